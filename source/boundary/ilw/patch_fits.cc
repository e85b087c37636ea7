#include "patch_fits.h"

#include <numeric>

namespace wilw::internal
{
  template <int dim>
  PatchFits<dim>::PatchFits(const FacePoints<dim> &faces,
                            const Extrapolation<dim> &extrapolation,
                            const CellHalo<dim> &halo,
                            const unsigned int n_components,
                            const unsigned int degree,
                            const bool needs_range)
    : values(extrapolation.patches.size())
    , points(values.size())
    , patches(extrapolation.patches)
    , halo(halo)
    , n_components(n_components)
    , mean_weights(GaussRule<dim>(degree + 1).weights)
    , cells(values.size())
    , scalar_means(needs_range ? faces.cells.list.size() : 0)
  {
    for (unsigned int n = 0; n < extrapolation.paths.size(); ++n)
      if (const auto &patch = extrapolation.paths[n].patch)
        points[*patch].push_back(n);

    const auto kind = [&](const unsigned int p) {
      return std::make_tuple(patches[p].matrix != nullptr, patches[p].degree,
                             faces.points[points[p][0]].condition);
    };
    std::vector<unsigned int> order(patches.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](const unsigned int a, const unsigned int b) {
      return std::make_tuple(kind(a), points[a].size(), patches[a].cell[0]) <
             std::make_tuple(kind(b), points[b].size(), patches[b].cell[0]);
    });

    std::size_t n_moments = 0;
    for (const unsigned int p : order)
      {
        values[p].degree = patches[p].degree;
        values[p].n_coefficients = fit_basis<dim>(patches[p].degree, {}).size();
        values[p].rows.resize(values[p].n_coefficients);
        if (batches.empty() || batches.back().n_filled == Simd::size() ||
            kind(batches.back().patches[0]) != kind(p))
          {
            const std::size_t size = n_components * values[p].n_coefficients + max_components;
            batches.push_back(
              {{}, 0, values[p].degree, values[p].n_coefficients, {}, n_moments, size});
            batches.back().patches.fill(p);
            batches.back().equations.fill(patches[p].equations.get());
            n_moments += patches[p].matrix ? 0 : Simd::size() * size;
            right.resize(std::max(right.size(), size));
          }
        Batch &batch = batches.back();
        batch.patches[batch.n_filled] = p;
        batch.equations[batch.n_filled++] = patches[p].equations.get();
      }
    coefficients.resize(right.size());
    moments.resize(n_moments);

    std::vector<typename PatchMoments<dim>::Patch> separable;
    for (const Batch &batch : batches)
      for (unsigned int lane = 0; lane < batch.n_filled; ++lane)
        {
          const unsigned int p = batch.patches[lane];
          for (const unsigned int slot : patches[p].slots)
            cells[p].push_back(&halo.values(slot));
          if (!patches[p].matrix)
            separable.push_back({batch.equations[lane], std::exchange(cells[p], {}),
                                 patches[p].cell,
                                 &moments[batch.first_moment + lane * batch.stride]});
        }
    plan = {separable, n_components};
  }

  template <int dim>
  void
  PatchFits<dim>::update()
  {
    for (unsigned int slot = 0; slot < scalar_means.size(); ++slot)
      scalar_means[slot] = combine(mean_weights, halo.values(slot), 1)[0];
    plan.update();
  }

  template <int dim>
  void
  PatchFits<dim>::set_reference(const unsigned int p)
  {
    PatchValues &patch = values[p];
    patch.reference = combine(mean_weights, halo.values(patches[p].slots[0]), n_components);
    if (!scalar_means.empty())
      std::tie(patch.lowest, patch.highest) = range(p);
  }

  template <int dim>
  std::pair<double, double>
  PatchFits<dim>::range(const unsigned int p) const
  {
    double lowest = scalar_means[patches[p].slots[0]], highest = lowest;
    for (const unsigned int slot : patches[p].slots)
      {
        lowest = std::min(lowest, scalar_means[slot]);
        highest = std::max(highest, scalar_means[slot]);
      }
    return {lowest, highest};
  }

  template <int dim>
  const Simd *
  PatchFits<dim>::solve(const unsigned int b)
  {
    const Batch &batch = batches[b];
    const unsigned int size = n_components * batch.n_coefficients;
    if (batch.equations[0] != nullptr)
      {
        const Batch &next =
          b + 1 < batches.size() && batches[b + 1].equations[0] ? batches[b + 1] : batch;
        load_lanes(
          size + n_components,
          [&](const unsigned int lane) {
            return &moments[batch.first_moment + (lane < batch.n_filled ? lane : 0) * batch.stride];
          },
          right.data());
        prefetch(&moments[next.first_moment], next.n_filled * next.stride);
        NormalEquations<dim>::solve(batch.equations, next.equations, n_components, right.data(),
                                    coefficients.data());
        std::copy_n(&right[size], n_components, &coefficients[size]);
        return coefficients.data();
      }

    for (unsigned int lane = 0; lane < batch.n_filled; ++lane)
      {
        const unsigned int p = batch.patches[lane];
        set_reference(p);
        patches[p].matrix->apply(cells[p], n_components, values[p].reference, values[p].rows);
      }
    for (unsigned int j = 0; j <= batch.n_coefficients; ++j)
      load_lanes(
        max_components,
        [&](const unsigned int lane) {
          const PatchValues &patch = values[batch.patches[lane]];
          return &(j < batch.n_coefficients ? patch.rows[j] : patch.reference)[0];
        },
        &coefficients[j * n_components]);
    return coefficients.data();
  }

  template <int dim>
  void
  PatchFits<dim>::publish(const unsigned int b)
  {
    const Batch &batch = batches[b];
    for (unsigned int lane = 0; lane < batch.n_filled && batch.equations[0] != nullptr; ++lane)
      {
        set_reference(batch.patches[lane]);
        PatchValues &patch = values[batch.patches[lane]];
        for (unsigned int c = 0; c < n_components; ++c)
          {
            for (unsigned int j = 0; j < batch.n_coefficients; ++j)
              patch.rows[j][c] = coefficients[j * n_components + c][lane];
            patch.rows[0][c] +=
              coefficients[batch.n_coefficients * n_components + c][lane] - patch.reference[c];
          }
      }
  }

#define INSTANTIATE(dim) template class PatchFits<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
