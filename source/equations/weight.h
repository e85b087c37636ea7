#ifndef wilw_source_equations_weight_h
#define wilw_source_equations_weight_h

#include <wilw/equations/equation.h>
#include <wilw/equations/source.h>

#include "base/lanes.h"

namespace wilw::internal
{
  /** The Source of a gas under gravity, with the user's own. The kernels take the two apart. */
  template <int dim>
  struct Weight
  {
    State
    operator()(const State &state, const Point<dim> &point, const double time) const
    {
      State rate = other ? other(state, point, time) : State();
      add_rates(1, &state[0], &rate[0]);
      return rate;
    }

    /** Of gravity alone, at @p n points; by component and point. */
    void
    add_rates(const unsigned int n, const double *states, double *rates) const
    {
      for (int d = 0; d < dim; ++d)
        if (const double g = acceleration[d]; g != 0)
          {
            DEAL_II_OPENMP_SIMD_PRAGMA
            for (unsigned int i = 0; i < n; ++i)
              {
                rates[(1 + d) * n + i] += g * states[i];
                rates[energy * n + i] += g * states[(1 + d) * n + i];
              }
          }
    }

    Tensor<1, dim> acceleration;

    /** That component of the gas. */
    unsigned int energy;

    /** May be empty. */
    Source<dim> other;
  };

  /** The whole source of a problem that has these two. */
  template <int dim>
  Source<dim>
  with_weight(const Equation<dim> &equation,
              const Source<dim> &source,
              const Tensor<1, dim> &acceleration)
  {
    return acceleration.norm() > 0 ?
             Weight<dim>{acceleration, equation.variables.energy_component().value_or(0), source} :
             source;
  }

  /** The inverse. */
  template <int dim>
  const Source<dim> &
  without_weight(const Source<dim> &source)
  {
    const auto *const weight = source.template target<Weight<dim>>();
    return weight != nullptr ? weight->other : source;
  }
} // namespace wilw::internal

#endif
