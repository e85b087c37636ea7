#ifndef wilw_source_dg_resources_h
#define wilw_source_dg_resources_h

#include <wilw/dg/problem.h>

#include <deal.II/base/mpi.h>

#include <unistd.h>

#include <fstream>
#include <random>

namespace wilw::internal
{
  /** In bytes, on this node or in this container. */
  inline double
  available_memory()
  {
    double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGE_SIZE);
    for (const char *path :
         {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
      if (double limit = 0; std::ifstream(path) >> limit)
        memory = std::min(memory, limit);
    return memory;
  }

  /** Collective. Refuses a mesh that would not fit, before any of it is built.
   */
  template <int dim>
  void
  check_resources(const Problem<dim> &problem,
                  const unsigned int degree,
                  const MPI_Comm communicator)
  {
    constexpr int n_samples = 2000;
    std::mt19937 random(1);
    double n_cells = 1, fluid_share = 0, staircase_share = 0;
    for (const int n : problem.grid.cells)
      n_cells *= n;
    for (int sample = 0; sample < n_samples; ++sample)
      {
        Index<dim> index;
        for (int d = 0; d < dim; ++d)
          index[d] = random() % problem.grid.cells[d];
        const auto is_fluid = [&](const Index<dim> &cell) {
          return problem.domain.contains(problem.grid.point(cell));
        };
        if (!is_fluid(index))
          continue;
        fluid_share += 1. / n_samples;
        bool is_on_staircase = false;
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          is_on_staircase |= problem.grid.number(problem.grid.neighbor(index, face_no)) &&
                             !is_fluid(problem.grid.neighbor(index, face_no));
        staircase_share += is_on_staircase / static_cast<double>(n_samples);
      }

    // Measured peaks: the forest is freed before the unknowns are allocated.
    const double n_dofs =
      n_cells * fluid_share * problem.equation->n_components * std::pow(degree + 1, dim);
    const double needed = std::max(
      300. * dim * n_cells, 300. * dim * n_cells * fluid_share + (dim < 3 ? 36 : 28) * n_dofs +
                              (dim < 3 ? 0 : 1e4 * degree * degree * n_cells * staircase_share));

    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const double share = available_memory() / Utilities::MPI::n_mpi_processes(node);
    MPI_Comm_free(&node);
    const double available =
      Utilities::MPI::min(share, communicator) * Utilities::MPI::n_mpi_processes(communicator);

    const auto gigabytes = [](const double bytes) {
      return to_text(std::round(bytes / 1e8) / 10) + " GB";
    };
    if (needed > available)
      throw InputError("a mesh of " + to_text(n_cells) + " cells needs about " + gigabytes(needed) +
                       " of memory, but there are only " + gigabytes(available) +
                       ". Use fewer cells, a lower degree, or more nodes");
    if (n_dofs > 0.9 * std::numeric_limits<types::global_dof_index>::max() ||
        n_cells > std::numeric_limits<types::coarse_cell_id>::max())
      throw InputError("a mesh of " + to_text(n_cells) + " cells with " + to_text(n_dofs) +
                       " unknowns is too large for this deal.II's indices. " +
                       "Use fewer cells, or a deal.II with 64-bit indices");
  }
} // namespace wilw::internal

#endif
