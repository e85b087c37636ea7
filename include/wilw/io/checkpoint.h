#ifndef wilw_io_checkpoint_h
#define wilw_io_checkpoint_h

#include <wilw/dg/solver.h>

// doc/checkpoints.md has the format. A run() keeps its own checkpoints; these two are for a program
// that drives a Solver itself.
namespace wilw
{
  /**
   * Collective. Saves all that the solver's next step depends on. If that fails, it throws a
   * ComputationError, and an earlier file at @p path is still whole.
   */
  template <int dim>
  void write_checkpoint(Solver<dim> &solver, const std::string &path);

  /**
   * Collective, on any number of ranks. If the file is damaged, or is of another mesh, degree,
   * geometry or equation, it throws an InputError and leaves the solver as it was.
   */
  template <int dim>
  void read_checkpoint(Solver<dim> &solver, const std::string &path);
} // namespace wilw

#endif
