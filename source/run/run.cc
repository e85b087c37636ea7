#include <wilw/base/simd.h>

#include <wilw/base/collective.h>
#include <wilw/io/field_writer.h>
#include <wilw/io/run.h>

#include <deal.II/base/mpi.h>

#include "convergence.h"
#include "input/set_in_code.h"
#include "output/checkpoints/checkpointer.h"
#include "output/checkpoints/stored_mesh.h"
#include "output/files.h"
#include "output/geometry_report.h"
#include "output/output_directory.h"
#include "output/summarize.h"
#include "output/tables.h"
#include "pressure_maps.h"
#include "probe_extremes.h"
#include "report.h"
#include "steady_state.h"
#include "stop_signals.h"
#include "warm_start.h"

namespace wilw
{
  namespace
  {
    /** The first multiple of @p interval after @p time. It needs no memory, so a resumed run
     * agrees. */
    double
    next_multiple(const double time, const double interval)
    {
      return (std::floor(time / interval + 1e-9) + 1) * interval;
    }

    /** The entries of @p now that differ in @p before, apart from those that only say when to stop
     * and what to write. */
    std::string
    changed_entries(const std::string &before, const std::string &now)
    {
      std::set<std::string> paths;
      try
        {
          paths = CaseFile("now.prm", now).differences(CaseFile("before.prm", before));
        }
      catch (const InputError &)
        {
          // A program may save parameters of its own.
          return before == now ? "" : "the contents of parameters.prm";
        }
      std::string list;
      for (const std::string &path : paths)
        if (path.rfind("Output/", 0) != 0 && path != "Time/End time" &&
            path != "Time/Most cycles" && path.find("/Shape") == std::string::npos)
          list += (list.empty() ? "" : ", ") + path;
      return list;
    }

    template <int dim>
    const Problem<dim> &
    checked(const Case<dim> &simulation)
    {
      const RunSettings<dim> &settings = simulation.settings;
      if (!(settings.end_time >= 0 && std::isfinite(settings.end_time)))
        throw InputError("the end time must be finite and not negative");
      if (!(settings.interval >= 0 && settings.history_interval.value_or(0) >= 0 &&
            settings.checkpoint_interval >= 0 && settings.steady_tolerance >= 0))
        throw InputError("the output intervals and the steady tolerance must not be negative");
      if (settings.error_points == 0U)
        throw InputError("the errors need at least one Gauss point; leave error_points empty");
      if (simulation.problem.grid.cells[0] > 0)
        internal::check_bodies(simulation.problem);
      return simulation.problem;
    }

    template <int dim>
    class Run
    {
    public:
      Run(const Case<dim> &simulation,
          const MPI_Comm communicator,
          std::ostream *given_log,
          const bool resumes = false)
        : problem(simulation.problem)
        , settings(simulation.settings)
        , communicator(communicator)
        , log(given_log && Utilities::MPI::this_mpi_process(communicator) == 0 ?
                given_log->rdbuf() :
                nullptr)
        , is_iteration(simulation.discretization.steady)
        , request(internal::refinement_request(simulation.problem))
        , has_files(!settings.directory.empty())
        , directory(settings.directory, communicator)
        , solver(internal::with_stored_mesh(checked(simulation),
                                            simulation.discretization,
                                            resumes && has_files ? directory.checkpoints() :
                                                                   std::vector<std::string>(),
                                            communicator),
                 simulation.discretization,
                 communicator)
        , probes(solver, settings.probes)
        , extremes(probes, settings.probes, solver.equation().variables)
        , fields(solver, settings.directory)
        , maps(solver, simulation, fields)
        , frame(settings.reference, solver)
        , history(solver, probes, frame, directory.path("history.csv"))
        , steady_state(solver, simulation)
        , convergence(solver,
                      frame,
                      settings.steady_tolerance,
                      problem.source || problem.acceleration.norm() > 0)
      {
        check_exact_solution();
        internal::check_memory(solver, settings);
        summary = internal::summarize_setup(solver, settings);
        summary.seconds["setup"] = Utilities::MPI::max(MPI_Wtime() - start_time, communicator);
      }

