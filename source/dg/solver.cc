#include <wilw/base/collective.h>
#include <wilw/dg/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/la_parallel_vector.h>

#include "base/huge_pages.h"
#include "base/stopwatch.h"
#include "kernels.h"
#include "law_check.h"
#include "projection.h"
#include "resources.h"

namespace wilw
{
  namespace
  {
    double
    largest_entry(const State &state)
    {
      return *std::max_element(&state[0], &state[0] + max_components);
    }

    /** Checks the input, and makes the automatic choices. */
    template <int dim>
    Discretization
    completed(const Problem<dim> &problem, Discretization settings, const MPI_Comm communicator)
    {
      if (!problem.equation || !problem.initial_state ||
          problem.initial_state->n_components != problem.equation->n_components ||
          problem.grid.cells[0] == 0)
        throw InputError("a problem needs an equation, a grid, and an initial "
                         "state with the equation's number of components");
      if (settings.degree < 1 || settings.degree > highest_degree(dim))
        throw InputError("degree " + std::to_string(settings.degree) + " is not available in " +
                         std::to_string(dim) + "D; choose 1 to " +
                         std::to_string(highest_degree(dim)));
      if (!problem.equation->offers(settings.flux))
        throw InputError("this equation has no HLLC flux; choose a Lax-Friedrichs flux");
      if (!(settings.cfl.value_or(1) > 0 && settings.damping_factor > 0 &&
            settings.largest_step > 0))
        throw InputError(
          "the CFL number, the largest step and the damping factor must be positive");
      if (settings.integrator == TimeIntegrator::exponential_rk3 &&
          settings.shock_capturing != ShockCapturing::ofdg)
        throw InputError("the exponential integrator is for OFDG; set Shock "
                         "capturing = ofdg, or choose another integrator");
      internal::check_resources(problem, settings.degree, communicator);

      settings.integrator = choose_integrator(settings);
      if (!settings.cfl)
        settings.cfl = settings.step_formula == StepFormula::paper ?
                         1. / (2 * settings.degree + 1) :
                         default_cfl(settings.integrator, settings.degree);
      if (!settings.positivity_limiter)
        settings.positivity_limiter = settings.shock_capturing != ShockCapturing::none;
      return settings;
    }
  } // namespace

  template <int dim>
  class Solver<dim>::Implementation
  {
  public:
    Implementation(const Problem<dim> &problem,
                   const Discretization &discretization,
                   const MPI_Comm communicator)
      : settings(completed(problem, discretization, communicator))
      , equation(problem.equation)
      , mesh(problem.grid, problem.domain, communicator)
      , dof_handler(mesh.triangulation())
      , scheme(settings.integrator)
    {
      distribute_dofs();
      boundary = std::make_unique<BoundaryFaceOperator<dim>>(
        mesh, dof_handler, *equation, problem.conditions,
        BoundarySettings{settings.boundary_scheme, settings.space,
                         settings.shock_capturing != ShockCapturing::none, settings.fit_weight,
                         settings.reference_length, 0},
        problem.source);
      batches = internal::Batches<dim>::create(settings.simd,
                                               settings.shock_capturing == ShockCapturing::ofdg ||
                                                 equation->n_coefficients > 0,
                                               dof_handler, mesh, first_dofs, *boundary);
      varying = std::make_unique<internal::VaryingTerms<dim>>(*equation, problem.source, mesh,
                                                              *batches, settings.degree);
      kernels = internal::Kernels<dim>::create(*equation, *batches, *varying, *boundary, settings,
                                               mesh.grid.cell_size);

      internal::InitialProjection<dim> projection(problem, settings.degree);
      collectively(communicator, [&] {
        for (const unsigned int cell : mesh.owned_cells())
          projection.apply(mesh.index(cell), solution.begin() + first_dofs[cell]);
        const std::vector<unsigned int> &cells = mesh.owned_cells();
        for (std::size_t i = 0; i < cells.size(); i += 1 + cells.size() / 100)
          {
            const Point<dim> point =
              mesh.grid.point(mesh.index(cells[i]), projection.first_point());
            internal::check_law(*equation, projection.state_at(point), point);
          }
        boundary->correct_projection(
          [&](const Point<dim> &point) { return projection.state_at(point); },
          {solution.begin(), solution.locally_owned_size()});
      });
      adopt();
      // Bad data are refused now rather than in the first step. A custom condition's are
      // known only after an update.
      const double time_step = begin_step(std::min({time_step_for(speeds, 0), 1., source_step()}));
      boundary->update(owned_entries(), Stage());
      boundary->begin_step(time, time_step, crossing_time(time_step));
      statistics.seconds = {};
    }
    ArrayView<const double>
    owned_entries() const
    {
      return {solution.begin(), solution.locally_owned_size()};
    }

