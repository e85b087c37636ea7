// Bodies in 3D that a shape in 2D sweeps out, along z or round x.

#include "arc.h"
#include "solid.h"

namespace wilw
{
  namespace
  {
    using namespace internal;

    /** The window that holds this box, with a little to spare. */
    Window<2>
    window_round(const Point<2> &center, const Tensor<1, 2> &half_size)
    {
      return {center, 2.001 * half_size};
    }

    /** The direction of a patch at one of its ends. */
    Tensor<1, 2>
    direction_at(const FlatPatch<2> &patch, const int end)
    {
      const Tensor<1, 2> along =
        patch.arc ? patch.arc->tangent(end) : patch.polygon[1] - patch.polygon[0];
      return along / along.norm();
    }

    /** Whether no two parts of an outline meet at an angle in this box. */
    bool
    has_no_corner(const Solid<2> &outline, const Point<2> &center, const Tensor<1, 2> &half_size)
    {
      if (outline.is_smooth_in(center, half_size))
        return true;
      const auto flat = outline.flatten(window_round(center, half_size));
      if (!flat)
        return false;
      const auto &patches = flat->patches;
      // Each but the last must go straight on into the next.
      std::size_t n_joints = 0;
      for (const FlatPatch<2> &before : patches)
        n_joints += std::any_of(patches.begin(), patches.end(), [&](const FlatPatch<2> &after) {
          return (before.polygon[1] - after.polygon[0]).norm() < 1e-9 &&
                 (direction_at(before, 1) - direction_at(after, 0)).norm() < 1e-6;
        });
      return n_joints + 1 >= patches.size();
    }

    /** Those of an outline in a @p window; none if a part of it is curved there. */
    std::optional<std::vector<Polygon<2>>>
    segments_of(const Solid<2> &outline, const Window<2> &window)
    {
      const auto shape = outline.flatten(window);
      if (!shape)
        return {};
      std::vector<Polygon<2>> segments;
      for (const FlatPatch<2> &patch : shape->patches)
        if (patch.arc)
          return {};
        else
          segments.push_back(
            {window.position(patch.polygon[0]), window.position(patch.polygon[1])});
      return segments;
    }

    /** An outline, drawn out along z without end. */
    class Prism final : public Solid<3>
    {
    public:
      explicit Prism(std::shared_ptr<const Solid<2>> given)
        : outline(std::move(given))
      {
        notices = outline->notices;
      }

      double
      value(const Point<3> &point, unsigned int) const override
      {
        return outline->value(flat(point), 0);
      }

      Tensor<1, 3>
      gradient(const Point<3> &point, unsigned int) const override
      {
        const Tensor<1, 2> slope = outline->gradient(flat(point), 0);
        return Point<3>(slope[0], slope[1], 0);
      }

      bool
      may_cross(const Point<3> &center, const Tensor<1, 3> &half_size) const override
      {
        return outline->may_cross(flat(center), flat(half_size));
      }

      bool
      is_smooth_in(const Point<3> &center, const Tensor<1, 3> &half_size) const override
      {
        return has_no_corner(*outline, flat(center), flat(half_size)) &&
               !straight_parts(center, half_size);
      }

      std::optional<FlatShape<3>>
      flatten(const Window<3> &window) const override
      {
        const Tensor<1, 3> half_size = window.half_size();
        const auto segments = straight_parts(window.center, half_size);
        if (!segments)
          return Solid<3>::flatten(window);
        FlatShape<3> shape;
        for (const Polygon<2> &segment : *segments)
          {
            Polygon<3> wall;
            for (const auto &[end, side] : {std::pair(0, -2), {1, -2}, {1, 2}, {0, 2}})
              wall.push_back(window.local(
                {segment[end][0], segment[end][1], window.center[2] + side * half_size[2]}));
            if (const auto plane = plane_of(Polygon<3>(wall.begin(), wall.begin() + 3)))
              shape.add({wall, *plane, nullptr});
          }
        shape.contains = [this, window](const Tensor<1, 3> &local) {
          return contains(window.position(local));
        };
        return shape;
      }

