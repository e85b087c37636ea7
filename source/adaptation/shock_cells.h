#ifndef wilw_source_adaptation_shock_cells_h
#define wilw_source_adaptation_shock_cells_h

#include "boundary/conditions/entering_shock.h"
#include "geometry/shapes/solid.h"
#include "shocks/flow.h"

// The shocks on a body and ahead of it decide its forces, and they are right only to first order in
// their cells. So a steady run that is refined by its geometry also refines there. See "Shocks on a
// body" in doc/refinement.md.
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

  /** The size of the cells at such shocks, by the kind of stream. */
  struct ShockCells
  {
    double subsonic, supersonic;
  };

  /** None if the run does not look for shocks. */
  template <int dim>
  std::optional<ShockCells>
  shock_cells(const Problem<dim> &problem, const Discretization &settings)
  {
    // In a subsonic stream finer cells gain little, and a shock takes long to move through them. In
    // 3D it is a sheet, and needs far more cells than an edge does.
    constexpr double subsonic_cells = 64, supersonic_cells = dim < 3 ? 128 : 64,
                     of_smallest = dim < 3 ? 1 : 4;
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
    const double least = of_smallest * *refinement.smallest_cell;
    return ShockCells{std::max(least, box->diameter() / subsonic_cells),
                      std::max(least, box->diameter() / supersonic_cells)};
  }

  /** Where the shocks that act on a body can be. */
  struct ShockRegion
  {
    bool is_in_supersonic_stream;

    /** For each owned cell. */
    std::vector<bool> holds;
  };

  /** Collective. Within a body's length of one: in a supersonic stream the cells that lie ahead of
   * some part of it, and in a subsonic one those that are supersonic. */
  template <int dim>
  ShockRegion
  find_shock_region(const Flow<dim> &flow)
  {
    const ActiveMesh<dim> &mesh = flow.dg.mesh;
    const Equation<dim> &equation = *flow.dg.equation;
    const auto is_supersonic = [&](const State &state) {
      const Tensor<1, dim> velocity = vector_part<dim>(state) / state[0];
      return velocity.norm() > equation.wave_speeds(state)[0] - std::abs(velocity[0]);
    };
    Tensor<1, dim> stream;
    for (const State &state : flow.dg.boundary.given_states(0))
      if (is_supersonic(state))
        stream += vector_part<dim>(state);
    stream = Utilities::MPI::sum(stream, mesh.communicator);

    const Bounds<dim> box = *box_round_bodies(mesh.domain);
    const unsigned int n_nodes = Utilities::pow(flow.dg.settings.degree + 1, dim);
    ShockRegion region{stream.norm() > 0, std::vector<bool>(mesh.owned_cells().size())};
    for (std::size_t i = 0; i < region.holds.size(); ++i)
      {
        const unsigned int cell = mesh.owned_cells()[i];
        const Point<dim> center = mesh.point(cell);
        const double distance = std::sqrt(box.square_distance(center));
        if (distance >= box.diameter())
          continue;
        // What happens beside the body reaches it only some way downstream.
        double way_left = 0;
        for (int d = 0; d < dim; ++d)
          way_left += stream[d] * ((stream[d] > 0 ? box.upper : box.lower)[d] - center[d]);
        region.holds[i] =
          way_left > stream.norm() * (distance - mesh.grid_of(cell).cell_size.norm() / 2);
        for (unsigned int node = 0;
             node < n_nodes && !region.is_in_supersonic_stream && !region.holds[i]; ++node)
          {
            State state;
            for (unsigned int c = 0; c < equation.n_components; ++c)
              state[c] = flow.solution.of_cell(cell)[c * n_nodes + node];
            region.holds[i] = is_supersonic(state);
          }
      }
    return region;
  }
} // namespace wilw::internal

#endif
