#ifndef wilw_source_mesh_background_h
#define wilw_source_mesh_background_h

#include <wilw/mesh/cartesian_grid.h>

#include <mpi.h>

#include <functional>

namespace wilw::internal
{
  struct BackgroundShare
  {
    /** Both are sorted. */
    std::vector<CellNumber> all, active;
  };

  /** What the boundary adds to the work of a cell on the staircase, in plain cells;
   * doc/performance.md has the measurement. */
  constexpr unsigned int
  staircase_work(const int dim)
  {
    return dim == 1 ? 0 : 15;
  }

  /** Collective. This rank's cells, in a partition that balances the work on the active ones. */
  template <int dim>
  BackgroundShare share_background(const CartesianGrid<dim> &grid,
                                   const std::function<bool(const Index<dim> &)> &is_active,
                                   MPI_Comm communicator);

  /** Collective. The share that holds these cells. */
  template <int dim>
  BackgroundShare classify(const CartesianGrid<dim> &grid,
                           std::vector<CellNumber> cells,
                           const std::function<bool(const Index<dim> &)> &is_active,
                           MPI_Comm communicator);
} // namespace wilw::internal

#endif
