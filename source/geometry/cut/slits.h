#ifndef wilw_source_geometry_cut_slits_h
#define wilw_source_geometry_cut_slits_h

#include "flat_rules.h"

// One polynomial cannot have the pressures of both sides of a trailing edge. So a piece that
// reaches round one is divided along the plane that halves the edge's angle. See "Sharp edges" in
// doc/method/steady.md.
namespace wilw::internal
{
  /** An edge is sharp if the normals of its two walls have a product below this. */
  constexpr double sharp_edge_cosine = -0.5;

  /** The plane that halves the edge round which a piece reaches, if one does. */
  template <int dim>
  std::optional<Plane<dim>>
  plane_through_edge(const Partition<dim> &partition)
  {
    using Portal = typename Partition<dim>::Portal;
    for (unsigned int piece = 0; piece < partition.n_pieces; ++piece)
      {
        std::vector<const Portal *> walls;
        for (const Portal &portal : partition.portals)
          if (partition.is_wall(portal) && portal.area > 1e-8 &&
              partition.leaves[portal.leaves[0]].filling.number == piece)
            walls.push_back(&portal);
        if (walls.empty())
          continue;

        // The two normals that differ most, whichever wall is the largest.
        const auto farthest_from = [&](const Portal *start) {
          return *std::max_element(walls.begin(), walls.end(), [&](const auto *a, const auto *b) {
            return (a->plane.normal - b->plane.normal) * start->plane.normal > 1e-9;
          });
        };
        const Portal *const one = farthest_from(farthest_from(walls[0])), *const other =
                                                                            farthest_from(one);
        if (one->plane.normal * other->plane.normal > sharp_edge_cosine)
          continue;
        const Tensor<1, dim> across = one->plane.normal - other->plane.normal;

        // The sums are weighted by area, for the walls that face each way.
        std::array<double, 2> areas = {};
        std::array<Tensor<1, dim>, 2> normals, centers;
        for (const Portal *wall : walls)
          if (const double along = wall->plane.normal * across / across.norm();
              std::abs(along) > 0.8)
            {
              areas[along > 0] += wall->area;
              normals[along > 0] += wall->area * wall->plane.normal;
              centers[along > 0] += wall->area * middle(wall->polygon);
            }
        for (const int side : {0, 1})
          {
            normals[side] /= normals[side].norm();
            centers[side] /= areas[side];
          }
        // The walls of a gap face each other. Their normals look into the solid.
        const Tensor<1, dim> between = centers[1] - centers[0];
        if (normals[1] * between > 0 && normals[0] * between < 0)
          continue;
        const double offset = normals[1] * centers[1] - normals[0] * centers[0];
        const double length = (normals[1] - normals[0]).norm();
        return Plane<dim>{(normals[1] - normals[0]) / length, offset / length};
      }
    return {};
  }

  /** Each comes twice, with the same points to the last bit. */
  template <int dim>
  std::vector<typename CutCell<dim>::Slit>
  integrate_slits(const Partition<dim> &partition, const CutRule<dim> &rule)
  {
    std::map<std::array<unsigned int, 2>, std::vector<SurfacePoint<dim>>> found;
    for (const auto &portal : partition.portals)
      if (portal.leaves[1] != Partition<dim>::outside && !partition.is_wall(portal) &&
          portal.area > 1e-12)
        for_each_point(portal.polygon, dim < 3 ? rule.n_points() : rule.degree + 1,
                       [&](const Tensor<1, dim> &point, const double weight) {
                         found[{{partition.leaves[portal.leaves[0]].filling.number,
                                 partition.leaves[portal.leaves[1]].filling.number}}]
                           .push_back({point, weight * portal.plane.normal});
                       });
    std::vector<typename CutCell<dim>::Slit> slits;
    slits.reserve(found.size());
    for (auto &[pieces, points] : found)
      slits.push_back({pieces, std::move(points)});
    return slits;
  }
} // namespace wilw::internal

#endif