      Summary
      check(const bool writes_files)
      {
        summary.status = "checked";
        summary.expected_memory = internal::expected_memory(solver, settings);
        summary.narrowest_gap = internal::narrowest_gap(solver);
        internal::print_setup(summary, log);
        internal::print_check(summary, log);
        if (writes_files)
          {
            directory.create();
            internal::write_geometry(solver, settings.directory);
            write_summary("check.json");
            log << "The geometry is in " << directory.path("geometry.pvtu") << std::endl;
          }
        return summary;
      }

      /** Only a run of a sweep has a @p start. */
      Summary
      execute(const RunOptions &options,
              const std::optional<internal::StopSignals> &signals,
              internal::WarmStart *start)
      {
        if (options.resume && (options.overwrite || !has_files))
          throw InputError("to resume, a run needs the checkpoints in its output directory; do not "
                           "--overwrite them");
        if (has_files)
          prepare_directory(options);
        if (has_files && !summary.resumed_from)
          maps.start({});
        internal::print_setup(summary, log);

        const std::size_t n_printed = summary.warnings.size();
        const bool is_polar =
          start != nullptr && is_iteration && frame.dynamic_pressure > 0 && !options.resume;
        attempt([&] {
          if (is_polar)
            start->apply(solver, problem);
          try
            {
              advance(signals);
            }
          catch (const ContactError &)
            {
              write_checkpoint();
              throw;
            }
          if (summary.status != "interrupted")
            solver.check_state();
          write_checkpoint();
          internal::summarize_errors(solver, settings, summary);
        });
        internal::summarize_state(solver, settings, probes, summary);
        extremes.add_to(summary);
        if (summary.status == "averaged")
          convergence.average(summary);
        if (is_polar && summary.status == "finished")
          start->keep(solver, problem);
        else if (start != nullptr)
          start->forget();
        attempt([&] { collectively(communicator, [&] { internal::check_finite(summary); }); });
        summary.seconds["steps"] = seconds = Utilities::MPI::max(seconds, communicator);
        summary.dofs_per_second = seconds > 0 ? n_updates / seconds : 0;
        if (has_files)
          write_results();
        if (summary.status == "failed")
          throw ComputationError(summary.message);
        internal::print_results(summary, log);
        internal::print_warnings(summary, n_printed, log);
        if (has_files)
          log << "Results are in " << settings.directory << std::endl;
        return summary;
      }

    private:
      /** What would only show at the end is refused now. */
      void
      check_exact_solution()
      {
        if (!settings.exact_solution)
          return;
        const auto &names = solver.equation().variables.primitive;
        if (settings.exact_solution->n_components != names.size())
          throw InputError("the exact solution needs " + std::to_string(names.size()) +
                           " components");
        settings.exact_solution->set_time(is_iteration ? 0 : settings.end_time);
        collectively(communicator, [&] {
          for (const unsigned int cell : solver.mesh().owned_cells())
            for (unsigned int c = 0; c < names.size(); ++c)
              if (const Point<dim> point = solver.mesh().point(cell, 0.0123 * face_normal<dim>(1));
                  !std::isfinite(settings.exact_solution->value(point, c)))
                throw InputError("the exact solution's " + names[c] +
                                 " is not a finite number at " + to_text(point) +
                                 " at the end time. Correct its State");
        });
      }

      void
      warn(const std::vector<std::string> &warnings)
      {
        summary.warnings.insert(summary.warnings.end(), warnings.begin(), warnings.end());
      }

      const internal::Checkpointer<dim> &
      checkpointer()
      {
        if (std::exchange(checkpointers_mesh, solver.n_meshes()) != solver.n_meshes())
          lazy_checkpointer.emplace(solver);
        return *lazy_checkpointer;
      }

      void
      prepare_directory(const RunOptions &options)
      {
        if (!options.resume)
          directory.create();
        directory.lock();
        if (!settings.parameters.empty())
          directory.protect_users_parameters(settings.parameters);
        std::vector<double> frame_times;
        if (options.resume)
          frame_times = resume();
        else
          warn(directory.retire_results(options.overwrite));

        directory.remove_results(frame_times.size());
        fields.resume(frame_times);
        if (const auto renamed = summary.resumed_from ? history.resume() : std::nullopt)
          warn({"the history so far has other columns, and is now " + *renamed});
        if (!settings.parameters.empty())
          internal::write_file(communicator, directory.path("parameters.prm"),
                               [&](std::ostream &out) { out << settings.parameters; });
      }

