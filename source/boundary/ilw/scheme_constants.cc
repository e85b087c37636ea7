#include "scheme_constants.h"

#include "boundary/conditions/all_conditions.h"

namespace wilw::internal
{
  namespace
  {
    constexpr auto by_modes = LineFitRule::Moments::legendre_modes;

    /** The weight of the derivative means in the two-cell fit: the paper's h^2, frozen so that it
     * has no unit. In 1D that is its value at h = 0.1, far inside the stable range, which ends
     * at 2.59. A wall takes its value at h = 1/40, the grid on which WILW walls were measured. */
    constexpr double line_fit_weight = 0.01, wall_fit_weight = 1. / (40 * 40);

    /** With a fit along the normal, a wave is slow below this share of the speed of sound. */
    constexpr double line_slow_speed = 0.1;

    /** The paper's two-cell fit, with weight @p w on the derivative means. */
    LineFitRule
    wilw_inflow(const unsigned int k, const double w)
    {
      if (k == 1)
        return {2, 1, {1.}};
      return {k + 1, k - 1, {1., w}};
    }

    LineFitRule
    paper_outflow(const unsigned int k, const double h)
    {
      const std::array<std::vector<double>, max_degree> weights = {
        {{1., h * h}, {1., h, h * h}, {1., 1., h, h * h}, {1., 1e-2, 1e-4, 1e-6, 1e-8}}};
      return {k + 1, 0, weights[k - 1]};
    }

    /** ILW and SILW: @p n_moments of the first cell, the rest from the
     * boundary. */
    LineFitRule
    one_cell_inflow(const unsigned int degree, const unsigned int n_moments)
    {
      return {degree, degree + 1 - n_moments, std::vector<double>(n_moments, 1.), 0.};
    }

    LineScheme
    stabilized_line(const unsigned int k, const Condition condition, const double w)
    {
      // Where waves reflect, the derivative data and a fit of degree 5 amplify
      // them.
      const std::array<LineFitRule, max_degree> outflow = {
        {{2, 0, {1., 0.1}},
         {3, 0, {1., 0.1, 0.01}},
         {4, 0, {1., 1e-2, 1e-4, 1e-6}, 0.01, by_modes},
         {4, 0, {1., 1e-2, 1e-4, 1e-6, 1e-8}, 0.01, by_modes}}};
      const std::array<LineFitRule, max_degree> value_only = {
        {wilw_inflow(1, w),
         wilw_inflow(2, w),
         {4, 1, {1., 1.}, 1., by_modes},
         {4, 1, {1., 1e-2, 1e-4}, 1., by_modes}}};
      return {outflow[k - 1], condition == Condition::state ? wilw_inflow(k, w) : value_only[k - 1],
              value_only[k - 1], line_slow_speed};
    }
  } // namespace

  LineScheme
  line_scheme(const BoundarySettings &settings,
              const unsigned int k,
              const Condition condition,
              double h)
  {
    h /= settings.reference_length;
    LineFitRule inflow;
    switch (settings.scheme)
      {
        case BoundaryScheme::stabilized:
          return stabilized_line(k, condition, settings.fit_weight.value_or(line_fit_weight));
        case BoundaryScheme::paper:
          inflow = wilw_inflow(k, settings.fit_weight.value_or(h * h));
          break;
        case BoundaryScheme::ilw:
          inflow = one_cell_inflow(k, 0);
          break;
        case BoundaryScheme::silw1:
          inflow = one_cell_inflow(k, 1);
          break;
        case BoundaryScheme::silw2:
          inflow = one_cell_inflow(k, 2);
          break;
        case BoundaryScheme::ilw_plus:
          inflow = one_cell_inflow(k + 1, 0);
          break;
        case BoundaryScheme::silw1_plus:
          inflow = one_cell_inflow(k + 1, 1);
          break;
        case BoundaryScheme::silw2_plus:
          inflow = one_cell_inflow(k + 1, 2);
          break;
      }
    return {paper_outflow(k, h), inflow, inflow, line_slow_speed};
  }

  PatchScheme
  patch_scheme(const BoundarySettings &settings,
               const int dim,
               const unsigned int k,
               const Condition condition,
               double h,
               const bool at_corner)
  {
    PatchScheme scheme = {{}, 1, {}, 1.};
    scheme.fit.degree = k + 1;
    scheme.fit.radius = 3;

    if (settings.scheme == BoundaryScheme::paper)
      {
        h /= settings.reference_length;
        scheme.fit.gradient_weight = h;
        scheme.along_normal = wilw_inflow(k, settings.fit_weight.value_or(h * h));
        scheme.n_data = scheme.along_normal->n_data;
        scheme.slow_speed = line_slow_speed;
      }
    else if (is_wall(condition))
      {
        if (k <= 2)
          scheme.along_normal = wilw_inflow(k, settings.fit_weight.value_or(wall_fit_weight));
      }
    else
      {
        struct Constants
        {
          double radius, falloff, ridge, slow_speed;
        };
        constexpr std::array<Constants, max_degree> ordinary = {
          {{4, 3, 0, 1}, {4, 3, 0, 1}, {4, 3, 0.7, 0.82}, {4, 8, 10, 1}}};
        constexpr std::array<Constants, max_degree> corner = {
          {{6, 8, 0, 2}, {6, 8, 0, 2}, {6, 4.3, 6, 1.6}, {6, 12, 25, 2}}};
        constexpr std::array<Constants, 3> ordinary_3d = {
          {{3, 3, 0, 1}, {3, 3, 0, 1}, {3, 3, 3, 1}}};
        constexpr std::array<Constants, 3> corner_3d = {
          {{5, 8, 0, 2}, {5, 8, 0, 2}, {5, 8, 11, 1.6}}};
        const Constants &chosen = dim < 3 ? (at_corner ? corner : ordinary)[k - 1] :
                                            (at_corner ? corner_3d : ordinary_3d)[k - 1];
        scheme.fit = {std::min(2 * k, max_fit_degree),
                      chosen.radius,
                      chosen.falloff,
                      chosen.ridge,
                      {},
                      dim == 3};
        scheme.fit.degree = settings.fit.degree.value_or(scheme.fit.degree);
        if (!at_corner)
          {
            scheme.fit.radius = settings.fit.radius.value_or(chosen.radius);
            scheme.fit.falloff = settings.fit.falloff.value_or(chosen.falloff);
            scheme.fit.ridge = settings.fit.ridge.value_or(chosen.ridge);
          }
        scheme.n_data = k >= 3 && condition == Condition::state ? 2 : 1;
        scheme.slow_speed = chosen.slow_speed;
        // At a corner a face can be fed from the side along the flow, where a fit of degree 6 has
        // few cells to hold it.
        if (at_corner && k >= 3)
          scheme.grazing_reach = 1;
      }
    return scheme;
  }
} // namespace wilw::internal
