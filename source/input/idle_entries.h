#ifndef wilw_source_input_idle_entries_h
#define wilw_source_input_idle_entries_h

#include <wilw/io/case.h>

#include "boundary/conditions/all_conditions.h"
#include "equations/viscous_gas.h"

namespace wilw::internal
{
  /** The entries that have no effect on a case that was read from @p file, each with the reason. */
  template <int dim>
  std::map<std::string, std::string>
  idle_entries(const CaseFile &file, const Case<dim> &simulation, const bool has_own_equation)
  {
    std::map<std::string, std::string> idle;
    const auto note_if = [&](const bool is_idle, const std::string &path,
                             const std::string &reason) {
      if (is_idle)
        idle.emplace(path, reason);
    };

    note_if(has_own_equation, "Equation/Name", "this program has its own equation");
    note_if(!has_own_equation && file.choice("Equation/Name") != 2, "Equation/Viscosity",
            file.choice("Equation/Name") <= 1 ?
              "it belongs to the equation 'euler'; a scalar has a Diffusivity" :
              "it belongs to the equation 'euler'");
    for (const auto &[entry, number, law] : {std::tuple("Velocity", 0U, "advection"),
                                             {"Gamma", 2U, "euler"},
                                             {"Density", 3U, "acoustics"},
                                             {"Sound speed", 3U, "acoustics"},
                                             {"Gravity", 4U, "shallow water"},
                                             {"Bed", 4U, "shallow water"},
                                             {"Manning", 4U, "shallow water"}})
      note_if(has_own_equation || file.choice("Equation/Name") != number,
              std::string("Equation/") + entry,
              std::string("it belongs to the equation '") + law + "'");

    note_if(has_own_equation || file.choice("Equation/Name") > 1, "Equation/Diffusivity",
            "it belongs to the equations 'advection' and 'burgers'; a gas has a Viscosity");
    for (const std::string entry : {"Prandtl number", "Gas constant"})
      note_if(as_viscous_gas(*simulation.problem.equation) == nullptr, "Equation/" + entry,
              "there is no Viscosity");
    note_if(simulation.problem.equation->has_temperature(), "Equation/Gas constant",
            "the law has its own temperature");

    for (const std::string entry : {"Origin", "Axis"})
      note_if(!simulation.problem.start, "Initial condition/" + entry, "there is no From");

    bool has_unfitted = false, has_wilw_wall = false;
    unsigned int number = 0;
    for (const std::string &section : file.boundaries())
      {
        const BoundaryCondition<dim> &condition = simulation.problem.conditions[number];
        const bool is_unfitted = simulation.problem.domain.is_level_set(number++);
        has_unfitted |= is_unfitted;
        has_wilw_wall |=
          is_unfitted && is_wall(condition.kind) && condition.treatment == Treatment::wilw;
        note_if(file.get(section + "/Angle").empty(), section + "/Axis", "there is no Angle");
        note_if(simulation.problem.motions.count(simulation.problem.domain.name(number - 1)) == 0,
                section + "/Pivot", "the boundary does not move");
        note_if(!is_unfitted, section + "/Treatment", "the sides of the box are fitted");
        note_if(file.get(section + "/Shape").empty(), section + "/Fluid side",
                is_unfitted ? "the fluid is where a Level set is negative" :
                              "it belongs to a Shape");
      }

    const std::string in = "Discretization/";
    const Discretization &settings = simulation.discretization;
    const bool is_stabilized = settings.boundary_scheme == BoundaryScheme::stabilized;
    note_if(settings.shock_capturing == ShockCapturing::none, in + "Damping factor",
            "Shock capturing is none");
    note_if(simulation.problem.equation->variables.positive.empty() &&
              settings.positivity_limiter.value_or(false),
            in + "Positivity limiter", "nothing in this equation must stay positive");
    note_if(!has_unfitted || settings.degree == 1 || (dim > 1 && is_stabilized && !has_wilw_wall),
            in + "Fit weight", "no boundary here has a two-cell inflow fit with a weight");
    note_if(is_stabilized && settings.step_formula == StepFormula::automatic,
            in + "Reference length", "neither the paper's schemes nor its step formula are in use");

    for (const std::string entry : {"End time", "Integrator", "Step formula", "Largest step"})
      note_if(settings.steady, "Time/" + entry, "the run is Steady");
    note_if(!settings.steady, "Time/Most cycles", "the run is not Steady");

    note_if(!simulation.problem.refinement.flow_cell, "Refinement/Tolerance",
            "there is no Flow cell");
    note_if(!simulation.settings.exact_solution, "Output/Error points",
            "there is no Exact solution");
    const std::optional<State> &stream = simulation.settings.reference.state;
    for (const std::string entry : {"Reference area", "Reference length", "Lift direction"})
      note_if(!stream || vector_part<dim>(*stream).norm() == 0, "Output/" + entry,
              "coefficients need a Reference state that moves");
    note_if(!simulation.settings.checkpoints, "Output/Checkpoint interval", "Checkpoints is false");
    return idle;
  }
} // namespace wilw::internal

#endif
