#ifndef wilw_source_mesh_cut_unions_h
#define wilw_source_mesh_cut_unions_h

#include <wilw/equations/equation.h>

#include "check_points.h"
#include "union_mass.h"

namespace wilw::internal
{
  /**
   * The polynomials on those unions of a Cut that have the conservative treatment: their mass
   * matrices, their modes and the time step that they allow. Each is given by its `number` here,
   * and by its values at its cell's Gauss points.
   */
  template <int dim>
  class Unions
  {
  public:
    /** Collective. Keeps pointers to the @p members, which are by ascending cell. Whole cells have
     * the @p plain space. The @p earlier unions are null, or those of the last cut. */
    Unions(const ActiveMesh<dim> &mesh,
           const Equation<dim> &equation,
           std::vector<const Union<dim> *> members,
           unsigned int degree,
           Space plain,
           unsigned int n_face_points,
           const Unions *earlier);

    /** The number of an owned cell's union, if it has one. */
    std::optional<unsigned int> find(unsigned int cell) const;

    /** Takes off a time derivative what keeps the time step long. */
    void slow_down(unsigned int number, double *derivative) const;

    /** From the time derivative of its cell alone to its own. The @p terms are a row of those that
     * UnionTerms computes. */
    void correct(unsigned int number, const double *terms, double *derivative) const;

    /** From the L2 projection of @p state on the cell alone to that on the union. */
    void project(unsigned int number,
                 const std::function<State(const Point<dim> &)> &state,
                 double *values) const;

    /**
     * Subtracts from @p target the modes of @p source, those of degree l times shares[l]. The modes
     * are orthogonal on the union; damping the cell's own Legendre modes would amplify its
     * extension.
     */
    void
    damp(unsigned int number, const double *shares, const double *source, double *target) const;

    const std::vector<const Union<dim> *> members;

    /** Those of the `members`. */
    std::vector<unsigned int> cells;

    /** Whether any rank has one. */
    const bool exist;

    /** See union_space(). */
    const Space space;

    std::vector<UnionMass<dim>> masses;

    /** The share of the uncut grid's time step that is stable; and the same for the step that
     * diffusion allows. */
    double time_step_factor = 1, viscous_step_factor = 1;

    /** With diffusion, by the cells of these unions and of their neighbors: the
     * UnionMass::penalty_factor(), times a coarsest cell's width over the cell's. */
    std::map<CellNumber, double> penalties;

    std::vector<typename UnionMass<dim>::Slowing> slowings;

    /** The same on all ranks. */
    std::vector<std::string> notices;

    /** Both are empty unless the law has positive quantities. The second has each union's
     * UnionMass::overshoot() at those points. */
    mutable CheckPoints<dim> check_points;
    std::vector<double> overshoots;

  private:
    /** @p outline is its surface but for that of its cell. */
    typename UnionMass<dim>::Slowing
    find_slowing(unsigned int number, const std::vector<SurfacePoint<dim>> &outline) const;

    /** Collective. Sets the `penalties`, and slows the modes that those make fast. */
    void add_diffusion(const Unions *earlier);

    /** The Gauss points of the faces of its cell that are not on the staircase. */
    std::vector<SurfacePoint<dim>> regular_points(unsigned int number) const;

    /** The trace constant of a whole cell, with this power of 1 over its sizes. */
    double uncut_constant(int power) const;

    const ActiveMesh<dim> &mesh;
    const Equation<dim> &equation;
    const unsigned int n_components, degree, n_nodes;
  };
} // namespace wilw::internal

#endif
