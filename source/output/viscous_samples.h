#ifndef wilw_source_output_viscous_samples_h
#define wilw_source_output_viscous_samples_h

#include "boundary/conditions/viscous_boundary.h"
#include "snapshot.h"

namespace wilw::internal
{
  /** The gradient of a @p cell's polynomial, by direction, at a point that may lie in its union. */
  template <int dim>
  std::array<State, dim>
  gradient_at(const ActiveMesh<dim> &mesh,
              const GaussBasis &basis,
              const unsigned int n_components,
              const unsigned int cell,
              const double *values,
              const Tensor<1, dim> &local)
  {
    std::array<State, dim> gradient;
    for (int d = 0; d < dim; ++d)
      gradient[d] =
        combine(basis.values<dim>(local, mesh.grid.neighbor({}, 2 * d + 1)), values, n_components) /
        mesh.grid_of(cell).cell_size[d];
    return gradient;
  }

  /** The scheme's own viscous flux at single points of the boundaries. The bare gradient would give
   * a friction that is several times less accurate. */
  template <int dim>
  class ViscousSamples
  {
  public:
    /** Keeps a reference. The equation must have a Diffusion. */
    explicit ViscousSamples(const Snapshot<dim> &flow)
      : flow(flow)
      , basis(flow.boundary.degree)
      , boundary(equation, flow.boundary.conditions)
    {
    }

    struct Sample
    {
      /** Out of the fluid, per area; and its part that is no work of the stress. */
      State flux;
      double heat = 0;

      /** What the condition makes of the trace. */
      State state;
    };

    /** The @p place has these @p local coordinates in an owned cell. It is on that cell's union, or
     * else on its own face. */
    Sample
    at(const typename ViscousBoundary<dim>::Place &place,
       const unsigned int cell,
       const Tensor<1, dim> &local,
       const bool is_on_union)
    {
      const ActiveMesh<dim> &mesh = flow.boundary.mesh;
      const unsigned int n = equation.n_components;
      const double *const values = flow.cell_values(cell);
      const auto slopes = gradient_at(mesh, basis, n, cell, values, local);
      const LaneState state =
        LaneState::first_of(combine(basis.values(local), values, n) +
                            equation.coefficients_at(place.position, flow.time));
      std::array<Simd, dim * max_components> gradients;
      std::array<Simd, dim> normal;
      for (int d = 0; d < dim; ++d)
        {
          normal[d] = place.normal[d];
          std::copy_n(&slopes[d][0], n, &gradients[d * n]);
        }
      std::array<Simd, max_components + dim + 2> data = {};
      boundary.set(place, flow.time, data.data(), 1, 0);
      const Simd penalty = (is_on_union ? flow.boundary.unions->penalties.at(mesh.number(cell)) :
                                          std::ldexp(1., mesh.level(cell))) *
                           Utilities::fixed_power<2>(flow.boundary.degree + 1) *
                           divided(place.normal, mesh.grid.cell_size).norm(),
                 inverse_radius = place.position[dim - 1] > 0 ? 1 / place.position[dim - 1] : 0;
      boundary.compute({1, data.data(), state.data(), normal.data(), &penalty,
                        mesh.grid.is_radial() ? &inverse_radius : nullptr, gradients.data()});

      Sample sample;
      for (unsigned int c = 0; c < n; ++c)
        std::tie(sample.flux[c], sample.state[c]) =
          std::pair(boundary.fluxes[c][0], boundary.states[c][0]);
      // An adiabatic wall has no temperature among its data, and its heat is not even round-off.
      if (boundary.energy < n && equation.diffusion->sticks() && data[1 + dim][0] > 0)
        sample.heat =
          sample.flux[boundary.energy] -
          vector_part<dim>(sample.flux) * vector_part<dim>(equation.to_primitive(sample.state));
      return sample;
    }

  private:
    const Snapshot<dim> &flow;
    const Equation<dim> &equation = flow.boundary.equation;
    const GaussBasis basis;
    ViscousBoundary<dim> boundary;
  };
} // namespace wilw::internal

#endif
