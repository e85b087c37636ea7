#ifndef wilw_source_equations_viscous_gas_h
#define wilw_source_equations_viscous_gas_h

#include <wilw/equations/built_in.h>
#include <wilw/equations/diffusion.h>

#include <variant>

#include "gas_heat.h"
#include "viscosity_table.h"

namespace wilw::internal
{
  /**
   * Newton's stress with Stokes' hypothesis, and Fourier's heat flux, in any gas:
   *
   *   tau = mu (grad v + grad v^T - 2/3 div v),   G = (0, tau, tau v + mu c_p / Pr grad T).
   */
  template <int dim>
  class ViscousGas final : public Diffusion<dim>
  {
  public:
    /** The @p gas is Euler, or has its variables and a temperature. */
    ViscousGas(const Transport &transport, std::shared_ptr<const Equation<dim>> gas);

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
    /** Calls work(heat, gas, kinematic viscosity, i) for the @p n states, as for_each_number()
     * does. */
    template <typename Work>
    void for_each_state(unsigned int n, const double *states, const Work &work) const;

    const double constant_viscosity, inverse_prandtl;
    const std::optional<ViscosityTable> table;
    const std::shared_ptr<const Equation<dim>> inviscid;
    std::variant<IdealHeat, RealHeat<dim>> any_heat;
  };

  /** Null unless the equation is from with_viscosity(). */
  template <int dim>
  const ViscousGas<dim> *
  as_viscous_gas(const Equation<dim> &equation)
  {
    return dynamic_cast<const ViscousGas<dim> *>(equation.diffusion.get());
  }
} // namespace wilw::internal

#endif
