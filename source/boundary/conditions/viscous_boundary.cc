#include "viscous_boundary.h"

#include "all_conditions.h"
#include "base/time_dependence.h"

#include <deal.II/lac/vector.h>

namespace wilw::internal
{
  namespace
  {
    WILW_INLINE Simd
    has_role(const Simd &roles, const double role)
    {
      return where(roles - role, 0., 1.);
    }

    template <int dim>
    Tensor<1, dim>
    values_of(Function<dim> &function, const Point<dim> &point, const double time)
    {
      // Some functions implement only vector_value().
      thread_local Vector<double> values;
      values.reinit(function.n_components, true);
      function.set_time(time);
      function.vector_value(point, values);
      Tensor<1, dim> result;
      std::copy(values.begin(), values.end(), &result[0]);
      return result;
    }
  } // namespace

  template <int dim>
  ViscousBoundary<dim>::ViscousBoundary(const Equation<dim> &equation,
                                        const std::vector<BoundaryCondition<dim>> &conditions)
    : n_rows(1 + std::max<unsigned int>(equation.n_components, dim + 1))
    , energy(equation.variables.energy_component().value_or(equation.n_components))
    , equation(equation)
    , diffusion(*equation.diffusion)
    , gas(as_viscous_gas(equation))
    , conditions(conditions)
    , n_components(equation.n_components)
  {
  }

  template <int dim>
  auto
  ViscousBoundary<dim>::role_of(const Condition kind) const -> Role
  {
    if (kind == Condition::state)
      return gas != nullptr ? sticking : given;
    if ((kind == Condition::wall || kind == Condition::inlet) && diffusion.sticks())
      return sticking;
    if (!is_wall(kind))
      return open;
    return equation.variables.has_velocity || equation.has_own_reflection() ? mirrored : closed;
  }

  template <int dim>
  void
  ViscousBoundary<dim>::set(const Place &place,
                            const double time,
                            Simd *data,
                            const unsigned int stride,
                            const unsigned int lane) const
  {
    const BoundaryCondition<dim> &condition = conditions[place.boundary];
    const Role role = role_of(condition.kind);
    const auto row = [&](const unsigned int i) -> double & { return data[(1 + i) * stride][lane]; };
    data[0][lane] = role;
    if (role != sticking && role != given)
      return;
    const State state =
      is_wall(condition.kind) ? State() : given_state(condition, equation, place.position, time);
    if (role == given)
      {
        for (unsigned int c = 0; c < n_components; ++c)
          row(c) = state[c];
        return;
      }

    Tensor<1, dim> velocity =
      is_wall(condition.kind) ? place.velocity : vector_part<dim>(equation.to_primitive(state));
    if (condition.wall_velocity)
      {
        const Tensor<1, dim> sliding = values_of(*condition.wall_velocity, place.position, time);
        velocity += sliding - (sliding * place.normal) * place.normal;
      }
    std::optional<double> temperature;
    if (condition.kind == Condition::state)
      temperature = gas->temperature(state);
    else if (condition.temperature)
      temperature = values_of(*condition.temperature, place.position, time)[0];
    for (int d = 0; d < dim; ++d)
      row(d) = temperature.value_or(1) > 0 ? velocity[d] : std::nan("");
    row(dim) = temperature.value_or(0);
  }

  template <int dim>
  auto
  ViscousBoundary<dim>::check(const Place &place, const std::string &name) const -> Checked
  {
    std::array<Simd, max_components + dim + 2> data = {};
    set(place, 0, data.data(), 1, 0);
    State values = equation.coefficients_at(place.position, 0);
    for (unsigned int i = 0; i + 1 < n_rows; ++i)
      if (!std::isfinite(data[1 + i][0]) && is_wall(conditions[place.boundary].kind))
        throw InputError(
          "boundary '" + name + "': at " + to_text(place.position) +
          " its Temperature is not positive, or its Wall velocity not finite; correct that");
      else if (i < n_components)
        values[i] = data[1 + i][0];
    Checked checked;
    if (data[0][0] == given)
      diffusion.diffusivities(1, &values[0], &checked.diffusivity);
    if (const auto &function = conditions[place.boundary].wall_velocity)
      {
        const Tensor<1, dim> velocity = values_of(*function, place.position, 0);
        checked.sliding_speed = (velocity - (velocity * place.normal) * place.normal).norm();
        checked.given_speed = velocity.norm();
      }
    return checked;
  }

