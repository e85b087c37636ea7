#ifndef wilw_source_run_old_frame_h
#define wilw_source_run_old_frame_h

#include <wilw/base/polynomials.h>
#include <wilw/dg/problem.h>

#include "geometry/shapes/pose.h"
#include "mesh/gaps.h"

namespace wilw::internal
{
  /** How the space of an earlier run lies in that of a new one, which may have more dimensions. All
   * points and vectors have three components here. */
  class OldFrame
  {
  public:
    using Vector = Tensor<1, 3>;

    /** Throws an InputError unless the new grid can hold the old one's symmetry. */
    template <int from, int to>
    OldFrame(const CartesianGrid<from> &old_grid,
             const CartesianGrid<to> &grid,
             const Start<to> &start)
      : n_old(from)
      , n_new(to)
      , is_turned(old_grid.is_radial() && from < to)
      , is_ring(grid.is_axisymmetric)
      , origin(resized<3, to>(start.origin))
      , axes(axes_along(resized<3>(start.axis)))
      , lower(resized<3, to>(box_of(grid).lower))
      , upper(resized<3, to>(box_of(grid).upper))
    {
      if (old_grid.is_radial() ? !grid.is_radial() && to < 3 : grid.is_radial() && from == to)
        throw InputError("a run that is " + name_of(old_grid) + " cannot start one that is " +
                         name_of(grid) +
                         ". Start from a run with the same symmetry, or more of it");
      if (grid.is_radial() && (origin[to - 1] != 0 || axes[0][0] != 1))
        throw InputError(
          "the Origin and the Axis would break this run's symmetry; only a shift along "
          "an axis keeps it");
    }

    /** A point of one space, with the directions that the old axes have there in the new one. */
    struct Image
    {
      Vector point;
      Tensor<2, 3> directions;

      /** Of a point's several images in the new space: the share of its volume. */
      double weight = 1;
    };

    /** Where a new @p point lies in the old space. */
    Image
    pull(const Vector &point) const
    {
      Image old{axes * (point - origin), axes};
      if (!is_turned)
        return old;
      const Vector arm = point - origin - (n_old - 1) * old.point[0] * axes[0];
      old.point[n_old - 1] = arm.norm();
      old.directions[n_old - 1] = arm.norm() > 0 ? arm / arm.norm() : arm;
      return old;
    }

    /** The half size of an old box that holds a new one. */
    Vector
    pull_size(const Vector &half_size) const
    {
      Vector reach;
      for (int d = 0; d < n_old; ++d)
        reach[d] =
          is_turned && d == n_old - 1 ? half_size.norm() : entrywise_abs(axes[d]) * half_size;
      return reach;
    }

    /** The images of the old space's unit points, by one of two @p rules: the directions in which a
     * radius is turned, or else the shifts along the new dimensions. */
    std::vector<Image>
    spreads(const int rule) const
    {
      std::vector<Image> images = {{{}, axes}};
      if (!is_turned)
        {
          for (int d = n_old; d < n_new; ++d)
            images = along(images, d, 12 + 5 * rule);
          return images;
        }
      // Each octant of the new axes has its own points, and so its exact share.
      const GaussRule<1> latitudes(n_old == 1 ? 7 + 2 * rule : 1);
      const int n_round = n_new == 3 ? 20 + 8 * rule : 1;
      images.clear();
      for (int i = 0; i < n_round; ++i)
        for (unsigned int q = 0; q < latitudes.points.size(); ++q)
          for (const int side : {-1, 1})
            {
              const double angle = n_round > 1 ? 2 * numbers::PI * (i + 0.5) / n_round : 0,
                           height = n_old == 1 ? side * (latitudes.points[q][0] + 0.5) : 0;
              const Tensor<2, 3> frame = n_old == 1 ? axes_along(face_normal<3>(1)) : axes;
              Image &image =
                images.emplace_back(Image{{}, axes, latitudes.weights[q] / (2 * n_round)});
              image.directions[n_old - 1] =
                height * frame[0] + std::sqrt(1 - height * height) *
                                      (std::cos(angle) * frame[1] + std::sin(angle) * frame[2]);
            }
      return images;
    }

    /** Where one of those takes an old @p point. */
    Vector
    push(const Image &spread, const Vector &point) const
    {
      return origin + spread.point + point * spread.directions;
    }

    /** An old state in the new variables, where the old axes have these @p directions. */
    State
    turned(const State &old, const Tensor<2, 3> &directions, const Variables &variables) const
    {
      if (!variables.has_velocity)
        return old;
      State state;
      state[0] = old[0];
      for (int d = 0; d < n_old; ++d)
        for (int e = 0; e < n_new; ++e)
          state[1 + e] += old[1 + d] * directions[d][e];
      for (unsigned int c = 1 + n_new; c < variables.conserved.size(); ++c)
        state[c] = old[c + n_old - n_new];
      return state;
    }

  private:
    template <int dim>
    static std::string
    name_of(const CartesianGrid<dim> &grid)
    {
      return grid.is_spherical    ? "spherical" :
             grid.is_axisymmetric ? "axisymmetric" :
                                    "planar in " + std::to_string(dim) + "D";
    }

    /** Spreads each of the @p given images over the new box, along one of the axes. */
    std::vector<Image>
    along(const std::vector<Image> &given, const int axis, const int n_points) const
    {
      const double middle = axes[axis] * ((lower + upper) / 2 - origin),
                   length = entrywise_abs(axes[axis]) * (upper - lower);
      std::vector<Image> images;
      for (const Image &image : given)
        for (int i = 0; i < n_points; ++i)
          {
            const double place = middle + ((i + 0.5) / n_points - 0.5) * length;
            images.push_back(
              {image.point + place * axes[axis], axes,
               image.weight * length / n_points * (is_ring ? 2 * numbers::PI * place : 1)});
          }
      return images;
    }

    const int n_old, n_new;

    /** Whether the old run's last coordinate is a radius that the new one turns; and whether the
     * new one is axisymmetric. */
    const bool is_turned, is_ring;
    const Vector origin;
    const Tensor<2, 3> axes;

    /** Of the new box. */
    const Vector lower, upper;
  };
} // namespace wilw::internal

#endif
