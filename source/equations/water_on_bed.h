#ifndef wilw_source_equations_water_on_bed_h
#define wilw_source_equations_water_on_bed_h

#include <wilw/equations/pointwise.h>

#include "base/components.h"
#include "passengers.h"
#include "shallow_water.h"

namespace wilw::internal
{
  /**
   * The terms of shallow water with the depth h over a bed b; see doc/method/water.md. The pressure
   * and the bed's slope are one product, g h grad(h + b), which vanishes at each point of a lake at
   * rest. At a face, both sides meet over one height of the bed, that of Chen and Noelle. Each side
   * then gets the weight of its water on the step up or down to that height.
   */
  template <int dim>
  class WaterOnBed final : public Products<dim>
  {
  public:
    WaterOnBed(const double gravity, const unsigned int n_tracers)
      : gravity(gravity)
      , bed(dim + 1 + n_tracers)
    {
    }

    void
    in_cells(const unsigned int n,
             const double *states,
             const double *gradients,
             double *fluxes,
             double *products) const override
    {
      const std::size_t length = std::size_t(bed + 1) * n;
      for_each_number(n, [=, g = gravity, last = bed](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto u = load_point<Number, dim + 1>(states + i, n);
        const Number inverse_depth = 1. / u[0];
        for (unsigned int c = 0; c <= last; ++c)
          {
            const Number carried = c < last ? inverse_depth * at<Number>(states + c * n + i) : 0.;
#pragma GCC unroll 2
            for (int d = 0; d < dim; ++d)
              put<Number>(carried * u[1 + d], fluxes + d * length + c * n + i);
            put<Number>(0., products + c * n + i);
          }
#pragma GCC unroll 2
        for (int d = 0; d < dim; ++d)
          {
            const double *const slopes = gradients + d * length + i;
            put<Number>(g * u[0] * (at<Number>(slopes) + at<Number>(slopes + last * n)),
                        products + (1 + d) * n + i);
          }
      });
    }

    void
    between(const Equation<dim> &,
            const unsigned int n,
            const double *inner,
            const double *outer,
            const double *areas,
            double *lost,
            double *gained) const override
    {
      for_each_number(n, [=, g = gravity, last = bed](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto a = load_point<Number, dim + 1>(inner + i, n),
                   b = load_point<Number, dim + 1>(outer + i, n);
        const auto area = load_point<Number, dim>(areas + i, n);

        const Number inverse_a = 1. / a[0], inverse_b = 1. / b[0],
                     along_a = inverse_a * dot<dim>(&a[1], &area[0]),
                     along_b = inverse_b * dot<dim>(&b[1], &area[0]),
                     square = g * dot<dim>(&area[0], &area[0]),
                     speed = std::max(std::abs(along_a) + std::sqrt(square * a[0]),
                                      std::abs(along_b) + std::sqrt(square * b[0]));

        // Heights count from the inner bed, so that a high datum costs no digits. Water that runs
        // towards the face can climb by its speed. The film on dry land stays, or it would drain
        // until it underflows.
        const Number step = at<Number>(outer + last * n + i) - at<Number>(inner + last * n + i),
                     level_b = b[0] + step, climb = 0.5 / (square + 1e-280),
                     top_a = a[0] + if_less<Number>(0., along_a, climb * along_a * along_a),
                     top_b = level_b + if_less<Number>(along_b, 0., climb * along_b * along_b),
                     sill = std::min(std::max(step, Number(0.)), std::min(top_a, top_b)),
                     over_a = if_less<Number>(dry_film, a[0], std::min(top_a - sill, a[0])),
                     over_b = if_less<Number>(dry_film, b[0], std::min(top_b - sill, b[0])),
                     from_a = 0.5 * over_a * (along_a + speed),
                     from_b = 0.5 * over_b * (along_b - speed);

        // The mean pressure over the sill and the push of the step, less the side's own pressure.
        const Number excess = 0.25 * g * (over_b - over_a) * (over_b + over_a),
                     on_a = excess + 0.5 * g * (a[0] + over_a) * (sill + over_a - a[0]),
                     on_b = 0.5 * g * (b[0] + over_b) * (sill + over_b - level_b) - excess;
        for (double *const side : {lost, gained})
          {
            put<Number>(from_a + from_b, side + i);
#pragma GCC unroll 2
            for (int d = 1; d <= dim; ++d)
              put<Number>(from_a * inverse_a * a[d] + from_b * inverse_b * b[d] +
                            (side == lost ? on_a : on_b) * area[d - 1],
                          side + d * n + i);
            put<Number>(0., side + last * n + i);
          }
      });
      carry_upwind(dim + 1, bed, n, inner, outer, lost);
      std::copy(lost + (dim + 1) * n, lost + bed * n, gained + (dim + 1) * n);
    }

    void
    add_on_boundary(const unsigned int n,
                    const double *inner,
                    const double *,
                    const double *areas,
                    double *fluxes) const override
    {
      for (int d = 0; d < dim; ++d)
        for (unsigned int i = 0; i < n; ++i)
          fluxes[(1 + d) * n + i] -= 0.5 * gravity * inner[i] * inner[i] * areas[d * n + i];
    }

  private:
    template <typename Number>
    static WILW_INLINE Number
    at(const double *source)
    {
      return load_point<Number, 1>(source, 0)[0];
    }

    template <typename Number>
    static WILW_INLINE void
    put(const Number &value, double *destination)
    {
      store_point<Number, 1>({{value}}, destination, 0);
    }

    const double gravity;

    /** Its component. */
    const unsigned int bed;
  };

  /** The rate at which Manning's friction takes a discharge, over the size of that discharge. The
   * @p roughness is gravity times the square of his coefficient. */
  inline double
  friction_factor(const double roughness, const double depth)
  {
    return roughness / (depth * depth * std::cbrt(depth));
  }

  /** That roughness. Throws an InputError unless the coefficient makes sense. */
  template <int dim>
  double
  roughness_at(const Equation<dim> &equation, const Point<dim> &point)
  {
    const double manning = riverbed_of(equation)->manning->value(point);
    if (!(manning >= 0 && std::isfinite(manning)))
      throw InputError("Manning's coefficient is " + to_text(manning) + " at " + to_text(point) +
                       "; it must be 0 or more");
    return as_water(carrier_of(equation))->gravity * manning * manning;
  }

  /** The share of its rate that a discharge follows in a step, if friction would take it this @p
   * often meanwhile. Any step is then stable, a steady state is kept, and the error is of order 4.
   */
  template <typename Number>
  WILW_INLINE Number
  share_under_friction(const Number &often)
  {
    const Number square = 36. * often * often;
    return 1. / std::sqrt(std::sqrt(1. + square * square));
  }
} // namespace wilw::internal

#endif