      /** Reads the newest whole checkpoint, and returns the times of the frames before it. */
      std::vector<double>
      resume()
      {
        const std::vector<std::string> paths = directory.checkpoints();
        if (paths.empty() && !directory.has_broken_run())
          throw InputError("there is no checkpoint in '" + settings.directory +
                           "' to resume from. Check Output/Directory, or leave out --resume");
        directory.create();
        std::vector<std::string> damage;
        for (const std::string &path : paths)
          try
            {
              std::vector<double> frame_times = start_from_solution(checkpointer().read(path));
              // They must not count among the two that are kept.
              on_first_rank(communicator, [&] {
                for (std::size_t i = 0; i < damage.size(); ++i)
                  std::rename(paths[i].c_str(), (paths[i] + ".damaged").c_str());
              });
              for (const std::string &message : damage)
                warn({message + "; the one before it is used"});
              return frame_times;
            }
          catch (const internal::DamagedCheckpoint &error)
            {
              damage.emplace_back(error.what());
            }
        if (!damage.empty())
          throw InputError(
            damage[0] +
            ", and no earlier one is whole. Restore one, or start again with --overwrite");
        warn({"the run here was stopped before its first checkpoint, so it starts again"});
        return {};
      }

      std::vector<double>
      start_from_solution(internal::RunState run)
      {
        if (!run.notes.is_null() && run.notes.contains("residual") != is_iteration)
          throw InputError(std::string("the checkpoint is of a run with Steady = ") +
                           (is_iteration ? "false" : "true") +
                           "; set that, or start a new run in another Output/Directory");
        if (solver.time() > settings.end_time)
          throw InputError("the checkpoint is at t = " + to_text(solver.time()) +
                           ", after the End time; choose a later one");
        summary.resumed_from = checkpoint_time = solver.progress();
        internal::summarize_mesh(solver, summary);
        steady_state.remember();
        maps.start(run);
        if (settings.extremes && run.n_gauge_numbers == 0)
          warn({"the checkpoint has no extremes, so they count from its time on"});
        if (run.notes.is_null())
          return {};
        summary.initial_totals = run.notes.at("initial_totals").get<Summary::Values>();
        extremes.resume(run.notes);
        // Earlier releases did not store these.
        steady_state.looks = run.notes.value("earlier_looks", steady_state.looks);
        if (is_iteration)
          summary.residual = run.notes.at("residual").get<double>();
        summary.steady = !is_iteration && run.notes.at("steady") &&
                         run.notes.at("steady_tolerance") <= settings.steady_tolerance;
        if (run.earlier_solution)
          {
            steady_state.before = std::move(*run.earlier_solution);
            steady_state.time = run.notes.at("earlier_time");
          }
        if (const std::string changed =
              changed_entries(run.notes.at("parameters"), settings.parameters);
            !changed.empty())
          warn({"these differ from the run that wrote the checkpoint: " + changed});
        return run.notes.at("frame_times");
      }

      void
      write_checkpoint()
      {
        if (!has_files || !settings.checkpoints || checkpoint_time == solver.progress())
          return;
        internal::RunState run;
        run.notes = {{"initial_totals", summary.initial_totals},
                     {"frame_times", fields.times()},
                     {"parameters", settings.parameters},
                     {"steady", summary.steady},
                     {"steady_tolerance", settings.steady_tolerance},
                     {"earlier_time", steady_state.time},
                     {"earlier_looks", steady_state.looks}};
        extremes.save(run.notes);
        maps.save(run);
        if (solver.mesh().is_refined())
          run.notes["refinement"] = request;
        if (is_iteration)
          run.notes["residual"] = summary.residual.value_or(1);
        else if (settings.steady_tolerance > 0)
          run.earlier_solution = steady_state.before;
        checkpointer().write(directory.next_checkpoint(), run);
        directory.drop_old_checkpoints();
        checkpoint_time = solver.progress();
      }

