#ifndef wilw_source_equations_shallow_water_h
#define wilw_source_equations_shallow_water_h

#include "sound_waves.h"

namespace wilw::internal
{
  /** Dry land has this film of water, so that it needs no formulas of its own. */
  constexpr double dry_film = 1e-30;

  /** Shallower water counts as dry land. */
  constexpr double dry_depth = 1e-10;

  template <int dim>
  struct ShallowWater : Law<dim + 1>
  {
    template <typename Number>
    using Values = std::array<Number, dim + 1>;

    Variables
    variables() const
    {
      return {scalar_and_vector<dim>("depth", "velocity"),
              scalar_and_vector<dim>("depth", "discharge"),
              {"depth"},
              true};
    }

    template <typename Number>
    Values<Number>
    to_primitive(Values<Number> u) const
    {
      const Number inverse_depth = 1. / u[0];
#pragma GCC unroll 3
      for (int d = 1; d <= dim; ++d)
        u[d] = u[d] * inverse_depth;
      return u;
    }

    State
    to_conserved(State primitive) const
    {
      if (primitive[0] >= 0)
        primitive[0] = std::max(primitive[0], dry_film);
      for (int d = 1; d <= dim; ++d)
        primitive[d] *= primitive[0];
      return primitive;
    }

    template <typename Number>
    std::array<Number, 1>
    positive_quantities(const Values<Number> &u) const
    {
      return {{u[0]}};
    }

    template <typename Number>
    Values<Number>
    flux(const Values<Number> &u, const int d) const
    {
      const Number velocity = to_primitive(u)[1 + d];
      Values<Number> result;
      result[0] = u[1 + d];
#pragma GCC unroll 3
      for (int e = 1; e <= dim; ++e)
        result[e] = velocity * u[e];
      result[1 + d] = result[1 + d] + 0.5 * gravity * u[0] * u[0];
      return result;
    }

    template <typename Number>
    Number
    wave_speed(const Values<Number> &u, const Tensor<1, dim, Number> &normal) const
    {
      Number along = 0.;
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        along += to_primitive(u)[1 + d] * normal[d];
      return std::abs(along) + std::sqrt(gravity * u[0]);
    }

    Waves
    waves(const State &u, const Tensor<1, dim> &normal) const
    {
      return sound_waves<dim>(vector_part<dim>(u) / u[0], std::sqrt(gravity * u[0]), 1, normal);
    }

    double gravity;
  };

  /** The law behind the built-in shallow water; null for any other equation. */
  template <int dim>
  const ShallowWater<dim> *as_water(const Equation<dim> &equation);
} // namespace wilw::internal

#endif