    void
    adopt()
    {
      varying->set_time(time);
      const internal::Survey<dim> survey = kernels->adopt(solution.begin());
      collectively(mesh.communicator, [&] {
        if (survey.failure)
          throw InputError("the solution is not admissible: " + describe(*survey.failure));
      });
      speeds = survey.speeds;
      MPI_Allreduce(MPI_IN_PLACE, &speeds[0], dim, MPI_DOUBLE, MPI_MAX, mesh.communicator);
      largest_given = Utilities::MPI::max(
        largest_entry(entrywise_max(-survey.lowest, survey.highest)), mesh.communicator);
    }

    /** Whether something outside the solution can speed it up within a step. */
    bool
    is_driven() const
    {
      return varying->source ||
             (equation->n_coefficients > 0 && !equation->coefficients.are_steady);
    }

    /** Collective. The longest step that the source and the user allow. */
    double
    source_step()
    {
      if (!varying->source)
        return settings.largest_step;
      varying->set_time(time);
      return std::min(settings.largest_step, 1 / varying->source_rate(solution.begin()));
    }

    double
    crossing_time(const double time_step) const
    {
      return 1 / std::max(divided(step_speeds, mesh.grid.cell_size).norm(), 1e-3 / time_step);
    }

    double
    time_step_for(const Tensor<1, dim> &wave_speeds, const double damping_rate) const
    {
      const double excess_power =
        settings.step_formula == StepFormula::paper ? std::max((settings.degree - 2.) / 3, 0.) : 0;
      double frequency = 0;
      for (int d = 0; d < dim; ++d)
        frequency += (wave_speeds[d] / mesh.grid.cell_size[d] + damping_rate / dim) /
                     std::pow(mesh.grid.cell_size[d] / settings.reference_length, excess_power);
      return frequency > 0 ? *settings.cfl * boundary->time_step_factor() / frequency :
                             std::numeric_limits<double>::infinity();
    }

    /** Samples the boundary data; returns a step up to @p time_step that their
     * waves allow too. */
    double
    begin_step(double time_step)
    {
      const internal::Stopwatch stopwatch(statistics.seconds.boundary);
      Tensor<1, dim> fastest = speeds;
      for (double before = 0; before == 0 || time_step < 0.9 * before;)
        {
          before = time_step;
          const double frequency = divided(fastest, mesh.grid.cell_size).norm();
          fastest =
            entrywise_max(fastest, boundary->begin_step(time, time_step,
                                                        frequency > 0 ? 1 / frequency : time_step));
          time_step = std::min(time_step, time_step_for(fastest, 0));
        }
      step_speeds = fastest;
      return time_step;
    }

