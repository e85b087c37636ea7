#include <wilw/equations/law.h>

#include <deal.II/lac/lapack_full_matrix.h>

#include <numeric>

namespace wilw
{
  namespace
  {
    using Columns = std::array<State, max_components>;

    /** Eigenvalues closer than this share of the largest are one repeated eigenvalue. */
    constexpr double same_speed = 1e-7;

    /** Sorted; empty unless all are real. */
    std::vector<double>
    real_eigenvalues(const Columns &columns, const unsigned int n)
    {
      LAPACKFullMatrix<double> matrix(n);
      for (unsigned int j = 0; j < n; ++j)
        for (unsigned int i = 0; i < n; ++i)
          if (!std::isfinite(matrix(i, j) = columns[j][i]))
            return {};
      matrix.compute_eigenvalues();

      std::vector<double> values(n);
      double radius = 0, imaginary = 0;
      for (unsigned int i = 0; i < n; ++i)
        {
          values[i] = matrix.eigenvalue(i).real();
          radius = std::max(radius, std::abs(values[i]));
          imaginary = std::max(imaginary, std::abs(matrix.eigenvalue(i).imag()));
        }
      std::sort(values.begin(), values.end());
      return imaginary <= same_speed * radius ? values : std::vector<double>();
    }

    /** Sylvester's formula for the projector on the eigenspace of @p speed. */
    Columns
    projector(const Columns &columns, const unsigned int n, const State &speeds, const double speed)
    {
      Columns result;
      for (unsigned int j = 0; j < n; ++j)
        {
          result[j][j] = 1;
          for (unsigned int other = 0; other < n; ++other)
            if (speeds[other] != speed && (other == 0 || speeds[other] != speeds[other - 1]))
              {
                State product = -speeds[other] * result[j];
                for (unsigned int i = 0; i < n; ++i)
                  product += result[j][i] * columns[i];
                result[j] = product / (speed - speeds[other]);
              }
        }
      return result;
    }
  } // namespace

  Waves
  waves_of_matrix(const Columns &columns, const unsigned int n)
  {
    Waves waves;
    const std::vector<double> values =
      n == 1 ? std::vector{columns[0][0]} : real_eigenvalues(columns, n);
    if (values.empty())
      {
        std::fill_n(&waves.speeds[0], n, std::numeric_limits<double>::quiet_NaN());
        return waves;
      }

    const double tolerance = same_speed * std::max(-values.front(), values.back());
    for (unsigned int first = 0, end = 1; first < n; first = end++)
      {
        while (end < n && values[end] - values[end - 1] <= tolerance)
          ++end;
        std::fill_n(&waves.speeds[first], end - first,
                    std::accumulate(values.begin() + first, values.begin() + end, 0.) /
                      (end - first));
      }

    // LAPACK's vectors for a repeated eigenvalue can be parallel. Instead, each wave is split
    // off its projector at the largest diagonal entry, which does not depend on the units.
    Columns rest;
    for (unsigned int wave = 0; wave < n; ++wave)
      {
        if (wave == 0 || waves.speeds[wave] != waves.speeds[wave - 1])
          rest = projector(columns, n, waves.speeds, waves.speeds[wave]);
        unsigned int pivot = 0;
        for (unsigned int i = 1; i < n; ++i)
          if (std::abs(rest[i][i]) > std::abs(rest[pivot][pivot]))
            pivot = i;
        waves.right[wave] = rest[pivot] / rest[pivot][pivot];
        for (unsigned int j = 0; j < n; ++j)
          {
            waves.left[wave][j] = rest[j][pivot];
            rest[j] -= waves.left[wave][j] * waves.right[wave];
          }
      }
    return waves;
  }
} // namespace wilw
