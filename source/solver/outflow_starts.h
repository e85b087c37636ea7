#ifndef wilw_source_solver_outflow_starts_h
#define wilw_source_solver_outflow_starts_h

#include <wilw/dg/problem.h>

namespace wilw::internal
{
  /**
   * Gives each outflow boundary the initial state, which the waves that enter there keep.
   *
   * That cannot serve a side of the box along which a wave runs from the start, such as a plane
   * shock: the flow beyond that side changes as the one inside does. There the state is left
   * undefined, and a wave that enters gets the mean of its cell.
   *
   * Nor can it serve the exit of a viscous stream past walls. The start has no boundary layer and
   * no wake, whose lack of speed would pass for sound that enters. So a subsonic exit holds the
   * pressure of the start, and a supersonic one holds nothing.
   */
  template <int dim>
  Problem<dim> with_outflow_starts(Problem<dim> problem, bool is_steady);
} // namespace wilw::internal

#endif
