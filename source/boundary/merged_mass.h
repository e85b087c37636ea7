#ifndef wilw_source_boundary_merged_mass_h
#define wilw_source_boundary_merged_mass_h

#include <wilw/base/simd.h>

#include <wilw/base/polynomials.h>

#include <deal.II/base/utilities.h>

#include "mesh/strip.h"

namespace wilw::internal
{
  inline double
  lane_sum(const Simd &vector)
  {
    std::array<double, Simd::size()> terms;
    vector.store(terms.data());
#pragma GCC unroll 3
    for (unsigned int half = Simd::size() / 2; half > 0; half /= 2)
#pragma GCC unroll 4
      for (unsigned int i = 0; i < half; ++i)
        terms[i] += terms[i + half];
    return terms[0];
  }

  /** The mass matrix of a cell with its attachment, in the cell's Gauss basis
   * and per cell volume. */
  template <int dim>
  class MergedMass
  {
  public:
    MergedMass(const Attachment<dim> &attachment, unsigned int degree, Space space);

    /**
     * Turns one component's integrals against the shape functions into values.
     * @p total, their sum, is given apart: far from the cell the shape
     * functions are large, and summing them would cost conservation some
     * digits.
     */
    void solve(double total, double *values) const;

    /** Subtracts from @p target the modes of @p source, each times the share for its level. */
    void damp(const double *shares, const double *source, double *target) const;

    /** The mean of one component over all of it. */
    double mean(const double *values) const;

    /** The largest ratio of a polynomial's square on a surface to that on the
     * volume. It bounds the time step. */
    double trace_constant(const std::vector<Tensor<1, dim>> &points,
                          const std::vector<double> &weights) const;

    /** The weights on the Gauss values that give the mean over all of it. */
    std::vector<double> mean_weights;
    double volume;

  private:
    /** One component's Gauss values, filled up with zeros. */
    using Packed =
      std::array<Simd, Utilities::pow(highest_degree(dim) + 1, dim) / Simd::size() + 2>;

    Packed pack(const double *values, double subtracted) const;
    double dot(const Simd *row, const Packed &values) const;

    /** The sum of the basis functions but the first, each times its row's product with @p values
     * and its share. */
    Packed expand(const std::vector<Simd> &rows, const Packed &values, const double *shares) const;

    unsigned int degree, n_blocks;

    /** An orthonormal basis, function after function by ascending level. Its outer product is the
     * inverse mass matrix. */
    std::vector<Simd> orthonormal;
    std::vector<int> levels;

    /** The weights on the Gauss values that give the coefficients in that basis. */
    std::vector<Simd> dual;
  };
} // namespace wilw::internal

#endif
