#ifndef wilw_source_shocks_limiter_h
#define wilw_source_shocks_limiter_h

#include <wilw/equations/equation.h>

#include "base/components.h"
#include "equations/euler.h"
#include "equations/passengers.h"

#include <numeric>

namespace wilw::internal
{
  // Zhang and Shu's limiter, for plain and for unions; see "Positivity" in doc/method/shocks.md. A
  // polynomial u becomes u - share (u - mean). A positive quantity q is concave, so it stays above
  // its chord, and share = (floor q(mean) - min q) / (q(mean) - min q) lifts it to that floor.
  //
  // The cells are seen through a type with these members:
  //   Number, Vector   a value for each cell, and one for as many points as are done at once
  //   size()           the Vectors of one component
  //   states, derived  room for max_components of them
  //   evaluate()       sets the states
  //   least(vector)    the least of each cell's entries
  //   shrink(share)

  /** In a whole cell, a positive quantity is kept above this share of its value in the mean. */
  constexpr double plain_floor = 1e-6;

  /** How many times the mean's the wave speeds may be, summed over the directions. */
  constexpr double speed_limit = 2;

  /** The share that is taken in each round until they are; the last leaves the mean. */
  constexpr double speed_limit_cuts[] = {0.1, 0.2, 0.3, 0.5, 0.5, 1};

  /** Returns whether the `states` are then up to date. */
  template <int dim, typename Cells, typename Number = typename Cells::Number>
  bool
  keep_positive(const Equation<dim> &equation,
                const double floor,
                const Number *means,
                Cells &cells)
  {
    using Vector = typename Cells::Vector;
    std::array<Number, max_components> of_means;
    equation.positive_quantities(n_lanes_of<Number>, &lane_of(*means, 0), &lane_of(of_means[0], 0));

    bool is_current = false;
    for (unsigned int quantity = 0; quantity < equation.variables.positive.size(); ++quantity)
      {
        if (!is_current)
          {
            cells.evaluate();
            equation.positive_quantities(cells.size() * Vector::size(),
                                         as_doubles(&cells.states[0]),
                                         as_doubles(&cells.derived[0]));
          }
        const Number &of_mean = of_means[quantity];
        Vector lows = of_mean;
        for (unsigned int i = 0; i < cells.size(); ++i)
          lows = std::min(lows, cells.derived[quantity * cells.size() + i]);

        const Number lowest = cells.least(lows),
                     is_low = if_less(lowest, floor * of_mean, is_positive(of_mean));
        is_current = !any_lane(is_low);
        if (!is_current)
          cells.shrink(
            if_less(Number(0.), is_low, (floor * of_mean - lowest) / (of_mean - lowest)));
      }
    return is_current;
  }

  /** How many times the mean's a gas's energy per mass may be. */
  constexpr double energy_limit = speed_limit * speed_limit;

  /**
   * For a gas, the least share that keeps both its pressure above the @p floor and its energy per
   * mass in bounds. Without the second, a point of almost no density could have any speed of sound,
   * while the time step knows only the mean's. A steady flow never meets it, since its enthalpy is
   * uniform. The chord would not do for the first: where the density is low too, it flattens the
   * cell, which then never settles.
   */
  template <int dim, typename Cells, typename Number = typename Cells::Number>
  void
  bound_gas(const double floor, const Number *means, Cells &cells)
  {
    using Vector = typename Cells::Vector;
    constexpr int last = dim + 1;
    const Number square = dot<dim>(means + 1, means + 1),
                 heat = means[last] - 0.5 * square / means[0], energy = means[last] - floor * heat,
                 most = energy_limit * means[last] / means[0];

    // At mean + t change, the pressure is above its floor while a t^2 + b t + c is positive. Each
    // condition gives the inverse of the t at which it ends.
    const Number c = (1 - floor) * means[0] * heat, inverse_c = 1. / c,
                 inverse_room = 1. / ((energy_limit - 1) * means[last]);
    cells.evaluate();
    Vector steepest = 1.;
    for (unsigned int i = 0; i < cells.size(); ++i)
      {
        std::array<Vector, dim + 2> change;
#pragma GCC unroll 5
        for (int k = 0; k <= last; ++k)
          change[k] = cells.states[k * cells.size() + i] - means[k];
        const Vector a = change[0] * change[last] - 0.5 * dot<dim>(&change[1], &change[1]);
        Vector b = means[0] * change[last] + energy * change[0];
#pragma GCC unroll 3
        for (int d = 1; d <= dim; ++d)
          b -= means[d] * change[d];
        steepest = std::max(steepest, (change[last] - most * change[0]) * inverse_room);
        // Most points are in bounds, and need no root.
        if (any_lane(if_less(std::min(a + b + c, b + 2. * c), Vector(0.))))
          steepest = std::max(
            steepest, 0.5 * inverse_c * (std::sqrt(std::max(b * b - 4. * c * a, Vector(0.))) - b));
      }
    const Number worst = -cells.least(-steepest),
                 is_out = if_less(Number(1.), worst, is_positive(std::min(means[0], heat)));
    if (any_lane(is_out))
      cells.shrink(if_less(Number(0.), is_out, 1. - 1. / worst));
  }

  /** Water of almost no depth can have any velocity, so positivity does not bound its time step.
   * The @p means have the coefficients, which count for all points. */
  template <int dim, typename Cells, typename Number = typename Cells::Number>
  void
  bound_speeds(const Equation<dim> &equation, const Number *means, bool is_current, Cells &cells)
  {
    using Vector = typename Cells::Vector;
    std::array<Number, dim> of_means;
    equation.wave_speeds(n_lanes_of<Number>, &lane_of(*means, 0), &lane_of(of_means[0], 0));
    const Vector limit =
      speed_limit * std::accumulate(of_means.begin(), of_means.end(), Number(0.));
    for (unsigned int c = equation.n_components;
         c < equation.n_components + equation.n_coefficients; ++c)
      std::fill_n(&cells.states[c * cells.size()], cells.size(), Vector(means[c]));

    for (const double cut : speed_limit_cuts)
      {
        if (!std::exchange(is_current, false))
          cells.evaluate();
        equation.wave_speeds(cells.size() * Vector::size(), as_doubles(&cells.states[0]),
                             as_doubles(&cells.derived[0]));
        Vector margin = 0.;
        for (unsigned int i = 0; i < cells.size(); ++i)
          {
            Vector sum = 0.;
            for (int d = 0; d < dim; ++d)
              sum += cells.derived[d * cells.size() + i];
            // A real gas has no speed of sound in some states of positive pressure.
            margin = std::min(margin, if_less(Vector(-1.), sum, limit - sum, -1.));
          }
        const Number share = if_less(cells.least(margin), 0., cut);
        if (!any_lane(share))
          return;
        cells.shrink(share);
      }
  }

  /** All of the above that the law needs. It @p is_gas if it is the built-in Euler. */
  template <int dim, typename Cells, typename Number = typename Cells::Number>
  void
  keep_in_bounds(const Equation<dim> &equation,
                 const bool is_gas,
                 const double floor,
                 const Number *means,
                 Cells &cells)
  {
    if (is_gas)
      return bound_gas<dim>(floor, means, cells);
    const bool is_current = keep_positive(equation, floor, means, cells);
    if (equation.variables.has_velocity || !equation.variables.positivity_bounds_speed)
      bound_speeds(equation, means, is_current, cells);
  }
} // namespace wilw::internal

#endif