  template <int dim>
  std::size_t
  ViscousBoundary<dim>::add_points(const unsigned int n)
  {
    table.resize(table.size() + n_rows * n, Simd(0.));
    return table.size() - n_rows * n;
  }

  template <int dim>
  void
  ViscousBoundary<dim>::set_point(const Place &place,
                                  const std::size_t start,
                                  const unsigned int n,
                                  const unsigned int q,
                                  const unsigned int lane)
  {
    set(place, table_time, &table[start + q], n, lane);
    const BoundaryCondition<dim> &condition = conditions[place.boundary];
    const auto varies = [](const auto &function) {
      return function && !time_dependence(*function).is_steady;
    };
    const bool is_taken = takes_states && (gas != nullptr || condition.kind == Condition::state);
    if (role_of(condition.kind) >= sticking &&
        ((varies(condition.state) && !is_taken) || varies(condition.temperature) ||
         varies(condition.wall_velocity)))
      unsteady.push_back({place, start + q, n, lane});
  }

  template <int dim>
  void
  ViscousBoundary<dim>::set_time(const double time)
  {
    if (std::exchange(table_time, time) != time)
      for (const auto &[place, first, stride, lane] : unsteady)
        set(place, time, &table[first], stride, lane);
  }

  template <int dim>
  void
  ViscousBoundary<dim>::set_state(const LaneState &state,
                                  const Simd &mask,
                                  const std::size_t start,
                                  const unsigned int n,
                                  const unsigned int q)
  {
    const Simd reads = mask * has_role(table[start + q], gas != nullptr ? sticking : given);
    const auto row = [&](const unsigned int i) -> Simd & { return table[start + (1 + i) * n + q]; };
    if (gas == nullptr)
      {
        for (unsigned int c = 0; c < n_components; ++c)
          row(c) = where(reads, state[c], row(c));
        return;
      }
    const Simd volume = 1. / state[0];
    for (int d = 0; d < dim; ++d)
      row(d) = where(reads, state[1 + d] * volume, row(d));
    // An inlet has no temperature.
    row(dim) = where(reads * row(dim), gas->temperatures(state.data()), row(dim));
  }

  template <int dim>
  void
  ViscousBoundary<dim>::odd_part(const ViscousPoints &points,
                                 const unsigned int q,
                                 const Simd *values,
                                 Simd *odd) const
  {
    const unsigned int n = points.n;
    std::fill_n(odd, n_components, Simd(0.));
    if (equation.has_own_reflection())
      return for_each_lane(has_role(points.data[q], mirrored), [&](const unsigned int lane) {
        State state;
        Tensor<1, dim> normal;
        for (unsigned int c = 0; c < n_components; ++c)
          state[c] = values[c * n + q][lane];
        for (int d = 0; d < dim; ++d)
          normal[d] = points.normals[d * n + q][lane];
        state -= equation.reflect(state, normal);
        for (unsigned int c = 0; c < n_components; ++c)
          odd[c][lane] = state[c] / 2;
      });
    Simd along = 0.;
    for (int d = 0; d < dim; ++d)
      along += values[(1 + d) * n + q] * points.normals[d * n + q];
    for (int d = 0; d < dim; ++d)
      odd[1 + d] = along * points.normals[d * n + q];
  }

