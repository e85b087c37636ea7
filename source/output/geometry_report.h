#ifndef wilw_source_output_geometry_report_h
#define wilw_source_output_geometry_report_h

#include <wilw/dg/solver.h>
#include <wilw/io/summary.h>

// What there is to know about a case before it runs. All functions are collective.
namespace wilw::internal
{
  /** Of each boundary, where it touches the fluid. */
  template <int dim>
  std::vector<double> boundary_areas(Solver<dim> &solver);

  /** The shortest way through the fluid between boundaries that face each other, if any do. */
  template <int dim>
  std::optional<Summary::Gap> narrowest_gap(Solver<dim> &solver);

  /** Writes geometry.pvtu: the whole cells, and the cut ones with the number of their boundary. */
  template <int dim>
  void write_geometry(Solver<dim> &solver, const std::string &directory);

  /** Throws an InputError for a body that lies wholly outside the box. Not collective. */
  template <int dim>
  void check_bodies(const Problem<dim> &problem);
} // namespace wilw::internal

#endif
