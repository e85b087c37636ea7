#ifndef wilw_equations_built_in_h
#define wilw_equations_built_in_h

#include <wilw/equations/equation.h>

#include <functional>
#include <memory>

namespace wilw
{
  /** u_t + velocity * grad u = diffusivity * div grad u. The next two diffuse likewise. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_advection(const Tensor<1, dim> &velocity,
                                                      double diffusivity = 0);

  /** u_t + div(velocity(x, t) u) = 0. The velocity need not be free of divergence. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_advection_field(const Coefficients<dim> &velocity,
                                                            double diffusivity = 0);

  /** Burgers' equation, with the flux u^2 / 2 in every direction. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_burgers(double diffusivity = 0);

  /** The Euler equations of an ideal gas. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_euler(double gamma = 1.4);

  /** How a gas passes on momentum and heat. */
  struct Transport
  {
    /** The dynamic one. */
    double viscosity = 0;

    /** Replaces it by a function of the temperature. That is tabulated once, from 1e-12 to 1e12,
     * and need make sense only where the flow goes. */
    std::function<double(double)> viscosity_at = {};

    double prandtl_number = 0.72;

    /** The ideal gas's temperature is the pressure over this times the density. */
    double gas_constant = 1;
  };

  /** The Navier-Stokes equations of an ideal gas. Its walls do not slip. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_navier_stokes(const Transport &transport,
                                                          double gamma = 1.4);

  /** The same for any @p gas that has Euler's variables. A Law must have a `temperature`. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> with_viscosity(std::shared_ptr<const Equation<dim>> gas,
                                                      const Transport &transport);

  /** Sound in a uniform medium at rest: the perturbations of pressure and velocity. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_acoustics(double density = 1, double sound_speed = 1);

  /** What shallow water flows over. Neither function may depend on the time. */
  template <int dim>
  struct Riverbed
  {
    /** If it is null, so is the whole Riverbed: the water then has a flat and smooth one. */
    std::shared_ptr<Function<dim>> height = nullptr;

    /** Manning's coefficient; may be null. */
    std::shared_ptr<Function<dim>> manning = nullptr;
  };

  /** Depth and discharge; the depth may be 0. With a @p riverbed, its height is one more component,
   * the last, which each state must give too. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> make_shallow_water(double gravity = 9.81,
                                                          const Riverbed<dim> &riverbed = {});

  /** A gas or water that carries passive shares with these @p names. They follow its own variables,
   * and come before a bed. */
  template <int dim>
  std::shared_ptr<const Equation<dim>> with_tracers(std::shared_ptr<const Equation<dim>> fluid,
                                                    const std::vector<std::string> &names);
} // namespace wilw

#endif
