#ifndef wilw_source_boundary_conditions_reservoir_h
#define wilw_source_boundary_conditions_reservoir_h

#include "state.h"

namespace wilw::internal
{
  /**
   * The state at a boundary to a reservoir of ideal gas; all states are primitive, and the normal
   * points out of the fluid. The one wave that leaves keeps p + Z u_n as it is @p inside, with Z
   * the density times the speed of sound there. Gas that enters has expanded from @p at_rest
   * without loss, to at most the speed of sound. Gas that leaves meets the reservoir's pressure.
   */
  template <int dim>
  State
  reservoir_state(const double gamma,
                  const State &at_rest,
                  State inside,
                  const Tensor<1, dim> &normal)
  {
    constexpr int pressure = dim + 1, most_steps = 20;
    const double impedance = std::sqrt(gamma * inside[0] * inside[pressure]),
                 lack = at_rest[pressure] - inside[pressure] -
                        impedance * (vector_part<dim>(inside) * normal);
    if (lack < 0)
      {
        inside +=
          from_vector_part<dim>((inside[pressure] - at_rest[pressure]) / impedance * normal);
        inside[0] *= std::pow(at_rest[pressure] / inside[pressure], 1 / gamma);
        inside[pressure] = at_rest[pressure];
        return inside;
      }

    Tensor<1, dim> direction = vector_part<dim>(at_rest);
    direction = direction.norm() > 0 ? direction / direction.norm() : -normal;
    const double enthalpy = gamma / (gamma - 1) * at_rest[pressure] / at_rest[0],
                 sonic = std::sqrt(2 * enthalpy * (gamma - 1) / (gamma + 1)),
                 resistance = impedance * std::max(-direction * normal, 1e-6);
    // The miss is convex in the speed, so Newton's method comes down to the root.
    State state;
    double speed = std::min(lack / resistance, sonic);
    for (int step = 0;; ++step)
      {
        const double cooling = 1 - 0.5 * speed * speed / enthalpy,
                     thinning = std::pow(cooling, 1 / (gamma - 1));
        state = from_vector_part<dim>(speed * direction);
        state[0] = at_rest[0] * thinning;
        state[pressure] = at_rest[pressure] * thinning * cooling;
        const double excess = (at_rest[pressure] - state[pressure] + resistance * speed - lack) /
                              (state[0] * speed + resistance);
        if (!(excess > 1e-15 * sonic) || step == most_steps)
          return state;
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
      return as_euler(equation) != nullptr ? "" :
                                             "a reservoir holds the ideal gas of the Euler "
                                             "equations; for this equation use state";
    }

    template <typename View>
    __attribute__((noinline)) static typename View::Values
    given(const View &law, const Interior<View::dim> &interior, const BlockData<View::dim> &data)
    {
      const Equation<View::dim> &gas = law.equation;
      LaneState state = data.series[0];
      for_each_lane(interior.active, [&](const unsigned int lane) {
        state.set_lane(
          lane, gas.to_conserved(reservoir_state(
                  as_euler(gas)->gamma, gas.to_primitive(state.in_lane(lane)),
                  gas.to_primitive(interior.trace.in_lane(lane)), in_lane(interior.normal, lane))));
      });
      return View::Values::first_of(state);
    }
  };
} // namespace wilw::internal

#endif
