#ifndef wilw_source_boundary_ilw_printed_schemes_h
#define wilw_source_boundary_ilw_printed_schemes_h

#include "equations/law_view.h"
#include "exterior_state.h"

namespace wilw::internal
{
  /** wilw_state() for the paper's schemes as they are printed, in 1D and 2D. */
  template <int dim>
  void
  printed_state(const LawView<dim, Simd> &law, const WilwInput<dim> &input, WilwOutput &result);
} // namespace wilw::internal

#endif
