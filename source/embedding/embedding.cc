#include <wilw/base/collective.h>
#include <wilw/embedding/background.h>
#include <wilw/embedding/embedding.h>
#include <wilw/io/probe.h>

#include "boundary/host_watch.h"
#include "equations/jacobian/linearity.h"
#include "host_filter.h"
#include "host_setup.h"

namespace wilw
{
  template <int dim>
  struct Embedding<dim>::Implementation
  {
    /** What attach() makes. */
    struct Attached
    {
      std::unique_ptr<BoundaryFaceOperator<dim>> boundary;
      internal::OwnedEntries entries;
      std::unique_ptr<internal::HostFilter<dim>> filter;

      /** The last that were asked for. */
      std::vector<Point<dim>> probed_points;
      std::unique_ptr<Probes<dim>> probes;

      bool has_start = false;
      std::vector<std::string> initial_warnings;

      double time = 0, time_step = 0;
      std::vector<Stage> stages;
      std::size_t n_stages_begun = 0;
    };

    Attached &
    get()
    {
      if (!attached)
        throw InputError("call the Embedding's attach() first, once the unknowns are distributed");
      return *attached;
    }

    void
    refuse_late(const std::string &name) const
    {
      if (mesh)
        throw InputError("boundary '" + name +
                         "' comes too late; add all boundaries before reinit()");
    }

    Domain<dim> domain;
    std::vector<BoundaryCondition<dim>> conditions;
    std::shared_ptr<const Equation<dim>> equation;
    AdditionalData additional_data;

    /** Its domain also has a boundary for each of the host's sides. */
    std::shared_ptr<const ActiveMesh<dim>> mesh;
    types::boundary_id unfitted_id = 0;

    /** For each cell, a bit for each of its faces that is wilw's. */
    std::vector<std::uint8_t> served_faces;
    std::optional<Attached> attached;

    /** The guard is not linear, and so would mislead a Krylov solver. For a linear law it rests
     * until the host captures shocks, which is not linear either. */
    const std::shared_ptr<bool> guard_rests = std::make_shared<bool>();
  };

  template <int dim>
  Embedding<dim>::Embedding()
    : implementation(std::make_unique<Implementation>())
  {
  }

  template <int dim>
  Embedding<dim>::~Embedding() = default;

  template <int dim>
  void
  Embedding<dim>::add_boundary(const std::string &name,
                               std::shared_ptr<const Function<dim>> level_set,
                               const FluidSide fluid_side,
                               const BoundaryCondition<dim> &condition)
  {
    implementation->refuse_late(name);
    implementation->domain.add_level_set(name, std::move(level_set), fluid_side);
    implementation->conditions.push_back(condition);
  }

  template <int dim>
  void
  Embedding<dim>::add_sides(const std::string &name,
                            const std::vector<unsigned int> &sides,
                            const BoundaryCondition<dim> &condition)
  {
    implementation->refuse_late(name);
    implementation->domain.add_sides(name, sides);
    implementation->conditions.push_back(condition);
  }

  template <int dim>
  void
  Embedding<dim>::reinit(const Triangulation<dim> &background,
                         std::shared_ptr<const Equation<dim>> equation,
                         const AdditionalData &additional_data)
  {
    Implementation &self = *implementation;
    if (!equation)
      throw InputError("an Embedding needs an equation, such as make_euler()");
    if (self.mesh && self.mesh->triangulation().n_subscriptions() > 0)
      throw InputError("a DoFHandler is still on the Embedding's old triangulation(); move it to "
                       "the background before reinit()");
    self.attached.reset();
    self.equation = std::move(equation);
    self.additional_data = additional_data;
    *self.guard_rests = internal::is_linear(*self.equation);

    const MPI_Comm communicator = background.WILW_GET_COMMUNICATOR();
    const CartesianGrid<dim> grid = levels_of(background, communicator).grid(0);
    Domain<dim> domain = self.domain;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (!grid.periodic[side / 2] && !domain.boundary_of_side(side))
        domain.add_sides("the host's side " + side_name(side), {side});
    self.mesh = make_active_mesh(background, domain, communicator);
    self.unfitted_id = internal::copy_boundary_ids(background, *self.mesh);

    self.served_faces.assign(triangulation().n_active_cells(), 0);
    for (const auto &face : self.mesh->boundary_faces())
      if (!face.side_boundary || *face.side_boundary < self.conditions.size())
        self.served_faces[face.cell] |= 1U << face.face_no;
    for (const auto &face : self.mesh->level_faces())
      {
        self.served_faces[face.coarse] |= 1U << face.face_no;
        for (const unsigned int cell : face.fine)
          self.served_faces[cell] |= 1U << (face.face_no ^ 1U);
      }
  }

  template <int dim>
  const ActiveMesh<dim> &
  Embedding<dim>::mesh() const
  {
    if (!implementation->mesh)
      throw InputError("call the Embedding's reinit() first, with the host's triangulation");
    return *implementation->mesh;
  }

