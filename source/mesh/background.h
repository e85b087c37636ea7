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

  /** How often the forest's trees are refined. Every rank holds all trees, and its share of their
   * cells, those past the box included; this is the number for which that is least. */
  template <std::size_t dim>
  int
  forest_levels(const std::array<int, dim> &cells, const unsigned int n_ranks)
  {
    // A tree costs a rank more than a cell, since p4est has a copy too.
    constexpr double cells_per_tree = 3;
    const auto cost = [&](const int levels) {
      double n_trees = 1;
      for (const int n : cells)
        n_trees *= ((n - 1) >> levels) + 1;
      return n_trees * (cells_per_tree + std::ldexp(1, dim * levels) / n_ranks);
    };
    int best = std::max(0, std::ilogb(*std::min_element(cells.begin(), cells.end())) - 3);
    for (int levels = best + 1; levels < 8; ++levels)
      best = cost(levels) < cost(best) ? levels : best;
    return best;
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
