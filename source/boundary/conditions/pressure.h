#ifndef wilw_source_boundary_conditions_pressure_h
#define wilw_source_boundary_conditions_pressure_h

#include "state.h"

namespace wilw::internal
{
  /** `pressure`: the sound that enters gives the boundary this pressure, or depth. */
  struct PressureCondition : StateCondition
  {
    static constexpr const char *name = "pressure";
    static constexpr double sound_impedance = 0;

    template <int dim>
    static std::string
    refusal(const Equation<dim> &equation)
    {
      return equation.variables.pressure_component() ?
               "" :
               "this equation has no pressure; use state or outflow";
    }

    template <typename System, typename Values>
    static void
    choose(System &system, const Values &, const Values &)
    {
      system.gives_pressure = system.incoming[0] - system.incoming[system.last];
    }

    template <typename System, typename Values>
    static Values
    prescribed_state(const System &system, const Values &trace, const Values &data)
    {
      return system.with_primitives(trace, data,
                                    [&](const unsigned int c) { return c == system.law.pressure; });
    }
  };
} // namespace wilw::internal

#endif
