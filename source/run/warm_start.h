#ifndef wilw_source_run_warm_start_h
#define wilw_source_run_warm_start_h

#include <wilw/io/diagnostics.h>
#include <wilw/io/run.h>

#include <deal.II/base/mpi.h>

#include "boundary/conditions/given_state.h"

#include <deque>

namespace wilw::internal
{
  /**
   * Starts each steady run of a polar from those before it. What a body adds to the stream varies
   * smoothly with the swept value, so Newton's interpolation formula carries it on to the next. Its
   * terms are taken while they fall. All of it is collective.
   */
  class WarmStart
  {
  public:
    /** The next run has this swept value. */
    double value = 0;

    /** Whether the last run was given a start. */
    bool was_used = false;

    void
    forget()
    {
      flows.clear();
    }

    /** For a new @p solver. It is left alone unless only its stream differs, and by little. */
    template <int dim>
    void
    apply(Solver<dim> &solver, const Problem<dim> &problem)
    {
      const MPI_Comm communicator = solver.mesh().communicator;
      const State stream = initial_state(problem, problem.grid.lower);
      const double turn = vector_part<dim>(stream - last_stream).norm();
      const std::vector<double> before = std::exchange(layout, layout_of(solver));
      if (before != layout || !(turn > 0 && turn < most_turn * vector_part<dim>(stream).norm()))
        forget();
      last_stream = stream;
      was_used = !flows.empty();
      if (!was_used)
        return;

      const auto fill = [&] {
        if (Utilities::MPI::logical_or(solver.solution().size() != flows[0].part.size(),
                                       communicator))
          throw ComputationError("the runs of the sweep have different cells");
        std::vector<double> entries = extrapolated(communicator);
        add_stream(solver, problem, 1, entries);
        solver.set_solution(make_array_view(std::as_const(entries)), 0);
        solver.check_state();
      };
      // Bad input has been refused by now, so this is a state that the guess has spoilt.
      try
        {
          if (split == solver.mesh().levels.split_cells())
            fill();
          else
            solver.restore_mesh(split, {}, fill);
        }
      catch (const InputError &error)
        {
          throw ComputationError(error.what());
        }
    }

    /** Takes a run's steady state. */
    template <int dim>
    void
    keep(const Solver<dim> &solver, const Problem<dim> &problem)
    {
      if (split != solver.mesh().levels.split_cells())
        forget();
      split = solver.mesh().levels.split_cells();
      flows.push_front({value, {solver.solution().begin(), solver.solution().end()}});
      add_stream(solver, problem, -1, flows[0].part);
      flows.resize(std::min(flows.size(), most_flows));
    }

  private:
    /** As a share of the stream's momentum. */
    static constexpr double most_turn = 0.2;
    static constexpr std::size_t most_flows = 4;

    /** Two cases that agree in these numbers have the same unknowns. */
    template <int dim>
    static std::vector<double>
    layout_of(Solver<dim> &solver)
    {
      const ActiveMesh<dim> &mesh = solver.mesh();
      std::vector<double> numbers(mesh.levels.split_cells().begin(),
                                  mesh.levels.split_cells().end());
      for (int d = 0; d < dim; ++d)
        numbers.insert(numbers.end(),
                       {mesh.grid.lower[d], mesh.grid.cell_size[d], 1. * mesh.grid.cells[d]});
      numbers.insert(numbers.end(), {1. * solver.n_dofs(), compute_volume(solver)});
      return numbers;
    }

    template <int dim>
    static State
    initial_state(const Problem<dim> &problem, const Point<dim> &point)
    {
      return given_state(BoundaryCondition<dim>(Condition::state, problem.initial_state),
                         *problem.equation, point, 0);
    }

    /** Adds each cell's initial state, times this @p factor. */
    template <int dim>
    static void
    add_stream(const Solver<dim> &solver,
               const Problem<dim> &problem,
               const double factor,
               std::vector<double> &entries)
    {
      const unsigned int n_nodes = Utilities::pow(solver.discretization().degree + 1, dim);
      for (const unsigned int cell : solver.mesh().owned_cells())
        {
          const State stream = initial_state(problem, solver.mesh().point(cell));
          double *const own = &entries[solver.cell_values(cell) - solver.solution().data()];
          for (unsigned int i = 0; i < n_nodes * solver.equation().n_components; ++i)
            own[i] += factor * stream[i / n_nodes];
        }
    }

    std::vector<double>
    extrapolated(const MPI_Comm communicator) const
    {
      std::deque<Flow> differences = flows;
      std::vector<double> sum(flows[0].part.size());
      double factor = 1, last_size = std::numeric_limits<double>::max();
      for (std::size_t order = 0; order < flows.size(); ++order)
        {
          const std::vector<double> &term = differences[0].part;
          const double size =
            std::abs(factor) *
            std::sqrt(Utilities::MPI::sum(
              std::inner_product(term.begin(), term.end(), term.begin(), 0.), communicator));
          if (!(size < std::exchange(last_size, size)))
            break;
          for (std::size_t i = 0; i < sum.size(); ++i)
            sum[i] += factor * term[i];
          factor *= value - flows[order].value;
          for (std::size_t f = 0; f + order + 1 < flows.size(); ++f)
            for (std::size_t i = 0; i < sum.size(); ++i)
              differences[f].part[i] = (differences[f].part[i] - differences[f + 1].part[i]) /
                                       (flows[f].value - flows[f + order + 1].value);
        }
      return sum;
    }

    /** A solution less its initial state. */
    struct Flow
    {
      double value;
      std::vector<double> part;
    };

    /** The last comes first. All are on the mesh with the `split` cells. */
    std::deque<Flow> flows;
    std::vector<CellNumber> split;

    /** Of the last run, as it began. */
    std::vector<double> layout;
    State last_stream;
  };

  /** Throws what the set-up of such a case would. */
  void set_up_only(const CaseFile &file, MPI_Comm communicator);

  /** run() for one of a sweep's cases. */
  Summary run_after(WarmStart &start,
                    const CaseFile &file,
                    MPI_Comm communicator,
                    const RunOptions &options);
} // namespace wilw::internal

#endif
