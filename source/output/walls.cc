#include "walls.h"

#include <deal.II/base/mpi.h>
#include <deal.II/numerics/rtree.h>

#include "base/lanes.h"
#include "geometry/shapes/pose.h"
#include "surface.h"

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

    /** Of Gauss @p values, at the points that have these @p shapes along each direction. */
    template <int dim, int n>
    WILW_INLINE Simd
    interpolate(const double *values, const Simd *shapes)
    {
      if constexpr (dim == 0)
        return *values;
      else
        {
          Simd sum = 0.;
#pragma GCC unroll 6
          for (int i = 0; i < n; ++i)
            sum += shapes[(dim - 1) * n + i] *
                   interpolate<dim - 1, n>(values + i * Utilities::pow(n, dim - 1), shapes);
          return sum;
        }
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
  template <typename Work>
  void
  Walls<dim>::for_each_face(const Work &work) const
  {
    for (std::size_t b = 0; b < batches.size(); ++b)
      for (std::size_t lane = 0; lane < batches[b].faces.size(); ++lane)
        work(batches[b].faces[lane], b * simd_lanes + lane);
  }

  template <int dim>
  void
  Walls<dim>::attach()
  {
    n_meshes = solver.n_meshes();
    std::vector<WallSource<dim>> sources = find_sources(solver, spots());
    std::stable_sort(sources.begin(), sources.end(),
                     [](const auto &a, const auto &b) { return a.cell < b.cell; });
    const GaussBasis basis(solver.discretization().degree);
    const std::size_t n = basis.rule.points.size();
    batches.clear();
    shapes.clear();
    for (const WallSource<dim> &source : sources)
      {
        if (batches.empty() || batches.back().cell != source.cell ||
            batches.back().faces.size() == simd_lanes)
          batches.push_back({source.cell, {}});
        // A lane without a face reads a mean, so that its pressure is finite.
        shapes.resize(batches.size() * dim * n, 1. / n);
        for (unsigned int i = 0; i < dim * n; ++i)
          shapes[shapes.size() - dim * n + i][batches.back().faces.size()] =
            basis.value(i % n, source.local[i / n]);
        batches.back().faces.push_back(source.spot);
      }
    states.resize(batches.size() * solver.equation().n_components);
    readings.resize(batches.size() * simd_lanes + Gauges::width);
    own_gauges = Gauges(batches.size() * simd_lanes);
    for_each_face(
      [&](const unsigned int face, const std::size_t i) { own_gauges.set(i, gauges[face]); });
  }

  template <int dim>
  const double *
  Walls<dim>::read_pressures()
  {
    const unsigned int n_components = solver.equation().n_components;
    with_constant<1, highest_conservative_degree(dim) + 1>(
      solver.discretization().degree + 1, [&](auto size) {
        constexpr int n = size(), n_nodes = Utilities::pow(n, dim);
        for (std::size_t b = 0; b < batches.size(); ++b)
          {
            const std::size_t soon = std::min(b + 4, batches.size() - 1);
            prefetch(solver.cell_values(batches[soon].cell), n_components * n_nodes);
            prefetch(&shapes[soon * dim * n], dim * n);
            const double *values = solver.cell_values(batches[b].cell);
            for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
              states[c * batches.size() + b] = interpolate<dim, n>(values, &shapes[b * dim * n]);
          }
      });
    pressures->read(batches.size() * simd_lanes, reinterpret_cast<const double *>(states.data()),
                    readings.data());
    return readings.data();
  }

  template <int dim>
  void
  Walls<dim>::start_gauges(const std::vector<double> &stored)
  {
    pressures.emplace(solver.equation());
    gauges.resize(mesh.faces.size());
    attach();
    const double *const now = read_pressures();
    for_each_face([&](unsigned int, const std::size_t i) { own_gauges.set(i, {now[i]}); });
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
    for_each_face([&](const unsigned int face, const std::size_t i) {
      const Point<dim> place = own[face].point - step * own[face].normal;
      own_gauges.set(
        i, gauge_in(&stored[tree.qbegin(boost::geometry::index::nearest(place, 1))->second]));
    });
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
    own_gauges.take(0, batches.size() * simd_lanes, read_pressures(), solver.time(),
                    solver.statistics().last_time_step);
  }

  template <int dim>
  const std::vector<Gauge> &
  Walls<dim>::all_gauges()
  {
    // Each is all zeros but on one rank.
    std::vector<Gauge> own(gauges.size());
    for_each_face([&](const unsigned int face, const std::size_t i) { own[face] = own_gauges[i]; });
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
        append_gauge(*gauge++, all);
      }
    return all;
  }

#define INSTANTIATE(dim) template class Walls<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
