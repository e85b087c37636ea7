#ifndef wilw_source_input_unknowns_h
#define wilw_source_input_unknowns_h

#include <wilw/io/expression.h>

namespace wilw::internal
{
  /** As make_expression(), with further variables that it reads from these places. */
  template <int dim>
  std::shared_ptr<Function<dim>>
  make_expression_in(const std::string &formulas,
                     const Constants &constants,
                     const std::map<std::string, double *> &unknowns);
} // namespace wilw::internal

#endif
