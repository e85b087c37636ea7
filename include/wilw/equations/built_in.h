#ifndef wilw_equations_built_in_h
#define wilw_equations_built_in_h

#include <wilw/equations/equation.h>

#include <memory>

namespace wilw
{
  /** u_t + velocity * grad u = 0. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_advection(const Tensor<1, dim> &velocity);

  /** u_t + div(velocity(x, t) u) = 0. The velocity need not be free of divergence. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_advection_field(const Coefficients<dim> &velocity);

  /** Burgers' equation, with the flux u^2 / 2 in every direction. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_burgers();

  /** The Euler equations of an ideal gas. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_euler(double gamma = 1.4);

  /** Sound in a uniform medium at rest: the perturbations of pressure and velocity. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_acoustics(double density = 1, double sound_speed = 1);

  /** Water of positive depth over a flat bed: depth and discharge. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_shallow_water(double gravity = 9.81);
} // namespace wilw

#endif
