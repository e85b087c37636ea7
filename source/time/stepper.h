#ifndef wilw_source_time_stepper_h
#define wilw_source_time_stepper_h

#include "data_features.h"
#include "motion/movement.h"
#include "shocks/flow.h"
#include "shocks/jump_damping.h"

namespace wilw::internal
{
  /** The step shrinks like the cell size to the power of 1 plus this. */
  inline double
  excess_power(const Discretization &settings)
  {
    return settings.step_formula == StepFormula::paper ? std::max((settings.degree - 2.) / 3, 0.) :
                                                         0;
  }

  /** Takes a Flow through time: it chooses each step, runs its Runge-Kutta stages, and takes back a
   * step that fails. All functions that change something are collective. */
  template <int dim>
  class Stepper
  {
  public:
    /** Keeps references. The @p movement may be null. The integrator that was @p asked for may be
     * automatic. */
    Stepper(Flow<dim> &flow,
            Movement<dim> *movement,
            SolverStatistics &statistics,
            TimeIntegrator asked);

    /** For a solution that has come from outside. A scalar keeps its range, or else this one of the
     * data that it came from. */
    void take_solution(const std::optional<Range> &data_range = {});

    /** Samples the boundary data for a first step, and returns its length. */
    double try_first_step();

    /** Refuses bad data now rather than in the first step. */
    void check_data();

    void step(double end_time);

    /** With the damping. */
    std::vector<double> time_derivative();

    /** The longest step that the waves of the solution allow. */
    double stable_step() const;

    void save_carried(CarriedValues &carried) const;

    void load_carried(const CarriedValues &carried);

    Flow<dim> &flow;
    Movement<dim> *const movement;
    const DataFeatures<dim> features;

    /** The largest wave speeds of the cell means; and with the boundary data,
     * at the start of the step. */
    Tensor<1, dim> speeds, step_speeds;

    /** See CellSummary. */
    double frequency = 0;

  private:
    /** That of a finest cell with all of these speeds. */
    double frequency_of(const Tensor<1, dim> &wave_speeds, double damping_rate = 0) const;

    /** The step for a CellSummary's speeds and frequency. */
    double time_step_of_cells(const Tensor<1, dim> &wave_speeds, double of_cells) const;

    double time_step_at(double any_frequency) const;

    /** Collective. Sets the `diffusion_rate`, and chooses the integrator by it. */
    void measure_diffusion();

    /** Whether something outside the solution can speed it up within a step. */
    bool is_driven() const;

    /** The longest step that the source, the own term and the user allow. */
    double source_step();

    /** The time that the fastest wave needs for a cell, within what the samples of the boundary
     * data may span. */
    double crossing_time(const Tensor<1, dim> &wave_speeds, double time_step) const;

    /** Samples the boundary data; returns a step up to @p time_step that their
     * waves allow too. */
    double begin_step(double time_step);

    /** Prepares OFDG for a step, and returns its largest rate. */
    double prepare_damping();

    /** Boundary states, fluxes and OFDG's jumps. */
    void prepare_stage(const Stage &stage, double time_step);

    /** One pass over the cells. The first stage of a step saves its start. */
    CellSummary<dim> take_stage(const StageUpdate &update, double time_step, bool is_first);

    /** If the step fails, the solution is put back; and if it was the last try,
     * that is an error. */
    bool try_step(double time_step, double damping_rate, bool is_last_try);

    /** That of the next step. */
    TimeIntegrator integrator() const;

    /** Goes back to the start of the step. */
    void take_back();

    std::string describe(const std::pair<unsigned int, State> &failure) const;

    /** Names the largest unknown. */
    std::string describe_extreme() const;

    Operator<dim> &dg = flow.dg;
    Solution &solution = flow.solution;
    double &time = solution.time;
    const Discretization &settings = dg.settings;
    const Equation<dim> &equation = *dg.equation;
    const ActiveMesh<dim> &mesh = dg.mesh;
    SolverStatistics &statistics;

    /** Null without OEDG or OFDG. */
    const std::unique_ptr<JumpDamping<dim>> jump_damping;
    RungeKutta scheme;

    /** Whether rk5, which does not keep a state positive, was our choice and gives way to ssprk4
     * while the flow `is_rough`: after a step in which a cell was damped or limited. */
    const bool switches_integrator;
    bool is_rough = true;

    /** Whether ssprk3 was our choice, and gives way to ssprk4 while diffusion makes that cheaper.
     */
    const bool may_take_long_steps;
    bool takes_long_steps = false;

    /** See Operator::diffusion_rate(). */
    double diffusion_rate = 0;

    /** The registers, of the values and of the union means. Only the cell loop reads the first two,
     * so they stay in its layout. */
    HugePageVector<Simd> start, spare;
    std::vector<State> start_means, spare_means;

    /** The largest component in the initial and boundary data so far. */
    double largest_given = 0;

    /** The same for each component; with a source, the solution counts too. Only OFDG reads it. */
    State sizes;

    /** How long the boundary data may be interpolated from one set of samples. */
    double longest_window = std::numeric_limits<double>::infinity();

    /** The bound on a driven flow's last step. */
    double last_longest = 0;

    /** See OwnTerm::largest_rate(). */
    double term_rate = 0;
  };
} // namespace wilw::internal

#endif
