// What passes through the true boundaries: loads on walls, and fluxes.

#include <wilw/io/diagnostics.h>

#include <deal.II/base/mpi.h>

#include "mesh/media.h"
#include "snapshot.h"
#include "surface.h"
#include "viscous_samples.h"

namespace wilw
{
  namespace
  {
    /** The solution at a quadrature point of a boundary. */
    template <int dim>
    struct BoundarySample
    {
      unsigned int boundary;
      Point<dim> position;
      Tensor<1, dim> area;
      State state;

      /** What a wave that enters through an outflow boundary carries, if it has no start. */
      State mean;

      /** The equation's coefficients. */
      State medium = {};

      /** On a boundary that moves, the scheme's flux and pressure. */
      std::optional<std::pair<State, double>> moving = {};

      /** All zeros without diffusion. */
      typename internal::ViscousSamples<dim>::Sample viscous = {};
    };

    /** Takes a @p sample at a point of a union to where its body is now. Returns the body's
     * velocity there, and moves the @p local point too. */
    template <int dim>
    Tensor<1, dim>
    carry(const internal::Snapshot<dim> &flow,
          const unsigned int cell_union,
          Tensor<1, dim> &local,
          BoundarySample<dim> &sample)
    {
      const internal::Boundary<dim> &boundary = flow.boundary;
      const double area = sample.area.norm();
      const internal::CarriedPoints<dim> point(boundary.moving_walls.motions.at(sample.boundary),
                                               Tensor<1, dim>(sample.position), sample.area / area);
      local += divided(internal::in_lane(point.shift, 0),
                       boundary.mesh.grid_of(boundary.cut.unions[cell_union].cell).cell_size);
      const State at_cut = std::exchange(sample.state, boundary.reconstruct(cell_union, local));
      const internal::MovingFluxes fluxes = boundary.flux.moving(
        boundary.conditions[sample.boundary], point,
        {internal::LaneState::first_of(at_cut), internal::LaneState::first_of(sample.state)},
        flow.time);
      sample.position = Point<dim>(internal::in_lane(point.position, 0));
      sample.area = area * internal::in_lane(point.true_normal, 0);
      sample.moving = {area * fluxes.through_boundary.in_lane(0), fluxes.pressure[0]};
      return internal::in_lane(point.velocity, 0);
    }

    /** A Gauss point of a cell's face, with the shape functions there and their means along the
     * normal. */
    template <int dim>
    struct SidePoint
    {
      Tensor<1, dim> local, area;
      std::vector<double> shapes, line_means;
    };

    template <int dim>
    std::vector<SidePoint<dim>>
    side_rule(const unsigned int degree, const unsigned int face_no)
    {
      const GaussBasis basis(degree);
      const GaussRule<dim> rule(degree + 1, face_no);
      std::vector<SidePoint<dim>> points;
      for (unsigned int q = 0; q < rule.points.size(); ++q)
        {
          Tensor<1, dim> local = rule.points[q];
          SidePoint<dim> &point = points.emplace_back(SidePoint<dim>{
            local, rule.weights[q] * face_normal<dim>(face_no), basis.values(local), {}});
          point.line_means.resize(point.shapes.size());
          for (unsigned int layer = 0; layer <= degree; ++layer)
            {
              local[face_no / 2] = basis.rule.points[layer][0];
              const std::vector<double> shapes = basis.values(local);
              for (unsigned int i = 0; i < shapes.size(); ++i)
                point.line_means[i] += basis.rule.weights[layer] * shapes[i];
            }
        }
      return points;
    }

