#ifndef wilw_base_collective_h
#define wilw_base_collective_h

#include <wilw/base/exceptions.h>

#include <mpi.h>

#include <functional>

namespace wilw
{
  /**
   * Runs @p work, which must not communicate. If it throws an InputError or a
   * ComputationError on any rank, all ranks throw the lowest such rank's, so
   * that none is left waiting for the others.
   */
  void collectively(MPI_Comm communicator, const std::function<void()> &work);

  /** The same for work that rank 0 alone does. */
  void on_first_rank(MPI_Comm communicator, const std::function<void()> &work);
} // namespace wilw

#endif
