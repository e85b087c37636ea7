#ifndef wilw_source_boundary_data_boundary_data_h
#define wilw_source_boundary_data_boundary_data_h

#include <wilw/boundary/stage.h>
#include <wilw/equations/source.h>

#include "base/huge_pages.h"
#include "base/range.h"
#include "custom_states.h"
#include "equations/coefficient_table.h"
#include "equations/passengers.h"
#include "inlet_sound.h"
#include "narrow_data.h"
#include "time_window.h"

namespace wilw::internal
{
  /**
   * Derives all that the scheme needs from values of the user's state. They are interpolated in
   * time over a window about as long as a wave needs to cross a cell. A shorter one would amplify
   * round-off in the derivatives, and this one serves several steps. Where a formula's interpolant
   * is exact to round-off over a longer window, that one is kept. Samples can miss a pulse, so in
   * each short window the interpolants must also pass spot checks at other times.
   */
  template <int dim>
  class BoundaryData
  {
  public:
    /** The data are stored, and later asked for, in these @p blocks of the @p points. Derivatives
     * in space are taken in cells of this size. */
    BoundaryData(const Equation<dim> &equation,
                 const Source<dim> &source,
                 const ActiveMesh<dim> &mesh,
                 std::vector<BoundaryCondition<dim>> conditions,
                 const std::vector<BoundaryPoint<dim>> &points,
                 const std::vector<PointBlock> &blocks,
                 const Tensor<1, dim> &cell_size,
                 bool with_tangential);

    /** Returns the data's largest wave speeds on this rank. Throws if they are
     * not admissible. */
    Tensor<1, dim> begin_step(double time, double time_step, double crossing_time);

    /** The largest absolute values sampled on this rank so far. */
    State largest;

    /** The least and the largest of a scalar's samples, with their signs. */
    Range scalar_range = empty_range;

    /** The same of the tracers' shares. */
    StateRange share_range = StateRange::empty();

    /** For each boundary, 1 if on this rank a spot check has found what a short window missed.
     * A formula with fronts in time does not count, since the steps stop at those. */
    std::vector<double> is_fleeting;

    /** Whether this rank's states change within the present window. */
    bool vary_in_time() const;

    /** Adds what the conditions' states are at each point, at some time. */
    void add_given_states(double sample_time, std::vector<State> &states) const;

    /** What the point at this @p place gets, if that is a mean of narrow data. */
    std::optional<State>
    fine_mean_at(unsigned int boundary, const Point<dim> &place, double sample_time) const;

    void begin_stage(const Stage &stage);

    /** The time of the stage in hand. */
    double stage_time = 0;

    /** The result lasts until the next call. A custom condition's state for the @p trace goes into
     * series[0]. An outflow boundary without a state keeps its first trace, and a wall gets zeros.
     */
    const BlockData<dim> &evaluate(unsigned int block, const LaneState &trace);

    /** Collective. Adds the entries that start with @p prefix. */
    void save_carried(const std::string &prefix, CarriedValues &carried) const;

    void load_carried(const std::string &prefix, const CarriedValues &carried);

    InletSound<dim> inlet_sound;

  private:
    using Series = TimeWindow::Series;

    /** Its points have a polynomial in time, then one for each tangential derivative. */
    struct Block
    {
      /** 1 or 0. */
      Simd is_long, is_rough, lacks_start;
      PointBlock points;
      std::size_t first_term;

      /** For each polynomial: the terms that there is room for, and those that are not zero. */
      unsigned int capacity, n_terms;
      unsigned int n_polynomials, n_data;
      bool reads_trace;
    };

    struct Entry
    {
      unsigned int block;
      std::uint8_t lane, n_polynomials;
      bool is_steady, is_analytic;
    };

    /** For the short window and for the long one. */
    using Weights = std::array<std::array<TimeWindow::Weights, max_data>, 2>;

    void check_states(double sample_time) const;
    void keep_start(Block &block, const LaneState &trace);
    void set_up_fine_rules();
    void set_up_blocks(const std::vector<PointBlock> &lists);
    State
    sample(const BoundaryPoint<dim> &point, double time, const Tensor<1, dim> &shift = {}) const;
    bool is_smooth(const Series &samples, const Series &series, unsigned int n_samples) const;

    /** The number of terms of a long series that are above round-off; 0 if it has not converged. */
    unsigned int n_needed_terms(const Series &series, const State &size) const;

    /** With @p may_be_long, the points keep or, if it @p is_long_window_new, try the long window.
     */
    void sample_points(bool is_long_window_new, bool may_be_long);

    /** Samples what the present short window needs. */
    void sample_window(bool is_long_window_new);

    /** Whether a boundary's interpolants agree with its data at times that were not sampled. */
    bool passes_spot_checks(unsigned int boundary) const;

    /** Returns whether the polynomials can serve. */
    bool sample_point(unsigned int point, const TimeWindow &window);

    /** Of one polynomial's terms, with the weights for Taylor coefficient @p m. */
    void add_terms(const Block &block,
                   unsigned int polynomial,
                   const Weights &weights,
                   unsigned int m,
                   Simd *result) const;

    /** Completes `current` in one lane with what has no polynomial: the medium, the source's place,
     * and data that are rough or custom. */
    void evaluate_lane(const Block &block, unsigned int lane, const LaneState &trace);

    void note_size(const State &state, unsigned int point, Tensor<1, dim> &fastest);

    /** The same for the lanes that use the long window, at the time that @p weights are for. */
    void note_sizes(const Block &block, const Weights &weights);

    const Equation<dim> &equation;
    const Passengers<dim> *const passengers = passengers_of(equation);
    const Source<dim> &source;
    const ActiveMesh<dim> &mesh;
    const std::vector<BoundaryCondition<dim>> conditions;
    const std::vector<BoundaryPoint<dim>> &points;
    const Tensor<1, dim> cell_size;

    TimeWindow short_window{7}, long_window{TimeWindow::most_samples};
    Weights stage_weights;
    double time = 0, time_step = 0;

    /** Of all data in the window, and of those that are steady and so sampled only once. */
    Tensor<1, dim> speeds, steady_speeds;
    bool is_sampled = false;

    std::vector<Entry> entries;
    std::vector<Block> blocks;

    /** For the points in whose part of a face, or on whose union, the data jump or are steep. They
     * get its mean. */
    std::map<const BoundaryPoint<dim> *, std::shared_ptr<const MeanRule<dim>>> fine_rules;

    /** For each boundary, the points whose data depend on the time. */
    std::vector<std::vector<unsigned int>> unsteady_points;

    /** True if a spot check failed in the last window, and short interpolants took the place of the
     * long ones. */
    bool has_lost_long_window = false;

    /** The points whose data jump or kink in this window. */
    std::vector<unsigned int> rough_points;

    /** By block, polynomial, term and component. */
    HugePageVector<Simd> terms;

    /** What evaluate() returns, and its BlockData::medium. */
    BlockData<dim> current;
    std::array<LaneState, dim + 1> current_medium = {};

    double stage_scale = 1;

    /** For each point: at its foot point and, if n_data > 1, just before and behind it along each
     * axis. */
    CoefficientTable<dim> media;

    CustomStates<dim> custom;

    /** The largest wave speeds of the custom states in this step and in the one before. */
    std::array<Tensor<1, dim>, 2> custom_speeds;

    /** What was wrong with a custom state; it cannot be thrown in the middle of a stage. */
    std::string custom_defect;
  };
} // namespace wilw::internal

#endif
