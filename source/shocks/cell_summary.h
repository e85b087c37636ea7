#ifndef wilw_source_shocks_cell_summary_h
#define wilw_source_shocks_cell_summary_h

#include "operator/batches.h"

namespace wilw::internal
{
  /** What a pass over this rank's cells found. */
  template <int dim>
  struct CellSummary
  {
    /** The largest wave speeds of the cell means. */
    Tensor<1, dim> speeds;

    /** The largest sum of one cell's wave speeds over its sizes. A coarse cell counts with half of
     * its size, since a finer neighbour meets its waves at their face. */
    double frequency = 0;

    /** Each times its volume in coarsest cells. */
    State sum_of_means;

    /** Over the Gauss points. */
    State lowest, highest;

    /** The cells that local shock capturing damped, and those that the limiter changed. */
    double n_damped = 0, n_limited = 0;

    /** The first cell whose mean is not admissible, and that mean. */
    std::optional<std::pair<unsigned int, State>> failure;
  };

  /** Of each component over the Gauss points of a batch of cells. */
  struct NodalRange
  {
    template <int n_nodes>
    WILW_INLINE void
    measure(const unsigned int n_components, const Simd *values)
    {
      for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
        {
          Simd least = values[0], most = least;
#pragma GCC unroll 16
          for (int i = 1; i < n_nodes; ++i)
            {
              least = std::min(least, values[i]);
              most = std::max(most, values[i]);
            }
          low[c] = least;
          high[c] = most;
        }
    }

    std::array<Simd, max_components> low, high;
  };

  /** Gathers a CellSummary lane by lane. */
  template <int dim>
  class CellSummarizer
  {
  public:
    CellSummarizer(const Equation<dim> &equation,
                   const unsigned int n_nodes,
                   const Levels<dim> &levels)
      : equation(equation)
      , n_nodes(n_nodes)
      , inverse_size(divided(to_tensor<dim>(uniform_index<dim>(1)), levels.grid(0).cell_size))
      , finest_scale(1U << (levels.n_levels() - 1))
    {
      for (unsigned int count = 0; count < is_filled.size(); ++count)
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          is_filled[count][lane] = lane < count;
      lowest.fill(Simd(std::numeric_limits<double>::max()));
      highest.fill(Simd(std::numeric_limits<double>::lowest()));
    }

    /** See Batches::scales for the @p scale. */
    void
    add(const CellBatch<dim> &batch,
        const Simd &scale,
        const Simd *means,
        const Simd *values,
        const NodalRange &range)
    {
      std::array<Simd, max_components> derived;
      // This sum is 0 in the good lanes, and NaN or positive in the others.
      Simd alarm = 0.;
      const auto note_speeds = [&](const Simd *state) {
        equation.wave_speeds(simd_lanes, as_doubles(state), as_doubles(derived.data()));
        alarm += 0. * add_speeds(derived.data(), scale);
      };
      note_speeds(means);
      // Coefficients may vary much within a cell.
      for (unsigned int i = 0; i < n_nodes && equation.n_coefficients > 0; ++i)
        {
          std::array<Simd, max_components> state;
          for (unsigned int c = 0; c < equation.n_components + equation.n_coefficients; ++c)
            state[c] = c < equation.n_components ? means[c] : values[c * n_nodes + i];
          note_speeds(state.data());
        }
      if (equation.n_components > 1 && equation.n_coefficients > 1)
        add_mixed_media(scale, means, values);

      equation.positive_quantities(simd_lanes, as_doubles(means), as_doubles(derived.data()));
      for (unsigned int i = 0; i < equation.variables.positive.size(); ++i)
        alarm += compare_and_apply_mask<SIMDComparison::greater_than>(derived[i], Simd(0.),
                                                                      Simd(0.), Simd(1.));

      const Simd volumes = is_filled[batch.n_filled] / Utilities::fixed_power<dim>(scale);
      for (unsigned int c = 0; c < equation.n_components; ++c)
        {
          alarm += 0. * means[c];
          sums[c] += volumes * means[c];
          lowest[c] = std::min(lowest[c], range.low[c]);
          highest[c] = std::max(highest[c], range.high[c]);
        }

      if (!any_lane(alarm))
        return;
      for (unsigned int lane = 0; lane < simd_lanes; ++lane)
        if (alarm[lane] != 0 && !summary.failure)
          {
            summary.failure.emplace(batch.cells[lane], State());
            for (unsigned int c = 0; c < equation.n_components + equation.n_coefficients; ++c)
              summary.failure->second[c] = means[c][lane];
          }
    }

