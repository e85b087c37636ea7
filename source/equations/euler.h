#ifndef wilw_source_equations_euler_h
#define wilw_source_equations_euler_h

#include "base/components.h"
#include "sound_waves.h"

namespace wilw::internal
{
  template <int dim>
  struct Euler : Law<dim + 2>
  {
    template <typename Number>
    using Values = std::array<Number, dim + 2>;

    static constexpr unsigned int energy = dim + 1;

    Variables
    variables() const
    {
      Variables names{scalar_and_vector<dim>("density", "velocity"),
                      scalar_and_vector<dim>("density", "momentum"),
                      {"density", "pressure"},
                      true,
                      true};
      names.primitive.emplace_back("pressure");
      names.conserved.emplace_back("energy");
      return names;
    }

    /** All formulas start here, so that they share one division. */
    template <typename Number>
    Values<Number>
    to_primitive(const Values<Number> &u) const
    {
      const Number inverse_density = 1. / u[0];
      Values<Number> primitive = u;
#pragma GCC unroll 3
      for (int d = 1; d <= dim; ++d)
        {
          primitive[d] = u[d] * inverse_density;
          primitive[energy] = primitive[energy] - 0.5 * u[d] * primitive[d];
        }
      primitive[energy] = (gamma - 1) * primitive[energy];
      return primitive;
    }

    template <typename Number>
    Values<Number>
    from_primitive(const Values<Number> &primitive) const
    {
      Values<Number> u = primitive;
      Number speed_squared = 0.;
      for (int d = 1; d <= dim; ++d)
        {
          u[d] = primitive[0] * primitive[d];
          speed_squared += primitive[d] * primitive[d];
        }
      u[energy] = primitive[energy] / (gamma - 1) + 0.5 * primitive[0] * speed_squared;
      return u;
    }

    State
    to_conserved(const State &primitive) const
    {
      State u;
      std::copy_n(from_primitive(values(primitive)).begin(), dim + 2, &u[0]);
      return u;
    }

    template <typename Number>
    std::array<Number, 2>
    positive_quantities(const Values<Number> &u) const
    {
      return {{u[0], to_primitive(u)[energy]}};
    }

    template <typename Number>
    Values<Number>
    flux(const Values<Number> &u, const int d) const
    {
      const Values<Number> primitive = to_primitive(u);
      Values<Number> result;
      result[0] = u[1 + d];
#pragma GCC unroll 3
      for (int e = 1; e <= dim; ++e)
        result[e] = primitive[1 + d] * u[e];
      result[1 + d] = result[1 + d] + primitive[energy];
      result[energy] = primitive[1 + d] * (u[energy] + primitive[energy]);
      return result;
    }

    template <typename Number>
    Number
    sound_speed(const Values<Number> &u) const
    {
      return std::sqrt(gamma * to_primitive(u)[energy] * (1. / u[0]));
    }

    template <typename Number>
    Number
    axis_speed(const Values<Number> &u, const int d) const
    {
      return std::abs(to_primitive(u)[1 + d]) + sound_speed(u);
    }

    template <typename Number>
    Number
    wave_speed(const Values<Number> &u, const Tensor<1, dim, Number> &normal) const
    {
      Number along(0.);
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        along += to_primitive(u)[1 + d] * normal[d];
      return std::abs(along) + sound_speed(u);
    }

    /** The HLLC flux with Davis' estimates of the outer wave speeds. */
    template <typename Number>
    Values<Number>
    hllc(const Values<Number> &a, const Values<Number> &b, const int d) const
    {
      const Values<Number> wa = to_primitive(a), wb = to_primitive(b);
      return hllc_between<Number>(a, b, d,
                                  std::min(wa[1 + d] - sound_speed(a), wb[1 + d] - sound_speed(b)),
                                  std::max(wa[1 + d] + sound_speed(a), wb[1 + d] + sound_speed(b)));
    }