  template <int dim>
  const Triangulation<dim> &
  Embedding<dim>::triangulation() const
  {
    return mesh().triangulation();
  }

  template <int dim>
  types::boundary_id
  Embedding<dim>::unfitted_id() const
  {
    mesh();
    return implementation->unfitted_id;
  }

  template <int dim>
  void
  Embedding<dim>::attach(const DoFHandler<dim> &dof_handler, const Quadrature<1> &quadrature)
  {
    Implementation &self = *implementation;
    if (&dof_handler.get_triangulation() != &triangulation())
      throw InputError("the host's DoFHandler is not on the Embedding's cells; call "
                       "dof_handler.reinit() with its triangulation(), before distribute_dofs()");
    if (!(std::abs(quadrature.point(0)[0] - 0.5 - GaussRule<1>(quadrature.size()).points[0][0]) <
          1e-12))
      throw InputError("the host's faces need a QGauss rule; if it has several, pass the index of "
                       "that one to attach()");

    // On its own sides the host ignores the operator, so they get the condition that needs no data.
    std::vector<BoundaryCondition<dim>> conditions = self.conditions;
    conditions.resize(mesh().domain.n_boundaries());
    std::vector<bool> has_default_variables;
    for (BoundaryCondition<dim> &condition : conditions)
      {
        has_default_variables.push_back(!condition.is_conserved.has_value());
        condition.is_conserved = condition.is_conserved.value_or(true);
      }
    BoundarySettings settings;
    settings.n_face_points = quadrature.size();
    settings.fit = self.additional_data.fit;
    settings.guard_rests = self.guard_rests;
    auto boundary = std::make_unique<BoundaryFaceOperator<dim>>(
      self.mesh, dof_handler, self.equation, conditions, settings, self.additional_data.source);
    internal::check_host_sides(*boundary, self.conditions.size());
    boundary->watch().is_strict = true;
    boundary->watch().checks_updates = self.additional_data.checks_updates;
    boundary->watch().has_default_variables = has_default_variables;

    self.attached = typename Implementation::Attached();
    self.attached->boundary = std::move(boundary);
    self.attached->entries = internal::OwnedEntries(dof_handler.locally_owned_dofs());
    lane_cells.clear();
  }

  template <int dim>
  const BoundaryFaceOperator<dim> &
  Embedding<dim>::boundary() const
  {
    return *implementation->get().boundary;
  }

  template <int dim>
  internal::OwnedEntries &
  Embedding<dim>::entries() const
  {
    return implementation->get().entries;
  }

  template <int dim>
  void
  Embedding<dim>::project_entries(const Function<dim> &state, const ArrayView<double> &solution)
  {
    implementation->get().initial_warnings =
      internal::project_for_host(boundary(), state, solution);
    resume();
  }

  template <int dim>
  void
  Embedding<dim>::rest_guard() const
  {
    *implementation->guard_rests = true;
  }

  template <int dim>
  void
  Embedding<dim>::resume()
  {
    implementation->get().has_start = true;
  }

  template <int dim>
  double
  Embedding<dim>::time_step_factor() const
  {
    return boundary().time_step_factor();
  }

  template <int dim>
  Tensor<1, dim>
  Embedding<dim>::begin_step(const double time,
                             const double time_step,
                             const std::vector<Stage> &stages)
  {
    auto &self = implementation->get();
    if (stages.empty())
      throw InputError(
        "begin_step() needs the stages of the host's scheme, as from Stage::from_butcher()");
    // A host may give up a step, and start it again.
    if (self.n_stages_begun < self.stages.size() && time != self.time)
      throw InputError(
        "the last step had " + std::to_string(self.stages.size()) + " stages, but " +
        std::to_string(self.n_stages_begun) +
        " were begun. Call begin_step() once in a step, and begin_stage() in each stage");
    if (const auto &unions = self.boundary->internals().unions;
        unions->exist && self.stages.empty())
      collectively(mesh().communicator, [&] {
        if (!self.has_start)
          throw InputError("a conservative boundary needs a start that covers its cut cells. Call "
                           "project(); or resume(), for a solution that was stored");
        if (unions->time_step_factor < 1 && !self.boundary->watch().was_factor_read)
          throw InputError(
            "the cut cells allow " + to_text(unions->time_step_factor) +
            " of the uncut grid's time step. Multiply the step by time_step_factor()");
      });
    const Tensor<1, dim> speeds = self.boundary->begin_step(time, time_step);
    self.time = time;
    self.time_step = time_step;
    self.stages = stages;
    self.n_stages_begun = 0;
    return speeds;
  }

  template <int dim>
  void
  Embedding<dim>::begin_stage_at(const ArrayView<const double> &solution)
  {
    auto &self = implementation->get();
    if (self.n_stages_begun == self.stages.size())
      throw InputError("no stage is left to begin. Call begin_step() in every step, with all "
                       "stages of the host's scheme");
    self.boundary->update(solution, self.stages[self.n_stages_begun++]);
  }