    private:
      static Point<2>
      flat(const Tensor<1, 3> &point)
      {
        return {point[0], point[1]};
      }

      std::optional<std::vector<Polygon<2>>>
      straight_parts(const Point<3> &center, const Tensor<1, 3> &half_size) const
      {
        return segments_of(*outline, window_round(flat(center), flat(half_size)));
      }

      const std::shared_ptr<const Solid<2>> outline;
    };

    /** The part of an outline above y = 0, turned about x. */
    class Revolved final : public Solid<3>
    {
    public:
      explicit Revolved(std::shared_ptr<const Solid<2>> given)
        : outline(std::move(given))
      {
        notices = outline->notices;
        if (!outline->bounds)
          return;
        const auto &[lower, upper] = *outline->bounds;
        if (!(upper[1] > 0))
          throw InputError(
            "revolve() turns the part of an outline that has y > 0, and this one has "
            "none; mirror it");
        bounds = {{lower[0], -upper[1], -upper[1]}, {upper[0], upper[1], upper[1]}};
        least_radius = 1e-12 * bounds->diameter();
        segments = segments_of(*outline, window_round((lower + upper) / 2, upper - lower));
      }

      double
      value(const Point<3> &point, unsigned int) const override
      {
        return outline->value(in_plane(point), 0);
      }

      Tensor<1, 3>
      gradient(const Point<3> &point, unsigned int) const override
      {
        const Point<2> own = in_plane(point);
        const Tensor<1, 2> slope = outline->gradient(own, 0);
        return own[1] > least_radius ?
                 Point<3>(slope[0], slope[1] * point[1] / own[1], slope[1] * point[2] / own[1]) :
                 Point<3>(slope[0], slope[1], 0);
      }

      bool
      may_cross(const Point<3> &center, const Tensor<1, 3> &half_size) const override
      {
        const auto [middle, reach] = shadow_of(center, half_size);
        return outline->may_cross(middle, reach);
      }

      bool
      is_smooth_in(const Point<3> &center, const Tensor<1, 3> &half_size) const override
      {
        // An outline that meets the axis may have a tip there.
        const auto [middle, reach] = shadow_of(center, half_size);
        return middle[1] > reach[1] ? has_no_corner(*outline, middle, reach) :
                                      outline->is_smooth_in(middle, reach);
      }

      /** Where facets will do, a polygon's are flat strips, which keep its rims and tips sharp. */
      std::optional<FlatShape<3>>
      flatten(const Window<3> &window) const override
      {
        if (!window.may_approximate || !segments)
          return Solid<3>::flatten(window);
        FlatShape<3> shape;
        for (Polygon<2> segment : *segments)
          {
            clip(segment, Plane<2>{Point<2>(0, -1), 0});
            for (int strip = 0; strip < n_strips && !segment.empty(); ++strip)
              {
                Polygon<3> facet;
                for (const auto &[end, side] : {std::pair(0, 0), {0, 1}, {1, 1}, {1, 0}})
                  if (const double angle = (strip + side) * strip_angle,
                      radius = stretch * segment[end][1];
                      side == 0 || radius > least_radius)
                    facet.push_back(window.local(
                      {segment[end][0], radius * std::cos(angle), radius * std::sin(angle)}));
                if (const auto plane = facet.size() > 2 ?
                                         plane_of(Polygon<3>(facet.begin(), facet.begin() + 3)) :
                                         std::nullopt)
                  shape.add({facet, *plane, nullptr});
              }
          }
        shape.contains = [this, window](const Tensor<1, 3> &local) {
          const Point<3> point = window.position(local);
          const double off_middle =
            std::remainder(std::atan2(point[2], point[1]) - strip_angle / 2, strip_angle);
          Point<2> own = in_plane(point);
          own[1] *= std::cos(off_middle) / (stretch * std::cos(strip_angle / 2));
          return outline->contains(own);
        };
        return shape;
      }

