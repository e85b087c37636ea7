// The walls are cut by windows of their own, with the Partition that cuts cells. The windows lie
// off the grid, so that no wall hides in one of their faces.

#include "wall_mesh.h"

#include "geometry/cut/partition.h"
#include "geometry/shapes/pose.h"
#include "geometry/shapes/seams.h"
#include "mesh/background.h"
#include "mesh/gaps.h"

namespace wilw::internal
{
  namespace
  {
    /** Polygons in space, each with the normal out of the fluid. */
    template <int dim>
    using Soup = std::vector<std::pair<Polygon<dim>, Tensor<1, dim>>>;

    template <int dim>
    class WallCutter
    {
    public:
      WallCutter(const ActiveMesh<dim> &mesh, const unsigned int boundary, const unsigned int level)
        // A wall that stands still is whole, wherever a body may cover it.
        : domain(mesh.domain.moves(boundary) ? mesh.domain : mesh.uncovered().domain)
        , levels(mesh.levels)
        , boundary(boundary)
        , least_level(level)
        , box(box_of(mesh.grid))
      {
        if (!cut_all())
          {
            // The facets of two windows match only if those are of one size.
            even_level = std::min(found_levels[1], found_levels[0] + 2);
            soup.clear();
            cut_all();
          }
      }

      bool
      is_curved() const
      {
        return even_level.has_value();
      }

      Tensor<1, dim>
      slope_at(const Point<dim> &point) const
      {
        return domain.gradient(boundary, point, levels.finest().cell_size);
      }

      Soup<dim> soup;

      /** Of the narrowest window. */
      double narrowest = std::numeric_limits<double>::max();

    private:
      /** A window for a curved wall is 2 to this power cells wide, since it has small facets. */
      static constexpr int curved_levels = dim == 3 ? 2 : 4;

      /** Returns false if the wall is curved, and the windows are not yet for that. */
      bool
      cut_all()
      {
        const CartesianGrid<dim> &grid = levels.grid(0);
        const int top =
          std::max(curved_levels,
                   1 + std::ilogb(*std::max_element(grid.cells.begin(), grid.cells.end()) + 1));
        Point<dim> corner = box.lower;
        for (int d = 0; d < dim; ++d)
          corner[d] -= (std::sqrt(2. + 3 * d) - 1) / 3 * grid.cell_size[d];
        is_flat = true;
        visit(corner, -top);
        return is_flat;
      }

      bool
      may_hold_wall(const Window<dim> &window, const Bounds<dim> &part) const
      {
        const Tensor<1, dim> half_size = window.half_size();
        if (domain.is_surely_solid(window.center, 2 * half_size))
          return false;
        if (const Solid<dim> *const solid = domain.solid(boundary))
          return solid->may_cross(window.center, half_size);
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (is_on_side(part, side))
            return true;
        // A level set may hide anything in a window that is far larger than a cell.
        return domain.is_level_set(boundary) &&
               (half_size.norm() > levels.grid(0).cell_size.norm() ||
                (domain.find_solid(boundary, window.center, half_size) &&
                 inverted.find_solid(boundary, window.center, half_size)));
      }

      bool
      is_on_side(const Bounds<dim> &part, const unsigned int side) const
      {
        return domain.boundary_of_side(side) == boundary &&
               (side % 2 ? part.upper[side / 2] == box.upper[side / 2] :
                           part.lower[side / 2] == box.lower[side / 2]);
      }

      /** The window with this lower @p corner is as large as a cell of this @p level. */
      void
      visit(const Point<dim> &corner, const int level)
      {
        const Tensor<1, dim> size = std::ldexp(1., -level) * levels.grid(0).cell_size;
        const Bounds<dim> part{Point<dim>(entrywise_max<dim>(corner, box.lower)),
                               Point<dim>(entrywise_min<dim>(corner + size, box.upper))};
        for (int d = 0; d < dim; ++d)
          if (!(part.lower[d] < part.upper[d]))
            return;
        Window<dim> window((part.lower + part.upper) / 2, part.upper - part.lower);
        window.may_approximate = true;
        if (!may_hold_wall(window, part))
          return;
        const int own = std::max(levels.leaf_at(window.center).level, least_level);
        if (level < (even_level ? *even_level - curved_levels : own))
          {
            for (const Index<dim> &child : index_cube<dim>(0, 1))
              visit(corner + schur_product(to_tensor<dim>(child), size / 2), level + 1);
            return;
          }
        found_levels = {{std::min(found_levels[0], level), std::max(found_levels[1], level)}};
        if (!even_level && is_flat && domain.is_level_set(boundary))
          {
            Window<dim> exact = window;
            exact.may_approximate = false;
            is_flat = domain.solid(boundary) && domain.solid(boundary)->flatten(exact);
          }
        if (!is_flat)
          return;
        narrowest = std::min(narrowest, *std::min_element(&size[0], &size[0] + dim));
        cut(window, part);
      }

