#include "background.h"

#include <wilw/base/collective.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>

namespace wilw::internal
{
  namespace
  {
    /** p4est has no 1D; there every rank can afford to look at every cell. */
    BackgroundShare
    share_line(const int n_cells,
               const std::function<bool(const Index<1> &)> &is_active,
               const MPI_Comm communicator)
    {
      std::vector<bool> active(n_cells);
      for (int i = 0; i < n_cells; ++i)
        active[i] = is_active({{i}});
      const CellNumber n_active = std::count(active.begin(), active.end(), true);
      const CellNumber n_ranks = Utilities::MPI::n_mpi_processes(communicator);
      const CellNumber rank = Utilities::MPI::this_mpi_process(communicator);

      BackgroundShare share;
      CellNumber n_before = 0;
      for (int i = 0; i < n_cells; n_before += active[i++])
        if (std::min(n_before * n_ranks / std::max<CellNumber>(n_active, 1), n_ranks - 1) == rank)
          {
            share.all.push_back(i);
            if (active[i])
              share.active.push_back(i);
          }
      return share;
    }

    template <int dim>
    BackgroundShare
    share_forest(const CartesianGrid<dim> &grid,
                 const std::function<bool(const Index<dim> &)> &is_active,
                 const MPI_Comm communicator)
    {
      // A few trees, refined uniformly, that overhang the box: so any cell
      // count works. The forest's coordinates are cell indices.
      const int n_levels = forest_levels(grid.cells, Utilities::MPI::n_mpi_processes(communicator));
      std::vector<unsigned int> n_trees(dim);
      Point<dim> extent;
      for (int d = 0; d < dim; ++d)
        {
          n_trees[d] = ((grid.cells[d] - 1) >> n_levels) + 1;
          extent[d] = std::ldexp(n_trees[d], n_levels);
        }
      parallel::distributed::Triangulation<dim> forest(communicator);
      GridGenerator::subdivided_hyper_rectangle(forest, n_trees, Point<dim>(), extent);
      forest.refine_global(n_levels);

      CartesianGrid<dim> unwrapped = grid;
      unwrapped.periodic = {};
      const auto number_of = [&](const auto &cell) {
        Index<dim> index;
        for (int d = 0; d < dim; ++d)
          index[d] = std::lround(cell->vertex(0)[d]);
        return unwrapped.number(index);
      };
      const auto own_share = [&] {
        std::vector<CellNumber> cells;
        for (const auto &cell : forest.active_cell_iterators())
          if (cell->is_locally_owned())
            if (const auto number = number_of(cell))
              cells.push_back(*number);
        return classify<dim>(grid, std::move(cells), is_active, communicator);
      };

      BackgroundShare share = own_share();
      if (Utilities::MPI::n_mpi_processes(communicator) == 1)
        return share;
      const auto is_known_active = [&](const CellNumber number) {
        return std::binary_search(share.active.begin(), share.active.end(), number) ||
               (!std::binary_search(share.all.begin(), share.all.end(), number) &&
                is_active(grid.index(number)));
      };
      forest.signals.weight.connect([&](const auto &cell, auto) -> unsigned int {
        const auto number = number_of(cell);
        if (!number || !is_known_active(*number))
          return 1;
        bool is_on_staircase = false;
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          if (const auto neighbor = grid.number(grid.neighbor(grid.index(*number), face_no)))
            is_on_staircase |= !is_known_active(*neighbor);
        return 1000 * (1 + (is_on_staircase ? staircase_work(dim) : 0));
      });
      forest.repartition();
      return own_share();
    }
  } // namespace

  template <int dim>
  BackgroundShare
  classify(const CartesianGrid<dim> &grid,
           std::vector<CellNumber> cells,
           const std::function<bool(const Index<dim> &)> &is_active,
           const MPI_Comm communicator)
  {
    BackgroundShare share;
    share.all = std::move(cells);
    std::sort(share.all.begin(), share.all.end());
    collectively(communicator, [&] {
      for (const CellNumber number : share.all)
        if (is_active(grid.index(number)))
          share.active.push_back(number);
    });
    return share;
  }

  template <int dim>
  BackgroundShare
  share_background(const CartesianGrid<dim> &grid,
                   const std::function<bool(const Index<dim> &)> &is_active,
                   const MPI_Comm communicator)
  {
    if constexpr (dim == 1)
      return share_line(grid.cells[0], is_active, communicator);
    else
      return share_forest<dim>(grid, is_active, communicator);
  }

#define INSTANTIATE(dim)                                                                           \
  template BackgroundShare classify<dim>(const CartesianGrid<(dim)> &, std::vector<CellNumber>,    \
                                         const std::function<bool(const Index<(dim)> &)> &,        \
                                         MPI_Comm);                                                \
  template BackgroundShare share_background<dim>(                                                  \
    const CartesianGrid<(dim)> &, const std::function<bool(const Index<(dim)> &)> &, MPI_Comm);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