    void
    step(const double end_time)
    {
      const double remaining = end_time - time;
      if (!(remaining > 0 && std::isfinite(remaining)))
        throw InputError("cannot step from t = " + to_text(time) + " to t = " + to_text(end_time));
      try
        {
          double longest = std::min(time_step_for(speeds, 0), source_step());
          // A flow that is driven from rest has no time scale yet, so its steps start short.
          if (is_driven())
            longest = last_longest =
              std::min(longest, last_longest > 0 ? 1.2 * last_longest : 1e-3 * remaining);
          double time_step = begin_step(std::min(remaining, longest)), damping_rate = 0;
          if (settings.shock_capturing == ShockCapturing::ofdg)
            {
              update_surroundings(&scheme.stages[0], true);
              const internal::Stopwatch stopwatch(statistics.seconds.shock_capturing);
              kernels->compute_jumps(solution.begin(), boundary->jumps().data(), {});
              damping_rate =
                Utilities::MPI::max(kernels->largest_damping_rate(), mesh.communicator);
              if (settings.integrator != TimeIntegrator::exponential_rk3)
                time_step = std::min(time_step, time_step_for(step_speeds, damping_rate));
            }
          if (time_step > remaining * (1 - 1e-9))
            time_step = remaining;
          else if (time_step < 1e-12 * end_time)
            throw ComputationError("at t = " + to_text(time) + " the time step has collapsed to " +
                                   to_text(time_step) + ": " + describe_extreme());

          // With the limiter, a short enough step keeps the means admissible.
          for (int n_halvings = is_driven()                  ? 20 :
                                *settings.positivity_limiter ? 6 :
                                                               0;
               !try_step(time_step, damping_rate, n_halvings == 0); --n_halvings)
            {
              time_step /= 2;
              ++statistics.repeated_steps;
            }
          time = time_step == remaining ? end_time : time + time_step;
          statistics.last_time_step = time_step;
          ++statistics.steps;
        }
      catch (const InputError &error)
        {
          throw ComputationError(error.what());
        }
    }

    internal::Memory
    memory() const
    {
      internal::Memory result = {
        {"time", {time}},
        {"speeds", {&speeds[0], &speeds[0] + dim}},
        {"largest_given", {largest_given}},
        {"last_longest", {last_longest}},
        {"steps", {static_cast<double>(statistics.steps)}},
        {"stages", {static_cast<double>(statistics.stages)}},
        {"repeated_steps", {static_cast<double>(statistics.repeated_steps)}},
        {"last_time_step", {statistics.last_time_step}}};
      boundary->remember(result);
      return result;
    }

    void
    recall(const internal::Memory &memory)
    {
      const auto number = [&](const std::string &name) { return memory.at(name).at(0); };
      time = number("time");
      for (int d = 0; d < dim; ++d)
        speeds[d] = memory.at("speeds").at(d);
      largest_given = number("largest_given");
      last_longest = number("last_longest");
      statistics.steps = number("steps");
      statistics.stages = number("stages");
      statistics.repeated_steps = number("repeated_steps");
      statistics.last_time_step = number("last_time_step");
      boundary->recall(memory);
    }

    /** The ghost cells travel while the boundary is computed, if there is a @p stage for it. */
    void
    update_surroundings(const Stage *stage, const bool with_jumps)
    {
      internal::timed(statistics.seconds.exchange, [&] { solution.update_ghost_values_start(); });
      if (stage != nullptr)
        internal::timed(statistics.seconds.boundary,
                        [&] { boundary->update(owned_entries(), *stage, with_jumps); });
      internal::timed(statistics.seconds.exchange, [&] { solution.update_ghost_values_finish(); });
    }

    /** Times a loop over the cells, of which the merged ones count towards the boundary. */
    template <typename Work>
    void
    time_cell_loop(double &seconds, const Work &work)
    {
      const double before = kernels->seconds_on_merged_cells();
      internal::timed(seconds, work);
      seconds -= kernels->seconds_on_merged_cells() - before;
      statistics.seconds.boundary += kernels->seconds_on_merged_cells() - before;
    }

