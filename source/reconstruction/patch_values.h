#ifndef wilw_source_reconstruction_patch_values_h
#define wilw_source_reconstruction_patch_values_h

#include <wilw/base/simd.h>
#include <wilw/base/types.h>

namespace wilw::internal
{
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

    /** The first @p n components of p - reference at @p x and then, if asked, of its derivative
     * along each axis. */
    template <int n, bool with_gradient, int dim, typename Number>
    auto
    at(const Tensor<1, dim, Number> &x) const
    {
      const State *end = rows.data() + n_coefficients;
      return horner<n, with_gradient, dim - 1>(&x[0], degree, end);
    }

  private:
    template <int n, bool with_gradient, int d, typename Number>
    static WILW_INLINE std::array<std::array<Number, n>, with_gradient ? d + 2 : 1>
    horner(const Number *x, const int highest_power, const State *&end)
    {
      std::array<std::array<Number, n>, with_gradient ? d + 2 : 1> sums = {};
      for (int power = highest_power; power >= 0; --power)
        {
          if constexpr (with_gradient)
#pragma GCC unroll 8
            for (int c = 0; c < n; ++c)
              sums[d + 1][c] = sums[d + 1][c] * x[d] + sums[0][c];
          if constexpr (d == 0)
            {
              --end;
#pragma GCC unroll 8
              for (int c = 0; c < n; ++c)
                sums[0][c] = sums[0][c] * x[0] + (*end)[c];
            }
          else
            {
              const auto inner = horner<n, with_gradient, d - 1>(x, highest_power - power, end);
#pragma GCC unroll 3
              for (unsigned int i = 0; i < inner.size(); ++i)
#pragma GCC unroll 8
                for (int c = 0; c < n; ++c)
                  sums[i][c] = sums[i][c] * x[d] + inner[i][c];
            }
        }
      return sums;
    }
  };
} // namespace wilw::internal

#endif
