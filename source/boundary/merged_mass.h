#ifndef wilw_source_boundary_merged_mass_h
#define wilw_source_boundary_merged_mass_h

#include <wilw/base/polynomials.h>

#include "mesh/strip.h"

namespace wilw::internal
{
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
    unsigned int degree;

    /** An orthonormal basis, function after function by ascending level. Its outer product is the
     * inverse mass matrix. */
    std::vector<double> orthonormal;
    std::vector<int> levels;

    /** The weights on the Gauss values that give the coefficients in that basis. */
    std::vector<double> dual;
  };
} // namespace wilw::internal

#endif
