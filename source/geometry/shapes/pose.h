#ifndef wilw_source_geometry_shapes_pose_h
#define wilw_source_geometry_shapes_pose_h

#include <wilw/base/types.h>

#include <deal.II/base/function.h>

#include <memory>

// Rigid motions. A turn is given by its axis times its angle.
namespace wilw::internal
{
  /** Without the last components, or with zeros for them. */
  template <int to, int from>
  Tensor<1, to>
  resized(const Tensor<1, from> &vector)
  {
    Tensor<1, to> result;
    for (int d = 0; d < std::min(from, to); ++d)
      result[d] = vector[d];
    return result;
  }

  /** The matrix of x -> @p vector cross x. */
  template <int dim>
  Tensor<2, dim>
  cross_matrix(const Tensor<1, 3> &vector)
  {
    Tensor<2, dim> matrix;
    for (int d = 0; d < dim; ++d)
      matrix[d] = resized<dim>(cross_product_3d(face_normal<3>(2 * d + 1), vector));
    return matrix;
  }

  template <int dim>
  Tensor<2, dim>
  rotation_by(const Tensor<1, 3> &turn)
  {
    const double angle = turn.norm();
    const Tensor<2, dim> cross = cross_matrix<dim>(angle > 0 ? turn / angle : turn);
    Tensor<2, dim> rotation = std::sin(angle) * cross + (1 - std::cos(angle)) * (cross * cross);
    for (int d = 0; d < dim; ++d)
      rotation[d][d] += 1;
    return rotation;
  }

  /** By rows: x, y and z after the least turn that takes x along this @p axis. */
  inline Tensor<2, 3>
  axes_along(const Tensor<1, 3> &axis)
  {
    const Tensor<1, 3> unit = axis / axis.norm();
    const double sine_square = unit[1] * unit[1] + unit[2] * unit[2];
    // Half a turn is about z.
    Tensor<2, 3> axes({{unit[0], 0, 0}, {0, unit[0], 0}, {0, 0, 1}});
    if (sine_square > 0)
      for (int d = 1; d < 3; ++d)
        {
          axes[d] = face_normal<3>(2 * d + 1) - unit[d] * (1 - unit[0]) / sine_square * unit;
          axes[d][0] = -unit[d];
        }
    axes[0] = unit;
    return axes;
  }

  /** The turn that does the @p first and then the @p second. In the plane it counts whole turns. */
  template <int dim>
  Tensor<1, 3>
  combined_turn(const Tensor<1, 3> &first, const Tensor<1, 3> &second)
  {
    if (dim < 3)
      return first + second;
    const auto quaternion = [](const Tensor<1, 3> &turn) {
      const double angle = turn.norm();
      return std::pair(std::cos(angle / 2), (angle > 0 ? std::sin(angle / 2) / angle : 0) * turn);
    };
    const auto [a, u] = quaternion(second);
    const auto [b, v] = quaternion(first);
    const Tensor<1, 3> axis = a * v + b * u + cross_product_3d(u, v);
    const double length = axis.norm();
    return length > 0 ? 2 * std::atan(length / (a * b - u * v)) / length * axis : axis;
  }

  /** x -> rotation x + offset. */
  template <int dim>
  struct Pose
  {
    Tensor<2, dim> rotation;
    Tensor<1, dim> offset;

    Point<dim>
    operator()(const Point<dim> &point) const
    {
      return Point<dim>(rotation * point + offset);
    }

    Point<dim>
    original(const Point<dim> &point) const
    {
      return Point<dim>((point - offset) * rotation);
    }
  };

  /** The level set of a body in this pose. One of the library's shapes remains one. */
  template <int dim>
  std::shared_ptr<const Function<dim>> placed(const std::shared_ptr<const Function<dim>> &level_set,
                                              const Pose<dim> &pose);
} // namespace wilw::internal

#endif
