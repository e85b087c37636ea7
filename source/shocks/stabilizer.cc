#include "stabilizer.h"

#include "local_damping.h"
#include "modes.h"
#include "positivity.h"
#include "river_cells.h"
#include "share_limiter.h"
#include "union_positivity.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim, int n>
    class CellStabilizer final : public Stabilizer<dim>
    {
      static constexpr int n_nodes = CellBasis<dim, n>::n_nodes;
      using Stabilizer<dim>::loop, Stabilizer<dim>::means, Stabilizer<dim>::range;

    public:
      CellStabilizer(CellLoop<dim> &given, const bool is_forced)
        : Stabilizer<dim>(given)
        , is_local(loop.settings.shock_capturing == ShockCapturing::local)
        , is_gas(as_euler(carrier_of(loop.equation)) != nullptr)
        , scalar_bounds(is_local && !is_forced ? loop.boundary.scalar_bounds() : nullptr)
        , passengers(passengers_of(loop.equation))
        , has_free_tracers(
            (is_forced && (without_weight(loop.varying.source) || !loop.varying.source)) ||
            std::any_of(loop.boundary.conditions.begin(),
                        loop.boundary.conditions.end(),
                        [](const auto &own) { return own.kind == Condition::custom; }))
        , modes(loop)
        , sensor(loop.equation,
                 modes.basis,
                 loop.batches,
                 loop.settings,
                 loop.boundary.mesh.grid.cell_size)
        , limiter(loop.equation, modes.basis)
      {
        make_room();
        loop.sensor = this;
        if constexpr (dim < 3)
          if (this->has_limiter && as_water(carrier_of(loop.equation)) != nullptr)
            river.emplace(loop, modes);
      }

      void
      add_friction(const unsigned int b, const Simd &duration) override
      {
        if constexpr (dim < 3)
          if (river)
            river->add_terms(b, duration);
      }

      void
      measure_face(const unsigned int block,
                   const unsigned int direction,
                   const Sides &cells,
                   const Sides &traces) override
      {
        sensor.measure_face(block, direction, cells, traces);
      }

      void
      measure_coarse_face(const MortarBatch<dim> &faces) override
      {
        if (is_local)
          sensor.measure_coarse_face(faces);
      }

      void
      limit_child(const unsigned int block, const Simd *coarse, Simd *child) override
      {
        if (!this->has_limiter)
          return;
        loop.varying.face_coefficients.append(block, as_doubles(loop.fluxes.data()));
        for (unsigned int c = 0; c < loop.n_components + loop.equation.n_coefficients; ++c)
          means[c] = c < loop.n_components ? modes.basis.mean(coarse + c * n_nodes) :
                                             loop.fluxes[c * n_nodes / n];
        range.template measure<n_nodes>(loop.n_components, child);
        limiter.apply(means.data(), range, child);
      }

      Simd
      sense(const unsigned int b) override
      {
        return is_local ? loop.scale(b) * sensor.rate(loop.batches.cells[b], loop.values.data(),
                                                      loop.boundary.sound.share) :
                          Simd(0.);
      }

      void
      add_damping(const unsigned int b, const Simd &rate, const Simd &duration) override
      {
        for (unsigned int i = 0, end = loop.n_dofs; i < end; ++i)
          loop.fluxes[i] = loop.values[i] + duration * loop.change[i];
        if constexpr (dim < 3)
          if (const Simd is_sheet = river ? river->sheets : 0.; any_lane(is_sheet))
            for (unsigned int i = loop.n_dofs - n_nodes; i < loop.n_dofs; ++i)
              loop.fluxes[i] = where(is_sheet, 0., loop.fluxes[i]);
        modes.damp(b, sensor.implicit_rates(rate, duration), loop.fluxes.data(),
                   loop.change.data());
      }

      Simd
      damp_stage(const unsigned int b,
                 const double duration,
                 CellSummarizer<dim> &summarizer) override
      {
        // A scalar's sensor has no scale, and also damps ripples that are far too faint to count.
        constexpr double faint = 1e-3;
        const Simd rate = sense(b);
        const auto &[low, high] = sensor.neighbourhood;
        if (any_lane(rate))
          {
            summarizer.add_damped(
              loop.batches.cells[b],
              loop.n_components > 1 ?
                rate :
                if_less(high - low, faint * loop.boundary.scalar_spread(), 0., rate));
            summarizer.add_speeds(sensor.hidden_speeds.data(), loop.scale(b));
            add_damping(b, rate, duration);
          }
        if (scalar_bounds == nullptr)
          return rate;
        // A smooth extremum may pass the samples of the data, but no mean there reaches them.
        const auto [least, most] = *scalar_bounds;
        return rate + if_less(std::min(low - least, most - high), 1e-12 * (most - least));
      }

      void
      bound_scalar(const unsigned int b, const Simd &mask) override
      {
        if (scalar_bounds == nullptr || !any_lane(mask))
          return;
        const Simd mean = modes.mean(b, loop.values.data());
        limiter.bound_scalar(*scalar_bounds, mask, &mean, loop.values.data());
      }

      void
      compute_means(const unsigned int b) override
      {
        for (unsigned int c = 0; c < loop.n_components; ++c)
          means[c] = modes.mean(b, &loop.values[c * n_nodes]);
        for (unsigned int c = loop.n_components;
             c < loop.n_components + loop.equation.n_coefficients; ++c)
          means[c] = modes.basis.mean(&loop.values[c * n_nodes]);
        if (loop.batches.cells[b].covered != 0)
          fill_covered_lanes(loop.batches.cells[b]);
      }

      void
      measure_range() override
      {
        range.template measure<n_nodes>(loop.n_components, loop.values.data());
      }

      Simd
      limit(const unsigned int b) override
      {
        if (!this->has_limiter)
          return 0.;
        Simd changed = 0.;
        if constexpr (dim < 3)
          if (river)
            changed = river->limit(b, means.data(), range);
        const Simd shrunk = limiter.apply(means.data(), range, loop.values.data());
        if (loop.unions.has(b))
          limit_unions(b, shrunk);
        if (passengers != nullptr)
          for (unsigned int c = passengers->first_tracer; c < passengers->end_of_tracers; ++c)
            changed += bound_share(loop, modes.basis, b, means.data(), c, tracer_bounds(c));
        return changed + shrunk;
      }

    private:
      /** A source may add to a tracer, or thin it. So then only its sign is kept. */
      std::array<Simd, 2>
      tracer_bounds(const unsigned int c) const
      {
        constexpr double none = 1e100;
        const double lowest = loop.boundary.share_bounds.lowest[c],
                     highest = loop.boundary.share_bounds.highest[c];
        if (lowest <= highest && !has_free_tracers)
          return {{lowest, highest}};
        return {{lowest <= highest && lowest >= 0 ? 0 : -none, none}};
      }

      /** After the limiter of the cells themselves, which has changed those that have @p shrunk. */
      void
      limit_unions(const unsigned int b, const Simd &shrunk)
      {
        using Positivity = UnionPositivity<dim>;
        const Stopwatch stopwatch(loop.unions.seconds);
        const auto &lanes = loop.unions.of(b);
        const Simd is_doubtful =
          lanes.is_union *
          (is_gas ? shrunk + limiter.is_doubtful(range, lanes.overshoots, Positivity::floor) :
                    Simd(1.));
        if (!any_lane(is_doubtful))
          return;
        Simd *const coefficients = loop.fluxes.data(), shares = 0.;
        PowerBasis<dim, n>::get().to_coefficients(loop.values.data(), loop.n_components,
                                                  coefficients);
        const Unions<dim> &unions = *loop.boundary.unions;
        for_each_lane(is_doubtful, [&](const unsigned int lane) {
          std::vector<double> &own = unions.check_points.coefficients;
          for (std::size_t i = 0; i < own.size(); ++i)
            own[i] = coefficients[i][lane];
          State mean;
          for (unsigned int c = 0; c < loop.n_components; ++c)
            mean[c] = means[c][lane];
          shares[lane] = Positivity::share_for(loop.equation, is_gas, unions, lanes.numbers[lane],
                                               loop.boundary.stage_time(), mean);
        });
        if (any_lane(shares))
          limiter.shrink(shares);
      }

      void
      damp_for(const unsigned int b, const Simd &rate, const double duration) override
      {
        auto shares = sensor.implicit_rates(rate, duration);
        for (Simd &share : shares)
          share *= duration;
        modes.damp(b, shares, loop.values.data(), loop.values.data());
      }

      void
      make_room() override
      {
        if (!loop.batches.faces_to_bodies.empty())
          sensor.extend(loop.batches.n_blocks + loop.batches.faces_to_bodies.size());
      }

      /** Gives the lanes that a body covers the `values` and `means` of one that it does not. */
      __attribute__((noinline)) void
      fill_covered_lanes(const CellBatch<dim> &batch)
      {
        unsigned int open = 0;
        while (batch.is_covered(open))
          ++open;
        const Simd is_covered = from_lanes<Simd>(
          [&](const unsigned int lane) { return batch.is_covered(lane) ? 1. : 0.; });
        for (unsigned int i = 0; i < loop.n_dofs; ++i)
          loop.values[i] =
            if_less(Simd(0.), is_covered, Simd(loop.values[i][open]), loop.values[i]);
        for (unsigned int c = 0; c < loop.n_components; ++c)
          means[c] = if_less(Simd(0.), is_covered, Simd(means[c][open]), means[c]);
      }

      const bool is_local, is_gas;

      /** Null if there are none to keep. */
      const Range *const scalar_bounds;

      /** May be null. */
      const Passengers<dim> *const passengers;
      const bool has_free_tracers;
      const Modes<dim, n> modes;
      std::optional<RiverCells<dim, n>> river;
      LocalDamping<dim, n> sensor;
      PositivityLimiter<dim, n> limiter;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Stabilizer<dim>>
  Stabilizer<dim>::create(CellLoop<dim> &loop, const bool is_forced)
  {
    return make_for_degree<Stabilizer, CellStabilizer, dim>(loop.settings.degree, loop, is_forced);
  }

  template <int dim>
  void
  Stabilizer<dim>::summarize(const unsigned int b, CellSummarizer<dim> &summarizer)
  {
    compute_means(b);
    measure_range();
    summarizer.add(loop.batches.cells[b], loop.scale(b), means.data(), loop.values.data(), range);
  }

  template <int dim>
  CellSummary<dim>
  Stabilizer<dim>::project_and_limit(Solution &solution)
  {
    CellSummarizer<dim> summarizer = make_summarizer();
    loop.for_each_batch(solution.values.begin(), [&](const unsigned int b) {
      loop.project_on_unions(b, loop.values.data());
      loop.unions.measure_means(b, loop.values.data(), solution.union_means);
      summarize(b, summarizer);
      limit(b);
    });
    return summarizer.result();
  }

  template <int dim>
  void
  Stabilizer<dim>::take_new_cut(Solution &solution, const std::vector<unsigned int> &changed)
  {
    make_room();
    std::set<unsigned int> batches;
    for (const unsigned int cell : changed)
      batches.insert(loop.batches.places[cell] / simd_lanes);
    for (const unsigned int b : batches)
      {
        loop.load(solution.values.begin(), loop.batches.cells[b].dofs, loop.values.data());
        loop.project_on_unions(b, loop.values.data());
        compute_means(b);
        measure_range();
        limit(b);
        loop.store(loop.values.data(), b, solution.values.begin());
      }
  }

  template <int dim>
  CellSummary<dim>
  Stabilizer<dim>::capture_shocks(double *solution, const double duration)
  {
    CellSummarizer<dim> summarizer = make_summarizer();
    loop.for_each_batch(solution, [&](const unsigned int b) {
      loop.compute_upper_faces(solution, b);
      if (const Simd rate = sense(b); any_lane(rate))
        {
          damp_for(b, rate, duration);
          bound_scalar(b, rate);
        }
      summarize(b, summarizer);
      limit(b);
    });
    return summarizer.result();
  }

#define INSTANTIATE(dim) template class Stabilizer<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
