#include "facet_repair.h"

#include "seams.h"
#include "solid.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    using Corners = std::array<unsigned int, 3>;

    /** One facet's use of an edge. */
    struct Side
    {
      /** Ascending. */
      std::array<unsigned int, 2> ends;
      unsigned int facet;
      bool ascends;
    };

    /** Calls work(first, end) for each run of equal keys in a list that it sorts. */
    template <typename Entry, typename Key, typename Work>
    void
    for_each_run(std::vector<Entry> entries, const Key &key, const Work &work)
    {
      std::stable_sort(entries.begin(), entries.end(),
                       [&](const Entry &a, const Entry &b) { return key(a) < key(b); });
      for (auto first = entries.begin(), end = first; first != entries.end(); first = end)
        {
          while (end != entries.end() && key(*end) == key(*first))
            ++end;
          work(first, end);
        }
    }

    template <typename Work>
    void
    for_each_edge(const FacetMesh &mesh, const Work &work)
    {
      std::vector<Side> sides;
      sides.reserve(3 * mesh.facets.size());
      for (unsigned int f = 0; f < mesh.facets.size(); ++f)
        for (int i = 0; i < 3; ++i)
          {
            const unsigned int from = mesh.facets[f][i], to = mesh.facets[f][(i + 1) % 3];
            sides.push_back({{{std::min(from, to), std::max(from, to)}}, f, from < to});
          }
      for_each_run(
        std::move(sides),
        [](const Side &side) { return std::uint64_t(side.ends[0]) << 32U | side.ends[1]; }, work);
    }

    std::vector<Side>
    odd_edges(const FacetMesh &mesh)
    {
      std::vector<Side> open;
      for_each_edge(mesh, [&](const auto first, const auto end) {
        if ((end - first) % 2)
          open.push_back(*first);
      });
      return open;
    }

    void
    share_vertices(const std::vector<Facet> &loose, FacetMesh &mesh)
    {
      std::vector<std::pair<FacetMesh::Position, unsigned int>> corners;
      for (const Facet &facet : loose)
        for (const Point<3> &corner : facet)
          {
            check_coordinates(corner);
            corners.emplace_back(to_position(corner), corners.size());
          }
      mesh.facets.resize(loose.size());
      for_each_run(
        std::move(corners), [](const auto &corner) { return corner.first; },
        [&](auto first, const auto end) {
          mesh.vertices.push_back(first->first);
          for (; first != end; ++first)
            mesh.facets[first->second / 3][first->second % 3] = mesh.vertices.size() - 1;
        });
    }

    /** Returns how many were repeated. Two that lie back to back, between bodies that abut, both
     * go. */
    std::size_t
    drop_needless_facets(FacetMesh &mesh)
    {
      std::vector<std::pair<Corners, Corners>> keyed;
      for (Corners facet : mesh.facets)
        if (facet[0] != facet[1] && facet[1] != facet[2] && facet[2] != facet[0])
          {
            std::rotate(facet.begin(), std::min_element(facet.begin(), facet.end()), facet.end());
            keyed.push_back(
              {{{facet[0], std::min(facet[1], facet[2]), std::max(facet[1], facet[2])}}, facet});
          }
      const std::size_t n_before = keyed.size();
      mesh.facets.clear();
      for_each_run(
        std::move(keyed), [](const auto &entry) { return entry.first; },
        [&](const auto first, const auto end) {
          if (end - first != 2 || first->second == std::next(first)->second)
            mesh.facets.push_back(first->second);
        });
      return n_before - mesh.facets.size();
    }

    /** Joins the ends of open edges that differ only in their last digits, and counts them. */
    std::size_t
    weld(const std::vector<Side> &open, FacetMesh &mesh)
    {
      const auto position = [&](const unsigned int v) { return to_point(mesh.vertices[v]); };
      Bounds<3> box{position(0), position(0)};
      for (unsigned int v = 0; v < mesh.vertices.size(); ++v)
        box.include(position(v));
      double tolerance = 1e-5 * box.diameter() + 1e-6 * box.lower.norm();

      // Sorted along a direction that no flat face is likely to be normal to.
      const Point<3> skew(0.6234, 0.4919, 0.6077);
      std::vector<std::pair<double, unsigned int>> ends;
      for (const Side &side : open)
        {
          tolerance =
            std::min(tolerance, position(side.ends[0]).distance(position(side.ends[1])) / 4);
          for (const unsigned int v : side.ends)
            ends.emplace_back(skew * position(v), v);
        }
      std::sort(ends.begin(), ends.end());
      ends.erase(std::unique(ends.begin(), ends.end()), ends.end());

      std::vector<unsigned int> image(mesh.vertices.size());
      std::iota(image.begin(), image.end(), 0);
      std::size_t count = 0;
      for (auto a = ends.begin(); a != ends.end(); ++a)
        for (auto b = a + 1;
             image[a->second] == a->second && b != ends.end() && b->first - a->first <= tolerance;
             ++b)
          if (image[b->second] == b->second &&
              position(a->second).distance(position(b->second)) <= tolerance)
            {
              image[b->second] = a->second;
              ++count;
            }
      for (Corners &facet : mesh.facets)
        for (unsigned int &v : facet)
          v = image[v];
      return count;
    }

    /** Joins patches that were meshed each by itself, and so have different vertices along their
     * seams. Returns how many vertices it has put into the other side's edges. */
    std::size_t
    stitch(const std::vector<Side> &open, FacetMesh &mesh)
    {
      // A chord lies this share of its length off a curve that it follows in steps of 45 degrees.
      constexpr double most_sag = 0.1, widest_gap = 0.01;
      std::vector<Point<3>> points(mesh.vertices.size());
      std::transform(mesh.vertices.begin(), mesh.vertices.end(), points.begin(), to_point);
      const BoundingBox<3> box(points);
      const double size =
        box.get_boundary_points().first.distance(box.get_boundary_points().second);

      // The unit vectors along each edge, and from it into its facet.
      std::vector<Edge> edges;
      std::vector<std::array<Tensor<1, 3>, 2>> frames;
      for (const Side &side : open)
        {
          const auto [from, to] = edges.emplace_back(side.ends);
          const auto [a, b, c] = mesh.facets[side.facet];
          const Tensor<1, 3> along =
                               (points[to] - points[from]) / points[to].distance(points[from]),
                             arm = points[a + b + c - from - to] - points[from],
                             inwards = arm - (arm * along) * along;
          frames.push_back({{along, inwards / inwards.norm()}});
        }
      const auto found = ends_on_edges(
        points, edges, true,
        [&](const unsigned int e) {
          return std::min(most_sag * points[edges[e][0]].distance(points[edges[e][1]]),
                          widest_gap * size);
        },
        // The two sides of a thin wing's open root lie close too, but neither goes on from the
        // other.
        [&](const unsigned int own, const unsigned int e) {
          return std::abs(frames[own][0] * frames[e][0]) > 0.9 &&
                 frames[own][1] * frames[e][1] < 0.5;
        });

      std::map<unsigned int, std::map<Edge, std::vector<unsigned int>>> by_facet;
      std::size_t count = 0;
      for (std::size_t e = 0; e < open.size(); count += found[e++].size())
        if (!found[e].empty())
          by_facet[open[e].facet].insert(
            {{edges[e], found[e]},
             {{{edges[e][1], edges[e][0]}}, {found[e].rbegin(), found[e].rend()}}});
      for (auto &[facet, additions] : by_facet)
        {
          const Corners corners = mesh.facets[facet];
          std::vector<unsigned int> rim;
          for (int i = 0; i < 3; ++i)
            {
              const std::vector<unsigned int> &between =
                additions[{{corners[i], corners[(i + 1) % 3]}}];
              rim.push_back(corners[i]);
              rim.insert(rim.end(), between.begin(), between.end());
            }
          const unsigned int hub = mesh.vertices.size();
          mesh.vertices.push_back(
            to_position((points[corners[0]] + points[corners[1]] + points[corners[2]]) / 3));
          mesh.facets[facet] = {{rim.back(), rim[0], hub}};
          for (std::size_t i = 1; i < rim.size(); ++i)
            mesh.facets.push_back({{rim[i - 1], rim[i], hub}});
        }
      return count;
    }

    /** Gives each shell the orientation of most of its area. Returns the area of each facet's
     * shell. */
    std::vector<double>
    orient_shells(FacetSurface &surface)
    {
      // Across an edge of four facets, two bodies only touch.
      std::vector<boost::container::small_vector<std::pair<unsigned int, bool>, 3>> neighbors(
        surface.facets.size());
      for_each_edge(surface, [&](const auto first, const auto end) {
        if (end - first == 2)
          for (const int i : {0, 1})
            neighbors[first[i].facet].emplace_back(first[1 - i].facet,
                                                   first[0].ascends == first[1].ascends);
      });
      std::vector<bool> is_reached(surface.facets.size());
      std::vector<double> shell_areas(surface.facets.size());
      surface.is_flipped = is_reached;
      for (unsigned int seed = 0; seed < is_reached.size(); ++seed)
        if (!is_reached[seed])
          {
            is_reached[seed] = true;
            std::vector<unsigned int> shell = {seed};
            std::array<double, 2> areas = {};
            for (std::size_t i = 0; i < shell.size(); ++i)
              {
                areas[surface.is_flipped[shell[i]]] += surface.area_vector(shell[i]).norm() / 2;
                for (const auto &[other, is_opposed] : neighbors[shell[i]])
                  if (!is_reached[other])
                    {
                      is_reached[other] = true;
                      if (is_opposed != surface.is_flipped[shell[i]])
                        surface.flip(other);
                      shell.push_back(other);
                    }
              }
            for (const unsigned int facet : shell)
              {
                shell_areas[facet] = areas[0] + areas[1];
                if (areas[1] > areas[0])
                  surface.flip(facet);
              }
          }
      return shell_areas;
    }
  } // namespace

  FacetSurface::FacetSurface(const std::vector<Facet> &loose)
  {
    share_vertices(loose, *this);
    std::size_t n_repeated = drop_needless_facets(*this);
    const std::vector<Side> odd = odd_edges(*this);
    if (const std::size_t n_welded = odd.empty() ? 0 : weld(odd, *this); n_welded > 0)
      {
        repairs.push_back("vertices that nearly coincided were joined (" +
                          std::to_string(n_welded) + ")");
        n_repeated += drop_needless_facets(*this);
      }
    if (const std::vector<Side> open = odd.empty() ? odd : odd_edges(*this); !open.empty())
      if (const std::size_t n_stitches = stitch(open, *this); n_stitches > 0)
        repairs.push_back("seams were closed by vertices from their other side (" +
                          std::to_string(n_stitches) + ")");
    if (n_repeated > 0)
      repairs.push_back("repeated facets were dropped (" + std::to_string(n_repeated) + ")");

    // The surface is closed where as many facets run along an edge one way as the other.
    const std::vector<double> shell_areas = orient_shells(*this);
    for_each_edge(*this, [&](const auto first, const auto end) {
      int surplus = 0;
      double area = 0;
      for (auto side = first; side != end; ++side)
        {
          surplus += side->ascends ? 1 : -1;
          area = std::max(area, shell_areas[side->facet]);
        }
      open_edges.insert(open_edges.end(), std::abs(surplus),
                        {first->ends[surplus > 0], first->ends[surplus <= 0], area});
    });
  }

  Facet
  FacetSurface::corners(const unsigned int facet) const
  {
    const auto &[a, b, c] = facets[facet];
    return {{to_point(vertices[a]), to_point(vertices[b]), to_point(vertices[c])}};
  }

  Point<3>
  FacetSurface::center(const unsigned int facet) const
  {
    const auto [a, b, c] = corners(facet);
    return (a + b + c) / 3;
  }

  Tensor<1, 3>
  FacetSurface::area_vector(const unsigned int facet) const
  {
    const auto [a, b, c] = corners(facet);
    return cross_product_3d(b - a, c - a);
  }

  void
  FacetSurface::flip(const unsigned int facet)
  {
    std::swap(facets[facet][1], facets[facet][2]);
    if (facet < is_flipped.size())
      is_flipped[facet].flip();
  }
} // namespace wilw::internal
