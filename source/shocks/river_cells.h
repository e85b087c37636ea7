#ifndef wilw_source_shocks_river_cells_h
#define wilw_source_shocks_river_cells_h

#include <wilw/base/collective.h>

#include "cell_summary.h"
#include "equations/water_on_bed.h"
#include "modes.h"
#include "operator/projection.h"
#include "share_limiter.h"

namespace wilw::internal
{
  /**
   * What water needs besides its fluxes: friction, shores and dry land. See
   * doc/method/water.md.
   *
   * The bed is an unknown, so damping and the limiter shrink it along with the depth, and act on
   * the level. After each stage the bed gets back as much of its true shape as the water covers,
   * at the same level. Its mean stays, and so does the water's.
   */
  template <int dim, int n>
  class RiverCells
  {
    static constexpr int n_nodes = CellBasis<dim, n>::n_nodes;

    /** In shares of a cell's mean depth. A point has at least the first, which is above the floor
     * of the usual limiter, and the bed leaves it the second. Below the third it is at a shore. */
    static constexpr double least_depth = 0.002, least_over_bed = 0.01, shallow = 0.25;

    /** The velocity at a shore differs from the mean by at most so many wave speeds, as in a dam
     * break. */
    static constexpr double most_lead = 2;

  public:
    /** Collective. */
    RiverCells(CellLoop<dim> &loop, const Modes<dim, n> &modes)
      : loop(loop)
      , modes(modes)
      , last(loop.n_components - 1)
      , cells(has_bed ? loop.batches.cells.size() : 0)
    {
      if (!has_bed)
        return;
      const std::vector<double> heights = project_bed();
      const GaussRule<dim> nodes(n);
      collectively(loop.boundary.mesh.communicator, [&] {
        for (unsigned int b = 0; b < cells.size(); ++b)
          {
            const Lanes &own = loop.batches.cells[b].cells;
            load_lanes(loop.n_dofs, heights.data(), own, loop.n_dofs, loop.values.data());
            loop.project_on_unions(b, loop.values.data());
            cells[b].mean_height = modes.mean(b, loop.values.data());
            PowerBasis<dim, n>::get().set_gradients(loop.boundary.mesh.grid.cell_size, 1,
                                                    loop.values.data(), loop.fluxes.data());
            for (int d = 0; d < dim; ++d)
              cells[b].slope[d] = loop.scale(b) * modes.mean(b, &loop.fluxes[d * n_nodes]);
            for (int i = 0; i < n_nodes; ++i)
              {
                cells[b].shape[i] = loop.values[i] - cells[b].mean_height;
                cells[b].relief = std::max(cells[b].relief, std::abs(cells[b].shape[i]));
                for (unsigned int lane = 0; lane < simd_lanes && has_friction; ++lane)
                  cells[b].roughness[i][lane] = roughness_at(
                    loop.equation, loop.boundary.mesh.point(own[lane], nodes.points[i]));
              }
          }
      });
    }

    /** Adds the friction to the loop's `change`, for an Euler step of this @p duration, which may
     * be 0. Where that step leaves a cell dry, it also ends its motion. */
    void
    add_terms(const unsigned int b, const Simd &duration)
    {
      const Simd *const values = loop.values.data(), depth = modes.mean(b, values);
      Simd *const change = loop.change.data();
      if (has_friction)
        {
          const Simd is_pushed = find_pushed(b, depth);
          sheets = is_pushed * find_sheets(b, depth);
          if (any_lane(duration))
            tilt_under_sheets(b, depth, is_pushed, duration);
          add_friction(b, depth, duration);
        }
      const Simd rise = modes.mean(b, change),
                 ends_dry = if_less(depth + duration * rise, dry_depth, is_positive(duration));
      if (!any_lane(ends_dry))
        return;
      const Simd rate = 1. / duration;
      for (int i = n_nodes; i < (1 + dim) * n_nodes; ++i)
        change[i] = where(ends_dry, -rate * values[i], change[i]);
      if (!has_bed)
        return;

      // A new cell has its mean from an old one. That matters to no water here, so it is corrected.
      constexpr double tolerance = 0.01, round_off = 1e-12;
      const Simd miss = cells[b].mean_height - modes.mean(b, values + last * n_nodes),
                 is_off =
                   if_less(tolerance * cells[b].relief + round_off * std::abs(cells[b].mean_height),
                           std::abs(miss), ends_dry);
      for (int i = 0; i < n_nodes; ++i)
        change[last * n_nodes + i] += where(is_off, rate * miss, 0.);
    }

