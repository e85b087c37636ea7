#include "stepper.h"

#include <wilw/base/collective.h>

#include "equations/fluid.h"

namespace wilw::internal
{
  // One step: dt = CFL * (the unions' factor) / max of sum_d (wave speed_d / h_d), and then for
  // each stage the exterior states, the faces and the cells. A step that loses admissibility is
  // taken back and halved. See "Time steps" in doc/method/interior.md.

  namespace
  {
    double
    largest_entry(const State &state)
    {
      return *std::max_element(&state[0], &state[0] + max_components);
    }

    /** The boundary data are then sampled at least once in each Largest step. */
    constexpr double steps_per_window = 4;

    /** Where nothing moves yet, a step is this share of the time to go, and a crossing time is at
     * most a step over this share. A flow counts as still if its step would be so many times the
     * whole run. */
    constexpr double blind_share = 1e-3, still_step = 1e6;

    /** A driven flow's step may grow by this factor, and is repeated if it proves too long by the
     * second. */
    constexpr double step_growth = 1.2, step_excess = 1.1;

    /** Between two of a scalar's states its waves can be faster than in either, which shows only
     * once a step has mixed them. So it too repeats a step that proves too long. */
    template <int dim>
    bool
    hides_speeds(const Equation<dim> &equation, const Discretization &settings)
    {
      return equation.n_components == 1 && settings.shock_capturing == ShockCapturing::local;
    }

    /** The boundary data are sampled again if their waves cut the step to less than this share. */
    constexpr double resampled_step = 0.9;

    /** Every integrator is stable for a decay of this rate times the step. */
    constexpr double stable_decay = 2;

    /** How far along the negative axis an integrator is stable, less a tenth. */
    double
    reach_of(const TimeIntegrator integrator)
    {
      return 0.9 * (integrator == TimeIntegrator::ssprk4 ? 13.9 :
                    integrator == TimeIntegrator::rk5    ? 6.3 :
                                                           2.51);
    }

    /** Below this share of the time, the step has collapsed. */
    constexpr double least_step = 1e-12;

    /** How often a step may be halved for positivity, and for a driven flow. */
    constexpr int most_halvings = 12, most_driven_halvings = 20;

    /** A scalar stays within the range of its data, so this far outside it is an instability. Other
     * solutions can focus, and their components have different units. */
    constexpr double most_scalar_growth = 100, most_growth = 1e12;
  } // namespace

  template <int dim>
  Stepper<dim>::Stepper(Flow<dim> &flow,
                        Movement<dim> *const movement,
                        SolverStatistics &statistics,
                        const TimeIntegrator asked)
    : flow(flow)
    , movement(movement)
    , features(flow.dg.loop->varying.source, flow.dg.boundary)
    , statistics(statistics)
    , jump_damping(JumpDamping<dim>::create(dg, *flow.stabilizer))
    , scheme(settings.integrator)
    , switches_integrator(asked == TimeIntegrator::automatic &&
                          settings.integrator == TimeIntegrator::rk5 &&
                          settings.shock_capturing == ShockCapturing::local)
    , may_take_long_steps(asked == TimeIntegrator::automatic && equation.diffusion &&
                          settings.integrator == TimeIntegrator::ssprk3 &&
                          settings.cfl == default_cfl(settings.integrator, settings.degree))
    , start(settings.steady ? 0 : dg.loop->batches.cells.size() * dg.loop->n_dofs)
  {
  }

