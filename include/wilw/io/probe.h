#ifndef wilw_io_probe_h
#define wilw_io_probe_h

#include <wilw/dg/solver.h>

namespace wilw
{
  namespace internal
  {
    template <int dim>
    struct Snapshot;
  }

  /** Reads the solution at fixed points. Between the staircase and the boundary it reads the
   * boundary's reconstruction. */
  template <int dim>
  class Probes
  {
  public:
    /** Collective. A point more than a hundredth of a cell outside the fluid is an InputError. */
    Probes(const Solver<dim> &solver, const std::vector<Point<dim>> &points);

    /** The same for a host's vectors. */
    Probes(const BoundaryFaceOperator<dim> &boundary, const std::vector<Point<dim>> &points);

    /** Collective. The primitive variables at each point. */
    std::vector<State> read() const;

    /** The same from the locally owned entries of a vector. */
    std::vector<State> read(const ArrayView<const double> &solution) const;

    /** The number of points. */
    unsigned int
    size() const
    {
      return points.size();
    }

  private:
    struct Source
    {
      unsigned int probe, cell;
      std::optional<unsigned int> cell_union;
      Tensor<1, dim> local;
    };

    std::vector<State> read_from(const internal::Snapshot<dim> &flow) const;

    /** Collective. Finds the `sources`. */
    void locate(const BoundaryFaceOperator<dim> &given) const;

    /** Collective. Does so again if the solver has a new mesh. */
    void keep_up() const;

    const std::vector<Point<dim>> points;
    const Solver<dim> *solver = nullptr;

    /** Those that this rank reads; and the boundary, and Solver::n_meshes(), that they are for. */
    mutable std::vector<Source> sources;
    mutable const BoundaryFaceOperator<dim> *boundary = nullptr;
    mutable std::size_t n_meshes = 0;

    /** The owned cells whose means bound a reading in a shock, each after its place in a list. */
    mutable std::vector<std::pair<unsigned int, unsigned int>> neighbors;

    /** Whether any rank's are outside the active cells. */
    mutable bool reads_cut = false;
  };
} // namespace wilw

#endif