    /** After add_terms(): the mask of the cells whose bed must be left alone by damping and the
     * limiter. See find_sheets(). */
    Simd sheets = 0.;

    /** Works on the loop's `values`, before the usual limiter. The result is positive at shores. */
    Simd
    limit(const unsigned int b, const Simd *means, const NodalRange &range)
    {
      const Simd own_sheets = std::exchange(sheets, 0.);
      const Simd is_wet = if_less(Simd(dry_depth), means[0]),
                 is_covered =
                   if_less(shallow * means[0], 2. * range.low[0] - range.high[0], is_wet);
      std::array<Simd, n_nodes> gain;
      if (!any_lane(1. - is_covered) && !loop.unions.has(b) &&
          !(has_bed && any_lane(find_gain(b, means, 1., gain))))
        return 0.;
      for (unsigned int i = 0; i < loop.n_dofs && any_lane(1. - is_wet); ++i)
        loop.values[i] = where(is_wet, loop.values[i], means[i / n_nodes]);
      if (!any_lane(is_wet))
        return 0.;
      Simd changed = has_bed ? restore_bed(b, means, is_wet) : 0.;

      // Where the depth is all but gone, the usual limiter would find any velocity, and flatten the
      // level to bound it. So this bounds the velocity alone.
      TwoFields<dim, n> fields = {};
      std::copy_n(loop.values.begin(), n_nodes, fields.begin());
      const Simd lost =
        1. - 1. / largest_at_points<dim, n>(
                    loop, modes.basis, b, fields, {{means[0], 1. / ((1 - least_depth) * means[0])}},
                    [](const Simd &depth, const Simd &, const auto &numbers) {
                      return (numbers[0] - depth) * numbers[1];
                    });
      if (any_lane(lost))
        {
          const Simd of_last = where(own_sheets, 0., lost);
          for (unsigned int i = 0; i < loop.n_dofs; ++i)
            loop.values[i] -=
              (i / n_nodes < last ? lost : of_last) * (loop.values[i] - means[i / n_nodes]);
        }
      const Simd reach = most_lead * std::sqrt(gravity * means[0]);
      for (int d = 1; d <= dim; ++d)
        changed += bound_share(loop, modes.basis, b, means, d,
                               {{means[d] / means[0] - reach, means[d] / means[0] + reach}});
      return changed + lost;
    }

  private:
    /** The depth that is gained if the bed takes this @p share of its shape. Returns the mask of
     * the cells in which that is more than round-off. */
    Simd
    find_gain(const unsigned int b,
              const Simd *means,
              const Simd &share,
              std::array<Simd, n_nodes> &gain) const
    {
      constexpr double round_off = 1e-14;
      Simd largest = 0.;
      for (int i = 0; i < n_nodes; ++i)
        {
          gain[i] = loop.values[last * n_nodes + i] - means[last] - share * cells[b].shape[i];
          largest = std::max(largest, std::abs(gain[i]));
        }
      return if_less(round_off * (std::abs(means[last]) + cells[b].relief + means[0]), largest);
    }

