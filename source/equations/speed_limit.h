#ifndef wilw_source_equations_speed_limit_h
#define wilw_source_equations_speed_limit_h

#include <wilw/equations/equation.h>

#include "base/lanes.h"

namespace wilw::internal
{
  // Water of almost no depth can have any velocity. So a cell is shrunk towards its mean
  // until its wave speeds, summed over the directions, are near the mean's.

  /** How many times the mean's they may be. */
  constexpr double speed_limit = 2;

  /** The share that is taken from the deviation in each round; the last leaves the mean. */
  constexpr double speed_limit_cuts[] = {0.1, 0.2, 0.3, 0.5, 0.5, 1};

  /** 1 in the lanes where that sum is above @p limit at any of the points, else 0. @p speeds is
   * scratch. */
  template <int dim, typename Vector>
  Vector
  exceeds_speed(const Equation<dim> &equation,
                const unsigned int n_points,
                const Vector *states,
                const Vector &limit,
                Vector *speeds)
  {
    equation.wave_speeds(n_points * Vector::size(), as_doubles(states), as_doubles(speeds));
    Vector result = 0.;
    for (unsigned int i = 0; i < n_points; ++i)
      {
        Vector sum = 0.;
        for (int d = 0; d < dim; ++d)
          sum += speeds[d * n_points + i];
        result =
          compare_and_apply_mask<SIMDComparison::greater_than>(sum, limit, Vector(1.), result);
      }
    return result;
  }
} // namespace wilw::internal

#endif
