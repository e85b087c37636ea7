#ifndef wilw_source_shocks_positivity_h
#define wilw_source_shocks_positivity_h

#include <wilw/equations/equation.h>

#include "base/cell_basis.h"
#include "base/range.h"
#include "cell_summary.h"
#include "limiter.h"
#include "operator/batches.h"

namespace wilw::internal
{
  /** The limiter on a batch of cells, at all Gauss points of the cells and their faces. */
  template <int dim, int n>
  class PositivityLimiter
  {
  public:
    using Number = Simd;
    using Vector = Simd;

  private:
    using Basis = CellBasis<dim, n>;
    static constexpr int n_points = Basis::n_nodes + 2 * dim * Basis::n_face_nodes;

  public:
    PositivityLimiter(const Equation<dim> &equation, const Basis &basis)
      : equation(equation)
      , basis(basis)
      , is_gas(as_euler(carrier_of(equation)) != nullptr)
    {
      for (const double weight : basis.at_end[0][0])
        overshoot += std::max(-weight, 0.);
    }

    /** The result is positive in the lanes that have changed. */
    Simd
    apply(const Simd *given_means, const NodalRange &range, Simd *given_cell)
    {
      shrunk = 0.;
      means = given_means;
      cell = given_cell;
      if (is_gas && !any_lane(is_doubtful(range, overshoot, plain_floor)))
        return shrunk;
      keep_in_bounds(equation, is_gas, plain_floor, means, *this);
      return shrunk;
    }

    /** Shrinks a scalar's cells into these @p bounds where @p mask is positive; to its mean, if
     * that is beyond them. */
    __attribute__((noinline)) void
    bound_scalar(const Range &bounds, const Simd &mask, const Simd *given_means, Simd *given_cell)
    {
      means = given_means;
      cell = given_cell;
      evaluate();
      Simd low = means[0], high = low;
      for (int i = 0; i < n_points; ++i)
        {
          low = std::min(low, states[i]);
          high = std::max(high, states[i]);
        }
      const Simd bottom = std::min(means[0], Simd(bounds[0])),
                 top = std::max(means[0], Simd(bounds[1]));
      shrink(if_less(Simd(0.), mask,
                     std::max(if_less(low, bottom, (bottom - low) / (means[0] - low)),
                              if_less(top, high, (high - top) / (high - means[0])))));
    }

    // What limiter.h asks of the cells in hand.

    static constexpr unsigned int
    size()
    {
      return n_points;
    }

    static const Simd &
    least(const Simd &values)
    {
      return values;
    }

    void
    shrink(const Simd &share)
    {
      shrunk += share;
      for (unsigned int c = 0; c < equation.n_components; ++c)
        for (Simd *value = cell + c * Basis::n_nodes; value < cell + (c + 1) * Basis::n_nodes;
             ++value)
          *value -= share * (*value - means[c]);
    }

    void
    evaluate()
    {
      for (unsigned int c = 0; c < equation.n_components; ++c)
        std::copy_n(cell + c * Basis::n_nodes, Basis::n_nodes, &states[c * n_points]);
      for_each_direction<dim>([&](auto direction) {
        for (int side = 0; side < 2; ++side)
          basis.template trace<direction>(
            side, equation.n_components, cell,
            &states[Basis::n_nodes + (2 * direction + side) * Basis::n_face_nodes], n_points);
      });
    }

    std::array<Simd, max_components * n_points> states, derived;

    /** For a gas, from the range of each component and the share of that by which a point may
     * lie outside, its @p excess: the mask of the cells that might be out of bounds. Few need more
     * than this. */
    Simd
    is_doubtful(const NodalRange &range, const Simd &excess, const double floor) const
    {
      std::array<Simd, dim + 2> low, high;
#pragma GCC unroll 5
      for (int c = 0; c < dim + 2; ++c)
        {
          const Simd beyond = excess * (range.high[c] - range.low[c]);
          low[c] = range.low[c] - beyond;
          high[c] = range.high[c] + beyond;
        }
      Simd momentum = 0.;
#pragma GCC unroll 3
      for (int d = 1; d <= dim; ++d)
        momentum += std::max(low[d] * low[d], high[d] * high[d]);
      // The first also keeps the density above its floor.
      const Simd margin =
        std::min(energy_limit * means[dim + 1] * low[0] - means[0] * high[dim + 1],
                 2. * low[0] * (low[dim + 1] - floor * high[dim + 1]) - momentum);
      return if_less(Simd(0.), margin, 0., 1.);
    }

  private:
    const Equation<dim> &equation;
    const Basis &basis;
    const bool is_gas;
    /** How far a trace can leave the range of the nodes, as a share of that range. */
    double overshoot = 0;
    /** The sum of the shares that the cells in hand have lost. */
    Simd shrunk = 0.;
    const Simd *means = nullptr;
    Simd *cell = nullptr;
  };
} // namespace wilw::internal

#endif