    /** On this rank, for the boundaries that are @p wanted. */
    template <int dim, typename Wanted>
    std::vector<BoundarySample<dim>>
    sample_boundaries(const internal::Snapshot<dim> &flow, const Wanted &wanted)
    {
      const internal::Boundary<dim> &boundary = flow.boundary;
      const ActiveMesh<dim> &mesh = boundary.mesh;
      const unsigned int n = boundary.equation.n_components;
      std::vector<BoundarySample<dim>> samples;
      std::optional<internal::ViscousSamples<dim>> viscous;
      if (boundary.equation.diffusion)
        viscous.emplace(flow);
      const auto add = [&](const unsigned int cell, internal::SurfacePoint<dim> point,
                           const State &state, const State &mean,
                           const std::optional<unsigned int> cell_union = {}) {
        const auto [position, area] = internal::in_true_lengths(mesh, cell, point);
        if (!(area.norm() > 0))
          return;
        BoundarySample<dim> &sample =
          samples.emplace_back(BoundarySample<dim>{point.boundary, position, area, state, mean});
        const Tensor<1, dim> velocity = cell_union && mesh.domain.moves(point.boundary) ?
                                          carry(flow, *cell_union, point.point, sample) :
                                          Tensor<1, dim>();
        sample.medium = internal::Media<dim>(boundary.equation, mesh.levels)
                          .at(mesh.place(cell), point.point, flow.time);
        if (viscous)
          sample.viscous = viscous->at(
            {point.boundary, sample.position, sample.area / sample.area.norm(), velocity}, cell,
            point.point, cell_union.has_value());
      };

      for (unsigned int a = 0; a < boundary.cut.unions.size(); ++a)
        {
          const internal::Union<dim> &cell_union = boundary.cut.unions[a];
          std::optional<State> mean;
          if (const auto number = boundary.unions->find(cell_union.cell))
            mean = combine(boundary.unions->masses[*number].mean_weights,
                           flow.cell_values(cell_union.cell), n);
          for (const internal::SurfacePoint<dim> &point : cell_union.surface)
            if (wanted(point.boundary))
              {
                const State state = boundary.reconstruct(a, point.point);
                add(cell_union.cell, point, state, mean.value_or(state), a);
              }
        }

      std::vector<std::vector<SidePoint<dim>>> rules;
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        rules.push_back(side_rule<dim>(boundary.degree, face_no));
      for (const auto &face : mesh.boundary_faces())
        if (face.side_boundary && wanted(*face.side_boundary))
          {
            const double *const values = flow.cell_values(face.cell),
                                widening = mesh.widening(face.cell);
            for (const SidePoint<dim> &point : rules[face.face_no])
              add(face.cell,
                  {point.local, internal::radial_weight(widening, point.local) * point.area,
                   *face.side_boundary},
                  combine(point.shapes, values, n), combine(point.line_means, values, n));
          }
      return samples;
    }

    /** The scheme's flux times the area, without its viscous part. It is computed afresh, so that
     * asking leaves the run as it is. */
    template <int dim>
    State
    flux_through(const internal::Snapshot<dim> &flow, const BoundarySample<dim> &sample)
    {
      if (sample.moving)
        return sample.moving->first;
      const Equation<dim> &equation = flow.boundary.equation;
      const BoundaryCondition<dim> &condition = flow.boundary.conditions[sample.boundary];
      const State &medium = sample.medium;
      State outer = sample.state;
      // WILW's fit already meets the condition.
      if (flow.boundary.mesh.domain.is_level_set(sample.boundary) &&
          condition.treatment == Treatment::wilw)
        return internal::flux_between(equation, outer + medium, outer + medium, sample.area);
      if (!internal::is_wall(condition.kind) || !flow.boundary.flux.walls_have_flux)
        {
          const internal::WetPoint<dim> point{
            &condition,  sample.position,
            sample.area, sample.state,
            sample.mean, flow.boundary.data_at(sample.boundary, sample.position, flow.time),
            medium};
          outer = flow.boundary.flux.exterior({&point, 1}, flow.time).in_lane(0);
        }
      return flow.boundary.flux.between(condition.kind, sample.state + medium, outer + medium,
                                        sample.area);
    }

    template <int dim>
    std::vector<WallPoint<dim>>
    wall_points_of(const internal::Snapshot<dim> &flow)
    {
      const internal::Boundary<dim> &boundary = flow.boundary;
      const Equation<dim> &equation = boundary.equation;
      // In acoustics the vector is a velocity, so its flux is no force.
      const auto &names = equation.variables.conserved;
      const bool has_momentum = std::count(names.begin(), names.end(), "pressure") == 0;
      std::vector<WallPoint<dim>> points;
      for (const BoundarySample<dim> &sample : sample_boundaries(flow, [&](const unsigned int b) {
             return equation.variables.has_velocity &&
                    internal::has_loads(boundary.conditions[b].kind);
           }))
        {
          const bool is_wilw = boundary.mesh.domain.is_level_set(sample.boundary) &&
                               boundary.conditions[sample.boundary].treatment == Treatment::wilw;
          WallPoint<dim> &point = points.emplace_back(
            WallPoint<dim>{sample.boundary, sample.position, sample.area, 0, {}});
          const bool has_flux = has_momentum && !is_wilw && !sample.moving;
          if (has_flux)
            point.force = vector_part<dim>(flux_through(flow, sample));
          point.pressure = sample.moving ? sample.moving->second :
                           has_flux && boundary.flux.walls_have_flux ?
                                           point.force * point.area / point.area.norm_square() :
                                           equation.pressure(sample.state + sample.medium);
          if (!has_flux)
            point.force = point.pressure * point.area;
          point.force += point.friction = point.area.norm() * vector_part<dim>(sample.viscous.flux);
          point.heat = point.area.norm() * sample.viscous.heat;
          if (const auto *const gas = internal::as_viscous_gas(equation))
            point.temperature = gas->temperature(sample.viscous.state);
        }
      return points;
    }

