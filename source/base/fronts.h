#ifndef wilw_source_base_fronts_h
#define wilw_source_base_fronts_h

#include <deal.II/base/function.h>

#include <vector>

namespace wilw::internal
{
  /** A smooth function near whose zeros another one may change at once. */
  template <int dim>
  struct Front
  {
    std::shared_ptr<dealii::Function<dim>> level;

    /** True for a jump or a kink at the zeros. Else the change takes a few units of the level, as
     * that of exp(level) or tanh(level) does. */
    bool is_sharp;
  };

  /** A dealii::Function that derives from this as well tells where samples could miss a part of it.
   */
  template <int dim>
  struct HasFronts
  {
    virtual ~HasFronts() = default;

    virtual std::vector<Front<dim>> fronts() const = 0;
  };

  template <int dim>
  std::vector<Front<dim>>
  fronts_of(const dealii::Function<dim> &function)
  {
    const auto *known = dynamic_cast<const HasFronts<dim> *>(&function);
    return known ? known->fronts() : std::vector<Front<dim>>();
  }
} // namespace wilw::internal

#endif
