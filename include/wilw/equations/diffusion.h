#ifndef wilw_equations_diffusion_h
#define wilw_equations_diffusion_h

#include <wilw/base/types.h>

namespace wilw
{
  /**
   * The flux G of a law u_t + div F(u) = div G(u, grad u), which is linear in the gradient. Arrays
   * are laid out as for an Equation, and states have its coefficients.
   *
   * make_equation() derives this from a Law that has a `viscous_flux`.
   */
  template <int dim>
  class Diffusion
  {
  public:
    virtual ~Diffusion() = default;

    /**
     * G in each direction, one after the other, and the @p gradients likewise. The @p inverse_radii
     * are null unless the flow is axisymmetric or spherical; then the hoop stress follows the last
     * direction.
     */
    virtual void fluxes(unsigned int n,
                        const double *states,
                        const double *gradients,
                        const double *inverse_radii,
                        double *result) const = 0;

    /** At least the largest eigenvalue of the map from the gradient to G. */
    virtual void diffusivities(unsigned int n, const double *states, double *result) const = 0;

    /** Whether the fluid sticks to walls. Only then is wall_states() called. */
    virtual bool sticks() const = 0;

    /** The @p states with these @p velocities, and with those @p temperatures that are positive. */
    virtual void wall_states(unsigned int n,
                             const double *states,
                             const double *velocities,
                             const double *temperatures,
                             double *result) const = 0;
  };
} // namespace wilw

#endif
