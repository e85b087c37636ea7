#ifndef wilw_source_equations_gas_view_h
#define wilw_source_equations_gas_view_h

#include "gas_laws.h"
#include "law_view.h"

namespace wilw::internal
{
  /**
   * LawView for a @p Gas of gas_laws.h, in closed form. With its PressureSlopes a and b, a change
   * dU changes the pressure by dp = a drho + b (dE - u . dm + |u|^2 drho / 2), and the velocity
   * along n by w / rho, with w = n . (dm - u drho). The Jacobian is
   *
   *   A dU = (u . n) dU + w (1, u, H) + dp (0, n, u . n),
   *
   * and the two sound waves have the strengths (dp / c -+ w) / 2c. All else moves with the gas, and
   * counts as one wave.
   */
  template <typename Gas>
  class GasView
  {
  public:
    static constexpr int dim = Gas::dim, pressure = dim + 1, energy = pressure;
    using Number = Simd;
    using Vector = Tensor<1, dim, Number>;
    using Values = GasValues<dim>;
    using PerWave = Components<Number, 3>;

  private:
    /** The terms of that Jacobian. */
    struct Linearization
    {
      Linearization(const Gas &law, const Values &state)
        : slopes(law.slopes(state))
        , primitive(law.to_primitive(state))
        , enthalpy((state[pressure] + primitive[pressure]) * (1. / state[0]))
      {
      }

      Number
      along(const Vector &direction) const
      {
        return dot<dim>(&primitive[1], &direction[0]);
      }

      Number
      dp(const Values &change) const
      {
        const Number *u = &primitive[1],
                     of_heat = slopes.by_heat * (change[pressure] - dot<dim>(u, &change[1]) +
                                                 0.5 * dot<dim>(u, u) * change[0]);
        return Gas::is_ideal ? of_heat : of_heat + slopes.by_density * change[0];
      }

      Number
      w(const Values &change, const Vector &direction) const
      {
        return dot<dim>(&change[1], &direction[0]) - along(direction) * change[0];
      }

      Values
      effect_of(const Number &dp, const Number &w, const Vector &direction) const
      {
        return Values::from([&](const int c) {
          return c == 0        ? w :
                 c == pressure ? w * enthalpy + dp * along(direction) :
                                 w * primitive[c] + dp * direction[(c + dim - 1) % dim];
        });
      }

      PressureSlopes slopes;
      Values primitive;
      Number enthalpy;
    };

  public:
    /** As Eigensystem: sound against the normal, what moves with the gas, and sound along it. */
    struct Waves
    {
      /** Of a sound wave. */
      Number
      strength(const unsigned int j, const Values &change) const
      {
        return 0.5 * slowness *
               (gas.dp(change) * slowness + (j == 0 ? -1. : 1.) * gas.w(change, normal));
      }

      Values
      slowest() const
      {
        return gas.effect_of(speeds[0] - speeds[1], 1., normal);
      }

      Values
      scale(const PerWave &weights, const Values &change) const
      {
        const Number dp = gas.dp(change) * slowness, w = gas.w(change, normal),
                     against = 0.5 * (weights[0] - weights[1]) * (dp - w),
                     along = 0.5 * (weights[2] - weights[1]) * (dp + w);
        return weights[1] * change +
               gas.effect_of(along - against, (along + against) * slowness, normal);
      }

      Linearization gas;
      Vector normal;

      /** 1 / c. */
      Number slowness;
      PerWave speeds;
    };

    static constexpr unsigned int
    n_components()
    {
      return dim + 2;
    }

    static constexpr unsigned int
    n_waves()
    {
      return 3;
    }

    static constexpr unsigned int
    n_positive()
    {
      return 2;
    }

    static constexpr bool
    has_plain_velocity()
    {
      return true;
    }

    static Values
    in(const LaneState *, const Values &state)
    {
      return state;
    }

    Waves
    waves(const Values &state, const Vector &normal) const
    {
      const Linearization gas(law, state);
      const Number along = gas.along(normal), sound = law.sound_speed(state);
      return {gas, normal, 1. / sound, {{{along - sound, along, along + sound}}}};
    }

