#ifndef wilw_source_geometry_cut_nonnegative_fit_h
#define wilw_source_geometry_cut_nonnegative_fit_h

#include <cstddef>
#include <vector>

namespace wilw::internal
{
  /**
   * Minimizes |A x - b| over x >= 0 by Lawson and Hanson's active set method, with orthogonal
   * transformations. No more entries of x are positive than A has rows. Neither deal.II, Trilinos
   * nor LAPACK has this solver.
   */
  class NonnegativeFit
  {
  public:
    /** @p rows holds each row of A, followed by its entry of b. It stops at this @p tolerance of
     * the residual. */
    NonnegativeFit(std::vector<double> rows, std::size_t n_columns, double tolerance);

    /** The positive entries of x, and their places. */
    std::vector<double> values;
    std::vector<std::size_t> columns;

    double residual = 0;

  private:
    double *
    row(const std::size_t i)
    {
      return &rows[i * (n_columns + 1)];
    }

    /** Sets the residual. Returns the column that lowers it most, or n_columns if none does. */
    std::size_t best_column();

    void add(std::size_t column);
    void remove(std::size_t place);

    /** Moves the values towards the least-squares solution, and says whether they got there. */
    bool advance();

    /** Transformed so that the chosen columns are upper triangular. */
    std::vector<double> rows;
    const std::size_t n_columns, n_rows;
    std::vector<double> products, squares;
    double least_square = 0;
  };
} // namespace wilw::internal

#endif
