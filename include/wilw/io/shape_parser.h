#ifndef wilw_io_shape_parser_h
#define wilw_io_shape_parser_h

#include <wilw/geometry/shapes.h>
#include <wilw/io/expression.h>

namespace wilw
{
  /** Reads a shape such as "sphere(0, 0, 2 * r)"; doc/case_files.md lists them. */
  template <int dim>
  std::shared_ptr<const Shape<dim>> parse_shape(const std::string &text,
                                                const Constants &constants = {});
} // namespace wilw

#endif
