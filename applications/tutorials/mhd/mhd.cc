// Ideal magnetohydrodynamics with divergence cleaning, as a program that takes case files. See
// doc/tutorial_mhd.md.

#include <wilw/equations/make_equation.h>
#include <wilw/wilw.h>

using namespace wilw;

/** The density, three momenta, three components of the field B, the potential psi, and the energy.
 * The units are such that the field's pressure is B^2 / 2. */
struct Mhd : Law<9>
{
  template <typename Number>
  using Values = std::array<Number, 9>;

  static constexpr int momentum = 1, field = 4, psi = 7, energy = 8;

  Variables
  variables() const
  {
    return {{"density", "velocity_x", "velocity_y", "w", "B_x", "B_y", "B_z", "psi", "pressure"},
            {"density", "momentum_x", "momentum_y", "m", "B_x", "B_y", "B_z", "psi", "energy"},
            {"density", "pressure"},
            true};
  }

  template <typename Number>
  static Number
  dot(const Values<Number> &u, const int a, const int b)
  {
    return u[a] * u[b] + u[a + 1] * u[b + 1] + u[a + 2] * u[b + 2];
  }

  template <typename Number>
  Number
  pressure(const Values<Number> &u) const
  {
    return (gamma - 1) * (u[energy] - 0.5 * (dot(u, momentum, momentum) / u[0] +
                                             dot(u, field, field) + u[psi] * u[psi]));
  }

  template <typename Number>
  Values<Number>
  flux(const Values<Number> &u, const int d) const
  {
    const Number volume = 1. / u[0], speed = u[momentum + d] * volume, &along = u[field + d],
                 total = pressure(u) + 0.5 * dot(u, field, field);
    Values<Number> f;
    f[0] = u[momentum + d];
    for (int e = 0; e < 3; ++e)
      {
        f[momentum + e] = speed * u[momentum + e] - along * u[field + e];
        f[field + e] = speed * u[field + e] - along * u[momentum + e] * volume;
      }
    f[momentum + d] = f[momentum + d] + total;
    // Errors in div B leave as waves of the cleaning speed.
    f[field + d] = cleaning_speed * u[psi];
    f[psi] = cleaning_speed * along;
    f[energy] = speed * (u[energy] - 0.5 * u[psi] * u[psi] + total) -
                along * (dot(u, momentum, field) * volume - cleaning_speed * u[psi]);
    return f;
  }

  template <typename Number>
  Number
  wave_speed(const Values<Number> &u, const Tensor<1, 2, Number> &normal) const
  {
    const Number fast = std::sqrt((gamma * pressure(u) + dot(u, field, field)) / u[0]);
    return std::max(std::abs(u[1] * normal[0] + u[2] * normal[1]) / u[0] + fast, cleaning_speed);
  }

  template <typename Number>
  std::array<Number, 2>
  positive_quantities(const Values<Number> &u) const
  {
    return {{u[0], pressure(u)}};
  }

  template <typename Number>
  Values<Number>
  to_primitive(Values<Number> u) const
  {
    u[energy] = pressure(u);
    for (int e = 0; e < 3; ++e)
      u[momentum + e] = u[momentum + e] / u[0];
    return u;
  }

  State
  to_conserved(State u) const
  {
    u[energy] = u[energy] / (gamma - 1) + 0.5 * u[psi] * u[psi];
    for (int e = 0; e < 3; ++e)
      {
        u[energy] += 0.5 * (u[0] * u[momentum + e] * u[momentum + e] + u[field + e] * u[field + e]);
        u[momentum + e] *= u[0];
      }
    return u;
  }

  /** A wall conducts perfectly: neither the flow nor the field passes through it. */
  State
  reflect(State u, const Tensor<1, 2> &normal) const
  {
    for (const int first : {momentum, field})
      {
        const double through = u[first] * normal[0] + u[first + 1] * normal[1];
        u[first] -= 2 * through * normal[0];
        u[first + 1] -= 2 * through * normal[1];
      }
    return u;
  }

  double gamma, cleaning_speed;
};

int
main(int argc, char **argv)
{
  return run_program<2>(argc, argv, [](const Constants &constants) {
    return make_equation<2>(Mhd{{}, constants.at("gamma"), constants.at("cleaning_speed")});
  });
}
