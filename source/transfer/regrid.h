#ifndef wilw_source_transfer_regrid_h
#define wilw_source_transfer_regrid_h

#include "mesh/cut/piece_graph.h"
#include "shocks/flow.h"

namespace wilw::internal
{
  /**
   * Collective. The L2 projection of a solution on another mesh of the same grid, union by union.
   * It keeps the totals and a uniform state, and all new means are admissible. The graphs are
   * those of the two cuts. See "Transfer" in doc/method/levels.md.
   *
   * Where the two meshes do not hold the same fluid, a uniform state is kept and the totals are
   * not. It returns that share of the volume, on all ranks together.
   */
  template <int dim>
  double transfer_solution(const Operator<dim> &from,
                           const Solution &solution,
                           PieceGraph<dim> &old_graph,
                           Flow<dim> &to,
                           PieceGraph<dim> &new_graph);
} // namespace wilw::internal

#endif
