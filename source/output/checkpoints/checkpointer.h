#ifndef wilw_source_output_checkpoints_checkpointer_h
#define wilw_source_output_checkpoints_checkpointer_h

#include <wilw/dg/solver.h>

#include "checkpoint_file.h"

namespace wilw::internal
{
  /** What a run adds to the solver's state. */
  struct RunState // NOLINT(bugprone-exception-escape): the JSON library allocates to destroy.
  {
    nlohmann::json notes;
    /** Laid out like the solution, if there is one. */
    std::optional<std::vector<double>> earlier_solution;

    /** Of a run with extremes: so many numbers for each owned cell, and those of all walls. */
    std::size_t n_gauge_numbers = 0;
    std::vector<double> cell_gauges, wall_gauges;
  };

  /** Saves and restores a solver. All functions are collective. It serves one mesh only. */
  template <int dim>
  class Checkpointer
  {
  public:
    explicit Checkpointer(Solver<dim> &solver);

    void write(const std::string &path, const RunState &run) const;

    /** Changes the solver only if it does not throw. */
    RunState read(const std::string &path) const;

  private:
    /** That on the present mesh. */
    RunState read_cells(const CheckpointFile &file) const;

    Solver<dim> &solver;
    const std::size_t n_cell_dofs;
    CheckpointFile::Share share;
    /** What must be the same for the numbers to mean the same. */
    nlohmann::json identity;
  };
} // namespace wilw::internal

#endif
