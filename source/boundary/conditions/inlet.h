#ifndef wilw_source_boundary_conditions_inlet_h
#define wilw_source_boundary_conditions_inlet_h

#include "equations/shallow_water.h"
#include "state.h"

namespace wilw::internal
{
  /** `inlet`: the velocity is given, and for a gas the density. A supersonic stream gives all. */
  struct InletCondition : StateCondition
  {
    static constexpr const char *name = "inlet";
    static constexpr double sound_impedance = 1e20;

    template <int dim>
    static std::string
    refusal(const Equation<dim> &equation)
    {
      return equation.variables.has_velocity ? "" : lack_of_velocity;
    }

    /** Held at its own density and speed, a gas that has just been drowned would drive the pressure
     * up and stay so. Far more thrust inside means that the data's pressure is not the true one. */
    template <typename View>
    static typename View::Values
    given(const View &law, const Interior<View::dim> &interior, const BlockData<View::dim> &data)
    {
      constexpr double most_thrust = 2;
      if (law.energy > 0)
        return as_drowned(law, interior, data, most_thrust);
      auto stream = View::Values::first_of(data.series[0]);
      // Water too shallow to take the discharge gets it as over a weir, just above critical speed.
      if (const auto *const water = as_water(law.equation))
        {
          const Simd inflow = -dot<View::dim>(&stream[1], &interior.normal[0]),
                     cube = inflow * std::abs(inflow) * (0.99 / water->gravity),
                     depth = interior.trace[0];
          for_each_lane(if_less(depth * depth * depth, cube), [&](const unsigned int lane) {
            stream[0][lane] = std::min(stream[0][lane], std::cbrt(cube[lane]));
          });
        }
      return stream;
    }

    template <typename System, typename Values>
    static void
    choose(System &system, const Values &state, const Values &given)
    {
      const auto is_subsonic = 1. - (system.gives_all = system.rushes_in(given, state));
      // Without an energy there is no entropy wave to carry a density.
      if (system.law.energy > 0)
        system.gives_conserved = is_subsonic * system.is_subsonic_inflow();
      system.gives_momentum =
        is_subsonic * std::max(system.is_subsonic_inflow(), system.is_subsonic_outflow()) -
        system.gives_conserved;
    }

    template <typename System, typename Values>
    static Values
    prescribed_state(const System &system, const Values &trace, const Values &data)
    {
      return system.with_primitives(trace, data,
                                    [&](const unsigned int c) { return c != system.law.energy; });
    }
  };
} // namespace wilw::internal

#endif
