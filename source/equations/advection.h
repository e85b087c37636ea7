#ifndef wilw_source_equations_advection_h
#define wilw_source_equations_advection_h

#include "scalar_wave.h"

namespace wilw::internal
{
  /** If @p is_field, the velocity is a coefficient. */
  template <int dim, bool is_field>
  struct Advection : Law<1, is_field ? dim : 0>
  {
    template <typename Number>
    using Inputs = std::array<Number, is_field ? 1 + dim : 1>;

    template <typename Number>
    std::array<Number, 1>
    flux(const Inputs<Number> &u, const int d) const
    {
      return {{Number(velocity(u, d) * u[0])}};
    }

    template <typename Number>
    Number
    axis_speed(const Inputs<Number> &u, const int d) const
    {
      return std::abs(velocity(u, d));
    }

    template <typename Number>
    Number
    wave_speed(const Inputs<Number> &u, const Tensor<1, dim, Number> &normal) const
    {
      Number along = 0.;
      for (int d = 0; d < dim; ++d)
        along += velocity(u, d) * normal[d];
      return std::abs(along);
    }

    Waves
    waves(const State &u, const Tensor<1, dim> &normal) const
    {
      return scalar_wave((is_field ? vector_part<dim>(u) : uniform_velocity) * normal);
    }

    template <typename Values>
    auto
    velocity([[maybe_unused]] const Values &u, const int d) const
    {
      if constexpr (is_field)
        return u[1 + d];
      else
        return uniform_velocity[d];
    }

    Tensor<1, dim> uniform_velocity;
  };
} // namespace wilw::internal

#endif
