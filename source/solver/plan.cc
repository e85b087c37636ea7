#include "plan.h"

#include <wilw/base/collective.h>
#include <wilw/dg/runge_kutta.h>

#include "adaptation/first_mesh.h"
#include "adaptation/viscous_cells.h"
#include "atmosphere.h"
#include "equations/fluid.h"
#include "equations/weight.h"
#include "outflow_starts.h"

namespace wilw::internal
{
  namespace
  {
    /** Refuses an axisymmetric or spherical problem that makes no sense, and gives the axis or the
     * centre a boundary. That has no area, so any condition that needs no data will do. */
    template <int dim>
    Problem<dim>
    with_axis(Problem<dim> problem, const Discretization &settings)
    {
      const CartesianGrid<dim> &grid = problem.grid;
      if (!grid.is_radial() || !problem.equation)
        return problem;
      if (grid.is_axisymmetric && dim != 2)
        throw InputError(
          "axisymmetric flow is computed in 2D, with y as the radius; set Dimension = 2");
      if (grid.is_spherical && dim != 1)
        throw InputError(
          "spherical flow is computed in 1D, with x as the radius; set Dimension = 1");
      const std::string flow = dim == 1 ? "spherical flow" : "axisymmetric flow",
                        radius = dim == 1 ? "x" : "y";
      const Equation<dim> &equation = *problem.equation;
      if (!is_any_gas(equation) &&
          !(equation.n_components <= dim + 2 && equation.variables.has_velocity &&
            std::count(equation.variables.primitive.begin(), equation.variables.primitive.end(),
                       "pressure") > 0 &&
            equation.n_coefficients == 0 && !equation.has_own_reflection() && !equation.products))
        throw InputError(flow + " exists only for acoustics and for " + what_a_gas_is + "; set " +
                         (dim == 1 ? "Spherical" : "Axisymmetric") + " = false");
      if (grid.lower[dim - 1] < 0 || grid.periodic[dim - 1])
        throw InputError("in " + flow + " " + radius + " is the radius, so the box must start at " +
                         radius + " = 0 or above, and cannot be periodic in " + radius +
                         "; change the mesh");
      if (settings.space != Space::tensor_product && dim > 1)
        throw InputError("axisymmetric flow needs Space = Q");
      if (problem.acceleration[dim - 1] != 0)
        throw InputError("gravity would break the symmetry of " + flow +
                         "; set the Acceleration along " + radius + " to 0");
      for (unsigned int b = 0; b < problem.domain.n_boundaries() && dim == 1; ++b)
        if (problem.domain.is_level_set(b))
          throw InputError("boundary '" + problem.domain.name(b) +
                           "': spherical flow has no unfitted boundaries. Let the Mesh end there, "
                           "and give it as one of the Sides");
      if (constexpr unsigned int side = 2 * (dim - 1);
          grid.is_axis(side) && !problem.domain.boundary_of_side(side))
        problem.add_sides(dim == 1 ? "the centre" : "the axis", {side}, {});
      return problem;
    }

    /** Throws an InputError for what a steady iteration cannot do. */
    template <int dim>
    void
    check_steady(const Problem<dim> &problem, const Discretization &settings)
    {
      if (settings.shock_capturing == ShockCapturing::oedg ||
          settings.shock_capturing == ShockCapturing::ofdg)
        throw InputError("OEDG and OFDG would damp a steady flow far from its shocks; set Shock "
                         "capturing = local or none");
      if (settings.boundary_scheme != BoundaryScheme::stabilized)
        throw InputError("a steady run needs Boundary scheme = stabilized");
      if (problem.term)
        throw InputError("a steady iteration cannot take a term of your own to its lower degrees; "
                         "set Steady = false");
      if (std::none_of(problem.conditions.begin(), problem.conditions.end(),
                       [](const BoundaryCondition<dim> &condition) {
                         return needs_state(condition.kind) || condition.kind == Condition::custom;
                       }))
        throw InputError(
          "no boundary here has a State, so the steady flow depends on the totals at "
          "the start, and a steady "
          "iteration does not keep those. Set Steady = false, with an End time and a "
          "Steady tolerance");
    }

