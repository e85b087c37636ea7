#ifndef wilw_source_geometry_shapes_arc_h
#define wilw_source_geometry_shapes_arc_h

#include "patch.h"

namespace wilw::internal
{
  inline double
  cross(const Tensor<1, 2> &a, const Tensor<1, 2> &b)
  {
    return a[0] * b[1] - a[1] * b[0];
  }

  /** A cubic from t = 0 to 1 that turns by a few degrees at most. */
  struct Arc
  {
    /** With these derivatives at its ends. */
    Arc(const Point<2> &start,
        const Point<2> &end,
        const Tensor<1, 2> &first,
        const Tensor<1, 2> &last);

    Point<2> at(double t) const;
    Tensor<1, 2> tangent(double t) const;

    Arc part(double from, double to) const;

    /** The t of the point nearest to @p point. */
    double project(const Point<2> &point) const;

    /** The same on its chord, extended both ways. */
    double chord_share(const Tensor<1, 2> &point) const;

    /** At least its largest distance from its chord. */
    double sagitta() const;

    /** Whether @p point is between it and its chord. */
    bool lens_holds(const Tensor<1, 2> &point) const;

    /** Its parts in the cell, where it is given in cell coordinates. Each runs one way in x and in
     * y, and strays from its chord by at most @p most_sagitta. */
    std::vector<Arc> in_cell(double most_sagitta) const;

    Point<2> start, end;

    /** Of t, t^2 and t^3. */
    std::array<Tensor<1, 2>, 3> coefficients;
  };
} // namespace wilw::internal

#endif
