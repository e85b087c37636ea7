#include "wilw.h"

#include "printed_schemes.h"

namespace wilw::internal
{
  template <int dim>
  Wilw<dim>::Wilw(const FacePoints<dim> &faces,
                  const Extrapolation<dim> &extrapolation,
                  const CellHalo<dim> &halo,
                  const SlowSound<dim> &sound,
                  const BoundarySettings &settings,
                  const unsigned int degree,
                  std::vector<PointBlock> &data_blocks)
    : fits(faces,
           extrapolation,
           halo,
           sound.equation.n_components,
           degree,
           sound.equation.n_components == 1 && settings.shock_guard)
    , jumps(faces, extrapolation.paths, halo, fits.values, sound.equation.n_components, degree)
    , guard_counts(2 * faces.mesh.domain.n_boundaries())
    , faces(faces)
    , paths(extrapolation.paths)
    , settings(settings)
    , views(sound.equation)
    , first_order(sound, settings.scheme)
    , needs_range(sound.equation.n_components == 1 && settings.shock_guard)
    , first_data_block(data_blocks.size())
    , n_points(faces.mesh.domain.n_boundaries())
  {
    interior.is_on_boundary = false;
    for (const auto &batch : fits.batches)
      add_blocks(batch);
    geometries.resize(blocks.size());
    for (unsigned int b = 0; b < blocks.size(); ++b)
      {
        set_geometry(b);
        data_blocks.push_back(blocks[b].filled);
      }
    for (std::size_t i = 0; i < paths.size(); ++i)
      if (paths[i].patch)
        ++n_points[faces.points[i].foot.boundary];
  }

  template <int dim>
  void
  Wilw<dim>::add_blocks(const typename PatchFits<dim>::Batch &batch)
  {
    // The last patch has the most points.
    const std::vector<unsigned int> &longest = fits.points[batch.patches[batch.n_filled - 1]];
    const BoundaryPoint<dim> &first = faces.points[longest[0]];
    const ReturnPath &path = paths[longest[0]];
    for (std::size_t q = 0; q < longest.size(); ++q)
      {
        Block &block = blocks.emplace_back(
          Block{{{}, {}, first.condition}, first.n_data, !path.line_values.empty(), rows.size()});
        rows.resize(rows.size() + path.rows.size());
        for (unsigned int lane = 0; lane < Simd::size(); ++lane)
          {
            const std::vector<unsigned int> &own = fits.points[batch.patches[lane]];
            block.points[lane] = own[std::min(q, own.size() - 1)];
            block.filled[lane] = lane < batch.n_filled && q < own.size() ? own[q] : no_point;
          }
      }
    starts.push_back(blocks.size());
  }

  template <int dim>
  void
  Wilw<dim>::set_geometry(const unsigned int b)
  {
    BlockGeometry<dim> &geometry = geometries[b];
    for (unsigned int lane = 0; lane < Simd::size(); ++lane)
      {
        const unsigned int number = blocks[b].points[lane];
        const BoundaryPoint<dim> &point = faces.points[number];
        const ReturnPath &path = paths[number];
        const auto set = [&](Tensor<1, dim, Simd> &target, const Tensor<1, dim> &value) {
          for (int d = 0; d < dim; ++d)
            target[d][lane] = value[d];
        };
        set(geometry.point, point.point);
        set(geometry.foot, point.foot.local);
        set(geometry.normal, point.foot.normal);
        set(geometry.face_normal, face_normal<dim>(faces.face_of(number).face_no));
        for (int d = 0; d < dim; ++d)
          set(geometry.frame[d], point.frame[d]);
        for (unsigned int m = 0; m < most_data<dim>; ++m)
          geometry.data_weights[m][lane] = path.data_weights[m];
        geometry.slow_weight[lane] = path.slow_weight;
        geometry.slow_speed[lane] = path.slow_speed;
        geometry.grazing_reach[lane] = path.grazing_reach;
        for (unsigned int j = 0; j < path.rows.size(); ++j)
          rows[blocks[b].first_row + j][lane] = path.rows[j];
      }
  }

  template <int dim>
  void
  Wilw<dim>::fit()
  {
    fits.update();
    for (unsigned int batch = 0; batch < fits.batches.size(); ++batch)
      {
        fits.solve(batch);
        fits.publish(batch);
      }
  }

  template <int dim>
  void
  Wilw<dim>::update(FaceTraces<dim> &traces, BoundaryData<dim> &data, FaceStates<dim> &states)
  {
    fits.update();
    for (unsigned int boundary = 0; boundary < n_points.size(); ++boundary)
      guard_counts[2 * boundary + 1] += n_points[boundary];

    std::array<const ReturnPath *, Simd::size()> line_paths = {};
    for (unsigned int i = 0; i < fits.batches.size(); ++i)
      {
        const typename PatchFits<dim>::Batch &batch = fits.batches[i];
        const Simd *const coefficients = fits.solve(i);
        if (!states.values.empty())
          fits.publish(i);
        Simd lowest = 0., highest = 0.;
        for (unsigned int lane = 0; lane < batch.n_filled && needs_range; ++lane)
          std::tie(lowest[lane], highest[lane]) = fits.range(batch.patches[lane]);

        for (unsigned int b = starts[i]; b < starts[i + 1]; ++b)
          {
            const std::size_t soon = std::min<std::size_t>(b + 2, blocks.size() - 1);
            prefetch(&geometries[soon], 1);
            for (unsigned int lane = 0; lane < Simd::size(); ++lane)
              __builtin_prefetch(&traces.values[blocks[soon].points[lane]]);
            states.prefetch(blocks[soon]);

            const Block &block = blocks[b];
            for (unsigned int lane = 0; lane < Simd::size() && block.has_line_values; ++lane)
              line_paths[lane] = &paths[block.points[lane]];
            interior.normal = geometries[b].normal;
            interior.face_normal = geometries[b].face_normal;
            traces.gather(block, interior);
            const BlockData<dim> &given = data.evaluate(first_data_block + b, interior.trace);
            compute(given,
                    {geometries[b], block.n_data, coefficients, batch.degree, batch.n_coefficients,
                     rows.data() + block.first_row, block.has_line_values ? &line_paths : nullptr,
                     fits.values, lowest, highest});
            if (any_lane(interior.active * (1. - output.smoothness)))
              fall_back(block, given);
            states.set(block, output);
            if (!states.values.empty())
              jumps.note(block, output);
          }
      }
  }

  template <int dim>
  void
  Wilw<dim>::compute(const BlockData<dim> &data, const BlockFit<dim> &fit)
  {
    const WilwInput<dim> input{interior, data, fit, settings, faces.wilw_grid().cell_size};
    if constexpr (dim < 3)
      if (settings.scheme != BoundaryScheme::stabilized)
        return printed_state(views.general(interior.active), input, output);
    views.visit(interior.active, [&](const auto &law) { wilw_state(law, input, output); });
  }

  template <int dim>
  void
  Wilw<dim>::fall_back(const Block &block, const BlockData<dim> &data)
  {
    interior.active *= if_less(output.smoothness, 1.);
    first_order.exterior(interior, data, fallback);
    output.state = blend(output.smoothness, output.state, fallback.state);
    output.value = blend(output.smoothness, output.value, fallback.value);
    for_each_lane(interior.active, [&](const unsigned int lane) {
      guard_counts[2 * faces.points[block.points[lane]].foot.boundary] +=
        1 - output.smoothness[lane];
    });
  }

#define INSTANTIATE(dim) template class Wilw<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
