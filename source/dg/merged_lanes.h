#ifndef wilw_source_dg_merged_lanes_h
#define wilw_source_dg_merged_lanes_h

#include "base/huge_pages.h"
#include "base/stopwatch.h"
#include "batches.h"
#include "boundary/treatments.h"
#include "dg/shocks/merged_positivity.h"
#include "dg/time/stage_combination.h"

namespace wilw::internal
{
  /** Brings the boundary operator's work on merged cells into the SIMD cell
   * loop. */
  template <int dim, int n_nodes, typename Vector>
  class MergedLanes
  {
  public:
    MergedLanes(Treatments<dim> &boundary,
                const Batches<dim> &batches,
                const unsigned int n_components)
      : boundary(boundary)
      , n_dofs(n_components * n_nodes)
      , is_gas(as_euler(boundary.equation) != nullptr)
    {
      find_cells(batches);
    }

    /** Forgets the means. */
    void
    find_cells(const Batches<dim> &batches)
    {
      places.assign(batches.cells.size(), none);
      entries.clear();
      for (const unsigned int cell : boundary.merged_cells)
        places[batches.places[cell] / Vector::size()] = 0;
      const CartesianGrid<dim> &grid = boundary.mesh.grid;
      const GaussRule<dim> nodes(boundary.degree + 1);
      for (unsigned int b = 0; b < batches.cells.size(); ++b)
        if (has(b))
          {
            places[b] = entries.size();
            Entry &entry = entries.emplace_back();
            entry.merged.fill(none);
            std::copy(nodes.weights.begin(), nodes.weights.end(), entry.weights.begin());
            for (unsigned int lane = 0; lane < Vector::size() && grid.is_axisymmetric; ++lane)
              for (int i = 0; i < n_nodes; ++i)
                entry.weights[i][lane] *= radial_weight(
                  boundary.mesh.widening(batches.cells[b].cells[lane]), nodes.points[i]);
            // Unfilled lanes too: they are stored over the first.
            for (unsigned int lane = 0; lane < Vector::size(); ++lane)
              if (const auto merged = boundary.merged_number(batches.cells[b].cells[lane]))
                {
                  entry.merged[lane] = *merged;
                  entry.is_merged[lane] = 1;
                  for (int i = 0; i < n_nodes; ++i)
                    entry.weights[i][lane] =
                      boundary.merged->masses[entry.merged[lane]].mean_weights[i];
                }
          }
    }

    bool
    has(const unsigned int batch) const
    {
      return places[batch] != none;
    }

    /** Of one component, over the cell and what is attached to it. */
    Vector
    mean(const unsigned int batch, const Vector *values) const
    {
      const Vector *const weights = entries[places[batch]].weights.data();
      std::array<Vector, 2> sums = {};
#pragma GCC unroll 16
      for (int i = 1; i < n_nodes; ++i)
        sums[i % 2] += weights[i] * (values[i] - values[0]);
      return values[0] + (sums[0] + sums[1]);
    }

    /**
     * The means go through the Runge-Kutta scheme on their own, and are then imposed
     * on the values. In a sharp corner their weights reach 1e5, and round-off in the
     * values would add up to a loss of mass.
     */
    void
    advance_means(const unsigned int batch,
                  const StageCombination &combination,
                  const Vector *derivative)
    {
      if (!has(batch))
        return;
      const Stopwatch stopwatch(seconds);
      // The entries lie in the order of their batches.
      const Entry &next = entries[std::min<std::size_t>(places[batch] + 1, entries.size() - 1)];
      prefetch(&next.weights, 1);
      prefetch(&next.merged, 1);
      prefetch(&next.is_merged, 1);
      prefetch(next.means.data(), n_dofs / n_nodes);
      for (unsigned int c = 0; c < n_dofs / n_nodes; ++c, derivative += n_nodes)
        {
          auto &[now, spare, saved] = entries[places[batch]].means[c];
          const Vector rate = mean(batch, derivative);
          combination.apply(1, &rate, &now, &spare, &saved);
        }
    }

    void
    impose_means(const unsigned int batch, Vector *values) const
    {
      for (unsigned int c = 0; has(batch) && c < n_dofs / n_nodes; ++c, values += n_nodes)
        {
          const Entry &entry = entries[places[batch]];
          const Vector shift = entry.is_merged * (entry.means[c][0] - mean(batch, values));
#pragma GCC unroll 16
          for (int i = 0; i < n_nodes; ++i)
            values[i] += shift;
        }
    }

