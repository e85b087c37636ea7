#ifndef wilw_source_equations_burgers_h
#define wilw_source_equations_burgers_h

#include <wilw/equations/equation_from_law.h>

#include <numeric>

namespace wilw::internal
{
  template <int dim>
  struct Burgers : ScalarLaw
  {
    template <typename Number>
    Values<Number>
    flux(const Values<Number> &u, int) const
    {
      return {{Number(0.5 * u[0] * u[0])}};
    }

    template <typename Number>
    Number
    wave_speed(const Values<Number> &u, int) const
    {
      return std::abs(u[0]);
    }

    static constexpr bool has_speed_along = true;

    template <typename Number>
    Number
    speed_along(const Values<Number> &u, const std::array<Number, dim> &vector) const
    {
      return std::abs(u[0] * std::accumulate(vector.begin(), vector.end(), Number(0.)));
    }

    Waves
    waves(const State &u, const Tensor<1, dim> &normal) const
    {
      return single_wave(u[0] * (to_tensor<dim>(uniform_index<dim>(1)) * normal));
    }
  };
} // namespace wilw::internal

#endif
