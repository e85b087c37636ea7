#include "union_terms.h"

#include <deal.II/dofs/dof_handler.h>

#include "equations/hoop_stress.h"

namespace wilw::internal
{
  namespace
  {
    /** A flux's next mode counts half where it is this share of the flux's rise over the cell.
     * By degree: at degree 1, a smooth flow's is far larger. */
    constexpr std::array<double, 3> rough_modes = {{0.5, 0.005, 0.005}};
  } // namespace

  template <int dim>
  UnionTerms<dim>::UnionTerms(const ActiveMesh<dim> &mesh,
                              const DoFHandler<dim, dim> &dof_handler,
                              const SlowSound<dim> &sound,
                              const Source<dim> &source,
                              const std::vector<BoundaryCondition<dim>> &conditions,
                              const Unions<dim> &unions,
                              const BoundarySettings &settings,
                              const MovingWalls<dim> &walls)
    : leaves_out_source(unions.cells.size())
    , mesh(mesh)
    , sound(sound)
    , equation(sound.equation)
    , source(source)
    , unions(unions)
    , n_components(equation.n_components)
    , degree(dof_handler.get_fe().degree)
    , gauss(degree + 1)
    , n_dofs(n_components * gauss.points.size())
    , n_powers(n_components * count_terms(dim, degree, largest_union_space(dim)))
    , boundary_flux(sound, BoundaryScheme::stabilized)
    , conditions(conditions)
    , walls(walls)
    , plan(
        mesh, equation, conditions, unions.members, unions.masses, degree, settings.n_face_points)
    , diffusion(equation.diffusion ? std::make_unique<UnionDiffusion<dim>>(
                                       mesh, equation, conditions, unions, plan, degree) :
                                     nullptr)
    , halo(mesh.uncovered(), dof_handler, plan.halo_cells.list)
    , data(equation, source, mesh, conditions, plan.points, plan.blocks, mesh.grid.cell_size, false)
    , n_results(n_powers + n_components)
    , coefficients(plan.halo_cells.list.size() * n_powers)
    , own(max_components * gauss.points.size())
    , own_powers(n_powers)
    , neighbor(n_dofs)
    , moments(n_powers)
    , sums(n_results)
    , inner(max_components * Batches::longest_run)
    , outer(inner.size())
    , fluxes(inner.size())
    , own_fluxes(dim * std::max<std::size_t>(inner.size(), n_dofs))
  {
    results.resize((unions.cells.size() + 1) * n_results);
    for (auto *const room : {&gradients, &slopes, &products})
      room->resize(equation.products ? own_fluxes.size() : 0);
  }

  template <int dim>
  void
  UnionTerms<dim>::set_own_fluxes(const unsigned int n, const Simd *states)
  {
    if (equation.products)
      equation.products->in_cells(n * simd_lanes, as_doubles(states), as_doubles(gradients.data()),
                                  as_doubles(own_fluxes.data()), as_doubles(products.data()));
    else
      equation.fluxes(n * simd_lanes, as_doubles(states), as_doubles(own_fluxes.data()));
  }

  template <int dim>
  template <typename Basis>
  void
  UnionTerms<dim>::begin_fluxes(const Basis &basis)
  {
    for (unsigned int c = 0; c < n_components + equation.n_coefficients; ++c)
      inner[c] = own[c * Basis::n_nodes];
    set_own_fluxes(1, inner.data());
    std::copy_n(own_fluxes.begin(), dim * n_components, base_flux.begin());
    if (!equation.products)
      return;
    basis.set_gradients(mesh.grid.cell_size, n_components, own.data(), gradients.data());
    basis.to_coefficients(gradients.data(), dim * n_components, slopes.data());
  }

  template <int dim>
  void
  UnionTerms<dim>::update(const ArrayView<const double> &solution, const Stage &stage)
  {
    halo.update(solution);
    data.begin_stage(stage);
    plan.run_media.set_time(data.stage_time);
    plan.cell_media.set_time(data.stage_time);
    if (diffusion)
      diffusion->begin_stage(data.stage_time);
    std::fill(means.begin(), means.end(), std::nullopt);
    n_loads = 0;
    if (!walls.motions.empty())
      {
        ledger_rates.assign(unions.cells.size() * (n_components + 1), 0.);
        body_loads.assign(conditions.size(), {});
      }
    with_power_basis<dim>(degree, [&](const auto &basis) {
      set_coefficients(basis);
      for (unsigned int batch = 0; batch < plan.batches.size(); ++batch)
        add_batch(basis, batch);
    });
  }

