#ifndef wilw_source_adaptation_viscous_cells_h
#define wilw_source_adaptation_viscous_cells_h

#include <wilw/dg/problem.h>

#include "boundary/conditions/given_state.h"
#include "equations/viscous_gas.h"
#include "geometry/shapes/solid.h"
#include "mesh/refinement/criteria.h"

// A stream of speed U has spread a body's friction over a width of about sqrt(nu s / U), once it
// has gone the way s. A mesh that is refined by its geometry resolves that width on the body and in
// its wake. See "The mesh" in doc/viscosity.md.
namespace wilw::internal
{
  /** The fastest that a boundary or the initial state gives at a @p point, in conserved variables.
   */
  template <int dim>
  State
  stream_at(const Problem<dim> &problem, const Point<dim> &point)
  {
    const Equation<dim> &equation = *problem.equation;
    std::vector<BoundaryCondition<dim>> sources = problem.conditions;
    sources.emplace_back(Condition::state, problem.initial_state);
    State fastest;
    double speed = 0;
    for (const BoundaryCondition<dim> &source : sources)
      if ((source.kind == Condition::state || source.kind == Condition::inlet) && source.state &&
          source.state->n_components == equation.n_components)
        if (const State state = given_state(source, equation, point, 0);
            equation.is_admissible(state) && vector_part<dim>(state).norm() > speed * state[0])
          speed = vector_part<dim>(fastest = state).norm() / state[0];
    return fastest;
  }

  /** The problem's own, and the cells for the boundary layers and the wakes of the bodies that
   * stand in a viscous stream. */
  template <int dim>
  Refinement<dim>
  with_viscous_cells(const Problem<dim> &problem)
  {
    // In units of that width over the body's length: the cells on the wall and just behind the
    // body, and how far the wake reaches beyond it. The wake's cells double with each doubling of
    // the way.
    constexpr double wall_cell = 0.7, wake_cell = 2, reach = 3;
    constexpr int n_doublings = 4, boxes_per_doubling = 3;

    // At a high Reynolds number a finer wake would outweigh all other cells.
    constexpr double most_wake_cells = dim < 3 ? 32 : 8;

    Refinement<dim> refinement = problem.refinement;
    const ViscousGas<dim> *const gas = as_viscous_gas(*problem.equation);
    for (unsigned int b = 0;
         gas && refinement.smallest_cell &&
         b < std::min<std::size_t>(problem.conditions.size(), problem.domain.n_boundaries());
         ++b)
      {
        const Solid<dim> *const solid = problem.domain.solid(b);
        const std::string &name = problem.domain.name(b);
        if (!solid || !solid->bounds || problem.conditions[b].kind != Condition::wall ||
            problem.domain.fluid_side(b) != FluidSide::outside || problem.motions.count(name) > 0)
          continue;
        const auto &[lower, upper] = *solid->bounds;
        const State stream = stream_at<dim>(problem, (lower + upper) / 2);
        const Tensor<1, dim> momentum = vector_part<dim>(stream),
                             direction = momentum / momentum.norm(), extent = upper - lower;
        const double longest = *std::max_element(&extent[0], &extent[0] + dim);
        // A plate across the stream has no length along it, and its layer starts at its middle.
        const double length = std::clamp(entrywise_abs(direction) * extent, longest / 8, longest);
        const double width =
          std::sqrt(gas->viscosity(gas->temperature(stream)) * length / momentum.norm());
        if (!std::isfinite(width))
          continue;
        const double smallest = *refinement.smallest_cell;
        const double on_wall = std::min(wall_cell * width, longest / cells_per_body);
        const bool is_left_to_us =
          refinement.cell_sizes.emplace(name, std::max(smallest, on_wall)).second;
        // The layer is half as thick on the first quarter of the way.
        for (int halvings = 1; halvings <= 4 - dim && is_left_to_us; ++halvings)
          refinement.regions.push_back(
            {make_halfspace<dim>((lower + upper) / 2 +
                                   (std::ldexp(length, -2 * halvings) - length / 2) * direction,
                                 direction),
             std::max(smallest, std::ldexp(wall_cell * width, -halvings)), b});
        for (int i = 0; i < n_doublings * boxes_per_doubling; ++i)
          {
            const int doubling = i / boxes_per_doubling;
            const double start = std::ldexp(length, doubling), step = start / boxes_per_doubling,
                         way = start - length + (i % boxes_per_doubling) * step;
            const Tensor<1, dim> near = way * direction, far = (way + step) * direction,
                                 margin = reach * width * std::sqrt(start / length) *
                                          to_tensor<dim>(uniform_index<dim>(1));
            refinement.regions.push_back(
              {make_box<dim>(lower + entrywise_min(near, far) - margin,
                             upper + entrywise_max(near, far) + margin),
               std::max(smallest, std::ldexp(std::max(wake_cell * width, length / most_wake_cells),
                                             doubling))});
          }
      }
    return refinement;
  }
} // namespace wilw::internal

#endif
