#ifndef wilw_source_solver_atmosphere_h
#define wilw_source_solver_atmosphere_h

#include "shocks/flow.h"

// Pressure and weight cancel in an atmosphere at rest, but their polynomials do so only to the
// order of the scheme. So the scheme's own time derivative of that atmosphere is taken off. See
// "Gravity" in doc/method/interior.md.
namespace wilw::internal
{
  /** The primitive variables of the smooth atmosphere that the initial state has along an edge of
   * the box. Null if it has none, or if cells of this @p degree keep it to round-off anyway. */
  template <int dim>
  std::shared_ptr<Function<dim>> find_atmosphere(const Problem<dim> &problem, unsigned int degree);

  /** Collective. Gives the @p flow's Operator its balance, and returns the @p atmosphere on its
   * mesh. */
  template <int dim>
  Solution balance(const Problem<dim> &problem,
                   const std::shared_ptr<Function<dim>> &atmosphere,
                   Flow<dim> &flow);
} // namespace wilw::internal

#endif
