#ifndef wilw_source_boundary_boundary_h
#define wilw_source_boundary_boundary_h

#include <wilw/boundary/face_operator.h>

#include "base/range.h"
#include "boundary/conditions/boundary_flux.h"
#include "mesh/cell_values.h"
#include "mesh/cut/unions.h"

namespace wilw::internal
{
  template <int dim>
  struct Treatments;

  /** In cells, how far from the staircase a WILW fit may read. */
  int wilw_reach();

  /**
   * What stands behind a BoundaryFaceOperator, and all that the rest of the library may ask of the
   * boundary. It chooses a treatment for each boundary, and in each stage calls the Treatments.
   */
  template <int dim>
  class Boundary
  {
  public:
    /** Collective. The arguments, and the next two functions, are the BoundaryFaceOperator's. */
    Boundary(const ActiveMesh<dim> &mesh,
             const DoFHandler<dim, dim> &dof_handler,
             const Equation<dim> &equation,
             const std::vector<BoundaryCondition<dim>> &conditions,
             const BoundarySettings &settings,
             const Source<dim> &source,
             std::shared_ptr<const Cut<dim>> given_cut);

    ~Boundary();

    Tensor<1, dim> begin_step(double time, double time_step, double crossing_time);

    void update(const ArrayView<const double> &solution, const Stage &stage, bool with_jumps);

    /** Of the last update(): UnionTerms::results. */
    const double *union_terms() const;

    /** With those, from the time derivative of a union's cell alone to that of the union. */
    void correct(unsigned int number, double *derivative) const;

    /** Of the last update(). */
    double stage_time() const;

    /** Says whether the caller integrates the source over one of the `unions`. */
    void leave_out_source(unsigned int number, bool is_left_out);

    /** Collective. Bodies have moved, and the `cut` has been filled anew. */
    void take_new_cut();

    /** Of the last update(), on this rank: the rates of the Ledgers, and the load on a boundary
     * that moves, about its centre. */
    const double *ledger_rates() const;
    Load<dim> load_on(unsigned int boundary) const;

    /** Among the boundary faces of the mesh without the bodies that move. */
    unsigned int face_index(unsigned int cell, unsigned int face_no) const;

    /** Whether such a face is on a side of the box, and has a wall's own flux. */
    bool is_fitted_wall(unsigned int face) const;

    /** Collective. Prepares the next two functions for this solution. */
    void fit(const ArrayView<const double> &solution);

    /**
     * The solution on one of the cut's unions, at a point in the coordinates of its cell.
     * Under WILW that is the boundary fit or, next to a shock, the cell's nearest value.
     */
    State reconstruct(unsigned int cell_union, const Tensor<1, dim> &local) const;

    /** The integral of the solution over this rank's pieces of cut cells. */
    State integral_of_pieces() const;

    /** Collective when it is first called. The DoFHandler must still be there. */
    CellValues<dim> &cell_values();

    /** The cells that this rank's fits and unions read from other ranks. */
    unsigned int n_halo_cells() const;

    /** Collective. What the guard's activity and the data's samples give reason to distrust. Before
     * a run `has_stepped`, the guard has seen only the start, which is often impulsive. */
    std::vector<std::string> warnings_of_run(bool is_smooth, bool has_stepped) const;

    /** The data that the scheme takes at one of its points of a boundary. */
    State data_at(unsigned int boundary, const Point<dim> &place, double time) const;

    /** What the conditions' states are at this rank's points, at some time. */
    std::vector<State> given_states(double time) const;

    /** Collective. Wilw::guard_counts over all ranks. */
    std::vector<double> guard_counts() const;

    /** The least and the largest value of a scalar in the data so far; null if its law has no
     * maximum principle. It is the same on all ranks, and stays where it is. */
    const Range *scalar_bounds() const;

    /** The width of that range, for any scalar; 0 for a system. */
    double scalar_spread() const;

    /** Collective. Takes in this rank's range of initial data. */
    void widen_scalar_bounds(const Range &range);

    /** Collective. */
    void widen_share_bounds(const StateRange &range);

    /** Of the tracers' shares in the initial state and the data so far; empty before a start. */
    StateRange share_bounds = StateRange::empty();

    /** Collective. Adds the boundary's entries, which are the same on all ranks. */
    void save_carried(CarriedValues &carried) const;

    void load_carried(const CarriedValues &carried);

    const ActiveMesh<dim> &mesh;
    const DoFHandler<dim, dim> &dof_handler;
    const Equation<dim> &equation;
    const Source<dim> source;
    const unsigned int degree;
    const BoundarySettings settings;

    const std::shared_ptr<const Cut<dim>> shared_cut;
    const Cut<dim> &cut;

    /** With the treatments that were chosen. */
    const std::vector<BoundaryCondition<dim>> conditions;

    /** All numerical fluxes of the operator go through it. */
    SlowSound<dim> sound;
    const BoundaryFlux<dim> flux;

    /** Those of the conservative boundaries. A new cut replaces them. */
    std::unique_ptr<const Unions<dim>> unions;
    std::vector<std::string> warnings;

    /** The largest of the states that are given at time 0, where it may exceed the fluid's. */
    double given_diffusivity = 0;

    /** Whoever moves the bodies keeps this up to date. */
    MovingWalls<dim> moving_walls;

  private:
    /** Collective. */
    std::unique_ptr<const Unions<dim>> make_unions() const;

    /** Collective. */
    void make_union_terms();

    /** Collective. Also sets the `given_diffusivity`. */
    void check_viscous_data();

    std::unique_ptr<Treatments<dim>> treatments;
    std::unique_ptr<CellValues<dim>> all_cells;
    Range scalar_range = empty_range;
    bool has_step = false;

    friend class BoundaryFaceOperator<dim>;
    friend class HostWatch<dim>;
  };
} // namespace wilw::internal

#endif
