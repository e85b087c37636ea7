#include "finite_volumes.h"

#include <wilw/base/collective.h>

#include "boundary/conditions/entering_shock.h"
#include "equations/hoop_stress.h"
#include "equations/water_on_bed.h"

namespace wilw::internal
{
  namespace
  {
    /** Of the longest step that keeps the scheme monotone. */
    constexpr double euler_cfl = 0.9;

    constexpr double least_speed_share = 0.05;

    /** That of degree 1, whose corrections these are. With a quarter of it the cycle can diverge.
     */
    constexpr double inner_penalty = 2;
  } // namespace

  template <int dim>
  FiniteVolumes<dim>::FiniteVolumes(const Operator<dim> &dg, const FlowUnits<dim> &units)
    : dg(dg)
    , equation(*dg.equation)
    , sound(dg.boundary.sound)
    , sound_share(dg, units)
    , n_components(equation.n_components)
    , graph(dg.boundary)
  {
    states.reinit(graph.partitioner);
    const auto kind = [&](const std::size_t face) {
      const auto &boundary = graph.faces[face].boundary;
      return boundary ? std::make_optional(dg.boundary.conditions[*boundary].kind) : std::nullopt;
    };
    for (std::size_t face = 0; face < graph.faces.size(); ++face, ++runs.back().count)
      if (runs.empty() || runs.back().count == longest_run || kind(face) != kind(face - 1))
        runs.push_back({face, 0});
    for (const Run &run : runs)
      for (int d = 0; d < dim; ++d)
        for (unsigned int i = 0; i < run.count; ++i)
          areas.push_back(graph.faces[run.first + i].area[d]);

    sections.resize(dg.mesh.grid.is_radial() ? graph.volumes.size() : 0);
    collectively(dg.mesh.communicator, [&] {
      for (const auto &face : graph.faces)
        {
          if (equation.n_coefficients > 0)
            media.push_back(equation.coefficients_at(face.position, 0));
          if (face.boundary)
            {
              const BoundaryCondition<dim> &condition = dg.boundary.conditions[*face.boundary];
              wet_points.push_back({&condition,
                                    face.position,
                                    face.area,
                                    {},
                                    {},
                                    given_state(condition, equation, face.position, 0),
                                    media.empty() ? State() : media.back()});
              sound_share.add_data(wet_points.back());
            }
          for (unsigned int side = 0; side < (face.boundary ? 1 : 2); ++side)
            if (face.cells[side] < sections.size())
              sections[face.cells[side]] += (side == 0 ? 1 : -1) * face.area[dim - 1];
        }
      for (const unsigned int cell : dg.mesh.owned_cells())
        if (!dg.layers.empty())
          pulls.push_back(dg.layers.pull_at(dg.mesh.point(cell), 0));
      if (const Riverbed<dim> *const riverbed = riverbed_of(equation);
          riverbed && riverbed->manning)
        for (const unsigned int cell : dg.mesh.owned_cells())
          roughnesses.push_back(roughness_at(equation, dg.mesh.point(cell)));
    });
    if (equation.diffusion)
      set_up_diffusion();
  }

  template <int dim>
  void
  FiniteVolumes<dim>::set_up_diffusion()
  {
    for (const auto &face : graph.faces)
      penalties.push_back((face.boundary ? 2 : 1) * inner_penalty *
                          divided(face.area, dg.mesh.levels.grid(face.level).cell_size).norm());
    conductances.resize(penalties.size());
    viscous.emplace(equation, dg.boundary.conditions);
    for (Run &run : runs)
      if (const unsigned int n = (run.count - 1) / simd_lanes + 1; run.first >= graph.n_inner_faces)
        {
          run.first_datum = viscous->add_points(n);
          for (unsigned int i = 0; i < run.count; ++i)
            {
              const auto &face = graph.faces[run.first + i];
              viscous->set_point({*face.boundary, face.position, face.area / face.area.norm()},
                                 run.first_datum, n, i / simd_lanes, i % simd_lanes);
            }
        }
  }

