#ifndef wilw_source_dg_merged_lanes_h
#define wilw_source_dg_merged_lanes_h

#include "transpose.h"

namespace wilw::internal
{
  /** Brings the boundary operator's work on merged cells into the SIMD cell
   * loop. */
  template <int dim, int n_nodes, typename Vector>
  class MergedLanes
  {
  public:
    MergedLanes(const BoundaryFaceOperator<dim> &boundary,
                const Batches<dim> &batches,
                const std::array<double, n_nodes> &plain_weights,
                const unsigned int n_components)
      : boundary(boundary)
      , n_dofs(n_components * n_nodes)
      , places(batches.cells.size(), none)
    {
      const std::vector<unsigned int> &merged = boundary.merged_cells();
      for (unsigned int b = 0; b < batches.cells.size(); ++b)
        {
          Entry entry;
          entry.merged.fill(none);
          std::copy(plain_weights.begin(), plain_weights.end(), entry.weights.begin());
          // Unfilled lanes too: they are stored over the first.
          for (unsigned int lane = 0; lane < Vector::size(); ++lane)
            if (const auto [first, end] =
                  std::equal_range(merged.begin(), merged.end(), batches.cells[b].cells[lane]);
                first != end)
              {
                places[b] = entries.size();
                entry.merged[lane] = first - merged.begin();
                for (int i = 0; i < n_nodes; ++i)
                  entry.weights[i][lane] = boundary.mean_weights(entry.merged[lane])[i];
              }
          if (has(b))
            entries.push_back(entry);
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
      Vector sum = 0.;
      for (int i = 1; i < n_nodes; ++i)
        sum += entries[places[batch]].weights[i] * (values[i] - values[0]);
      return values[0] + sum;
    }

    void
    set_mean(const unsigned int batch, const Vector &target, Vector *values) const
    {
      const Vector shift = target - mean(batch, values);
      for (int i = 0; i < n_nodes; ++i)
        values[i] += shift;
    }

    void
    correct(const unsigned int batch, Vector *derivative) const
    {
      for_each_cell(batch, derivative, [&](const unsigned int merged, double *cell) {
        boundary.correct_time_derivative(merged, cell);
      });
    }

    void
    limit(const unsigned int batch, Vector *values) const
    {
      for_each_cell(batch, values,
                    [&](const unsigned int merged, double *cell) { boundary.limit(merged, cell); });
    }

  private:
    static constexpr unsigned int none = numbers::invalid_unsigned_int;

    struct Entry
    {
      std::array<Vector, n_nodes> weights;
      Lanes merged;
    };

    template <typename Work>
    void
    for_each_cell(const unsigned int batch, Vector *data, const Work &work) const
    {
      for (unsigned int lane = 0; has(batch) && lane < Vector::size(); ++lane)
        if (const unsigned int merged = entries[places[batch]].merged[lane]; merged != none)
          {
            std::array<double, max_components * n_nodes> cell;
            for (unsigned int i = 0; i < n_dofs; ++i)
              cell[i] = data[i][lane];
            work(merged, cell.data());
            for (unsigned int i = 0; i < n_dofs; ++i)
              data[i][lane] = cell[i];
          }
    }

    const BoundaryFaceOperator<dim> &boundary;
    const unsigned int n_dofs;
    std::vector<unsigned int> places;
    std::vector<Entry> entries;
  };
} // namespace wilw::internal

#endif
