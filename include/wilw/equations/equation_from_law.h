#ifndef wilw_equations_equation_from_law_h
#define wilw_equations_equation_from_law_h

#include <wilw/base/simd.h>

#include <wilw/equations/equation.h>

#include <Sacado.hpp>

namespace wilw
{
  /**
   * The base of a law with @p n components. It holds the formulas that suit a
   * law with no special structure; a derived law hides those that do not.
   *
   * A law adds variables(), flux(u, direction), wave_speed(u, direction) and
   * waves(state, unit_normal). The templates are called with double, SIMD
   * vectors and Sacado's types.
   */
  template <unsigned int n>
  struct Law
  {
    static constexpr unsigned int n_components = n;
    static constexpr bool has_hllc = false;

    /** Whether the law has speed_along(u, vector), the largest wave speed along
     * a vector times its length. */
    static constexpr bool has_speed_along = false;

    template <typename Number>
    using Values = std::array<Number, n>;

    template <typename Number>
    std::array<Number, 0>
    positive_quantities(const Values<Number> &) const
    {
      return {};
    }

    template <typename Number>
    Values<Number>
    to_primitive(const Values<Number> &u) const
    {
      return u;
    }

    State
    to_conserved(const State &primitive) const
    {
      return primitive;
    }

    State
    magnitudes(const State &absolute_values) const
    {
      return absolute_values;
    }

    std::array<State, max_components>
    damping_variables(const State &, const State &, unsigned int) const
    {
      std::array<State, max_components> identity;
      for (unsigned int c = 0; c < n; ++c)
        identity[c][c] = 1;
      return identity;
    }
  };

  /** The base of a law with one unknown, `u`. */
  struct ScalarLaw : Law<1>
  {
    Variables
    variables() const
    {
      return {{"u"}, {"u"}, {}, false};
    }

    static Waves
    single_wave(const double speed)
    {
      Waves waves;
      waves.speeds[0] = speed;
      waves.left[0][0] = waves.right[0][0] = 1;
      return waves;
    }
  };

  /** Implements Equation with the pointwise formulas of a Law. */
  template <int dim, typename LawType>
  class EquationFromLaw final : public Equation<dim>
  {
    static constexpr unsigned int size = LawType::n_components;
    static_assert(size <= max_components);

  public:
    explicit EquationFromLaw(const LawType &law)
      : Equation<dim>(law.variables())
      , law(law)
    {
    }

    void
    fluxes(const unsigned int n, const double *states, double *result) const override
    {
      for_each_point(n, [=, law = law](auto number, const unsigned int i) {
        const auto u = load<decltype(number)>(states + i, n);
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          store(law.flux(u, d), result + d * size * n + i, n);
      });
    }

    void
    wave_speeds(const unsigned int n, const double *states, double *result) const override
    {
      for_each_point(n, [=, law = law](auto number, const unsigned int i) {
        const auto u = load<decltype(number)>(states + i, n);
        std::array<decltype(number), dim> speeds;
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          speeds[d] = law.wave_speed(u, d);
        store(speeds, result + i, n);
      });
    }

    void
    positive_quantities(const unsigned int n, const double *states, double *result) const override
    {
      for_each_point(n, [=, law = law](auto number, const unsigned int i) {
        store(law.positive_quantities(load<decltype(number)>(states + i, n)), result + i, n);
      });
    }

    void
    numerical_fluxes(const NumericalFlux kind,
                     const unsigned int direction,
                     const double global_speed,
                     const unsigned int n,
                     const double *lower,
                     const double *upper,
                     double *result) const override
    {
      using Self = EquationFromLaw;
      constexpr std::array<decltype(&Self::fluxes_along<0>), 3> along = {
        {&Self::fluxes_along<0>, &Self::fluxes_along<1 % dim>, &Self::fluxes_along<2 % dim>}};
      (this->*along[direction])(kind, global_speed, n, lower, upper, result);
    }

    void
    surface_fluxes(const unsigned int n,
                   const double *inner,
                   const double *outer,
                   const double *areas,
                   double *result) const override
    {
      for_each_point(n, [=, law = law](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto a = load<Number>(inner + i, n), b = load<Number>(outer + i, n);
        const auto area = load<Number, dim>(areas + i, n);
        Number speed(0.);
        if constexpr (LawType::has_speed_along)
          speed = std::max(law.speed_along(a, area), law.speed_along(b, area));
        else
          for (int d = 0; d < dim; ++d)
            speed += std::abs(area[d]) * std::max(law.wave_speed(a, d), law.wave_speed(b, d));
        std::array<Number, size> flux;
#pragma GCC unroll 8
        for (unsigned int c = 0; c < size; ++c)
          flux[c] = 0.5 * speed * (a[c] - b[c]);
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          {
            const auto flux_a = law.flux(a, d), flux_b = law.flux(b, d);
#pragma GCC unroll 8
            for (unsigned int c = 0; c < size; ++c)
              flux[c] += 0.5 * (flux_a[c] + flux_b[c]) * area[d];
          }
        store(flux, result + i, n);
      });
    }