    /** Throws an InputError for what a law with Products cannot do. */
    template <int dim>
    void
    check_products(const Problem<dim> &problem, const Discretization &settings)
    {
      const bool has_bed = riverbed_of(*problem.equation) != nullptr;
      const std::string law = has_bed ? "water with a Bed or Manning" : "a law with a product()";
      if (settings.flux != NumericalFlux::local_lax_friedrichs)
        throw InputError(law + " has only the local Lax-Friedrichs flux; remove the Flux");
      if (!problem.motions.empty())
        throw InputError("no boundary can move in " + law + "; remove its motion");
      if (!has_bed)
        return;
      if (settings.positivity_limiter == false || settings.shock_capturing == ShockCapturing::ofdg)
        throw InputError(law + " needs the Positivity limiter, and cannot have OFDG; leave both "
                               "entries at their defaults");
      if (problem.start)
        throw InputError(law + " cannot start From another run; give its State, or go on with "
                               "that run by --resume");
    }

    /** Checks the input, and makes the automatic choices. */
    template <int dim>
    Discretization
    completed(const Problem<dim> &problem, Discretization settings, const MPI_Comm communicator)
    {
      if (!problem.equation || !problem.initial_state ||
          problem.initial_state->n_components != problem.equation->n_components ||
          problem.grid.cells[0] == 0)
        throw InputError("a problem needs an equation, a grid, and an initial "
                         "state with the equation's number of components");
      if (settings.degree < 1 || settings.degree > highest_conservative_degree(dim))
        throw InputError("degree " + std::to_string(settings.degree) + " is not available in " +
                         std::to_string(dim) + "D; choose 1 to " +
                         std::to_string(highest_conservative_degree(dim)));
      if (!problem.equation->offers(settings.flux))
        throw InputError("this equation has no HLLC flux; choose a Lax-Friedrichs flux");
      if (!(settings.cfl.value_or(1) > 0 && settings.damping_factor > 0 &&
            settings.largest_step > 0))
        throw InputError(
          "the CFL number, the largest step and the damping factor must be positive");
      if (settings.integrator == TimeIntegrator::exponential_rk3 &&
          settings.shock_capturing != ShockCapturing::ofdg)
        throw InputError("the exponential integrator is for OFDG; set Shock "
                         "capturing = ofdg, or choose another integrator");
      if (settings.shock_capturing == ShockCapturing::ofdg && settings.degree > max_degree)
        throw InputError("at this degree OFDG is so stiff that the time step collapses at a shock; "
                         "set Shock capturing = local");
      if (problem.equation->products)
        check_products(problem, settings);
      if (settings.steady)
        {
          check_steady(problem, settings);
          settings.integrator = TimeIntegrator::ssprk3;
          settings.step_formula = StepFormula::automatic;
        }
      check_resources(problem, settings.degree, communicator);

      settings.integrator = choose_integrator(settings);
      if (!settings.cfl)
        settings.cfl = settings.step_formula == StepFormula::paper ?
                         1. / (2 * settings.degree + 1) :
                         default_cfl(settings.integrator, settings.degree);
      if (!settings.positivity_limiter)
        settings.positivity_limiter = settings.shock_capturing != ShockCapturing::none ||
                                      riverbed_of(*problem.equation) != nullptr;
      return settings;
    }
  } // namespace

  template <int dim>
  Plan<dim>::Plan(const Problem<dim> &given_problem,
                  const Discretization &given,
                  const MPI_Comm communicator)
    : problem(with_axis(given_problem, given))
    , given(given)
    , chosen(completed(problem, given, communicator))
  {
    if (problem.acceleration.norm() != 0 && !is_any_gas(*problem.equation))
      throw InputError("an Acceleration is for " + std::string(what_a_gas_is) +
                       "; give this law a Source instead");
    problem.source = with_weight(*problem.equation, problem.source, problem.acceleration);
    problem.refinement = with_viscous_cells(problem);
    atmosphere = find_atmosphere(problem, chosen.degree);
    problem = with_outflow_starts(std::move(problem), chosen.steady);
    if (!problem.motions.empty())
      collectively(communicator, [&] { scene.emplace(problem, chosen); });

    // The lower degrees of a steady iteration are conservative, and serve that treatment best. Only
    // it can change its level, or meet a body that moves. WILW would need a term's derivatives.
    const bool is_conservative =
      chosen.steady || scene || has_changing_mesh(problem, chosen) || problem.term;
    for (unsigned int b = 0; b < problem.conditions.size(); ++b)
      if (Treatment &treatment = problem.conditions[b].treatment;
          treatment == Treatment::automatic && is_conservative)
        treatment = Treatment::conservative;
      else if (treatment == Treatment::wilw && problem.term && b < problem.domain.n_boundaries() &&
               problem.domain.is_level_set(b))
        throw InputError("boundary '" + problem.domain.name(b) +
                         "': WILW cannot account for a term of your own. Set its Treatment to "
                         "automatic or conservative");
  }

#define INSTANTIATE(dim) template struct Plan<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