    template <typename Number>
    Values<Number>
    hllc_between(const Values<Number> &a,
                 const Values<Number> &b,
                 const int d,
                 const Number &slowest,
                 const Number &fastest) const
    {
      const Values<Number> wa = to_primitive(a), wb = to_primitive(b);
      const Number mass_a = a[0] * (slowest - wa[1 + d]), mass_b = b[0] * (fastest - wb[1 + d]);
      const Number contact =
        (wb[energy] - wa[energy] + mass_a * wa[1 + d] - mass_b * wb[1 + d]) / (mass_a - mass_b);

      const Number zero(0.);
      const auto upwind = [&](const Number &from_a, const Number &from_b) {
        return compare_and_apply_mask<SIMDComparison::greater_than_or_equal>(contact, zero, from_a,
                                                                             from_b);
      };
      Values<Number> u;
      for (unsigned int c = 0; c <= energy; ++c)
        u[c] = upwind(a[c], b[c]);
      const Values<Number> w = to_primitive(u);
      const Number speed = upwind(slowest, fastest), mass = upwind(mass_a, mass_b);

      // The star state, from the jump conditions across the outer wave.
      const Number density = mass / (speed - contact);
      Values<Number> star;
      star[0] = density;
      for (int e = 0; e < dim; ++e)
        star[1 + e] = density * (e == d ? contact : w[1 + e]);
      star[energy] =
        density * (u[energy] / u[0] + (contact - w[1 + d]) * (contact + w[energy] / mass));

      const Number crossing = upwind(std::min(slowest, zero), std::max(fastest, zero));
      Values<Number> result = flux(u, d);
      for (unsigned int c = 0; c <= energy; ++c)
        result[c] += crossing * (star[c] - u[c]);
      return result;
    }

    Waves
    waves(const State &u, const Tensor<1, dim> &normal) const
    {
      const Tensor<1, dim> velocity = vector_part<dim>(u) / u[0];
      return waves_at(velocity, sound_speed(values(u)), normal);
    }

    /** Characteristic variables at the Roe mean, scaled by (gamma - 1) c. */
    std::array<State, max_components>
    damping_variables(const State &a, const State &b, const unsigned int direction) const
    {
      Tensor<1, dim> velocity;
      double enthalpy = 0;
      const double sum = std::sqrt(a[0]) + std::sqrt(b[0]);
      for (const State &u : {a, b})
        {
          const double weight = 1 / (std::sqrt(u[0]) * sum);
          velocity += weight * vector_part<dim>(u);
          enthalpy += weight * (u[energy] + to_primitive(values(u))[energy]);
        }
      const double c = std::sqrt((gamma - 1) * (enthalpy - 0.5 * velocity.norm_square()));
      auto rows = waves_at(velocity, c, face_normal<dim>(2 * direction + 1)).left;
      for (State &row : rows)
        row *= (gamma - 1) * c;
      return rows;
    }

    State
    magnitudes(State absolute_values) const
    {
      for (int d = 1; d <= dim; ++d)
        absolute_values[d] = std::sqrt(absolute_values[0] * absolute_values[energy]);
      return absolute_values;
    }

    double gamma = 1.4;

  private:
    static Values<double>
    values(const State &u)
    {
      return Components<double, dim + 2>::first_of(u);
    }

    /** Sound against the normal, entropy, shear, sound along the normal. */
    Waves
    waves_at(const Tensor<1, dim> &velocity, const double c, const Tensor<1, dim> &normal) const
    {
      const auto state = [](const double first, const Tensor<1, dim> &vector, const double last) {
        State result = from_vector_part<dim>(vector);
        result[0] = first;
        result[energy] = last;
        return result;
      };
      const double kinetic = 0.5 * velocity.norm_square(), along = velocity * normal;
      const double enthalpy = c * c / (gamma - 1) + kinetic;
      // The changes of p / c^2 and of rho u_n / c, as rows.
      const State pressure = (gamma - 1) / (c * c) * state(kinetic, -velocity, 1);
      const State motion = (1 / c) * state(-along, normal, 0);

      Waves result;
      for (const int sign : {-1, 1})
        {
          const unsigned int j = sign < 0 ? 0 : energy;
          result.speeds[j] = along + sign * c;
          result.left[j] = 0.5 * (pressure + double(sign) * motion);
          result.right[j] = state(1, velocity + sign * c * normal, enthalpy + sign * c * along);
        }
      result.speeds[1] = along;
      result.left[1] = -pressure;
      result.left[1][0] += 1;
      result.right[1] = state(1, velocity, kinetic);
      const auto frame = orthonormal_frame(normal);
      for (int d = 1; d < dim; ++d)
        {
          result.speeds[1 + d] = along;
          result.left[1 + d] = (1 / c) * state(-(velocity * frame[d]), frame[d], 0);
          result.right[1 + d] = c * state(0, frame[d], velocity * frame[d]);
        }
      return result;
    }
  };

  /** The law behind the built-in Euler equations; null for any other equation. */
  template <int dim>
  const Euler<dim> *as_euler(const Equation<dim> &equation);
} // namespace wilw::internal

#endif
