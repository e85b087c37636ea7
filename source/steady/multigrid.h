#ifndef wilw_source_steady_multigrid_h
#define wilw_source_steady_multigrid_h

#include "shocks/flow.h"

namespace wilw::internal
{
  /**
   * Drives an operator's time derivative R(u) to zero; see "The cycle" in doc/method/steady.md.
   * Each cell takes Runge-Kutta steps of its own length, which damp what varies fast. The rest is
   * left to the next lower degree by full approximation storage: with the projection P, that degree
   * starts from v = P u and relaxes
   *
   *   R_lower(v) + P R(u) - R_lower(P u) = 0,
   *
   * and u then gains v - P u. A solution of R(u) = 0 is left as it is, whatever the lower degrees
   * do.
   */
  template <int dim>
  class Multigrid
  {
  public:
    /** Collective. Keeps a reference to the @p top flow, whose solution it changes. */
    Multigrid(const Problem<dim> &problem, Flow<dim> &top);

    ~Multigrid();

    /** Collective. Solver::iterate(); it adds to the @p statistics all but the step. */
    double cycle(SolverStatistics &statistics);

    /** Collective. */
    void add_warnings(std::vector<std::string> &warnings) const;

    /** See Solver::cell_residuals(). */
    const std::vector<double> &cell_residuals() const;

  private:
    class Cycle;
    const std::unique_ptr<Cycle> implementation;
  };
} // namespace wilw::internal

#endif
