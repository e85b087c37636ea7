#include <wilw/boundary/face_operator.h>

#include "host_watch.h"
#include "level_fluxes.h"
#include "treatments.h"

namespace wilw
{
  template <int dim>
  BoundaryFaceOperator<dim>::BoundaryFaceOperator(
    const ActiveMesh<dim> &mesh,
    const DoFHandler<dim, dim> &dof_handler,
    const Equation<dim> &equation,
    const std::vector<BoundaryCondition<dim>> &conditions,
    const BoundarySettings &settings,
    const Source<dim> &source)
    : BoundaryFaceOperator(mesh, dof_handler, equation, conditions, settings, source, nullptr)
  {
    if (equation.products)
      throw InputError("only wilw's own Solver has a bed or a law's product(); in a host, use a "
                       "law that has fluxes alone");
  }

  template <int dim>
  BoundaryFaceOperator<dim>::BoundaryFaceOperator(
    const ActiveMesh<dim> &mesh,
    const DoFHandler<dim, dim> &dof_handler,
    const Equation<dim> &equation,
    const std::vector<BoundaryCondition<dim>> &conditions,
    const BoundarySettings &settings,
    const Source<dim> &source,
    std::shared_ptr<const internal::Cut<dim>> cut)
    : kept_equation(equation.weak_from_this().lock())
    , implementation(std::make_unique<internal::Boundary<dim>>(
        mesh, dof_handler, equation, conditions, settings, source, std::move(cut)))
    , host_watch(std::make_unique<internal::HostWatch<dim>>(*implementation))
    , level_fluxes(mesh.is_refined() && !mesh.domain.moves() ?
                     std::make_unique<internal::LevelFluxes<dim>>(*implementation) :
                     nullptr)
  {
  }

  template <int dim>
  BoundaryFaceOperator<dim>::BoundaryFaceOperator(
    const std::shared_ptr<const ActiveMesh<dim>> &mesh,
    const DoFHandler<dim, dim> &dof_handler,
    const std::shared_ptr<const Equation<dim>> &equation,
    const std::vector<BoundaryCondition<dim>> &conditions,
    const BoundarySettings &settings,
    const Source<dim> &source)
    : BoundaryFaceOperator(*mesh, dof_handler, *equation, conditions, settings, source)
  {
    kept_mesh = mesh;
  }

  template <int dim>
  BoundaryFaceOperator<dim>::~BoundaryFaceOperator() = default;

