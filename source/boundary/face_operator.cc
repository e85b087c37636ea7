#include <wilw/boundary/face_operator.h>

#include "boundary/data/conditions/wall.h"
#include "host_watch.h"
#include "level_fluxes.h"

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
  }

  template <int dim>
  BoundaryFaceOperator<dim>::BoundaryFaceOperator(
    const ActiveMesh<dim> &mesh,
    const DoFHandler<dim, dim> &dof_handler,
    const Equation<dim> &equation,
    const std::vector<BoundaryCondition<dim>> &conditions,
    const BoundarySettings &settings,
    const Source<dim> &source,
    std::shared_ptr<const internal::Strip<dim>> strip)
    : kept_equation(equation.weak_from_this().lock())
    , implementation(std::make_unique<internal::Treatments<dim>>(
        mesh, dof_handler, equation, conditions, settings, source, std::move(strip)))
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
      level_fluxes->update(solution, implementation->data.stage_time);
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
    return implementation->states.at(face * n_face_points() + q);
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::normal_flux(const unsigned int face, const unsigned int q) const
  {
    if (const unsigned int n_outer = mesh().boundary_faces().size(); face >= n_outer)
      return level_fluxes->at(face - n_outer, q);
    const State medium = implementation->traces.media.at(face, q),
                inner = implementation->traces.values[face * n_face_points() + q] + medium,
                outer = exterior_state(face, q) + medium;
    const Tensor<1, dim> normal = face_normal<dim>(mesh().boundary_faces()[face].face_no);
    if (implementation->is_fitted_wall(face))
      return internal::wall_flux(equation(), inner, normal);
    State flux;
    equation().surface_fluxes(1, &inner[0], &outer[0], &normal[0], &flux[0]);
    return flux;
  }

  template <int dim>
  unsigned int
  BoundaryFaceOperator<dim>::n_face_points() const
  {
    return implementation->faces.n_per_face;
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
    return implementation->states.entries;
  }

  template <int dim>
  const std::vector<double> &
  BoundaryFaceOperator<dim>::jumps() const
  {
    return implementation->wilw.jumps.values;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_time_derivative(const ArrayView<double> &derivative) const
  {
    for (unsigned int m = 0; m < implementation->merged_cells.size(); ++m)
      implementation->merged->terms.halo.modify(m, derivative,
                                                [&](double *cell) { correct(m, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_residual(const ArrayView<double> &residual) const
  {
    for (unsigned int m = 0; m < implementation->merged_cells.size(); ++m)
      implementation->merged->terms.halo.modify_integrals(
        m, mesh().grid_of(implementation->merged_cells[m]).cell_volume(), residual,
        [&](double *cell) { correct(m, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_cell(const unsigned int merged, double *derivative) const
  {
    implementation->merged->terms.halo.modify_cell(derivative,
                                                   [&](double *cell) { correct(merged, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct(const unsigned int merged, double *derivative) const
  {
    implementation->merged->correct(merged, derivative);
    host_watch->note_correction(merged, derivative);
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_projection(
    const std::function<State(const Point<dim> &)> &state, const ArrayView<double> &solution) const
  {
    for (unsigned int m = 0; m < implementation->merged_cells.size(); ++m)
      implementation->merged->terms.halo.modify(
        m, solution, [&](double *cell) { implementation->merged->project(m, state, cell); });
  }

  template <int dim>
  double
  BoundaryFaceOperator<dim>::time_step_factor() const
  {
    host_watch->was_factor_read = true;
    return implementation->merged ? implementation->merged->time_step_factor : 1;
  }

  template <int dim>
  const BoundaryCondition<dim> &
  BoundaryFaceOperator<dim>::condition(const unsigned int boundary) const
  {
    return implementation->conditions.at(boundary);
  }

  template <int dim>
  internal::Treatments<dim> &
  BoundaryFaceOperator<dim>::treatments() const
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
    return entrywise_max(implementation->data.largest,
                         implementation->merged ? implementation->merged->terms.data.largest :
                                                  State());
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
