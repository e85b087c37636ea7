#ifndef wilw_geometry_motion_h
#define wilw_geometry_motion_h

#include <wilw/base/types.h>

#include <functional>
#include <optional>

namespace wilw
{
  /** What the pressure and the friction exert on a wall. */
  template <int dim>
  struct Load
  {
    Tensor<1, dim> force;

    /** In 2D only the last component, anticlockwise, is not zero. */
    Tensor<1, 3> moment;
  };

  /** Where a rigid body is, and how it moves. */
  template <int dim>
  struct BodyState
  {
    /** A free body's centre of mass, or else the pivot. */
    Point<dim> centre;
    Tensor<1, dim> velocity;

    /** Each is its axis times radians; in 2D, the last component. The angle is that from the shape
     * as it was given. */
    Tensor<1, 3> angle, angular_velocity;
  };

  /**
   * The rigid motion of an unfitted boundary; see doc/motion.md. It is either prescribed or, with a
   * `density` or a `mass`, driven by the flow. The functions must give the same on all ranks.
   */
  template <int dim>
  struct Motion
  {
    /** Functions of the time; either may be empty. The angle is in radians. */
    std::function<Tensor<1, dim>(double)> displacement;
    std::function<double(double)> angle;

    /** By default, the centroid of a shape that has ends, and else the origin. */
    std::optional<Point<dim>> pivot;
    Tensor<1, 3> axis = Point<3>(0, 0, 1);

    /** Of a uniform free body. If the shape has no ends, its part in the box counts. */
    std::optional<double> density;
    Tensor<1, dim> initial_velocity;
    Tensor<1, 3> initial_angular_velocity;

    /** A free body's whole load, given that of the flow; moments are about its centre. It is called
     * in each stage. The weight and the `own_load` are added to its result. */
    std::function<Load<dim>(const BodyState<dim> &, const Load<dim> &of_flow, double time)> law;

    /** In place of the `density`; of the whole body, also in a half model. */
    std::optional<double> mass = {};

    /** By default those of a uniform body. The inertia is about the centre of mass. */
    std::optional<Point<dim>> centre_of_mass = {};
    std::optional<Tensor<2, 3>> inertia = {};

    /** What a motor or a spring exerts on a free body; may be empty. */
    std::function<Load<dim>(const BodyState<dim> &, double time)> own_load = {};

    /** Along x, y and z, and then about them. On the other axes a guide bears the load. */
    std::array<bool, 6> free_axes = {{true, true, true, true, true, true}};

    bool
    is_free() const
    {
      return density || mass;
    }
  };
} // namespace wilw

#endif
