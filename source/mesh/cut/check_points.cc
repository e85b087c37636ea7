#include "check_points.h"

#include "base/power_basis.h"

namespace wilw::internal
{
  template <int dim>
  CheckPoints<dim>::CheckPoints(const unsigned int n_components,
                                const unsigned int degree,
                                const Space space)
    : coefficients(n_components * count_terms(dim, degree, space))
    , n_components(n_components)
    , degree(degree)
    , space(space)
  {
  }

  template <int dim>
  typename CheckPoints<dim>::Points
  CheckPoints<dim>::pack(const std::vector<Tensor<1, dim>> &points)
  {
    constexpr unsigned int lanes = Simd::size();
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
  CheckPoints<dim>::add_cell(const Point<dim> &center,
                             const std::vector<SurfacePoint<dim>> &outline,
                             const std::vector<Tensor<1, dim>> &volume)
  {
    std::vector<Tensor<1, dim>> positions(outline.size());
    std::transform(outline.begin(), outline.end(), positions.begin(),
                   std::mem_fn(&SurfacePoint<dim>::point));
    Tensor<1, dim> reach;
    for (const auto *const points : {&std::as_const(positions), &volume})
      for (const Tensor<1, dim> &point : *points)
        reach = entrywise_max(reach, entrywise_abs(point));
    cells.push_back({center, pack(positions), pack(volume), reach});
  }

  template <int dim>
  template <typename Work>
  void
  CheckPoints<dim>::with_basis(const Work &work) const
  {
    if (space == Space::tensor_product)
      with_power_basis<dim, Space::tensor_product>(degree, work);
    else
      with_power_basis<dim>(degree, work);
  }

  template <int dim>
  void
  CheckPoints<dim>::set_values(const double *values)
  {
    with_basis(
      [&](const auto &basis) { basis.to_coefficients(values, n_components, coefficients.data()); });
  }

  template <int dim>
  void
  CheckPoints<dim>::evaluate(const Points &points)
  {
    with_basis([&](const auto &basis) {
      basis.evaluate(coefficients.data(), n_components, points.data(), points.size() / dim,
                     states.data());
    });
  }

#define INSTANTIATE(dim) template class CheckPoints<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