  template <int dim>
  Tensor<1, dim>
  BoundaryFaceOperator<dim>::begin_step(const double time,
                                        const double time_step,
                                        const double crossing_time)
  {
    host_watch->begin_step(time, time_step);
    return implementation->begin_step(time, time_step, crossing_time);
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::update(const ArrayView<const double> &solution,
                                    const Stage &stage,
                                    const bool with_jumps)
  {
    implementation->update(solution, stage, with_jumps);
    if (level_fluxes)
      level_fluxes->update(solution, implementation->stage_time());
    host_watch->check_stage(solution, stage);
  }

  template <int dim>
  unsigned int
  BoundaryFaceOperator<dim>::face_index(const unsigned int cell, const unsigned int face_no) const
  {
    if (const auto face = level_fluxes ? level_fluxes->find(cell, face_no) : std::nullopt)
      return mesh().boundary_faces().size() + *face;
    return implementation->face_index(cell, face_no);
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::exterior_state(const unsigned int face, const unsigned int q) const
  {
    if (face >= mesh().boundary_faces().size())
      throw InputError(
        "a face between cells of two sizes has no exterior state; use normal_flux()");
    return implementation->treatments->states.at(face * n_face_points() + q);
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::normal_flux(const unsigned int face, const unsigned int q) const
  {
    if (const unsigned int n_outer = mesh().boundary_faces().size(); face >= n_outer)
      return level_fluxes->at(face - n_outer, q);
    const State medium = implementation->treatments->traces.media.at(face, q),
                inner =
                  implementation->treatments->traces.values[face * n_face_points() + q] + medium,
                outer = exterior_state(face, q) + medium;
    const Tensor<1, dim> normal = face_normal<dim>(mesh().boundary_faces()[face].face_no);
    return implementation->flux.between(implementation->is_fitted_wall(face) ? Condition::wall :
                                                                               Condition::state,
                                        inner, outer, normal);
  }

  template <int dim>
  unsigned int
  BoundaryFaceOperator<dim>::n_face_points() const
  {
    return implementation->treatments->faces.n_per_face;
  }

  template <int dim>
  const ActiveMesh<dim> &
  BoundaryFaceOperator<dim>::mesh() const
  {
    return implementation->mesh;
  }

  template <int dim>
  const Equation<dim> &
  BoundaryFaceOperator<dim>::equation() const
  {
    return implementation->equation;
  }

  template <int dim>
  const std::vector<double> &
  BoundaryFaceOperator<dim>::exterior_states() const
  {
    return implementation->treatments->states.entries;
  }

  template <int dim>
  const std::vector<double> &
  BoundaryFaceOperator<dim>::jumps() const
  {
    return implementation->treatments->wilw.jumps.values;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_time_derivative(const ArrayView<double> &derivative) const
  {
    for (unsigned int m = 0; m < implementation->unions->cells.size(); ++m)
      implementation->treatments->terms->halo.modify(m, derivative,
                                                     [&](double *cell) { correct(m, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_residual(const ArrayView<double> &residual) const
  {
    for (unsigned int m = 0; m < implementation->unions->cells.size(); ++m)
      implementation->treatments->terms->halo.modify_integrals(
        m, mesh().grid_of(implementation->unions->cells[m]).cell_volume(), residual,
        [&](double *cell) { correct(m, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_cell(const unsigned int number, double *derivative) const
  {
    implementation->treatments->terms->halo.modify_cell(
      derivative, [&](double *cell) { correct(number, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct(const unsigned int number, double *derivative) const
  {
    implementation->correct(number, derivative);
    host_watch->note_correction(number, derivative);
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_projection(
    const std::function<State(const Point<dim> &)> &state, const ArrayView<double> &solution) const
  {
    for (unsigned int m = 0; m < implementation->unions->cells.size(); ++m)
      implementation->treatments->terms->halo.modify(
        m, solution, [&](double *cell) { implementation->unions->project(m, state, cell); });
  }

  template <int dim>
  double
  BoundaryFaceOperator<dim>::time_step_factor() const
  {
    host_watch->was_factor_read = true;
    return std::min(implementation->unions->time_step_factor,
                    implementation->unions->viscous_step_factor);
  }

  template <int dim>
  const BoundaryCondition<dim> &
  BoundaryFaceOperator<dim>::condition(const unsigned int boundary) const
  {
    return implementation->conditions.at(boundary);
  }

  template <int dim>
  internal::Boundary<dim> &
  BoundaryFaceOperator<dim>::internals() const
  {
    return *implementation;
  }

  template <int dim>
  internal::HostWatch<dim> &
  BoundaryFaceOperator<dim>::watch() const
  {
    return *host_watch;
  }

  template <int dim>
  std::vector<double>
  BoundaryFaceOperator<dim>::guard_activity() const
  {
    const std::vector<double> counts = implementation->guard_counts();
    std::vector<double> shares;
    for (unsigned int i = 0; i < counts.size(); i += 2)
      shares.push_back(counts[i] / std::max(counts[i + 1], 1.));
    return shares;
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::largest_data() const
  {
    return entrywise_max(
      implementation->treatments->data.largest,
      implementation->unions->exist ? implementation->treatments->terms->data.largest : State());
  }

  template <int dim>
  std::vector<std::string>
  BoundaryFaceOperator<dim>::warnings() const
  {
    std::vector<std::string> found = implementation->warnings;
    found.insert(found.end(), host_watch->suspicions.begin(), host_watch->suspicions.end());
    return found;
  }

#define INSTANTIATE(dim) template class BoundaryFaceOperator<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
