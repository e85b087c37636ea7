#ifndef wilw_source_solver_implementation_h
#define wilw_source_solver_implementation_h

#include <wilw/dg/solver.h>

#include "adaptation/adaptation.h"
#include "earlier_flow.h"
#include "plan.h"
#include "steady/multigrid.h"

namespace wilw
{
  /** All that a Solver has on one mesh. */
  template <int dim>
  class Solver<dim>::Implementation
  {
  public:
    /** Collective. It holds no solution yet. The @p mesh is without the bodies that move. They are
     * where a @p checkpoint has them, or else the @p earlier one, which also lends its cut cells.
     * Any of the pointers may be null. */
    Implementation(const internal::Plan<dim> &plan,
                   const std::shared_ptr<const ActiveMesh<dim>> &mesh,
                   internal::Adaptation<dim> *adaptation,
                   const Implementation *earlier,
                   const internal::CarriedValues *checkpoint = nullptr);

    /** The @p earlier flow may be null. */
    void start_from_initial_state(internal::EarlierFlow<dim> *earlier);

    /** Returns what transfer_solution() does. */
    double take_over(Implementation &earlier);

    /** Whether its unions lack some modes of a whole cell; see internal::union_space(). */
    bool has_smaller_unions() const;

    const internal::Plan<dim> &plan;
    Statistics statistics;

    /** From the check of the law, and the projection of the initial state. */
    std::vector<std::string> initial_warnings;

    /** Null unless bodies move. */
    const std::unique_ptr<internal::Movement<dim>> movement;

  private:
    /** Null if bodies move, or the mesh is fixed. */
    const std::unique_ptr<internal::PieceGraph<dim>> own_graph;

  public:
    internal::Flow<dim> flow;
    internal::Stepper<dim> stepper;

    /** Null unless the run is steady. */
    std::unique_ptr<internal::Multigrid<dim>> multigrid;

  private:
    /** Null unless the mesh follows the flow or bodies move. */
    internal::PieceGraph<dim> *graph() const;

    /** Null if the Operator is to make its own. */
    std::shared_ptr<const internal::Cut<dim>> make_cut(const ActiveMesh<dim> &mesh,
                                                       const Implementation *earlier) const;

    void prepare_iteration();

    /** What transfer_solution() would spoil of the @p earlier one's atmosphere. */
    internal::Solution loss_of_atmosphere(Implementation &earlier);

    /** The plan's atmosphere on this mesh, if it has one. */
    std::optional<internal::Solution> resting;
  };
} // namespace wilw

#endif
