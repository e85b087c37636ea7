#include "wall_points.h"

#include <deal.II/base/mpi.h>
#include <deal.II/numerics/rtree.h>

#include "mesh/media.h"
#include "shocks/point_limiter.h"
#include "snapshot.h"
#include "surface.h"
#include "viscous_samples.h"

namespace wilw::internal
{
  namespace
  {
    /** The quadrature points of this rank's unions on the boundaries. */
    template <int dim>
    class UnionWalls
    {
    public:
      UnionWalls(const ActiveMesh<dim> &mesh, const Cut<dim> &cut)
        : mesh(mesh)
        , cut(cut)
      {
        std::vector<std::pair<Point<dim>, unsigned int>> places;
        for (unsigned int u = 0; u < cut.unions.size(); ++u)
          for (const SurfacePoint<dim> &point : cut.unions[u].surface)
            if (const auto [position, area] = in_true_lengths(mesh, cut.unions[u].cell, point);
                area.norm() > 0)
              {
                places.emplace_back(position, samples.size());
                samples.push_back({{position, area / area.norm(), point.boundary}, u});
              }
        tree = pack_rtree(places);
      }

      /** The union that fits a @p spot in this @p leaf best, after a distance that is longer for
       * each way in which it does not fit. */
      std::pair<double, unsigned int>
      best_for(const WallSpot<dim> &spot, const GridCell<dim> &leaf)
      {
        constexpr unsigned int n_asked = dim == 3 ? 12 : 8;
        const double width = mesh.levels.grid(leaf.level).cell_size.norm();
        near.clear();
        tree.query(boost::geometry::index::nearest(spot.point, n_asked), std::back_inserter(near));
        std::pair<double, unsigned int> best(std::numeric_limits<double>::max(), 0);
        for (const auto &[position, i] : near)
          {
            const auto &[own, u] = samples[i];
            const auto &pieces = cut.unions[u].pieces;
            const bool has_leaf = std::any_of(
              pieces.begin(), pieces.end(), [&](const auto &piece) { return piece.first == leaf; });
            const double misfit = 1 - own.normal * spot.normal +
                                  (own.boundary != spot.boundary ? 1 : 0) + (has_leaf ? 0 : 0.5);
            best = std::min(best, {position.distance(spot.point) + misfit * width, u});
          }
        return best;
      }

    private:
      const ActiveMesh<dim> &mesh;
      const Cut<dim> &cut;
      std::vector<std::pair<WallSpot<dim>, unsigned int>> samples;
      RTree<std::pair<Point<dim>, unsigned int>> tree;
      std::vector<std::pair<Point<dim>, unsigned int>> near;
    };
  } // namespace

