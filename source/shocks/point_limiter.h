#ifndef wilw_source_shocks_point_limiter_h
#define wilw_source_shocks_point_limiter_h

#include "limiter.h"

namespace wilw::internal
{
  /**
   * The limiter for one point of a cell. The scheme keeps a polynomial within bounds only at its
   * own quadrature points, and a probe or a picture may ask anywhere else.
   */
  template <int dim>
  class PointLimiter
  {
  public:
    using Number = double;
    using Vector = VectorizedArray<double, 1>;

    /** For the cell with these Gauss @p values, whose coefficients are the @p medium. */
    PointLimiter(const Equation<dim> &equation,
                 const GaussRule<dim> &nodes,
                 const double *values,
                 const State &medium)
      : equation(equation)
      , mean(combine(nodes.weights, values, equation.n_components) + medium)
    {
      constexpr unsigned int most_nodes = Utilities::pow(highest_conservative_degree(dim) + 1, dim);
      std::array<double, max_components * most_nodes> at_nodes;
      const std::size_t n_nodes = nodes.points.size();
      equation.positive_quantities(n_nodes, values, at_nodes.data());
      const State of_mean = equation.positive_quantities(mean);
      for (std::size_t i = 0; i < equation.variables.positive.size() * n_nodes; ++i)
        floor =
          std::min(floor, std::max(least_share * at_nodes[i] / of_mean[i / n_nodes], plain_floor));
    }

    /** The @p given state, drawn towards the cell's mean if it is out of bounds. */
    State
    apply(const State &given)
    {
      state = given;
      if (!equation.variables.positive.empty())
        keep_in_bounds(equation, is_gas, floor, &mean[0], *this);
      return state;
    }

    // What limiter.h asks of the point.

    static constexpr unsigned int
    size()
    {
      return 1;
    }

    static double
    least(const Vector &value)
    {
      return value[0];
    }

    void
    evaluate()
    {
      std::copy_n(&state[0], equation.n_components, states.begin());
    }

    void
    shrink(const double share)
    {
      for (unsigned int c = 0; c < equation.n_components; ++c)
        state[c] -= share * (state[c] - mean[c]);
    }

    std::array<Vector, max_components> states, derived;

  private:
    /** No positive quantity falls further below its mean than this share of what it keeps at any
     * Gauss point. A resolved flow never does. */
    static constexpr double least_share = 0.25;

    double floor = least_share;
    const Equation<dim> &equation;
    const bool is_gas = as_euler(carrier_of(equation)) != nullptr;
    const State mean;
    State state;
  };
} // namespace wilw::internal

#endif
