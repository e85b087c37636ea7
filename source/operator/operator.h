#ifndef wilw_source_operator_operator_h
#define wilw_source_operator_operator_h

#include <wilw/dg/statistics.h>

#include <deal.II/dofs/dof_handler.h>

#include "cell_loop.h"
#include "own_term.h"

namespace wilw::internal
{
  /** The time derivative of a Solution, for one degree on one mesh. It holds no state of the flow,
   * and takes no step. */
  template <int dim>
  class Operator
  {
  public:
    /** Collective. The @p settings have all automatic choices made. The times of the phases are
     * added to @p seconds. The @p cut is made if it is null. */
    Operator(const Problem<dim> &problem,
             const Discretization &settings,
             std::shared_ptr<const ActiveMesh<dim>> given_mesh,
             SolverStatistics::Seconds &seconds,
             std::shared_ptr<const Cut<dim>> cut);

    /** Collective. Lays it out, with zeros. */
    void lay_out(Solution &solution) const;

    /** Over the cell alone. */
    State mean_of_cell(const Solution &solution, unsigned int cell) const;

    /** Over an owned cell's union, or else over the cell. */
    State
    mean(const Solution &solution, const unsigned int cell) const
    {
      const auto own_union = boundary.unions->find(cell);
      return own_union ? solution.union_means[*own_union] : mean_of_cell(solution, cell);
    }

    /** Whether a source or a term of the user's adds to the flow. */
    bool
    is_forced() const
    {
      return loop->varying.source || term;
    }

    /** Collective. The ghost cells travel while the boundary is computed, if there is a @p stage
     * for it. */
    void update_surroundings(Solution &solution, const Stage *stage, bool with_jumps);

    /** Collective. That, and all else that apply() needs for a stage at this @p time. The boundary
     * must have begun the step. Only the global Lax-Friedrichs flux reads the @p speeds. */
    void prepare(Solution &solution, const Stage &stage, double time, const Tensor<1, dim> &speeds);

    /** One pass over the cells. It hands each batch to the @p sink, with its derivative in the
     * loop's `change`. The sink may change the loop's `values`, unless the entries are constant. */
    template <typename Entry, typename Sink>
    void
    apply(Entry *entries, const Sink &sink, const typename CellLoop<dim>::Registers &registers = {})
    {
      time_cell_loop(seconds.cells, [&] {
        loop->for_each_batch(
          entries,
          [&](const unsigned int b) {
            loop->time_derivative(entries, b);
            if (term)
              loop->add_rates(b, term->rates.begin());
            if (!balance.empty())
              loop->add_rates(b, balance.data());
            sink(b);
          },
          registers);
      });
    }

    /** After prepare(): the time derivative, with what @p complete(batch) adds to it. */
    template <typename Complete>
    void
    residual(const Solution &solution, const Complete &complete, std::vector<double> &result)
    {
      result.resize(solution.values.locally_owned_size());
      apply(solution.values.begin(), [&](const unsigned int b) {
        complete(b);
        loop->store(loop->change.data(), b, result.data());
      });
    }

    /** Times a loop over the cells, of which the unions count towards the boundary. */
    template <typename Work>
    void
    time_cell_loop(double &phase, const Work &work)
    {
      const double before = loop->unions.seconds;
      timed(phase, work);
      phase -= loop->unions.seconds - before;
      seconds.boundary += loop->unions.seconds - before;
    }

    /** Collective. The largest sum over the directions of a cell's diffusivity over its size
     * squared; 0 without diffusion. A coarse cell counts with half of its size. */
    double diffusion_rate(const Solution &solution);

    /** Collective. Bodies have moved, and the mesh and the cut are the new ones. */
    void take_new_cut();

    /** Collective when it is first called. */
    const typename Term<dim>::Loops &matrix_free();

    const Discretization settings;
    const std::shared_ptr<const Equation<dim>> equation;
    const std::shared_ptr<const ActiveMesh<dim>> shared_mesh;
    const ActiveMesh<dim> &mesh;
    AbsorbingLayers<dim> layers;
    DoFHandler<dim> dof_handler;

  private:
    std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;
    std::shared_ptr<const typename Term<dim>::Loops> loops_for_users;

  public:
    /** For each local cell, where it starts in a vector. */
    const std::vector<unsigned int> first_dofs;
    BoundaryFaceOperator<dim> face_operator;
    Boundary<dim> &boundary;
    const std::unique_ptr<CellLoop<dim>> loop;
    std::optional<OwnTerm<dim>> term;
    SolverStatistics::Seconds &seconds;

    /** If it is not empty, it is added to the time derivative, and keeps an atmosphere at rest. */
    std::vector<double> balance;

  private:
    /** Returns the `first_dofs`. */
    std::vector<unsigned int> distribute_dofs();

    const GaussRule<dim> nodes;
  };
} // namespace wilw::internal

#endif