  template <int dim>
  template <typename Basis>
  void
  UnionTerms<dim>::set_coefficients(const Basis &basis)
  {
    for (unsigned int first = 0, end = plan.halo_cells.list.size(); first < end;
         first += simd_lanes)
      {
        Lanes slots;
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          {
            slots[lane] = std::min(first + lane, end - 1);
            prefetch(halo.values(std::min(first + simd_lanes + lane, end - 1)), n_dofs);
          }
        load_lanes(
          n_dofs, [&](const unsigned int lane) { return halo.values(slots[lane]); }, own.data());
        basis.to_coefficients(own.data(), n_components, own_powers.data());
        store_lanes(n_powers, own_powers.data(), slots, n_powers, coefficients.data());
      }
  }

  template <int dim>
  void
  UnionTerms<dim>::load_powers(Simd *powers)
  {
    load_lanes(n_powers, coefficients.data(), plan.loads[n_loads++], n_powers, powers);
    const Lanes &soon = plan.loads[std::min(n_loads + 1, plan.loads.size() - 1)];
    for (unsigned int lane = 0; lane < simd_lanes; ++lane)
      prefetch(&coefficients[soon[lane] * n_powers], n_powers);
  }

  template <int dim>
  template <typename Basis>
  void
  UnionTerms<dim>::add_batch(const Basis &basis, const unsigned int b)
  {
    const Batch &batch = plan.batches[b],
                &next = plan.batches[std::min<std::size_t>(b + 1, plan.batches.size() - 1)];
    load_lanes(
      n_dofs, [&](const unsigned int lane) { return halo.values(plan.loads[n_loads][lane]); },
      own.data());
    load_powers(own_powers.data());
    plan.cell_media.append(b, as_doubles(own.data()));
    begin_fluxes(basis);
    std::fill(sums.begin(), sums.end(), Simd(0.));
    std::fill(moments.begin(), moments.end(), Simd(0.));
    if (diffusion)
      {
        diffusion->begin_batch(batch, plan.loads[n_loads - 1], own_powers.data());
        diffusion->add_smooth_part(own.data(), sums.data());
      }
    if constexpr (dim == 3)
      add_smooth_part(basis, b);

    for (unsigned int r = b > 0 ? plan.batches[b - 1].end_run : 0; r < batch.end_run; ++r)
      {
        const Run &run = plan.runs[r];
        if (r + 3 < plan.runs.size())
          prefetch(&plan.numbers[plan.runs[r + 2].first_number],
                   plan.runs[r + 3].first_number - plan.runs[r + 2].first_number);
        const Simd *const points = &plan.numbers[run.first_number];
        if (dim == 3 && run.kind == Kind::staircase)
          {
            // The caller's flux there has any modes that its solution has.
            const auto &whole =
              PowerBasis<dim, Basis::n_nodes / Basis::n_face_nodes, Space::tensor_product>::get();
            whole.to_coefficients(own.data(), n_components, neighbor.data());
            whole.evaluate(neighbor.data(), n_components, points, run.n_points, inner.data());
          }
        else
          basis.evaluate(own_powers.data(), n_components, points, run.n_points, inner.data());
        plan.run_media.append(r, as_doubles(inner.data()));
        if constexpr (dim < 3)
          {
            if (run.kind == Kind::volume)
              add_volume_terms(basis, batch, run);
            else
              add_surface_terms(basis, batch, run);
          }
        else if (run.kind == Kind::staircase)
          add_staircase_totals(run);
        else
          add_surface_terms(basis, batch, run);
      }

    for (unsigned int lane = 0; lane < simd_lanes && next.cells[lane] < unions.cells.size(); ++lane)
      {
        prefetch(&results[next.cells[lane] * n_results], n_results);
        prefetch(halo.values(next.cells[lane]), n_dofs);
      }
    for (unsigned int c = 0; c < n_components; ++c)
      {
        basis.add_integrals(&moments[c * Basis::n_terms], &sums[c * Basis::n_terms]);
        if (dim < 3)
          sums[n_powers + c] = moments[c * Basis::n_terms];
      }
    // Each term but the source is inversely proportional to the cell's width.
    for (unsigned int i = 0, end = mesh.is_refined() ? n_results : 0; i < end; ++i)
      sums[i] *= batch.scales;
    store_lanes(n_results, sums.data(), batch.cells, n_results, results.data());
  }

