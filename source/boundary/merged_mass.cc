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
    , n_blocks((Utilities::pow(degree + 1, dim) - 1) / Simd::size() + 1)
  {
    const GaussBasis basis(degree);
    const GaussRule<dim> nodes(degree + 1);
    GaussRule<dim> rule = nodes;
    rule.points.insert(rule.points.end(), attachment.points.begin(), attachment.points.end());
    rule.weights.insert(rule.weights.end(), attachment.weights.begin(), attachment.weights.end());

    // The Legendre polynomials at the Gauss points, and the modes that they make.
    std::vector<std::vector<double>> on_line(degree + 1);
    for (unsigned int j = 0; j <= degree; ++j)
      for (const Tensor<1, 1> &node : basis.rule.points)
        on_line[j].push_back(legendre(j, node[0]));
    const std::vector<Index<dim>> indices = index_cube<dim>(0, degree);
    std::vector<Index<dim>> degrees;
    std::vector<std::vector<double>> modes;
    for (int level = 0; level <= static_cast<int>(degree); ++level)
      for (const Index<dim> &mode : indices)
        if (mode_level<dim>(mode, space) == level)
          {
            levels.push_back(level);
            degrees.push_back(mode);
            modes.emplace_back(indices.size(), 1.);
            for (unsigned int i = 0; i < indices.size(); ++i)
              for (int d = 0; d < dim; ++d)
                modes.back()[i] *= on_line[mode[d]][indices[i][d]];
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
        std::array<std::array<double, max_degree + 1>, dim> along = {};
        for (int d = 0; d < dim; ++d)
          for (unsigned int i = 0; i <= degree; ++i)
            {
              const double shape = basis.value(i, rule.points[q][d]);
              for (unsigned int j = 0; j <= degree; ++j)
                along[d][j] += shape * on_line[j][i];
            }
        for (int j = 0; j < n; ++j)
          {
            double &entry = factors[j * m + q] = std::sqrt(rule.weights[q]);
            for (int d = 0; d < dim; ++d)
              entry *= along[d][degrees[j][d]];
          }
      }
    types::blas_int info = 0;
    geqrf(&m, &n, factors.data(), &m, reflectors.data(), work.data(), &work_size, &info);
    AssertThrow(info == 0, ExcInternalError());

    orthonormal.assign(n * n_blocks, Simd(0.));
    dual = orthonormal;
    for (int j = 0; j < n; ++j)
      {
        Packed function = pack(modes[j].data(), 0);
        for (int l = 0; l < j; ++l)
          for (unsigned int b = 0; b < n_blocks; ++b)
            function[b] -= factors[j * m + l] * orthonormal[l * n_blocks + b];
        for (unsigned int b = 0; b < n_blocks; ++b)
          orthonormal[j * n_blocks + b] = function[b] / factors[j * m + j];

        for (unsigned int i = 0; i < n_nodes; ++i)
          modes[j][i] *= nodes.weights[i];
        const Packed weighted = pack(modes[j].data(), 0);
        for (int l = 0; l <= j; ++l)
          for (unsigned int b = 0; b < n_blocks; ++b)
            dual[l * n_blocks + b] += factors[j * m + l] * weighted[b];
      }
  }

  template <int dim>
  typename MergedMass<dim>::Packed
  MergedMass<dim>::pack(const double *values, const double subtracted) const
  {
    Packed result = {};
    for (unsigned int i = 0; i < mean_weights.size(); ++i)
      result[i / Simd::size()][i % Simd::size()] = values[i] - subtracted;
    return result;
  }

  template <int dim>
  double
  MergedMass<dim>::dot(const Simd *row, const Packed &values) const
  {
    Simd sum = row[0] * values[0];
    for (unsigned int b = 1; b < n_blocks; ++b)
      sum += row[b] * values[b];
    return lane_sum(sum);
  }

  template <int dim>
  typename MergedMass<dim>::Packed
  MergedMass<dim>::expand(const std::vector<Simd> &rows,
                          const Packed &values,
                          const double *shares) const
  {
    std::array<double, Utilities::pow(max_degree + 1, dim)> coefficients;
    for (unsigned int j = 1; j < levels.size(); ++j)
      coefficients[j] = (shares ? shares[levels[j]] : 1) * dot(&rows[j * n_blocks], values);
    Packed result = {};
    for (unsigned int b = 0; b < n_blocks; ++b)
      {
        // Two sums, so that each need not wait for the one before.
        Simd odd = 0., even = 0.;
        for (unsigned int j = 1; j < levels.size(); ++j)
          odd = std::exchange(even, odd + coefficients[j] * orthonormal[j * n_blocks + b]);
        result[b] = odd + even;
      }
    return result;
  }

  template <int dim>
  void
  MergedMass<dim>::solve(const double total, double *values) const
  {
    // The first function is the constant, which the total settles.
    const Packed packed = expand(orthonormal, pack(values, 0), nullptr);
    const double *result = &packed[0][0];
    const double constant =
      total / volume - std::transform_reduce(mean_weights.begin(), mean_weights.end(), result, 0.);
    for (unsigned int i = 0; i < mean_weights.size(); ++i)
      values[i] = result[i] + constant;
  }

  template <int dim>
  void
  MergedMass<dim>::damp(const double *shares, const double *source, double *target) const
  {
    const Packed removed = expand(dual, pack(source, source[0]), shares);
    for (unsigned int i = 0; i < mean_weights.size(); ++i)
      target[i] -= removed[i / Simd::size()][i % Simd::size()];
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
    const types::blas_int n = levels.size(), work_size = 8 * n;
    std::vector<double> matrix(n * n), at_point(n), eigenvalues(n), work(work_size);
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        const Packed values = pack(basis.values(points[q]).data(), 0);
        for (int j = 0; j < n; ++j)
          at_point[j] = dot(&orthonormal[j * n_blocks], values);
        for (int j = 0; j < n; ++j)
          for (int l = 0; l <= j; ++l)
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
