// A leaf is cut into trapezoids with sides along y, which keeps a body's mirror symmetry. Where a
// wall is the chord of a spline, the arc takes its place, and the lens between the two is added or
// taken away.

#include "compression.h"
#include "flat_rules.h"
#include "geometry/shapes/arc.h"

namespace wilw::internal
{
  namespace
  {
    using Vector2 = Tensor<1, 2>;
    using Trapezoid = std::array<Vector2, 4>;

    /** A piece with more is compressed. */
    constexpr std::size_t few_trapezoids = 3;

    void
    add_trapezoids(const Polygon<2> &outline, std::vector<Trapezoid> &trapezoids)
    {
      std::vector<double> xs;
      for (const Vector2 &corner : outline)
        xs.push_back(corner[0]);
      std::sort(xs.begin(), xs.end());
      for (std::size_t i = 1; i < xs.size(); ++i)
        {
          const double left = xs[i - 1], right = xs[i];
          std::vector<std::array<Vector2, 2>> edges;
          for (std::size_t c = 0; c < outline.size() && right - left > 1e-14; ++c)
            if (const Vector2 &a = outline[c], &b = outline[(c + 1) % outline.size()];
                std::min(a[0], b[0]) <= left && std::max(a[0], b[0]) >= right)
              edges.push_back({{a + (left - a[0]) / (b[0] - a[0]) * (b - a),
                                a + (right - a[0]) / (b[0] - a[0]) * (b - a)}});
          std::sort(edges.begin(), edges.end(), [](const auto &a, const auto &b) {
            return a[0][1] + a[1][1] < b[0][1] + b[1][1];
          });
          if (!edges.empty())
            trapezoids.push_back({{edges[0][0], edges[0][1], edges.back()[1], edges.back()[0]}});
        }
    }

    std::vector<Vector2>
    lattice(const Trapezoid &trapezoid, const unsigned int degree)
    {
      std::vector<Vector2> points;
      const auto share = [&](const int i) { return 0.5 + (1 - 1e-6) * (1. * i / degree - 0.5); };
      for (const Index<2> &index : index_cube<2>(0, degree))
        points.push_back(in_quadrilateral<2>(trapezoid, share(index[0]), share(index[1])));
      return points;
    }

    /** A part of a chord, between two shares of its length, that is a wall. */
    struct CurvedWall
    {
      const Arc *arc;
      double from, to;
      unsigned int piece, boundary;

      /** 1 if the solid is to the right of the chord, else -1. */
      double side;
    };

    std::vector<CurvedWall>
    curved_walls(const Partition<2> &partition)
    {
      // Numbered as they come, since their addresses differ from run to run.
      std::map<const Arc *, std::size_t> numbers;
      std::vector<CurvedWall> walls;
      for (const auto &portal : partition.portals)
        if (const Arc *arc = portal.arc.get())
          {
            numbers.emplace(arc, numbers.size());
            const double a = arc->chord_share(portal.polygon[0]),
                         b = arc->chord_share(portal.polygon[1]);
            walls.push_back({arc, std::min(a, b), std::max(a, b),
                             partition.leaves[portal.leaves[0]].filling.number,
                             partition.leaves[portal.leaves[1]].filling.number,
                             std::copysign(1., cross(portal.plane.normal, arc->end - arc->start))});
          }
      const auto kind = [&](const CurvedWall &wall) {
        return std::make_tuple(numbers[wall.arc], wall.piece, wall.boundary, wall.side);
      };
      std::sort(walls.begin(), walls.end(), [&](const CurvedWall &a, const CurvedWall &b) {
        return std::make_pair(kind(a), a.from) < std::make_pair(kind(b), b.from);
      });
      for (const CurvedWall &wall : std::exchange(walls, {}))
        if (!walls.empty() && kind(walls.back()) == kind(wall) &&
            wall.from - walls.back().to < on_grid_line)
          walls.back().to = wall.to;
        else
          walls.push_back(wall);
      return walls;
    }

