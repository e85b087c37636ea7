#ifndef wilw_dg_solver_h
#define wilw_dg_solver_h

#include <wilw/boundary/face_operator.h>
#include <wilw/dg/problem.h>
#include <wilw/dg/statistics.h>

namespace wilw
{
  namespace internal
  {
    template <int dim>
    struct Plan;

    template <int dim>
    class Adaptation;
  } // namespace internal

  /**
   * Runge-Kutta DG for a Problem. All functions that change something are
   * collective, and all ranks throw together.
   *
   * With a Refinement::flow_cell or a body that moves, step() and iterate() may change the mesh.
   * Then n_meshes() rises, and all references and views that the solver gave out before are void.
   */
  template <int dim>
  class Solver
  {
  public:
    /** Builds mesh and boundary, and projects the initial state. Throws an
     * InputError if it cannot. */
    Solver(const Problem<dim> &problem,
           const Discretization &discretization,
           MPI_Comm communicator);

    ~Solver();

    /**
     * Takes the largest stable step that does not pass @p end_time. If that
     * fails, it keeps the state from before and throws a ComputationError. That is a
     * ContactError if a body can go no farther.
     */
    void step(double end_time);

    /** All ranks call it together, so it may use the diagnostics and set_solution(). */
    using Hook = std::function<void(Solver &)>;

    /** Steps to exactly @p end_time. */
    void advance_to(double end_time, const Hook &after_step = {});

    /**
     * For a Discretization that is `steady`: one cycle of the iteration, which counts as a step and
     * leaves the time as it is. Returns the residual: the root mean square of the change that the
     * solution would undergo while a wave crosses each cell, relative to its size. Throws a
     * ComputationError if that is not finite.
     */
    double iterate();

    /** The last residual on each of the mesh's owned cells. Empty unless the run is steady. */
    std::vector<double> cell_residuals() const;

    /** Whether iterate() will look at the mesh again, so that a small residual is not yet the end.
     */
    bool is_adapting() const;

    /** How many this object has had. */
    std::size_t n_meshes() const;

    /** Those that move, by their names. */
    std::map<std::string, BodyState<dim>> bodies() const;

    /** What output is ordered by: time() or, in a steady run, the number of cycles. */
    double progress() const;

    /** Throws a ComputationError unless the state is admissible at every Gauss
     * point. */
    void check_state() const;

    double time() const;

    using Statistics = SolverStatistics;

    const Statistics &statistics() const;

    /** Collective. Reasons to distrust the result, from the settings and from the steps so far. */
    std::vector<std::string> warnings() const;

    /** With all automatic choices made. */
    const Discretization &discretization() const;

    const Equation<dim> &equation() const;
    const ActiveMesh<dim> &mesh() const;
    BoundaryFaceOperator<dim> &boundary();
    const BoundaryFaceOperator<dim> &boundary() const;
    unsigned int n_lanes() const;

    /** Its element has the Gauss points as nodes. */
    const DoFHandler<dim, dim> &dof_handler() const;

    /** deal.II's MatrixFree on that, with the nodes as its quadrature. Collective when it is first
     * called for a mesh. The locally owned entries of its vectors are laid out like solution(). */
    const typename Term<dim>::Loops &matrix_free() const;

    std::size_t n_dofs() const;

    /** The locally owned entries, in conserved variables. */
    ArrayView<const double> solution() const;

    /** Those of one owned cell, component by component. */
    const double *cell_values(unsigned int cell) const;

    /** Replaces solution() and time(). If bodies move, the time must stay as it is. */
    void set_solution(const ArrayView<const double> &entries, double time);

    /** The semi-discrete operator at the present state and time. */
    std::vector<double> time_derivative();

    /** The next step's length, from the present solution's wave speeds. */
    double stable_time_step() const;

    /// @cond INTERNAL
    /** Collective. With the solution and union_means(), all that the next step depends on. */
    internal::CarriedValues carried_values() const;

    /** For each of the boundary's unions, the mean that the scheme carries along. */
    std::vector<State> union_means() const;

    /** Unlike set_solution(), this changes nothing about the entries. */
    void restore(const ArrayView<const double> &entries,
                 const std::vector<State> &union_means,
                 const internal::CarriedValues &carried);

    bool follows_the_flow() const;

    /** If it does, or if bodies move: takes the mesh with these Levels::split_cells() and the
     * bodies of these values, and calls @p fill, which must restore() a state. If that throws, the
     * solver is as before. */
    void restore_mesh(const std::vector<CellNumber> &split,
                      const internal::CarriedValues &carried,
                      const std::function<void()> &fill);
    /// @endcond

  private:
    class Implementation;

    /** If the adaptation is due, and asks for another mesh. */
    void follow_flow();

    /** If a body has moved since the last cut. */
    void cut_again();

    const std::unique_ptr<const internal::Plan<dim>> plan;

    /** Null if the mesh is fixed. */
    std::unique_ptr<internal::Adaptation<dim>> adaptation;
    std::unique_ptr<Implementation> implementation;

    /** How often the mesh was replaced, or cut again. */
    std::size_t n_changes = 0;
  };
} // namespace wilw

#endif
