#ifndef wilw_source_shocks_point_survey_h
#define wilw_source_shocks_point_survey_h

#include "base/power_basis.h"
#include "operator/cell_loop.h"

namespace wilw::internal
{
  /** Two polynomials on a batch of cells, by their Gauss values. */
  template <int dim, int n>
  using TwoFields = std::array<Simd, 2 * CellBasis<dim, n>::n_nodes>;

  /** For each cell of batch @p b, the largest of @p measure(first field, second field, its @p
   * numbers) at the points that the limiter looks at; at least 1. */
  template <int dim, int n, typename Measure>
  Simd
  largest_at_points(const CellLoop<dim> &loop,
                    const CellBasis<dim, n> &basis,
                    const unsigned int b,
                    const TwoFields<dim, n> &fields,
                    const std::array<Simd, 2> &numbers,
                    const Measure &measure)
  {
    using Powers = PowerBasis<dim, n>;
    std::array<Simd, 2> in_hand = numbers;
    const auto largest_of = [&](Simd largest, const Simd *values, const unsigned int count) {
      for (unsigned int i = 0; i < count; ++i)
        largest = std::max(largest, measure(values[i], values[count + i], in_hand));
      return largest;
    };
    Simd largest = largest_of(1., fields.data(), Powers::n_nodes);
    for_each_direction<dim>([&](auto direction) {
      for (int side = 0; side < 2; ++side)
        {
          std::array<Simd, 2 * Powers::n_face_nodes> traces;
          basis.template trace<direction>(side, 2, fields.data(), traces.data());
          largest = largest_of(largest, traces.data(), Powers::n_face_nodes);
        }
    });
    if (!loop.unions.has(b))
      return largest;

    std::array<Simd, 2 * Powers::n_terms> powers;
    Powers::get().to_coefficients(fields.data(), 2, powers.data());
    CheckPoints<dim> &check_points = loop.boundary.unions->check_points;
    for_each_lane(loop.unions.of(b).is_union, [&](const unsigned int lane) {
      std::array<double, 2 * Powers::n_terms> own;
      for (std::size_t i = 0; i < own.size(); ++i)
        own[i] = powers[i][lane];
      const auto &cell = check_points.cells[loop.unions.of(b).numbers[lane]];
      in_hand = {{numbers[0][lane], numbers[1][lane]}};
      Simd most = largest[lane];
      for (const auto *const points : {&cell.outline, &cell.volume})
        {
          const unsigned int count = points->size() / dim;
          Powers::evaluate(own.data(), 2, points->data(), count, check_points.states.data());
          most = largest_of(most, check_points.states.data(), count);
        }
      largest[lane] = *std::max_element(&most[0], &most[0] + simd_lanes);
    });
    return largest;
  }
} // namespace wilw::internal

#endif
