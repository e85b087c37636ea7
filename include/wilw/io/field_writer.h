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

    /** Of the frames so far. */
    const std::vector<double> &times() const;

    /** Collective. Continues a series whose first frames, at these times, are in the directory. */
    void resume(std::vector<double> times);

    /** A further field. It is asked for its value in an owned cell, at a point in that cell's
     * coordinates; near a boundary, the point may lie beyond the cell. */
    struct Field
    {
      std::string name;
      std::function<double(unsigned int cell, const Tensor<1, dim> &local)> value;
    };
    std::vector<Field> more_fields;

  private:
    void write_index() const;

    Solver<dim> &solver;
    const std::string directory;
    std::vector<double> frame_times;
  };
} // namespace wilw

#endif
