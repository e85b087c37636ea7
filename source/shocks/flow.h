#ifndef wilw_source_shocks_flow_h
#define wilw_source_shocks_flow_h

#include "operator/operator.h"
#include "stabilizer.h"

namespace wilw::internal
{
  /** A Solution, with the Operator and the Stabilizer that act on it. */
  template <int dim>
  struct Flow
  {
    /** Collective. The arguments are the Operator's. */
    template <typename... Arguments>
    explicit Flow(const Problem<dim> &problem, Arguments &&...arguments)
      : dg(problem, std::forward<Arguments>(arguments)...)
      , stabilizer(Stabilizer<dim>::create(*dg.loop, dg.is_forced()))
    {
      dg.lay_out(solution);
    }

    State
    mean(const unsigned int cell) const
    {
      return dg.mean(solution, cell);
    }

    Operator<dim> dg;
    const std::unique_ptr<Stabilizer<dim>> stabilizer;
    Solution solution;
  };
} // namespace wilw::internal

#endif
