#ifndef wilw_source_adaptation_first_mesh_h
#define wilw_source_adaptation_first_mesh_h

#include "boundary/boundary.h"
#include "mesh/refinement/refined_mesh.h"
#include "motion/scene.h"
#include "resources.h"
#include "shock_cells.h"

namespace wilw::internal
{
  /** Whether the mesh follows the flow, or a body that moves and has a cell size of its own. */
  template <int dim>
  bool
  has_changing_mesh(const Problem<dim> &problem, const Discretization &settings)
  {
    return problem.refinement.flow_cell || shock_cells(problem, settings) ||
           std::any_of(problem.motions.begin(), problem.motions.end(), [&](const auto &motion) {
             return problem.refinement.cell_sizes.count(motion.first) > 0;
           });
  }

  /** Collective. The problem's mesh, as refined by all but the flow. If there is a @p scene, its
   * bodies count for the refinement, and are left out of the mesh. */
  template <int dim>
  std::shared_ptr<const ActiveMesh<dim>>
  make_first_mesh(const Problem<dim> &problem,
                  const Scene<dim> *scene,
                  const unsigned int degree,
                  const MPI_Comm communicator)
  {
    Refinement<dim> refinement = problem.refinement;
    const auto refine_to_flow_cell = [&](const std::string &name) {
      if (const auto &finest = refinement.flow_cell)
        {
          double &size = refinement.cell_sizes.emplace(name, *finest).first->second;
          size = std::min(size, *finest);
        }
    };
    Bands bands{{}, wilw_reach()};
    for (unsigned int b = 0;
         b < std::min<std::size_t>(problem.conditions.size(), problem.domain.n_boundaries()); ++b)
      if (problem.domain.is_level_set(b) && problem.conditions[b].treatment == Treatment::wilw)
        {
          bands.boundaries.push_back(b);
          // The flow must find nothing to refine in a band.
          refine_to_flow_cell(problem.domain.name(b));
        }
    for (std::size_t b = 0; scene != nullptr && b < scene->bodies.size(); ++b)
      refine_to_flow_cell(scene->bodies[b].name);
    return make_refined_mesh(
      problem.grid, scene != nullptr ? *scene->placement.domain : problem.domain,
      scene != nullptr ? *scene->still : problem.domain, refinement, bands,
      [&](const double n_leaves) { check_leaves(problem, degree, n_leaves, communicator); },
      communicator);
  }
} // namespace wilw::internal

#endif
