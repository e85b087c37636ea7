#ifndef wilw_source_boundary_ilw_fits_patch_values_h
#define wilw_source_boundary_ilw_fits_patch_values_h

#include <wilw/base/simd.h>
#include <wilw/base/types.h>

namespace wilw::internal
{
  /**
   * A polynomial with @p n components at @p x and then, if asked, its derivative along each axis up
   * to @p d. Its coefficients are in the order of fit_basis(), and @p end moves from behind them to
   * their start. They are @p stride apart.
   */
  template <int n, bool with_gradient, int d, typename Number>
  WILW_INLINE std::array<std::array<Number, n>, with_gradient ? d + 2 : 1>
  horner(const Number *x, const int degree, const Number *&end, const int stride = n)
  {
    constexpr int n_inner = with_gradient ? d + 1 : 1;
    const auto next = [&](const int power) __attribute__((always_inline))
    {
      if constexpr (d > 0)
        return horner<n, with_gradient, d - 1>(x, degree - power, end, stride);
      else
        {
          std::array<std::array<Number, n>, 1> coefficient;
          end -= stride;
#pragma GCC unroll 8
          for (int c = 0; c < n; ++c)
            coefficient[0][c] = end[c];
          return coefficient;
        }
    };
    std::array<std::array<Number, n>, with_gradient ? d + 2 : 1> sums = {};
    for (int power = degree; power >= 0; --power)
      {
        if constexpr (with_gradient)
#pragma GCC unroll 8
          for (int c = 0; c < n; ++c)
            sums[d + 1][c] = sums[d + 1][c] * x[d] + sums[0][c];
        const auto inner = next(power);
#pragma GCC unroll 3
        for (int i = 0; i < n_inner; ++i)
#pragma GCC unroll 8
          for (int c = 0; c < n; ++c)
            sums[i][c] = sums[i][c] * x[d] + inner[i][c];
      }
    return sums;
  }

  /** A patch's functionals of the current solution. */
  struct PatchValues
  {
    /** The mean of the boundary cell; the rows act on the solution less this. */
    State reference;

    /** The first are the coefficients of the fit p. */
    std::vector<State> rows;
    unsigned int degree = 0, n_coefficients = 0;

    /** For a scalar, the extremes of the cell means. */
    double lowest = 0, highest = 0;

    /** A functional of p - reference, given by its weights on the coefficients. */
    State
    apply(const double *weights) const
    {
      State sum;
      for (unsigned int j = 0; j < n_coefficients; ++j)
        sum += weights[j] * rows[j];
      return sum;
    }
  };
} // namespace wilw::internal

#endif
