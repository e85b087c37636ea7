#ifndef wilw_geometry_shapes_h
#define wilw_geometry_shapes_h

#include <wilw/base/types.h>

#include <deal.II/base/function.h>

#include <memory>

namespace wilw
{
  /**
   * A level set, negative inside, whose gradient() can be trusted. For any
   * other dealii::Function, Domain reads value() alone.
   */
  template <int dim>
  class Shape : public Function<dim>
  {
  };

  template <int dim>
  std::shared_ptr<const Shape<dim>> make_sphere(const Point<dim> &center, double radius);

  template <int dim>
  std::shared_ptr<const Shape<dim>> make_box(const Point<dim> &lower, const Point<dim> &upper);

  /** The inside is behind @p normal, which may have any length. */
  template <int dim>
  std::shared_ptr<const Shape<dim>> make_halfspace(const Point<dim> &point,
                                                   const Tensor<1, dim> &normal);
} // namespace wilw

#endif
