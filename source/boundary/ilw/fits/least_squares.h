#ifndef wilw_source_boundary_ilw_fits_least_squares_h
#define wilw_source_boundary_ilw_fits_least_squares_h

#include <wilw/base/types.h>

#include <deal.II/lac/full_matrix.h>

#include <optional>

namespace wilw::internal
{
  /**
   * The matrix that takes b to the x that minimizes |A x - b|, by a singular
   * value decomposition with scaled columns. Empty if x is not unique.
   */
  std::optional<FullMatrix<double>> pseudoinverse(const FullMatrix<double> &matrix);
} // namespace wilw::internal

#endif