  template <int dim>
  void
  FiniteVolumes<dim>::survey_diffusion(const Run &run)
  {
    for (const int side : {0, 1})
      equation.diffusion->diffusivities(run.count, sides[side].data(), &results[side * run.count]);
    for (unsigned int i = 0; i < run.count; ++i)
      {
        const auto &face = graph.faces[run.first + i];
        const double diffusivity = std::max(results[i], results[run.count + i]);
        conductances[run.first + i] = diffusivity * penalties[run.first + i];
        for (unsigned int side = 0; side < (face.boundary ? 1 : 2); ++side)
          if (face.cells[side] < surroundings.size())
            {
              Surroundings &own = surroundings[face.cells[side]];
              own.throughput += (face.boundary ? 1 : 2) * conductances[run.first + i];
              own.diffusion = std::max(own.diffusion, std::ldexp(diffusivity, face.level));
            }
      }
  }

  template <int dim>
  void
  FiniteVolumes<dim>::add_penalties(const Run &run)
  {
    if (run.first >= graph.n_inner_faces)
      return add_boundary_penalties(run);
    for (unsigned int first = 0; first < n_components * run.count; first += run.count)
      for (unsigned int i = 0; i < run.count; ++i)
        results[first + i] +=
          conductances[run.first + i] * (sides[0][first + i] - sides[1][first + i]);
  }

  template <int dim>
  void
  FiniteVolumes<dim>::add_boundary_penalties(const Run &run)
  {
    constexpr unsigned int most = ViscousPoints::most;
    const unsigned int n = (run.count - 1) / simd_lanes + 1;
    std::array<Simd, max_components * most> traces;
    std::array<Simd, dim * max_components * most> gradients;
    std::array<Simd, dim * most> normals;
    std::array<Simd, most> own_penalties;
    std::fill_n(gradients.begin(), dim * n_components * n, Simd(0.));
    for (unsigned int slot = 0; slot < n * simd_lanes; ++slot)
      {
        const unsigned int i = std::min(slot, run.count - 1), q = slot / simd_lanes,
                           lane = slot % simd_lanes;
        const Tensor<1, dim> &area = graph.faces[run.first + i].area;
        for (unsigned int c = 0; c < n_components + equation.n_coefficients; ++c)
          traces[c * n + q][lane] = sides[0][c * run.count + i];
        for (int d = 0; d < dim; ++d)
          normals[d * n + q][lane] = area[d] / area.norm();
        own_penalties[q][lane] = penalties[run.first + i];
      }
    viscous->compute({n, &viscous->table[run.first_datum], traces.data(), normals.data(),
                      own_penalties.data(), nullptr, gradients.data()});
    const bool is_insulated = has_insulated_walls(equation) &&
                              is_wall(wet_points[run.first - graph.n_inner_faces].condition->kind);
    for (unsigned int c = 0; c < n_components; ++c)
      for (unsigned int i = 0; i < run.count; ++i)
        results[c * run.count + i] =
          is_insulated ?
            0 :
            results[c * run.count + i] + viscous->fluxes[c * n + i / simd_lanes][i % simd_lanes];
  }

  template <int dim>
  State
  FiniteVolumes<dim>::state(const unsigned int cell) const
  {
    State result;
    for (unsigned int c = 0; c < n_components; ++c)
      result[c] = states.local_element(cell * n_components + c);
    return result;
  }

  template <int dim>
  void
  FiniteVolumes<dim>::load(const Run &run)
  {
    const unsigned int n = n_components, count = run.count;
    for (unsigned int i = 0; i < count; ++i)
      {
        const auto &cells = graph.faces[run.first + i].cells;
        const double *const inner = states.begin() + std::size_t(n) * cells[0];
        const double *const outer = states.begin() + std::size_t(n) * cells[1];
        for (unsigned int c = 0; c < n; ++c)
          {
            sides[0][c * count + i] = inner[c];
            sides[1][c * count + i] = outer[c];
          }
      }
    for (unsigned int c = n; c < n + equation.n_coefficients; ++c)
      for (unsigned int i = 0; i < count; ++i)
        sides[0][c * count + i] = sides[1][c * count + i] = media[run.first + i][c];
    if (run.first >= graph.n_inner_faces)
      set_exterior(run);
  }

  template <int dim>
  void
  FiniteVolumes<dim>::set_exterior(const Run &run)
  {
    for (unsigned int first = 0; first < run.count; first += simd_lanes)
      {
        const unsigned int count = std::min(simd_lanes, run.count - first);
        WetPoint<dim> *const points = &wet_points[run.first + first - graph.n_inner_faces];
        for (unsigned int i = 0; i < count; ++i)
          points[i].trace = points[i].mean = state(graph.faces[run.first + first + i].cells[0]);
        const LaneState exterior = dg.boundary.flux.exterior({points, count}, 0);
        for (unsigned int c = 0; c < n_components; ++c)
          for (unsigned int i = first; i < std::min(first + simd_lanes, run.count); ++i)
            sides[1][c * run.count + i] = exterior[c][i - first];
      }
  }

