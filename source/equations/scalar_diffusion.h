#ifndef wilw_source_equations_scalar_diffusion_h
#define wilw_source_equations_scalar_diffusion_h

#include <wilw/equations/law.h>

namespace wilw::internal
{
  /** Fick's law for one unknown. */
  template <int dim>
  struct ScalarDiffusion : Law<1>
  {
    template <typename Number>
    std::array<Number, 1>
    viscous_flux(const std::array<Number, 1> &,
                 const std::array<Tensor<1, dim, Number>, 1> &gradient,
                 const int direction) const
    {
      return {{coefficient * gradient[0][direction]}};
    }

    template <typename Number>
    Number
    diffusivity(const std::array<Number, 1> &) const
    {
      return coefficient;
    }

    double coefficient;
  };
} // namespace wilw::internal

#endif
