#include <deal.II/lac/lapack_templates.h>

#include "least_squares.h"

namespace wilw::internal
{
  std::optional<FullMatrix<double>>
  pseudoinverse(const FullMatrix<double> &matrix)
  {
    const types::blas_int m = matrix.m(), n = matrix.n();
    if (m < n)
      return {};

    std::vector<double> scale(n), columns(m * n);
    for (int j = 0; j < n; ++j)
      {
        for (int i = 0; i < m; ++i)
          scale[j] += matrix(i, j) * matrix(i, j);
        if (!(scale[j] > 0) || !std::isfinite(scale[j]))
          return {};
        scale[j] = 1 / std::sqrt(scale[j]);
        for (int i = 0; i < m; ++i)
          columns[j * m + i] = matrix(i, j) * scale[j];
      }

    // LAPACKFullMatrix would compute all m left vectors instead of n.
    const types::blas_int work_size = n * (8 * n + 64) + m;
    std::vector<double> singular(n), left(m * n), right(n * n), work(work_size);
    std::vector<types::blas_int> integer_work(8 * n);
    types::blas_int info = 0;
    gesdd("S", &m, &n, columns.data(), &m, singular.data(), left.data(), &m, right.data(), &n,
          work.data(), &work_size, integer_work.data(), &info);
    if (info != 0 || singular.back() < 1e-11 * singular.front())
      return {};

    FullMatrix<double> inverse(n, m);
    for (int j = 0; j < n; ++j)
      for (int s = 0; s < n; ++s)
        {
          const double factor = scale[j] * right[j * n + s] / singular[s];
          for (int i = 0; i < m; ++i)
            inverse(j, i) += factor * left[s * m + i];
        }
    return inverse;
  }
} // namespace wilw::internal