  template <int dim>
  void
  UnionTerms<dim>::evaluate_source(const Batch &batch,
                                   const unsigned int n_points,
                                   const Simd *states,
                                   const PointAt &point_at,
                                   Simd *rates) const
  {
    std::fill_n(rates, n_components * n_points, Simd(0.));
    for (unsigned int lane = 0; lane < simd_lanes && batch.cells[lane] < unions.cells.size();
         ++lane)
      {
        const GridCell<dim> cell = mesh.place(unions.cells[batch.cells[lane]]);
        for (unsigned int q = 0; q < n_points && !leaves_out_source[batch.cells[lane]]; ++q)
          {
            State state;
            for (unsigned int c = 0; c < n_components; ++c)
              state[c] = states[c * n_points + q][lane];
            const State rate =
              source(state, mesh.grid.wrapped(mesh.levels.point(cell, point_at(q, lane))),
                     data.stage_time);
            for (unsigned int c = 0; c < n_components; ++c)
              rates[c * n_points + q][lane] = rate[c] / batch.scales[lane];
          }
      }
  }

  template <int dim>
  template <typename Basis>
  void
  UnionTerms<dim>::add_volume_terms(const Basis &, const Batch &batch, const Run &run)
  {
    const unsigned int n = run.n_points;
    const Simd *const points = &plan.numbers[run.first_number], *const weights = points + dim * n;
    if (equation.products)
      Basis::evaluate(slopes.data(), dim * n_components, points, n, gradients.data());
    set_own_fluxes(n, inner.data());
    for (unsigned int c = 0; c < n_components && equation.products; ++c)
      Basis::template integrate<Basis::no_derivative>(
        [&](const unsigned int q) { return products[c * n + q] * weights[q]; }, points, n, -1,
        &moments[c * Basis::n_terms]);
    [[maybe_unused]] const Simd *const viscous_stresses =
      diffusion ? diffusion->subtract_from_volume(run, inner.data(), own_fluxes.data()) : nullptr;
    for (int d = 0; d < dim; ++d)
      with_constant<0, dim - 1>(d, [&](auto direction) {
        for (unsigned int c = 0; c < n_components; ++c)
          {
            const Simd *const flux = &own_fluxes[(d * n_components + c) * n],
                              base = base_flux[d * n_components + c];
            Basis::template integrate<direction()>(
              [=](const unsigned int q) { return (flux[q] - base) * weights[q]; }, points, n,
              1 / mesh.grid.cell_size[d], &moments[c * Basis::n_terms]);
          }
      });
    if constexpr (dim == 2)
      if (mesh.grid.is_axisymmetric)
        {
          // The base flux, which the other terms leave out, has a divergence here.
          std::array<Simd, 3 * max_components * Batches::longest_run> room;
          std::array<Simd, Batches::longest_run> over_radius;
          const Simd *const stresses =
            hoop_stresses(equation, n, inner.data(), room.data(), viscous_stresses);
          for (unsigned int q = 0; q < n; ++q)
            over_radius[q] =
              if_less(Simd(0.), weights[q],
                      weights[q] * batch.widenings / (1. + batch.widenings * points[n + q]));
          for (unsigned int c = 0; c < n_components; ++c)
            Basis::template integrate<Basis::no_derivative>(
              [&](const unsigned int q) {
                return ((c == radial_momentum<dim> ? stresses[q] : Simd(0.)) -
                        base_flux[n_components + c]) *
                       over_radius[q];
              },
              points, n, 1 / mesh.grid.cell_size[1], &moments[c * Basis::n_terms]);
        }
    if (!source)
      return;

    evaluate_source(
      batch, n, inner.data(),
      [&](const unsigned int q, const unsigned int lane) {
        Tensor<1, dim> point;
        for (int d = 0; d < dim; ++d)
          point[d] = points[d * n + q][lane];
        return point;
      },
      fluxes.data());
    for (unsigned int c = 0; c < n_components; ++c)
      Basis::template integrate<Basis::no_derivative>(
        [&](const unsigned int q) { return fluxes[c * n + q] * weights[q]; }, points, n, 1,
        &moments[c * Basis::n_terms]);
  }

