#ifndef wilw_source_boundary_entering_shock_h
#define wilw_source_boundary_entering_shock_h

#include "characteristics.h"

namespace wilw::internal
{
  /**
   * Where all waves leave, no small change can come in, but a shock can. It does if the boundary
   * asks for more compression than a standing shock would give. So this finds the state S behind a
   * standing shock, F(S) n = F(trace) n, and applies the boundary's condition to S, which has a
   * wave that enters.
   *
   * Returns the exterior state that drives the shock in; none if the flow leaves undisturbed.
   * @p system is that of @p trace. @p at_foot is the solution where the @p data are given.
   */
  template <int dim>
  std::optional<State> entering_shock(const Equation<dim> &equation,
                                      const Node<dim> &node,
                                      const CharacteristicSystem<dim> &system,
                                      const State &trace,
                                      const State &at_foot,
                                      const PointData<dim> &data);
} // namespace wilw::internal

#endif