      void
      write_fields()
      {
        if (!has_files || !settings.fields)
          return;
        maps.measure_noise();
        fields.write();
      }

      void
      write_history()
      {
        if (has_files)
          history.write(summary.residual.value_or(0));
      }

      /** Ends at a frame's time, so that a step may be shorter. Nothing else changes the steps. */
      void
      step_in_time()
      {
        const double frame_time = settings.interval > 0 ?
                                    next_multiple(solver.time(), settings.interval) :
                                    settings.end_time;
        solver.step(frame_time + 1e-6 * settings.interval < settings.end_time ? frame_time :
                                                                                settings.end_time);
      }

      void
      step()
      {
        const double before = solver.progress(), start = MPI_Wtime();
        const std::size_t n_stages = solver.statistics().stages;
        if (is_iteration)
          summary.residual = solver.iterate();
        else
          step_in_time();
        seconds += MPI_Wtime() - start;
        n_updates += static_cast<double>(solver.n_dofs()) * (solver.statistics().stages - n_stages);
        if (settings.after_step)
          settings.after_step(solver);
        if (is_iteration)
          summary.converged_by = convergence.verdict(*summary.residual, solver.statistics().steps >=
                                                                          settings.most_cycles);
        else
          extremes.update(solver.time());
        maps.update();
        summary.steady = is_iteration ?
                           !summary.converged_by.empty() && summary.converged_by != "mean" :
                           steady_state.is_reached();

        const auto has_passed = [&](const double since, const double interval) {
          return interval > 0 &&
                 next_multiple(solver.progress(), interval) > next_multiple(since, interval);
        };
        const double row_interval =
          settings.history_interval.value_or(is_iteration ? 10 : settings.end_time / 100);
        if (row_interval == 0 || has_passed(before, row_interval) || is_done())
          write_history();
        if (has_passed(before, settings.interval) || is_done())
          write_fields();
        // Last, since it vouches for the others.
        if (has_passed(before, settings.checkpoint_interval) && !is_done())
          write_checkpoint();
      }

      bool
      is_done() const
      {
        return solver.progress() >= (is_iteration ? settings.most_cycles : settings.end_time) ||
               summary.steady || !summary.converged_by.empty();
      }

      void
      advance(const std::optional<internal::StopSignals> &signals)
      {
        if (fields.times().empty() || is_done())
          write_fields();
        if (!is_iteration)
          extremes.update(solver.time());
        // Before its first cycle a steady run has no residual.
        if ((!history.last_time && !is_iteration) || is_done())
          write_history();
        internal::Progress progress(log, solver.time(), settings.end_time);
        const auto tell = [&](const bool is_last) {
          if (is_iteration)
            progress.update_cycle(solver.statistics().steps, summary.residual.value_or(1),
                                  convergence.loads_text(), is_last);
          else
            progress.update(solver.time(), solver.statistics().steps, is_last);
        };
        while (!is_done() && !(signals && signals->have_come(communicator)))
          {
            step();
            tell(false);
          }
        tell(true);
        // Without a checkpoint, the fields are all that is left of a run that was stopped.
        if (!is_done() && !settings.checkpoints)
          write_fields();
        if (!is_done())
          summary.status = "interrupted";
        else if (summary.converged_by == "mean")
          {
            summary.status = "averaged";
            warn({summary.message = "the iteration finds no steady state, so the loads are its "
                                    "means; all else is of its last cycle. Its cycles are not time "
                                    "steps, so for the true mean and swing set Steady = false"});
          }
        else if (is_iteration && !summary.steady)
          {
            summary.status = "unconverged";
            warn({summary.message = convergence.shortfall(summary.residual.value_or(1))});
          }
        else if (steady_state.is_awaited() && !summary.steady)
          warn({"at the End time the flow still changes by more than the Steady tolerance. Raise "
                "the End time, and go on with --resume"});
      }

      /** If @p work fails, so has the run. The first failure is the one to report. */
      void
      attempt(const std::function<void()> &work)
      {
        try
          {
            work();
          }
        catch (const ComputationError &error)
          {
            if (std::exchange(summary.status, "failed") != "failed")
              summary.message = error.what();
          }
      }

