#ifndef wilw_io_field_writer_h
#define wilw_io_field_writer_h

#include <wilw/dg/solver.h>

namespace wilw
{
  /**
   * Writes solution.pvd and its VTU files, for ParaView and VisIt. They hold the
   * primitive and conserved variables and a schlieren field, up to the true
   * boundary.
   */
  template <int dim>
  class FieldWriter
  {
  public:
    /** The directory must exist. */
    FieldWriter(Solver<dim> &solver, std::string directory);

    /** Collective. Adds the present solution to the series, unless it is there. */
    void write();

  private:
    Solver<dim> &solver;
    const std::string directory;
    std::vector<std::pair<double, std::string>> series;
  };
} // namespace wilw

#endif
