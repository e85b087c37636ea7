#include "merged_limiter.h"

#include "equations/speed_limit.h"
#include "power_basis.h"

namespace wilw::internal
{
  namespace
  {
    constexpr unsigned int lanes = Simd::size();

    /** A quantity is kept above this share of its value in the mean. */
    constexpr double positive_floor = 1e-3;
  } // namespace

  template <int dim>
  MergedLimiter<dim>::MergedLimiter(const Equation<dim> &equation, const unsigned int degree)
    : equation(equation)
    , degree(degree)
    , n_nodes(Utilities::pow(degree + 1, dim))
    , coefficients(equation.n_components * n_nodes)
  {
  }

  template <int dim>
  typename MergedLimiter<dim>::Points
  MergedLimiter<dim>::pack(const std::vector<Tensor<1, dim>> &points)
  {
    const std::size_t n_blocks = (points.size() + lanes - 1) / lanes;
    Points packed(dim * n_blocks);
    for (int d = 0; d < dim; ++d)
      for (std::size_t q = 0; q < n_blocks * lanes; ++q)
        packed[d * n_blocks + q / lanes][q % lanes] = points[std::min(q, points.size() - 1)][d];
    states.resize(std::max(states.size(), max_components * n_blocks));
    quantities.resize(states.size());
    return packed;
  }

  template <int dim>
  void
  MergedLimiter<dim>::add_cell(const Point<dim> &center,
                               const std::vector<SurfacePoint<dim>> &outline,
                               const std::vector<Tensor<1, dim>> &volume)
  {
    std::vector<Tensor<1, dim>> positions(outline.size());
    std::transform(outline.begin(), outline.end(), positions.begin(),
                   std::mem_fn(&SurfacePoint<dim>::point));
    cells.push_back({center, pack(positions), pack(volume)});
  }

  template <int dim>
  void
  MergedLimiter<dim>::evaluate(const double *values, const Points &points)
  {
    std::copy_n(values, coefficients.size(), coefficients.begin());
    with_power_basis<dim>(degree, [&](const auto &basis) {
      basis.to_coefficients(coefficients.data(), equation.n_components);
      basis.evaluate(coefficients.data(), equation.n_components, points.data(), points.size() / dim,
                     states.data());
    });
  }

  template <int dim>
  void
  MergedLimiter<dim>::shrink(const double share, const State &mean, double *values) const
  {
    for (unsigned int i = 0; i < coefficients.size(); ++i)
      values[i] -= share * (values[i] - mean[i / n_nodes]);
  }

  template <int dim>
  void
  MergedLimiter<dim>::apply(const unsigned int cell,
                            const MergedMass<dim> &mass,
                            const double time,
                            double *values)
  {
    State mean;
    for (unsigned int c = 0; c < equation.n_components; ++c)
      mean[c] = mass.mean(values + c * n_nodes);
    const State of_mean = equation.positive_quantities(mean);
    for (const Points *points : {&cells[cell].outline, &cells[cell].volume})
      {
        const std::size_t n_blocks = points->size() / dim;
        bool is_current = false;
        for (unsigned int quantity = 0;
             quantity < equation.variables.positive.size() && n_blocks > 0; ++quantity)
          {
            if (!is_current)
              {
                evaluate(values, *points);
                equation.positive_quantities(n_blocks * lanes, as_doubles(states.data()),
                                             as_doubles(quantities.data()));
              }
            Simd in_lanes = of_mean[quantity];
            for (std::size_t block = 0; block < n_blocks; ++block)
              in_lanes = std::min(in_lanes, quantities[quantity * n_blocks + block]);
            const double lowest = *std::min_element(&in_lanes[0], &in_lanes[0] + lanes);

            is_current = !(lowest < positive_floor * of_mean[quantity] && of_mean[quantity] > 0);
            if (!is_current)
              shrink((positive_floor * of_mean[quantity] - lowest) / (of_mean[quantity] - lowest),
                     mean, values);
          }
      }
    // The same coefficients at all points, so that only the state's variation counts.
    if (!equation.variables.positivity_bounds_speed)
      limit_speeds(cells[cell].outline, mean, equation.coefficients_at(cells[cell].center, time),
                   values);
  }

  template <int dim>
  void
  MergedLimiter<dim>::limit_speeds(const Points &points,
                                   const State &mean,
                                   const State &medium,
                                   double *values)
  {
    const std::size_t n_blocks = points.size() / dim;
    const double limit =
      speed_limit * (equation.wave_speeds(mean + medium) * to_tensor<dim>(uniform_index<dim>(1)));
    for (unsigned int c = equation.n_components;
         c < equation.n_components + equation.n_coefficients; ++c)
      std::fill_n(&states[c * n_blocks], n_blocks, Simd(medium[c]));

    for (const double cut : speed_limit_cuts)
      {
        evaluate(values, points);
        if (!any_lane(
              exceeds_speed(equation, n_blocks, states.data(), Simd(limit), quantities.data())))
          return;
        shrink(cut, mean, values);
      }
  }

#define INSTANTIATE(dim) template class MergedLimiter<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
