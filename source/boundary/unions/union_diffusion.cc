#include "union_diffusion.h"

namespace wilw::internal
{
  template <int dim>
  UnionDiffusion<dim>::UnionDiffusion(const ActiveMesh<dim> &mesh,
                                      const Equation<dim> &equation,
                                      const std::vector<BoundaryCondition<dim>> &conditions,
                                      const Unions<dim> &unions,
                                      const Batches &plan,
                                      const unsigned int degree)
    : mesh(mesh)
    , equation(equation)
    , diffusion(*equation.diffusion)
    , unions(unions)
    , plan(plan)
    , n_components(equation.n_components)
    , degree(degree)
    , n_terms(count_terms(dim, degree, largest_union_space(dim)))
    , boundary(equation, conditions)
    , starts(plan.runs.size())
    , gradients((dim * n_components + 1) *
                std::max(Batches::longest_run, dim < 3 ? 0 : Utilities::pow(degree + 1, dim)))
    , results(gradients.size())
    , integrated(dim * n_components * n_terms)
  {
    static_assert(Batches::longest_run <= ViscousPoints::most);
    boundary.takes_states = true;
    own.slopes = neighbor.slopes = integrated;
    for (const CellNumber cell : plan.halo_cells.list)
      penalties.push_back(unions.penalties.at(cell));
    with_power_basis<dim>(degree, [&](const auto &basis) {
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int term = 0; term < n_terms; ++term)
          for (unsigned int lower = 0; lower < term; ++lower)
            if (const double factor =
                  mode_in_slope<dim>(basis.degrees[lower], basis.degrees[term], d);
                factor != 0)
              {
                of_modes.push_back({d, term, lower, factor / mesh.grid.cell_size[d]});
                if (const int power = basis.degrees[term][d]; power == basis.degrees[lower][d] + 1)
                  of_powers.push_back({d, term, lower, power / mesh.grid.cell_size[d]});
              }
    });

