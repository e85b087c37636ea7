#ifndef wilw_source_output_checkpoints_stored_mesh_h
#define wilw_source_output_checkpoints_stored_mesh_h

#include <wilw/dg/problem.h>

#include "adaptation/first_mesh.h"
#include "checkpoint_file.h"

namespace wilw::internal
{
  /** What the user asked of the refinement, as far as numbers tell. */
  template <int dim>
  nlohmann::json
  refinement_request(const Problem<dim> &problem)
  {
    const Refinement<dim> &refinement = problem.refinement;
    nlohmann::json request = {problem.grid.cells, refinement.smallest_cell.value_or(0),
                              refinement.cell_sizes};
    for (const auto &region : refinement.regions)
      {
        request.push_back(region.cell_size);
        for (const Index<dim> &corner : index_cube<dim>(0, 1))
          request.push_back(region.shape ?
                              to_text(region.shape->value(
                                problem.grid.lower +
                                schur_product(schur_product(to_tensor<dim>(corner),
                                                            to_tensor<dim>(problem.grid.cells)),
                                              problem.grid.cell_size))) :
                              "");
      }
    return request;
  }

  /** A run goes on with its checkpoint's mesh and treatments, even if the same request would now
   * give others.
   */
  template <int dim>
  Problem<dim>
  with_stored_mesh(Problem<dim> problem,
                   const Discretization &settings,
                   const std::vector<std::string> &checkpoints,
                   const MPI_Comm communicator)
  {
    // It needs no earlier run, which may be gone by now.
    if (!checkpoints.empty())
      problem.start.reset();
    // Such a solver can change its mesh when it reads the checkpoint.
    if (has_changing_mesh(problem, settings))
      return problem;
    for (const std::string &path : checkpoints)
      try
        {
          const nlohmann::json header = CheckpointFile(path, communicator).header;
          if (header.contains("split") && header.at("run").contains("refinement") &&
              header.at("run").at("refinement") == refinement_request(problem))
            problem.refinement.stored_split = header.at("split").get<std::vector<CellNumber>>();
          const auto treatments =
            header.at("identity").at("boundaries").get<std::vector<std::string>>();
          for (std::size_t b = 0; b < std::min(treatments.size(), problem.conditions.size()); ++b)
            if (BoundaryCondition<dim> &condition = problem.conditions[b];
                condition.treatment == Treatment::automatic &&
                treatments[b] == name_of(condition.kind) + ", wilw")
              condition.treatment = Treatment::wilw;
          break;
        }
      catch (const DamagedCheckpoint &)
        {
          // It is reported when it is read.
        }
    return problem;
  }
} // namespace wilw::internal

#endif
