#ifndef wilw_io_geometry_files_h
#define wilw_io_geometry_files_h

#include <wilw/geometry/shapes.h>

// doc/geometry.md has the formats and their limits. What cannot be read throws an InputError that
// names the file and the place in it.
namespace wilw
{
  /** The points of a table, for make_polygon() or make_curve(): CSV, or Selig's or Lednicer's
   * aerofoil format. */
  std::vector<Point<2>> read_points(const std::string &file_name);

  /** Reads @p contents as if they stood in that file. */
  std::vector<Point<2>> read_points(const std::string &file_name, const std::string &contents);

  /** The facets of an ASCII or binary STL file, for make_polyhedron(). */
  std::vector<Facet> read_stl(const std::string &file_name);

  std::vector<Facet> read_stl(const std::string &file_name, const std::string &contents);
} // namespace wilw

#endif
