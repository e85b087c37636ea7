#ifndef wilw_source_mesh_cut_radial_weight_h
#define wilw_source_mesh_cut_radial_weight_h

#include <wilw/base/simd.h>

#include <wilw/base/polynomials.h>

namespace wilw::internal
{
  // In axisymmetric flow every integral has the radius as a weight, and in spherical flow its
  // square. A cell takes it relative to its own mean, so its own volume stays 1. In planar flow the
  // widening is 0.

  /** At a @p height in the coordinates of a cell with this CartesianGrid::widening(). */
  template <int dim, typename Number>
  Number
  weight_at_height(const Number &widening, const double height)
  {
    const Number radius = 1. + widening * height;
    return dim == 1 ? radius * radius / (1. + widening * widening * (1. / 12)) : radius;
  }

  /** Its derivative by the height. */
  template <int dim, typename Number>
  Number
  slope_of_weight(const Number &widening, const double height)
  {
    return dim == 1 ?
             2. * widening * (1. + widening * height) / (1. + widening * widening * (1. / 12)) :
             widening;
  }

  /** The cell's height over the radius there; 0 on the axis, which has no area. */
  template <typename Number, typename Height>
  Number
  inverse_radius_at(const Number &widening, const Height &height)
  {
    const Number radius = 1. + widening * height;
    return compare_and_apply_mask<SIMDComparison::less_than>(Number(1e-9), radius,
                                                             widening / radius, Number(0.));
  }

  /** The weight at a point. */
  template <int dim>
  double
  radial_weight(const double widening, const Tensor<1, dim> &local)
  {
    return weight_at_height<dim>(widening, local[dim - 1]);
  }

  template <int dim>
  GaussRule<dim>
  with_radial_weights(GaussRule<dim> rule, const double widening)
  {
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      rule.weights[q] *= radial_weight(widening, rule.points[q]);
    return rule;
  }
} // namespace wilw::internal

#endif
