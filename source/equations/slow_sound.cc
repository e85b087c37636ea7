#include "slow_sound.h"

#include <wilw/equations/pointwise.h>

#include "gas_view.h"
#include "shallow_water.h"

namespace wilw::internal
{
  template <int dim>
  SlowSound<dim>::SlowSound(const Equation<dim> &equation)
    : equation(equation)
  {
    if (const Euler<dim> *const gas = as_euler(equation))
      gamma = gas->gamma;
    else
      is_real_gas = LawViews<dim>::has_eulers_fluxes(equation);
    if (const ShallowWater<dim> *const water = as_water(equation))
      gravity = water->gravity;
  }

  template <int dim>
  template <int size, typename AreaAt>
  void
  SlowSound<dim>::lax_friedrichs(const unsigned int n,
                                 const double *inner,
                                 const double *outer,
                                 const AreaAt &area_at,
                                 double *result) const
  {
    for_each_number(n, [&, slow = *this](auto number, const unsigned int i) {
      using Number = decltype(number);
      using Values = Components<Number, dim + 2>;
      const auto padded = [&](const double *source) {
        const auto own = load_point<Number, size>(source + i, n);
        return Values::from([&](const int c) { return own[std::min(c, size - 1)]; });
      };
      const Values a = padded(inner), b = padded(outer);
      const Fluid<Number> of_a = slow.template fluid<Number>(a),
                          of_b = slow.template fluid<Number>(b);
      const std::array<Number, dim> area = area_at(number, i);
      const Number square = dot<dim>(&area[0], &area[0]),
                   along_a = dot<dim>(&of_a.velocity[0], &area[0]),
                   along_b = dot<dim>(&of_b.velocity[0], &area[0]),
                   speed =
                     std::max(slow.wave_speeds(std::abs(along_a), square * of_a.sound_square)[1],
                              slow.wave_speeds(std::abs(along_b), square * of_b.sound_square)[1]),
                   squeeze = (1 / (slow.share * slow.share) - 1) * (of_b.pressure - of_a.pressure) /
                             (of_a.sound_square + of_b.sound_square);
      store_point(Components<Number, size>::from([&](const int c) -> Number {
                    Number sum = along_a * a[c] + along_b * b[c] - speed * (b[c] - a[c]);
                    if (c == 0)
                      sum -= 2. * speed * squeeze;
                    else if (c <= dim)
                      sum += (of_a.pressure + of_b.pressure) * area[c - 1] -
                             speed * squeeze * (of_a.velocity[c - 1] + of_b.velocity[c - 1]);
                    else
                      sum += along_a * of_a.pressure + along_b * of_b.pressure -
                             speed * squeeze * (of_a.enthalpy + of_b.enthalpy);
                    return 0.5 * sum;
                  }),
                  result + i, n);
    });
  }

  template <int dim>
  void
  SlowSound<dim>::numerical_fluxes(const NumericalFlux kind,
                                   const unsigned int direction,
                                   const double global_speed,
                                   const unsigned int n,
                                   const double *lower,
                                   const double *upper,
                                   double *result) const
  {
    if (!is_on())
      return equation.numerical_fluxes(kind, direction, global_speed, n, lower, upper, result);
    const auto axis = [direction](auto number, unsigned int) {
      return Components<decltype(number), dim>::unit(direction);
    };
    if (gravity > 0)
      return lax_friedrichs<dim + 1>(n, lower, upper, axis, result);
    if (kind != NumericalFlux::hllc)
      return lax_friedrichs<dim + 2>(n, lower, upper, axis, result);

    // With the slow waves as its outer ones, HLLC is the upwind flux of the slow system.
    with_constant<0, dim - 1>(direction, [&](auto d) {
      for_each_number(n, [&, gas = Euler<dim>{{}, gamma}](auto number, const unsigned int i) {
        using Number = decltype(number);
        const std::array<Number, dim + 2> a = load_point<Number, dim + 2>(lower + i, n),
                                          b = load_point<Number, dim + 2>(upper + i, n);
        const auto speeds_of = [&](const auto &u) {
          const auto primitive = gas.to_primitive(u);
          return this->template wave_speeds<Number>(primitive[1 + d()],
                                                    gas.gamma * primitive[dim + 1] * (1. / u[0]));
        };
        const auto of_a = speeds_of(a), of_b = speeds_of(b);
        store_point(gas.template hllc_between<Number>(a, b, d(), std::min(of_a[0], of_b[0]),
                                                      std::max(of_a[1], of_b[1])),
                    result + i, n);
      });
    });
  }

