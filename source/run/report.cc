#include "report.h"

#include <boost/format.hpp>

#include <unistd.h>

#include <cmath>
#include <iostream>
#include <sstream>

namespace wilw::internal
{
  namespace
  {
    std::string
    list_text(const std::vector<double> &values)
    {
      std::ostringstream text;
      text.precision(7);
      for (const double &value : values)
        text << (&value == values.data() ? "(" : ", ") << value;
      return text.str() + ")";
    }

    std::vector<double>
    halved(std::vector<double> sizes, const int times)
    {
      for (double &size : sizes)
        size = std::ldexp(size, -times);
      return sizes;
    }

    std::string
    duration_text(const double seconds)
    {
      const long whole = std::lround(std::min(seconds, 1e15));
      return (boost::format("%d:%02d:%02d") % (whole / 3600) % (whole / 60 % 60) % (whole % 60))
        .str();
    }
  } // namespace

  void
  print_warnings(const Summary &summary, const std::size_t first, std::ostream &log)
  {
    for (std::size_t i = first; i < summary.warnings.size(); ++i)
      log << "Warning: " << summary.warnings[i] << '.' << std::endl;
  }

  void
  print_setup(const Summary &summary, std::ostream &log)
  {
    log << summary.active_cells << " active cells of size " << list_text(summary.cell_size);
    if (const int halvings = summary.level_cells.size() - 1; halvings > 0)
      log << " to " << list_text(halved(summary.cell_size, halvings));
    log << ", " << summary.dofs << " unknowns, fluid volume "
        << boost::format("%.10g") % summary.volume << "\nRanks: " << summary.ranks
        << ", SIMD lanes: " << summary.simd_lanes << '\n';
    for (const auto &[name, boundary] : summary.boundaries)
      log << "Boundary '" << name << "': " << boundary.treatment
          << boost::format(", area %.10g\n") % boundary.area;
    if (summary.time_step_factor < 0.995 && summary.cut_cells > 0)
      log << boost::format("Unions lower the time step to %.2f of the uncut grid's.\n") %
               summary.time_step_factor;
    print_warnings(summary, 0, log);
    if (summary.resumed_from)
      log << boost::format(summary.residual ? "Resuming at cycle %.0f.\n" :
                                              "Resuming at t = %.6g.\n") %
               *summary.resumed_from;
    log.flush();
  }

  void
  print_check(const Summary &summary, std::ostream &log)
  {
    log << boost::format("Of %d cells in the box, %d are active and %d are cut.\n") %
             summary.background_cells % summary.active_cells % summary.cut_cells;
    for (std::size_t level = 0;
         level < summary.level_cells.size() && summary.level_cells.size() > 1; ++level)
      log << boost::format("Level %2d: %7d active cells of size %s\n") % level %
               summary.level_cells[level] % list_text(halved(summary.cell_size, level));
    if (const auto &gap = summary.narrowest_gap)
      log << boost::format("Narrowest gap: %.4g, or %.3g cells, at %s\n") % gap->width %
               gap->cells % list_text(gap->point);
    else
      log << "Narrowest gap: none, since no two boundaries face each other\n";
    log << boost::format("Expected memory: %.2f GB on all ranks together\n") %
             (summary.expected_memory.value_or(0) / 1e9)
        << std::flush;
  }

