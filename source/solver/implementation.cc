// How a solver on one mesh comes by its state: from the problem, an earlier mesh, or a checkpoint.

#include "implementation.h"

#include <wilw/base/collective.h>

#include "atmosphere.h"
#include "law_check.h"
#include "operator/projection.h"
#include "overlay.h"
#include "start_survey.h"
#include "transfer/regrid.h"

namespace wilw
{
  namespace
  {
    template <int dim>
    std::unique_ptr<internal::Movement<dim>>
    make_movement(const internal::Plan<dim> &plan,
                  const std::shared_ptr<const ActiveMesh<dim>> &mesh,
                  internal::Adaptation<dim> *const adaptation,
                  const internal::Movement<dim> *const earlier,
                  const internal::CarriedValues *const checkpoint)
    {
      if (!plan.scene)
        return nullptr;
      internal::Scene<dim> scene = earlier != nullptr ? earlier->scene : *plan.scene;
      internal::CarriedValues carried;
      if (checkpoint != nullptr)
        scene.load_carried(carried = *checkpoint,
                           earlier->cover.mesh->levels.finest().cell_size.norm());
      else if (earlier != nullptr)
        earlier->save_carried(carried);
      return std::make_unique<internal::Movement<dim>>(
        std::move(scene), mesh, plan.chosen.degree,
        adaptation != nullptr ? &adaptation->piece_volumes() : nullptr, earlier, carried);
    }
  } // namespace

  template <int dim>
  Solver<dim>::Implementation::Implementation(const internal::Plan<dim> &plan,
                                              const std::shared_ptr<const ActiveMesh<dim>> &mesh,
                                              internal::Adaptation<dim> *const adaptation,
                                              const Implementation *const earlier,
                                              const internal::CarriedValues *const checkpoint)
    : plan(plan)
    , movement(make_movement(
        plan, mesh, adaptation, earlier != nullptr ? earlier->movement.get() : nullptr, checkpoint))
    , own_graph(adaptation != nullptr && !movement ? adaptation->make_graph(*mesh) : nullptr)
    , flow(plan.problem,
           plan.chosen,
           movement ? movement->cover.mesh : mesh,
           statistics.seconds,
           make_cut(*mesh, earlier))
    , stepper(flow, movement.get(), statistics, plan.given.integrator)
  {
    if (movement)
      movement->attach(flow);
    if (plan.atmosphere)
      resting = internal::balance(plan.problem, plan.atmosphere, flow);
  }

  template <int dim>
  internal::PieceGraph<dim> *
  Solver<dim>::Implementation::graph() const
  {
    return movement ? movement->graph.get() : own_graph.get();
  }

  template <int dim>
  std::shared_ptr<const internal::Cut<dim>>
  Solver<dim>::Implementation::make_cut(const ActiveMesh<dim> &mesh,
                                        const Implementation *const earlier) const
  {
    if (movement)
      return movement->cut;
    if (!own_graph && !plan.chosen.steady)
      return nullptr;
    std::optional<internal::PieceGraph<dim>> passing;
    internal::PieceGraph<dim> &pieces =
      own_graph ? *own_graph : passing.emplace(mesh, plan.chosen.degree, mesh.domain, nullptr);
    pieces.parts_edges = plan.chosen.steady;
    pieces.earlier = earlier != nullptr ? earlier->graph() : nullptr;
    auto cut = std::make_shared<const internal::Cut<dim>>(mesh, pieces);
    pieces.earlier = nullptr;
    return cut;
  }

  template <int dim>
  void
  Solver<dim>::Implementation::start_from_initial_state(internal::EarlierFlow<dim> *const earlier)
  {
    const internal::Operator<dim> &dg = flow.dg;
    if (movement)
      movement->check_start();
    internal::InitialProjection<dim> projection(plan.problem, dg.settings.degree);
    std::optional<internal::StartSurvey<dim>> survey;
    if (const auto *const passengers = internal::passengers_of(*dg.equation))
      survey.emplace(*passengers, projection, flow);
    projection.apply(dg.mesh, [&](const unsigned int cell) { return flow.solution.of_cell(cell); });
    const auto state_at = [&](const Point<dim> &point) { return projection.state_at(point); };
    initial_warnings =
      internal::check_law<dim>(dg.face_operator, projection.first_point(), state_at);
    if (earlier != nullptr)
      {
        internal::overlay(*earlier, projection, flow);
        initial_warnings.insert(initial_warnings.end(), earlier->warnings.begin(),
                                earlier->warnings.end());
      }
    else
      collectively(dg.mesh.communicator,
                   [&] { dg.face_operator.correct_projection(state_at, flow.solution.owned()); });
    for (const std::string &warning : projection.warnings(dg.mesh, dg.boundary.cut))
      initial_warnings.push_back(warning);
    if (survey)
      survey->finish();
    stepper.take_solution(projection.scalar_range);
    stepper.check_data();
    prepare_iteration();
    statistics.seconds = {};
  }

  template <int dim>
  internal::Solution
  Solver<dim>::Implementation::loss_of_atmosphere(Implementation &earlier)
  {
    internal::transfer_solution(earlier.flow.dg, *earlier.resting, *earlier.graph(), flow,
                                *graph());
    internal::Solution loss = *resting;
    loss.add(-1, flow.solution);
    return loss;
  }

  template <int dim>
  double
  Solver<dim>::Implementation::take_over(Implementation &earlier)
  {
    const auto loss = resting ? std::make_optional(loss_of_atmosphere(earlier)) : std::nullopt;
    const double unmatched_share = internal::transfer_solution(
      earlier.flow.dg, earlier.flow.solution, *earlier.graph(), flow, *graph());
    if (loss)
      flow.solution.add(1, *loss);
    // Measured from the values, the means would have round-off.
    const std::vector<State> means = flow.solution.union_means;
    flow.solution.time = earlier.flow.solution.time;
    stepper.take_solution();
    flow.solution.union_means = means;

    internal::CarriedValues carried;
    earlier.stepper.save_carried(carried);
    carried["speeds"] = {&stepper.speeds[0], &stepper.speeds[0] + dim};
    carried["frequency"] = {stepper.frequency};
    collectively(flow.dg.mesh.communicator, [&] { stepper.load_carried(carried); });
    statistics = earlier.statistics;
    initial_warnings = earlier.initial_warnings;
    prepare_iteration();
    return unmatched_share;
  }

  template <int dim>
  void
  Solver<dim>::Implementation::prepare_iteration()
  {
    if (plan.chosen.steady)
      multigrid = std::make_unique<internal::Multigrid<dim>>(plan.problem, flow);
  }

  template <int dim>
  bool
  Solver<dim>::Implementation::has_smaller_unions() const
  {
    return flow.dg.boundary.unions->space != plan.chosen.space;
  }

#define INSTANTIATE(dim) template class Solver<dim>::Implementation;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
