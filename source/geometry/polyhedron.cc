#include "facet_repair.h"
#include "solid.h"

#include <boost/algorithm/string/join.hpp>

namespace wilw
{
  namespace
  {
    using namespace internal;

    class Polyhedron final : public Solid<3>
    {
    public:
      Polyhedron(const std::vector<Facet> &facets, const std::string &name)
        : surface(facets)
        , tree(surface)
      {
        is_faceted = true;
        bounds = {surface.center(0), surface.center(0)};
        for (unsigned int facet = 0; facet < surface.facets.size(); ++facet)
          for (const Point<3> &corner : surface.corners(facet))
            bounds->include(corner);
        if (const auto pair = tree.find_intersection(surface))
          throw InputError(
            "the surface touches or crosses itself, with the facets at " +
            to_text(surface.center((*pair)[0])) + " and " + to_text(surface.center((*pair)[1])) +
            ". Export one solid, or each body to a file of its own and join them with union()");
        turn_outwards();
        if (!surface.repairs.empty())
          notices.push_back("in " + name + ", " + boost::join(surface.repairs, "; "));
      }

      double
      value(const Point<3> &point, unsigned int) const override
      {
        const double distance = point.distance(to_point(tree.nearest(to_position(point)).first));
        return contains(point) ? -distance : distance;
      }

      Tensor<1, 3>
      gradient(const Point<3> &point, unsigned int) const override
      {
        const auto [nearest, facet] = tree.nearest(to_position(point));
        const Tensor<1, 3> arm = point - to_point(nearest), area = surface.area_vector(facet),
                           normal = area / area.norm();
        if (arm.norm() - std::abs(arm * normal) <= 1e-12 * (bounds->diameter() + point.norm()))
          return normal;
        return (contains(point) ? -1 : 1) / arm.norm() * arm;
      }

      bool
      contains(const Point<3> &point) const override
      {
        return bounds->square_distance(point) == 0 && facets_on_ray(point, skew).size() % 2;
      }

      bool
      may_cross(const Point<3> &center, const Tensor<1, 3> &half_size) const override
      {
        return tree.meets_box(to_position(center - half_size), to_position(center + half_size));
      }

      Crossings
      crossings(const Segment<3> &segment) const override
      {
        // Each position, and whether the line enters there.
        boost::container::small_vector<std::pair<double, bool>, 4> hits;
        bool is_clear = true;
        for (const unsigned int facet : tree.along(to_position(segment.at(segment.lower)),
                                                   to_position(segment.at(segment.upper))))
          {
            const Tensor<1, 3> area = surface.area_vector(facet);
            const double rate = area * segment.direction;
            is_clear &= rate != 0;
            if (rate != 0)
              hits.emplace_back(
                std::clamp(area * (surface.corners(facet)[0] - segment.origin) / rate,
                           segment.lower, segment.upper),
                rate < 0);
          }
        std::sort(hits.begin(), hits.end());

        const double near = 1e-10 * (segment.upper - segment.lower);
        for (std::size_t i = 1; i < hits.size(); ++i)
          is_clear &=
            hits[i].second != hits[i - 1].second && hits[i].first - hits[i - 1].first > near;
        Crossings result;
        if (is_clear && !hits.empty())
          {
            result.starts_negative = !hits[0].second;
            for (const auto &hit : hits)
              result.positions.push_back(hit.first);
            return result;
          }

        // At an edge or a vertex several facets are hit at once; then the points between decide.
        hits.emplace_back(segment.upper, false);
        std::optional<bool> was_inside;
        for (std::size_t i = 0; i < hits.size(); ++i)
          if (const double start = i > 0 ? hits[i - 1].first : segment.lower;
              hits[i].first - start > near)
            {
              const bool is_inside = contains(segment.at((start + hits[i].first) / 2));
              if (!was_inside)
                result.starts_negative = is_inside;
              else if (is_inside != *was_inside)
                result.positions.push_back(start);
              was_inside = is_inside;
            }
        return result;
      }

    private:
      std::vector<unsigned int>
      facets_on_ray(const Point<3> &start, const Tensor<1, 3> &direction) const
      {
        return tree.along(to_position(start),
                          to_position(start + 2 * bounds->diameter() * direction));
      }

      /** A shell inside another is a cavity, so the facets in front decide, not the volume's sign.
       */
      void
      turn_outwards()
      {
        for (const std::vector<unsigned int> &shell : surface.shells)
          {
            const unsigned int largest = *std::max_element(
              shell.begin(), shell.end(), [&](const unsigned int a, const unsigned int b) {
                return surface.area_vector(a).norm_square() < surface.area_vector(b).norm_square();
              });
            const std::vector<unsigned int> hit = facets_on_ray(
              surface.center(largest), surface.area_vector(largest) * skew > 0 ? skew : -skew);
            if ((hit.size() - std::count(hit.begin(), hit.end(), largest)) % 2)
              for (const unsigned int facet : shell)
                surface.flip(facet);
          }
        if (const auto count = std::count(surface.is_flipped.begin(),
                                          surface.is_flipped.begin() + surface.first_added, true))
          surface.repairs.push_back("flipped facets were turned outwards (" +
                                    std::to_string(count) + ")");
      }

      /** A ray along this is not likely to meet an edge exactly. Near an axis, it passes few boxes
       * of the tree. */
      const Point<3> skew = {0.99, 0.0314159265358979, 0.0271828182845905};
      ClosedSurface surface;
      const FacetTree tree;
    };
  } // namespace

  std::shared_ptr<const Shape<3>>
  make_polyhedron(const std::vector<Facet> &facets, const std::string &name)
  {
    return std::make_shared<Polyhedron>(facets, name);
  }
} // namespace wilw