      void
      write_summary(const std::string &name)
      {
        internal::write_file(communicator, directory.path(name),
                             [&](std::ostream &out) { out << summary.to_json(); });
      }

      void
      write_results()
      {
        attempt([&] {
          if (summary.status == "failed")
            {
              write_fields();
              write_history();
            }
          if (settings.cell_means)
            internal::write_cell_means(solver, directory.path("means.csv"));
          if (!summary.forces.empty())
            internal::write_surface(solver, frame, directory.path("surface.csv"));
          maps.write(frame, directory);
        });
        attempt([&] { write_summary("summary.json"); });
      }

      const double start_time = MPI_Wtime();
      const Problem<dim> &problem;
      const RunSettings<dim> &settings;
      const MPI_Comm communicator;
      std::ostream log;
      const bool is_iteration;
      const nlohmann::json request;
      const bool has_files;
      internal::OutputDirectory directory;
      Solver<dim> solver;
      const Probes<dim> probes;
      internal::ProbeExtremes<dim> extremes;
      FieldWriter<dim> fields;
      internal::PressureMaps<dim> maps;
      const internal::ReferenceFrame<dim> frame;
      internal::History<dim> history;
      internal::SteadyState<dim> steady_state;
      internal::Convergence<dim> convergence;
      std::optional<internal::Checkpointer<dim>> lazy_checkpointer;
      std::size_t checkpointers_mesh = 0;
      std::optional<double> checkpoint_time;
      Summary summary;
      /** Spent in time steps; and their stages times their unknowns. */
      double seconds = 0, n_updates = 0;
    };

    /** Calls @p work with the file's Case. */
    template <typename Work>
    Summary
    with_case(const CaseFile &file, const MPI_Comm communicator, const Work &work)
    {
      return in_dimension(dimension_of(file), [&](auto dim) {
        // A geometry file may be missing on some nodes only.
        Case<dim()> simulation;
        collectively(communicator, [&] { simulation = read_case<dim()>(file); });
        return internal::at_place(file.file_name + ": ", [&] { return work(simulation); });
      });
    }

    template <int dim>
    Summary
    run_case(const Case<dim> &simulation,
             const MPI_Comm communicator,
             std::ostream *log,
             const RunOptions &options,
             internal::WarmStart *start)
    {
      std::optional<internal::StopSignals> signals;
      if (options.stop_on_signals || !simulation.settings.directory.empty())
        signals.emplace(options.stop_on_signals);
      const Case<dim> recorded = internal::with_true_parameters(simulation);
      return Run<dim>(recorded, communicator, log, options.resume).execute(options, signals, start);
    }
  } // namespace

  template <int dim>
  Summary
  run(const Case<dim> &simulation,
      const MPI_Comm communicator,
      std::ostream *log,
      const RunOptions &options)
  {
    return run_case(simulation, communicator, log, options, nullptr);
  }

  void
  internal::set_up_only(const CaseFile &file, const MPI_Comm communicator)
  {
    with_case(file, communicator, [&](const auto &simulation) {
      const Run run(simulation, communicator, nullptr);
      return Summary();
    });
  }

  Summary
  internal::run_after(WarmStart &start,
                      const CaseFile &file,
                      const MPI_Comm communicator,
                      const RunOptions &options)
  {
    return with_case(file, communicator, [&](const auto &simulation) {
      return run_case(simulation, communicator, nullptr, options, &start);
    });
  }

  Summary
  run(const CaseFile &file,
      const MPI_Comm communicator,
      std::ostream *log,
      const RunOptions &options)
  {
    return with_case(file, communicator, [&](const auto &simulation) {
      return run(simulation, communicator, log, options);
    });
  }

  Summary
  check(const CaseFile &file,
        const MPI_Comm communicator,
        std::ostream *log,
        const bool writes_files)
  {
    return with_case(file, communicator, [&](const auto &simulation) {
      return Run(internal::with_true_parameters(simulation), communicator, log).check(writes_files);
    });
  }

#define INSTANTIATE(dim) template decltype(run<(dim)>) run<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
