#ifndef wilw_source_boundary_boundary_data_h
#define wilw_source_boundary_boundary_data_h

#include <wilw/boundary/stage.h>
#include <wilw/equations/source.h>

#include <deal.II/lac/vector.h>

#include "custom_states.h"
#include "equations/coefficient_table.h"
#include "extrapolation.h"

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

  /**
   * Derives all that the scheme needs from values of the user's state. They are
   * interpolated in time over a window about as long as a wave needs to cross a
   * cell. A shorter one would amplify round-off in the derivatives, and this
   * one serves several steps. Where a formula's interpolant is exact to round-off over a
   * longer window, that one is kept.
   */
  template <int dim>
  class BoundaryData
  {
  public:
    BoundaryData(const Equation<dim> &equation,
                 const Source<dim> &source,
                 const ActiveMesh<dim> &mesh,
                 std::vector<BoundaryCondition<dim>> conditions,
                 const std::vector<Node<dim>> &nodes,
                 bool with_tangential);

    /** Returns the data's largest wave speeds on this rank. Throws if they are
     * not admissible. */
    Tensor<1, dim> begin_step(double time, double time_step, double crossing_time);

    /** The largest absolute values sampled on this rank so far. */
    State largest;

    void begin_stage(const Stage &stage);

    /** The time of the stage in hand. */
    double stage_time = 0;

    /** Only a custom condition reads @p trace; its state goes into series[0]. */
    void evaluate(unsigned int node, const State &trace, PointData<dim> &data);

    /** Sets only the series and the tangential derivatives, and only if the node has smooth data.
     */
    bool evaluate_if_smooth(unsigned int node, PointData<dim> &data) const;

    /** Collective. Adds the entries that start with @p prefix. */
    void remember(const std::string &prefix, Memory &memory) const;

    void recall(const std::string &prefix, const Memory &memory);

  private:
    static constexpr unsigned int n_samples = 7;
    using Polynomial = std::array<State, n_samples>;

    State sample(const Node<dim> &node, double time, const Tensor<1, dim> &shift = {}) const;
    Polynomial interpolate(const Polynomial &samples) const;
    bool is_smooth(const Polynomial &samples, const Polynomial &polynomial) const;
    struct Entry;

    /** The times from which samples are taken. */
    struct Window
    {
      double start = 0, length = 0;

      bool
      covers(const double from, const double span) const
      {
        return from >= start && from + span <= start + length;
      }

      /** The weights on the monomials that give each Taylor coefficient in the stage in hand. */
      std::array<std::array<double, n_samples>, max_data> stage_weights;
    };

    /** Whether the next term would be round-off. */
    bool has_converged(const Polynomial &polynomial) const;

    void sample_window(bool is_long_window_new);

    /** Returns whether the polynomials can serve. */
    bool sample_node(unsigned int node, const Window &window);

    /** Of one polynomial's terms. */
    State weighted_terms(const double *weights, const Entry &entry, unsigned int polynomial) const;

    void note_size(const State &state, unsigned int node, Tensor<1, dim> &fastest);

    const Equation<dim> &equation;
    const Source<dim> &source;
    const ActiveMesh<dim> &mesh;
    const std::vector<BoundaryCondition<dim>> conditions;
    const std::vector<Node<dim>> &nodes;
    const bool with_tangential;

    /** Chebyshev points of [-1, 1], and the map from samples there to
     * monomials. */
    std::array<double, n_samples> sample_points;
    std::array<std::array<double, n_samples>, n_samples> to_monomials;

    Window short_window, long_window;
    double time = 0, time_step = 0;

    /** Of all data in the window, and of those that are steady and so sampled only once. */
    Tensor<1, dim> speeds, steady_speeds;
    bool is_sampled = false;

    /** A node with data has a polynomial in time, then one for each tangential derivative. */
    struct Entry
    {
      std::size_t first;
      std::uint8_t n_polynomials, n_terms, n_data;
      bool is_smooth, is_analytic = false, is_long = false;
    };
    std::vector<Entry> entries;
    /** Only the equation's components of each term: all of this is read in every stage. */
    std::vector<double> terms;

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
