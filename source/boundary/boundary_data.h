#ifndef wilw_source_boundary_boundary_data_h
#define wilw_source_boundary_boundary_data_h

#include <wilw/boundary/stage.h>
#include <wilw/equations/source.h>

#include <deal.II/lac/vector.h>

#include "base/huge_pages.h"
#include "custom_states.h"
#include "equations/coefficient_table.h"
#include "extrapolation.h"
#include "time_window.h"

namespace wilw::internal
{
  /** What the user's state says at a foot point in one stage, in conserved
   * variables. */
  template <int dim>
  struct PointData
  {
    /** Taylor coefficients in time. */
    std::array<State, max_data> series;

    /** Derivatives along the tangents of Node::frame. */
    std::array<State, dim - 1> tangential;

    /** False if the data jump or kink now; then only series[0] is set. */
    bool is_smooth = true;

    /** The equation's coefficients, to be added to a state; if n_data > 1, their gradient too. */
    State medium;
    std::array<State, dim> medium_gradient;

    /** Null if there is none. */
    const Source<dim> *source = nullptr;
    double time = 0;
  };

  /** The series and tangential derivatives of PointData, for a node in each SIMD lane. */
  template <int dim>
  struct BlockData
  {
    std::array<std::array<Simd, max_components>, max_data> series = {};
    std::array<std::array<Simd, max_components>, dim - 1> tangential = {};
  };

  constexpr unsigned int no_node = numbers::invalid_unsigned_int;

  /** A node, or no_node, for each SIMD lane. */
  using NodeBlock = std::array<unsigned int, Simd::size()>;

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
    /** The data are stored in the given @p blocks; further ones take the nodes that those leave
     * out. */
    BoundaryData(const Equation<dim> &equation,
                 const Source<dim> &source,
                 const ActiveMesh<dim> &mesh,
                 std::vector<BoundaryCondition<dim>> conditions,
                 const std::vector<Node<dim>> &nodes,
                 std::vector<NodeBlock> blocks,
                 bool with_tangential);

    /** Returns the data's largest wave speeds on this rank. Throws if they are
     * not admissible. */
    Tensor<1, dim> begin_step(double time, double time_step, double crossing_time);

    /** The largest absolute values sampled on this rank so far. */
    State largest;

    /** For each boundary, 1 if on this rank a spot check has found what a short window missed. */
    std::vector<double> is_fleeting;

    void begin_stage(const Stage &stage);

    /** The time of the stage in hand. */
    double stage_time = 0;

    /** Only a custom condition reads @p trace; its state goes into series[0]. */
    void evaluate(unsigned int node, const State &trace, PointData<dim> &data);

    /** Returns 0 in the lanes whose node has smooth data; the others are not valid. */
    Simd evaluate_block(unsigned int block, BlockData<dim> &data) const;

    /** Collective. Adds the entries that start with @p prefix. */
    void remember(const std::string &prefix, Memory &memory) const;

    void recall(const std::string &prefix, const Memory &memory);

  private:
    using Series = TimeWindow::Series;

    /** Its nodes have a polynomial in time, then one for each tangential derivative. */
    struct Block
    {
      /** 1 or 0. */
      Simd is_long, is_rough;
      NodeBlock nodes;
      std::size_t first_term;

      /** For each polynomial: the terms that there is room for, and those that are not zero. */
      unsigned int capacity, n_terms;
      unsigned int n_polynomials, n_data;
    };

    struct Entry
    {
      unsigned int block;
      std::uint8_t lane, n_polynomials;
      bool is_steady, is_analytic;
    };

    /** For the short window and for the long one. */
    using Weights = std::array<std::array<TimeWindow::Weights, max_data>, 2>;

    void set_up_blocks(std::vector<NodeBlock> lists);
    State sample(const Node<dim> &node, double time, const Tensor<1, dim> &shift = {}) const;
    bool is_smooth(const Series &samples, const Series &series, unsigned int n_samples) const;

    /** The number of terms of a long series that are above round-off; 0 if it has not converged. */
    unsigned int n_needed_terms(const Series &series, const State &size) const;

    /** With @p may_be_long, the nodes keep or, if it @p is_long_window_new, try the long window. */
    void sample_nodes(bool is_long_window_new, bool may_be_long);

    /** Samples what the present short window needs. */
    void sample_window(bool is_long_window_new);

    /** Whether a boundary's interpolants agree with its data at times that were not sampled. */
    bool passes_spot_checks(unsigned int boundary) const;

    /** Returns whether the polynomials can serve. */
    bool sample_node(unsigned int node, const TimeWindow &window);

    /** Of one polynomial's terms, with the weights for Taylor coefficient @p m. */
    void add_terms(const Block &block,
                   unsigned int polynomial,
                   const Weights &weights,
                   unsigned int m,
                   Simd *result) const;

    void note_size(const State &state, unsigned int node, Tensor<1, dim> &fastest);

    /** The same for the lanes that use the long window, at the time that @p weights are for. */
    void note_sizes(const Block &block, const Weights &weights);

    const Equation<dim> &equation;
    const Source<dim> &source;
    const ActiveMesh<dim> &mesh;
    const std::vector<BoundaryCondition<dim>> conditions;
    const std::vector<Node<dim>> &nodes;
    const bool with_tangential;

    TimeWindow short_window{7}, long_window{TimeWindow::most_samples};
    Weights stage_weights;
    double time = 0, time_step = 0;

    /** Of all data in the window, and of those that are steady and so sampled only once. */
    Tensor<1, dim> speeds, steady_speeds;
    bool is_sampled = false;

    std::vector<Entry> entries;
    std::vector<Block> blocks;

    /** For each boundary, the nodes whose data depend on the time. */
    std::vector<std::vector<unsigned int>> unsteady_nodes;

    /** True if a spot check failed in the last window, and short interpolants took the place of the
     * long ones. */
    bool has_lost_long_window = false;

    /** The nodes whose data jump or kink in this window. */
    std::vector<unsigned int> rough_nodes;

    /** By block, polynomial, term and component. */
    HugePageVector<Simd> terms;

    /** What evaluate() has last read in this stage. */
    std::optional<unsigned int> current_block;
    BlockData<dim> current_data;

    double stage_scale = 1;

    /** For each node: at its foot point and, if n_data > 1, just before and behind it along each
     * axis. */
    CoefficientTable<dim> media;

    CustomStates<dim> custom;

    /** The largest wave speeds of the custom states in this step and in the one before. */
    std::array<Tensor<1, dim>, 2> custom_speeds;

    /** What was wrong with a custom state; it cannot be thrown in the middle of a stage. */
    std::string custom_defect;

    mutable Vector<double> primitive;
  };
} // namespace wilw::internal

#endif
