#ifndef wilw_io_probe_h
#define wilw_io_probe_h

#include <wilw/dg/solver.h>

namespace wilw
{
  /** Reads the solution at fixed points. Between the staircase and the boundary it reads the
   * boundary's reconstruction. */
  template <int dim>
  class Probes
  {
  public:
    /** Collective. A point more than a hundredth of a cell outside the fluid is an InputError. */
    Probes(Solver<dim> &solver, const std::vector<Point<dim>> &points);

    /** Collective. The primitive variables at each point. */
    std::vector<State> read() const;

    /** The number of points. */
    unsigned int
    size() const
    {
      return n_points;
    }

  private:
    struct Source
    {
      unsigned int probe, cell;
      std::optional<unsigned int> attachment;
      Tensor<1, dim> local;
    };

    Solver<dim> &solver;
    const unsigned int n_points;

    /** Those that this rank reads. */
    std::vector<Source> sources;
  };
} // namespace wilw

#endif
