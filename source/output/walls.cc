#include "walls.h"

#include <deal.II/base/mpi.h>
#include <deal.II/numerics/rtree.h>

#include "geometry/shapes/pose.h"
#include "surface.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    std::vector<unsigned int>
    walls_with_loads(const Solver<dim> &solver)
    {
      std::vector<unsigned int> walls;
      for (const unsigned int b : real_boundaries(solver.mesh()))
        if (has_loads(solver.boundary().condition(b).kind) &&
            solver.equation().variables.has_velocity)
          walls.push_back(b);
      return walls;
    }
  } // namespace

  template <int dim>
  Walls<dim>::Walls(const Solver<dim> &solver, const unsigned int level)
    : solver(solver)
    , mesh(solver.mesh(), walls_with_loads(solver), level)
    , first_bodies(solver.bodies())
  {
  }

  template <int dim>
  std::function<Point<dim>(unsigned int, const Point<dim> &)>
  Walls<dim>::carrier() const
  {
    const Domain<dim> &domain = solver.mesh().domain;
    const std::map<std::string, BodyState<dim>> bodies = solver.bodies();
    std::map<unsigned int, Pose<dim>> poses;
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      if (const auto now = bodies.find(domain.name(b)); now != bodies.end())
        {
          const BodyState<dim> &first = first_bodies.at(now->first);
          const Tensor<2, dim> rotation =
            rotation_by<dim>(now->second.angle) * transpose(rotation_by<dim>(first.angle));
          poses[b] = {rotation, now->second.centre - Point<dim>(rotation * first.centre)};
        }
    return [poses](const unsigned int boundary, const Point<dim> &point) {
      const auto pose = poses.find(boundary);
      return pose == poses.end() ? point : pose->second(point);
    };
  }

  template <int dim>
  std::vector<WallSpot<dim>>
  Walls<dim>::spots() const
  {
    const auto carried = carrier();
    std::vector<WallSpot<dim>> found;
    found.reserve(mesh.faces.size());
    for (const auto &face : mesh.faces)
      found.push_back({carried(face.boundary, face.center),
                       carried(face.boundary, Point<dim>(face.normal)) - carried(face.boundary, {}),
                       face.boundary});
    return found;
  }

  template <int dim>
  void
  Walls<dim>::attach()
  {
    n_meshes = solver.n_meshes();
    sources = find_sources(solver, spots());
    const GaussBasis basis(solver.discretization().degree);
    const std::size_t n_nodes = Utilities::fixed_power<dim>(basis.rule.points.size());
    shapes.resize(sources.size() * n_nodes);
    states.resize(sources.size() * solver.equation().n_components);
    for (std::size_t s = 0; s < sources.size(); ++s)
      basis.set_values(sources[s].local, {}, &shapes[s * n_nodes]);
  }

  template <int dim>
  const double *
  Walls<dim>::read_pressures()
  {
    const std::size_t n = sources.size(), n_nodes = n > 0 ? shapes.size() / n : 0;
    const unsigned int n_components = solver.equation().n_components;
    for (std::size_t s = 0; s < n; ++s)
      {
        const double *values = solver.cell_values(sources[s].cell);
        for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
          states[c * n + s] =
            std::transform_reduce(values, values + n_nodes, &shapes[s * n_nodes], 0.);
      }
    return n > 0 ? pressures->of(n, states.data()) : nullptr;
  }

  template <int dim>
  void
  Walls<dim>::start_gauges(const std::vector<double> &stored)
  {
    pressures.emplace(solver.equation());
    gauges.resize(mesh.faces.size());
    attach();
    const double *const now = read_pressures();
    for (std::size_t s = 0; s < sources.size(); ++s)
      gauges[sources[s].spot] = Gauge(now[s]);
    if (stored.empty())
      return;

    // The faces may be others now. A step back from the wall keeps the sides of a thin body apart.
    const double step = solver.mesh().levels.finest().cell_size.norm();
    std::vector<std::pair<Point<dim>, std::size_t>> places;
    for (std::size_t first = 0; first < stored.size(); first += 2 * dim + gauge_size)
      {
        Point<dim> place;
        for (int d = 0; d < dim; ++d)
          place[d] = stored[first + d] - step * stored[first + dim + d];
        places.emplace_back(place, first + 2 * dim);
      }
    const auto tree = pack_rtree(places);
    const std::vector<WallSpot<dim>> own = spots();
    for (const WallSource<dim> &source : sources)
      gauges[source.spot] =
        gauge_in(&stored[tree
                           .qbegin(boost::geometry::index::nearest(
                             own[source.spot].point - step * own[source.spot].normal, 1))
                           ->second]);
  }

  template <int dim>
  void
  Walls<dim>::update_gauges()
  {
    if (n_meshes != solver.n_meshes())
      {
        all_gauges();
        attach();
      }
    const double *const now = read_pressures(), time = solver.time(),
                        duration = solver.statistics().last_time_step;
    for (std::size_t s = 0; s < sources.size(); ++s)
      gauges[sources[s].spot].take(now[s], time, duration);
  }

  template <int dim>
  const std::vector<Gauge> &
  Walls<dim>::all_gauges()
  {
    // Each is all zeros but on one rank.
    std::vector<Gauge> own(gauges.size());
    for (const WallSource<dim> &source : sources)
      own[source.spot] = gauges[source.spot];
    MPI_Allreduce(own.data(), gauges.data(), gauges.size() * gauge_size, MPI_UINT64_T, MPI_BOR,
                  solver.mesh().communicator);
    return gauges;
  }

  template <int dim>
  std::vector<double>
  Walls<dim>::numbers()
  {
    const Gauge *gauge = all_gauges().data();
    std::vector<double> all;
    for (const WallSpot<dim> &spot : spots())
      {
        all.insert(all.end(), &spot.point[0], &spot.point[0] + dim);
        all.insert(all.end(), &spot.normal[0], &spot.normal[0] + dim);
        append_gauges(gauge++, 1, all);
      }
    return all;
  }

#define INSTANTIATE(dim) template class Walls<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
