#ifndef wilw_embedding_embedding_h
#define wilw_embedding_embedding_h

#include <wilw/boundary/face_operator.h>
#include <wilw/embedding/owned_entries.h>
#include <wilw/equations/built_in.h>
#include <wilw/io/diagnostics.h>

#include <deal.II/base/quadrature.h>
#include <deal.II/base/utilities.h>
#include <deal.II/dofs/dof_handler.h>

namespace wilw
{
  /**
   * Gives a host's DG operator unfitted boundaries. See doc/tutorial_embedding.md.
   *
   * @code
   * unfitted.add_boundary("rim", level_set, FluidSide::inside, {Condition::state, data});
   * unfitted.reinit(triangulation, equation);
   * dof_handler.reinit(unfitted.triangulation());
   * // distribute the unknowns, and set up the MatrixFree object
   * unfitted.attach(matrix_free);
   * unfitted.project(initial_state, solution);
   * for each step, of a length scaled by time_step_factor():
   *   unfitted.begin_step(t, dt, stages);
   *   for each stage:
   *     unfitted.begin_stage(input);
   *     // in the loop, at each point of a boundary face:
   *     if (unfitted.submit_flux(face, q))
   *       continue;
   *     // after the loop:
   *     unfitted.correct_residual(integrals);
   * @endcode
   *
   * A call that is missing or misplaced is an InputError that names it. States are in the conserved
   * variables. Vectors may be any of deal.II's, and their ghost values are not read.
   *
   * For a linear law the fluxes are affine in the solution, as a Krylov solver needs, unless the
   * host calls capture_shocks().
   *
   * The functions for one face or cell may be called from several threads. All others that take
   * a vector, and reinit(), attach(), begin_step() and warnings(), are collective.
   *
   * The object holds a triangulation, so declare it before the DoFHandler.
   */
  template <int dim>
  class Embedding
  {
  public:
    /** What few hosts need. */
    struct AdditionalData
    {
      /** The source that the host applies on its cells; wilw applies it beyond them. */
      Source<dim> source;

      /** False for a host that changes most cells at a wall between its stages, as with a filter of
       * its own. That would be taken for a misplaced correction. */
      bool checks_updates = true;

      FitChoice fit = {};
    };

    Embedding();

    ~Embedding();

    /** Adds an unfitted boundary: the zeros of a level set that is negative inside. */
    void add_boundary(const std::string &name,
                      std::shared_ptr<const Function<dim>> level_set,
                      FluidSide fluid_side,
                      const BoundaryCondition<dim> &condition);

    /** Takes over sides of the box: 0 is x-, 1 is x+, 2 is y-, ... The others are left to the host.
     * A side that a conservative boundary cuts must be taken over. */
    void add_sides(const std::string &name,
                   const std::vector<unsigned int> &sides,
                   const BoundaryCondition<dim> &condition);

    /** Finds the cells of the @p background that lie wholly in the fluid. It must be one that
     * levels_of() accepts, and is not needed afterwards. */
    void reinit(const Triangulation<dim, dim> &background,
                std::shared_ptr<const Equation<dim>> equation,
                const AdditionalData &additional_data = AdditionalData());

    /** Those cells, each on its former rank. On the sides of the box they have the host's boundary
     * ids, and elsewhere unfitted_id(). A face with a hanging node is such a boundary face, and
     * wilw's. */
    const Triangulation<dim, dim> &triangulation() const;

    /** One more than the host's largest boundary id. */
    types::boundary_id unfitted_id() const;

    /** Sets up the boundaries for a MatrixFree object on triangulation(). Its quadrature on the
     * faces must be Gauss's. */
    template <typename MatrixFreeType>
    void attach(const MatrixFreeType &matrix_free,
                unsigned int dof_handler_index = 0,
                unsigned int quadrature_index = 0);

    /** The same for a host whose FEFaceValues have the tensor product of this @p quadrature. */
    void attach(const DoFHandler<dim> &dof_handler, const Quadrature<1> &quadrature);

    /** The L2 projection of @p state, at its own time, on all of the fluid. It is made admissible.
     */
    template <typename VectorType>
    void
    project(const Function<dim> &state, VectorType &solution)
    {
      entries().modify(solution,
                       [&](const ArrayView<double> &own) { project_entries(state, own); });
    }

