#ifndef wilw_source_equations_state_cure_h
#define wilw_source_equations_state_cure_h

#include "passengers.h"
#include "shallow_water.h"

namespace wilw::internal
{
  /** The end of a message about a given @p state that is not admissible. */
  template <int dim>
  std::string
  defect_and_cure(const Equation<dim> &equation, const State &state)
  {
    return equation.defect(state) + ". Correct its State" +
           (as_water(carrier_of(equation)) != nullptr && state[0] < 0 ?
              "; it gives the depth, which is 0 on dry land, as in max(0, level - bed)" :
              "");
  }
} // namespace wilw::internal

#endif
