#ifndef wilw_source_steady_relaxation_h
#define wilw_source_steady_relaxation_h

#include "degree.h"

namespace wilw::internal
{
  /** A SlowSound::Inverse in each lane. */
  template <int dim>
  struct LaneInverse
  {
    std::array<PerLane, dim + 2> left, right;
  };

  /** Euler steps of each cell's own length, as sinks of a Degree's Operator. Each function is one
   * pass, and needs Operator::prepare(). */
  template <int dim>
  class Relaxation
  {
  public:
    /** Both vectors have an entry for each batch. The @p rates are those of local damping, and
     * there are no @p inverses unless sound is slowed. */
    Relaxation(Degree<dim> &degree,
               const std::vector<PerLane> &rates,
               const std::vector<LaneInverse<dim>> &inverses)
      : degree(degree)
      , rates(rates)
      , inverses(inverses)
    {
    }

    /** A limited step, of which this @p weight is blended with the degree's `start`: the solution
     * before the first such step, in the loop's layout. */
    void
    relax(const double weight, const bool is_first)
    {
      degree.start.resize(loop.batches.cells.size() * n_dofs);
      flow.dg.apply(flow.solution.values.begin(), [&](const unsigned int b) {
        Simd *const first = &degree.start[std::size_t(b) * n_dofs];
        if (is_first)
          std::copy_n(values, n_dofs, first);
        take_step(b);
        for (unsigned int i = 0, end = is_first ? 0 : n_dofs; i < end; ++i)
          values[i] = first[i] + weight * (values[i] - first[i]);
        loop.unions.measure_means(b, values, flow.solution.union_means);
      });
    }

    /** The time derivative, with the forcing and the damping. */
    void
    compute_residual()
    {
      flow.dg.residual(
        flow.solution, [&](const unsigned int b) { complete(b, 0.); }, degree.residual);
    }

    /** What such a step would change, over its length. That vanishes in a steady state even where
     * the limiter acts. Also gives the rates that local shock capturing asks for now, and each
     * cell's sum of @p squares of the law's own rates, times their component's @p weights. */
    void
    compute_limited_residual(std::vector<PerLane> &sensed,
                             const State &weights,
                             std::vector<PerLane> &squares)
    {
      const auto measure = [&](const unsigned int b) {
        const Simd has_moved = take_step(b), frequency = 1. / as_vector(degree.steps[b]);
        for (unsigned int i = 0; i < n_dofs; ++i)
          change[i] =
            if_less(Simd(0.), has_moved,
                    frequency * (std::exchange(values[i], before[i]) - before[i]), change[i]);
        sum_squares(b, weights).store(squares[b].data());
        stabilizer.sense(b).store(sensed[b].data());
      };
      flow.dg.residual(flow.solution, measure, degree.residual);
    }

  private:
    /** Sets @p result to the `change`, plus its compression times this @p factor. */
    void
    add_compression(const unsigned int b, const double factor, Simd *result) const
    {
      with_constant<dim + 1, dim + 2>(loop.n_components, [&](auto n) {
        using Values = Components<Simd, n()>;
        const Values left =
                       Values::from([&](const int c) { return as_vector(inverses[b].left[c]); }),
                     right = Values::from(
                       [&](const int c) { return factor * as_vector(inverses[b].right[c]); });
        for (unsigned int i = 0, n_nodes = n_dofs / n(); i < n_nodes; ++i)
          {
            const Values own = Values::from([&](const int c) { return change[c * n_nodes + i]; });
            const Simd compression = dot<n()>(left.data(), own.data());
#pragma GCC unroll 5
            for (int c = 0; c < decltype(n)::value; ++c)
              result[c * n_nodes + i] = own[c] + compression * right[c];
          }
      });
    }

    /** Uses the room of `before`. */
    Simd
    sum_squares(const unsigned int b, const State &weights) const
    {
      const Simd *rate = inverses.empty() ? change : before;
      if (const double share = loop.boundary.sound.share; !inverses.empty())
        add_compression(b, 1 / (share * share), before);
      Simd sum = 0.;
      for (unsigned int c = 0; c < loop.n_components; ++c)
        for (const Simd *const end = rate + n_dofs / loop.n_components; rate != end; ++rate)
          sum += Utilities::fixed_power<2>(weights[c] * *rate);
      return sum;
    }

    /** Slows the sound in the `change`, and adds the forcing and the damping. */
    void
    complete(const unsigned int b, const Simd &duration)
    {
      if (!inverses.empty())
        add_compression(b, -1, change);
      if (!degree.forcing.empty())
        loop.add_rates(b, degree.forcing.data());
      stabilizer.add_friction(b, duration);
      if (const Simd rate = as_vector(rates[b]); any_lane(rate))
        stabilizer.add_damping(b, rate, duration);
    }

    /** Changes and limits the `values`, and keeps the old ones in `before`. A cell whose mean would
     * be past help stays as it is; the result is 0 there, and else 1. */
    Simd
    take_step(const unsigned int b)
    {
      const Simd step = as_vector(degree.steps[b]);
      complete(b, step);
      for (unsigned int i = 0; i < n_dofs; ++i)
        values[i] = (before[i] = values[i]) + step * change[i];
      stabilizer.bound_scalar(b, as_vector(rates[b]));
      Simd has_moved = 1.;
      if (!stabilizer.has_limiter)
        return has_moved;
      stabilizer.compute_means(b);
      loop.equation.positive_quantities(simd_lanes, as_doubles(stabilizer.means.data()),
                                        as_doubles(loop.fluxes.data()));
      for (unsigned int q = 0; q < loop.equation.variables.positive.size(); ++q)
        has_moved = if_less(Simd(0.), loop.fluxes[q], has_moved);
      if (any_lane(1. - has_moved))
        {
          for (unsigned int i = 0; i < n_dofs; ++i)
            values[i] = if_less(Simd(0.), has_moved, values[i], before[i]);
          stabilizer.compute_means(b);
        }
      stabilizer.measure_range();
      stabilizer.limit(b);
      return has_moved;
    }

    Degree<dim> &degree;
    const std::vector<PerLane> &rates;
    const std::vector<LaneInverse<dim>> &inverses;
    Flow<dim> &flow = degree.flow;
    CellLoop<dim> &loop = *flow.dg.loop;
    Stabilizer<dim> &stabilizer = *flow.stabilizer;
    const unsigned int n_dofs = loop.n_dofs;
    Simd *const values = loop.values.data(), *const change = loop.change.data(),
                *const before = loop.other.data();
  };
} // namespace wilw::internal

#endif
