#ifndef wilw_source_solver_overlay_h
#define wilw_source_solver_overlay_h

#include "earlier_flow.h"
#include "operator/projection.h"
#include "shocks/flow.h"

namespace wilw::internal
{
  /**
   * Collective. The L2 projection of an @p earlier flow on cells and unions, over what the @p
   * filler has projected on the cells. Quadrature across the earlier cells misses their totals a
   * little. Where those are known exactly, the miss is added to the cells that differ from the
   * ambient state. See "Starting from a run" in doc/method/levels.md.
   */
  template <int dim>
  void overlay(EarlierFlow<dim> &earlier, InitialProjection<dim> &filler, Flow<dim> &flow);
} // namespace wilw::internal

#endif
