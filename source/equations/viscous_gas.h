#ifndef wilw_source_equations_viscous_gas_h
#define wilw_source_equations_viscous_gas_h

#include <wilw/equations/built_in.h>
#include <wilw/equations/diffusion.h>

#include "viscosity_table.h"

namespace wilw::internal
{
  /**
   * Newton's stress with Stokes' hypothesis, and Fourier's heat flux, in an ideal gas:
   *
   *   tau = mu (grad v + grad v^T - 2/3 div v),   G = (0, tau, tau v + mu gamma / Pr grad e).
   */
  template <int dim>
  class ViscousGas final : public Diffusion<dim>
  {
  public:
    ViscousGas(const Transport &transport, double gamma);

    void fluxes(unsigned int n,
                const double *states,
                const double *gradients,
                const double *inverse_radii,
                double *result) const override;

    void diffusivities(unsigned int n, const double *states, double *result) const override;

    bool
    sticks() const override
    {
      return true;
    }

    void wall_states(unsigned int n,
                     const double *states,
                     const double *velocities,
                     const double *temperatures,
                     double *result) const override;

    double temperature(const State &state) const;

    /** Of a @p state in each lane. */
    Simd temperatures(const Simd *state) const;

    double
    viscosity(const double temperature) const
    {
      return table ? (*table)(temperature) : constant_viscosity;
    }

  private:
    const double constant_viscosity;
    const std::optional<ViscosityTable> table;

    /** The internal energy per mass and temperature, and gamma / Pr. */
    const double heat_capacity, conduction;
  };

  /** Null unless the equation is the built-in Navier-Stokes. */
  template <int dim>
  const ViscousGas<dim> *
  as_viscous_gas(const Equation<dim> &equation)
  {
    return dynamic_cast<const ViscousGas<dim> *>(equation.diffusion.get());
  }
} // namespace wilw::internal

#endif
