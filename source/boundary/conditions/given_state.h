#ifndef wilw_source_boundary_conditions_given_state_h
#define wilw_source_boundary_conditions_given_state_h

#include <wilw/boundary/conditions.h>
#include <wilw/equations/equation.h>

#include <deal.II/lac/vector.h>

namespace wilw::internal
{
  /** What a condition's function returns, as it is. */
  template <int dim>
  State
  raw_state(const BoundaryCondition<dim> &condition, const Point<dim> &point, const double time)
  {
    thread_local Vector<double> values;
    if (values.size() != condition.state->n_components)
      values.reinit(condition.state->n_components);
    condition.state->set_time(time);
    condition.state->vector_value(point, values);
    State state;
    std::copy(values.begin(), values.end(), &state[0]);
    return state;
  }

  /** Whether the condition reads its state. An outflow boundary may have its start there. */
  template <int dim>
  bool
  reads_state(const BoundaryCondition<dim> &condition)
  {
    return needs_state(condition.kind) ||
           (condition.kind == Condition::outflow && condition.state != nullptr);
  }

  /** raw_state() in the conserved variables; not a number unless the condition reads_state(). */
  template <int dim>
  State
  given_state(const BoundaryCondition<dim> &condition,
              const Equation<dim> &equation,
              const Point<dim> &point,
              const double time)
  {
    if (!reads_state(condition))
      return std::nan("") * State();
    State state = raw_state(condition, point, time);
    if (condition.kind != Condition::reservoir)
      return condition.is_conserved == true ? state : equation.to_conserved(state);

    // The length of a reservoir's direction must not set the time step.
    if (condition.is_conserved == true)
      state = equation.to_primitive(state);
    const Tensor<1, dim> direction = vector_part<dim>(state);
    const double slow =
      0.01 * std::sqrt(std::abs(state[*equation.variables.pressure_component()] / state[0]));
    for (int d = 0; d < dim && direction.norm() > 0; ++d)
      state[1 + d] = slow * direction[d] / direction.norm();
    return equation.to_conserved(state);
  }
} // namespace wilw::internal

#endif
