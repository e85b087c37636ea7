#ifndef wilw_source_boundary_point_basis_h
#define wilw_source_boundary_point_basis_h

#include <wilw/base/simd.h>

#include <wilw/base/polynomials.h>

#include <deal.II/base/utilities.h>

#include "base/with_constant.h"

namespace wilw::internal
{
  /**
   * A cell's Gauss basis at scattered points, with one point in each SIMD lane.
   * Only the 1D factors are stored. Arrays hold block after block of the first
   * component, then of the second; the last point fills up the last block.
   */
  template <int dim>
  class PointBasis
  {
  public:
    PointBasis() = default;

    PointBasis(const GaussBasis &basis,
               const std::vector<Tensor<1, dim>> &points,
               const bool with_derivatives)
      : n_blocks((points.size() + Simd::size() - 1) / Simd::size())
      , n(basis.rule.points.size())
      , n_orders(with_derivatives ? 2 : 1)
      , factors(n_blocks * n_orders * dim * n)
    {
      for (unsigned int q = 0; q < n_blocks * Simd::size(); ++q)
        for (unsigned int order = 0; order < n_orders; ++order)
          for (int d = 0; d < dim; ++d)
            for (unsigned int i = 0; i < n; ++i)
              factors[((q / Simd::size() * n_orders + order) * dim + d) * n + i][q % Simd::size()] =
                basis.value(i, points[std::min<std::size_t>(q, points.size() - 1)][d], order);
    }

    /** A uniform state comes out exactly. */
    void
    evaluate(const double *cell, const unsigned int n_components, Simd *values) const
    {
      with_fixed_size([&](auto size) {
        constexpr int n_nodes = Utilities::pow(size(), dim);
        for (unsigned int c = 0; c < n_components; ++c, cell += n_nodes)
          {
            std::array<double, n_nodes> differences;
            for (int i = 0; i < n_nodes; ++i)
              differences[i] = cell[i] - cell[0];
            for (unsigned int block = 0; block < n_blocks; ++block)
              *values++ =
                cell[0] + contract<size(), dim - 1>(&factors[block * n_orders * dim * size()],
                                                    differences.data());
          }
      });
    }

    /**
     * Adds to each shape function's entry of @p result the sum of @p values
     * times the function, or times its derivative along @p direction.
     */
    void
    integrate(const Simd *values,
              const unsigned int n_components,
              const int direction,
              Simd *result) const
    {
      with_fixed_size([&](auto size) {
        constexpr int n_nodes = Utilities::pow(size(), dim);
        for (unsigned int c = 0; c < n_components; ++c, result += n_nodes)
          {
            std::array<Simd, n_nodes> sums;
#pragma GCC unroll 25
            for (int i = 0; i < n_nodes; ++i)
              sums[i] = result[i];
            for (unsigned int block = 0; block < n_blocks; ++block)
              spread<size(), dim - 1>(&factors[block * n_orders * dim * size()], direction,
                                      *values++, sums.data());
#pragma GCC unroll 25
            for (int i = 0; i < n_nodes; ++i)
              result[i] = sums[i];
          }
      });
    }

    /** Into the cache, which the cell loop has emptied since the last use. */
    void
    prefetch() const
    {
      for (const Simd &factor : factors)
        __builtin_prefetch(&factor, 0, 2);
    }

    static constexpr int no_derivative = -1;
    unsigned int n_blocks = 0;

  private:
    template <typename Work>
    WILW_INLINE void
    with_fixed_size(const Work &work) const
    {
      with_constant<2, highest_degree(dim) + 1>(n, work);
    }

    template <int size, int d>
    static WILW_INLINE Simd
    contract(const Simd *block, const double *nodes)
    {
      Simd sum = 0.;
#pragma GCC unroll 5
      for (int i = 0; i < size; ++i)
        if constexpr (d == 0)
          sum += block[i] * Simd(nodes[i]);
        else
          sum +=
            block[d * size + i] * contract<size, d - 1>(block, nodes + i * Utilities::pow(size, d));
      return sum;
    }

    template <int size, int d>
    static WILW_INLINE void
    spread(const Simd *block, const int direction, const Simd &value, Simd *sums)
    {
      const Simd *line = block + (d == direction ? dim + d : d) * size;
#pragma GCC unroll 5
      for (int i = 0; i < size; ++i)
        if constexpr (d == 0)
          sums[i] += line[i] * value;
        else
          spread<size, d - 1>(block, direction, line[i] * value,
                              sums + i * Utilities::pow(size, d));
    }

    unsigned int n = 0, n_orders = 0;
    std::vector<Simd> factors;
  };
} // namespace wilw::internal

#endif
