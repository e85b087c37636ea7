#ifndef wilw_io_shape_parser_h
#define wilw_io_shape_parser_h

#include <wilw/geometry/shapes.h>
#include <wilw/io/expression.h>

namespace wilw
{
  /** Reads a shape such as "sphere(0, 0, 2 * r)"; doc/geometry.md lists them. The names of files
   * are relative to @p directory. */
  template <int dim>
  std::shared_ptr<const Shape<dim>> parse_shape(const std::string &text,
                                                const Constants &constants = {},
                                                const std::string &directory = {});
} // namespace wilw

#endif