    for (unsigned int r = 0, b = 0; r < plan.runs.size(); ++r)
      if (const Run &run = plan.runs[r]; run.kind == Batches::Kind::boundary && !run.body)
        {
          while (r >= plan.batches[b].end_run)
            ++b;
          starts[r] = boundary.add_points(run.n_points);
          for (unsigned int lane = 0;
               lane < simd_lanes && plan.batches[b].cells[lane] < unions.cells.size(); ++lane)
            {
              const Union<dim> &cell_union = *unions.members[plan.batches[b].cells[lane]];
              unsigned int q = 0, n_before = 0;
              for (const SurfacePoint<dim> &point : cell_union.surface)
                if (!mesh.domain.moves(point.boundary) && n_before++ >= run.first_point &&
                    q++ < run.n_points && point.area.norm() > 0)
                  {
                    const Tensor<1, dim> area = divided(point.area, mesh.grid.cell_size);
                    boundary.set_point({point.boundary,
                                        mesh.grid.wrapped(mesh.point(cell_union.cell, point.point)),
                                        area / area.norm()},
                                       starts[r], run.n_points, q - 1, lane);
                  }
            }
        }
  }

  template <int dim>
  void
  UnionDiffusion<dim>::begin_stage(const double time)
  {
    boundary.set_time(stage_time = time);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::set_side(const Simd &scales,
                                const Lanes &slots,
                                const Simd *powers,
                                Side &side) const
  {
    side.penalties.gather(penalties.data(), slots.data());
    for (const auto &[direction, term, lower, factor] : of_powers)
      {
        const Simd scaled = factor * scales;
        for (unsigned int c = 0; c < n_components; ++c)
          side.slopes[(direction * n_components + c) * n_terms + lower] =
            scaled * powers[c * n_terms + term];
      }
  }

  template <int dim>
  void
  UnionDiffusion<dim>::begin_batch(const Batch &next, const Lanes &slots, const Simd *powers)
  {
    batch = &next;
    set_side(batch->scales, slots, powers, own);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::take_neighbors(const Run &run, const Lanes &slots, const Simd *powers)
  {
    set_side(batch->scales * plan.numbers[run.first_number + 2 * dim * run.n_points + dim], slots,
             powers, neighbor);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::take_state(const Run &run,
                                  const unsigned int q,
                                  const LaneState &state,
                                  const Simd &mask)
  {
    boundary.set_state(state, mask, starts[&run - plan.runs.data()], run.n_points, q);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::evaluate_gradients(const Side &side,
                                          const Simd *places,
                                          const unsigned int n,
                                          Simd *result) const
  {
    with_power_basis<dim>(degree, [&](const auto &basis) {
      basis.evaluate(side.slopes.data(), dim * n_components, places, n, result);
    });
  }

  template <int dim>
  const Simd *
  UnionDiffusion<dim>::radii_of(const Run &run)
  {
    if (!mesh.grid.is_radial())
      return nullptr;
    const Simd *const heights = &plan.numbers[run.first_number + (dim - 1) * run.n_points];
    for (unsigned int q = 0; q < run.n_points; ++q)
      inverse_radii[q] = inverse_radius_at(batch->widenings, heights[q]) * batch->scales *
                         (1 / mesh.grid.cell_size[dim - 1]);
    return inverse_radii.data();
  }

  template <int dim>
  const Simd *
  UnionDiffusion<dim>::subtract_from_volume(const Run &run, const Simd *states, Simd *fluxes)
  {
    const unsigned int n = run.n_points, count = dim * n_components * n;
    const Simd *const radii = radii_of(run);
    evaluate_gradients(own, &plan.numbers[run.first_number], n, gradients.data());
    diffusion.fluxes(n * simd_lanes, as_doubles(states), as_doubles(gradients.data()),
                     radii ? as_doubles(radii) : nullptr, as_doubles(results.data()));
    for (unsigned int i = 0; i < count; ++i)
      fluxes[i] -= results[i];
    return radii ? &results[count] : nullptr;
  }

  template <int dim>
  void
  UnionDiffusion<dim>::add_smooth_part([[maybe_unused]] const Simd *values,
                                       [[maybe_unused]] Simd *integrals)
  {
    if constexpr (dim == 3)
      with_union_modes<dim>(degree, unions.space, [&](const auto &modes) {
        constexpr int n_nodes = std::decay_t<decltype(modes)>::n_nodes,
                      size = std::decay_t<decltype(modes)>::size;
        std::fill_n(gradients.begin(), dim * n_components * n_nodes, Simd(0.));
        for_each_direction<dim>([&](auto d) {
          for (unsigned int c = 0; c < n_components; ++c)
            modes.basis.template subtract_derivative<d()>(
              1 / mesh.grid.cell_size[d()], values + c * n_nodes,
              &gradients[(d * n_components + c) * n_nodes]);
        });
        diffusion.fluxes(n_nodes * simd_lanes, as_doubles(values), as_doubles(gradients.data()),
                         nullptr, as_doubles(results.data()));
        std::fill(integrated.begin(), integrated.end(), Simd(0.));
        for (unsigned int i = 0; i < dim * n_components; ++i)
          {
            std::array<Simd, size> of_flux;
            modes.basis.modes_of(&results[i * n_nodes], of_flux.data());
            modes.add_integrals(&plan.numbers[batch->factor], of_flux.data(),
                                &integrated[i * size]);
          }
        // The gradients above have the sign that this term needs, and lack the scales.
        for (const auto &[direction, term, lower, factor] : of_modes)
          for (unsigned int c = 0; c < n_components; ++c)
            integrals[c * size + term] +=
              factor * batch->scales * integrated[(direction * n_components + c) * size + lower];
      });
  }

  template <int dim>
  Simd
  UnionDiffusion<dim>::reach(const Run &run, const unsigned int q) const
  {
    Simd square = 0.;
    for (int d = 0; d < dim; ++d)
      square +=
        Utilities::fixed_power<2>(plan.numbers[run.first_number + (dim + d) * run.n_points + q] *
                                  (1 / mesh.grid.cell_size[d]));
    return static_cast<double>((degree + 1) * (degree + 1)) * std::sqrt(square);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::add_symmetric_term(const Run &run,
                                          const Simd *states,
                                          const Simd *jumps,
                                          Simd *moments)
  {
    const unsigned int n = run.n_points;
    const Simd *const points = &plan.numbers[run.first_number], *const areas = points + dim * n;
    for (int d = 0; d < dim; ++d)
      for (unsigned int c = 0; c < n_components; ++c)
        for (unsigned int q = 0; q < n; ++q)
          gradients[(d * n_components + c) * n + q] = jumps[c * n + q] * areas[d * n + q];
    diffusion.fluxes(n * simd_lanes, as_doubles(states), as_doubles(gradients.data()), nullptr,
                     as_doubles(results.data()));
    std::fill(integrated.begin(), integrated.end(), Simd(0.));
    with_power_basis<dim>(degree, [&](const auto &basis) {
      using Basis = std::decay_t<decltype(basis)>;
      for (unsigned int i = 0; i < dim * n_components; ++i)
        Basis::template integrate<Basis::no_derivative>(
          [flux = &results[i * n]](const unsigned int q) { return flux[q]; }, points, n, 1,
          &integrated[i * Basis::n_terms]);
    });
    for (const auto &[direction, term, lower, factor] : of_powers)
      {
        const Simd scaled = factor * batch->scales;
        for (unsigned int c = 0; c < n_components; ++c)
          moments[c * n_terms + term] +=
            scaled * integrated[(direction * n_components + c) * n_terms + lower];
      }
  }

  template <int dim>
  void
  UnionDiffusion<dim>::add_wet_faces(const Run &run,
                                     const Simd *places,
                                     const std::array<const Simd *, 2> &states,
                                     Simd *fluxes,
                                     Simd *moments)
  {
    const unsigned int n = run.n_points;
    const Simd *const points = &plan.numbers[run.first_number], *const areas = points + dim * n,
                      *const radii = radii_of(run);
    std::array<Simd, max_components * Batches::longest_run> means, half_jumps;
    for (unsigned int i = 0, end = (n_components + equation.n_coefficients) * n; i < end; ++i)
      {
        half_jumps[i] = 0.5 * (states[0][i] - states[1][i]);
        means[i] = 0.5 * (states[0][i] + states[1][i]);
      }
    evaluate_gradients(own, points, n, gradients.data());
    evaluate_gradients(neighbor, places, n, results.data());
    for (unsigned int i = 0, end = dim * n_components * n; i < end; ++i)
      gradients[i] = 0.5 * (gradients[i] + results[i]);
    diffusion.fluxes(n * simd_lanes, as_doubles(means.data()), as_doubles(gradients.data()),
                     radii ? as_doubles(radii) : nullptr, as_doubles(results.data()));

    std::array<std::array<Simd, Batches::longest_run>, 2> diffusivities;
    for (const int side : {0, 1})
      diffusion.diffusivities(n * simd_lanes, as_doubles(states[side]),
                              as_doubles(diffusivities[side].data()));
    for (unsigned int q = 0; q < n; ++q)
      {
        const Simd rate = 0.5 * (own.penalties + neighbor.penalties) * reach(run, q) *
                          std::max(diffusivities[0][q], diffusivities[1][q]);
        for (unsigned int i = q; i < n_components * n; i += n)
          {
            Simd flux = rate * half_jumps[i];
#pragma GCC unroll 3
            for (int d = 0; d < dim; ++d)
              flux -= results[d * n_components * n + i] * areas[d * n + q];
            fluxes[i] += flux;
          }
      }
    add_symmetric_term(run, means.data(), half_jumps.data(), moments);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::compute_boundary(const Run &run,
                                        const Simd *data,
                                        const Simd *places,
                                        const Simd *states,
                                        const Simd *normals,
                                        Simd *moments)
  {
    const unsigned int n = run.n_points;
    std::array<Simd, Batches::longest_run> of_points;
    for (unsigned int q = 0; q < n; ++q)
      of_points[q] =
        own.penalties * reach(run, q) * plan.numbers[run.first_number + 2 * dim * n + q];
    evaluate_gradients(own, places, n, gradients.data());
    boundary.compute({n, data, states, normals, of_points.data(), radii_of(run), gradients.data()});
    add_symmetric_term(run, boundary.states.data(), boundary.jumps.data(), moments);
  }

  template <int dim>
  void
  UnionDiffusion<dim>::add_boundary(const Run &run, const Simd *states, Simd *fluxes, Simd *moments)
  {
    const unsigned int n = run.n_points;
    const Simd *const points = &plan.numbers[run.first_number], *const areas = points + dim * n,
                      *const inverse_lengths = areas + dim * n;
    std::array<Simd, dim *Batches::longest_run> normals = {};
    for (int d = 0; d < dim; ++d)
      for (unsigned int q = 0; q < n; ++q)
        normals[d * n + q] = areas[d * n + q] * inverse_lengths[q];
    compute_boundary(run, &boundary.table[starts[&run - plan.runs.data()]], points, states,
                     normals.data(), moments);
    for (unsigned int q = 0; q < n; ++q)
      {
        const Simd length = where(inverse_lengths[q], 1. / inverse_lengths[q], 0.);
        for (unsigned int i = q; i < n_components * n; i += n)
          fluxes[i] += length * boundary.fluxes[i];
      }
  }

  template <int dim>
  const Simd *
  UnionDiffusion<dim>::add_body(const Run &run,
                                const std::optional<CarriedPoints<dim>> *carried,
                                const Simd *places,
                                const Simd *states,
                                Simd *moments)
  {
    const unsigned int n = run.n_points;
    std::array<Simd, (max_components + dim + 2) * Batches::longest_run> data;
    std::array<Simd, dim *Batches::longest_run> normals = {};
    std::fill_n(data.begin(), boundary.n_rows * n, Simd(0.));
    for (unsigned int q = 0; q < n; ++q)
      {
        const CarriedPoints<dim> &point = *carried[q];
        for (int d = 0; d < dim; ++d)
          normals[d * n + q] = point.true_normal[d];
        for_each_lane(
          plan.numbers[run.first_number + 2 * dim * n + q], [&](const unsigned int lane) {
            boundary.set({*run.body, Point<dim>(in_lane(point.position, lane)),
                          in_lane(point.true_normal, lane), in_lane(point.velocity, lane)},
                         stage_time, &data[q], n, lane);
          });
      }
    compute_boundary(run, data.data(), places, states, normals.data(), moments);
    return boundary.fluxes.data();
  }

#define INSTANTIATE(dim) template class UnionDiffusion<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
