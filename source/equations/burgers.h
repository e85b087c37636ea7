#ifndef wilw_source_equations_burgers_h
#define wilw_source_equations_burgers_h

#include "scalar_wave.h"

namespace wilw::internal
{
  template <int dim>
  struct Burgers : Law<1>
  {
    template <typename Number>
    std::array<Number, 1>
    flux(const std::array<Number, 1> &u, int) const
    {
      return {{Number(0.5 * u[0] * u[0])}};
    }

    template <typename Number>
    Number
    axis_speed(const std::array<Number, 1> &u, int) const
    {
      return std::abs(u[0]);
    }

    template <typename Number>
    Number
    wave_speed(const std::array<Number, 1> &u, const Tensor<1, dim, Number> &normal) const
    {
      Number sum = 0.;
      for (int d = 0; d < dim; ++d)
        sum += normal[d];
      return std::abs(u[0] * sum);
    }

    Waves
    waves(const State &u, const Tensor<1, dim> &normal) const
    {
      return scalar_wave(u[0] * (to_tensor<dim>(uniform_index<dim>(1)) * normal));
    }
  };
} // namespace wilw::internal

#endif