    /** One for each direction. Returns their sum over the coarsest cells' sizes. */
    Simd
    add_speeds(const Simd *further, const Simd &scale)
    {
      Simd sum = 0.;
      for (int d = 0; d < dim; ++d)
        {
          speeds[d] = std::max(speeds[d], further[d]);
          sum += inverse_size[d] * further[d];
        }
      frequency = std::max(frequency, std::min(2. * scale, Simd(finest_scale)) * sum);
      return sum;
    }

    /** Counts the cells whose @p rate is positive. */
    void
    add_damped(const CellBatch<dim> &batch, const Simd &rate)
    {
      n_damped += filled_where_positive(batch, rate);
    }

    void
    add_limited(const CellBatch<dim> &batch, const Simd &share)
    {
      n_limited += filled_where_positive(batch, share);
    }

    CellSummary<dim>
    result()
    {
      for (unsigned int lane = 0; lane < simd_lanes; ++lane)
        {
          summary.n_damped += n_damped[lane];
          summary.n_limited += n_limited[lane];
          summary.frequency = std::max(summary.frequency, frequency[lane]);
          for (int d = 0; d < dim; ++d)
            summary.speeds[d] = std::max(summary.speeds[d], speeds[d][lane]);
          for (unsigned int c = 0; c < equation.n_components; ++c)
            {
              summary.sum_of_means[c] += sums[c][lane];
              summary.lowest[c] =
                std::min(lowest[c][lane], lane ? summary.lowest[c] : lowest[c][0]);
              summary.highest[c] =
                std::max(highest[c][lane], lane ? summary.highest[c] : highest[c][0]);
            }
        }
      return summary;
    }

  private:
    /** Where two media share a cell, the stiffness of one meets the inertia of the other. So each
     * coefficient is tried at both ends of its range. */
    void
    add_mixed_media(const Simd &scale, const Simd *means, const Simd *values)
    {
      const unsigned int first = equation.n_components;
      std::array<std::array<Simd, 2>, max_components> ends;
      for (unsigned int j = 0; j < equation.n_coefficients; ++j)
        {
          const Simd *const own = values + (first + j) * n_nodes;
          ends[j].fill(own[0]);
          for (unsigned int i = 1; i < n_nodes; ++i)
            ends[j] = {{std::min(ends[j][0], own[i]), std::max(ends[j][1], own[i])}};
        }
      std::array<Simd, max_components> state;
      std::array<Simd, dim> mixed;
      std::copy_n(means, first, state.begin());
      for (unsigned int mix = 0; mix < 1U << equation.n_coefficients; ++mix)
        {
          for (unsigned int j = 0; j < equation.n_coefficients; ++j)
            state[first + j] = ends[j][mix >> j & 1U];
          equation.wave_speeds(simd_lanes, as_doubles(state.data()), as_doubles(mixed.data()));
          for (Simd &speed : mixed)
            speed = where(is_finite(speed), speed, 0.);
          add_speeds(mixed.data(), scale);
        }
    }

    Simd
    filled_where_positive(const CellBatch<dim> &batch, const Simd &value) const
    {
      Simd counts = is_filled[batch.n_filled];
      for (unsigned int lane = 0; batch.covered != 0 && lane < simd_lanes; ++lane)
        counts[lane] *= !batch.is_covered(lane);
      return compare_and_apply_mask<SIMDComparison::greater_than>(value, Simd(0.), counts,
                                                                  Simd(0.));
    }

    const Equation<dim> &equation;
    const unsigned int n_nodes;
    const Tensor<1, dim> inverse_size;
    const double finest_scale;
    CellSummary<dim> summary;
    /** 1 in so many lanes, 0 in the rest. */
    std::array<Simd, simd_lanes + 1> is_filled;
    std::array<Simd, dim> speeds = {};
    std::array<Simd, max_components> sums = {}, lowest, highest;
    Simd frequency = 0., n_damped = 0., n_limited = 0.;
  };

} // namespace wilw::internal

#endif