    /** Boundary states, fluxes and OFDG's jumps. */
    void
    prepare_update(const Stage &stage, const double time_step)
    {
      const bool has_ofdg = settings.shock_capturing == ShockCapturing::ofdg;
      varying->set_time(time + time_step * stage.fraction());
      update_surroundings(&stage, has_ofdg);
      internal::timed(statistics.seconds.cells, [&] {
        kernels->compute_fluxes(solution.begin(), boundary->exterior_states().data(), step_speeds);
      });
      if (has_ofdg)
        internal::timed(statistics.seconds.shock_capturing, [&] {
          kernels->compute_jumps(solution.begin(), boundary->jumps().data(), {});
        });
    }

    const Discretization settings;
    const std::shared_ptr<const Equation<dim>> equation;
    const ActiveMesh<dim> mesh;
    DoFHandler<dim> dof_handler;
    std::vector<unsigned int> first_dofs;
    LinearAlgebra::distributed::Vector<double> solution;
    std::unique_ptr<BoundaryFaceOperator<dim>> boundary;
    std::unique_ptr<internal::Batches<dim>> batches;
    std::unique_ptr<internal::VaryingTerms<dim>> varying;
    std::unique_ptr<internal::Kernels<dim>> kernels;

    double time = 0;
    Statistics statistics;

    /** The largest wave speeds of the cell means; and with the boundary data,
     * at the start of the step. */
    Tensor<1, dim> speeds, step_speeds;

  private:
    void
    distribute_dofs()
    {
      dof_handler.distribute_dofs(FESystem<dim>(
        FE_DGQArbitraryNodes<dim>(QGauss<1>(settings.degree + 1)), equation->n_components));
      std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell()), firsts;
      IndexSet ghosts(dof_handler.n_dofs());
      for (const auto &cell : dof_handler.active_cell_iterators())
        {
          // A rank with no cells has one stand-in.
          if (cell->is_artificial())
            continue;
          cell->get_dof_indices(dofs);
          Assert(std::is_sorted(dofs.begin(), dofs.end()) &&
                   dofs.back() - dofs[0] + 1 == dofs.size(),
                 ExcInternalError());
          firsts.push_back(dofs[0]);
          if (cell->is_ghost())
            ghosts.add_range(dofs[0], dofs.back() + 1);
        }
      solution.reinit(dof_handler.locally_owned_dofs(), ghosts, mesh.communicator);
      internal::use_huge_pages(solution.begin(), solution.locally_owned_size() * sizeof(double));
      for (const types::global_dof_index first : firsts)
        first_dofs.push_back(solution.get_partitioner()->global_to_local(first));
    }

    std::string
    describe(const std::pair<unsigned int, State> &failure) const
    {
      return "in the cell at " + to_text(mesh.grid.point(mesh.index(failure.first))) + ", " +
             equation->defect(failure.second);
    }

    /** Collective. Names the largest unknown. */
    std::string
    describe_extreme() const
    {
      const unsigned int n_dofs = dof_handler.get_fe().n_dofs_per_cell();
      double largest = -1;
      std::string text;
      for (const unsigned int cell : mesh.owned_cells())
        for (unsigned int i = 0; i < n_dofs; ++i)
          if (const double value = solution.local_element(first_dofs[cell] + i);
              std::abs(value) > largest)
            {
              largest = std::abs(value);
              text = "in the cell at " + to_text(mesh.grid.point(mesh.index(cell))) + ", " +
                     equation->variables.conserved[i * equation->n_components / n_dofs] +
                     " has grown to " + to_text(value);
            }
      return Utilities::MPI::broadcast(
        mesh.communicator, text, Utilities::MPI::min_max_avg(largest, mesh.communicator).max_index);
    }

    void
    filter(const internal::Survey<dim> &survey, const Stage &stage, const double time_step)
    {
      State mean = survey.sum_of_means / static_cast<double>(mesh.n_global_cells());
      std::array<State, 2> extremes = {{-survey.lowest, survey.highest}};
      MPI_Allreduce(MPI_IN_PLACE, &mean[0], max_components, MPI_DOUBLE, MPI_SUM, mesh.communicator);
      MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2 * max_components, MPI_DOUBLE, MPI_MAX,
                    mesh.communicator);

