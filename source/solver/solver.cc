#include <wilw/base/collective.h>

#include "adaptation/first_mesh.h"
#include "implementation.h"

namespace wilw
{
  template <int dim>
  Solver<dim>::Solver(const Problem<dim> &problem,
                      const Discretization &discretization,
                      const MPI_Comm communicator)
    : plan(std::make_unique<internal::Plan<dim>>(problem, discretization, communicator))
  {
    if (internal::has_changing_mesh(plan->problem, plan->chosen))
      adaptation = std::make_unique<internal::Adaptation<dim>>(plan->problem, plan->chosen,
                                                               plan->scene, communicator);
    auto mesh = adaptation ?
                  adaptation->first_mesh() :
                  internal::make_first_mesh(plan->problem, plan->scene ? &*plan->scene : nullptr,
                                            plan->chosen.degree, communicator);
    const auto earlier =
      plan->problem.start ? internal::load_earlier_flow(plan->problem, communicator) : nullptr;
    for (unsigned int round = 0; mesh; ++round)
      {
        implementation = std::make_unique<Implementation>(*plan, std::exchange(mesh, nullptr),
                                                          adaptation.get(), implementation.get());
        implementation->start_from_initial_state(earlier.get());
        if (adaptation)
          mesh = adaptation->mesh_for_start(implementation->stepper, round);
      }
    implementation->statistics = {};
  }

  template <int dim>
  Solver<dim>::~Solver() = default;

  template <int dim>
  void
  Solver<dim>::step(const double end_time)
  {
    // A regrid knows nothing of ledgers, and a cut clears them.
    if (implementation->movement &&
        (implementation->movement->needs_cut(statistics().last_time_step) ||
         (adaptation && adaptation->is_due())))
      cut_again();
    if (!discretization().steady)
      follow_flow();
    implementation->stepper.step(end_time);
    if (adaptation)
      adaptation->note_step(implementation->stepper, statistics().last_time_step);
    if (implementation->movement && time() == end_time)
      cut_again();
  }

  template <int dim>
  void
  Solver<dim>::follow_flow()
  {
    if (!adaptation || !adaptation->is_due())
      return;
    const double start_time = MPI_Wtime(), n_before = mesh().n_global_cells();
    double unmatched_share = 0;
    try
      {
        if (const auto next_mesh = adaptation->look(implementation->stepper))
          {
            auto next = std::make_unique<Implementation>(*plan, next_mesh, adaptation.get(),
                                                         implementation.get());
            unmatched_share = next->take_over(*implementation);
            implementation = std::move(next);
            ++implementation->statistics.regrids;
            ++n_changes;
          }
      }
    catch (const InputError &error)
      {
        throw ComputationError(std::string("on a new mesh for the flow, ") + error.what());
      }
    implementation->statistics.seconds.regridding += MPI_Wtime() - start_time;
    adaptation->note_look(mesh().n_global_cells() / n_before, unmatched_share);
  }

  template <int dim>
  void
  Solver<dim>::cut_again()
  {
    if (!implementation->movement->has_moved())
      return;
    const internal::Stopwatch stopwatch(implementation->statistics.seconds.cutting);
    ++n_changes;
    implementation->movement->cut_again(time());
    ++implementation->statistics.cuts;
  }

  template <int dim>
  std::map<std::string, BodyState<dim>>
  Solver<dim>::bodies() const
  {
    std::map<std::string, BodyState<dim>> states;
    if (implementation->movement)
      for (const internal::Body<dim> &body : implementation->movement->scene.bodies)
        states[body.name] = body.state;
    return states;
  }

  template <int dim>
  void
  Solver<dim>::advance_to(const double end_time, const Hook &after_step)
  {
    while (time() < end_time)
      {
        step(end_time);
        if (after_step)
          after_step(*this);
      }
  }

  template <int dim>
  double
  Solver<dim>::iterate()
  {
    if (!implementation->multigrid)
      throw InputError("iterate() needs a Discretization that is steady");
    follow_flow();
    const double residual = implementation->multigrid->cycle(implementation->statistics);
    ++implementation->statistics.steps;
    if (adaptation)
      adaptation->note_cycle(residual);
    return residual;
  }

  template <int dim>
  std::vector<double>
  Solver<dim>::cell_residuals() const
  {
    return implementation->multigrid ? implementation->multigrid->cell_residuals() :
                                       std::vector<double>();
  }

  template <int dim>
  bool
  Solver<dim>::is_adapting() const
  {
    return adaptation && !adaptation->is_finished();
  }

  template <int dim>
  std::size_t
  Solver<dim>::n_meshes() const
  {
    return n_changes + 1;
  }

  template <int dim>
  bool
  Solver<dim>::follows_the_flow() const
  {
    return adaptation != nullptr;
  }

  template <int dim>
  void
  Solver<dim>::restore_mesh(const std::vector<CellNumber> &split,
                            const internal::CarriedValues &carried,
                            const std::function<void()> &fill)
  {
    const Implementation &present = *implementation;
    auto other = std::make_unique<Implementation>(
      *plan, adaptation ? adaptation->stored_mesh(split) : present.movement->cover.uncovered,
      adaptation.get(), &present, &carried);
    // The initial state need not be admissible where a body was.
    if (!plan->scene)
      other->start_from_initial_state(nullptr);
    other->initial_warnings = present.initial_warnings;
    implementation.swap(other);
    try
      {
        fill();
      }
    catch (...)
      {
        implementation.swap(other);
        throw;
      }
    ++n_changes;
  }

