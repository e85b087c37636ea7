#ifndef wilw_source_solver_earlier_flow_h
#define wilw_source_solver_earlier_flow_h

#include <wilw/dg/problem.h>

namespace wilw::internal
{
  /** The last state of an earlier run, as a Problem that starts from it sees it: in that one's
   * coordinates and conserved variables. It is the same on all ranks. */
  template <int dim>
  class EarlierFlow
  {
  public:
    virtual ~EarlierFlow() = default;

    /** None where that run had no fluid. */
    virtual std::optional<State> state_at(const Point<dim> &point) = 0;

    /** The size of its smallest cell in a box, among those that differ from the `ambient` state. It
     * is infinite if none does. */
    virtual double finest_in(const Point<dim> &center, const Tensor<1, dim> &half_size) const = 0;

    /** What a part of it holds. */
    struct Content
    {
      /** Of the state less the `ambient` one; and of the absolute value of that. */
      State excess, size;
      double volume = 0;
    };

    /** Of its part in the new @p fluid, by two different rules. They agree to round-off where they
     * are exact, as they are for all of it, or for a half or an eighth of a sphere. */
    virtual const std::array<Content, 2> &content_in(const Domain<dim> &fluid) = 0;

    /** That of its last cell. */
    State ambient;
    std::vector<std::string> warnings;
  };

  /** Collective. Of the problem's `start`. It needs case files and checkpoints, and so is defined
   * in run/earlier_run.cc. Throws an InputError for a run that cannot serve. */
  template <int dim>
  std::unique_ptr<EarlierFlow<dim>> load_earlier_flow(const Problem<dim> &problem,
                                                      MPI_Comm communicator);
} // namespace wilw::internal

#endif
