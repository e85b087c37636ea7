#ifndef wilw_source_base_time_dependence_h
#define wilw_source_base_time_dependence_h

#include <deal.II/base/function.h>

namespace wilw::internal
{
  /** A dealii::Function that derives from this as well can save the solver from sampling it often.
   */
  struct TimeDependence
  {
    virtual ~TimeDependence() = default;

    /** True promises that the values do not depend on the time. */
    bool is_steady = false;

    /** True promises that nothing is switched on or off, so that a few samples show all there is.
     */
    bool is_analytic = false;
  };

  template <int dim>
  TimeDependence
  time_dependence(const dealii::Function<dim> &function)
  {
    const auto *known = dynamic_cast<const TimeDependence *>(&function);
    return known ? *known : TimeDependence();
  }
} // namespace wilw::internal

#endif