  template <int dim>
  const BoundaryFaceOperator<dim> &
  Embedding<dim>::in_stage() const
  {
    if (implementation->get().n_stages_begun == 0)
      throw InputError(
        "call begin_step() in every step, and begin_stage() before each loop over the faces");
    return boundary();
  }

  template <int dim>
  unsigned int
  Embedding<dim>::cell_in_lane(const unsigned int cell_id) const
  {
    if (lane_cells.empty())
      throw InputError("call the Embedding's attach() with the MatrixFree object of this loop");
    return cell_id < lane_cells.size() ? lane_cells[cell_id] : none;
  }

  template <int dim>
  void
  Embedding<dim>::check_face_evaluator(const unsigned int n_components,
                                       const unsigned int n_points) const
  {
    if (n_components != boundary().equation().n_components ||
        n_points != boundary().n_face_points())
      throw InputError("the FEFaceEvaluation must have the equation's " +
                       std::to_string(boundary().equation().n_components) + " components and " +
                       std::to_string(boundary().n_face_points()) +
                       " points; pass its two indices to attach()");
  }

  template <int dim>
  bool
  Embedding<dim>::serves_cell(const unsigned int cell, const unsigned int face_no) const
  {
    return cell != none && (implementation->served_faces.at(cell) >> face_no & 1U) != 0;
  }

  template <int dim>
  State
  Embedding<dim>::flux_of_cell(const unsigned int cell,
                               const unsigned int face_no,
                               const unsigned int q) const
  {
    const BoundaryFaceOperator<dim> &faces = in_stage();
    if (q >= faces.n_face_points())
      throw InputError(
        "the host's faces have more points than the quadrature that attach() was given");
    // On a face normal to y, deal.II lets z run fastest.
    const unsigned int n = faces.internals().settings.n_face_points;
    return faces.normal_flux(faces.face_index(cell, face_no),
                             dim == 3 && face_no / 2 == 1 ? q % n * n + q / n : q);
  }

  template <int dim>
  bool
  Embedding<dim>::serves(const typename Triangulation<dim>::cell_iterator &cell,
                         const unsigned int face_no) const
  {
    if (&cell->get_triangulation() != &triangulation())
      throw InputError(
        "the host's loop must run over the cells of the Embedding's triangulation()");
    return serves_cell(cell->active_cell_index(), face_no);
  }

  template <int dim>
  State
  Embedding<dim>::normal_flux(const typename Triangulation<dim>::cell_iterator &cell,
                              const unsigned int face_no,
                              const unsigned int q) const
  {
    if (!serves(cell, face_no))
      throw InputError("this face is left to the host; ask serves() before normal_flux()");
    return flux_of_cell(cell->active_cell_index(), face_no, q);
  }

  template <int dim>
  unsigned int
  Embedding<dim>::union_number(const unsigned int cell) const
  {
    return boundary().internals().unions->find(cell).value_or(none);
  }

  template <int dim>
  void
  Embedding<dim>::capture_shocks_in(const ArrayView<double> &solution,
                                    const std::optional<double> duration)
  {
    auto &self = implementation->get();
    if (!(duration.value_or(0) >= 0))
      throw InputError("capture_shocks() needs a duration that is not negative");
    *implementation->guard_rests = false;
    if (!self.filter)
      self.filter = std::make_unique<internal::HostFilter<dim>>(boundary());
    const double elapsed =
      self.time_step *
      (self.n_stages_begun < self.stages.size() ? self.stages[self.n_stages_begun].fraction() : 1);
    self.filter->apply(solution, self.time + elapsed, duration.value_or(std::abs(elapsed)));
  }

  template <int dim>
  std::map<std::string, Load<dim>>
  Embedding<dim>::loads_of(const ArrayView<const double> &solution) const
  {
    const auto &self = implementation->get();
    std::map<std::string, Load<dim>> by_name;
    for (const auto &[number, load] :
         compute_loads(boundary(), solution, self.time + self.time_step))
      by_name[mesh().domain.name(number)] = load;
    return by_name;
  }

  template <int dim>
  std::vector<State>
  Embedding<dim>::probe_in(const ArrayView<const double> &solution,
                           const std::vector<Point<dim>> &points) const
  {
    auto &self = implementation->get();
    if (!self.probes || points != self.probed_points)
      {
        self.probes = std::make_unique<Probes<dim>>(boundary(), points);
        self.probed_points = points;
      }
    return self.probes->read(solution);
  }

  template <int dim>
  std::vector<std::string>
  Embedding<dim>::warnings() const
  {
    std::vector<std::string> found = implementation->get().initial_warnings;
    for (const std::vector<std::string> &more :
         {boundary().warnings(), boundary().internals().warnings_of_run(false, true)})
      found.insert(found.end(), more.begin(), more.end());
    return found;
  }

#define INSTANTIATE(dim) template class Embedding<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
