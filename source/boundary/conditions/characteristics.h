#ifndef wilw_source_boundary_conditions_characteristics_h
#define wilw_source_boundary_conditions_characteristics_h

#include "all_conditions.h"

namespace wilw::internal
{
  // Steps 3 and 5 of "WILW" in doc/method/wilw.md, as far as they need no fit. With the Jacobian
  // A = sum_j s_j r_j l_j^T along the outward normal, a wave enters if s_j < 0. A correction dU of
  // a state lies in the span of those r_j, so the waves that leave keep their values, and each wave
  // that enters meets one condition. For `state` that is l_j . (U + dU - data) = 0.

  /** A speed below this share of the others is zero: round-off must not decide whether a tangential
   * flow enters. */
  constexpr double resting_speed = 1e-10;

  /** The @p speeds of the waves at @p state, with those at rest set to zero. */
  template <typename View>
  typename View::PerWave
  without_round_off(const View &law,
                    typename View::PerWave speeds,
                    const typename View::Values &state)
  {
    typename View::Number square = 0.;
#pragma GCC unroll 8
    for (const auto &speed : speeds)
      square += speed * speed;
    // A scalar has no other wave to compare with.
    if (law.n_components() == 1)
      square = law.wave_speeds(state).norm_square();
#pragma GCC unroll 8
    for (auto &speed : speeds)
      speed = if_less(speed * speed, resting_speed * resting_speed * square, 0., speed);
    return speeds;
  }

  /** The speeds of the @p waves at @p state. A scalar also enters if the jump to @p other moves
   * inwards, so that data can start a flow from rest. Both states are in their medium. */
  template <typename View>
  typename View::PerWave
  speeds_towards(const View &law,
                 const typename View::Waves &waves,
                 const typename View::Values &state,
                 const typename View::Values &other,
                 const typename View::Vector &normal)
  {
    typename View::PerWave speeds = waves.speeds;
    if (law.n_components() == 1)
      speeds[0] = std::min(
        speeds[0], law.flux_derivative(0.5 * (state + other), normal, View::Values::unit(0))[0]);
    return without_round_off(law, speeds, state);
  }

  /**
   * Step 5. The Lax-Friedrichs flux of @p trace and @p value would feed the extrapolated outgoing
   * waves back in. With their difference scaled by 2 s_j / (s_j - max |s|) in the waves that enter,
   * and by 0 in the others, it is Roe's flux to first order.
   */
  template <typename View>
  typename View::Values
  upwind(const View &law,
         const typename View::Waves &waves,
         const typename View::PerWave &speeds,
         const typename View::Values &trace,
         const typename View::Values &value)
  {
    const typename View::Number fastest = std::max(-speeds[0], speeds[law.n_waves() - 1]);
    return trace +
           waves.scale(View::PerWave::from([&](const unsigned int j) -> typename View::Number {
                         if (j >= law.n_waves())
                           return 0.;
                         return if_less(speeds[j], 0., 2. * speeds[j] / (speeds[j] - fastest));
                       }),
                       value - trace);
  }

  /** The waves at the boundary, and what the condition prescribes for those that enter. */
  template <typename View>
  class Characteristics
  {
  public:
    using Number = typename View::Number;
    using Values = typename View::Values;
    using PerWave = typename View::PerWave;
    static constexpr int dim = View::dim;

    /** The waves are those of @p state. See speeds_towards(). */
    Characteristics(const View &law,
                    const Condition condition,
                    const Values &state,
                    const Values &other,
                    const typename View::Vector &normal)
      : law(law)
      , condition(condition)
      , normal(normal)
      , last(law.n_waves() - 1)
      , waves(law.waves(state, normal))
      , speeds(speeds_towards(law, waves, state, other, normal))
      , incoming(PerWave::from([&](const int j) { return if_less(speeds[j], 0.); }))
    {
      with_condition(condition, [&](auto own) { own.choose(*this, state, other); });
    }

    Number
    is_subsonic_inflow() const
    {
      return incoming[last - 1] - incoming[last];
    }

    Number
    is_subsonic_outflow() const
    {
      return incoming[0] - incoming[1];
    }

    /** Whether all waves of the @p stream enter, and no shock has drowned it. One has if the @p
     * state inside is subsonic and has more thrust. */
    Number
    rushes_in(const Values &stream, const Values &state) const
    {
      const Number is_supersonic = if_less(law.waves(stream, normal).speeds[last], 0.);
      if (!any_lane(is_supersonic))
        return 0.;
      const Values excess = law.normal_flux(stream, normal) - law.normal_flux(state, normal);
      return if_less(dot<dim>(&excess[1], &normal[0]), 0., incoming[last] * is_supersonic,
                     is_supersonic);
    }

    Number
    sound_speed() const
    {
      return 0.5 * (speeds[last] - speeds[0]);
    }

    /** The part of @p change that the incoming waves carry. */
    Values
    incoming_part(const Values &change) const
    {
      return waves.scale(incoming, change);
    }

