#ifndef wilw_equations_built_in_h
#define wilw_equations_built_in_h

#include <wilw/equations/equation.h>

#include <memory>

namespace wilw
{
  /** u_t + velocity * grad u = 0. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_advection(const Tensor<1, dim> &velocity);

  /** Burgers' equation, with the flux u^2 / 2 in every direction. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_burgers();

  /** The Euler equations of an ideal gas. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_euler(double gamma = 1.4);
} // namespace wilw

#endif
