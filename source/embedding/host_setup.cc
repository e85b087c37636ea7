#include "host_setup.h"

#include <wilw/base/collective.h>

#include <deal.II/grid/tria_accessor.h>

#include "boundary/boundary.h"
#include "host_filter.h"
#include "operator/projection.h"
#include "solver/law_check.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    class AsPrimitive : public Function<dim>
    {
    public:
      AsPrimitive(const Function<dim> &conserved, const Equation<dim> &equation)
        : Function<dim>(equation.n_components)
        , conserved(conserved)
        , equation(equation)
      {
      }

      void
      vector_value(const Point<dim> &point, Vector<double> &values) const override
      {
        conserved.vector_value(point, values);
        State state;
        std::copy(values.begin(), values.end(), &state[0]);
        if (!equation.is_admissible(state + equation.coefficients_at(point, conserved.get_time())))
          throw InputError("the initial state is not admissible at " + to_text(point) + ": " +
                           equation.defect(state) + ". It is read in the conserved variables");
        state = equation.to_primitive(state);
        std::copy_n(&state[0], values.size(), values.begin());
      }

    private:
      const Function<dim> &conserved;
      const Equation<dim> &equation;
    };
  } // namespace

  template <int dim>
  types::boundary_id
  copy_boundary_ids(const Triangulation<dim> &background, const ActiveMesh<dim> &mesh)
  {
    const auto set = [&](const unsigned int cell, const unsigned int face_no,
                         const types::boundary_id id) {
      typename Triangulation<dim>::cell_iterator(&mesh.triangulation(), 0, cell)
        ->face(face_no)
        ->set_boundary_id(id);
    };
    types::boundary_id largest = 0;
    for (const auto &cell : background.active_cell_iterators())
      for (const unsigned int face_no : cell->face_indices())
        if (cell->is_locally_owned() && cell->at_boundary(face_no))
          {
            const types::boundary_id id = cell->face(face_no)->boundary_id();
            largest = std::max(largest, id);
            if (const auto twin =
                  mesh.find(*mesh.levels.number(mesh.levels.leaf_at(cell->center()))))
              set(*twin, face_no, id);
          }
    const types::boundary_id unfitted_id = Utilities::MPI::max(largest, mesh.communicator) + 1;
    for (const auto &face : mesh.boundary_faces())
      if (!face.side_boundary)
        set(face.cell, face.face_no, unfitted_id);
    for (const auto &face : mesh.level_faces())
      {
        set(face.coarse, face.face_no, unfitted_id);
        for (const unsigned int cell : face.fine)
          set(cell, face.face_no ^ 1U, unfitted_id);
      }
    return unfitted_id;
  }

  template <int dim>
  void
  check_host_sides(const BoundaryFaceOperator<dim> &boundary, const unsigned int n_own)
  {
    const Domain<dim> &domain = boundary.mesh().domain;
    collectively(boundary.mesh().communicator, [&] {
      for (const Union<dim> &cell_union : boundary.internals().cut.unions)
        for (const SurfacePoint<dim> &point : cell_union.surface)
          if (const unsigned int body = *cell_union.boundaries.begin();
              point.boundary >= n_own &&
              boundary.condition(body).treatment == Treatment::conservative)
            throw InputError("boundary '" + domain.name(body) + "' cuts the cells at " +
                             domain.name(point.boundary) +
                             ", so wilw needs that side's condition too. Give it with add_sides()");
      // On whole cells' faces the host gets only the convective flux.
      const Equation<dim> &equation = boundary.equation();
      if (!equation.diffusion)
        return;
      if (!boundary.mesh().level_faces().empty())
        throw InputError("a host with diffusion cannot have hanging nodes; refine its mesh evenly");
      for (const auto &face : boundary.mesh().boundary_faces())
        if (const unsigned int side = face.side_boundary.value_or(n_own);
            side < n_own &&
            (equation.n_components > 1 || boundary.condition(side).kind == Condition::state))
          throw InputError("with diffusion, wilw takes over a side of the box only as a scalar's "
                           "wall or outflow. Leave '" +
                           domain.name(side) +
                           "' to the host, or give it as a level set just inside the box");
    });
  }

  template <int dim>
  std::vector<std::string>
  project_for_host(const BoundaryFaceOperator<dim> &boundary,
                   const Function<dim> &state,
                   const ArrayView<double> &solution)
  {
    Boundary<dim> &internals = boundary.internals();
    const Equation<dim> &equation = boundary.equation();
    if (state.n_components != equation.n_components)
      throw InputError("project() needs a state with the equation's " +
                       std::to_string(equation.n_components) + " components");
    Problem<dim> problem;
    problem.equation = equation.shared_from_this();
    problem.grid = boundary.mesh().grid;
    problem.domain = boundary.mesh().domain;
    problem.initial_state = std::make_shared<AsPrimitive<dim>>(state, equation);

    const CellValues<dim> &cells = internals.cell_values();
    const std::size_t n_dofs = internals.dof_handler.get_fe().n_dofs_per_cell();
    std::vector<double> values(boundary.mesh().n_local_cells() * n_dofs);
    InitialProjection<dim> projection(problem, internals.degree);
    projection.apply(boundary.mesh(),
                     [&](const unsigned int cell) { return &values[cell * n_dofs]; });
    std::fill(solution.begin(), solution.end(), 0.);
    for (const unsigned int cell : boundary.mesh().owned_cells())
      cells.set(cell, {&values[cell * n_dofs], n_dofs}, solution);

    const auto state_at = [&](const Point<dim> &point) { return projection.state_at(point); };
    std::vector<std::string> warnings =
      check_law<dim>(boundary, projection.first_point(), state_at);
    collectively(boundary.mesh().communicator,
                 [&] { boundary.correct_projection(state_at, solution); });
    if (!equation.variables.positive.empty())
      HostFilter<dim>(boundary).apply(solution, state.get_time(), 0);
    for (const std::string &warning : projection.warnings(boundary.mesh(), internals.cut))
      warnings.push_back(warning);
    return warnings;
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(copy_boundary_ids<(dim)>) copy_boundary_ids<(dim)>;                            \
  template decltype(check_host_sides<(dim)>) check_host_sides<(dim)>;                              \
  template decltype(project_for_host<(dim)>) project_for_host<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
