#ifndef wilw_source_equations_fluid_h
#define wilw_source_equations_fluid_h

#include "passengers.h"

// What a law's Variables declare it to be. See "Gases" in doc/laws.md.
namespace wilw::internal
{
  /** Whether component 0 is a density, which a shock raises. */
  template <int dim>
  bool
  is_fluid(const Equation<dim> &equation)
  {
    return equation.variables.has_velocity && !equation.variables.positive.empty();
  }

  /** Whether it has a momentum whose only stress is a pressure that the law says is positive. */
  template <int dim>
  bool
  has_plain_pressure(const Equation<dim> &equation)
  {
    const Variables &variables = equation.variables;
    const std::optional<unsigned int> pressure = variables.pressure_component();
    const auto has = [](const std::vector<std::string> &names, const std::string &name) {
      return std::count(names.begin(), names.end(), name) > 0;
    };
    return variables.has_velocity && !equation.has_own_reflection() && pressure &&
           has(variables.positive, variables.primitive[*pressure]) &&
           !has(variables.conserved, "pressure") && !carrier_of(equation).products;
  }

  /** That and an energy, with any equation of state. */
  template <int dim>
  bool
  is_any_gas(const Equation<dim> &equation)
  {
    return has_plain_pressure(equation) && equation.n_coefficients == 0 &&
           equation.variables.energy_component();
  }

  /** Whether it is a gas with no more than Euler's variables, in their order. */
  template <int dim>
  bool
  has_eulers_variables(const Equation<dim> &equation)
  {
    const Variables &variables = equation.variables;
    return is_any_gas(equation) && equation.n_components == dim + 2 &&
           variables.pressure_component() == dim + 1 && variables.energy_component() == dim + 1 &&
           variables.positive ==
             std::vector<std::string>{variables.primitive[0], variables.primitive[dim + 1]};
  }

  /** Whether it is a gas that still has a stiffness at the pressure 0, as a liquid does. */
  template <int dim>
  bool
  bears_tension(const Equation<dim> &equation)
  {
    State primitive;
    primitive[0] = 1;
    return is_any_gas(equation) && equation.wave_speeds(equation.to_conserved(primitive))[0] != 0;
  }

  /** The end of a refusal. */
  constexpr const char *what_a_gas_is =
    "a gas: Euler, or a law with has_velocity, a positive 'pressure' and a conserved 'energy'";

  template <int dim>
  double
  sound_speed(const Equation<dim> &fluid, const State &state)
  {
    return fluid.wave_speeds(state)[0] - std::abs(state[1] / state[0]);
  }
} // namespace wilw::internal

#endif
