#include <wilw/base/simd.h>

#include <wilw/base/collective.h>
#include <wilw/io/diagnostics.h>
#include <wilw/io/field_writer.h>
#include <wilw/io/run.h>

#include <deal.II/base/mpi.h>

#include "files.h"
#include "report.h"
#include "steady_state.h"
#include "tables.h"

#include <unistd.h>

namespace wilw
{
  namespace
  {
    Summary::Values
    named(const std::vector<std::string> &names, const State &state)
    {
      Summary::Values values;
      for (unsigned int c = 0; c < names.size(); ++c)
        values[names[c]] = state[c];
      return values;
    }

    template <int dim>
    std::vector<double>
    as_list(const Tensor<1, dim> &vector)
    {
      return {&vector[0], &vector[0] + dim};
    }

    template <int dim>
    class Run
    {
    public:
      Run(const Case<dim> &simulation, const MPI_Comm communicator, std::ostream *given_log)
        : settings(simulation.settings)
        , communicator(communicator)
        , log(given_log && Utilities::MPI::this_mpi_process(communicator) == 0 ?
                given_log->rdbuf() :
                nullptr)
        , solver(simulation.problem, simulation.discretization, communicator)
        , probes(solver, settings.probes)
        , fields(solver, settings.directory)
        , history(solver, probes, path("history.csv"))
      {
        check_settings();
        describe();
        internal::print_setup(summary, log);
      }

      void
      execute()
      {
        prepare_directory();
        try
          {
            advance();
            solver.check_state();
            measure_errors();
          }
        catch (const ComputationError &error)
          {
            summary.status = "failed";
            summary.message = error.what();
          }
        measure();
        write_results();
        if (summary.status == "failed")
          throw ComputationError(summary.message);
        internal::print_results(summary, log);
        if (!settings.directory.empty())
          log << "Results are in " << settings.directory << std::endl;
      }

      Summary summary;

    private:
      std::string
      path(const std::string &name) const
      {
        return settings.directory + "/" + name;
      }

      /** What would only show at the end is refused now. */
      void
      check_settings()
      {
        if (!(settings.end_time >= 0 && std::isfinite(settings.end_time) && settings.interval >= 0))
          throw InputError("the end time and the output interval must be finite and not negative");
        if (!settings.exact_solution)
          return;
        const auto &names = solver.equation().variables.primitive;
        if (settings.exact_solution->n_components != names.size())
          throw InputError("the exact solution needs " + std::to_string(names.size()) +
                           " components");
        settings.exact_solution->set_time(settings.end_time);
        collectively(communicator, [&] {
          for (const unsigned int cell : solver.mesh().owned_cells())
            for (unsigned int c = 0; c < names.size(); ++c)
              if (const Point<dim> point = solver.mesh().grid.point(solver.mesh().index(cell),
                                                                    0.0123 * face_normal<dim>(1));
                  !std::isfinite(settings.exact_solution->value(point, c)))
                throw InputError("the exact solution's " + names[c] +
                                 " is not a finite number at " + to_text(point) +
                                 " at the end time. Correct its State");
        });
      }

      void
      describe()
      {
        const ActiveMesh<dim> &mesh = solver.mesh();
        summary.active_cells = mesh.n_global_cells();
        summary.cell_size = as_list(mesh.grid.cell_size);
        summary.volume = compute_volume(solver);
        summary.dofs = solver.n_dofs();
        summary.ranks = Utilities::MPI::n_mpi_processes(communicator);
        summary.simd_lanes = solver.n_lanes();
        summary.time_step_factor = solver.boundary().time_step_factor();
        summary.warnings = solver.boundary().warnings();
        summary.initial_totals =
          named(solver.equation().variables.conserved, compute_totals(solver));
        for (unsigned int b = 0; b < mesh.domain.n_boundaries(); ++b)
          summary.boundaries[mesh.domain.name(b)] = {
            !mesh.domain.is_level_set(b)                                ? "fitted" :
            solver.boundary().condition(b).treatment == Treatment::wilw ? "wilw" :
                                                                          "conservative",
            0};
      }

      void
      prepare_directory()
      {
        if (settings.directory.empty())
          return;
        on_first_rank(communicator, [&] {
          std::error_code error;
          std::filesystem::create_directories(settings.directory, error);
          if (error || access(settings.directory.c_str(), W_OK | X_OK) != 0)
            throw InputError("Output/Directory: cannot write to '" + settings.directory + "': " +
                             (error ? error.message() : std::strerror(errno)) + ". Choose another");
          // These would pass for this run's if it wrote none.
          for (const char *name : {"summary.json", "solution.pvd", "means.csv", "surface.csv"})
            std::filesystem::remove(path(name), error);
          if (!settings.parameters.empty())
            internal::write_file(path("parameters.prm"),
                                 [&](std::ostream &out) { out << settings.parameters; });
        });
      }

      void
      write_fields()
      {
        if (!settings.directory.empty() && settings.fields)
          fields.write();
      }

      void
      write_history()
      {
        if (!settings.directory.empty())
          history.write();
      }

