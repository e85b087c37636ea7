#ifndef wilw_source_boundary_ilw_fits_lower_fit_h
#define wilw_source_boundary_ilw_fits_lower_fit_h

#include "patch_fit.h"

#include <numeric>

namespace wilw::internal
{
  /**
   * The fit of a lower degree to the same cells as a fit p. It is p forced to have no coefficients
   * above that degree, so it follows from p's coefficients without a second look at the cells.
   */
  template <int dim>
  class LowerFit
  {
  public:
    /** Starts as p, from the inverse of its normal matrix. */
    LowerFit(const FullMatrix<double> &inverse, const unsigned int degree)
      : powers(index_simplex<dim>(degree))
      , inverse(inverse)
      , change(inverse.m())
      , degree(degree)
    {
    }

    LowerFit &
    drop_top_degree()
    {
      const unsigned int n = powers.size();
      for (unsigned int top = 0; top < n; ++top)
        if (mode_level<dim>(powers[top], Space::total_degree) == static_cast<int>(degree))
          {
            const std::vector<double> column(&inverse(top, 0), &inverse(top, 0) + n);
            std::vector<double> coefficient(&change(top, 0), &change(top, 0) + n);
            coefficient[top] += 1;
            for (unsigned int i = 0; i < n; ++i)
              {
                const double factor = column[i] / column[top];
                for (unsigned int j = 0; j < n; ++j)
                  {
                    inverse(i, j) -= factor * column[j];
                    change(i, j) -= factor * coefficient[j];
                  }
              }
          }
      --degree;
      return *this;
    }

    /**
     * Forced to meet the data at B, this fit has at G the value
     * p(G) + lift (data - p(B)) + row . (p's coefficients). Adds @p share times the lift and the
     * row.
     */
    void
    add(const double share,
        const std::vector<double> &at_face,
        const std::vector<double> &at_foot,
        double &lift,
        std::vector<double> &row) const
    {
      const unsigned int n = powers.size();
      double face_foot = 0, foot_foot = 0;
      for (unsigned int i = 0; i < n; ++i)
        {
          const double solved =
            std::transform_reduce(at_foot.begin(), at_foot.end(), &inverse(i, 0), 0.);
          face_foot += at_face[i] * solved;
          foot_foot += at_foot[i] * solved;
        }
      const double own_lift = face_foot / foot_foot;
      lift += share * own_lift;
      for (unsigned int i = 0; i < n; ++i)
        {
          const double weight = share * (at_face[i] - own_lift * at_foot[i]);
          for (unsigned int j = 0; j < n; ++j)
            row[j] += weight * change(i, j);
        }
    }

  private:
    std::vector<Index<dim>> powers;

    /** That of this fit's normal matrix; and the map from p's coefficients to this fit's less p's.
     */
    FullMatrix<double> inverse, change;
    unsigned int degree;
  };
} // namespace wilw::internal

#endif