    /** In place of project(), for a solution that the host has stored, as in a checkpoint. */
    void resume();

    /** The share of the uncut grid's time step that is stable. It is 1 under WILW. */
    double time_step_factor() const;

    /** The @p stages come from Stage::from_low_storage() or Stage::from_butcher(). Returns the
     * boundary data's largest wave speed in each direction. */
    Tensor<1, dim> begin_step(double time, double time_step, const std::vector<Stage> &stages);

    /** Prepares the boundaries for the next stage, whose derivative is taken at @p solution. */
    template <typename VectorType>
    void
    begin_stage(const VectorType &solution)
    {
      begin_stage_at(entries().read(solution));
    }

    /**
     * For an FEFaceEvaluation, in a loop over faces or over cells. If its faces are wilw's, submits
     * the negative of their outward flux as the value at point @p q, and returns true.
     */
    template <typename FaceEvaluation>
    bool submit_flux(FaceEvaluation &face, unsigned int q) const;

    /** Whether this face of a locally owned cell is wilw's. */
    bool serves(const typename Triangulation<dim, dim>::cell_iterator &cell,
                unsigned int face_no) const;

    /** The flux out of such a face, at the point @p q of FEFaceValues. */
    State normal_flux(const typename Triangulation<dim, dim>::cell_iterator &cell,
                      unsigned int face_no,
                      unsigned int q) const;

    /**
     * Completes the stage on conservative boundaries, given the integrals against the test
     * functions. A stage needs one of the three corrections, whichever fits the host.
     */
    template <typename VectorType>
    void
    correct_residual(VectorType &integrals)
    {
      entries().modify(integrals,
                       [&](const ArrayView<double> &own) { in_stage().correct_residual(own); });
    }

    /** The same after the inverse mass matrix. */
    template <typename VectorType>
    void
    correct_derivative(VectorType &time_derivative)
    {
      entries().modify(time_derivative, [&](const ArrayView<double> &own) {
        in_stage().correct_time_derivative(own);
      });
    }

    /** The same in a cell-centric loop, for an FEEvaluation whose unknowns are the time derivative.
     */
    template <typename CellEvaluation>
    void correct_cells(CellEvaluation &cells) const;

    /**
     * Damps the cells at shocks, and keeps the state positive at the host's Gauss points. All
     * totals are kept. Call it on each stage's result: the next stage's input, or the step's
     * solution. It damps for the time from the step's start to that result, or else for this @p
     * duration.
     */
    template <typename VectorType>
    void
    capture_shocks(VectorType &solution, const std::optional<double> duration = {})
    {
      entries().modify(solution,
                       [&](const ArrayView<double> &own) { capture_shocks_in(own, duration); });
    }

    /** The integrals of the conserved variables, up to the true boundary. */
    template <typename VectorType>
    State
    totals(const VectorType &solution) const
    {
      return compute_totals(boundary(), entries().read(solution));
    }

    /** The force and the moment on each of wilw's walls, by its name. */
    template <typename VectorType>
    std::map<std::string, Load<dim>>
    loads(const VectorType &solution) const
    {
      return loads_of(entries().read(solution));
    }

    /** The primitive variables at points of the fluid, or of its boundary. */
    template <typename VectorType>
    std::vector<State>
    probe(const VectorType &solution, const std::vector<Point<dim>> &points) const
    {
      return probe_in(entries().read(solution), points);
    }

    /** Reasons to distrust the result so far. */
    std::vector<std::string> warnings() const;

    /** For a FieldTransfer. */
    const ActiveMesh<dim> &mesh() const;

    /** It has the treatments that were chosen. */
    const BoundaryFaceOperator<dim> &boundary() const;

  private:
    template <int>
    friend class SteadyBoundary;

    /** Until the host captures shocks. */
    void rest_guard() const;

    static constexpr unsigned int none = numbers::invalid_unsigned_int;

    internal::OwnedEntries &entries() const;
    void project_entries(const Function<dim> &state, const ArrayView<double> &solution);
    void begin_stage_at(const ArrayView<const double> &solution);
    void capture_shocks_in(const ArrayView<double> &solution, std::optional<double> duration);
    std::map<std::string, Load<dim>> loads_of(const ArrayView<const double> &solution) const;
    std::vector<State> probe_in(const ArrayView<const double> &solution,
                                const std::vector<Point<dim>> &points) const;

