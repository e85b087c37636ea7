#ifndef wilw_source_input_bodies_table_outlines_h
#define wilw_source_input_bodies_table_outlines_h

#include <wilw/io/geometry_files.h>

#include <map>

namespace wilw::internal
{
  /** The rows of a table, and what stood between them. */
  struct TableRows
  {
    /** From the weakest on. The last is MSES's row of 999s. */
    enum class Break
    {
      blank,
      text,
      element
    };

    std::vector<Point<2>> points;

    /** By the number of the point that follows. */
    std::map<std::size_t, Break> breaks;

    /** OpenFAST's title says so. */
    bool starts_with_reference = false;
  };

  /** Puts the points in their order round each body, and leaves out those that are on none. */
  PointTable find_outlines(const TableRows &rows);
} // namespace wilw::internal

#endif