      void
      cut(const Window<dim> &window, const Bounds<dim> &part)
      {
        const Partition<dim> partition(*flat_boundaries(domain, window));
        for (const auto &portal : partition.portals)
          {
            bool is_own = partition.is_wall(portal) &&
                          partition.leaves[portal.leaves[1]].filling.number == boundary;
            for (unsigned int side = 0; side < 2 * dim && portal.leaves[1] == partition.outside;
                 ++side)
              is_own |= portal.plane.normal == face_normal<dim>(side) && is_on_side(part, side);
            if (!is_own || !partition.leaves[portal.leaves[0]].filling.is_fluid)
              continue;
            const Tensor<1, dim> normal = portal.plane.normal * window.to_cell;
            for (Polygon<dim> &polygon : halved(portal.polygon))
              {
                for (Tensor<1, dim> &point : polygon)
                  point = window.position(point);
                soup.emplace_back(std::move(polygon), normal / normal.norm());
              }
          }
      }

      /** Along each axis on which it is wider than half a cell. */
      std::vector<Polygon<dim>>
      halved(const Polygon<dim> &whole) const
      {
        std::vector<Polygon<dim>> parts = {whole};
        for (int d = 0; d < dim; ++d)
          for (int i = 1, n = even_level ? 2 << curved_levels : 2; i < n; ++i)
            {
              const double width = 1. / n;
              const Plane<dim> plane{face_normal<dim>(2 * d + 1), i * width - 0.5};
              for (std::size_t p = 0, end = parts.size(); p < end; ++p)
                if (const auto [low, high] = plane.heights(parts[p]);
                    high - low > 1.1 * width && std::min(-low, high) > 0.1 * width)
                  {
                    parts.push_back(part_below(parts[p], plane.reversed()));
                    parts[p] = part_below(parts[p], plane);
                  }
            }
        return parts;
      }

      const Domain<dim> &domain;
      const Domain<dim> inverted = domain.inverted();
      const Levels<dim> &levels;
      const unsigned int boundary, least_level;
      const Bounds<dim> box;

      /** The least and the greatest of the windows' levels; and the one for a curved wall. */
      std::array<int, 2> found_levels = {{1000, 0}};
      std::optional<int> even_level;
      bool is_flat = true;
    };

    /** Numbers the corners of all polygons in turn, and gives those within the @p tolerance one
     * number. Adds them to the @p points. */
    template <int dim>
    std::vector<unsigned int>
    share_corners(const Soup<dim> &soup, const double tolerance, std::vector<Point<3>> &points)
    {
      std::vector<std::pair<Point<3>, unsigned int>> corners;
      for (const auto &entry : soup)
        for (const Tensor<1, dim> &corner : entry.first)
          corners.emplace_back(Point<3>(resized<3>(corner)), corners.size());
      const auto tree = pack_rtree(corners);
      std::vector<unsigned int> numbers(corners.size(), numbers::invalid_unsigned_int);
      std::vector<std::pair<Point<3>, unsigned int>> near;
      for (const auto &[point, i] : corners)
        if (numbers[i] == numbers::invalid_unsigned_int)
          {
            BoundingBox<3> box({point, point});
            box.extend(tolerance);
            near.clear();
            tree.query(boost::geometry::index::intersects(box), std::back_inserter(near));
            for (const auto &other : near)
              numbers[other.second] = std::min<unsigned int>(numbers[other.second], points.size());
            points.push_back(point);
          }
      return numbers;
    }

    /** Puts the corners of each polygon into the edges of its neighbors that run past them. */
    template <typename Face>
    void
    close_joints(const std::vector<Point<3>> &points,
                 const double tolerance,
                 std::vector<Face> &faces)
    {
      const auto edge_of = [](const Face &face, const std::size_t i) {
        return Edge{{face.corners[i], face.corners[(i + 1) % face.corners.size()]}};
      };
      std::vector<Edge> all, open;
      for (const Face &face : faces)
        for (std::size_t i = 0; i < face.corners.size(); ++i)
          all.push_back(edge_of(face, i));
      std::sort(all.begin(), all.end());
      std::copy_if(all.begin(), all.end(), std::back_inserter(open), [&](const Edge &edge) {
        return !std::binary_search(all.begin(), all.end(), Edge{{edge[1], edge[0]}});
      });
      const auto found = ends_on_edges(
        points, open, false, [&](unsigned int) { return tolerance; },
        [](unsigned int, unsigned int) { return true; });
      for (Face &face : faces)
        {
          std::vector<unsigned int> corners;
          for (std::size_t i = 0; i < face.corners.size(); ++i)
            {
              corners.push_back(face.corners[i]);
              if (const auto edge = std::lower_bound(open.begin(), open.end(), edge_of(face, i));
                  edge != open.end() && *edge == edge_of(face, i))
                corners.insert(corners.end(), found[edge - open.begin()].begin(),
                               found[edge - open.begin()].end());
            }
          face.corners = corners;
        }
    }

