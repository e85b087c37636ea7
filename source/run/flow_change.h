#ifndef wilw_source_run_flow_change_h
#define wilw_source_run_flow_change_h

#include <wilw/dg/solver.h>

#include "steady/flow_units.h"

namespace wilw::internal
{
  /** How far a solution has come from an earlier one on the same mesh. */
  template <int dim>
  struct FlowChange
  {
    /** Collective. */
    FlowChange(const Solver<dim> &solver, const std::vector<double> &before, const bool has_source)
    {
      const Equation<dim> &equation = solver.equation();
      const MPI_Comm communicator = solver.mesh().communicator;
      const GaussRule<dim> nodes(solver.discretization().degree + 1);
      const std::size_t n_nodes = nodes.weights.size();
      std::array<State, 2> squares;
      double volume = 0;
      double largest_mach = 0, crossing_rate = 0;
      const CartesianGrid<dim> &grid = solver.mesh().grid;
      const Tensor<1, dim> widths = schur_product(to_tensor<dim>(grid.cells), grid.cell_size);
      const double width = *std::max_element(&widths[0], &widths[0] + dim);
      for (const unsigned int cell : solver.mesh().owned_cells())
        {
          const double *const now = solver.cell_values(cell),
                              *const then = &before[now - solver.solution().data()];
          for (std::size_t i = 0; i < equation.n_components * n_nodes; ++i)
            {
              squares[0][i / n_nodes] += (now[i] - then[i]) * (now[i] - then[i]);
              squares[1][i / n_nodes] += now[i] * now[i];
            }
          const State mean = combine(nodes.weights, now, equation.n_components) +
                             equation.coefficients_at(solver.mesh().point(cell), solver.time());
          means += solver.mesh().volume(cell) * mean;
          volume += solver.mesh().volume(cell);
          double diffusivity = 0;
          if (equation.diffusion)
            equation.diffusion->diffusivities(1, &mean[0], &diffusivity);
          crossing_rate =
            std::max(crossing_rate, (equation.wave_speeds(mean).norm() / std::sqrt(dim) +
                                     numbers::PI * numbers::PI * diffusivity / width) /
                                      width);
          if (!is_fluid(equation))
            continue;
          const Tensor<1, dim> velocity = vector_part<dim>(mean) / mean[0];
          largest_mach = std::max(largest_mach, velocity.norm() / (equation.wave_speeds(mean)[0] -
                                                                   std::abs(velocity[0])));
        }
      MPI_Allreduce(MPI_IN_PLACE, squares.data(), 2 * max_components, MPI_DOUBLE, MPI_SUM,
                    communicator);
      MPI_Allreduce(MPI_IN_PLACE, &means[0], max_components, MPI_DOUBLE, MPI_SUM, communicator);
      means /= Utilities::MPI::sum(volume, communicator);

      crossing_time = 1 / Utilities::MPI::max(crossing_rate, communicator);

      const FlowUnits<dim> flow(solver.boundary().internals(), has_source, solver.time());
      mach = flow.mach(Utilities::MPI::max(largest_mach, communicator));
      const State sizes = equation.magnitudes(root_means(squares[1], solver.n_dofs()));
      for (unsigned int c = 0; c < equation.n_components; ++c)
        units.emplace_back(sizes[c], flow.share(c, mach));
      share = share_of(root_means(squares[0], solver.n_dofs()));
    }

    /** The largest component of a @p change, in FlowUnits. */
    double
    share_of(const State &change) const
    {
      double largest = 0;
      for (unsigned int c = 0; c < units.size(); ++c)
        if (const auto [size, part] = units[c]; std::abs(change[c]) > round_off_change * size)
          largest = std::max(largest, std::abs(change[c]) / (size * part));
      return largest;
    }

    /** That of the root mean square change. */
    double share = 0;

    /** Of the box, by the fastest wave or by diffusion. */
    double crossing_time = 0;

    /** FlowUnits::mach(). */
    double mach = 1;

    /** Of the present solution, over the active cells. */
    State means;

  private:
    /** Each component's magnitude, and FlowUnits::share(). */
    std::vector<std::pair<double, double>> units;

    static State
    root_means(State squares, const double count)
    {
      for (unsigned int c = 0; c < max_components; ++c)
        squares[c] = std::sqrt(squares[c] / count);
      return squares;
    }
  };
} // namespace wilw::internal

#endif
