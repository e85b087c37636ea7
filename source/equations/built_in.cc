#include <wilw/base/exceptions.h>
#include <wilw/equations/built_in.h>

#include "advection.h"
#include "burgers.h"
#include "euler.h"

namespace wilw
{
  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_advection(const Tensor<1, dim> &velocity)
  {
    using Advection = internal::Advection<dim>;
    return std::make_shared<EquationFromLaw<dim, Advection>>(Advection{{}, velocity});
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_burgers()
  {
    using Burgers = internal::Burgers<dim>;
    return std::make_shared<EquationFromLaw<dim, Burgers>>(Burgers());
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  make_euler(const double gamma)
  {
    if (!(gamma > 1))
      throw InputError("the ratio of specific heats is " + to_text(gamma) +
                       "; it must exceed 1 (air has 1.4)");
    using Euler = internal::Euler<dim>;
    return std::make_shared<EquationFromLaw<dim, Euler>>(Euler{{}, gamma});
  }

#define INSTANTIATE(dim)                                                                           \
  template std::shared_ptr<const Equation<(dim)>> make_advection(const Tensor<1, (dim)> &);        \
  template std::shared_ptr<const Equation<(dim)>> make_burgers();                                  \
  template std::shared_ptr<const Equation<(dim)>> make_euler(double);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
