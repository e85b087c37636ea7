#ifndef wilw_source_equations_gas_laws_h
#define wilw_source_equations_gas_laws_h

#include "base/components.h"
#include "euler.h"
#include "fluid.h"

// The equations of state that a GasView can have.
namespace wilw::internal
{
  template <int dim>
  using GasValues = Components<Simd, dim + 2>;

  /** The derivatives of the pressure by the density and by the internal energy per volume. */
  struct PressureSlopes
  {
    Simd by_density, by_heat;
  };

  /** In closed form. Its pressure has no slope by the density. */
  template <int dimension>
  struct IdealGas
  {
    static constexpr int dim = dimension;
    static constexpr bool is_ideal = true;
    using Values = GasValues<dim>;

    PressureSlopes
    slopes(const Values &) const
    {
      return {0., law.gamma - 1};
    }

    Simd
    sound_speed(const Values &state) const
    {
      return law.sound_speed(state);
    }

    Tensor<1, dim, Simd>
    wave_speeds(const Values &state) const
    {
      Tensor<1, dim, Simd> speeds;
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        speeds[d] = law.axis_speed(state, d);
      return speeds;
    }

    std::array<Simd, 2>
    positive_quantities(const Values &state) const
    {
      return law.positive_quantities(state);
    }

    Values
    to_primitive(const Values &state) const
    {
      return {law.to_primitive(state)};
    }

    Values
    to_conserved(const Values &primitive) const
    {
      return {law.from_primitive(primitive)};
    }

    const Euler<dim> law;
  };

  /** Asks an Equation. Only the `active` lanes have meaningful results. */
  template <int dimension>
  class RealGas
  {
  public:
    static constexpr int dim = dimension;
    static constexpr bool is_ideal = false;
    using Values = GasValues<dim>;

    RealGas(const Equation<dim> &equation, const Simd &active)
      : equation(equation)
      , active(active)
    {
    }

    /** At rest, the flux of momentum is the pressure. The formulas ask for the same state several
     * times in a row, so the last result is kept. */
    __attribute__((noinline)) PressureSlopes
    slopes(const Values &state) const
    {
      const Simd heat = heat_of(state);
      if (!any_lane(
            where(active, std::abs(state[0] - last_density) + std::abs(heat - last_heat), 0.)))
        return last_slopes;
      State at_rest, more_mass, more_heat;
      more_mass[0] = more_heat[dim + 1] = 1;
      const Tensor<1, dim> axis = face_normal<dim>(1);
      for_each_lane(active, [&](const unsigned int lane) {
        at_rest[0] = state[0][lane];
        at_rest[dim + 1] = heat[lane];
        last_slopes.by_density[lane] = equation.flux_derivative(at_rest, axis, more_mass)[1];
        last_slopes.by_heat[lane] = equation.flux_derivative(at_rest, axis, more_heat)[1];
      });
      last_density = state[0];
      last_heat = heat;
      return last_slopes;
    }

    Simd
    sound_speed(const Values &state) const
    {
      const PressureSlopes own = slopes(state);
      return std::sqrt(own.by_density +
                       own.by_heat * (heat_of(state) + positive_quantities(state)[1]) / state[0]);
    }

    Tensor<1, dim, Simd>
    wave_speeds(const Values &state) const
    {
      Tensor<1, dim, Simd> speeds;
      equation.wave_speeds(simd_lanes, as_doubles(state.data()), as_doubles(&speeds[0]));
      return speeds;
    }

    std::array<Simd, 2>
    positive_quantities(const Values &state) const
    {
      std::array<Simd, 2> quantities;
      equation.positive_quantities(simd_lanes, as_doubles(state.data()),
                                   as_doubles(quantities.data()));
      return quantities;
    }

    Values
    to_primitive(const Values &state) const
    {
      const Simd inverse = 1. / state[0], pressure = positive_quantities(state)[1];
      return Values::from([&](const int c) {
        return c == 0 ? state[0] : c <= dim ? inverse * state[c] : pressure;
      });
    }

    __attribute__((noinline)) Values
    to_conserved(const Values &primitive) const
    {
      Values result = {};
      for_each_lane(active, [&](const unsigned int lane) {
        result.set_lane(lane, equation.to_conserved(primitive.in_lane(lane)));
      });
      return result;
    }

  private:
    static Simd
    heat_of(const Values &state)
    {
      return state[dim + 1] - 0.5 * dot<dim>(&state[1], &state[1]) / state[0];
    }

    const Equation<dim> &equation;
    const Simd active;
    mutable Simd last_density = std::numeric_limits<double>::quiet_NaN(), last_heat = 0.;
    mutable PressureSlopes last_slopes = {1., 1.};
  };
} // namespace wilw::internal

#endif