    /** Takes out corners that repeat, and spikes of no width. */
    void
    tidy(std::vector<unsigned int> &corners)
    {
      for (std::size_t i = 0; i < corners.size() && corners.size() > 2;)
        if (const std::size_t n = corners.size(), next = (i + 1) % n;
            corners[i] == corners[next] || corners[i] == corners[(i + 2) % n])
          {
            corners.erase(corners.begin() + next);
            i = 0;
          }
        else
          ++i;
    }

    /** The centroid, and in 3D the normal by the right-hand rule times the area. */
    template <int dim>
    std::pair<Point<dim>, Tensor<1, dim>>
    moments_of(const Polygon<dim> &polygon)
    {
      if constexpr (dim == 3)
        {
          Tensor<1, 3> area, moment;
          double sum = 0;
          for (std::size_t i = 2; i < polygon.size(); ++i)
            {
              const Tensor<1, 3> own =
                cross_product_3d(polygon[i - 1] - polygon[0], polygon[i] - polygon[0]);
              area += own / 2;
              sum += own.norm();
              moment += own.norm() / 3 * (polygon[0] + polygon[i - 1] + polygon[i]);
            }
          return {Point<3>(sum > 0 ? moment / sum : middle(polygon)), area};
        }
      else
        return {Point<dim>(middle(polygon)), cross_product_2d(polygon[1] - polygon[0])};
    }

    /** Two windows may round a facet that grazes their face differently. A loop of open edges
     * that is narrower than this @p width is such a crack, and becomes a face. */
    template <typename Face>
    void
    fill_cracks(const std::vector<Point<3>> &points, const double width, std::vector<Face> &faces)
    {
      // The edges that are missing, each with the face that has it the other way round.
      std::multimap<Edge, std::size_t> missing;
      for (std::size_t f = 0; f < faces.size(); ++f)
        for (std::size_t i = 0, n = faces[f].corners.size(); i < n; ++i)
          if (const Edge edge{{faces[f].corners[i], faces[f].corners[(i + 1) % n]}};
              !missing.extract(edge))
            missing.emplace(Edge{{edge[1], edge[0]}}, f);
      while (!missing.empty())
        {
          Face crack = faces[missing.begin()->second];
          crack.corners.clear();
          Polygon<3> loop;
          double length = 0;
          for (auto next = missing.begin(); next != missing.end();)
            {
              const auto [from, to] = missing.extract(next).key();
              crack.corners.push_back(from);
              loop.push_back(points[from]);
              length += points[from].distance(points[to]);
              next = to == crack.corners[0] ? missing.end() : missing.lower_bound({{to, 0}});
            }
          if (moments_of<3>(loop).second.norm() < width * length)
            faces.push_back(std::move(crack));
        }
    }
  } // namespace

  template <int dim>
  WallMesh<dim>::WallMesh([[maybe_unused]] const ActiveMesh<dim> &mesh,
                          [[maybe_unused]] const std::vector<unsigned int> &boundaries,
                          [[maybe_unused]] const unsigned int level)
  {
    if constexpr (dim > 1)
      for (const unsigned int boundary : boundaries)
        {
          const WallCutter<dim> cutter(mesh, boundary, level);
          // That is well above what bisection and a single-precision file leave open.
          const double tolerance = 1e-5 * cutter.narrowest;
          const std::vector<unsigned int> numbers = share_corners(cutter.soup, tolerance, points);
          std::vector<Face> own;
          auto next = numbers.begin();
          for (const auto &[polygon, normal] : cutter.soup)
            {
              const auto [center, area] = moments_of(polygon);
              Face face{{next, next + polygon.size()}, boundary, center, normal};
              next += polygon.size();
              // A wall's pressure depends on its normal, which a facet of a curved one gets wrong.
              if (cutter.is_curved())
                if (const Tensor<1, dim> slope = cutter.slope_at(center); slope * normal > 0)
                  face.normal = slope / slope.norm();
              if (area * normal > 0)
                std::reverse(face.corners.begin(), face.corners.end());
              tidy(face.corners);
              if (face.corners.size() >= dim && face.corners[0] != face.corners[1])
                own.push_back(std::move(face));
            }
          if (dim == 3)
            {
              close_joints(points, 2 * tolerance, own);
              fill_cracks(points, 1e-3 * cutter.narrowest, own);
            }
          for (Face &face : own)
            if (tidy(face.corners); face.corners.size() >= dim)
              faces.push_back(std::move(face));
        }
  }

#define INSTANTIATE(dim) template struct WallMesh<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
