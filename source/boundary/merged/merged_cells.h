#ifndef wilw_source_boundary_merged_merged_cells_h
#define wilw_source_boundary_merged_merged_cells_h

#include "check_points.h"
#include "merged_terms.h"

namespace wilw::internal
{
  // "The conservative treatment" in doc/method.md; the paper has none. On the union U of a cell and
  // its cut pieces, for each of the cell's polynomials v,
  //
  //   d/dt int_U u v = int_U F(u) . grad v - int_dU F*(u, u_outside) . n v + int_U source v.
  //
  // The caller has done this on the cell alone. MergedTerms adds the rest of the right-hand side,
  // and MergedMass changes the mass matrix to that of U.

  /**
   * The conservative treatment: plain DG on the union of a boundary cell and its attachment.
   * Cells are numbered by their place among the merged ones, and given by their values at the Gauss
   * points.
   */
  template <int dim>
  class MergedCells
  {
  public:
    /** Collective. Keeps references to the attachments and the @p walls. The @p earlier cells are
     * null, or those of the last cut. */
    MergedCells(const ActiveMesh<dim> &mesh,
                const DoFHandler<dim, dim> &dof_handler,
                const Equation<dim> &equation,
                const Source<dim> &source,
                const std::vector<BoundaryCondition<dim>> &conditions,
                const std::vector<const Attachment<dim> *> &attachments,
                const BoundarySettings &settings,
                const MovingWalls<dim> &walls,
                const MergedCells *earlier);

    /** From the time derivative of the cell alone to that of the union. The `terms` must be up to
     * date. */
    void correct(unsigned int merged, double *derivative) const;

    /** Takes off a time derivative what correct() does to keep the time step long. */
    void slow_down(unsigned int merged, double *derivative) const;

    /** Drops the modes that are not in the `space`, and keeps the union's means. */
    void reduce(unsigned int merged, double *values) const;

    /** From the L2 projection of @p state on the cell alone to that on the union. */
    void project(unsigned int merged,
                 const std::function<State(const Point<dim> &)> &state,
                 double *values) const;

    /**
     * Subtracts from @p target the modes of @p source, those of degree l times shares[l]. The modes
     * are orthogonal on the union; damping the cell's own Legendre modes would amplify its
     * extension.
     */
    void
    damp(unsigned int merged, const double *shares, const double *source, double *target) const;

  private:
    Arena<Simd> storage;

  public:
    /** See union_space(). */
    const Space space;

    const std::vector<MergedMass<dim>> masses;
    MergedTerms<dim> terms;

    /** The share of the uncut grid's time step that is stable. */
    double time_step_factor = 1;

    /** The same for each cell by itself. */
    std::vector<double> own_step_factors;

    /** The same on all ranks. */
    std::vector<std::string> notices;

    /** Empty unless the law has positive quantities. */
    CheckPoints<dim> check_points;

    const std::vector<const Attachment<dim> *> attachments;

  private:
    /** Sets the cell's `slowing`, and its own step factor. */
    void bound_time_step(unsigned int merged);

    const ActiveMesh<dim> &mesh;
    const Equation<dim> &equation;
    const unsigned int n_components, degree, n_nodes;

    /** The shares of the time derivative that each cell's modes lose. */
    std::vector<typename MergedMass<dim>::Shares> slowing;
  };
} // namespace wilw::internal

#endif
