#ifndef wilw_source_boundary_conditions_reservoir_h
#define wilw_source_boundary_conditions_reservoir_h

#include "state.h"

namespace wilw::internal
{
  /** A gas that expands from rest, without loss. */
  template <int dim>
  class Expansion
  {
  public:
    Expansion(const Equation<dim> &gas, const State &at_rest)
      : gas(gas)
      , ideal(as_euler(gas))
      , energy(*gas.variables.energy_component())
      , pressure(*gas.variables.pressure_component())
      , at_rest(at_rest)
      , sound(sound_speed(gas, at_rest))
    {
    }

    /** Once it has this @p speed; as seen by one who moves with it. */
    State
    at(const double speed) const
    {
      if (ideal != nullptr)
        {
          const double cooling = 1 - 0.5 * (ideal->gamma - 1) * speed * speed / (sound * sound);
          State state = std::pow(cooling, 1 / (ideal->gamma - 1)) * at_rest;
          state[energy] *= cooling;
          return state;
        }
      // Runge and Kutta's scheme for d density = -density speed d speed / c^2.
      const auto slope = [&](const State &state, const double own_speed) {
        State compression = state;
        compression[energy] += gas.to_primitive(state)[pressure];
        return -own_speed / Utilities::fixed_power<2>(sound_speed(gas, state)) * compression;
      };
      constexpr int n_steps = 6;
      const double step = speed / n_steps;
      State state = at_rest;
      for (int i = 0; i < n_steps; ++i)
        {
          const State a = slope(state, i * step), b = slope(state + step / 2 * a, (i + 0.5) * step),
                      c = slope(state + step / 2 * b, (i + 0.5) * step),
                      d = slope(state + step * c, (i + 1) * step);
          state += step / 6 * (a + 2. * (b + c) + d);
        }
      return state;
    }

    /** The speed at which it is sonic, by the secant method. */
    double
    sonic_speed() const
    {
      double speed = sound, before = 0, excess_before = -sound * sound;
      for (int step = 0; step < most_steps; ++step)
        {
          // In the squares it is linear for an ideal gas.
          const double excess =
            speed * speed - Utilities::fixed_power<2>(sound_speed(gas, at(speed)));
          if (!(std::abs(excess) > 1e-12 * sound * sound))
            break;
          const double square = speed * speed - excess * (speed * speed - before * before) /
                                                  (excess - std::exchange(excess_before, excess));
          before = std::exchange(speed, std::sqrt(square));
        }
      return speed;
    }

    static constexpr int most_steps = 20;
    const Equation<dim> &gas;
    const Euler<dim> *const ideal;
    const unsigned int energy, pressure;
    const State at_rest;
    const double sound;
  };

  /**
   * The state at a boundary to a reservoir of gas, whose velocity is only a direction. The normal
   * points out of the fluid. The one wave that leaves keeps p + Z u_n as it is in the @p trace,
   * with Z the density times the speed of sound there. Gas that enters has expanded from rest
   * without loss, to at most the speed of sound. Gas that leaves meets the reservoir's pressure.
   */
  template <int dim>
  State
  reservoir_state(const Equation<dim> &gas,
                  const State &reservoir,
                  const State &trace,
                  const Tensor<1, dim> &normal)
  {
    const unsigned int pressure = *gas.variables.pressure_component();
    State inside = gas.to_primitive(trace), given = gas.to_primitive(reservoir);
    const double sound = sound_speed(gas, trace), impedance = trace[0] * sound,
                 lack = given[pressure] - inside[pressure] -
                        impedance * (vector_part<dim>(inside) * normal);
    if (lack < 0)
      {
        inside += from_vector_part<dim>((inside[pressure] - given[pressure]) / impedance * normal);
        inside[0] *=
          std::pow(given[pressure] / inside[pressure], inside[pressure] / (impedance * sound));
        inside[pressure] = given[pressure];
        return gas.to_conserved(inside);
      }

    Tensor<1, dim> direction = vector_part<dim>(given);
    given -= from_vector_part<dim>(direction);
    direction = direction.norm() > 0 ? direction / direction.norm() : -normal;
    const Expansion<dim> expansion(gas, gas.to_conserved(given));
    const double resistance = impedance * std::max(-direction * normal, 1e-6);
    // The miss is convex in the speed, so Newton's method comes down to the root. No gas is sonic
    // at half of the speed of sound that it has at rest.
    double speed = lack / resistance;
    if (speed > 0.5 * expansion.sound)
      speed = std::min(speed, expansion.sonic_speed());
    for (int step = 0;; ++step)
      {
        const State state = gas.to_primitive(expansion.at(speed));
        const double excess = (given[pressure] - state[pressure] + resistance * speed - lack) /
                              (state[0] * speed + resistance);
        if (!(excess > 1e-14 * expansion.sound) || step == expansion.most_steps)
          return gas.to_conserved(state + from_vector_part<dim>(speed * direction));
        speed -= excess;
      }
  }

  struct ReservoirCondition : StateCondition
  {
    static constexpr const char *name = "reservoir";
    static constexpr double sound_impedance = 0, inflow_impedance = 1;

    template <int dim>
    static std::string
    refusal(const Equation<dim> &equation)
    {
      return is_any_gas(equation) ?
               "" :
               "a reservoir holds " + std::string(what_a_gas_is) + "; for this equation use state";
    }

    template <typename View>
    __attribute__((noinline)) static typename View::Values
    given(const View &law, const Interior<View::dim> &interior, const BlockData<View::dim> &data)
    {
      LaneState state = data.series[0];
      for_each_lane(interior.active, [&](const unsigned int lane) {
        state.set_lane(lane, reservoir_state(law.equation, state.in_lane(lane),
                                             interior.trace.in_lane(lane),
                                             in_lane(interior.normal, lane)));
      });
      return View::Values::first_of(state);
    }
  };
} // namespace wilw::internal

#endif