  template <int dim>
  void
  SlowSound<dim>::surface_fluxes(const unsigned int n,
                                 const double *inner,
                                 const double *outer,
                                 const double *areas,
                                 double *result) const
  {
    const auto area_at = [=](auto number, const unsigned int i) {
      return load_point<decltype(number), dim>(areas + i, n);
    };
    if (!is_on())
      equation.surface_fluxes(n, inner, outer, areas, result);
    else if (gravity > 0)
      lax_friedrichs<dim + 1>(n, inner, outer, area_at, result);
    else
      lax_friedrichs<dim + 2>(n, inner, outer, area_at, result);
  }

  template <int dim>
  typename SlowSound<dim>::Inverse
  SlowSound<dim>::inverse(const State &state) const
  {
    const Fluid<double> own = fluid<double>(state);
    PressureSlopes slopes = {gamma > 0 ? 0 : own.sound_square, gamma > 0 ? gamma - 1 : 0};
    if (is_real_gas)
      {
        Simd first_lane = 0.;
        first_lane[0] = 1;
        slopes = RealGas<dim>(equation, first_lane).slopes(GasValues<dim>::first_of(state));
      }
    const double loss = (1 - share * share) / own.sound_square,
                 of_energy = loss * slopes.by_heat[0];
    Inverse result;
    result.left[0] = loss * slopes.by_density[0] + 0.5 * of_energy * own.velocity.norm_square();
    result.right[0] = 1;
    for (int d = 0; d < dim; ++d)
      result.left[1 + d] = -of_energy * (result.right[1 + d] = own.velocity[d]);
    result.left[dim + 1] = of_energy;
    result.right[dim + 1] = own.enthalpy;
    return result;
  }

  template <int dim>
  LaneState
  SlowSound<dim>::exterior(const LaneState &trace,
                           const LaneState &value,
                           const Tensor<1, dim, Simd> &normal,
                           const Impedance &impedance) const
  {
    const Fluid<Simd> inside = fluid<Simd>(trace), outside = fluid<Simd>(value);
    const Tensor<1, dim, Simd> slip = outside.velocity - inside.velocity;
    const Simd along = inside.velocity * normal, sound = std::sqrt(inside.sound_square),
               rise = outside.pressure - inside.pressure,
               own = impedance.of_sound * sound + impedance.of_inflow * std::max(-along, Simd(0.));
    const auto speeds = wave_speeds(along, inside.sound_square);

    // As in upwind(), these factors make Lax-Friedrichs' flux the upwind one.
    const auto factor = [&, fastest = std::max(-speeds[0], speeds[1])](const Simd &speed) {
      return if_less(speed, 0., 2. * speed / (speed - fastest));
    };
    const Simd entering = 0.5 * (slip * normal - rise / (inside.density * sound)),
               push = factor(speeds[0]) * entering * (sound + own) / (along - speeds[0] + own),
               gain = -inside.density * (along - speeds[0]) * push, carried = factor(along);
    const Tensor<1, dim, Simd> velocity =
      inside.velocity + carried * slip + (push - carried * (slip * normal)) * normal;

    LaneState state = trace;
    state[0] += carried * (value[0] - trace[0]) + (gain - carried * rise) / inside.sound_square;
    // A stream far lighter than the fluid inside would else have no density left.
    state[0] = std::max(state[0], 0.5 * std::min(value[0], trace[0]));
    for (int d = 0; d < dim; ++d)
      state[1 + d] = state[0] * velocity[d];
    if (gamma > 0)
      state[dim + 1] =
        (inside.pressure + gain) * (1 / (gamma - 1)) + 0.5 * state[0] * velocity.norm_square();
    else if (is_real_gas)
      state[dim + 1] =
        RealGas<dim>(equation, 1.).to_conserved(GasValues<dim>::from([&](const int c) {
          return c == 0 ? state[0] : c <= dim ? velocity[c - 1] : inside.pressure + gain;
        }))[dim + 1];
    return state;
  }

#define INSTANTIATE(dim) template class SlowSound<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
