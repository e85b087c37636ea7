#ifndef wilw_source_equations_slow_sound_h
#define wilw_source_equations_slow_sound_h

#include <wilw/equations/equation.h>

#include "base/components.h"

namespace wilw::internal
{
  /**
   * Weiss and Smith's preconditioner; see "Slow flow" in doc/method/steady.md. With the change r of
   * the state that only compresses, and the row l that gives the change of pressure over c^2,
   *
   *   G du/dt + div F = 0,   G = I + (1 / share^2 - 1) r l,
   *
   * has the steady states of the law, and its sound has only that `share` of the speed c. The
   * numerical fluxes here are made for those waves. At a share of 1 they are the equation's own.
   */
  template <int dim>
  class SlowSound
  {
  public:
    explicit SlowSound(const Equation<dim> &equation);

    /** It is for water, and any gas that has just Euler's fluxes. */
    bool
    is_possible() const
    {
      return gamma > 0 || gravity > 0 || is_real_gas;
    }

    bool
    is_on() const
    {
      return share < 1;
    }

    /** These two are as in Equation. */
    void numerical_fluxes(NumericalFlux kind,
                          unsigned int direction,
                          double global_speed,
                          unsigned int n,
                          const double *lower,
                          const double *upper,
                          double *result) const;

    void surface_fluxes(unsigned int n,
                        const double *inner,
                        const double *outer,
                        const double *areas,
                        double *result) const;

    /** The slowest and the fastest wave, where the fluid moves @p along their direction. */
    template <typename Number>
    WILW_INLINE std::array<Number, 2>
    wave_speeds(const Number &along, const Number &sound_square) const
    {
      const Number middle = (0.5 + 0.5 * share * share) * along, lead = along - middle,
                   spread = std::sqrt(lead * lead + (share * share) * sound_square);
      return {{middle - spread, middle + spread}};
    }

    /** What the formulas need of a state. Water's density is its depth, and it has no enthalpy. */
    template <typename Number>
    struct Fluid
    {
      Number density, pressure, sound_square, enthalpy;
      Tensor<1, dim, Number> velocity;
    };

    template <typename Number, typename Values>
    WILW_INLINE Fluid<Number>
    fluid(const Values &u) const
    {
      const Number inverse_density = 1. / u[0];
      Fluid<Number> own{u[0], (0.5 * gravity) * u[0] * u[0], gravity * u[0], 0., {}};
      Number kinetic = 0.;
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        kinetic += 0.5 * u[1 + d] * (own.velocity[d] = u[1 + d] * inverse_density);
      if (gamma > 0)
        {
          own.pressure = (gamma - 1) * (u[dim + 1] - kinetic);
          own.sound_square = gamma * own.pressure * inverse_density;
        }
      else if (is_real_gas)
        std::tie(own.pressure, own.sound_square) = ask_gas<Number>(u[0], u[dim + 1] - kinetic);
      if (gravity == 0)
        own.enthalpy = (u[dim + 1] + own.pressure) * inverse_density;
      return own;
    }

    /** The inverse of G is I - right left. */
    struct Inverse
    {
      std::array<double, dim + 2> left, right;
    };

    Inverse inverse(const State &state) const;

    /** A boundary's condition holds where the change of pressure over density is this times that of
     * the outward velocity: so many speeds of sound, plus so many of the inflow. */
    struct Impedance
    {
      double of_sound, of_inflow;
    };

    /** The exterior state for these fluxes, at a boundary whose @p value differs from the @p trace
     * by the law's own waves. It meets the same condition with the slow ones. */
    LaneState exterior(const LaneState &trace,
                       const LaneState &value,
                       const Tensor<1, dim, Simd> &normal,
                       const Impedance &impedance) const;

    const Equation<dim> &equation;

    /** Only a steady iteration sets another. */
    double share = 1;

  private:
    /** Of @p n points, with each one's vector from @p area_at(number, i). */
    template <int size, typename AreaAt>
    void lax_friedrichs(unsigned int n,
                        const double *inner,
                        const double *outer,
                        const AreaAt &area_at,
                        double *result) const;

    /** The pressure and the square of the speed of sound, with this internal energy per volume. */
    template <typename Number>
    __attribute__((noinline)) std::pair<Number, Number>
    ask_gas(const Number density, const Number heat) const
    {
      std::array<Number, dim + 2> at_rest = {{density}};
      at_rest[dim + 1] = heat;
      std::array<Number, 2> positive;
      std::array<Number, dim> speeds;
      equation.positive_quantities(n_lanes_of<Number>, &lane_of(at_rest[0], 0),
                                   &lane_of(positive[0], 0));
      equation.wave_speeds(n_lanes_of<Number>, &lane_of(at_rest[0], 0), &lane_of(speeds[0], 0));
      return {positive[1], speeds[0] * speeds[0]};
    }

    /** At most one of these is set. */
    double gamma = 0, gravity = 0;
    bool is_real_gas = false;
  };
} // namespace wilw::internal

#endif
