#ifndef wilw_source_geometry_shapes_seams_h
#define wilw_source_geometry_shapes_seams_h

#include <wilw/base/types.h>

#include <deal.II/numerics/rtree.h>

namespace wilw::internal
{
  /** By the numbers of its ends. */
  using Edge = std::array<unsigned int, 2>;

  /**
   * Where two patches meet with different vertices, each side's edges must take in the other's. For
   * each of the open @p edges, this gives the ends of the others that belong on it, in their order
   * along it. An end goes to an edge that it is within @p reach(edge) of, if @p fits(its own edge,
   * that edge). With @p to_nearest, it goes to one at most.
   */
  template <typename Reach, typename Fits>
  std::vector<std::vector<unsigned int>>
  ends_on_edges(const std::vector<Point<3>> &points,
                const std::vector<Edge> &edges,
                const bool to_nearest,
                const Reach &reach,
                const Fits &fits)
  {
    std::vector<std::pair<Point<3>, unsigned int>> ends;
    for (unsigned int i = 0; i < 2 * edges.size(); ++i)
      ends.emplace_back(points[edges[i / 2][i % 2]], i);
    const auto tree = pack_rtree(ends);

    struct Place
    {
      unsigned int edge, vertex;
      double share, distance;
    };
    std::vector<Place> places;
    std::vector<double> least(points.size(), std::numeric_limits<double>::max());
    for (unsigned int e = 0; e < edges.size(); ++e)
      {
        const Point<3> &start = points[edges[e][0]], &end = points[edges[e][1]];
        BoundingBox<3> box(std::vector{start, end});
        box.extend(reach(e));
        ends.clear();
        tree.query(boost::geometry::index::intersects(box), std::back_inserter(ends));
        for (const auto &[point, i] : ends)
          {
            const unsigned int vertex = edges[i / 2][i % 2];
            const double share = (point - start) * (end - start) / (end - start).norm_square(),
                         distance = point.distance(start + share * (end - start));
            if (vertex == edges[e][0] || vertex == edges[e][1] || !(share > 0 && share < 1) ||
                distance > reach(e) || !fits(i / 2, e))
              continue;
            places.push_back({e, vertex, share, distance});
            least[vertex] = std::min(least[vertex], distance);
          }
      }

    std::sort(places.begin(), places.end(), [](const Place &a, const Place &b) {
      return std::tie(a.share, a.vertex) < std::tie(b.share, b.vertex);
    });
    std::vector<std::vector<unsigned int>> found(edges.size());
    for (const Place &place : places)
      if (std::vector<unsigned int> &own = found[place.edge];
          (!to_nearest || place.distance == least[place.vertex]) &&
          (own.empty() || own.back() != place.vertex))
        own.push_back(place.vertex);
    return found;
  }
} // namespace wilw::internal

#endif
