#ifndef wilw_source_boundary_data_first_order_states_h
#define wilw_source_boundary_data_first_order_states_h

#include "boundary_point.h"
#include "equations/euler_view.h"
#include "nearness.h"

namespace wilw::internal
{
  /**
   * The exterior state from the trace and the data at one and the same point:
   *
   *   value = trace + the correction that meets the condition,   state = upwind(trace, value).
   *
   * On a side of the box and on the boundary of a merged cell, that is of full order. On the
   * staircase it is of first order, and WILW's guard falls back to it.
   */
  template <int dim>
  class FirstOrderStates
  {
  public:
    FirstOrderStates(const Equation<dim> &equation, BoundaryScheme scheme);

    void compute(const Interior<dim> &interior, const BlockData<dim> &data, Exterior &result) const;

  private:
    const LawViews<dim> views;
    const bool as_printed;
  };

  /** Where the trace is not admissible the run is failing, and the caller's own checks say where.
   */
  template <typename View>
  void
  set_exterior(const View &law,
               const typename View::Values &trace,
               const typename View::Values &state,
               const typename View::Values &value,
               Exterior &result)
  {
    const Simd is_sound = is_admissible(law, trace);
    where(is_sound, state, trace).copy_to(result.state);
    where(is_sound, value, trace).copy_to(result.value);
  }
} // namespace wilw::internal

#endif