  void
  print_results(const Summary &summary, std::ostream &log)
  {
    if (summary.converged_by == "residual")
      log << "Converged: the residual is below the tolerance.\n";
    else if (summary.converged_by == "forces")
      log << "Converged in the forces only: they are steady, and the residual falls no further.\n";
    else if (summary.status == "averaged")
      log << "NO STEADY STATE: the loads below are means over the last " << summary.averaged_cycles
          << " cycles, with their swings.\n";
    else if (summary.status == "unconverged")
      log << "NOT CONVERGED: the figures below are not those of a steady flow.\n";
    else if (summary.steady)
      log << "The flow is steady.\n";
    if (summary.status == "interrupted")
      log << "Stopped by a signal; --resume goes on from the checkpoint, unless those are off.\n";
    log << boost::format("%.1f million unknowns per second and stage\n") %
             (summary.dofs_per_second / 1e6);
    if (summary.regrids > 0)
      log << boost::format(
               "Regrids: %d, in %.0f%% of the time. The last mesh has %d active cells.\n") %
               summary.regrids %
               (100 * summary.seconds.at("regridding") /
                std::max(summary.seconds.at("steps"), 1e-9)) %
               summary.active_cells;
    if (summary.repeated_steps > 0)
      log << "Steps taken again, shorter, to stay positive or stable: " << summary.repeated_steps
          << '\n';
    for (const auto &[name, boundary] : summary.boundaries)
      if (boundary.guard_share > 0)
        log << boost::format("The shock guard replaced %.3g%% of the exterior states of '%s'.\n") %
                 (100 * boundary.guard_share) % name;
    for (const auto &[name, norms] : summary.errors)
      log << boost::format("Error in %-11s L1 %.4e   L2 %.4e   Linf %.4e\n") % name % norms.l1 %
               norms.l2 % norms.linf;
    for (const auto &[name, force] : summary.forces)
      log << "Force on '" << name << "': " << list_text(force)
          << (summary.swings.empty() ? "" : " +- " + list_text(summary.swings.at(name).force))
          << '\n';
    for (const auto &[name, friction] : summary.friction)
      {
        log << "Friction on '" << name << "': " << list_text(friction)
            << ", heat into it: " << summary.heat.at(name);
        if (const auto cells = summary.boundary_layer_cells.find(name);
            cells != summary.boundary_layer_cells.end())
          log << boost::format(". Its boundary layer has %.2g cells") % cells->second;
        log << '\n';
      }
    for (const auto &[name, coefficients] : summary.coefficients)
      {
        log << "Coefficients of '" << name << "':";
        for (const auto &[kind, value] : coefficients)
          {
            log << "  " << kind << ' ' << value;
            if (!summary.swings.empty())
              log << boost::format(" +- %.2g") % summary.swings.at(name).coefficients.at(kind);
          }
        log << '\n';
      }
    for (const auto &[name, body] : summary.bodies)
      log << "Body '" << name << "' is at " << list_text(body.centre) << " with the velocity "
          << list_text(body.velocity) << ", turned by " << list_text(body.angle) << " degrees\n";
    for (const Summary::Probe &probe : summary.probes)
      {
        log << "Probe at " << list_text(probe.point) << ':';
        for (const auto &[name, value] : probe.values)
          log << "  " << name << ' ' << value;
        if (const auto peak = probe.maximum.find("pressure");
            probe.arrival && peak != probe.maximum.end())
          log << "; peak pressure " << peak->second << ", impulse " << *probe.impulse
              << ", arrival " << *probe.arrival;
        log << '\n';
      }
    log.flush();
  }

  Progress::Progress(std::ostream &log, const double start_time, const double end_time)
    : log(log)
    , start_time(start_time)
    , end_time(end_time)
    , is_terminal(log.rdbuf() == std::cout.rdbuf() && isatty(STDOUT_FILENO))
    , next_report(is_terminal ? 0.5 : 2)
  {
  }

  template <typename Write>
  void
  Progress::write_line(const bool is_last, const Write &write)
  {
    const double elapsed = std::chrono::duration<double>(Clock::now() - start).count();
    if (elapsed < next_report && !is_last)
      return;
    next_report = elapsed + (is_terminal ? 0.5 : std::min(elapsed, 60.));
    log << (is_terminal ? "\r\033[K" : "");
    write(elapsed);
    log << (is_last || !is_terminal ? "\n" : "") << std::flush;
  }

  void
  Progress::update(const double time, const std::size_t steps, const bool is_last)
  {
    write_line(is_last, [&](const double elapsed) {
      log << boost::format("t = %.6g of %.6g, step %d, %s spent") % time % end_time % steps %
               duration_text(elapsed);
      if (!is_last)
        log << ", " << duration_text(elapsed * (end_time - time) / (time - start_time)) << " left";
    });
  }

  void
  Progress::update_cycle(const std::size_t cycle,
                         const double residual,
                         const std::string &loads,
                         const bool is_last)
  {
    write_line(is_last, [&](const double elapsed) {
      log << boost::format("cycle %d, residual %.2e%s, %s spent") % cycle % residual % loads %
               duration_text(elapsed);
    });
  }
} // namespace wilw::internal