  template <int dim>
  double
  Solver<dim>::progress() const
  {
    return discretization().steady ? statistics().steps : time();
  }

  template <int dim>
  void
  Solver<dim>::check_state() const
  {
    const GaussRule<dim> nodes(discretization().degree + 1);
    collectively(mesh().communicator, [&] {
      for (const unsigned int cell : mesh().owned_cells())
        for (unsigned int i = 0; i < nodes.points.size(); ++i)
          {
            State state;
            for (unsigned int c = 0; c < equation().n_components; ++c)
              state[c] = cell_values(cell)[c * nodes.points.size() + i];
            if (!equation().is_admissible(state))
              throw ComputationError("at t = " + to_text(time()) + ", at " +
                                     to_text(mesh().point(cell, nodes.points[i])) + ", " +
                                     equation().defect(state) +
                                     ". Turn on Shock capturing and the Positivity limiter");
          }
    });
  }

  template <int dim>
  double
  Solver<dim>::time() const
  {
    return implementation->flow.solution.time;
  }

  template <int dim>
  const typename Solver<dim>::Statistics &
  Solver<dim>::statistics() const
  {
    return implementation->statistics;
  }

  template <int dim>
  const Discretization &
  Solver<dim>::discretization() const
  {
    return plan->chosen;
  }

  template <int dim>
  const Equation<dim> &
  Solver<dim>::equation() const
  {
    return *implementation->flow.dg.equation;
  }

  template <int dim>
  const ActiveMesh<dim> &
  Solver<dim>::mesh() const
  {
    return implementation->flow.dg.mesh;
  }

  template <int dim>
  BoundaryFaceOperator<dim> &
  Solver<dim>::boundary()
  {
    return implementation->flow.dg.face_operator;
  }

  template <int dim>
  const BoundaryFaceOperator<dim> &
  Solver<dim>::boundary() const
  {
    return implementation->flow.dg.face_operator;
  }

  template <int dim>
  unsigned int
  Solver<dim>::n_lanes() const
  {
    return discretization().simd ? internal::simd_lanes : 1;
  }

  template <int dim>
  const DoFHandler<dim> &
  Solver<dim>::dof_handler() const
  {
    return implementation->flow.dg.dof_handler;
  }

  template <int dim>
  const typename Term<dim>::Loops &
  Solver<dim>::matrix_free() const
  {
    return implementation->flow.dg.matrix_free();
  }

  template <int dim>
  std::size_t
  Solver<dim>::n_dofs() const
  {
    return implementation->flow.dg.dof_handler.n_dofs();
  }

  template <int dim>
  ArrayView<const double>
  Solver<dim>::solution() const
  {
    return implementation->flow.solution.owned();
  }

  template <int dim>
  const double *
  Solver<dim>::cell_values(const unsigned int cell) const
  {
    return implementation->flow.solution.of_cell(cell);
  }

  template <int dim>
  void
  Solver<dim>::set_solution(const ArrayView<const double> &entries, const double time)
  {
    AssertThrow(entries.size() == solution().size(),
                ExcDimensionMismatch(entries.size(), solution().size()));
    if (implementation->movement && time != implementation->flow.solution.time)
      throw InputError(
        "the time cannot be set while bodies move; pass time(), or read a checkpoint");
    std::copy(entries.begin(), entries.end(), implementation->flow.solution.values.begin());
    implementation->flow.solution.time = time;
    implementation->stepper.take_solution();
    if (adaptation)
      adaptation->look_again();
  }

  template <int dim>
  std::vector<double>
  Solver<dim>::time_derivative()
  {
    return implementation->stepper.time_derivative();
  }

  template <int dim>
  double
  Solver<dim>::stable_time_step() const
  {
    return implementation->stepper.stable_step();
  }

  template <int dim>
  internal::CarriedValues
  Solver<dim>::carried_values() const
  {
    internal::CarriedValues carried;
    implementation->stepper.save_carried(carried);
    if (implementation->has_smaller_unions())
      carried["unions_of_total_degree"] = {1};
    if (adaptation)
      adaptation->save_carried(statistics(), carried);
    return carried;
  }

  template <int dim>
  std::vector<State>
  Solver<dim>::union_means() const
  {
    return implementation->flow.solution.union_means;
  }

  template <int dim>
  void
  Solver<dim>::restore(const ArrayView<const double> &entries,
                       const std::vector<State> &union_means,
                       const internal::CarriedValues &carried)
  {
    internal::Flow<dim> &flow = implementation->flow;
    implementation->stepper.load_carried(carried);
    if (adaptation)
      adaptation->load_carried(carried, implementation->statistics);
    std::copy(entries.begin(), entries.end(), flow.solution.values.begin());
    if (implementation->movement)
      implementation->movement->fill_covered_cells();
    // Unless a checkpoint says otherwise, its unions have all the modes of a whole cell.
    if (implementation->has_smaller_unions() && carried.count("unions_of_total_degree") == 0)
      flow.stabilizer->project_and_limit(flow.solution);
    flow.solution.union_means = union_means;
  }

#define INSTANTIATE(dim) template class Solver<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