      // The floor keeps round-off in a constant component from passing for a
      // shock.
      const State deviations =
        entrywise_max(entrywise_max(extremes[0] + mean, extremes[1] - mean),
                      1e-6 * equation->magnitudes(entrywise_max(extremes[0], extremes[1])));
      State inverse_deviations;
      for (unsigned int c = 0; c < equation->n_components; ++c)
        inverse_deviations[c] = deviations[c] > 1e-280 ? 1 / deviations[c] : 0;

      update_surroundings(dim == 1 ? &stage : nullptr, true);
      time_cell_loop(statistics.seconds.shock_capturing, [&] {
        kernels->compute_jumps(solution.begin(), dim == 1 ? boundary->jumps().data() : nullptr,
                               inverse_deviations);
        // OEDG is made for three stages; more of them share the same damping.
        kernels->filter(solution.begin(), time_step * 3 / scheme.updates.size());
      });
    }

    /** If the step fails, the solution is put back; and if it was the last try,
     * that is an error. */
    bool
    try_step(const double time_step, const double damping_rate, const bool is_last_try)
    {
      boundary->begin_step(time, time_step, crossing_time(time_step));
      if (settings.integrator == TimeIntegrator::exponential_rk3)
        scheme = RungeKutta(settings.integrator, time_step * damping_rate);

      internal::Survey<dim> survey;
      std::string failure;
      double stages_left = 0;
      // Where a velocity field passes through zero, the step must still resolve its change.
      Tensor<1, dim> fastest =
        equation->n_coefficients > 0 && is_driven() ? speeds : Tensor<1, dim>();
      for (unsigned int s = 0; s < scheme.updates.size(); ++s, ++statistics.stages)
        {
          prepare_update(scheme.stages[s], time_step);
          time_cell_loop(statistics.seconds.cells, [&] {
            survey = kernels->update(solution.begin(), scheme.updates[s], time_step, s == 0);
          });
          fastest = is_driven() ? entrywise_max(fastest, survey.speeds) : survey.speeds;
          if (survey.failure && failure.empty())
            {
              failure = describe(*survey.failure);
              stages_left = scheme.updates.size() - s;
            }
          if (settings.shock_capturing == ShockCapturing::oedg)
            filter(survey, scheme.stages[s + 1], time_step);
        }

      std::array<double, dim + 3> maxima = {
        {stages_left, largest_entry(entrywise_max(-survey.lowest, survey.highest)),
         std::max(largest_given, largest_entry(boundary->largest_data()))}};
      std::copy_n(&fastest[0], dim, &maxima[3]);
      MPI_Allreduce(MPI_IN_PLACE, maxima.data(), maxima.size(), MPI_DOUBLE, MPI_MAX,
                    mesh.communicator);
      std::copy_n(&maxima[3], dim, &fastest[0]);

      // A scalar stays within the range of its data, so far outside it is an instability.
      // Other solutions can focus, and their components have different units.
      const double range = equation->n_components + equation->n_coefficients == 1 ? 100 : 1e12;
      const bool has_grown = maxima[0] == 0 && !varying->source && maxima[1] > range * maxima[2];
      const bool was_too_long =
        is_driven() && !is_last_try && time_step > 1.1 * time_step_for(fastest, 0);
      if (maxima[0] == 0 && !has_grown && !was_too_long)
        {
          largest_given = maxima[2];
          speeds = fastest;
          return true;
        }

      if (has_grown)
        failure = describe_extreme();
      kernels->restore(solution.begin());
      if (!is_last_try && (!has_grown || was_too_long))
        return false;

      // This throws if a custom condition was at fault.
      boundary->begin_step(time, time_step, crossing_time(time_step));
      collectively(mesh.communicator, [&] {
        if (stages_left == maxima[0])
          throw ComputationError("in the step from t = " + to_text(time) + ", " + failure + ". " +
                                 (settings.shock_capturing == ShockCapturing::none ?
                                    "If the flow has shocks, set Shock capturing = oedg; else "
                                    "try" :
                                    "Try") +
                                 " a smaller CFL number or a finer mesh");
      });
      return false;
    }

    RungeKutta scheme;

    /** The largest component in the initial and boundary data so far. */
    double largest_given = 0;

    /** The bound on a driven flow's last step. */
    double last_longest = 0;
  };

  template <int dim>
  Solver<dim>::Solver(const Problem<dim> &problem,
                      const Discretization &discretization,
                      const MPI_Comm communicator)
    : implementation(std::make_unique<Implementation>(problem, discretization, communicator))
  {
  }

  template <int dim>
  Solver<dim>::~Solver() = default;

  template <int dim>
  void
  Solver<dim>::step(const double end_time)
  {
    implementation->step(end_time);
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
              throw ComputationError(
                "at t = " + to_text(time()) + ", at " +
                to_text(mesh().grid.point(mesh().index(cell), nodes.points[i])) + ", " +
                equation().defect(state) + ". Turn on Shock capturing and the Positivity limiter");
          }
    });
  }

  template <int dim>
  double
  Solver<dim>::time() const
  {
    return implementation->time;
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
    return implementation->settings;
  }

  template <int dim>
  const Equation<dim> &
  Solver<dim>::equation() const
  {
    return *implementation->equation;
  }

  template <int dim>
  const ActiveMesh<dim> &
  Solver<dim>::mesh() const
  {
    return implementation->mesh;
  }

  template <int dim>
  BoundaryFaceOperator<dim> &
  Solver<dim>::boundary()
  {
    return *implementation->boundary;
  }

  template <int dim>
  unsigned int
  Solver<dim>::n_lanes() const
  {
    return implementation->batches->n_lanes;
  }

  template <int dim>
  const DoFHandler<dim> &
  Solver<dim>::dof_handler() const
  {
    return implementation->dof_handler;
  }

  template <int dim>
  std::size_t
  Solver<dim>::n_dofs() const
  {
    return implementation->dof_handler.n_dofs();
  }

  template <int dim>
  ArrayView<const double>
  Solver<dim>::solution() const
  {
    return implementation->owned_entries();
  }

  template <int dim>
  const double *
  Solver<dim>::cell_values(const unsigned int cell) const
  {
    return implementation->solution.begin() + implementation->first_dofs[cell];
  }

  template <int dim>
  void
  Solver<dim>::set_solution(const ArrayView<const double> &entries, const double time)
  {
    AssertThrow(entries.size() == solution().size(),
                ExcDimensionMismatch(entries.size(), solution().size()));
    std::copy(entries.begin(), entries.end(), implementation->solution.begin());
    implementation->time = time;
    implementation->adopt();
  }

  template <int dim>
  std::vector<double>
  Solver<dim>::time_derivative()
  {
    implementation->begin_step(std::min(stable_time_step(), 1.));
    implementation->prepare_update(Stage(), 0);
    implementation->kernels->update(implementation->solution.begin(), {{{0, 0, 0, 1}}}, 1, true);
    std::vector<double> derivative(solution().begin(), solution().end());
    implementation->kernels->restore(implementation->solution.begin());
    return derivative;
  }

  template <int dim>
  double
  Solver<dim>::stable_time_step() const
  {
    return implementation->time_step_for(implementation->speeds, 0);
  }

  template <int dim>
  internal::Memory
  Solver<dim>::memory() const
  {
    return implementation->memory();
  }

  template <int dim>
  std::vector<State>
  Solver<dim>::merged_means() const
  {
    return implementation->kernels->merged_means();
  }

  template <int dim>
  void
  Solver<dim>::restore(const ArrayView<const double> &entries,
                       const std::vector<State> &merged_means,
                       const internal::Memory &memory)
  {
    implementation->recall(memory);
    std::copy(entries.begin(), entries.end(), implementation->solution.begin());
    implementation->kernels->set_merged_means(merged_means);
  }

#define INSTANTIATE(dim) template class Solver<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