    /** Returns the mask of the cells whose water does not cover all of its shape. */
    Simd
    restore_bed(const unsigned int b, const Simd *means, const Simd &is_wet) const
    {
      TwoFields<dim, n> fields;
      for (int i = 0; i < n_nodes; ++i)
        {
          fields[i] = loop.values[i] + (loop.values[last * n_nodes + i] - means[last]) -
                      least_over_bed * means[0];
          fields[n_nodes + i] = cells[b].shape[i];
        }
      const Simd share =
        1. / largest_at_points<dim, n>(loop, modes.basis, b, fields, {},
                                       [](const Simd &room, const Simd &rise, const auto &) {
                                         return rise / std::max(room, Simd(1e-280));
                                       });
      // The water that is moved has the mean's velocity and tracers.
      std::array<Simd, n_nodes> gain;
      const Simd is_moved = is_wet * find_gain(b, means, share, gain),
                 offset = modes.mean(b, gain.data());
      for (unsigned int c = 0; c <= last && any_lane(is_moved); ++c)
        {
          const Simd factor = c == last ? Simd(-1.) : means[c] / means[0];
          for (int i = 0; i < n_nodes; ++i)
            loop.values[c * n_nodes + i] += where(is_moved, factor * (gain[i] - offset), 0.);
        }
      const Simd is_shore = if_less(share, 1., is_wet);
      if (any_lane(is_shore))
        tilt_by_speed(b, means, is_shore * (1. - share));
      return is_shore;
    }

    /** Water that runs is no pool, and its level need not be flat. So the bed takes more of its
     * shape under the same depth, up to the @p missing share. */
    void
    tilt_by_speed(const unsigned int b, const Simd *means, const Simd &missing) const
    {
      // The level's lean is at most these parts of the height that the water could climb, and of
      // its depth. Without the first it would never come to rest; without the second a film would
      // race.
      constexpr double of_head = 0.2, of_depth = 2;
      const Cells &own = cells[b];
      Simd *const bed = &loop.values[last * n_nodes], squares = 1e-280, lean = 0.;
      for (int i = 0; i < n_nodes; ++i)
        {
          const Simd weighted = modes.basis.weights[i] * own.shape[i];
          squares += weighted * own.shape[i];
          lean += weighted * (loop.values[i] - means[0] + (bed[i] - means[last]));
        }
      const Simd head = dot<dim>(means + 1, means + 1) / (2 * gravity * means[0] * means[0]),
                 most = std::min(of_head * head, of_depth * means[0]) * std::sqrt(squares),
                 more = std::min(positive_part(most - positive_part(lean)) / squares, missing);
      for (int i = 0; i < n_nodes; ++i)
        bed[i] += where(missing, more * own.shape[i], 0.);
    }

    /** Of a batch. */
    struct Cells
    {
      /** The true bed is its mean plus its shape, which is nowhere larger than the relief. */
      Simd mean_height = 0., relief = 0.;
      std::array<Simd, n_nodes> shape, roughness;
      Tensor<1, dim, Simd> slope;
    };

    /** Collective. For each local cell the unknowns of a state whose first component is the bed. */
    std::vector<double>
    project_bed() const
    {
      const ActiveMesh<dim> &mesh = loop.boundary.mesh;
      Problem<dim> problem;
      problem.equation = make_burgers<dim>();
      problem.initial_state = riverbed_of(loop.equation)->height;
      InitialProjection<dim> projection(problem, n - 1);
      std::vector<double> heights(std::size_t(mesh.n_local_cells()) * loop.n_dofs);
      const auto values_of = [&](const unsigned int cell) {
        return &heights[std::size_t(cell) * loop.n_dofs];
      };
      projection.apply(mesh, values_of);
      const Unions<dim> &unions = *loop.boundary.unions;
      collectively(mesh.communicator, [&] {
        for (unsigned int u = 0; u < unions.cells.size(); ++u)
          unions.project(
            u, [&](const Point<dim> &point) { return projection.state_at(point); },
            values_of(unions.cells[u]));
      });
      return heights;
    }

    /** The mask of the cells whose water is pushed down the slope, by nearly half of its weight or
     * more. A lake below would hold it back. */
    Simd
    find_pushed(const unsigned int b, const Simd &depth) const
    {
      constexpr double least_push = 0.45;
      const Tensor<1, dim, Simd> &slope = cells[b].slope;
      Simd push = 0.;
      for (int d = 0; d < dim; ++d)
        push -= slope[d] * modes.mean(b, &loop.change[(1 + d) * n_nodes]);
      return if_less(least_push * gravity * depth * (slope * slope), push);
    }

