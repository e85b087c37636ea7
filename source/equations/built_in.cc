#include <wilw/equations/built_in.h>
#include <wilw/equations/make_equation.h>

#include "acoustics.h"
#include "advection.h"
#include "burgers.h"
#include "euler.h"
#include "fluid.h"
#include "scalar_diffusion.h"
#include "shallow_water.h"
#include "viscous_gas.h"

namespace wilw
{
  namespace
  {
    double
    positive(const std::string &name, const double value)
    {
      if (!(value > 0 && std::isfinite(value)))
        throw InputError("the " + name + " is " + to_text(value) + "; it must be positive");
      return value;
    }

    template <typename Law, int dim>
    const Law *
    law_behind(const Equation<dim> &equation)
    {
      const auto *from_law = dynamic_cast<const internal::EquationFromLaw<dim, Law> *>(&equation);
      return from_law ? &from_law->law : nullptr;
    }

    template <int dim, typename Law>
    std::shared_ptr<const Equation<dim>>
    make_scalar(const Law &law,
                const double diffusivity,
                const Coefficients<dim> &coefficients = {})
    {
      return std::make_shared<internal::EquationFromLaw<dim, Law>>(
        law, coefficients,
        diffusivity == 0 ? nullptr :
                           internal::diffusion_of<dim>(internal::ScalarDiffusion<dim>{
                             {}, positive("diffusivity", diffusivity)}));
    }
  } // namespace

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_advection(const Tensor<1, dim> &velocity, const double diffusivity)
  {
    return make_scalar<dim>(internal::Advection<dim, false>{{}, velocity}, diffusivity);
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_advection_field(const Coefficients<dim> &velocity, const double diffusivity)
  {
    return make_scalar<dim>(internal::Advection<dim, true>(), diffusivity, velocity);
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_burgers(const double diffusivity)
  {
    return make_scalar<dim>(internal::Burgers<dim>(), diffusivity);
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_euler(const double gamma)
  {
    if (!(gamma > 1))
      throw InputError("the ratio of specific heats is " + to_text(gamma) +
                       "; it must exceed 1 (air has 1.4)");
    return make_equation<dim>(internal::Euler<dim>{{}, gamma});
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_navier_stokes(const Transport &transport, const double gamma)
  {
    return with_viscosity(make_euler<dim>(gamma), transport);
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  with_viscosity(std::shared_ptr<const Equation<dim>> gas, const Transport &transport)
  {
    if (gas->diffusion)
      throw InputError("the law has a viscous flux already; give it no viscosity besides");
    if (!internal::has_eulers_variables(*gas))
      throw InputError("a viscosity needs " + std::string(internal::what_a_gas_is) +
                       ", with Euler's unknowns alone; give another law a viscous_flux");
    if (internal::as_euler(*gas) == nullptr && !gas->has_temperature())
      throw InputError("for a viscosity the law needs: template <typename Number> Number "
                       "temperature(const std::array<Number, n> &u) const");
    if (!transport.viscosity_at)
      positive("viscosity", transport.viscosity);
    positive("Prandtl number", transport.prandtl_number);
    positive("gas constant", transport.gas_constant);
    auto viscous = gas->with_diffusion(std::make_shared<internal::ViscousGas<dim>>(transport, gas));
    if (!viscous)
      throw InputError("for a viscosity the Equation must override with_diffusion()");
    return viscous;
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_acoustics(const double density, const double sound_speed)
  {
    return make_equation<dim>(internal::Acoustics<dim>{
      {}, positive("density", density), positive("sound speed", sound_speed)});
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_shallow_water([[maybe_unused]] const double gravity,
                     [[maybe_unused]] const Riverbed<dim> &riverbed)
  {
    if constexpr (dim == 3)
      throw InputError("shallow water exists in 1D and 2D only; set Dimension = 2");
    else
      {
        auto water =
          make_equation<dim>(internal::ShallowWater<dim>{{}, positive("gravity", gravity)});
        if (riverbed.manning && !riverbed.height)
          throw InputError("Manning's friction needs a bed; give the Riverbed a height too");
        if (!riverbed.height)
          return water;
        return std::make_shared<internal::Passengers<dim>>(water, std::vector<std::string>(),
                                                           riverbed);
      }
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  with_tracers(std::shared_ptr<const Equation<dim>> fluid, const std::vector<std::string> &names)
  {
    if (names.empty())
      return fluid;
    if (!internal::has_plain_pressure(*fluid) || fluid->n_coefficients > 0)
      throw InputError("tracers need water or " + std::string(internal::what_a_gas_is));
    if (fluid->diffusion)
      throw InputError("a viscous gas cannot carry tracers; remove them, or the Viscosity");
    const internal::Passengers<dim> *const earlier = internal::passengers_of(*fluid);
    if (earlier == nullptr)
      return std::make_shared<internal::Passengers<dim>>(fluid, names, Riverbed<dim>());
    std::vector<std::string> all(fluid->variables.primitive.begin() + earlier->first_tracer,
                                 fluid->variables.primitive.begin() + earlier->end_of_tracers);
    all.insert(all.end(), names.begin(), names.end());
    return std::make_shared<internal::Passengers<dim>>(earlier->carrier, all, earlier->riverbed);
  }

  template <int dim>
  const internal::Euler<dim> *
  internal::as_euler(const Equation<dim> &equation)
  {
    return law_behind<Euler<dim>>(equation);
  }

  template <int dim>
  const internal::Acoustics<dim> *
  internal::as_acoustics(const Equation<dim> &equation)
  {
    return law_behind<Acoustics<dim>>(equation);
  }

  template <int dim>
  const internal::ShallowWater<dim> *
  internal::as_water([[maybe_unused]] const Equation<dim> &equation)
  {
    if constexpr (dim == 3)
      return nullptr;
    else
      return law_behind<ShallowWater<dim>>(equation);
  }

#define INSTANTIATE(dim)                                                                           \
  template const internal::ShallowWater<dim> *internal::as_water(const Equation<(dim)> &);         \
  template const internal::Euler<dim> *internal::as_euler(const Equation<(dim)> &);                \
  template const internal::Acoustics<dim> *internal::as_acoustics(const Equation<(dim)> &);        \
  template decltype(make_advection<(dim)>) make_advection<(dim)>;                                  \
  template decltype(make_advection_field<(dim)>) make_advection_field<(dim)>;                      \
  template decltype(make_burgers<(dim)>) make_burgers<(dim)>;                                      \
  template decltype(make_euler<(dim)>) make_euler<(dim)>;                                          \
  template decltype(make_navier_stokes<(dim)>) make_navier_stokes<(dim)>;                          \
  template decltype(with_viscosity<(dim)>) with_viscosity<(dim)>;                                  \
  template decltype(make_acoustics<(dim)>) make_acoustics<(dim)>;                                  \
  template decltype(with_tracers<(dim)>) with_tracers<(dim)>;                                      \
  template decltype(make_shallow_water<(dim)>) make_shallow_water<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
