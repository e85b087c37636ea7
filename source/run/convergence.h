#ifndef wilw_source_run_convergence_h
#define wilw_source_run_convergence_h

#include "flow_change.h"
#include "mean_loads.h"
#include "output/coefficients.h"
#include "output/surface.h"

#include <deque>

namespace wilw::internal
{
  /** Says when a steady iteration is done; see "Steady flow" in doc/refinement.md. */
  template <int dim>
  class Convergence
  {
  public:
    /** With @p tolerance 0 the default holds. */
    Convergence(const Solver<dim> &solver,
                const ReferenceFrame<dim> &frame,
                const double tolerance,
                const bool has_source)
      : tolerance(tolerance > 0 ? tolerance : default_tolerance)
      , solver(solver)
      , frame(frame)
      , has_source(has_source)
    {
    }

    /** Collective. Takes each cycle's residual, and returns the test that is met, if any. */
    std::string
    verdict(const double residual, const bool is_last)
    {
      if (residual <= tolerance && !solver.is_adapting())
        return "residual";
      if (solver.statistics().steps % cycles_between_looks != 0)
        return {};
      if (solver.is_adapting())
        {
          looks.clear();
          means = {};
        }
      looks.push_back({residual, frame.loads(solver)});
      means.add(looks.back());
      measure_walls();
      // A slow drift shows only over a good part of the run.
      if (looks.size() > std::max<std::size_t>(fewest_looks, solver.statistics().steps /
                                                               (3 * cycles_between_looks)))
        looks.pop_front();
      if (solver.statistics().steps % cycles_between_states == 0)
        measure_drift();
      if (!has_stalled())
        return {};
      if (residual < most_stalled_residual && drift < drift_tolerance &&
          force_swing() < force_tolerance)
        return "forces";
      return force_swing() > 0 && means.have_settled(uneven_force, is_last) ? "mean" : "";
    }

    /** Puts the mean loads and their swings in place of the last ones. */
    void
    average(Summary &summary) const
    {
      summary.averaged_cycles = cycles_between_looks * means.looks.size();
      const auto add_squares = [&](double &sum, const double swing) {
        sum = std::hypot(sum, swing / std::sqrt(means.looks.size()));
      };
      const auto mean = means.mean(0, means.looks.size()).loads;
      for (const auto &[wall, load] : mean)
        {
          const std::string name = solver.mesh().domain.name(wall);
          frame.summarize(name, load, summary);
          Summary::Swing &swing = summary.swings[name] = {
            std::vector<double>(dim), std::vector<double>(summary.moments[name].size()), {}};
          for (const auto &look : means.looks)
            {
              const Load<dim> &own = look.loads.at(wall),
                              change{own.force - load.force, own.moment - load.moment};
              for (int d = 0; d < dim; ++d)
                add_squares(swing.force[d], change.force[d]);
              for (std::size_t d = 0; d < swing.moment.size(); ++d)
                add_squares(swing.moment[d], change.moment[first_moment_axis(dim) + d]);
              for (const auto &[kind, value] : frame.coefficients(change))
                add_squares(swing.coefficients[kind], value);
            }
        }
    }

    /** For the progress line: the walls' coefficients or else their forces, at the last look. */
    std::string
    loads_text() const
    {
      std::string text;
      if (looks.empty() || looks.back().loads.empty())
        return text;
      Load<dim> sum = {};
      for (const auto &entry : looks.back().loads)
        sum.force += entry.second.force;
      const auto coefficients = frame.coefficients(sum);
      for (std::size_t i = 0; i < std::min<std::size_t>(2, coefficients.size()); ++i)
        text += ", " + coefficients[i].first + " " + to_text(coefficients[i].second);
      return text.empty() ? ", force " + to_text(sum.force) : text;
    }

    /** What a run that has met no test should tell. */
    std::string
    shortfall(const double residual) const
    {
      const bool has_forces = looks.size() > 1 && !looks.back().loads.empty();
      return "the flow has not converged in " + std::to_string(solver.statistics().steps) +
             " cycles: " +
             (solver.is_adapting() ?
                "the mesh is still adapting" :
                "the residual is " + to_text(residual) + ", not " + to_text(tolerance)) +
             (has_forces ? ", and the forces still swing by " + to_text(100 * force_swing()) + "%" :
                           "") +
             (is_creeping() ?
                ". It still falls, but slowly. Raise Time/Most "
                "cycles and go on with --resume, or try Steady = false" :
              has_stalled() ?
                ". It has stopped falling, so the flow may not be steady. Behind a blunt edge, a "
                "larger Smallest cell may hide the vortices; else try Steady = false" :
                ". Raise Time/Most cycles, and go on with --resume");
    }