  template <int dim>
  void
  UnionTerms<dim>::add_staircase_totals(const Run &run)
  {
    // The flux there is the cell's own, so no jump is left.
    const unsigned int n = run.n_points;
    const Simd *const areas = &plan.numbers[run.first_number + dim * n];
    equation.fluxes(n * simd_lanes, as_doubles(inner.data()), as_doubles(own_fluxes.data()));
    for (unsigned int c = 0; c < n_components; ++c)
      {
        Simd total = 0.;
        for (unsigned int q = 0; q < n; ++q)
          {
            Simd inflow = 0.;
#pragma GCC unroll 3
            for (int d = 0; d < dim; ++d)
              inflow +=
                (base_flux[d * n_components + c] - own_fluxes[(d * n_components + c) * n + q]) *
                areas[d * n + q];
            total += inflow;
          }
        sums[n_powers + c] += total;
      }
  }

  template <int dim>
  template <typename Basis>
  void
  UnionTerms<dim>::add_surface_terms(const Basis &basis, const Batch &batch, const Run &run)
  {
    const unsigned int n = run.n_points,
                       n_shared = run.kind == Kind::interface ? n_components * n : 0;
    const Simd *const points = &plan.numbers[run.first_number], *const areas = points + dim * n;
    std::copy(&inner[n_shared], inner.data() + (n_components + equation.n_coefficients) * n,
              &outer[n_shared]);
    if (run.has_new_neighbors)
      load_powers(neighbor.data());
    if (run.has_new_neighbors && diffusion)
      diffusion->take_neighbors(run, plan.loads[n_loads - 1], neighbor.data());
    std::array<Simd, dim * Batches::longest_run> in_neighbor;
    if (run.kind == Kind::interface)
      {
        for (int d = 0; d < dim; ++d)
          for (unsigned int q = 0; q < n; ++q)
            in_neighbor[d * n + q] = areas[dim * n + dim] * points[d * n + q] + areas[dim * n + d];
        basis.evaluate(neighbor.data(), n_components, in_neighbor.data(), n, outer.data());
      }

    if (run.body)
      set_moving_fluxes(batch, run);
    else if (run.kind == Kind::boundary)
      set_boundary_fluxes(batch, run);
    else if (equation.products && run.kind == Kind::interface)
      equation.products->between(equation, n * simd_lanes, as_doubles(inner.data()),
                                 as_doubles(outer.data()), as_doubles(areas),
                                 as_doubles(fluxes.data()), as_doubles(products.data()));
    else
      sound.surface_fluxes(n * simd_lanes, as_doubles(inner.data()), as_doubles(outer.data()),
                           as_doubles(areas), as_doubles(fluxes.data()));
    plan.medium_jumps.correct(equation, &run - plan.runs.data(), n, {{inner.data(), outer.data()}},
                              {{fluxes.data()}});
    if (equation.products && run.kind != Kind::interface)
      equation.products->add_on_boundary(n * simd_lanes, as_doubles(inner.data()),
                                         as_doubles(outer.data()), as_doubles(areas),
                                         as_doubles(fluxes.data()));
    if (diffusion && run.kind == Kind::interface)
      diffusion->add_wet_faces(run, in_neighbor.data(), {{inner.data(), outer.data()}},
                               fluxes.data(), moments.data());
    else if (diffusion && run.kind == Kind::boundary && !run.body)
      diffusion->add_boundary(run, inner.data(), fluxes.data(), moments.data());
    if (dim == 3)
      equation.fluxes(n * simd_lanes, as_doubles(inner.data()), as_doubles(own_fluxes.data()));
    for (unsigned int c = 0; c < n_components; ++c)
      {
        Simd *const flux = &fluxes[c * n], total = 0.;
        for (unsigned int q = 0; q < n; ++q)
          {
            Simd inflow = -flux[q], jump = inflow;
#pragma GCC unroll 3
            for (int d = 0; d < dim; ++d)
              {
                inflow += base_flux[d * n_components + c] * areas[d * n + q];
                if (dim == 3)
                  jump += own_fluxes[(d * n_components + c) * n + q] * areas[d * n + q];
              }
            flux[q] = dim == 3 ? jump : inflow;
            total += inflow;
          }
        if (dim == 3)
          sums[n_powers + c] += total;
        Basis::template integrate<Basis::no_derivative>(
          [=](const unsigned int q) { return flux[q]; }, points, n, 1,
          &moments[c * Basis::n_terms]);
      }
  }