      void
      advance()
      {
        write_fields();
        write_history();
        internal::Progress progress(log, settings.end_time);
        internal::SteadyState<dim> steady_state(solver, settings.steady_tolerance);
        const double history_interval = settings.history_interval.value_or(settings.end_time / 100);
        double next_row = history_interval;
        for (unsigned int frame = 1; solver.time() < settings.end_time && !summary.steady; ++frame)
          {
            const bool is_last =
              settings.interval == 0 || (frame + 1e-6) * settings.interval > settings.end_time;
            const double stop = is_last ? settings.end_time : frame * settings.interval;
            while (solver.time() < stop && !summary.steady)
              {
                const double start = MPI_Wtime();
                solver.step(stop);
                seconds += MPI_Wtime() - start;
                if (settings.after_step)
                  settings.after_step(solver);
                summary.steady = steady_state.is_reached();
                if (solver.time() >= next_row)
                  {
                    write_history();
                    next_row = history_interval > 0 ?
                                 (std::floor(solver.time() / history_interval + 1e-9) + 1) *
                                   history_interval :
                                 0;
                  }
                progress.update(solver.time(), solver.statistics().steps);
              }
            write_fields();
          }
        progress.update(solver.time(), solver.statistics().steps, true);
      }

      void
      measure_errors()
      {
        if (!settings.exact_solution)
          return;
        const auto &names = solver.equation().variables.primitive;
        const Errors errors =
          compute_errors(solver, *settings.exact_solution, settings.error_points);
        for (unsigned int c = 0; c < names.size(); ++c)
          summary.errors[names[c]] = {errors.l1[c], errors.l2[c], errors.linf[c]};
      }

      void
      measure()
      {
        const Variables &variables = solver.equation().variables;
        const Domain<dim> &domain = solver.mesh().domain;
        summary.time = solver.time();
        summary.steps = solver.statistics().steps;
        summary.repeated_steps = solver.statistics().repeated_steps;
        seconds = Utilities::MPI::max(seconds, communicator);
        summary.dofs_per_second =
          seconds > 0 ? static_cast<double>(summary.dofs) * solver.statistics().stages / seconds :
                        0;
        summary.final_totals = named(variables.conserved, compute_totals(solver));

        const auto [lowest, highest] = compute_extrema(solver);
        summary.minimum = named(variables.primitive, lowest);
        summary.maximum = named(variables.primitive, highest);
        for (const auto &[boundary, load] : compute_loads(solver))
          {
            summary.forces[domain.name(boundary)] = as_list(load.force);
            summary.moments[domain.name(boundary)] = {&load.moment[0] + 3 - dim * (dim - 1) / 2,
                                                      &load.moment[0] + 3};
          }
        const std::vector<State> readings = probes.read();
        for (unsigned int p = 0; p < readings.size(); ++p)
          summary.probes.push_back(
            {as_list<dim>(settings.probes[p]), named(variables.primitive, readings[p])});
        const std::vector<double> shares = solver.boundary().guard_activity();
        for (unsigned int b = 0; b < shares.size(); ++b)
          summary.boundaries[domain.name(b)].guard_share = shares[b];
      }

      void
      write_results()
      {
        if (settings.directory.empty())
          return;
        try
          {
            write_fields();
            write_history();
            if (settings.cell_means)
              internal::write_cell_means(solver, path("means.csv"));
            if (!summary.forces.empty())
              internal::write_surface(solver, path("surface.csv"));
          }
        catch (const ComputationError &error)
          {
            if (std::exchange(summary.status, "failed") != "failed")
              summary.message = error.what();
          }
        on_first_rank(communicator, [&] {
          internal::write_file(path("summary.json"),
                               [&](std::ostream &out) { out << summary.to_json(); });
        });
      }

      const RunSettings<dim> &settings;
      const MPI_Comm communicator;
      std::ostream log;
      Solver<dim> solver;
      const Probes<dim> probes;
      FieldWriter<dim> fields;
      internal::History<dim> history;

      /** Spent in time steps. */
      double seconds = 0;
    };

    template <int dim>
    Summary
    run_file(const CaseFile &file,
             const MPI_Comm communicator,
             std::ostream *log,
             const bool takes_steps)
    {
      const Case<dim> simulation = read_case<dim>(file);
      try
        {
          return takes_steps ? run(simulation, communicator, log) :
                               Run<dim>(simulation, communicator, log).summary;
        }
      catch (const InputError &error)
        {
          throw InputError(file.file_name + ": " + error.what());
        }
    }
  } // namespace

  template <int dim>
  Summary
  run(const Case<dim> &simulation, const MPI_Comm communicator, std::ostream *log)
  {
    Run<dim> run(simulation, communicator, log);
    run.execute();
    return run.summary;
  }

  Summary
  run(const CaseFile &file, const MPI_Comm communicator, std::ostream *log)
  {
    return (dimension_of(file) == 1 ? run_file<1> : run_file<2>)(file, communicator, log, true);
  }

  Summary
  check(const CaseFile &file, const MPI_Comm communicator, std::ostream *log)
  {
    return (dimension_of(file) == 1 ? run_file<1> : run_file<2>)(file, communicator, log, false);
  }

  std::string
  version()
  {
    return "wilw " WILW_VERSION " (deal.II " DEAL_II_PACKAGE_VERSION ", " +
           std::to_string(Simd::size()) + " SIMD lanes)";
  }

#define INSTANTIATE(dim) template Summary run(const Case<(dim)> &, MPI_Comm, std::ostream *);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