  template <int dim>
  void
  Stepper<dim>::take_solution(const std::optional<Range> &data_range)
  {
    dg.loop->varying.set_time(time);
    const CellSummary<dim> summary = flow.stabilizer->project_and_limit(solution);
    collectively(mesh.communicator, [&] {
      if (summary.failure)
        throw InputError("the solution is not admissible: " + describe(*summary.failure));
    });
    speeds = summary.speeds;
    MPI_Allreduce(MPI_IN_PLACE, &speeds[0], dim, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    frequency = Utilities::MPI::max(summary.frequency, mesh.communicator);
    sizes = entrywise_max(-summary.lowest, summary.highest);
    MPI_Allreduce(MPI_IN_PLACE, &sizes[0], max_components, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    largest_given = largest_entry(sizes);
    dg.boundary.widen_scalar_bounds(
      data_range.value_or(Range{{summary.lowest[0], summary.highest[0]}}));
    if (movement)
      movement->take_solution();
    measure_diffusion();
    if (dg.term)
      dg.term->check_coupling(solution, equation.magnitudes(sizes));
  }

  template <int dim>
  void
  Stepper<dim>::measure_diffusion()
  {
    if (diffusion_rate = dg.diffusion_rate(solution); std::isinf(diffusion_rate))
      throw InputError("at t = " + to_text(time) +
                       " the viscosity or the diffusivity is negative or no number. Give one that "
                       "is positive at all temperatures of the flow; if it has jumps, leave the "
                       "Shock capturing and the Positivity limiter on");
    if (!may_take_long_steps)
      return;
    takes_long_steps = false;
    const double of_three_stages = stable_step();
    takes_long_steps = true;
    takes_long_steps = std::min(stable_step(), settings.largest_step) / 10 > of_three_stages / 3;
  }

  template <int dim>
  double
  Stepper<dim>::try_first_step()
  {
    const double longest = std::min(1., source_step());
    return begin_step(std::min(longest, stable_step()));
  }

  template <int dim>
  void
  Stepper<dim>::check_data()
  {
    const double time_step = try_first_step();
    // That gives the prescribed bodies their first velocity.
    if (movement)
      movement->begin_step(time, time_step);
    // A custom condition's data are known only after an update.
    dg.boundary.update(solution.owned(), Stage(), false);
    dg.boundary.begin_step(time, time_step, crossing_time(step_speeds, time_step));
  }

  template <int dim>
  bool
  Stepper<dim>::is_driven() const
  {
    return dg.is_forced() || (equation.n_coefficients > 0 && !equation.coefficients.are_steady);
  }

  template <int dim>
  double
  Stepper<dim>::source_step()
  {
    if (dg.term)
      {
        MPI_Allreduce(MPI_IN_PLACE, &sizes[0], max_components, MPI_DOUBLE, MPI_MAX,
                      mesh.communicator);
        term_rate = dg.term->largest_rate(solution, equation.magnitudes(sizes));
      }
    double rate = term_rate;
    if (VaryingTerms<dim> &varying = dg.loop->varying; varying.source)
      {
        varying.set_time(time);
        rate += varying.source_rate(solution.values.begin());
      }
    return std::min(settings.largest_step, 1 / rate);
  }

  template <int dim>
  double
  Stepper<dim>::crossing_time(const Tensor<1, dim> &wave_speeds, const double time_step) const
  {
    double window = std::min(
      longest_window, 1 / std::max(divided(wave_speeds, mesh.levels.finest().cell_size).norm(),
                                   blind_share / time_step));
    while (window > time_step && features.has_event({{time, time + window}}))
      window = std::max(window / 2, time_step);
    return window;
  }

  template <int dim>
  TimeIntegrator
  Stepper<dim>::integrator() const
  {
    return (switches_integrator && is_rough) || takes_long_steps ? TimeIntegrator::ssprk4 :
                                                                   settings.integrator;
  }

  template <int dim>
  double
  Stepper<dim>::frequency_of(const Tensor<1, dim> &wave_speeds, const double damping_rate) const
  {
    double sum = 0;
    for (int d = 0; d < dim; ++d)
      sum += (wave_speeds[d] / mesh.levels.finest().cell_size[d] + damping_rate / dim) /
             std::pow(mesh.levels.finest().cell_size[d] / settings.reference_length,
                      excess_power(settings));
    return sum;
  }

  template <int dim>
  double
  Stepper<dim>::time_step_of_cells(const Tensor<1, dim> &wave_speeds, const double of_cells) const
  {
    // The global flux brings the largest speeds to every cell.
    return settings.flux == NumericalFlux::global_lax_friedrichs ||
               settings.step_formula == StepFormula::paper ?
             time_step_at(frequency_of(wave_speeds)) :
             time_step_at(of_cells);
  }

  template <int dim>
  double
  Stepper<dim>::stable_step() const
  {
    return time_step_of_cells(speeds, frequency);
  }

  template <int dim>
  double
  Stepper<dim>::time_step_at(double any_frequency) const
  {
    const double usual = default_cfl(integrator(), settings.degree),
                 cfl = switches_integrator || takes_long_steps ? usual : *settings.cfl;
    const Unions<dim> &unions = *dg.boundary.unions;
    any_frequency += cfl * (dg.layers.largest_rate + term_rate) / stable_decay;
    // The two rates add up. The lesser of their steps would be up to twice too long.
    any_frequency += usual * unions.time_step_factor / unions.viscous_step_factor *
                     Utilities::fixed_power<3>(settings.degree + 1) * (settings.degree + 2) *
                     diffusion_rate / reach_of(integrator());
    return any_frequency > 0 ? cfl * unions.time_step_factor / any_frequency :
                               std::numeric_limits<double>::infinity();
  }

  template <int dim>
  double
  Stepper<dim>::begin_step(double time_step)
  {
    const Stopwatch stopwatch(statistics.seconds.boundary);
    Tensor<1, dim> fastest = speeds;
    for (double before = 0; before == 0 || time_step < resampled_step * before;)
      {
        before = time_step;
        const Tensor<1, dim> of_data =
          dg.boundary.begin_step(time, time_step, crossing_time(fastest, time_step));
        fastest = entrywise_max(fastest, of_data);
        time_step = std::min(
          time_step, time_step_of_cells(fastest, std::max(frequency, frequency_of(of_data))));
      }
    step_speeds = fastest;
    return time_step;
  }

  template <int dim>
  double
  Stepper<dim>::prepare_damping()
  {
    sizes = entrywise_max(sizes, dg.face_operator.largest_data());
    MPI_Allreduce(MPI_IN_PLACE, &sizes[0], max_components, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    return jump_damping->begin_step(solution, scheme.stages[0], sizes,
                                    *std::max_element(&step_speeds[0], &step_speeds[0] + dim));
  }

  template <int dim>
  void
  Stepper<dim>::step(const double end_time)
  {
    const double remaining = end_time - time;
    if (settings.steady)
      throw InputError("a steady solver takes no time steps; call iterate()");
    if (!(remaining > 0 && std::isfinite(remaining)))
      throw InputError("cannot step from t = " + to_text(time) + " to t = " + to_text(end_time));
    try
      {
        measure_diffusion();
        double longest = source_step();
        longest = std::min(longest, stable_step());
        longest_window = steps_per_window * settings.largest_step;
        // Where no wave moves yet, only the boundary data can start one, at any time.
        if (equation.n_components == 1 && !is_driven() && longest > still_step * end_time)
          longest_window = longest = blind_share * end_time;
        // A flow that is driven from rest has no time scale yet, so its steps start short.
        if (is_driven())
          longest = last_longest = std::min(longest, last_longest > 0 ? step_growth * last_longest :
                                                                        blind_share * remaining);
        double time_step = begin_step(features.step_from(time, std::min(remaining, longest))),
               damping_rate = 0;
        if (movement)
          time_step = movement->limit_step(time, time_step);
        if (settings.shock_capturing == ShockCapturing::ofdg)
          {
            damping_rate = prepare_damping();
            if (settings.integrator != TimeIntegrator::exponential_rk3)
              time_step =
                std::min(time_step, time_step_at(frequency_of(step_speeds, damping_rate)));
          }
        if (time_step > remaining * (1 - 1e-9))
          time_step = remaining;
        else if (!(time_step > least_step * time))
          throw ComputationError("at t = " + to_text(time) + " the time step has collapsed to " +
                                 to_text(time_step) + ": " + describe_extreme());

        // With the limiter, a short enough step keeps the means admissible.
        for (int n_halvings = is_driven() || hides_speeds(equation, settings) ?
                                most_driven_halvings :
                              *settings.positivity_limiter || movement ? most_halvings :
                                                                         0;
             !try_step(time_step, damping_rate, n_halvings == 0); --n_halvings)
          {
            time_step /= 2;
            ++statistics.repeated_steps;
          }
        if (movement)
          movement->end_step(time_step);
        time = time_step == remaining ? end_time : time + time_step;
        statistics.last_time_step = time_step;
        ++statistics.steps;
      }
    catch (const InputError &error)
      {
        throw ComputationError(error.what());
      }
  }

  template <int dim>
  void
  Stepper<dim>::prepare_stage(const Stage &stage, const double time_step)
  {
    dg.prepare(solution, stage, time + time_step * stage.fraction(), step_speeds);
    if (settings.shock_capturing == ShockCapturing::ofdg)
      jump_damping->measure(solution);
  }

  template <int dim>
  CellSummary<dim>
  Stepper<dim>::take_stage(const StageUpdate &update, const double time_step, const bool is_first)
  {
    CellLoop<dim> &loop = *dg.loop;
    Stabilizer<dim> &stabilizer = *flow.stabilizer;
    std::vector<State> &means = solution.union_means;
    if (update.writes_spare())
      spare.resize(start.size());
    start_means.resize(means.size());
    spare_means.resize(means.size());

    const StageCombination combination(update, time_step, is_first);
    CellSummarizer<dim> summarizer = stabilizer.make_summarizer();
    const auto advance = [&](const unsigned int b) {
      if (settings.shock_capturing == ShockCapturing::ofdg)
        jump_damping->add_term(b);
      stabilizer.add_friction(b, update.euler_step * time_step);
      loop.unions.for_each_mean(b, loop.change.data(),
                                [&](const unsigned int u, const State &rate) {
                                  combination.apply(loop.n_components, &rate[0], &means[u][0],
                                                    &spare_means[u][0], &start_means[u][0]);
                                });
      const Simd is_bounded = stabilizer.damp_stage(b, update.euler_step * time_step, summarizer);
      const std::size_t first = std::size_t(b) * loop.n_dofs;
      combination.apply(loop.n_dofs, loop.change.data(), loop.values.data(),
                        spare.empty() ? nullptr : &spare[first], &start[first]);
      loop.unions.impose_means(b, means, loop.values.data());
      stabilizer.bound_scalar(b, is_bounded);
      loop.prefetcher.fetch_some();
      stabilizer.summarize(b, summarizer);
      if (stabilizer.has_limiter && settings.shock_capturing != ShockCapturing::oedg)
        summarizer.add_limited(loop.batches.cells[b], stabilizer.limit(b));
    };
    dg.apply(solution.values.begin(), advance,
             {{is_first || update.reads_start() ? start.data() : nullptr,
               update.reads_spare() || update.writes_spare() ? spare.data() : nullptr}});
    return summarizer.result();
  }

  template <int dim>
  void
  Stepper<dim>::take_back()
  {
    CellLoop<dim> &loop = *dg.loop;
    loop.for_each_batch(solution.values.begin(), [&](const unsigned int b) {
      std::copy_n(&start[std::size_t(b) * loop.n_dofs], loop.n_dofs, loop.values.begin());
    });
    solution.union_means = start_means;
    if (movement)
      movement->take_back_step();
  }

  template <int dim>
  std::vector<double>
  Stepper<dim>::time_derivative()
  {
    const bool has_ofdg = settings.shock_capturing == ShockCapturing::ofdg;
    begin_step(std::min(stable_step(), 1.));
    if (has_ofdg)
      prepare_damping();
    prepare_stage(Stage(), 0);
    std::vector<double> derivative;
    dg.residual(
      solution,
      [&](const unsigned int b) {
        if (has_ofdg)
          jump_damping->add_term(b);
        flow.stabilizer->add_friction(b, 0.);
        if (const Simd rate = flow.stabilizer->sense(b); any_lane(rate))
          flow.stabilizer->add_damping(b, rate, 0.);
      },
      derivative);
    return derivative;
  }

  template <int dim>
  std::string
  Stepper<dim>::describe(const std::pair<unsigned int, State> &failure) const
  {
    return "in the cell at " + to_text(mesh.point(failure.first)) + ", " +
           equation.defect(failure.second);
  }

  template <int dim>
  std::string
  Stepper<dim>::describe_extreme() const
  {
    const unsigned int n_dofs = dg.loop->n_dofs;
    double largest = -1;
    std::string text;
    for (const unsigned int cell : mesh.owned_cells())
      for (unsigned int i = 0; i < n_dofs; ++i)
        if (const double value = solution.of_cell(cell)[i]; std::abs(value) > largest)
          {
            largest = std::abs(value);
            text = "in the cell at " + to_text(mesh.point(cell)) + ", " +
                   equation.variables.conserved[i * equation.n_components / n_dofs] +
                   " has grown to " + to_text(value);
          }
    return Utilities::MPI::broadcast(
      mesh.communicator, text, Utilities::MPI::min_max_avg(largest, mesh.communicator).max_index);
  }

  template <int dim>
  bool
  Stepper<dim>::try_step(const double time_step, const double damping_rate, const bool is_last_try)
  {
    dg.boundary.begin_step(time, time_step, crossing_time(step_speeds, time_step));
    if (settings.integrator == TimeIntegrator::exponential_rk3 || switches_integrator ||
        may_take_long_steps)
      scheme = RungeKutta(integrator(), time_step * damping_rate);
    if (movement)
      movement->begin_step(time, time_step);

    CellSummary<dim> summary;
    std::string failure;
    double stages_left = 0;
    const bool may_speed_up = is_driven() || hides_speeds(equation, settings);
    // Where a velocity field passes through zero, the step must still resolve its change.
    const bool counts_start = equation.n_coefficients > 0 && is_driven();
    Tensor<1, dim> fastest = counts_start ? speeds : Tensor<1, dim>();
    double highest = counts_start ? frequency : 0;
    for (unsigned int s = 0; s < scheme.updates.size(); ++s, ++statistics.stages)
      {
        prepare_stage(scheme.stages[s], time_step);
        if (movement)
          movement->advance({scheme.updates[s], time_step, s == 0},
                            time + time_step * scheme.stages[s].fraction(), scheme.stages[s + 1]);
        summary = take_stage(scheme.updates[s], time_step, s == 0);
        fastest = may_speed_up ? entrywise_max(fastest, summary.speeds) : summary.speeds;
        highest = std::max(may_speed_up ? highest : 0, summary.frequency);
        if (summary.failure && failure.empty())
          {
            failure = describe(*summary.failure);
            stages_left = scheme.updates.size() - s;
          }
        // OEDG is made for three stages; more of them share the same damping.
        if (settings.shock_capturing == ShockCapturing::oedg)
          summary.n_limited = jump_damping->filter(solution, scheme.stages[s + 1], summary,
                                                   time_step * 3 / scheme.updates.size());
      }

    std::array<double, dim + 5> maxima = {
      {stages_left, largest_entry(entrywise_max(-summary.lowest, summary.highest)),
       std::max(largest_given, largest_entry(dg.face_operator.largest_data())),
       summary.n_damped + summary.n_limited, highest}};
    std::copy_n(&fastest[0], dim, &maxima[5]);
    MPI_Allreduce(MPI_IN_PLACE, maxima.data(), maxima.size(), MPI_DOUBLE, MPI_MAX,
                  mesh.communicator);
    std::copy_n(&maxima[5], dim, &fastest[0]);
    highest = maxima[4];

    const double range =
      equation.n_components + equation.n_coefficients == 1 ? most_scalar_growth : most_growth;
    const bool has_grown = maxima[0] == 0 && !dg.is_forced() &&
                           !(movement && equation.n_components > 1) &&
                           maxima[1] > range * maxima[2];
    const bool was_too_long =
      !is_last_try &&
      ((may_speed_up && time_step > step_excess * time_step_of_cells(fastest, highest)) ||
       (movement && movement->has_overshot()));
    is_rough = maxima[0] > 0 || maxima[3] > 0;
    if (maxima[0] == 0 && !has_grown && !was_too_long)
      {
        largest_given = maxima[2];
        speeds = fastest;
        frequency = highest;
        statistics.damped_shares += summary.n_damped / mesh.n_global_cells();
        statistics.limited_shares += summary.n_limited / mesh.n_global_cells();
        if (dg.is_forced())
          sizes = entrywise_max(sizes, entrywise_max(-summary.lowest, summary.highest));
        return true;
      }

    if (has_grown)
      failure = describe_extreme();
    take_back();
    if (!is_last_try && (!has_grown || was_too_long))
      return false;

    // This throws if a custom condition was at fault.
    dg.boundary.begin_step(time, time_step, crossing_time(step_speeds, time_step));
    collectively(mesh.communicator, [&] {
      if (stages_left == maxima[0])
        throw ComputationError("in the step from t = " + to_text(time) + ", " + failure + ". " +
                               (settings.shock_capturing == ShockCapturing::none ?
                                  "If the flow has shocks, set Shock capturing = local; else "
                                  "try" :
                                  "Try") +
                               " a smaller CFL number or a finer mesh" +
                               (bears_tension(equation) ?
                                  ". If the law's fluid can bear tension, add a constant to its "
                                  "pressure, so that this stays positive" :
                                  ""));
    });
    return false;
  }

  template <int dim>
  void
  Stepper<dim>::save_carried(CarriedValues &carried) const
  {
    carried.insert({{"time", {time}},
                    {"speeds", {&speeds[0], &speeds[0] + dim}},
                    {"frequency", {frequency}},
                    {"largest_given", {largest_given}},
                    {"sizes", {&sizes[0], &sizes[0] + max_components}},
                    {"shares",
                     {Utilities::MPI::sum(statistics.damped_shares, mesh.communicator),
                      Utilities::MPI::sum(statistics.limited_shares, mesh.communicator)}},
                    {"is_rough", {static_cast<double>(is_rough)}},
                    {"last_longest", {last_longest}},
                    {"steps", {static_cast<double>(statistics.steps)}},
                    {"stages", {static_cast<double>(statistics.stages)}},
                    {"repeated_steps", {static_cast<double>(statistics.repeated_steps)}},
                    {"last_time_step", {statistics.last_time_step}}});
    MPI_Allreduce(MPI_IN_PLACE, carried["sizes"].data(), max_components, MPI_DOUBLE, MPI_MAX,
                  mesh.communicator);
    dg.boundary.save_carried(carried);
    if (movement)
      {
        movement->save_carried(carried);
        carried["cuts"] = {static_cast<double>(statistics.cuts)};
      }
  }

  template <int dim>
  void
  Stepper<dim>::load_carried(const CarriedValues &carried)
  {
    const auto number = [&](const std::string &name) { return carried.at(name).at(0); };
    time = number("time");
    for (int d = 0; d < dim; ++d)
      speeds[d] = carried.at("speeds").at(d);
    frequency = carried.count("frequency") > 0 ? number("frequency") : frequency_of(speeds);
    largest_given = number("largest_given");
    last_longest = number("last_longest");
    statistics.steps = number("steps");
    statistics.stages = number("stages");
    statistics.repeated_steps = number("repeated_steps");
    statistics.last_time_step = number("last_time_step");
    statistics.cuts = carried.count("cuts") > 0 ? number("cuts") : 0;
    // Early checkpoints of format 1 lack these three.
    is_rough = carried.count("is_rough") == 0 || number("is_rough") != 0;
    if (const auto stored = carried.find("sizes"); stored != carried.end())
      for (unsigned int c = 0; c < equation.n_components; ++c)
        sizes[c] = stored->second.at(c);
    statistics.damped_shares = statistics.limited_shares = 0;
    if (const auto stored = carried.find("shares");
        stored != carried.end() && Utilities::MPI::this_mpi_process(mesh.communicator) == 0)
      std::tie(statistics.damped_shares, statistics.limited_shares) =
        std::tie(stored->second.at(0), stored->second.at(1));
    dg.boundary.load_carried(carried);
  }

#define INSTANTIATE(dim) template class Stepper<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