    /** A sheet's depth is more even than its level, so it is the depth that is smoothed. That can
     * lift water, which must therefore not come from below. */
    Simd
    find_sheets(const unsigned int b, const Simd &mean_depth) const
    {
      // In what the sheet's own waves carry. A lake that floods a film brings far more.
      constexpr double most_inflow = 16;
      const Simd *const depth = loop.values.data(), *const bed = depth + last * n_nodes,
                        mean_bed = modes.mean(b, bed);
      Simd squares = 0., lean = 0., lean_rate = 0.;
      for (int i = 0; i < n_nodes; ++i)
        {
          const Simd height = bed[i] - mean_bed, weighted = modes.basis.weights[i] * height;
          squares += weighted * height;
          lean += weighted * (depth[i] - mean_depth);
          lean_rate += weighted * loop.change[i];
        }
      const Simd inflow = mean_depth * std::sqrt(gravity * mean_depth * squares) * loop.scale(b) /
                          loop.boundary.mesh.grid.cell_size.norm();
      return if_less(Utilities::fixed_power<2>(least_depth * mean_depth), squares + 2. * lean,
                     if_less(-most_inflow * inflow, lean_rate));
    }

    /** Water that gathers while it @p is_pushed has not come from below. So a bed that is still
     * flat from being dry gets its shape, under the same depth. */
    void
    tilt_under_sheets(const unsigned int b,
                      const Simd &depth,
                      const Simd &is_pushed,
                      const Simd &duration) const
    {
      const Cells &own = cells[b];
      const Simd *const bed = &loop.values[last * n_nodes], mean = modes.mean(b, bed),
                        runs = is_pushed * if_less(Simd(dry_depth), depth,
                                                   is_positive(modes.mean(b, loop.change.data())));
      for (int i = 0; i < n_nodes; ++i)
        loop.change[last * n_nodes + i] +=
          where(runs, (mean + own.shape[i] - bed[i]) / duration, 0.);
    }

    void
    add_friction(const unsigned int b, const Simd &mean_depth, const Simd &duration) const
    {
      const Simd *const values = loop.values.data(), inverse = 1. / mean_depth,
                        of_mean = from_lanes<Simd>([&](const unsigned int lane) {
                          return friction_factor(1, mean_depth[lane]);
                        });
      Simd *const change = loop.change.data(), highest = 0.;
      for (int i = 0; i < n_nodes; ++i)
        {
          // Two of Newton's steps give the inverse cube root of a ratio that is near 1.
          const Simd ratio =
            std::min(std::max(values[i] * inverse, Simd(shallow)), Simd(1 / shallow));
          Simd root = (2. + ratio) / (1. + 2. * ratio), square = 0.;
          for (int step = 0; step < 2; ++step)
            root *= (4. - ratio * root * root * root) * (1. / 3);
          for (int d = 1; d <= dim; ++d)
            square += values[d * n_nodes + i] * values[d * n_nodes + i];
          const Simd cube = root * root * root, rate = cells[b].roughness[i] * of_mean *
                                                       std::sqrt(square) * cube * cube * root;
          for (int d = 1; d <= dim; ++d)
            change[d * n_nodes + i] -= rate * values[d * n_nodes + i];
          highest = std::max(highest, rate);
        }
      const Simd share = share_under_friction(highest * duration);
      // Where friction rules, the discharge goes with the depth to the power 5/3. Were it to lag,
      // false roll waves would grow.
      for (int d = 1; d <= dim; ++d)
        {
          const Simd follows =
            (5. / 3) * (1. - share) * inverse * modes.mean(b, values + d * n_nodes);
          for (int i = 0; i < n_nodes; ++i)
            change[d * n_nodes + i] = share * change[d * n_nodes + i] + follows * change[i];
        }
    }

    CellLoop<dim> &loop;
    const Modes<dim, n> &modes;
    const double gravity = as_water(carrier_of(loop.equation))->gravity;
    const bool has_bed = riverbed_of(loop.equation) != nullptr,
               has_friction = has_bed && riverbed_of(loop.equation)->manning != nullptr;

    /** The bed's component. */
    const unsigned int last;
    std::vector<Cells> cells;
  };
} // namespace wilw::internal

#endif
