#ifndef wilw_source_boundary_conditions_outflow_h
#define wilw_source_boundary_conditions_outflow_h

#include "state.h"

namespace wilw::internal
{
  // Beyond an outflow boundary the flow is as it was at the start. So the jump from the solution to
  // that state holds all that has left, and only the rest of it may enter. Linear waves would take
  // a part of a shock that has left for one that enters. But a shock of speed s has
  // [F] - s [U] = 0, so we give each wave that enters the strength
  //
  //   l_j . ([F] - s [U]) / (s_j - s),
  //
  // with s from the fastest wave's part of the jump. That is l_j . [U] for a small jump, and zero
  // for any shock that has left, with or without a contact behind it.

  /** The @p start, taken through the fan of the fastest wave that has left it for the @p value, if
   * that was a fan. The formula above would take a strong one for a shock. */
  template <typename System, typename Values = typename System::Values>
  Values
  behind_fan(const System &system, const Values &value, const Values &start)
  {
    using Number = typename System::Number;
    // In speeds of sound. For a weaker fan the two differ by a millionth.
    constexpr double weakest_fan = 0.02;
    constexpr int n_steps = 8;

    const auto &law = system.law;
    const Number is_fan =
      system.incoming[0] * if_less(system.speeds[system.last] + weakest_fan * system.sound_speed(),
                                   law.waves(start, system.normal).speeds[system.last]);
    if (!any_lane(is_fan))
      return start;
    const auto fastest_part = [&](const Values &state, const Values &change) {
      return law.waves(state, system.normal).scale(System::PerWave::unit(system.last), change);
    };
    Values state = start;
    for (int n_left = n_steps; n_left > 0; --n_left)
      {
        const Values change = Number(1. / n_left) * (value - state);
        state = state + fastest_part(state + Number(0.5) * fastest_part(state, change), change);
      }
    return where(is_fan * (1. - system.incoming[system.last]) * is_admissible(law, state), state,
                 start);
  }

  /** The waves that enter. @p system has those of the @p value. */
  template <typename System, typename Values = typename System::Values>
  Values
  entering_from_start(const System &system, const Values &value, const Values &given_start)
  {
    using Number = typename System::Number;
    // In speeds of sound. The fastest wave is this much faster than the strongest shock in a gas.
    constexpr double most_lag = 0.8;

    const auto &law = system.law;
    const Values start = behind_fan(system, value, given_start);
    const Values jump = start - value, excess = law.normal_flux(start, system.normal) -
                                                law.normal_flux(value, system.normal) -
                                                law.flux_derivative(value, system.normal, jump);
    const Number sound = system.sound_speed(), above = system.waves.strength(system.last, excess),
                 below = sound * system.waves.strength(system.last, jump),
                 // Where the fastest wave has no part in the jump, s returns to its speed.
      lead = if_less<Number>(std::abs(above), most_lag * std::abs(below), above / below,
                             where(above, most_lag * most_lag * below / above, Number(0.))),
                 speed = system.speeds[system.last] + lead * sound;
    return system.incoming_part(jump) +
           system.waves.scale(System::PerWave::from([&](const unsigned int j) -> Number {
                                if (j >= system.last)
                                  return 0.;
                                return (system.incoming[system.last] - system.incoming[j]) /
                                       std::max(Number(speed - system.speeds[j]),
                                                Number((1 - most_lag) * sound));
                              }),
                              excess);
  }

  struct OutflowCondition : StateCondition
  {
    static constexpr const char *name = "outflow";

    /** Where it has no start to keep, a wave that enters gets the cell's mean: fed its own trace,
     * it would grow like a power of time. So it does while a shock is being carried out of a cell
     * that is supersonic on the whole, since the start would hold that shock for ever. */
    template <typename View, typename Values = typename View::Values>
    static Values
    given(const View &law, const Interior<View::dim> &interior, const BlockData<View::dim> &data)
    {
      const Values start = Values::first_of(data.series[0]),
                   mean = Values::first_of(interior.line_mean);
      Simd keeps_start = is_admissible(law, start);
      if (law.n_components() > 1)
        if (const Simd is_rough =
              if_less(nearness(law, mean, Values::first_of(interior.trace)), 1.);
            any_lane(is_rough))
          keeps_start *= if_less(
            Simd(0.), is_rough * law.waves(law.in(data.medium, mean), interior.normal).speeds[0],
            0., 1.);
      if (!law.equation.diffusion || law.pressure == 0)
        return where(keeps_start, start, mean);
      // In a boundary layer the mean has another speed than the trace, which is no sound.
      Values leaving = law.to_primitive(Values::first_of(interior.trace));
      leaving[law.pressure] = law.to_primitive(mean)[law.pressure];
      return where(keeps_start, start,
                   where(is_positive(dot<View::dim>(&mean[1], &interior.normal[0])),
                         law.to_conserved(leaving), mean));
    }
  };
} // namespace wilw::internal

#endif
