#include "nonnegative_fit.h"

#include <algorithm>
#include <cmath>

namespace wilw::internal
{
  NonnegativeFit::NonnegativeFit(std::vector<double> given_rows,
                                 const std::size_t n_columns,
                                 const double tolerance)
    : rows(std::move(given_rows))
    , n_columns(n_columns)
    , n_rows(rows.size() / (n_columns + 1))
  {
    for (std::size_t steps_left = 8 * n_rows;; --steps_left)
      {
        const std::size_t column = best_column();
        if (residual <= tolerance || column == n_columns || steps_left == 0)
          return;
        add(column);
        while (!advance())
          continue;
      }
  }

  std::size_t
  NonnegativeFit::best_column()
  {
    products.assign(n_columns + 1, 0.);
    squares.assign(n_columns + 1, 0.);
    for (std::size_t i = columns.size(); i < n_rows; ++i)
      {
        const double *const entries = row(i), right = entries[n_columns];
        for (std::size_t j = 0; j <= n_columns; ++j)
          {
            products[j] += right * entries[j];
            squares[j] += entries[j] * entries[j];
          }
      }
    residual = std::sqrt(squares[n_columns]);

    // What is left of a column that depends on the chosen ones is round-off.
    if (columns.empty() && n_columns > 0)
      least_square = 1e-28 * *std::max_element(squares.begin(), squares.end() - 1);
    std::size_t best = n_columns;
    double best_gain = 1e-12 * squares[n_columns];
    for (std::size_t j = 0; j < n_columns; ++j)
      if (products[j] * std::abs(products[j]) > best_gain * squares[j] && squares[j] > least_square)
        {
          best = j;
          best_gain = (1 + 1e-9) * products[j] * products[j] / squares[j];
        }
    return best;
  }

  void
  NonnegativeFit::add(const std::size_t column)
  {
    // Householder's reflection.
    const std::size_t first = columns.size();
    const double diagonal = -std::copysign(std::sqrt(squares[column]), row(first)[column]);
    std::vector<double> axis(n_rows);
    for (std::size_t i = first; i < n_rows; ++i)
      axis[i] = row(i)[column] - (i == first ? diagonal : 0);

    products.assign(n_columns + 1, 0.);
    for (std::size_t i = first; i < n_rows; ++i)
      {
        const double *const entries = row(i), factor = axis[i] / (diagonal * axis[first]);
        for (std::size_t j = 0; j <= n_columns; ++j)
          products[j] += factor * entries[j];
      }
    for (std::size_t i = first; i < n_rows; ++i)
      {
        double *const entries = row(i);
        const double factor = axis[i];
        for (std::size_t j = 0; j <= n_columns; ++j)
          entries[j] += factor * products[j];
        entries[column] = i == first ? diagonal : 0;
      }
    columns.push_back(column);
    values.push_back(0);
  }

  void
  NonnegativeFit::remove(const std::size_t place)
  {
    columns.erase(columns.begin() + place);
    values.erase(values.begin() + place);
    // Givens' rotations make the later columns triangular again.
    for (std::size_t i = place; i < columns.size(); ++i)
      {
        double *const upper = row(i), *const lower = row(i + 1);
        const double length = std::hypot(upper[columns[i]], lower[columns[i]]),
                     cosine = upper[columns[i]] / length, sine = lower[columns[i]] / length;
        for (std::size_t j = 0; j <= n_columns; ++j)
          {
            const double before = upper[j];
            upper[j] = cosine * before + sine * lower[j];
            lower[j] = cosine * lower[j] - sine * before;
          }
        lower[columns[i]] = 0;
      }
  }

  bool
  NonnegativeFit::advance()
  {
    const std::size_t n = columns.size();
    std::vector<double> goal(n);
    std::size_t blocker = n;
    double share = 2;
    for (std::size_t i = n; i-- > 0;)
      {
        double rest = row(i)[n_columns];
        for (std::size_t j = i + 1; j < n; ++j)
          rest -= row(i)[columns[j]] * goal[j];
        goal[i] = rest / row(i)[columns[i]];
        if (goal[i] > 0)
          continue;
        if (const double own = values[i] > 0 ? values[i] / (values[i] - goal[i]) : 0; own < share)
          {
            share = own;
            blocker = i;
          }
      }
    if (blocker == n)
      {
        values = goal;
        return true;
      }
    for (std::size_t i = 0; i < n; ++i)
      values[i] += share * (goal[i] - values[i]);
    remove(blocker);
    return false;
  }
} // namespace wilw::internal
