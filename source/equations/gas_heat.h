#ifndef wilw_source_equations_gas_heat_h
#define wilw_source_equations_gas_heat_h

#include <wilw/equations/equation.h>
#include <wilw/equations/pointwise.h>

#include "base/components.h"

// How the temperature T of a gas goes with its density and its internal energy e per mass.
namespace wilw::internal
{
  /** The heat capacity at constant pressure times grad T is the first of these times grad e, plus
   * the second times the gradient of the density's logarithm. */
  template <typename Number>
  struct HeatSlopes
  {
    Number by_energy, by_density;
  };

  struct IdealHeat
  {
    static constexpr bool is_ideal = true;

    template <typename Number>
    WILW_INLINE Number
    temperature(const Number &, const Number &energy) const
    {
      return warmth * energy;
    }

    template <typename Number>
    WILW_INLINE HeatSlopes<Number>
    slopes(const Number &, const Number &) const
    {
      return {gamma, 0.};
    }

    template <typename Number>
    WILW_INLINE Number
    energy_at(const Number &, const Number &temperature, const Number &) const
    {
      return (1 / warmth) * temperature;
    }

    /** The warmth is the temperature per energy. */
    double gamma, warmth;
  };

  /** Asks a law for its temperature and pressure. Their slopes are central differences, which work
   * in SIMD lanes and have ten digits. */
  template <int dim>
  struct RealHeat
  {
    static constexpr bool is_ideal = false;

    template <typename Number>
    Number
    temperature(const Number &density, const Number &energy) const
    {
      Number result;
      gas->temperatures(n_lanes_of<Number>, &lane_of(at_rest(density, energy)[0], 0),
                        &lane_of(result, 0));
      return result;
    }

    template <typename Number>
    __attribute__((noinline)) HeatSlopes<Number>
    slopes(const Number &density, const Number &energy) const
    {
      const Number work = pressure(density, energy) / density, span = std::abs(energy) + work;
      const auto slopes_of = [&](const auto &function) {
        return HeatSlopes<Number>{
          (function(density, energy + step * span) - function(density, energy - step * span)) /
            (2 * step * span),
          (function((1 + step) * density, energy) - function((1 - step) * density, energy)) /
            Number(2 * step)};
      };
      const auto p = slopes_of([&](const Number &a, const Number &b) { return pressure(a, b); }),
                 t = slopes_of([&](const Number &a, const Number &b) { return temperature(a, b); });
      const Number capacity = (p.by_density + work * p.by_energy) /
                              (t.by_energy * p.by_density - t.by_density * p.by_energy);
      return {capacity * t.by_energy, capacity * t.by_density};
    }

    /** By Newton's method from the @p energy of a state nearby, where the @p goal is positive. */
    template <typename Number>
    __attribute__((noinline)) Number
    energy_at(const Number &density, const Number &goal, Number energy) const
    {
      constexpr int most_steps = 30;
      const Number reach = step * (std::abs(energy) + pressure(density, energy) / density);
      for (int i = 0; i < most_steps; ++i)
        {
          const Number own = temperature(density, energy),
                       change = if_less<Number>(0., goal,
                                                reach * (goal - own) /
                                                  (temperature(density, energy + reach) - own));
          energy += change;
          // What is left after this step is smaller by the square of `step`.
          if (!any_lane(if_less<Number>(step * reach, std::abs(change))))
            break;
        }
      return energy;
    }

    /** It has Euler's variables, and the second of its positive quantities is the pressure. */
    const Equation<dim> *gas;

  private:
    static constexpr double step = 1e-5;

    template <typename Number>
    static std::array<Number, dim + 2>
    at_rest(const Number &density, const Number &energy)
    {
      std::array<Number, dim + 2> state = {{density}};
      state[dim + 1] = density * energy;
      return state;
    }

    template <typename Number>
    Number
    pressure(const Number &density, const Number &energy) const
    {
      std::array<Number, 2> result;
      gas->positive_quantities(n_lanes_of<Number>, &lane_of(at_rest(density, energy)[0], 0),
                               &lane_of(result[0], 0));
      return result[1];
    }
  };
} // namespace wilw::internal

#endif