    void
    add_arc(const CurvedWall &wall, const unsigned int n_points, FluidPart<2> &piece)
    {
      // Its ends are on the chord, where the other walls end.
      const Arc &whole = *wall.arc;
      const auto end = [&](const double t) { return whole.start + t * (whole.end - whole.start); };
      const auto slope = [&](const double t) {
        return (wall.to - wall.from) * whole.tangent(std::clamp(t, 0., 1.));
      };
      const Arc arc(end(wall.from), end(wall.to), slope(wall.from), slope(wall.to));
      const Vector2 chord = arc.end - arc.start;
      const GaussRule<1> &along = gauss_line(n_points), &across = gauss_line(2);
      for (unsigned int q = 0; q < n_points; ++q)
        {
          const double t = along.points[q][0] + 0.5, weight = wall.side * along.weights[q];
          piece.surface.push_back(
            {arc.at(t), weight * cross_product_2d(arc.tangent(t)), wall.boundary});
          const Vector2 foot = arc.start + t * chord, rise = arc.at(t) - foot;
          for (unsigned int i = 0; i < 2; ++i)
            {
              const double v = across.points[i][0] + 0.5;
              piece.corrections.emplace_back(foot + v * rise,
                                             weight * across.weights[i] *
                                               cross(rise, chord + v * (arc.tangent(t) - chord)));
            }
        }
    }
  } // namespace

  bool
  has_broken_chord(const Partition<2> &partition)
  {
    const std::vector<CurvedWall> walls = curved_walls(partition);
    return std::any_of(walls.begin(), walls.end(), [](const CurvedWall &wall) {
      return (1 - wall.to + wall.from) * wall.arc->start.distance(wall.arc->end) > 1e-6;
    });
  }

  std::vector<FluidPart<2>>
  integrate_pieces(const Partition<2> &partition, const unsigned int degree)
  {
    const unsigned int n_points = 2 * degree + 1;
    std::vector<FluidPart<2>> pieces(partition.n_pieces);
    for (const CurvedWall &wall : curved_walls(partition))
      add_arc(wall, n_points, pieces[wall.piece]);
    for (const auto &portal : partition.portals)
      if (partition.is_wall(portal) && !portal.arc)
        for_each_point(portal.polygon, n_points, [&](const Vector2 &point, const double weight) {
          pieces[partition.leaves[portal.leaves[0]].filling.number].surface.push_back(
            {point, weight * portal.plane.normal,
             partition.leaves[portal.leaves[1]].filling.number});
        });

    std::vector<std::vector<Trapezoid>> trapezoids(pieces.size());
    for (const auto &leaf : partition.leaves)
      if (leaf.filling.is_fluid)
        add_trapezoids(leaf.outline, trapezoids[leaf.filling.number]);
    for (std::size_t p = 0; p < pieces.size(); ++p)
      {
        // To take in a lens, the compression needs more points to choose from.
        FluidPart<2> &piece = pieces[p];
        const bool is_curved = !piece.corrections.empty();
        for (const Trapezoid &trapezoid : trapezoids[p])
          {
            const Polygon<2> polygon(trapezoid.begin(), trapezoid.end());
            for_each_point(polygon, n_points + 3 * is_curved,
                           [&](const Vector2 &point, const double weight) {
                             piece.points.push_back(point);
                             piece.weights.push_back(weight);
                           });
            if (measure(polygon) > 1e-9)
              piece.lattices.push_back(lattice(trapezoid, degree));
          }
        if (piece.points.empty())
          {
            piece.points = {partition.inner_point(p)};
            piece.weights = {std::numeric_limits<double>::epsilon()};
          }
        if (is_curved || trapezoids[p].size() > few_trapezoids)
          compress_flat(piece, 2 * degree + 1);
        compress_surface(piece.surface, degree);
      }
    return pieces;
  }
} // namespace wilw::internal
