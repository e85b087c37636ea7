#include "merged_mass.h"

#include <deal.II/base/utilities.h>
#include <deal.II/lac/lapack_templates.h>

#include <numeric>

namespace wilw::internal
{
  template <int dim>
  MergedMass<dim>::MergedMass(const Attachment<dim> &attachment,
                              const unsigned int degree,
                              const Space space)
    : volume(1 + attachment.volume())
    , degree(degree)
  {
    const GaussBasis basis(degree);
    const GaussRule<dim> nodes(degree + 1);
    GaussRule<dim> rule = nodes;
    rule.points.insert(rule.points.end(), attachment.points.begin(), attachment.points.end());
    rule.weights.insert(rule.weights.end(), attachment.weights.begin(), attachment.weights.end());

    std::vector<std::vector<double>> modes;
    for (int level = 0; level <= static_cast<int>(degree); ++level)
      for (const Index<dim> &mode : index_cube<dim>(0, degree))
        if (mode_level<dim>(mode, space) == level)
          {
            levels.push_back(level);
            modes.emplace_back();
            for (const Tensor<1, dim> &node : nodes.points)
              modes.back().push_back(tensor_product<dim>(legendre, mode, node));
          }

    // Forming the mass matrix would square the condition number, which a sharp
    // corner takes to 1e8. So factorize the weighted values themselves.
    const types::blas_int m = rule.points.size(), n = modes.size(), work_size = 64 * n;
    const unsigned int n_nodes = nodes.points.size();
    std::vector<double> factors(m * n), reflectors(n), work(work_size);
    mean_weights.resize(n_nodes);
    for (int q = 0; q < m; ++q)
      {
        const std::vector<double> values = basis.values(rule.points[q]);
        for (unsigned int i = 0; i < n_nodes; ++i)
          mean_weights[i] += rule.weights[q] / volume * values[i];
        for (int j = 0; j < n; ++j)
          factors[j * m + q] =
            std::sqrt(rule.weights[q]) *
            std::inner_product(values.begin(), values.end(), modes[j].begin(), 0.);
      }
    types::blas_int info = 0;
    geqrf(&m, &n, factors.data(), &m, reflectors.data(), work.data(), &work_size, &info);
    AssertThrow(info == 0, ExcInternalError());

    orthonormal.resize(n * n_nodes);
    dual.resize(n * n_nodes);
    for (int j = 0; j < n; ++j)
      for (unsigned int i = 0; i < n_nodes; ++i)
        {
          double value = modes[j][i];
          for (int l = 0; l < j; ++l)
            value -= factors[j * m + l] * orthonormal[l * n_nodes + i];
          orthonormal[j * n_nodes + i] = value / factors[j * m + j];
          for (int l = j; l < n; ++l)
            dual[j * n_nodes + i] += factors[l * m + j] * modes[l][i] * nodes.weights[i];
        }
  }

  template <int dim>
  void
  MergedMass<dim>::solve(const double total, double *values) const
  {
    // The first function is the constant, which the total settles.
    const unsigned int n_nodes = mean_weights.size();
    std::array<double, Utilities::pow(max_degree + 1, dim)> result = {};
    for (std::size_t first = n_nodes; first < orthonormal.size(); first += n_nodes)
      {
        const double *function = &orthonormal[first];
        const double coefficient = std::transform_reduce(function, function + n_nodes, values, 0.);
        for (unsigned int i = 0; i < n_nodes; ++i)
          result[i] += coefficient * function[i];
      }
    const double constant =
      total / volume -
      std::transform_reduce(mean_weights.begin(), mean_weights.end(), result.begin(), 0.);
    for (unsigned int i = 0; i < n_nodes; ++i)
      values[i] = result[i] + constant;
  }

  template <int dim>
  void
  MergedMass<dim>::damp(const double *shares, const double *source, double *target) const
  {
    const unsigned int n_nodes = mean_weights.size();
    std::array<double, Utilities::pow(max_degree + 1, dim)> varying, removed = {};
    for (unsigned int i = 0; i < n_nodes; ++i)
      varying[i] = source[i] - source[0];
    for (unsigned int j = 1; j < levels.size(); ++j)
      {
        const double amount =
          shares[levels[j]] *
          std::transform_reduce(varying.begin(), varying.begin() + n_nodes, &dual[j * n_nodes], 0.);
        for (unsigned int i = 0; i < n_nodes; ++i)
          removed[i] += amount * orthonormal[j * n_nodes + i];
      }
    for (unsigned int i = 0; i < n_nodes; ++i)
      target[i] -= removed[i];
  }

  template <int dim>
  double
  MergedMass<dim>::mean(const double *values) const
  {
    double sum = 0;
    for (unsigned int i = 1; i < mean_weights.size(); ++i)
      sum += mean_weights[i] * (values[i] - values[0]);
    return values[0] + sum;
  }

  template <int dim>
  double
  MergedMass<dim>::trace_constant(const std::vector<Tensor<1, dim>> &points,
                                  const std::vector<double> &weights) const
  {
    const GaussBasis basis(degree);
    const types::blas_int n = orthonormal.size() / mean_weights.size(), work_size = 8 * n;
    std::vector<double> matrix(n * n), at_point(n), eigenvalues(n), work(work_size);
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        const std::vector<double> values = basis.values(points[q]);
        for (int j = 0; j < n; ++j)
          at_point[j] =
            std::inner_product(values.begin(), values.end(), &orthonormal[j * values.size()], 0.);
        for (int j = 0; j < n; ++j)
          for (int l = 0; l < n; ++l)
            matrix[j * n + l] += weights[q] * at_point[j] * at_point[l];
      }
    types::blas_int info = 0;
    syev("N", "U", &n, matrix.data(), &n, eigenvalues.data(), work.data(), &work_size, &info);
    AssertThrow(info == 0, ExcInternalError());
    return eigenvalues.back();
  }

#define INSTANTIATE(dim) template class MergedMass<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
