#ifndef wilw_source_dg_positivity_h
#define wilw_source_dg_positivity_h

#include <wilw/equations/equation.h>

#include "batches.h"
#include "cell_basis.h"
#include "equations/euler.h"
#include "equations/speed_limit.h"
#include "surveyor.h"

#include <numeric>

namespace wilw::internal
{
  /**
   * Zhang and Shu's limiter: shrinks a cell's polynomial towards its mean until
   * the state is admissible at all Gauss points of the cell and its faces.
   */
  template <int dim, int n, typename Vector>
  class PositivityLimiter
  {
    using Basis = CellBasis<dim, n, Vector>;
    static constexpr int n_points = Basis::n_nodes + 2 * dim * Basis::n_face_nodes;

    /** A quantity is kept above this share of its value in the mean. */
    static constexpr double floor = 1e-6;

  public:
    PositivityLimiter(const Equation<dim> &equation, const Basis &basis)
      : equation(equation)
      , basis(basis)
      , is_gas(as_euler(equation) != nullptr)
    {
      for (const double weight : basis.at_end[0][0])
        overshoot += std::max(-weight, 0.);
    }

    /** The result is positive in the lanes that have changed. */
    Vector
    apply(const Vector *means, const NodalRange<Vector> &range, Vector *cell)
    {
      shrunk = 0.;
      if (is_gas && is_surely_positive(range))
        return shrunk;

      std::array<Vector, max_components> of_means;
      equation.positive_quantities(Vector::size(), as_doubles(means), as_doubles(of_means.data()));

      bool is_current = false;
      for (unsigned int quantity = 0; quantity < equation.variables.positive.size(); ++quantity)
        {
          if (!is_current)
            evaluate(cell);
          Vector lowest = of_means[quantity];
          for (int i = 0; i < n_points; ++i)
            lowest = std::min(lowest, quantities[quantity * n_points + i]);

          is_current = true;
          const Vector margin = lowest - floor * of_means[quantity];
          for (unsigned int lane = 0; lane < Vector::size(); ++lane)
            is_current &= !(margin[lane] < 0);
          if (is_current)
            continue;

          // The quantity is concave, so it stays above its chord.
          const Vector excess = compare_and_apply_mask<SIMDComparison::less_than>(
            margin, Vector(0.), margin / (lowest - of_means[quantity]), Vector(0.));
          shrink(excess, means, cell);
        }
      if (!equation.variables.positivity_bounds_speed)
        limit_speeds(means, cell, is_current);
      return shrunk;
    }

  private:
    /** For a gas, from the range of each component. Few cells need more than this. */
    bool
    is_surely_positive(const NodalRange<Vector> &range) const
    {
      std::array<Vector, dim + 2> low, high;
#pragma GCC unroll 5
      for (int c = 0; c < dim + 2; ++c)
        {
          const Vector beyond = overshoot * (range.high[c] - range.low[c]);
          low[c] = range.low[c] - beyond;
          high[c] = range.high[c] + beyond;
        }
      Vector momentum = 0.;
#pragma GCC unroll 3
      for (int d = 1; d <= dim; ++d)
        momentum += std::max(low[d] * low[d], high[d] * high[d]);
      const Vector margin = std::min(
        low[0] - floor * high[0], 2. * low[0] * (low[dim + 1] - floor * high[dim + 1]) - momentum);
      return !any_lane(compare_and_apply_mask<SIMDComparison::greater_than>(
        margin, Vector(0.), Vector(0.), Vector(1.)));
    }

    void
    shrink(const Vector &share, const Vector *means, Vector *cell)
    {
      shrunk += share;
      for (unsigned int c = 0; c < equation.n_components; ++c)
        for (Vector *value = cell + c * Basis::n_nodes; value < cell + (c + 1) * Basis::n_nodes;
             ++value)
          *value -= share * (*value - means[c]);
    }

    void
    limit_speeds(const Vector *means, Vector *cell, bool is_current)
    {
      equation.wave_speeds(Vector::size(), as_doubles(means), as_doubles(quantities.data()));
      const Vector limit =
        speed_limit * std::accumulate(quantities.begin(), quantities.begin() + dim, Vector(0.));
      for (unsigned int c = equation.n_components;
           c < equation.n_components + equation.n_coefficients; ++c)
        std::fill_n(&states[c * n_points], n_points, means[c]);
      for (const double cut : speed_limit_cuts)
        {
          if (!std::exchange(is_current, false))
            evaluate(cell);
          const Vector share =
            cut * exceeds_speed(equation, n_points, states.data(), limit, quantities.data());
          if (!any_lane(share))
            return;
          shrink(share, means, cell);
        }
    }

    void
    evaluate(const Vector *cell)
    {
      for (unsigned int c = 0; c < equation.n_components; ++c)
        std::copy_n(cell + c * Basis::n_nodes, Basis::n_nodes, &states[c * n_points]);
      for_each_direction<dim>([&](auto direction) {
        for (int side = 0; side < 2; ++side)
          basis.template trace<direction>(
            side, equation.n_components, cell,
            &states[Basis::n_nodes + (2 * direction + side) * Basis::n_face_nodes], n_points);
      });
      equation.positive_quantities(n_points * Vector::size(), as_doubles(states.data()),
                                   as_doubles(quantities.data()));
    }

    const Equation<dim> &equation;
    const Basis &basis;
    const bool is_gas;
    /** How far a trace can leave the range of the nodes, as a share of that range. */
    double overshoot = 0;
    /** The sum of the shares that the cells in hand have lost. */
    Vector shrunk;
    std::array<Vector, max_components * n_points> states, quantities;
  };
} // namespace wilw::internal

#endif
