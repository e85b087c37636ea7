#ifndef wilw_equations_source_h
#define wilw_equations_source_h

#include <wilw/base/types.h>

#include <functional>

namespace wilw
{
  /**
   * The right-hand side S of u_t + div F(u) = S(u, x, t). It takes the conserved
   * variables and returns their rates of change. It must not throw or communicate.
   */
  template <int dim>
  using Source = std::function<State(const State &state, const Point<dim> &point, double time)>;
} // namespace wilw

#endif
