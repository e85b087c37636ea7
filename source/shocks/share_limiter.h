#ifndef wilw_source_shocks_share_limiter_h
#define wilw_source_shocks_share_limiter_h

#include "point_survey.h"

namespace wilw::internal
{
  /**
   * Keeps the ratio of component @p c to the density within these @p bounds on batch @p b, and
   * changes nothing else. With the ratio M of the means, the component is M density + z, where z
   * has no mean. That z shrinks until (lowest - M) density <= z <= (highest - M) density. The
   * result is positive where a cell has changed by more than round-off.
   */
  template <int dim, int n>
  __attribute__((noinline)) Simd
  bound_share(CellLoop<dim> &loop,
              const CellBasis<dim, n> &basis,
              const unsigned int b,
              const Simd *means,
              const unsigned int c,
              const std::array<Simd, 2> &bounds)
  {
    constexpr int n_nodes = CellBasis<dim, n>::n_nodes;
    constexpr double round_off = 1e-14, tiny = 1e-200;
    Simd *const amount = &loop.values[c * n_nodes], widest = 0.;
    const Simd mean = means[c] / means[0], below = std::min(bounds[0] - mean, Simd(0.)) - tiny,
               above = std::max(bounds[1] - mean, Simd(0.)) + tiny;
    TwoFields<dim, n> fields;
    for (int i = 0; i < n_nodes; ++i)
      {
        fields[i] = loop.values[i];
        fields[n_nodes + i] = amount[i] - mean * fields[i];
        widest = std::max(widest, std::abs(fields[n_nodes + i]));
      }
    const Simd is_uneven = if_less(round_off * std::abs(means[c]), widest);
    if (!any_lane(is_uneven))
      return 0.;
    const Simd excess = largest_at_points<dim, n>(
                 loop, basis, b, fields, {{below, above}},
                 [](const Simd &density, const Simd &z, const std::array<Simd, 2> &rooms) {
                   return z / (density * if_less(z, 0., rooms[0], rooms[1]));
                 }),
               lost = where(is_uneven, 1. - 1. / excess, 0.);
    if (!any_lane(lost))
      return 0.;
    for (int i = 0; i < n_nodes; ++i)
      amount[i] -= lost * fields[n_nodes + i];
    return if_less(round_off * (above - below) * means[0], lost * widest);
  }
} // namespace wilw::internal

#endif