    /** The operator; an InputError unless a stage has begun. */
    const BoundaryFaceOperator<dim> &in_stage() const;

    // These take a cell by its active_cell_index().
    bool serves_cell(unsigned int cell, unsigned int face_no) const;
    State flux_of_cell(unsigned int cell, unsigned int face_no, unsigned int q) const;

    /** Its number among the unions, or `none`. */
    unsigned int union_number(unsigned int cell) const;

    /** The cell in a lane of an evaluator, or `none`. */
    unsigned int cell_in_lane(unsigned int cell_id) const;

    /** Throws an InputError unless an evaluator has these sizes. */
    void check_face_evaluator(unsigned int n_components, unsigned int n_points) const;

    /** By MatrixFree's number of a cell: its batch times the lanes, plus its lane. */
    std::vector<unsigned int> lane_cells;

    struct Implementation;
    const std::unique_ptr<Implementation> implementation;
  };

  template <int dim>
  template <typename MatrixFreeType>
  void
  Embedding<dim>::attach(const MatrixFreeType &matrix_free,
                         const unsigned int dof_handler_index,
                         const unsigned int quadrature_index)
  {
    attach(matrix_free.get_dof_handler(dof_handler_index),
           matrix_free.get_shape_info(dof_handler_index, quadrature_index).data[0].quadrature);
    constexpr unsigned int n_lanes = MatrixFreeType::vectorized_value_type::size();
    // One more entry, so that a rank without cells counts as attached.
    lane_cells.assign(matrix_free.n_cell_batches() * n_lanes + 1, none);
    for (unsigned int batch = 0; batch < matrix_free.n_cell_batches(); ++batch)
      for (unsigned int lane = 0; lane < matrix_free.n_active_entries_per_cell_batch(batch); ++lane)
        lane_cells[batch * n_lanes + lane] =
          matrix_free.get_cell_iterator(batch, lane)->active_cell_index();
  }

  template <int dim>
  template <typename FaceEvaluation>
  bool
  Embedding<dim>::submit_flux(FaceEvaluation &face, const unsigned int q) const
  {
    const auto &cell_ids = face.get_cell_ids();
    const unsigned int face_no = face.get_face_no();
    const bool is_served = serves_cell(cell_in_lane(cell_ids[0]), face_no);
    if (is_served)
      check_face_evaluator(FaceEvaluation::n_components, face.n_q_points);
    auto inflow = typename FaceEvaluation::value_type();
    for (unsigned int lane = 0; lane < cell_ids.size(); ++lane)
      if (const unsigned int cell = cell_in_lane(cell_ids[lane]); cell != none)
        {
          if (serves_cell(cell, face_no) != is_served)
            throw InputError(
              "a batch of faces is in part wilw's. In a cell-centric loop, call "
              "MatrixFreeTools::categorize_by_boundary_ids() on the Embedding's triangulation()");
          const State flux = is_served ? flux_of_cell(cell, face_no, q) : State();
          if constexpr (FaceEvaluation::n_components == 1)
            inflow[lane] = -flux[0];
          else
            for (unsigned int c = 0; c < FaceEvaluation::n_components; ++c)
              inflow[c][lane] = -flux[c];
        }
    if (is_served)
      face.submit_value(inflow, q);
    return is_served;
  }

  template <int dim>
  template <typename CellEvaluation>
  void
  Embedding<dim>::correct_cells(CellEvaluation &cells) const
  {
    const auto &cell_ids = cells.get_cell_ids();
    for (unsigned int lane = 0; lane < cell_ids.size(); ++lane)
      if (const unsigned int number = union_number(cell_in_lane(cell_ids[lane])); number != none)
        {
          std::array<double,
                     max_components * Utilities::pow(highest_conservative_degree(dim) + 1, dim)>
            own;
          for (unsigned int i = 0; i < cells.dofs_per_cell; ++i)
            own.at(i) = cells.begin_dof_values()[i][lane];
          in_stage().correct_cell(number, own.data());
          for (unsigned int i = 0; i < cells.dofs_per_cell; ++i)
            cells.begin_dof_values()[i][lane] = own[i];
        }
  }
} // namespace wilw

#endif