    const double tolerance;

  private:
    static constexpr double default_tolerance = 1e-7;

    /** A shock's cells can flicker for ever. Then forces that have kept within this share over all
     * looks will do, unless the residual is large or the flow drifts. */
    static constexpr double force_tolerance = 5e-4, most_stalled_residual = 1e-3,
                            drift_tolerance = 1e-3;
    static constexpr unsigned int cycles_between_looks = 10, fewest_looks = 20,
                                  cycles_between_states = 100;

    /** In a cycle, sound goes at least so many cells. */
    static constexpr double cells_per_cycle = 2;

    /** Collective. The change of the solution while the flow crosses the mesh. */
    void
    measure_drift()
    {
      drift = std::numeric_limits<double>::infinity();
      if (std::exchange(n_meshes, solver.n_meshes()) == solver.n_meshes())
        {
          const FlowChange<dim> change(solver, before, has_source);
          const auto &cells = solver.mesh().grid.cells;
          const double n_across =
            std::max<double>(*std::max_element(cells.begin(), cells.end()),
                             std::pow(solver.mesh().n_global_cells(), 1. / dim));
          if (is_fluid(solver.equation()))
            round_off_force =
              round_off_change * wall_area * solver.equation().pressure(change.means);
          drift = change.share *
                  std::max(1., n_across / (change.mach * cells_per_cycle * cycles_between_states));
        }
      before.assign(solver.solution().begin(), solver.solution().end());
    }

    /** Collective. Sets the `wall_area`, and the `uneven_force`: the integral over all walls of
     * |pressure - its mean|. Unlike the force on a duct's wall, it has no part from the ambient
     * pressure. */
    void
    measure_walls()
    {
      const std::vector<WallPoint<dim>> points = sample_walls(solver);
      const auto integral = [&](const auto &of_pressure) {
        double sum = 0;
        for (const WallPoint<dim> &point : points)
          sum += point.area.norm() * of_pressure(point.pressure);
        return Utilities::MPI::sum(sum, solver.mesh().communicator);
      };
      wall_area = integral([](double) { return 1.; });
      const double mean =
        wall_area > 0 ? integral([](const double p) { return p; }) / wall_area : 0;
      uneven_force = integral([&](const double p) { return std::abs(p - mean); });
    }

    /** Whether the later looks have not halved the residual of the earlier. */
    bool
    has_stalled() const
    {
      std::array<double, 2> sums = {};
      for (std::size_t i = 0; i < looks.size(); ++i)
        sums[2 * i / looks.size()] += looks[i].residual;
      return looks.size() >= fewest_looks && sums[1] > 0.5 * sums[0];
    }

    /** Whether it has stalled, though the residual has fallen at every look. */
    bool
    is_creeping() const
    {
      return has_stalled() &&
             std::is_sorted(looks.rbegin(), looks.rend(),
                            [](const auto &a, const auto &b) { return a.residual < b.residual; });
    }

    /** The most that a wall's force has differed from its last, over the largest force or the
     * `uneven_force`, if that is less. Infinite without one. Round-off, as on a wall on dry land,
     * is no swing. */
    double
    force_swing() const
    {
      double swing = 0, largest = 0;
      for (const auto &[wall, last] : looks.back().loads)
        {
          largest = std::max(largest, last.force.norm());
          for (const Look &look : looks)
            swing = std::max(swing, (look.loads.at(wall).force - last.force).norm());
        }
      if (swing < round_off_force)
        return 0;
      largest = std::min(largest, uneven_force);
      return largest > 0 ? swing / largest : std::numeric_limits<double>::infinity();
    }

    using Look = typename MeanLoads<dim>::Look;

    const Solver<dim> &solver;
    const ReferenceFrame<dim> &frame;
    const bool has_source;
    std::deque<Look> looks;
    MeanLoads<dim> means;
    double wall_area = 0, uneven_force = 0, round_off_force = 0,
           drift = std::numeric_limits<double>::infinity();

    /** The solution at the last measure of the drift, and Solver::n_meshes() then. */
    std::vector<double> before;
    std::size_t n_meshes = 0;
  };
} // namespace wilw::internal

#endif