    bool
    offers(const NumericalFlux kind) const override
    {
      return kind != NumericalFlux::hllc || LawType::has_hllc;
    }

    State
    to_conserved(const State &primitive) const override
    {
      return law.to_conserved(primitive);
    }

    State
    to_primitive(const State &state) const override
    {
      State primitive;
      store(law.to_primitive(load<double>(&state[0], 1)), &primitive[0], 1);
      return primitive;
    }

    Waves
    waves(const State &state, const Tensor<1, dim> &unit_normal) const override
    {
      return law.waves(state, unit_normal);
    }

    State
    flux_derivative(const State &state,
                    const Tensor<1, dim> &direction,
                    const State &change) const override
    {
      std::array<Sacado::Fad::SFad<double, 1>, size> u;
      for (unsigned int c = 0; c < size; ++c)
        {
          u[c] = Sacado::Fad::SFad<double, 1>(1, state[c]);
          u[c].fastAccessDx(0) = change[c];
        }
      State derivative;
      for (int d = 0; d < dim; ++d)
        {
          const auto flux = law.flux(u, d);
          for (unsigned int c = 0; c < size; ++c)
            derivative[c] += direction[d] * flux[c].dx(0);
        }
      return derivative;
    }

    State
    flux_coefficient(const std::vector<State> &series,
                     const Tensor<1, dim> &direction) const override
    {
      const auto u = to_taylor(series);
      State coefficient;
      for (int d = 0; d < dim; ++d)
        coefficient += direction[d] * from_taylor(law.flux(u, d), series.size() - 1);
      return coefficient;
    }

    State
    primitive_coefficient(const std::vector<State> &series) const override
    {
      return from_taylor(law.to_primitive(to_taylor(series)), series.size() - 1);
    }

    std::array<State, max_components>
    damping_variables(const State &lower,
                      const State &upper,
                      const unsigned int direction) const override
    {
      return law.damping_variables(lower, upper, direction);
    }

    State
    magnitudes(const State &absolute_values) const override
    {
      return law.magnitudes(absolute_values);
    }

  private:
    using Taylor = Sacado::Tay::Taylor<double>;

    /** Calls @p work on full SIMD vectors, then on the points left over. */
    template <typename Work>
    __attribute__((flatten)) static void
    for_each_point(const unsigned int n, const Work &work)
    {
      unsigned int i = 0;
      for (; i + Simd::size() <= n; i += Simd::size())
        work(Simd(), i);
      for (; i < n; ++i)
        work(double(), i);
    }

    template <typename Number, std::size_t count = size>
    static WILW_INLINE std::array<Number, count>
    load(const double *source, const unsigned int stride)
    {
      std::array<Number, count> values;
#pragma GCC unroll 8
      for (unsigned int c = 0; c < count; ++c)
        if constexpr (std::is_same_v<Number, double>)
          values[c] = source[c * stride];
        else
          values[c].load(source + c * stride);
      return values;
    }

    template <typename Number, std::size_t count>
    static WILW_INLINE void
    store(const std::array<Number, count> &values, double *destination, const unsigned int stride)
    {
#pragma GCC unroll 8
      for (int c = 0; c < static_cast<int>(count); ++c)
        if constexpr (std::is_same_v<Number, double>)
          destination[c * stride] = values[c];
        else
          values[c].store(destination + c * stride);
    }

    template <int direction>
    void
    fluxes_along(const NumericalFlux kind,
                 const double global_speed,
                 const unsigned int n,
                 const double *lower,
                 const double *upper,
                 double *result) const
    {
      for_each_point(n, [=, law = law](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto a = load<Number>(lower + i, n), b = load<Number>(upper + i, n);
        if constexpr (LawType::has_hllc)
          if (kind == NumericalFlux::hllc)
            return store(law.hllc(a, b, direction), result + i, n);

        const Number local_speed =
          std::max(law.wave_speed(a, direction), law.wave_speed(b, direction));
        const Number speed =
          kind == NumericalFlux::global_lax_friedrichs ? Number(global_speed) : local_speed;
        auto flux = law.flux(a, direction);
        const auto flux_b = law.flux(b, direction);
#pragma GCC unroll 8
        for (unsigned int c = 0; c < size; ++c)
          flux[c] = 0.5 * (flux[c] + flux_b[c] - speed * (b[c] - a[c]));
        store(flux, result + i, n);
      });
    }

    static std::array<Taylor, size>
    to_taylor(const std::vector<State> &series)
    {
      std::array<Taylor, size> u;
      for (unsigned int c = 0; c < size; ++c)
        {
          u[c] = Taylor(series.size() - 1, 0.);
          for (unsigned int m = 0; m < series.size(); ++m)
            u[c].fastAccessCoeff(m) = series[m][c];
        }
      return u;
    }

    static State
    from_taylor(const std::array<Taylor, size> &u, const int order)
    {
      State coefficient;
      for (unsigned int c = 0; c < size; ++c)
        coefficient[c] = u[c].coeff(order);
      return coefficient;
    }

    const LawType law;
  };
} // namespace wilw

#endif
