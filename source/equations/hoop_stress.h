#ifndef wilw_source_equations_hoop_stress_h
#define wilw_source_equations_hoop_stress_h

#include <wilw/equations/equation.h>

#include "base/lanes.h"

namespace wilw::internal
{
  /**
   * With the radius r as a weight, axisymmetric flow has one term that is no flux:
   *
   *   (r u)_t + (r F_x)_x + (r F_r)_r = (0, 0, hoop stress, 0).
   *
   * That stress is the flux of momentum across a flow: a gas's pressure. So it is the radial flux
   * of the @p n states once they are turned along the axis. The @p room is for three times as many
   * states. The @p viscous ones, if given, are taken off.
   */
  template <typename Vector>
  const Vector *
  hoop_stresses(const Equation<2> &equation,
                const unsigned int n,
                const Vector *states,
                Vector *room,
                const Vector *viscous = nullptr)
  {
    const unsigned int size = equation.n_components * n;
    std::copy_n(states, size, room);
    for (unsigned int i = 0; i < n; ++i)
      {
        room[n + i] =
          std::sqrt(states[n + i] * states[n + i] + states[2 * n + i] * states[2 * n + i]);
        room[2 * n + i] = 0.;
      }
    equation.fluxes(n * Vector::size(), as_doubles(room), as_doubles(room + size));
    for (unsigned int i = 0; i < n && viscous != nullptr; ++i)
      room[2 * size + 2 * n + i] -= viscous[i];
    return room + 2 * size + 2 * n;
  }

  /** The same on a sphere, where the weight is r^2 and the term is 2 r times the stress. A line
   * has no room to turn a state, so the momentum that a gas carries is taken off. */
  template <typename Vector>
  const Vector *
  hoop_stresses(const Equation<1> &equation,
                const unsigned int n,
                const Vector *states,
                Vector *room,
                const Vector *viscous = nullptr)
  {
    equation.fluxes(n * Vector::size(), as_doubles(states), as_doubles(room));
    for (unsigned int i = 0; i < n && !equation.variables.positive.empty(); ++i)
      room[n + i] -= states[n + i] * states[n + i] / states[i];
    for (unsigned int i = 0; i < n && viscous != nullptr; ++i)
      room[n + i] -= viscous[i];
    return room + n;
  }

  /** The component that has it. */
  template <int dim>
  constexpr unsigned int radial_momentum = dim;

  /** That of one state. */
  template <int dim>
  double
  hoop_stress(const Equation<dim> &equation, const State &state)
  {
    std::array<VectorizedArray<double, 1>, 4 * max_components> room;
    std::copy_n(&state[0], equation.n_components, room.begin());
    return (*hoop_stresses(equation, 1, room.data(), &room[equation.n_components]))[0];
  }
} // namespace wilw::internal

#endif
