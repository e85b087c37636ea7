#ifndef wilw_source_adaptation_shock_cells_h
#define wilw_source_adaptation_shock_cells_h

#include "boundary/conditions/entering_shock.h"
#include "geometry/shapes/solid.h"
#include "shocks/flow.h"

// In a subsonic stream, the place of a shock on a body decides the forces, and it is right only to
// first order in the cells at that shock. So a steady run that is refined by its geometry also
// refines there. See "Shocks on a body" in doc/refinement.md.
namespace wilw::internal
{
  /** The box round those bodies that have ends, and stand in the fluid. */
  template <int dim>
  std::optional<Bounds<dim>>
  box_round_bodies(const Domain<dim> &domain)
  {
    std::optional<Bounds<dim>> box;
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      if (const Solid<dim> *const solid = domain.solid(b);
          solid && solid->bounds && domain.fluid_side(b) == FluidSide::outside)
        {
          box = box.value_or(*solid->bounds);
          box->include(solid->bounds->lower);
          box->include(solid->bounds->upper);
        }
    return box;
  }

  /** The size of the cells at such shocks; none if the run does not look for them. */
  template <int dim>
  std::optional<double>
  shock_cell(const Problem<dim> &problem, const Discretization &settings)
  {
    // Finer cells gain little, and a shock takes long to move through them. In 3D it is a sheet,
    // and needs far more cells than an edge does.
    constexpr double most_cells_per_body = 64, of_smallest = dim < 3 ? 1 : 4;
    const Refinement<dim> &refinement = problem.refinement;
    if (!settings.steady || settings.shock_capturing == ShockCapturing::none ||
        !refinement.smallest_cell || refinement.flow_cell || !problem.equation ||
        !is_fluid(*problem.equation) || problem.equation->n_coefficients > 0 ||
        std::any_of(problem.conditions.begin(), problem.conditions.end(),
                    [](const auto &condition) { return condition.treatment == Treatment::wilw; }))
      return {};
    const auto box = box_round_bodies(problem.domain);
    if (!box)
      return {};
    return std::max(of_smallest * *refinement.smallest_cell, box->diameter() / most_cells_per_body);
  }

  /** Collective. For each owned cell, whether it is supersonic and within a body's length of one,
   * in a flow whose boundary data are subsonic. */
  template <int dim>
  std::vector<bool>
  supersonic_pockets(const Flow<dim> &flow)
  {
    const ActiveMesh<dim> &mesh = flow.dg.mesh;
    const Equation<dim> &equation = *flow.dg.equation;
    const auto is_supersonic = [&](const State &state) {
      const Tensor<1, dim> velocity = vector_part<dim>(state) / state[0];
      return velocity.norm() > equation.wave_speeds(state)[0] - std::abs(velocity[0]);
    };
    const std::vector<State> data = flow.dg.boundary.given_states(0);
    std::vector<bool> found(mesh.owned_cells().size());
    if (Utilities::MPI::logical_or(std::any_of(data.begin(), data.end(), is_supersonic),
                                   mesh.communicator))
      return found;

    const Bounds<dim> box = *box_round_bodies(mesh.domain);
    const unsigned int n_nodes = Utilities::pow(flow.dg.settings.degree + 1, dim);
    for (std::size_t i = 0; i < found.size(); ++i)
      if (const unsigned int cell = mesh.owned_cells()[i];
          std::sqrt(box.square_distance(mesh.point(cell))) < box.diameter())
        for (unsigned int node = 0; node < n_nodes && !found[i]; ++node)
          {
            State state;
            for (unsigned int c = 0; c < equation.n_components; ++c)
              state[c] = flow.solution.of_cell(cell)[c * n_nodes + node];
            found[i] = is_supersonic(state);
          }
    return found;
  }
} // namespace wilw::internal

#endif