  template <int dim>
  void
  FiniteVolumes<dim>::survey(const Run &run)
  {
    const bool is_fluid = internal::is_fluid(equation);
    const unsigned int count = run.count;
    std::array<Surroundings, longest_run> found;
    // Between two of a scalar's states its waves can be faster than in either.
    const unsigned int n_between = n_components == 1 ? 3 : 0;
    typename decltype(sides)::value_type between;
    for (unsigned int s = 0; s < 2 + n_between; ++s)
      {
        for (unsigned int i = 0; s >= 2 && i < (1 + equation.n_coefficients) * count; ++i)
          between[i] = sides[0][i] + (s - 1.) / (n_between + 1) * (sides[1][i] - sides[0][i]);
        const auto &side = s < 2 ? sides[s] : between;
        equation.wave_speeds(count, side.data(), results.data());
        for (unsigned int i = 0; i < count; ++i)
          {
            Tensor<1, dim> velocity;
            for (int d = 0; d < dim && is_fluid; ++d)
              velocity[d] = side[(1 + d) * count + i] / side[i];
            const double of_sound = results[i] - std::abs(velocity[0]);
            if (is_fluid)
              largest_mach = std::max(largest_mach, velocity.norm() / of_sound);
            for (int d = 0; d < dim; ++d)
              found[i].speeds[d] = std::max(
                found[i].speeds[d],
                sound.is_on() ? sound.wave_speeds(std::abs(velocity[d]), of_sound * of_sound)[1] :
                                results[d * count + i]);
          }
      }
    for (unsigned int i = 0; i < count; ++i)
      {
        const auto &face = graph.faces[run.first + i];
        for (int d = 0; d < dim; ++d)
          found[i].throughput += std::max(found[i].speeds[d], least_speed) * std::abs(face.area[d]);
        for (unsigned int side = 0; side < (face.boundary ? 1 : 2); ++side)
          if (face.cells[side] < surroundings.size())
            {
              Surroundings &own = surroundings[face.cells[side]];
              own.speeds = entrywise_max(own.speeds, found[i].speeds);
              own.throughput += found[i].throughput;
            }
      }
    if (viscous)
      survey_diffusion(run);
  }

  template <int dim>
  void
  FiniteVolumes<dim>::add_sources()
  {
    // Off the centre, where a radial source may be singular.
    static const Tensor<1, dim> place = GaussRule<dim>(2).points[0];
    for (unsigned int cell = 0; cell < graph.volumes.size(); ++cell)
      {
        const State own = state(cell);
        State rate;
        if (dg.loop->varying.source)
          rate = dg.loop->varying.source(own, dg.mesh.point(dg.mesh.owned_cells()[cell], place), 0);
        if (!pulls.empty())
          rate += pulls[cell].inflow - pulls[cell].rate * own;
        if constexpr (dim < 3)
          if (!sections.empty())
            rate[radial_momentum<dim>] +=
              hoop_stress(equation, own) * sections[cell] / graph.volumes[cell];
        for (unsigned int c = 0; c < n_components; ++c)
          rates[cell * n_components + c] += rate[c];
      }
  }

  template <int dim>
  void
  FiniteVolumes<dim>::add_friction()
  {
    frictions.resize(roughnesses.size());
    for (unsigned int cell = 0; cell < frictions.size(); ++cell)
      {
        const State own = state(cell);
        frictions[cell] = friction_factor(roughnesses[cell], own[0]) * vector_part<dim>(own).norm();
        for (int d = 1; d <= dim; ++d)
          rates[cell * n_components + d] -= frictions[cell] * own[d];
      }
  }

  template <int dim>
  void
  FiniteVolumes<dim>::slow_sound()
  {
    const double before = std::exchange(
      sound.share, sound_share.share([&](const unsigned int cell) { return state(cell); }));
    least_speed *= sound.share / before;
    inverses.resize(sound.is_on() ? graph.volumes.size() : 0);
    for (unsigned int cell = 0; cell < inverses.size(); ++cell)
      inverses[cell] = sound.inverse(state(cell));
  }

  template <int dim>
  void
  FiniteVolumes<dim>::apply_inverses()
  {
    double *rate = rates.data();
    for (const auto &[left, right] : inverses)
      {
        const double excess = std::inner_product(rate, rate + n_components, left.begin(), 0.);
        for (unsigned int c = 0; c < n_components; ++c)
          *rate++ -= excess * right[c];
      }
  }