  template <int dim>
  void
  UnionTerms<dim>::set_boundary_fluxes(const Batch &batch, const Run &run)
  {
    const unsigned int n = run.n_points;
    const Simd *const areas = &plan.numbers[run.first_number + dim * n],
                      *const inverse_lengths = areas + dim * n, *const roles = inverse_lengths + n;
    for (unsigned int q = 0; q < n && run.first_block; ++q)
      set_open_states(batch, run, q);
    // An unused lane has no area, and so gets no flux as a wall.
    const auto side_at = [&](const unsigned int q) {
      WallSide<dim, Simd> side{if_less(Simd(Batches::mirror), roles[q], 0., 1.), {}, {}};
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        side.normal[d] = (side.area[d] = areas[d * n + q]) * inverse_lengths[q];
      return side;
    };
    boundary_flux.template between<Batches::longest_run>(
      n, side_at, run.first_block.has_value(), inner.data(), outer.data(), areas, fluxes.data());
  }

  template <int dim>
  State
  UnionTerms<dim>::mean(const unsigned int number)
  {
    means.resize(unions.cells.size());
    if (!means[number])
      {
        State &result = means[number].emplace();
        for (unsigned int c = 0; c < n_components; ++c)
          result[c] = unions.masses[number].mean(halo.values(number) + c * gauss.points.size());
      }
    return *means[number];
  }

  template <int dim>
  void
  UnionTerms<dim>::set_open_states(const Batch &batch, const Run &run, const unsigned int q)
  {
    const unsigned int n = run.n_points;
    const Simd *const areas = &plan.numbers[run.first_number + dim * n + q],
                      role = areas[(dim + 1) * n];
    for (unsigned int c = 0; c < n_components; ++c)
      interior.trace[c] = inner[c * n + q];
#pragma GCC unroll 3
    for (int d = 0; d < dim; ++d)
      interior.normal[d] = interior.face_normal[d] = areas[d * n] * areas[dim * n];
    const BlockData<dim> &given = data.evaluate(*run.first_block + q, interior.trace);
    interior.medium = given.medium;

    // Most blocks have one condition.
    Simd is_left = if_less(Simd(Batches::mirror), role);
    if (diffusion)
      diffusion->take_state(run, q, given.series[0], is_left);
    for (unsigned int first = 0; first < simd_lanes; ++first)
      if (is_left[first] != 0)
        {
          interior.condition = static_cast<Condition>(role[first] - Batches::role_of({}));
          interior.active = where(role - role[first], 0., 1.);
          is_left -= interior.active;
          if (interior.condition == Condition::outflow)
            for_each_lane(interior.active, [&](const unsigned int lane) {
              interior.line_mean.set_lane(lane, mean(batch.cells[lane]));
            });
          boundary_flux.exterior(interior, given, exterior);
          for (unsigned int c = 0; c < n_components; ++c)
            outer[c * n + q] = where(interior.active, exterior.state[c], outer[c * n + q]);
        }
  }

