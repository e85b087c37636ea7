#ifndef wilw_geometry_shapes_h
#define wilw_geometry_shapes_h

#include <wilw/base/types.h>

#include <deal.II/base/function.h>

#include <memory>
#include <vector>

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

  /**
   * Straight edges between the points, and from the last to the first. They may run either way
   * round, and the first may be repeated at the end. Where edges touch or cross, a small loop is
   * cut off, and a run reports that. A large one is an InputError.
   */
  std::shared_ptr<const Shape<2>> make_polygon(const std::vector<Point<2>> &points);

  /**
   * The same with a cubic spline through the points. It keeps a corner where the points turn much
   * more sharply than next to it; doc/geometry.md has the rule.
   */
  std::shared_ptr<const Shape<2>> make_curve(const std::vector<Point<2>> &points);

  using Facet = std::array<Point<3>, 3>;

  /**
   * The body that the facets enclose; shells that touch or overlap are united. Flipped and repeated
   * facets and plain holes are repaired, and a run reports that under the given @p name. A rim may
   * lie outside the background box. A hole inside it that leaves the body in doubt is an InputError
   * when the mesh is made.
   */
  std::shared_ptr<const Shape<3>> make_polyhedron(const std::vector<Facet> &facets,
                                                  const std::string &name = "the polyhedron");

  /** The @p outline, drawn along z between these two. */
  std::shared_ptr<const Shape<3>>
  make_extruded(const std::shared_ptr<const Shape<2>> &outline, double from, double to);

  /** The part of the @p outline that has y > 0, turned about x. */
  std::shared_ptr<const Shape<3>> make_revolved(const std::shared_ptr<const Shape<2>> &outline);

  /** Between the centres of its two flat ends. */
  std::shared_ptr<const Shape<3>>
  make_cylinder(const Point<3> &start, const Point<3> &end, double radius);

  /** The same with a radius for each end; that of a tip is 0. */
  std::shared_ptr<const Shape<3>>
  make_cone(const Point<3> &start, const Point<3> &end, double start_radius, double end_radius);

  template <int dim>
  using Shapes = std::vector<std::shared_ptr<const Shape<dim>>>;

  /** In these three, faces that coincide leave no film behind. */
  template <int dim>
  std::shared_ptr<const Shape<dim>> make_union(const Shapes<dim> &parts);

  template <int dim>
  std::shared_ptr<const Shape<dim>> make_intersection(const Shapes<dim> &parts);

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_difference(const std::shared_ptr<const Shape<dim>> &whole,
                  const std::shared_ptr<const Shape<dim>> &removed);

  template <int dim>
  std::shared_ptr<const Shape<dim>> make_translated(const std::shared_ptr<const Shape<dim>> &shape,
                                                    const Tensor<1, dim> &offset);

  /** Anticlockwise about the origin, as seen from the tip of @p axis. In 2D the axis is z. */
  template <int dim>
  std::shared_ptr<const Shape<dim>> make_rotated(const std::shared_ptr<const Shape<dim>> &shape,
                                                 double degrees,
                                                 const Tensor<1, 3> &axis = Point<3>(0, 0, 1));

  /** About the origin. */
  template <int dim>
  std::shared_ptr<const Shape<dim>> make_scaled(const std::shared_ptr<const Shape<dim>> &shape,
                                                double factor);
} // namespace wilw

#endif
