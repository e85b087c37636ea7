#ifndef wilw_source_solver_plan_h
#define wilw_source_solver_plan_h

#include <wilw/dg/problem.h>

#include "motion/scene.h"

namespace wilw::internal
{
  /** What a Solver will do. It makes the automatic choices that do not depend on the mesh, and
   * refuses the settings that do not go together. */
  template <int dim>
  struct Plan
  {
    /** Collective. Throws an InputError. */
    Plan(const Problem<dim> &given_problem, const Discretization &given, MPI_Comm communicator);

    /** With the axis, gravity in its source, the outflow boundaries' starts, and the treatments
     * that it must have. */
    Problem<dim> problem;

    /** As it was asked for, and with all automatic choices made. */
    const Discretization given, chosen;

    /** See find_atmosphere(). */
    std::shared_ptr<Function<dim>> atmosphere;

    /** At time 0, if bodies move. */
    std::optional<Scene<dim>> scene;
  };
} // namespace wilw::internal

#endif
