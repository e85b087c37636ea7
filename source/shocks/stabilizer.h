#ifndef wilw_source_shocks_stabilizer_h
#define wilw_source_shocks_stabilizer_h

#include "cell_summary.h"
#include "operator/cell_loop.h"
#include "operator/solution.h"

namespace wilw::internal
{
  /**
   * Local shock capturing and the limiters, for the cells of a CellLoop; see "Shocks" in
   * doc/method/shocks.md. The functions that take a batch work on the loop's `values`. Those that
   * are virtual are compiled for each degree.
   */
  template <int dim>
  class Stabilizer : public FaceSensor<dim>
  {
  public:
    /** Collective. It becomes the loop's sensor. A scalar that @p is_forced has no bounds to keep.
     */
    static std::unique_ptr<Stabilizer> create(CellLoop<dim> &loop, bool is_forced);

    /** Brings any data into the DG space and within the limiter's bounds. */
    CellSummary<dim> project_and_limit(Solution &solution);

    /** The same for the cells that a new cut has @p changed, whose union means are already right.
     */
    void take_new_cut(Solution &solution, const std::vector<unsigned int> &changed);

    /** Applies the damping of this @p duration by itself, and then the limiter. Needs the loop's
     * compute_fluxes(), which also measures the faces. */
    CellSummary<dim> capture_shocks(double *solution, double duration);

    /** The rate of damping that a batch asks for, once its faces have been measured. */
    virtual Simd sense(unsigned int b) = 0;

    /** Adds the damping to `change`, as an implicit step of this @p duration would. So any rate
     * is stable, and a steady state does not depend on the time step. */
    virtual void add_damping(unsigned int b, const Simd &rate, const Simd &duration) = 0;

    /** For water over a bed: see RiverCells::add_terms(). */
    virtual void add_friction(unsigned int b, const Simd &duration) = 0;

    /** sense() and add_damping(), for a Runge-Kutta stage. Returns the mask for bound_scalar(). */
    virtual Simd damp_stage(unsigned int b, double duration, CellSummarizer<dim> &summarizer) = 0;

    /** Keeps a scalar within the range of its data, where the @p mask is positive. */
    virtual void bound_scalar(unsigned int b, const Simd &mask) = 0;

    virtual void compute_means(unsigned int b) = 0;

    virtual void measure_range() = 0;

    /** Does those two. */
    void summarize(unsigned int b, CellSummarizer<dim> &summarizer);

    /** Needs the `means` and the `range`. The result is positive where a cell has changed. */
    virtual Simd limit(unsigned int b) = 0;

    CellSummarizer<dim>
    make_summarizer() const
    {
      return {loop.equation, loop.n_dofs / loop.n_components, loop.boundary.mesh.levels};
    }

    CellLoop<dim> &loop;
    const bool has_limiter =
      *loop.settings.positivity_limiter && !loop.equation.variables.positive.empty();
    std::array<Simd, max_components> means;

  protected:
    explicit Stabilizer(CellLoop<dim> &loop)
      : loop(loop)
    {
    }

    /** Applies the damping to the `values`. */
    virtual void damp_for(unsigned int b, const Simd &rate, double duration) = 0;

    /** For the faces towards bodies. */
    virtual void make_room() = 0;

    NodalRange range;
  };
} // namespace wilw::internal

#endif