  template <int dim>
  std::vector<WallSource<dim>>
  find_sources(const Solver<dim> &solver, const std::vector<WallSpot<dim>> &spots)
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    const Cut<dim> &cut = solver.boundary().internals().cut;
    const int rank = Utilities::MPI::this_mpi_process(mesh.communicator);
    UnionWalls<dim> walls(mesh, cut);
    struct Claim
    {
      double distance;
      int rank;
    };
    std::vector<Claim> claims;
    std::vector<WallSource<dim>> sources;
    const double inset = 1e-4 * mesh.levels.finest().cell_size.norm();
    for (const WallSpot<dim> &spot : spots)
      {
        const GridCell<dim> leaf = mesh.levels.leaf_at(spot.point - inset * spot.normal);
        WallSource<dim> &source = sources.emplace_back();
        source.spot = claims.size();
        if (const auto cell = mesh.find_owned(*mesh.levels.number(leaf)))
          {
            claims.push_back({-1, rank});
            source.cell = *cell;
          }
        else if (const auto [distance, u] = walls.best_for(spot, leaf);
                 claims.push_back({distance, rank}), u < cut.unions.size())
          source.cell = cut.unions[*(source.cell_union = u)].cell;
      }
    MPI_Allreduce(MPI_IN_PLACE, claims.data(), claims.size(), MPI_DOUBLE_INT, MPI_MINLOC,
                  mesh.communicator);
    sources.erase(std::remove_if(sources.begin(), sources.end(),
                                 [&](const WallSource<dim> &source) {
                                   return claims[source.spot].rank != rank ||
                                          claims[source.spot].distance ==
                                            std::numeric_limits<double>::max();
                                 }),
                  sources.end());
    for (WallSource<dim> &source : sources)
      {
        source.local =
          mesh.grid_of(source.cell).local(mesh.index(source.cell), spots[source.spot].point);
        // A point that a body covers may lie far from any fluid.
        for (int d = 0; d < dim; ++d)
          source.local[d] =
            claims[source.spot].distance > 3 * mesh.grid_of(source.cell).cell_size.norm() ?
              0 :
              source.local[d];
      }
    return sources;
  }

  template <int dim>
  std::vector<double>
  wall_pressures(const Solver<dim> &solver, const std::vector<WallSpot<dim>> &spots)
  {
    const Snapshot<dim> flow(solver);
    const Boundary<dim> &boundary = flow.boundary;
    const Equation<dim> &equation = solver.equation();
    const GaussBasis basis(boundary.degree);
    const GaussRule<dim> nodes(boundary.degree + 1);
    std::vector<double> pressures(spots.size());
    for (const WallSource<dim> &source : find_sources(solver, spots))
      {
        const WallSpot<dim> &spot = spots[source.spot];
        const double *const values = flow.cell_values(source.cell);
        const State medium = Media<dim>(equation, solver.mesh().levels)
                               .at(solver.mesh().place(source.cell), source.local, flow.time);
        State state =
          PointLimiter<dim>(equation, nodes, values, medium)
            .apply(source.cell_union ?
                     boundary.reconstruct(*source.cell_union, source.local) :
                     combine(basis.values(source.local), values, equation.n_components)) +
          medium;
        const bool is_wilw = solver.mesh().domain.is_level_set(spot.boundary) &&
                             boundary.conditions[spot.boundary].treatment == Treatment::wilw;
        pressures[source.spot] = equation.pressure(state);
        if (is_wilw || !boundary.flux.walls_have_flux)
          continue;
        // The flux is that of a wall at rest, so the fluid is seen from the wall.
        if (const auto motion = boundary.moving_walls.motions.find(spot.boundary);
            motion != boundary.moving_walls.motions.end())
          state = equation.to_conserved(
            equation.to_primitive(state) -
            from_vector_part<dim>(
              CarriedPoints<dim>(motion->second, Tensor<1, dim>(spot.point), spot.normal).speed[0] *
              spot.normal));
        pressures[source.spot] =
          vector_part<dim>(boundary.flux.between(Condition::wall, state, state, spot.normal)) *
          spot.normal;
      }
    MPI_Allreduce(MPI_IN_PLACE, pressures.data(), pressures.size(), MPI_DOUBLE, MPI_SUM,
                  solver.mesh().communicator);
    return pressures;
  }

  template <int dim>
  std::vector<Tensor<1, 4>>
  wall_friction(const Solver<dim> &solver, const std::vector<WallSpot<dim>> &spots)
  {
    const Snapshot<dim> flow(solver);
    ViscousSamples<dim> viscous(flow);
    std::vector<Tensor<1, 4>> found(spots.size());
    for (const WallSource<dim> &source : find_sources(solver, spots))
      {
        const auto &[point, normal, boundary] = spots[source.spot];
        typename ViscousBoundary<dim>::Place place{boundary, point, normal};
        const auto &motions = flow.boundary.moving_walls.motions;
        if (const auto motion = motions.find(boundary); motion != motions.end())
          place.velocity =
            motion->second.velocity +
            motion->second.spin * (point - motion->second.centre_at_cut - motion->second.shift);
        // A flat face misses a curved wall, and the penalty would magnify that. So its centre is
        // put on the wall.
        const ActiveMesh<dim> &mesh = solver.mesh();
        const Tensor<1, dim> &size = mesh.grid_of(source.cell).cell_size;
        Tensor<1, dim> local = source.local;
        if (mesh.domain.is_level_set(boundary) && !mesh.domain.moves(boundary))
          if (const double slope = mesh.domain.gradient(boundary, point, size) * normal,
              way = mesh.domain.value(boundary, point) / slope;
              std::abs(way) < 0.1 * size.norm())
            local -= way * divided(normal, size);
        const auto sample = viscous.at(place, source.cell, local, source.cell_union.has_value());
        std::copy_n(&sample.flux[1], dim, &found[source.spot][0]);
        found[source.spot][3] = sample.heat;
      }
    MPI_Allreduce(MPI_IN_PLACE, found.data(), 4 * found.size(), MPI_DOUBLE, MPI_SUM,
                  solver.mesh().communicator);
    return found;
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(wall_friction<(dim)>) wall_friction<(dim)>;                                    \
  template decltype(find_sources<(dim)>) find_sources<(dim)>;                                      \
  template decltype(wall_pressures<(dim)>) wall_pressures<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
