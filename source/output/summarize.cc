#include "summarize.h"

#include <wilw/io/diagnostics.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>
#include <deal.II/grid/tria.h>

#include "adaptation/resources.h"
#include "boundary/boundary.h"
#include "coefficients.h"
#include "friction.h"
#include "geometry/shapes/solid.h"
#include "geometry_report.h"
#include "mesh/background.h"
#include "mesh/cut/cut.h"
#include "surface.h"

namespace wilw::internal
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
    Summary::Partition
    partition_of(Solver<dim> &solver)
    {
      const ActiveMesh<dim> &mesh = solver.mesh();
      const std::size_t n_owned = mesh.owned_cells().size();
      const auto most = [&](const std::size_t count) {
        return Utilities::MPI::max(count, mesh.communicator);
      };
      const Utilities::MPI::MinMaxAvg work = Utilities::MPI::min_max_avg(
        n_owned + staircase_work(dim) * solver.boundary().internals().cut.unions.size(),
        mesh.communicator);
      return {work.max / work.avg, most(n_owned),
              most(n_owned > 0 ?
                     mesh.triangulation().n_active_cells() - mesh.uncovered().owned_cells().size() :
                     0),
              most(solver.boundary().internals().n_halo_cells())};
    }

    Utilities::System::MemoryStats
    memory_so_far()
    {
      Utilities::System::MemoryStats kilobytes = {};
      Utilities::System::get_memory_stats(kilobytes);
      return kilobytes;
    }

    template <int dim>
    void
    summarize_boundaries(Solver<dim> &solver, Summary &summary)
    {
      const ActiveMesh<dim> &mesh = solver.mesh();
      const std::vector<double> areas = boundary_areas(solver);
      const std::vector<unsigned int> real = real_boundaries(mesh);
      for (unsigned int b = 0; b < areas.size(); ++b)
        {
          summary.boundaries[mesh.domain.name(b)] = {
            !mesh.domain.is_level_set(b)                                ? "fitted" :
            solver.boundary().condition(b).treatment == Treatment::wilw ? "wilw" :
                                                                          "conservative",
            0, areas[b]};
          if (const Solid<dim> *solid = mesh.domain.solid(b))
            summary.warnings.insert(summary.warnings.end(), solid->notices.begin(),
                                    solid->notices.end());
          if (areas[b] == 0 && !mesh.domain.moves(b) && std::count(real.begin(), real.end(), b) > 0)
            summary.warnings.push_back("boundary '" + mesh.domain.name(b) +
                                       "' has no effect: it touches no fluid");
        }
    }

    /** On this rank, in bytes. */
    template <int dim>
    double
    memory_to_come(Solver<dim> &solver, const RunSettings<dim> &settings)
    {
      const double n_dofs = solver.solution().size(), n_components = solver.equation().n_components;
      double n_points = n_dofs / n_components;
      for (const Union<dim> &cell_union : solver.boundary().internals().cut.unions)
        for (const auto &lattice : cell_union.lattices)
          n_points += lattice.size();

      // Still to come: a Runge-Kutta register, the copies for the test of steadiness, and the
      // fields on their way to a file.
      const int n_vectors = (solver.discretization().integrator == TimeIntegrator::ssprk4 ||
                             solver.discretization().integrator == TimeIntegrator::rk5) +
                            2 * (settings.steady_tolerance > 0);
      return 8 * n_vectors * n_dofs + (settings.fields && !settings.directory.empty() ?
                                         16 * (2 * n_components + dim) * n_points :
                                         0);
    }
  } // namespace

  template <int dim>
  void
  summarize_mesh(Solver<dim> &solver, Summary &summary)
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    summary.active_cells = mesh.n_global_cells();
    summary.cut_cells = Utilities::MPI::sum<CellNumber>(mesh.cut_cells().size(), mesh.communicator);
    summary.background_cells = mesh.levels.n_leaves();
    summary.level_cells.assign(mesh.levels.n_levels(), 0);
    for (const unsigned int cell : mesh.owned_cells())
      ++summary.level_cells[mesh.level(cell)];
    for (std::size_t &count : summary.level_cells)
      count = Utilities::MPI::sum(count, mesh.communicator);
    summary.cell_size = as_list(mesh.grid.cell_size);
    summary.volume = compute_volume(solver);
    summary.dofs = solver.n_dofs();
    summary.ranks = Utilities::MPI::n_mpi_processes(mesh.communicator);
    summary.simd_lanes = solver.n_lanes();
    summary.time_step_factor = solver.boundary().time_step_factor();
    summary.partition = partition_of(solver);
  }

  template <int dim>
  Summary
  summarize_setup(Solver<dim> &solver, const RunSettings<dim> &settings)
  {
    Summary summary;
    summarize_mesh(solver, summary);
    summary.initial_totals = named(solver.equation().variables.conserved, compute_totals(solver));
    summary.warnings = solver.boundary().warnings();
    for (const std::vector<std::string> &more : {settings.warnings, solver.warnings()})
      summary.warnings.insert(summary.warnings.end(), more.begin(), more.end());
    summarize_boundaries(solver, summary);
    return summary;
  }

  template <int dim>
  void
  summarize_errors(Solver<dim> &solver, const RunSettings<dim> &settings, Summary &summary)
  {
    if (!settings.exact_solution)
      return;
    const auto &names = solver.equation().variables.primitive;
    const Errors errors = compute_errors(solver, *settings.exact_solution, settings.error_points);
    for (unsigned int c = 0; c < names.size(); ++c)
      summary.errors[names[c]] = {errors.l1[c], errors.l2[c], errors.linf[c]};
  }

  template <int dim>
  void
  summarize_state(Solver<dim> &solver,
                  const RunSettings<dim> &settings,
                  const Probes<dim> &probes,
                  Summary &summary)
  {
    const Variables &variables = solver.equation().variables;
    const Domain<dim> &domain = solver.mesh().domain;
    const MPI_Comm communicator = solver.mesh().communicator;
    const auto &seconds = solver.statistics().seconds;
    for (const auto &[phase, own] : {std::pair("cells", seconds.cells),
                                     {"boundary", seconds.boundary},
                                     {"shock_capturing", seconds.shock_capturing},
                                     {"exchange", seconds.exchange}})
      summary.seconds[phase] = Utilities::MPI::sum(own, communicator) / summary.ranks;
    if (solver.follows_the_flow())
      {
        summary.seconds["regridding"] =
          Utilities::MPI::sum(seconds.regridding, communicator) / summary.ranks;
        summary.regrids = solver.statistics().regrids;
      }
    if (domain.moves())
      summary.seconds["cutting"] =
        Utilities::MPI::sum(seconds.cutting, communicator) / summary.ranks;
    summary.cuts = solver.statistics().cuts;
    for (const auto &[name, body] : solver.bodies())
      summary.bodies[name] = {as_list<dim>(body.centre), as_list(body.velocity),
                              in_degrees<dim>(body.angle), in_degrees<dim>(body.angular_velocity)};
    if (solver.follows_the_flow() || domain.moves())
      summarize_mesh(solver, summary);
    summary.peak_memory = Utilities::MPI::sum(1024. * memory_so_far().VmHWM, communicator);
    summary.time = solver.time();
    summary.steps = solver.statistics().steps;
    summary.repeated_steps = solver.statistics().repeated_steps;
    const double n_steps = std::max<double>(summary.steps, 1);
    summary.damped_share =
      Utilities::MPI::sum(solver.statistics().damped_shares, communicator) / n_steps;
    summary.limited_share =
      Utilities::MPI::sum(solver.statistics().limited_shares, communicator) / n_steps;
    for (const std::string &warning : solver.warnings())
      if (std::count(summary.warnings.begin(), summary.warnings.end(), warning) == 0)
        summary.warnings.push_back(warning);
    summary.final_totals = named(variables.conserved, compute_totals(solver));
    const auto [lowest, highest] = compute_extrema(solver);
    summary.minimum = named(variables.primitive, lowest);
    summary.maximum = named(variables.primitive, highest);
    for (const auto &[boundary, flux] : compute_fluxes(solver))
      summary.boundaries[domain.name(boundary)].flux = named(variables.conserved, flux);
    const ReferenceFrame<dim> frame(settings.reference, solver);
    for (const auto &[boundary, load] : frame.loads(solver))
      frame.summarize(domain.name(boundary), load, summary);
    if (solver.equation().diffusion)
      summarize_friction(solver, entrywise_max(highest, -lowest), summary);
    const std::vector<State> readings = probes.read();
    for (unsigned int p = 0; p < readings.size(); ++p)
      summary.probes.push_back(
        {as_list<dim>(settings.probes[p]), named(variables.primitive, readings[p])});
    const std::vector<double> shares = solver.boundary().guard_activity();
    for (unsigned int b = 0; b < shares.size(); ++b)
      summary.boundaries[domain.name(b)].guard_share = shares[b];
  }

  void
  check_finite(const Summary &summary)
  {
    const auto check = [&](const std::string &what, const std::vector<double> &numbers) {
      if (!std::all_of(numbers.begin(), numbers.end(), [](double x) { return std::isfinite(x); }))
        throw ComputationError(
          "at t = " + to_text(summary.time) + ", " + what +
          " is not a finite number. If the flow has jumps, turn on Shock capturing and the "
          "Positivity limiter; else choose units in which the values are nearer to 1");
    };
    for (const auto &[name, value] : summary.minimum)
      check("an extreme of " + name, {value, summary.maximum.at(name)});
    for (const auto &[name, value] : summary.final_totals)
      check("the total of " + name, {value});
    for (const auto &[name, norms] : summary.errors)
      check("the error in " + name, {norms.l1, norms.l2, norms.linf});
    for (const auto &[name, force] : summary.forces)
      {
        check("the force on '" + name + "'", force);
        check("the moment on '" + name + "'", summary.moments.at(name));
      }
    for (const auto &[name, boundary] : summary.boundaries)
      for (const auto &[variable, flux] : boundary.flux)
        check("the flux of " + variable + " through '" + name + "'", {flux});
    for (std::size_t p = 0; p < summary.probes.size(); ++p)
      for (const auto &[name, value] : summary.probes[p].values)
        check(name + " at probe " + std::to_string(p + 1), {value});
  }

  template <int dim>
  double
  expected_memory(Solver<dim> &solver, const RunSettings<dim> &settings)
  {
    const Utilities::System::MemoryStats so_far = memory_so_far();
    return Utilities::MPI::sum(
      std::max(1024. * so_far.VmHWM, 1024. * so_far.VmRSS + memory_to_come(solver, settings)),
      solver.mesh().communicator);
  }

  template <int dim>
  void
  check_memory(Solver<dim> &solver, const RunSettings<dim> &settings)
  {
    require_memory(Utilities::MPI::sum(private_memory() + memory_to_come(solver, settings),
                                       solver.mesh().communicator),
                   "this run with its output",
                   "Use fewer cells or more nodes, or set Output/Fields = false",
                   solver.mesh().communicator);
  }

#define INSTANTIATE(dim)                                                                           \
  template void summarize_mesh(Solver<(dim)> &, Summary &);                                        \
  template decltype(summarize_setup<(dim)>) summarize_setup<(dim)>;                                \
  template decltype(summarize_errors<(dim)>) summarize_errors<(dim)>;                              \
  template decltype(summarize_state<(dim)>) summarize_state<(dim)>;                                \
  template decltype(check_memory<(dim)>) check_memory<(dim)>;                                      \
  template decltype(expected_memory<(dim)>) expected_memory<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