    /** The correction that makes @p value meet the condition with the given @p data. One Newton
     * step is enough: the miss is as small as the error of the scheme. */
    Values
    value_correction(const Values &value, const Values &data) const
    {
      if (condition == Condition::outflow && law.n_components() > 1 &&
          law.equation.n_coefficients == 0 && !law.equation.products && any_lane(incoming[0]))
        return entering_from_start(*this, value, data);
      const Values miss = data - value;
      Values correction = incoming_part(miss);
      if (any_lane(gives_momentum))
        {
          const auto momentum = [&](const Values &change) {
            return dot<dim>(&change[1], &normal[0]);
          };
          correction =
            where(gives_momentum, with_sound(miss, momentum(miss), momentum), correction);
        }
      if (any_lane(gives_pressure))
        correction = where(
          gives_pressure,
          with_sound(miss,
                     law.to_primitive(data)[law.pressure] - law.to_primitive(value)[law.pressure],
                     [&](const Values &change) { return law.pressure_change(value, change); }),
          correction);
      if (any_lane(gives_conserved))
        {
          const Values free = free_change(value);
          correction = where(gives_conserved,
                             miss - waves.strength(last, miss) / waves.strength(last, free) * free,
                             correction);
        }
      return correction;
    }

    /** From 0 to 1: how far the @p data are a stream that pushes a shock into slower fluid. Linear
     * waves would take that shock for one that leaves. */
    Number
    pushes_shock(const Values &trace, const Values &data) const
    {
      const Number may_push = condition == Condition::state ? 1. : gives_all;
      if (!any_lane(may_push) || !law.equation.variables.has_velocity)
        return 0.;
      const Number is_far = may_push * (1. - nearness(law, data, trace));
      return any_lane(is_far) ?
               is_far * rushes_in(data, trace) * is_strong_inflow(law, data, normal) :
               0.;
    }

    /** See StateCondition::prescribed_state(). */
    Values
    prescribed_state(const Values &trace, const Values &data) const
    {
      return with_condition(
        condition, [&](auto own) -> Values { return own.prescribed_state(*this, trace, data); });
    }

    /** The @p trace with those primitive variables of @p data that are given; or with all, where
     * all waves enter. */
    template <typename IsGiven>
    Values
    with_primitives(const Values &trace, const Values &data, const IsGiven &is_given) const
    {
      const Values own = law.to_primitive(trace), given = law.to_primitive(data);
      return where(std::max(incoming[last], gives_all), data,
                   law.to_conserved(
                     Values::from([&](const int c) { return is_given(c) ? given[c] : own[c]; })));
    }

    /** The state for the flux, where the boundary has this first-order @p value. */
    Values
    first_order_upwind(const Interior<dim> &interior, const Values &value) const
    {
      const Values trace = Values::first_of(interior.trace), other = law.in(interior.medium, value);
      // A rise of pressure runs in faster than sound, which at a choked exit stands still.
      const Number is_rising = condition == Condition::pressure ?
                                 if_less(trace[0], value[0], is_admissible(law, value)) :
                                 0.;
      if (interior.is_on_boundary && !any_lane(is_rising))
        return upwind(law, waves,
                      speeds_towards(law, waves, law.in(interior.medium, trace), other, normal),
                      trace, value);
      const Values about = law.in(interior.medium, where(is_rising, 0.5 * (trace + value), trace));
      const typename View::Waves across = law.waves(about, interior.face_normal);
      return upwind(law, across, speeds_towards(law, across, about, other, interior.face_normal),
                    trace, value);
    }

    const View &law;
    const Condition condition;
    const typename View::Vector &normal;
    const unsigned int last;
    const typename View::Waves waves;
    const PerWave speeds;

    /** A mask for each wave. They come sorted, so those that enter are the first. */
    PerWave incoming;

    /** Masks. Where one of these two holds, the slowest wave meets the normal momentum or the
     * pressure, in place of its characteristic condition. */
    Number gives_momentum = 0., gives_pressure = 0.;

    /** Where this one holds, all conserved variables but the energy are met. */
    Number gives_conserved = 0.;

    /** Where this one holds, an inlet gives its whole state. */
    Number gives_all = 0.;

  protected:
    /** The change of @p value that keeps the one wave that leaves: of the energy alone, or in a law
     * without one of the last variable. */
    Values
    free_change(const Values &value) const
    {
      if (law.energy == 0)
        return Values::unit(law.n_components() - 1);
      Values primitive = law.to_primitive(value);
      primitive[law.energy] = where(primitive[law.energy], 2. * primitive[law.energy], Number(1.));
      return law.to_conserved(primitive) - value;
    }

    /** The correction in which the other incoming waves are those of @p miss, and the slowest is
     * such that the linear function @p effect of the whole is @p wanted. */
    template <typename Effect>
    Values
    with_sound(const Values &miss, const Number &wanted, const Effect &effect) const
    {
      const Values others = waves.scale(incoming - incoming[0] * PerWave::unit(0), miss),
                   &sound = waves.slowest();
      return others + (wanted - effect(others)) / effect(sound) * sound;
    }
  };
} // namespace wilw::internal

#endif
