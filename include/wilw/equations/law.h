#ifndef wilw_equations_law_h
#define wilw_equations_law_h

#include <wilw/equations/equation.h>

namespace wilw
{
  /**
   * The base of a conservation law with @p n unknowns, given by pointwise formulas.
   * make_equation() turns it into an Equation. A law must add
   *
   * @code
   * template <typename Number>
   * std::array<Number, n> flux(const std::array<Number, n> &u, int direction) const;
   *
   * // At least the largest absolute eigenvalue of the flux Jacobian along the unit normal.
   * template <typename Number>
   * Number wave_speed(const std::array<Number, n> &u, const Tensor<1, dim, Number> &normal) const;
   * @endcode
   *
   * `Number` is double, a SIMD vector, or a type that differentiates the formula. So use
   * arithmetic, `std::max`, `std::min` and the functions of `<cmath>`, but no `if` on a value.
   * With @p m Coefficients, `u` has n + m entries in these two, and they are the last.
   *
   * A law may hide the members below, and may add any of these. One with another signature does not
   * compile.
   *
   * | member | without it |
   * |---|---|
   * | `State reflect(state, unit_normal)` | a wall needs Variables::has_velocity |
   * | `Waves waves(state, unit_normal)` | they are computed from the Jacobian, which is slower |
   * | `Number axis_speed(u, direction)` | wave_speed() is called with an axis |
   * | `State magnitudes(absolute_values)` | they are estimated from the Jacobian |
   * | `std::array<Number, n> hllc(lower, upper, direction)` | NumericalFlux::hllc is refused |
   * | `viscous_flux` and `diffusivity`; see doc/viscosity.md | nothing diffuses |
   * | `Number temperature(u)`, of a gas | with_viscosity() refuses it |
   * | `State wall_state(state, velocity, temperature)` | walls slip |
   * | `std::array<Number, n> product(u, change, direction)`; see doc/laws.md | all is a flux |
   */
  template <unsigned int n, unsigned int m = 0>
  struct Law
  {
    static constexpr unsigned int n_components = n, n_coefficients = m;

    /** By default `u`, or `u_0`, `u_1`, ... */
    Variables
    variables() const
    {
      std::vector<std::string> names;
      for (unsigned int c = 0; c < n; ++c)
        names.push_back(n == 1 ? "u" : "u_" + std::to_string(c));
      return {names, names, {}, false};
    }

    /** One for each name in Variables::positive. */
    template <typename Number>
    std::array<Number, 0>
    positive_quantities(const std::array<Number, n> &) const
    {
      return {};
    }

    /** The variables in which data are given and results reported. */
    template <typename Number>
    std::array<Number, n>
    to_primitive(const std::array<Number, n> &u) const
    {
      return u;
    }

    /** The inverse of to_primitive(). */
    State
    to_conserved(const State &primitive) const
    {
      return primitive;
    }

    /** See Equation::damping_variables(). */
    std::array<State, max_components>
    damping_variables(const State &, const State &, unsigned int) const
    {
      std::array<State, max_components> identity;
      for (unsigned int c = 0; c < n; ++c)
        identity[c][c] = 1;
      return identity;
    }
  };

  /**
   * The eigensystem of the matrix with these first @p n columns. Eigenvalues may be
   * repeated. If some are complex, all speeds are NaN.
   */
  Waves waves_of_matrix(const std::array<State, max_components> &columns, unsigned int n);
} // namespace wilw

#endif
