#ifndef wilw_geometry_foot_point_h
#define wilw_geometry_foot_point_h

#include <wilw/geometry/domain.h>

namespace wilw
{
  /** A point of the true boundary. */
  template <int dim>
  struct FootPoint
  {
    Point<dim> point;

    /** The unit normal out of the fluid; at a solid's corner, the direction
     * from which it was reached. */
    Tensor<1, dim> normal;

    unsigned int boundary = 0;
  };

  /**
   * The point of the level sets nearest to @p start, among those whose normal
   * has a positive component along @p facing. Next to a corner the nearest
   * side can be one that a staircase face does not look at, and its data would
   * make the scheme unstable. Where the perpendicular to the facing side
   * leaves the fluid through another side, the result is a point of the facing
   * side close to their corner.
   *
   * Distances are measured in cells, so that oblong cells behave like square
   * ones. @p solid is a point outside the fluid, a cell or so away.
   */
  template <int dim>
  FootPoint<dim> find_foot_point(const Domain<dim> &domain,
                                 const Point<dim> &start,
                                 const Tensor<1, dim> &facing,
                                 const Tensor<1, dim> &cell_size,
                                 const Point<dim> &solid);
} // namespace wilw

#endif