  template <int dim>
  template <typename Basis>
  void
  UnionTerms<dim>::add_smooth_part(const Basis &basis, const unsigned int b)
  {
    constexpr int n_nodes = Basis::n_nodes, n_terms = Basis::n_terms;
    const Batch &batch = plan.batches[b];
    const auto &union_modes = UnionModes<dim, n_nodes / Basis::n_face_nodes>::get(unions.space);
    const Simd *const factor = &plan.numbers[batch.factor];
    prefetch(factor, n_union_entries(dim, degree));
    Simd *const part = neighbor.data();
    std::array<Simd, n_terms> modes;
    set_own_fluxes(n_nodes, own.data());
    if (source)
      evaluate_source(
        batch, n_nodes, own.data(),
        [&](const unsigned int q, unsigned int) { return gauss.points[q]; }, part);
    else
      std::fill_n(part, n_dofs, Simd(0.));
    for (unsigned int i = 0; i < n_dofs && equation.products; ++i)
      part[i] -= products[i];
    for (unsigned int c = 0; c < n_components && (source || equation.products); ++c)
      {
        std::array<Simd, n_terms> integrals = {};
        basis.modes_of(part + c * n_nodes, modes.data());
        union_modes.add_integrals(factor, modes.data(), integrals.data());
        sums[n_powers + c] = integrals[0];
      }

    for_each_direction<dim>([&](auto direction) {
      this->template subtract_flux_derivative<direction()>(basis, batch, part);
    });
    for (unsigned int c = 0; c < n_components; ++c)
      {
        basis.modes_of(part + c * n_nodes, modes.data());
        union_modes.add_integrals(factor, modes.data(), &sums[c * n_terms]);
      }
  }

  template <int dim>
  template <int direction, typename Basis>
  void
  UnionTerms<dim>::subtract_flux_derivative(const Basis &basis,
                                            const Batch &batch,
                                            Simd *const part)
  {
    constexpr int n_nodes = Basis::n_nodes, n_face_nodes = Basis::n_face_nodes;
    const double scale = 1 / mesh.grid.cell_size[direction];
    const Simd *const at_nodes = &own_fluxes[direction * n_dofs];
    for (unsigned int c = 0; c < n_components; ++c)
      basis.template subtract_derivative<direction>(scale, at_nodes + c * n_nodes,
                                                    part + c * n_nodes);

    // Where the flow turns, the flux has one degree more than the solution. The Gauss points do not
    // see that mode, which is large on the pieces, and noise would grow without it.
    const unsigned int n_lines = n_components * n_face_nodes;
    std::array<Simd, dim * max_components * n_face_nodes> on_face;
    std::array<Simd, max_components * n_face_nodes> modes, rises;
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side)
      {
        basis.template trace<direction>(side, n_components + equation.n_coefficients, own.data(),
                                        inner.data());
        equation.fluxes(n_face_nodes * simd_lanes, as_doubles(inner.data()),
                        as_doubles(on_face.data()));
        for (unsigned int c = 0; c < n_components && !plan.has_staircase_runs; ++c)
          sums[n_powers + c] += (2 * side - 1) * scale * batch.on_staircase[2 * direction + side] *
                                basis.face_mean(&on_face[direction * n_lines + c * n_face_nodes],
                                                base_flux[direction * n_components + c]);
        basis.template trace<direction>(side, n_components, at_nodes, inner.data());
        for (unsigned int i = 0; i < n_lines; ++i)
          {
            const Simd miss =
              Basis::next_mode_weight(side) * (on_face[direction * n_lines + i] - inner[i]);
            modes[i] = side == 0 ? miss : modes[i] + miss;
            rises[i] = side == 0 ? inner[i] : inner[i] - rises[i];
          }
      }

    // It means nothing so far from the cell unless the modes of the momentum's flux fall off.
    Simd of_modes = 0., of_rises = 1e-280;
    for (int i = n_face_nodes; equation.variables.has_velocity && i < (1 + dim) * n_face_nodes; ++i)
      {
        of_modes += modes[i] * modes[i];
        of_rises += rises[i] * rises[i];
      }
    const double rough_mode = rough_modes[std::min(degree, 3U) - 1];
    const Simd trust = of_rises / (of_rises + of_modes * (1 / (rough_mode * rough_mode)));
    for (unsigned int c = 0; c < n_components; ++c)
      basis.template subtract_next_mode<direction>(scale * trust, &modes[c * n_face_nodes],
                                                   part + c * n_nodes);
  }

#define INSTANTIATE(dim) template class UnionTerms<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
