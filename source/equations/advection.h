#ifndef wilw_source_equations_advection_h
#define wilw_source_equations_advection_h

#include <wilw/equations/equation_from_law.h>

#include <numeric>

namespace wilw::internal
{
  template <int dim>
  struct Advection : ScalarLaw
  {
    template <typename Number>
    Values<Number>
    flux(const Values<Number> &u, const int d) const
    {
      return {{Number(velocity[d] * u[0])}};
    }

    template <typename Number>
    Number
    wave_speed(const Values<Number> &, const int d) const
    {
      return Number(std::abs(velocity[d]));
    }

    static constexpr bool has_speed_along = true;

    template <typename Number>
    Number
    speed_along(const Values<Number> &, const std::array<Number, dim> &vector) const
    {
      return std::abs(std::inner_product(vector.begin(), vector.end(), &velocity[0], Number(0.)));
    }

    Waves
    waves(const State &, const Tensor<1, dim> &normal) const
    {
      return single_wave(velocity * normal);
    }

    Tensor<1, dim> velocity;
  };
} // namespace wilw::internal

#endif