    template <int dim, typename Sample>
    std::map<unsigned int, Load<dim>>
    loads_of(const BoundaryFaceOperator<dim> &boundary,
             const double ambient_pressure,
             const Point<dim> &centre,
             const Sample &sample)
    {
      std::map<unsigned int, Load<dim>> loads;
      for (unsigned int b = 0; b < boundary.mesh().domain.n_boundaries(); ++b)
        if (internal::has_loads(boundary.condition(b).kind) &&
            boundary.equation().variables.has_velocity)
          loads[b] = {};
      if (loads.empty())
        return loads;

      // Over a full turn, only the axial force is left.
      const bool is_axisymmetric = boundary.mesh().grid.is_axisymmetric;
      for (const WallPoint<dim> &point : sample())
        {
          Tensor<1, 3> arm, force;
          for (int d = 0; d < dim && (d == 0 || !is_axisymmetric); ++d)
            {
              arm[d] = point.point[d] - centre[d];
              loads[point.boundary].force[d] += force[d] =
                point.force[d] - ambient_pressure * point.area[d];
            }
          loads[point.boundary].moment += cross_product_3d(arm, force);
        }
      for (auto &[wall, load] : loads)
        {
          load.force = Utilities::MPI::sum(load.force, boundary.mesh().communicator);
          load.moment = Utilities::MPI::sum(load.moment, boundary.mesh().communicator);
        }
      return loads;
    }
  } // namespace

  template <int dim>
  std::vector<WallPoint<dim>>
  sample_walls(const Solver<dim> &solver)
  {
    return wall_points_of(internal::Snapshot<dim>(solver));
  }

  template <int dim>
  std::vector<WallPoint<dim>>
  sample_walls(const BoundaryFaceOperator<dim> &boundary,
               const ArrayView<const double> &solution,
               const double time)
  {
    return wall_points_of(internal::Snapshot<dim>(boundary, solution, time));
  }

  template <int dim>
  std::map<unsigned int, Load<dim>>
  compute_loads(const Solver<dim> &solver, const double ambient_pressure, const Point<dim> &centre)
  {
    return loads_of(solver.boundary(), ambient_pressure, centre,
                    [&] { return sample_walls(solver); });
  }

  template <int dim>
  std::map<unsigned int, Load<dim>>
  compute_loads(const BoundaryFaceOperator<dim> &boundary,
                const ArrayView<const double> &solution,
                const double time)
  {
    return loads_of(boundary, 0, Point<dim>(),
                    [&] { return sample_walls(boundary, solution, time); });
  }

  template <int dim>
  std::map<unsigned int, State>
  compute_fluxes(const Solver<dim> &solver)
  {
    const internal::Snapshot<dim> flow(solver);
    std::vector<State> sums(solver.mesh().domain.n_boundaries());
    for (const BoundarySample<dim> &sample :
         sample_boundaries(flow, [](unsigned int) { return true; }))
      sums[sample.boundary] +=
        flux_through(flow, sample) + sample.area.norm() * sample.viscous.flux;
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size() * max_components, MPI_DOUBLE, MPI_SUM,
                  solver.mesh().communicator);
    std::map<unsigned int, State> fluxes;
    for (const unsigned int b : internal::real_boundaries(solver.mesh()))
      fluxes[b] = sums[b];
    return fluxes;
  }

#define INSTANTIATE(dim)                                                                           \
  template std::vector<WallPoint<(dim)>> sample_walls(const Solver<(dim)> &);                      \
  template std::vector<WallPoint<(dim)>> sample_walls(const BoundaryFaceOperator<(dim)> &,         \
                                                      const ArrayView<const double> &, double);    \
  template std::map<unsigned int, Load<(dim)>> compute_loads(const Solver<(dim)> &, double,        \
                                                             const Point<(dim)> &);                \
  template std::map<unsigned int, Load<(dim)>> compute_loads(                                      \
    const BoundaryFaceOperator<(dim)> &, const ArrayView<const double> &, double);                 \
  template decltype(compute_fluxes<(dim)>) compute_fluxes<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
