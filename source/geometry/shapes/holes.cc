#include "holes.h"

#include "solid.h"

#include <map>
#include <numeric>

namespace wilw::internal
{
  namespace
  {
    /** A hole is plain if its rim is at most this share of the body across; or if it is flat to
     * this share of its own size, and covers at most the second share of its shell's area. */
    constexpr double small_share = 0.1, cover_share = 0.9;

    /** A rim this near a side of the box, in shares of the box, is outside. */
    constexpr double box_tolerance = 1e-6;

    struct Rim
    {
      std::vector<unsigned int> vertices;
      double shell_area;
    };

    /** Each passes no vertex twice. */
    std::vector<Rim>
    find_rims(const std::vector<FacetSurface::OpenEdge> &edges)
    {
      std::multimap<unsigned int, const FacetSurface::OpenEdge *> left;
      for (const auto &edge : edges)
        left.emplace(edge.from, &edge);
      std::vector<Rim> rims;
      std::vector<unsigned int> path;
      std::map<unsigned int, std::size_t> places;
      // As many edges leave a vertex as reach it, so the path can always go on.
      for (unsigned int vertex = 0; !left.empty();)
        {
          const auto entry = path.empty() ? left.begin() : left.find(vertex);
          const FacetSurface::OpenEdge &edge = *entry->second;
          left.erase(entry);
          places[edge.from] = path.size();
          path.push_back(edge.from);
          if (const auto place = places.find(vertex = edge.to); place != places.end())
            {
              const auto first = path.begin() + place->second;
              rims.push_back({{first, path.end()}, edge.shell_area});
              path.erase(first, path.end());
              for (const unsigned int v : rims.back().vertices)
                places.erase(v);
            }
        }
      return rims;
    }

    class Cover
    {
    public:
      Cover(FacetSurface &surface, const Rim &rim)
        : surface(surface)
        , rim(rim)
      {
        for (const unsigned int v : rim.vertices)
          points.push_back(to_point(surface.vertices[v]));
        center = Point<3>(middle(points));
        for (std::size_t i = 0; i < points.size(); ++i)
          area += cross_product_3d(points[i] - center, points[next(i)] - center) / 2;
      }

      bool
      is_plain(const double body_size) const
      {
        double radius = 0, height = 0;
        for (const Tensor<1, 3> &point : points)
          {
            radius = std::max(radius, (point - center).norm());
            height = std::max(height, std::abs((point - center) * area));
          }
        return 2 * radius <= small_share * body_size ||
               (height <= small_share * 2 * radius * area.norm() &&
                area.norm() <= cover_share * rim.shell_area);
      }

      /** Whether the box holds any of the shapes that @p shape_of makes of the rim's edges. */
      template <typename ShapeOf>
      bool
      enters(const Window<3> &box, const ShapeOf &shape_of) const
      {
        for (std::size_t i = 0; i < points.size(); ++i)
          {
            Polygon<3> shape = shape_of(points[i], points[next(i)]);
            for (Tensor<1, 3> &corner : shape)
              corner = (1 + 2 * box_tolerance) * box.local(Point<3>(corner));
            if (!inside_cell(shape).empty())
              return true;
          }
        return false;
      }

      /** Continues the surface along an axis, past the box. Returns the side that it goes to. */
      std::optional<unsigned int>
      draw_out(const Window<3> &box)
      {
        const Tensor<1, 3> facing = area * box.to_shape;
        const unsigned int axis =
          std::max_element(&facing[0], &facing[0] + 3,
                           [](const double a, const double b) { return a * a < b * b; }) -
          &facing[0];
        double reach = 1;
        for (const Tensor<1, 3> &point : points)
          reach = std::max(reach, 1 + std::abs(box.local(Point<3>(point))[axis]));
        for (const bool is_upper : {facing[axis] > 0, !(facing[axis] > 0)})
          {
            const auto moved = [&](const Tensor<1, 3> &point) {
              Tensor<1, 3> local = box.local(Point<3>(point));
              local[axis] = is_upper ? reach : -reach;
              return box.position(local);
            };
            if (enters(box, [&](const Tensor<1, 3> &a, const Tensor<1, 3> &b) {
                  return Polygon<3>{a, b, moved(b), moved(a)};
                }))
              continue;
            const unsigned int first = surface.vertices.size();
            for (unsigned int i = 0; i < points.size(); ++i)
              {
                const unsigned int j = next(i);
                surface.vertices.push_back(to_position(moved(points[i])));
                surface.facets.push_back({{rim.vertices[i], rim.vertices[j], first + j}});
                surface.facets.push_back({{rim.vertices[i], first + j, first + i}});
              }
            std::iota(rim.vertices.begin(), rim.vertices.end(), first);
            center = moved(center);
            return 2 * axis + is_upper;
          }
        return {};
      }

      void
      add_fan()
      {
        const std::vector<unsigned int> &vertices = rim.vertices;
        if (vertices.size() == 3)
          return surface.facets.push_back({{vertices[0], vertices[1], vertices[2]}});
        const unsigned int hub = surface.vertices.size();
        surface.vertices.push_back(to_position(center));
        for (std::size_t i = 0; i < vertices.size(); ++i)
          surface.facets.push_back({{vertices[i], vertices[next(i)], hub}});
      }

      Point<3> center;

    private:
      std::size_t
      next(const std::size_t i) const
      {
        return (i + 1) % points.size();
      }

      FacetSurface &surface;
      Rim rim;
      Polygon<3> points;

      /** Out of the body, if the facets face that way. */
      Tensor<1, 3> area;
    };
  } // namespace

  void
  close_holes(FacetSurface &surface, const std::optional<Window<3>> &box)
  {
    if (surface.open_edges.empty())
      return;
    Bounds<3> body{to_point(surface.vertices[0]), to_point(surface.vertices[0])};
    for (const FacetMesh::Position &vertex : surface.vertices)
      body.include(to_point(vertex));

    // How often each repair was made, and where first.
    std::map<std::string, std::pair<std::size_t, Point<3>>> repairs;
    for (const Rim &rim : find_rims(std::exchange(surface.open_edges, {})))
      {
        Cover cover(surface, rim);
        const auto note = [&, place = cover.center](const std::string &repair) {
          ++repairs.try_emplace(repair, 0, place).first->second.first;
        };
        const auto edge = [](const auto &a, const auto &b) { return Polygon<3>{a, b}; };
        const auto fan = [&](const auto &a, const auto &b) {
          return Polygon<3>{a, b, cover.center};
        };
        if (!box || cover.enters(*box, fan))
          {
            if (box && !cover.enters(*box, edge) && cover.draw_out(*box))
              note("rims outside the box were continued past it, with the solid behind the facets");
            else if (!box || cover.is_plain(body.diameter()))
              note(rim.vertices.size() == 3 ? "missing facets were filled in" :
                                              "holes were closed");
            else
              throw InputError(
                "the surface is not closed: the edge from " +
                to_text(to_point(surface.vertices[rim.vertices[0]])) + " to " +
                to_text(to_point(surface.vertices[rim.vertices[1]])) + " is one of " +
                std::to_string(rim.vertices.size()) +
                " at the rim of a hole that leaves the inside in doubt. Export the body as a "
                "watertight solid, or let the rim lie outside the box");
          }
        cover.add_fan();
      }
    for (const auto &[repair, tally] : repairs)
      surface.repairs.push_back(repair + " (" + std::to_string(tally.first) + "), the first at " +
                                to_text(tally.second));
  }
} // namespace wilw::internal