  template <int dim>
  void
  FiniteVolumes<dim>::compute_rates(const bool with_survey)
  {
    const unsigned int n = n_components, n_cells = graph.volumes.size();
    states.update_ghost_values();
    // With a place for what falls on other ranks' cells.
    rates.assign(std::size_t(n) * (n_cells + 1), 0.);
    if (with_survey)
      {
        surroundings.assign(n_cells, {});
        largest_mach = 0;
        slow_sound();
      }
    for (const Run &run : runs)
      {
        load(run);
        if (with_survey)
          survey(run);
        const double *const inner = sides[0].data(), *const outer = sides[1].data(),
                            *const own_areas = &areas[dim * run.first];
        const bool is_split = equation.products && run.first < graph.n_inner_faces;
        if (is_split)
          equation.products->between(equation, run.count, inner, outer, own_areas, results.data(),
                                     gains.data());
        else
          sound.surface_fluxes(run.count, inner, outer, own_areas, results.data());
        if (equation.products && !is_split)
          equation.products->add_on_boundary(run.count, inner, outer, own_areas, results.data());
        if (viscous)
          add_penalties(run);
        for (unsigned int i = 0; i < run.count; ++i)
          {
            const auto &face = graph.faces[run.first + i];
            const unsigned int other = face.boundary ? n_cells : std::min(face.cells[1], n_cells);
            double *const loser = &rates[std::size_t(n) * face.cells[0]];
            double *const gainer = &rates[std::size_t(n) * other];
            for (unsigned int c = 0; c < n; ++c)
              {
                loser[c] -= results[c * run.count + i];
                gainer[c] += (is_split ? gains : results)[c * run.count + i];
              }
          }
      }
    for (unsigned int cell = 0; cell < n_cells; ++cell)
      for (unsigned int c = 0; c < n; ++c)
        rates[cell * n + c] *= 1 / graph.volumes[cell];
    if (dg.loop->varying.source || !pulls.empty() || !sections.empty())
      add_sources();
    add_friction();
    apply_inverses();
    if (!with_survey)
      return;

    largest_speeds = Tensor<1, dim>();
    for (const Surroundings &own : surroundings)
      largest_speeds = entrywise_max(largest_speeds, own.speeds);
    MPI_Allreduce(MPI_IN_PLACE, &largest_speeds[0], dim, MPI_DOUBLE, MPI_MAX, dg.mesh.communicator);
    largest_mach = Utilities::MPI::max(largest_mach, dg.mesh.communicator);
    // Without a least speed, the step of a cell in which nothing moves would have no end.
    // And no safe_share() keeps a front from speeding a cell up if its law has nothing positive.
    const double share =
      equation.variables.positive.empty() && !has_linear_flux ? 1 : least_speed_share;
    if (std::exchange(least_speed, share * largest_speeds.norm()) == 0 && least_speed > 0)
      compute_rates(true);
  }

  template <int dim>
  double
  FiniteVolumes<dim>::step(const double longest, const double *forcing, const State &inverse_sizes)
  {
    // A smaller relative change cannot be unsafe, short of a near vacuum, and saves asking.
    constexpr double harmless = 1e-3;
    double sum = 0;
    for (unsigned int cell = 0; cell < graph.volumes.size(); ++cell)
      {
        const double length =
          std::min(longest, euler_cfl * 2 * graph.volumes[cell] / surroundings[cell].throughput);
        double *const own = states.begin() + std::size_t(cell) * n_components;
        State change;
        double square = 0;
        for (unsigned int c = 0, i = cell * n_components; c < n_components; ++c, ++i)
          {
            change[c] = length * (forcing != nullptr ? rates[i] + forcing[i] : rates[i]);
            if (!frictions.empty() && c > 0 && c <= dim)
              change[c] *= share_under_friction(length * frictions[cell]);
            square += Utilities::fixed_power<2>(change[c] * inverse_sizes[c]);
          }
        sum += square;
        const double share =
          std::abs(change[0]) < harmless * std::abs(own[0]) && square < harmless * harmless ?
            1 :
            safe_share(equation, state(cell), change);
        for (unsigned int c = 0; c < n_components && share > 0; ++c)
          own[c] += share * change[c];
      }
    return sum;
  }

#define INSTANTIATE(dim) template class FiniteVolumes<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