    /** Takes the means from new @p values, or if those are null from the start of the step. */
    void
    reset_means(const unsigned int batch, const Vector *values)
    {
      for (unsigned int c = 0; has(batch) && c < n_dofs / n_nodes; ++c)
        {
          auto &registers = entries[places[batch]].means[c];
          registers[0] = values ? mean(batch, values + c * n_nodes) : registers[2];
        }
    }

    /** By the number of the merged cell. */
    std::vector<State>
    means() const
    {
      std::vector<State> result(boundary.merged_cells.size());
      for (const Entry &entry : entries)
        for (unsigned int lane = 0; lane < Vector::size(); ++lane)
          for (unsigned int c = 0; entry.merged[lane] != none && c < n_dofs / n_nodes; ++c)
            result[entry.merged[lane]][c] = entry.means[c][0][lane];
      return result;
    }

    void
    set_means(const std::vector<State> &given)
    {
      for (Entry &entry : entries)
        for (unsigned int lane = 0; lane < Vector::size(); ++lane)
          for (unsigned int c = 0; entry.merged[lane] != none && c < n_dofs / n_nodes; ++c)
            entry.means[c][0][lane] = given[entry.merged[lane]][c];
    }

    /** Damps the merged lanes, and sets their @p shares to zero. */
    template <std::size_t n_levels>
    void
    damp(const unsigned int batch,
         std::array<Vector, n_levels> &shares,
         const Vector *source,
         Vector *target) const
    {
      for_each_cell(
        batch, target, [&](const unsigned int lane, const unsigned int merged, double *cell) {
          std::array<double, n_levels> own_shares;
          for (unsigned int level = 0; level < n_levels; ++level)
            own_shares[level] = std::exchange(shares[level][lane], 0.);
          if (std::all_of(own_shares.begin(), own_shares.end(),
                          [](const double share) { return share == 0; }))
            return;
          boundary.merged->damp(merged, own_shares.data(),
                                source == target ? cell : extract(source, lane).data(), cell);
        });
    }

    void
    correct(const unsigned int batch, Vector *derivative) const
    {
      for_each_cell(batch, derivative, [&](unsigned int, const unsigned int merged, double *cell) {
        boundary.merged->correct(merged, cell);
      });
    }

    /** Drops the modes that the unions lack. */
    void
    reduce(const unsigned int batch, Vector *values) const
    {
      if (has(batch) && boundary.merged->space != boundary.settings.space)
        for_each_cell(batch, values, [&](unsigned int, const unsigned int merged, double *cell) {
          boundary.merged->reduce(merged, cell);
        });
    }

    void
    limit(const unsigned int batch, Vector *values) const
    {
      for_each_cell(batch, values, [&](unsigned int, const unsigned int merged, double *cell) {
        MergedPositivity<dim>::apply(boundary.equation, is_gas, *boundary.merged, merged, cell);
      });
    }

    /** Spent on merged cells so far. */
    mutable double seconds = 0;

  private:
    static constexpr unsigned int none = numbers::invalid_unsigned_int;

    struct Entry
    {
      std::array<Vector, n_nodes> weights;
      Lanes merged;

      /** 1 or 0. A plain cell's result must not depend on the cells in its batch. */
      Vector is_merged;

      /** For each component: now, in the spare register, and at the start of the step. */
      std::array<std::array<Vector, 3>, max_components> means;
    };

    std::array<double, max_components * n_nodes>
    extract(const Vector *data, const unsigned int lane) const
    {
      std::array<double, max_components * n_nodes> cell;
      const double *const first = as_doubles(data) + lane;
#pragma GCC unroll 8
      for (std::size_t i = 0, end = n_dofs; i < end; ++i)
        cell[i] = first[i * Vector::size()];
      return cell;
    }

    template <typename Work>
    void
    for_each_cell(const unsigned int batch, Vector *data, const Work &work) const
    {
      if (!has(batch))
        return;
      const Stopwatch stopwatch(seconds);
      for (unsigned int lane = 0; lane < Vector::size(); ++lane)
        if (const unsigned int merged = entries[places[batch]].merged[lane]; merged != none)
          {
            auto cell = extract(data, lane);
            work(lane, merged, cell.data());
            double *const first = as_doubles(data) + lane;
#pragma GCC unroll 8
            for (std::size_t i = 0, end = n_dofs; i < end; ++i)
              first[i * Vector::size()] = cell[i];
          }
    }

    Treatments<dim> &boundary;
    const unsigned int n_dofs;
    const bool is_gas;
    std::vector<unsigned int> places;
    HugePageVector<Entry> entries;
  };
} // namespace wilw::internal

#endif
