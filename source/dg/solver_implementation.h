#ifndef wilw_source_dg_solver_implementation_h
#define wilw_source_dg_solver_implementation_h

#include <wilw/dg/solver.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

#include "base/stopwatch.h"
#include "kernels.h"

namespace wilw
{
  namespace internal
  {
    inline double
    largest_entry(const State &state)
    {
      return *std::max_element(&state[0], &state[0] + max_components);
    }

    /** The step shrinks like the cell size to the power of 1 plus this. */
    inline double
    excess_power(const Discretization &settings)
    {
      return settings.step_formula == StepFormula::paper ?
               std::max((settings.degree - 2.) / 3, 0.) :
               0;
    }
  } // namespace internal

  /** It is set up in solver.cc, and takes its steps in time_steps.cc. */
  template <int dim>
  class Solver<dim>::Implementation
  {
  public:
    Implementation(const Problem<dim> &problem,
                   const Discretization &discretization,
                   MPI_Comm communicator);

    ArrayView<const double>
    owned_entries() const
    {
      return {solution.begin(), solution.locally_owned_size()};
    }

    void start_from_solution();

    /** Whether something outside the solution can speed it up within a step. */
    bool is_driven() const;

    /** Collective. The longest step that the source and the user allow. */
    double source_step();

    /** The time that the fastest wave needs for a cell, within what the samples of the boundary
     * data may span. */
    double crossing_time(const Tensor<1, dim> &wave_speeds, double time_step) const;

    double time_step_for(const Tensor<1, dim> &wave_speeds, double damping_rate) const;

    /** Samples the boundary data; returns a step up to @p time_step that their
     * waves allow too. */
    double begin_step(double time_step);

    /** Collective. Prepares OFDG for a step, and returns its largest rate. */
    double prepare_damping();

    void step(double end_time);

    internal::CarriedValues carried_values() const;

    void load_carried(const internal::CarriedValues &carried);

    /** The ghost cells travel while the boundary is computed, if there is a @p stage for it. */
    void update_surroundings(const Stage *stage, bool with_jumps);

    /** Times a loop over the cells, of which the merged ones count towards the boundary. */
    template <typename Work>
    void
    time_cell_loop(double &seconds, const Work &work)
    {
      const double before = kernels->seconds_on_merged_cells();
      internal::timed(seconds, work);
      seconds -= kernels->seconds_on_merged_cells() - before;
      statistics.seconds.boundary += kernels->seconds_on_merged_cells() - before;
    }

    /** Boundary states, fluxes and OFDG's jumps. */
    void prepare_update(const Stage &stage, double time_step);

    const Discretization settings;
    const std::shared_ptr<const Equation<dim>> equation;
    const ActiveMesh<dim> mesh;
    const internal::AbsorbingLayers<dim> layers;
    DoFHandler<dim> dof_handler;
    std::vector<unsigned int> first_dofs;
    LinearAlgebra::distributed::Vector<double> solution;
    std::unique_ptr<BoundaryFaceOperator<dim>> boundary;
    std::unique_ptr<internal::Batches<dim>> batches;
    std::unique_ptr<internal::VaryingTerms<dim>> varying;
    std::unique_ptr<internal::Kernels<dim>> kernels;

    double time = 0;
    Statistics statistics;

    /** The largest wave speeds of the cell means; and with the boundary data,
     * at the start of the step. */
    Tensor<1, dim> speeds, step_speeds;

    /** From the check of the law, and the projection of the initial state. */
    std::vector<std::string> initial_warnings;

  private:
    void distribute_dofs();

    std::string describe(const std::pair<unsigned int, State> &failure) const;

    /** Collective. Names the largest unknown. */
    std::string describe_extreme() const;

    /** Applies OEDG, and returns the number of cells that the limiter then changed. */
    double filter(const internal::CellSummary<dim> &summary, const Stage &stage, double time_step);

    /** If the step fails, the solution is put back; and if it was the last try,
     * that is an error. */
    bool try_step(double time_step, double damping_rate, bool is_last_try);

    /** That of the next step. */
    TimeIntegrator integrator() const;

    RungeKutta scheme;

    /** Whether rk5, which does not keep a state positive, was our choice and gives way to ssprk4
     * while the flow `is_rough`: after a step in which a cell was damped or limited. */
    const bool switches_integrator;
    bool is_rough = true;

    /** The largest component in the initial and boundary data so far. */
    double largest_given = 0;

    /** The same for each component; with a source, the solution counts too. Only OFDG reads it. */
    State sizes;

    /** How long the boundary data may be interpolated from one set of samples. */
    double longest_window = std::numeric_limits<double>::infinity();

    /** The bound on a driven flow's last step. */
    double last_longest = 0;
  };
} // namespace wilw

#endif
