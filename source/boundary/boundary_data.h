#ifndef wilw_source_boundary_boundary_data_h
#define wilw_source_boundary_boundary_data_h

#include <wilw/equations/equation.h>

#include <deal.II/lac/vector.h>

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
  };

  /**
   * Derives all that the scheme needs from values of the user's state. They are
   * interpolated in time over a window about as long as a wave needs to cross a
   * cell. A shorter one would amplify round-off in the derivatives, and this
   * one serves several steps.
   */
  template <int dim>
  class BoundaryData
  {
  public:
    BoundaryData(const Equation<dim> &equation,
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

    void evaluate(unsigned int node, PointData<dim> &data) const;

  private:
    static constexpr unsigned int n_samples = 7;
    using Polynomial = std::array<State, n_samples>;

    State sample(const Node<dim> &node, double time, const Tensor<1, dim> &shift = {}) const;
    Polynomial interpolate(const Polynomial &samples) const;
    bool is_smooth(const Polynomial &samples, const Polynomial &polynomial) const;
    void sample_window();

    const Equation<dim> &equation;
    const ActiveMesh<dim> &mesh;
    const std::vector<BoundaryCondition<dim>> conditions;
    const std::vector<Node<dim>> &nodes;
    const bool with_tangential;

    /** Chebyshev points of [-1, 1], and the map from samples there to
     * monomials. */
    std::array<double, n_samples> sample_points;
    std::array<std::array<double, n_samples>, n_samples> to_monomials;

    double window_start = 0, window_length = 0, time = 0, time_step = 0;
    Tensor<1, dim> speeds;

    /** For each node with data, its polynomial, then those of its tangential
     * derivatives. */
    std::vector<Polynomial> polynomials;
    std::vector<unsigned int> first_polynomial;
    std::vector<bool> smooth;

    /** The weights on the monomials that give each Taylor coefficient in this
     * stage. */
    std::array<std::array<double, n_samples>, max_data> stage_weights;
    double stage_scale = 1, stage_time = 0;

    mutable Vector<double> primitive;
  };
} // namespace wilw::internal

#endif
