// The terms of UnionTerms on the surface of a body that moves; see moving_points.h.

#include "union_terms.h"

#include "base/power_basis.h"

namespace wilw::internal
{
  template <int dim>
  void
  UnionTerms<dim>::set_moving_fluxes(const Batch &batch, const Run &run)
  {
    const unsigned int n = run.n_points;
    const Simd *const points = &plan.numbers[run.first_number], *const areas = points + dim * n,
                      *const inverse_lengths = areas + dim * n;
    const WallMotion<dim> &motion = walls.motions.at(*run.body);
    std::array<std::optional<CarriedPoints<dim>>, Batches::longest_run> carried;
    std::array<Simd, dim * Batches::longest_run> moved;
    for (unsigned int q = 0; q < n; ++q)
      {
        Tensor<1, dim, Simd> position, normal;
        for (int d = 0; d < dim; ++d)
          {
            position[d] =
              batch.centers[d] + points[d * n + q] * mesh.grid.cell_size[d] / batch.scales;
            normal[d] = areas[d * n + q] * inverse_lengths[q];
          }
        carried[q].emplace(motion, position, normal);
        // The points that only fill a lane may be far from the body.
        for (int d = 0; d < dim; ++d)
          moved[d * n + q] =
            points[d * n + q] + where(inverse_lengths[q],
                                      carried[q]->shift[d] * batch.scales / mesh.grid.cell_size[d],
                                      0.);
      }
    with_power_basis<dim>(degree, [&](const auto &basis) {
      basis.evaluate(own_powers.data(), n_components, moved.data(), n, outer.data());
    });

    const Simd *const viscous = diffusion ? diffusion->add_body(run, carried.data(), moved.data(),
                                                                outer.data(), moments.data()) :
                                            nullptr;

    std::array<Simd, max_components + 1> ledger = {};
    std::array<Simd, Batches::longest_run> slivers;
    std::array<Simd, 6> load = {};
    for (unsigned int q = 0; q < n; ++q)
      {
        const CarriedPoints<dim> &point = *carried[q];
        CarriedStates states;
        auto &[at_cut, at_boundary] = states;
        for (unsigned int c = 0; c < n_components; ++c)
          std::tie(at_cut[c], at_boundary[c]) = std::pair(inner[c * n + q], outer[c * n + q]);
        const MovingFluxes found =
          boundary_flux.moving(conditions[*run.body], point, states, data.stage_time);

        const Simd length = where(inverse_lengths[q], 1. / inverse_lengths[q], 0.),
                   area = length * batch.scales * batch.cell_volumes;
        for (unsigned int c = 0; c < n_components; ++c)
          {
            fluxes[c * n + q] =
              length * (viscous ? found.at_cut[c] + viscous[c * n + q] : found.at_cut[c]);
            ledger[c] += area * (found.at_cut[c] - found.through_boundary[c]);
            outer[c * n + q] = 0.5 * (at_cut[c] + at_boundary[c]);
          }
        ledger[n_components] += area * point.speed;
        slivers[q] = 0.5 * area * (point.shift * (point.normal + point.true_normal));
        for (int d = 0; d < dim; ++d)
          {
            Simd force = area * found.pressure * point.true_normal[d];
            if (viscous && equation.variables.has_velocity)
              force += area * viscous[(1 + d) * n + q];
            load[d] += force;
            if (const int e = (d + 2) % 3; e < dim)
              load[3 + (d + 1) % 3] += point.arm[e] * force;
            if (const int e = (d + 1) % 3; e < dim)
              load[3 + (d + 2) % 3] -= point.arm[e] * force;
          }
      }

    // The source also acts between the cut and the true boundary.
    if (source)
      {
        evaluate_source(
          batch, n, outer.data(),
          [&](const unsigned int q, const unsigned int lane) {
            Tensor<1, dim> middle;
            for (int d = 0; d < dim; ++d)
              middle[d] = (points[d * n + q][lane] + moved[d * n + q][lane]) / 2;
            return middle;
          },
          own_fluxes.data());
        for (unsigned int i = 0; i < n_components * n; ++i)
          ledger[i / n] += own_fluxes[i] * batch.scales * slivers[i % n];
      }

    Load<dim> &sum = body_loads[*run.body];
    for (unsigned int lane = 0; lane < simd_lanes && batch.cells[lane] < unions.cells.size();
         ++lane)
      {
        for (unsigned int c = 0; c <= n_components; ++c)
          ledger_rates[batch.cells[lane] * (n_components + 1) + c] += ledger[c][lane];
        for (int d = 0; d < dim; ++d)
          sum.force[d] += load[d][lane];
        for (int d = 0; d < 3; ++d)
          sum.moment[d] += load[3 + d][lane];
      }
  }

#define INSTANTIATE(dim)                                                                           \
  template void UnionTerms<dim>::set_moving_fluxes(const Batch &, const Run &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