    private:
      /** The strips' corners lie so far out that the volume is kept. */
      static constexpr int n_strips = 128;
      static constexpr double strip_angle = 2 * numbers::PI / n_strips;
      const double stretch = std::sqrt(strip_angle / std::sin(strip_angle));

      /** An edge of the outline on the axis is no surface, so no point lies quite on it. */
      Point<2>
      in_plane(const Point<3> &point) const
      {
        return {point[0],
                std::max(std::sqrt(point[1] * point[1] + point[2] * point[2]), least_radius)};
      }

      /** The centre and the half size of what a box covers of the outline's plane. */
      static std::pair<Point<2>, Tensor<1, 2>>
      shadow_of(const Point<3> &center, const Tensor<1, 3> &half_size)
      {
        const double y = std::abs(center[1]), z = std::abs(center[2]),
                     nearest =
                       std::hypot(std::max(y - half_size[1], 0.), std::max(z - half_size[2], 0.)),
                     farthest = std::hypot(y + half_size[1], z + half_size[2]);
        return {{center[0], (farthest + nearest) / 2},
                Point<2>(half_size[0], (farthest - nearest) / 2)};
      }

      const std::shared_ptr<const Solid<2>> outline;
      double least_radius = 1e-300;

      /** Set if the outline has ends and no curve. */
      std::optional<std::vector<Polygon<2>>> segments;
    };

    /** Any shape becomes one of the library's when it is moved. */
    std::shared_ptr<const Solid<2>>
    as_outline(const std::shared_ptr<const Shape<2>> &shape)
    {
      const auto solid = std::dynamic_pointer_cast<const Solid<2>>(shape);
      return solid ? solid :
                     std::static_pointer_cast<const Solid<2>>(make_translated<2>(shape, {}));
    }
  } // namespace

  std::shared_ptr<const Shape<3>>
  make_extruded(const std::shared_ptr<const Shape<2>> &shape, const double from, const double to)
  {
    if (!(from < to))
      throw InputError("an extrusion runs from a lower z to a higher one, not from " +
                       to_text(from) + " to " + to_text(to));
    const std::shared_ptr<const Solid<2>> outline = as_outline(shape);
    const auto prism = std::make_shared<Prism>(outline);
    // These are the bounds of the intersection, which is all that reads them.
    if (const auto &flat = outline->bounds)
      prism->bounds = {{flat->lower[0], flat->lower[1], from},
                       {flat->upper[0], flat->upper[1], to}};
    return make_intersection<3>({prism, make_halfspace<3>({0, 0, from}, Point<3>(0, 0, -1)),
                                 make_halfspace<3>({0, 0, to}, Point<3>(0, 0, 1))});
  }

  std::shared_ptr<const Shape<3>>
  make_revolved(const std::shared_ptr<const Shape<2>> &shape)
  {
    return std::make_shared<Revolved>(as_outline(shape));
  }

  std::shared_ptr<const Shape<3>>
  make_cone(const Point<3> &start,
            const Point<3> &end,
            const double start_radius,
            const double end_radius)
  {
    const Tensor<1, 3> axis = end - start, turn = cross_product_3d(Point<3>(1, 0, 0), axis);
    if (!(axis.norm() > 0))
      throw InputError("the two ends of a cylinder or a cone must differ");
    if (!(std::min(start_radius, end_radius) >= 0 && start_radius + end_radius > 0))
      throw InputError("a radius of a cylinder or a cone must be positive; only a tip has 0");
    const auto along_x = make_revolved(
      make_polygon({{0, 0}, {axis.norm(), 0}, {axis.norm(), end_radius}, {0, start_radius}}));
    return make_translated<3>(make_rotated<3>(along_x,
                                              std::atan2(turn.norm(), axis[0]) * 180 / numbers::PI,
                                              turn.norm() > 0 ? turn : Point<3>(0, 0, 1)),
                              start);
  }

  std::shared_ptr<const Shape<3>>
  make_cylinder(const Point<3> &start, const Point<3> &end, const double radius)
  {
    return make_cone(start, end, radius, radius);
  }
} // namespace wilw
