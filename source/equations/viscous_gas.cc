#include "viscous_gas.h"

#include "euler.h"

namespace wilw::internal
{
  namespace
  {
    /** What a gas has per mass. */
    template <int dim, typename Number>
    struct Specific
    {
      WILW_INLINE
      Specific(const double *states, const unsigned int stride)
      {
        const auto u = load_point<Number, dim + 2>(states, stride);
        volume = 1. / (density = u[0]);
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          velocity[d] = u[1 + d] * volume;
        total_energy = u[dim + 1] * volume;
        internal_energy = total_energy - 0.5 * dot<dim>(velocity.data(), velocity.data());
      }

      Number density, volume, total_energy, internal_energy;
      std::array<Number, dim> velocity;
    };

    template <typename AnyHeat, int dim, typename Number>
    Number
    temperature_of(const AnyHeat &any_heat, const Specific<dim, Number> &gas)
    {
      return std::visit(
        [&](const auto &heat) { return heat.temperature(gas.density, gas.internal_energy); },
        any_heat);
    }
  } // namespace

  template <int dim>
  ViscousGas<dim>::ViscousGas(const Transport &transport, std::shared_ptr<const Equation<dim>> gas)
    : constant_viscosity(transport.viscosity)
    , inverse_prandtl(1 / transport.prandtl_number)
    , table(transport.viscosity_at ? std::make_optional<ViscosityTable>(transport.viscosity_at) :
                                     std::nullopt)
    , inviscid(std::move(gas))
    , any_heat(RealHeat<dim>{inviscid.get()})
  {
    if (const Euler<dim> *const ideal = as_euler(*inviscid))
      any_heat = IdealHeat{ideal->gamma, (ideal->gamma - 1) / transport.gas_constant};
  }

  template <int dim>
  template <typename Work>
  void
  ViscousGas<dim>::for_each_state(const unsigned int n,
                                  const double *states,
                                  const Work &work) const
  {
    std::visit(
      [&](const auto &heat) {
        for_each_number(n, [=](auto number, const unsigned int i) {
          using Number = decltype(number);
          const Specific<dim, Number> gas(states + i, n);
          work(heat, gas,
               gas.volume * (table ? (*table)(heat.temperature(gas.density, gas.internal_energy)) :
                                     Number(constant_viscosity)),
               i);
        });
      },
      any_heat);
  }

  template <int dim>
  void
  ViscousGas<dim>::fluxes(const unsigned int n,
                          const double *states,
                          const double *gradients,
                          const double *inverse_radii,
                          double *result) const
  {
    constexpr int size = dim + 2;
    for_each_state(
      n, states,
      [=, share = inverse_prandtl](const auto &heat, const auto &gas, const auto kinematic,
                                   const unsigned int i) {
        using Number = std::decay_t<decltype(kinematic)>;
        const HeatSlopes<Number> conduction = heat.slopes(gas.density, gas.internal_energy);

        // Each slope is that of a quantity per mass, times the density.
        std::array<std::array<Number, dim>, dim> of_velocity;
        std::array<Number, dim> of_heat;
        Number hoop_strain = 0.;
        if (inverse_radii != nullptr)
          hoop_strain =
            gas.density * gas.velocity[dim - 1] * load_point<Number, 1>(inverse_radii + i, n)[0];
        Number divergence = (3. - dim) * hoop_strain;
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          {
            const auto slopes = load_point<Number, size>(gradients + d * size * n + i, n);
#pragma GCC unroll 3
            for (int e = 0; e < dim; ++e)
              of_velocity[d][e] = slopes[1 + e] - gas.velocity[e] * slopes[0];
            of_heat[d] = share * conduction.by_energy *
                         (slopes[dim + 1] - gas.total_energy * slopes[0] -
                          dot<dim>(gas.velocity.data(), of_velocity[d].data()));
            if (!heat.is_ideal)
              of_heat[d] += share * conduction.by_density * slopes[0];
            divergence += of_velocity[d][d];
          }

#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          {
            std::array<Number, size> flux = {};
#pragma GCC unroll 3
            for (int e = 0; e < dim; ++e)
              flux[1 + e] = kinematic * (of_velocity[d][e] +
                                         (e == d ? of_velocity[d][d] - (2. / 3) * divergence :
                                                   of_velocity[e][d]));
            flux[dim + 1] = dot<dim>(gas.velocity.data(), &flux[1]) + kinematic * of_heat[d];
            store_point(flux, result + d * size * n + i, n);
          }
        if (inverse_radii != nullptr)
          store_point(std::array{kinematic * (2. * hoop_strain - (2. / 3) * divergence)},
                      result + dim * size * n + i, n);
      });
  }

  template <int dim>
  void
  ViscousGas<dim>::diffusivities(const unsigned int n, const double *states, double *result) const
  {
    for_each_state(
      n, states,
      [=](const auto &heat, const auto &gas, const auto kinematic, const unsigned int i) {
        using Number = std::decay_t<decltype(kinematic)>;
        const Number conduction =
          inverse_prandtl * heat.slopes(gas.density, gas.internal_energy).by_energy;
        store_point(std::array{kinematic * std::max(Number(2.), conduction)}, result + i, n);
      });
  }

  template <int dim>
  void
  ViscousGas<dim>::wall_states(const unsigned int n,
                               const double *states,
                               const double *velocities,
                               const double *temperatures,
                               double *result) const
  {
    for_each_state(
      n, states,
      [=](const auto &heat, const auto &gas, const auto kinematic, const unsigned int i) {
        using Number = std::decay_t<decltype(kinematic)>;
        const auto velocity = load_point<Number, dim>(velocities + i, n);
        const Number temperature = load_point<Number, 1>(temperatures + i, n)[0];
        std::array<Number, dim + 2> at_wall = {{gas.density}};
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          at_wall[1 + d] = gas.density * velocity[d];
        at_wall[dim + 1] =
          gas.density *
          (if_less<Number>(0., temperature,
                           heat.energy_at(gas.density, temperature, gas.internal_energy),
                           gas.internal_energy) +
           0.5 * dot<dim>(velocity.data(), velocity.data()));
        store_point(at_wall, result + i, n);
      });
  }

  template <int dim>
  double
  ViscousGas<dim>::temperature(const State &state) const
  {
    return temperature_of(any_heat, Specific<dim, double>(&state[0], 1));
  }

  template <int dim>
  Simd
  ViscousGas<dim>::temperatures(const Simd *state) const
  {
    return temperature_of(any_heat, Specific<dim, Simd>(as_doubles(state), simd_lanes));
  }

#define INSTANTIATE(dim) template class ViscousGas<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