    Values
    flux_derivative(const Values &state, const Vector &direction, const Values &change) const
    {
      const Linearization gas(law, state);
      return gas.along(direction) * change +
             gas.effect_of(gas.dp(change), gas.w(change, direction), direction);
    }

    Values
    normal_flux(const Values &state, const Vector &normal) const
    {
      const Values primitive = law.to_primitive(state);
      const Number along = dot<dim>(&primitive[1], &normal[0]);
      Values flux = along * state;
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        flux[1 + d] += primitive[pressure] * normal[d];
      flux[pressure] += primitive[pressure] * along;
      return flux;
    }

    Vector
    wave_speeds(const Values &state) const
    {
      return law.wave_speeds(state);
    }

    std::array<Number, 2>
    positive_quantities(const Values &state) const
    {
      return law.positive_quantities(state);
    }

    Values
    to_primitive(const Values &state) const
    {
      return law.to_primitive(state);
    }

    Values
    to_conserved(const Values &primitive) const
    {
      return law.to_conserved(primitive);
    }

    static Values
    reflect(Values state, const Vector &normal)
    {
      const Number twice = 2. * dot<dim>(&state[1], &normal[0]);
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        state[1 + d] -= twice * normal[d];
      return state;
    }

    Number
    pressure_change(const Values &state, const Values &change) const
    {
      return Linearization(law, state).dp(change);
    }

    const Equation<dim> &equation;
    const Gas law;
    const Number active;
  };

  /** Gives a formula the fastest view of an equation. */
  template <int dim>
  class LawViews
  {
  public:
    explicit LawViews(const Equation<dim> &equation)
      : gas(as_euler(equation))
      , any(equation)
      , is_real_gas(gas == nullptr && has_eulers_fluxes(equation))
    {
    }

    LawView<dim, Simd>
    general(const Simd &active) const
    {
      LawView<dim, Simd> view = any;
      view.active = active;
      return view;
    }

    /** Calls work(view). */
    template <typename Work>
    void
    visit(const Simd &active, const Work &work) const
    {
      if (gas)
        call_inlined(work, GasView<IdealGas<dim>>{any.equation, {*gas}, active});
      else if (is_real_gas)
        work(GasView<RealGas<dim>>{any.equation, {any.equation, active}, active});
      else
        work(general(active));
    }

    /** A law may call itself a gas, and still have further terms. So its Jacobian and its primitive
     * variables are tried at one state. */
    static bool
    has_eulers_fluxes(const Equation<dim> &equation)
    {
      if (!has_eulers_variables(equation))
        return false;
      State primitive, change;
      Tensor<1, dim> direction;
      for (int c = 0; c < dim + 2; ++c)
        {
          primitive[c] = 0.7 + 0.13 * c;
          direction[c % dim] = change[c] = std::cos(1. + c);
        }
      const State state = equation.to_conserved(primitive),
                  derivative = equation.flux_derivative(state, direction, change);
      const auto in_lanes = [](const State &own) {
        return GasValues<dim>::from([&](const int c) { return Simd(own[c]); });
      };
      const GasView<RealGas<dim>> view{equation, {equation, 1.}, 1.};
      const State miss =
        view.flux_derivative(in_lanes(state), direction, in_lanes(change)).in_lane(0) - derivative;
      constexpr double tolerance = 1e-11;
      return miss.norm() <= tolerance * derivative.norm() &&
             (view.to_primitive(in_lanes(state)).in_lane(0) - equation.to_primitive(state))
                 .norm() <= tolerance * state.norm();
    }

  private:
    /** The ideal gas's formulas then share their divisions and roots. */
    template <typename Work>
    __attribute__((flatten)) static void
    call_inlined(const Work &work, const GasView<IdealGas<dim>> view)
    {
      work(view);
    }

    const Euler<dim> *const gas;
    const LawView<dim, Simd> any;
    const bool is_real_gas;
  };
} // namespace wilw::internal

#endif
