#ifndef wilw_source_base_steadiness_h
#define wilw_source_base_steadiness_h

#include <deal.II/base/function.h>

namespace wilw::internal
{
  /** A dealii::Function that derives from this as well can save the solver from sampling it again.
   */
  struct Steadiness
  {
    virtual ~Steadiness() = default;

    /** True promises that the values do not depend on the time. */
    bool is_steady = false;
  };

  template <int dim>
  bool
  is_steady(const dealii::Function<dim> &function)
  {
    const auto *known = dynamic_cast<const Steadiness *>(&function);
    return known && known->is_steady;
  }
} // namespace wilw::internal

#endif
