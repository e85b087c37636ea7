// The face between two partitioned cells is divided by both, so each sees the same points.

#include <deal.II/base/utilities.h>

#include "compression.h"
#include "flat_rules.h"
#include "sheets.h"

namespace wilw::internal
{
  namespace
  {
    /** A smaller part of a face is round-off. */
    constexpr double least_area = 1e-12;

    /** Planes that pass through the fluid cut a face needlessly. */
    void
    join_segments(std::vector<Polygon<2>> &segments, const unsigned int along)
    {
      const auto is_before = [&](const auto &a, const auto &b) { return a[along] < b[along]; };
      for (Polygon<2> &segment : segments)
        std::sort(segment.begin(), segment.end(), is_before);
      std::sort(segments.begin(), segments.end(),
                [&](const auto &a, const auto &b) { return is_before(a[0], b[0]); });
      for (const Polygon<2> &segment : std::exchange(segments, {}))
        if (!segments.empty() && segment[0][along] - segments.back()[1][along] < least_area)
          segments.back()[1] = segment[1];
        else
          segments.push_back(segment);
    }

    /** The rectangle that the polygons fill, or else the polygons. */
    void
    join_rectangle(std::vector<Polygon<3>> &polygons, const unsigned int direction)
    {
      Tensor<1, 3> lower = polygons[0][0], upper = lower;
      double area = 0;
      for (const Polygon<3> &polygon : polygons)
        {
          area += measure(polygon);
          for (const Tensor<1, 3> &corner : polygon)
            {
              lower = entrywise_min(lower, corner);
              upper = entrywise_max(upper, corner);
            }
        }
      Polygon<3> rectangle = {lower, lower, upper, upper};
      std::swap(rectangle[1][(direction + 1) % 3], rectangle[3][(direction + 1) % 3]);
      if (measure(rectangle) < (1 + 1e-13) * area)
        polygons = {rectangle};
    }

    void
    shorten(FluidPart<2> &part, unsigned int /*direction*/, const unsigned int degree)
    {
      if (part.points.size() > 2 * (2 * degree + 1))
        compress_flat(part, 2 * degree);
    }

    /** The unions reduce their faces anyway; this bounds the memory until then. */
    void
    shorten(FluidPart<3> &part, const unsigned int direction, const unsigned int degree)
    {
      if (part.points.size() <= 16 * (degree + 1) * (degree + 1))
        return;
      std::vector<SurfacePoint<3>> surface;
      for (std::size_t q = 0; q < part.points.size(); ++q)
        surface.push_back({part.points[q], part.weights[q] * face_normal<3>(2 * direction + 1)});
      reduce_planes(surface, degree);
      part = {};
      for (const SurfacePoint<3> &point : surface)
        {
          part.points.push_back(point.point);
          part.weights.push_back(point.area[direction]);
        }
    }
  } // namespace

  const GaussRule<1> &
  gauss_line(const unsigned int n_points)
  {
    static const std::vector<GaussRule<1>> rules = [] {
      std::vector<GaussRule<1>> result;
      for (unsigned int n = 1; n <= 3 * max_conservative_degree + 2; ++n)
        result.emplace_back(n);
      return result;
    }();
    return rules.at(n_points - 1);
  }

  template <int dim>
  std::vector<FacePart<dim>>
  integrate_face(const std::array<const Partition<dim> *, 2> &cells,
                 const unsigned int direction,
                 const CutRule<dim> &rule)
  {
    using Piece = std::optional<unsigned int>;
    const auto divide = [&](const int side, Polygon<dim> polygon, const auto &visit) {
      for (Tensor<1, dim> &corner : polygon)
        corner[direction] = 0.5 - side;
      if (!cells[side])
        return visit(Piece(0), std::move(polygon));
      cells[side]->divide(
        std::move(polygon), 2 * direction + 1 - side, [&](const int leaf, Polygon<dim> &&part) {
          const Filling &filling = cells[side]->leaves[leaf].filling;
          visit(filling.is_fluid ? Piece(filling.number) : Piece(), std::move(part));
        });
    };
    std::map<std::array<Piece, 2>, std::vector<Polygon<dim>>> shares;
    divide(0, cross_section(face_plane<dim>(2 * direction)),
           [&](const Piece lower, Polygon<dim> &&share) {
             divide(1, std::move(share), [&](const Piece upper, Polygon<dim> &&part) {
               for (Tensor<1, dim> &corner : part)
                 corner[direction] = 0;
               if ((lower || upper) && measure(part) > 1e-3 * least_area)
                 shares[{{lower, upper}}].push_back(std::move(part));
             });
           });

    std::vector<FacePart<dim>> parts;
    // In 3D a union has the products of total degree 2 degree.
    const unsigned int n = dim < 3 ? rule.n_points() : rule.degree + 1;
    for (auto &[pieces, polygons] : shares)
      {
        if constexpr (dim == 2)
          join_segments(polygons, 1 - direction);
        else
          join_rectangle(polygons, direction);
        FacePart<dim> part{{}, pieces};
        for (const Polygon<dim> &polygon : polygons)
          for_each_point(polygon, n, [&](const Tensor<1, dim> &point, const double weight) {
            part.points.push_back(point);
            part.weights.push_back(weight);
          });
        if (part.volume() < least_area)
          continue;
        shorten(part, direction, rule.degree);
        parts.push_back(std::move(part));
      }
    return parts;
  }

  template decltype(integrate_face<2>) integrate_face<2>;
  template decltype(integrate_face<3>) integrate_face<3>;
} // namespace wilw::internal