  template <int dim>
  void
  ViscousBoundary<dim>::set_states(const ViscousPoints &points)
  {
    const unsigned int n = points.n;
    const Simd *const u = points.states, *const values = points.data + n;
    if (diffusion.sticks())
      diffusion.wall_states(n * simd_lanes, as_doubles(u), as_doubles(values),
                            as_doubles(values + dim * n), as_doubles(states.data()));
    std::copy_n(u + n_components * n, equation.n_coefficients * n,
                states.data() + n_components * n);
    for (unsigned int q = 0; q < n; ++q)
      {
        const Simd role = points.data[q], is_open = has_role(role, open),
                   is_mirrored = has_role(role, mirrored);
        for (unsigned int i = q; i < n_components * n; i += n)
          states[i] =
            where(role - double(sticking), where(role - double(given), u[i], values[i]), states[i]);
        if (std::array<Simd, max_components> odd; any_lane(is_mirrored))
          {
            odd_part(points, q, u, odd.data());
            for (unsigned int c = 0; c < n_components; ++c)
              states[c * n + q] -= is_mirrored * odd[c];
          }
        // Where nothing is given, nothing changes along the normal. So a channel's flow leaves it
        // as it is.
        for (unsigned int c = 0, end = any_lane(is_open) ? n_components : 0; c < end; ++c)
          {
            Simd along = 0.;
            for (int d = 0; d < dim; ++d)
              along += points.gradients[(d * n_components + c) * n + q] * points.normals[d * n + q];
            for (int d = 0; d < dim; ++d)
              points.gradients[(d * n_components + c) * n + q] -=
                is_open * along * points.normals[d * n + q];
          }
      }
  }

  template <int dim>
  void
  ViscousBoundary<dim>::compute(const ViscousPoints &points)
  {
    const unsigned int n = points.n;
    set_states(points);
    std::array<Simd, (dim * max_components + 1) * ViscousPoints::most> of_gradient;
    std::array<Simd, ViscousPoints::most> inside, outside;
    diffusion.fluxes(n * simd_lanes, as_doubles(states.data()), as_doubles(points.gradients),
                     points.inverse_radii ? as_doubles(points.inverse_radii) : nullptr,
                     as_doubles(of_gradient.data()));
    diffusion.diffusivities(n * simd_lanes, as_doubles(points.states), as_doubles(inside.data()));
    diffusion.diffusivities(n * simd_lanes, as_doubles(states.data()), as_doubles(outside.data()));
    for (unsigned int q = 0; q < n; ++q)
      {
        // The time step knows the diffusivities of the fluid and of given states. So a hot wall
        // does not exceed the first, which it soon has anyway.
        const Simd role = points.data[q],
                   diffusivity =
                     where(role - double(given), inside[q], std::max(inside[q], outside[q])),
                   share = if_less(diffusivity, outside[q], diffusivity / outside[q], 1.),
                   rate = diffusivity * points.penalties[q];
        for (unsigned int i = q; i < n_components * n; i += n)
          {
            Simd through = 0.;
#pragma GCC unroll 3
            for (int d = 0; d < dim; ++d)
              through += of_gradient[d * n_components * n + i] * points.normals[d * n + q];
            const Simd jump = points.states[i] - states[i];
            fluxes[i] = where(role, rate * jump - share * through, 0.);
            jumps[i] = where(role, share * jump, 0.);
          }

        if (const Simd is_mirrored = has_role(role, mirrored); any_lane(is_mirrored))
          {
            std::array<Simd, max_components> odd;
            odd_part(points, q, fluxes.data(), odd.data());
            for (unsigned int c = 0; c < n_components; ++c)
              fluxes[c * n + q] = where(is_mirrored, odd[c], fluxes[c * n + q]);
          }
        if (!diffusion.sticks())
          continue;
        const Simd sticks = has_role(role, sticking),
                   is_adiabatic = where(points.data[(1 + dim) * n + q], 0., sticks);
        Simd work = 0.;
        for (int d = 0; d < dim; ++d)
          work += points.data[(1 + d) * n + q] * fluxes[(1 + d) * n + q];
        for (unsigned int c = 0; c < n_components; ++c)
          if (c == 0 || c > dim)
            fluxes[c * n + q] = where(c == 0 ? sticks : is_adiabatic, c == energy ? work : Simd(0.),
                                      fluxes[c * n + q]);
      }
  }

#define INSTANTIATE(dim) template class ViscousBoundary<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
