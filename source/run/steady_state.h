#ifndef wilw_source_run_steady_state_h
#define wilw_source_run_steady_state_h

#include <wilw/io/case.h>

#include "base/time_dependence.h"
#include "equations/weight.h"
#include "flow_change.h"
#include "time/data_features.h"

namespace wilw::internal
{
  /** Watches a run in time for its solution to stop changing; see "Steady flow" in
   * doc/refinement.md. */
  template <int dim>
  class SteadyState
  {
  public:
    /** With tolerance 0 it does nothing. So it does if a body has a path, which may start later. */
    SteadyState(Solver<dim> &solver, const Case<dim> &simulation)
      : solver(solver)
      , source(with_weight(
          solver.equation(), simulation.problem.source, simulation.problem.acceleration))
      , end_time(simulation.settings.end_time)
      , tolerance(simulation.discretization.steady ||
                      std::any_of(simulation.problem.motions.begin(),
                                  simulation.problem.motions.end(),
                                  [](const auto &motion) { return !motion.second.is_free(); }) ?
                    0 :
                    simulation.settings.steady_tolerance)
    {
      looks.fill(std::vector<double>(2 + solver.equation().n_components));
      if (tolerance > 0 && simulation.problem.term)
        throw InputError("a Steady tolerance cannot foresee what a term of your own will do; "
                         "remove it, and choose an End time");
      for (const BoundaryCondition<dim> &condition : simulation.problem.conditions)
        for (const auto &given : {condition.temperature, condition.wall_velocity})
          if (tolerance > 0 && given && !time_dependence(*given).is_steady)
            throw InputError("a Steady tolerance cannot foresee a wall's Temperature or Wall "
                             "velocity that changes in time; remove it, and choose an End time");
      if (tolerance > 0)
        remember();
    }

    bool
    is_awaited() const
    {
      return tolerance > 0;
    }

    /** Collective. Whether the change still to come is below the tolerance. That is the present
     * rate of change, times the time in which it decays or in which the flow crosses the box. */
    bool
    is_reached()
    {
      if (tolerance > 0 && n_meshes != solver.n_meshes())
        {
          remember();
          return false;
        }
      if (tolerance == 0 || solver.statistics().steps % steps_between_looks != 0)
        return false;
      const FlowChange<dim> change(solver, before, source != nullptr);
      const double rate = change.share / (solver.time() - time), crossing = change.crossing_time;
      remember();
      if (solver.time() > looks[1][0] + std::max(crossing, looks[1][0]))
        {
          looks[0] = looks[1];
          looks[1] = {solver.time(), rate};
          std::copy_n(&change.means[0], solver.equation().n_components,
                      std::back_inserter(looks[1]));
        }

      // A change that only swings moves no mean, however slowly it dies out.
      const double flow_time = crossing / change.mach, elapsed = solver.time() - looks[0][0];
      State shift = change.means;
      for (unsigned int c = 0; c < solver.equation().n_components; ++c)
        shift[c] -= looks[0][2 + c];
      const double drift_rate =
                     looks[0][0] > 0 ? std::min(rate, change.share_of(shift) / elapsed) : rate,
                   decay_time =
                     looks[0][1] > rate ? elapsed / std::log(looks[0][1] / rate) : end_time,
                   to_come =
                     std::max(rate * flow_time,
                              std::min(rate * decay_time, drift_rate * slowest_decay * flow_time));
      return (rate == 0 || to_come <= tolerance) && !will_data_change(change.mach, flow_time);
    }

    /** The solution at the last look, and its time. */
    std::vector<double> before;
    double time = 0;

    /** Two earlier looks, each at twice the time of the one before: their time, rate of change and
     * FlowChange::means. */
    std::array<std::vector<double>, 2> looks;

    void
    remember()
    {
      before.assign(solver.solution().begin(), solver.solution().end());
      time = solver.time();
      n_meshes = solver.n_meshes();
    }

  private:
    static constexpr unsigned int steps_between_looks = 50;

    /** In crossings. A drift that does not decay is taken to go on for so long. */
    static constexpr double slowest_decay = 1000;

    /** The boundary's states, the coefficients and what the source adds in this @p duration, at
     * some @p moment. */
    std::vector<State>
    data_at(const double moment, const double duration) const
    {
      const Equation<dim> &equation = solver.equation();
      const GaussRule<dim> nodes(solver.discretization().degree + 1);
      std::vector<State> data = solver.boundary().internals().given_states(moment);
      for (const unsigned int cell : solver.mesh().owned_cells())
        if (source || equation.n_coefficients > 0)
          {
            const Point<dim> point = solver.mesh().point(cell, nodes.points[0]);
            const State mean =
              combine(nodes.weights, solver.cell_values(cell), equation.n_components);
            data.push_back(mean + equation.coefficients_at(point, moment) +
                           (source ? duration * source(mean, point, moment) : State()));
          }
      return data;
    }

    /** Collective. Whether they do so by more than the tolerance, before the end time. */
    bool
    will_data_change(const double mach, const double flow_time) const
    {
      const Boundary<dim> &boundary = solver.boundary().internals();
      if (DataFeatures<dim>(source, boundary).has_event({{solver.time(), end_time}}))
        return true;
      const double duration = std::min(flow_time, end_time - solver.time());
      const std::vector<State> now = data_at(solver.time(), duration);
      std::array<State, 2> most;
      // These times crowd towards the present, and fit no period.
      for (double ahead = end_time - solver.time(); ahead > solver.statistics().last_time_step;
           ahead *= 0.7183)
        {
          const std::vector<State> later = data_at(solver.time() + ahead, duration);
          for (std::size_t i = 0; i < now.size(); ++i)
            for (unsigned int c = 0; c < max_components; ++c)
              {
                most[0][c] = std::max(most[0][c], std::abs(later[i][c] - now[i][c]));
                most[1][c] = std::max(most[1][c], std::abs(now[i][c]));
              }
        }
      MPI_Allreduce(MPI_IN_PLACE, most.data(), 2 * max_components, MPI_DOUBLE, MPI_MAX,
                    solver.mesh().communicator);
      const State sizes = solver.equation().magnitudes(most[1]);
      for (unsigned int c = 0; c < max_components; ++c)
        if (most[0][c] > std::max(tolerance * mach * mach, round_off_change) * sizes[c])
          return true;
      return false;
    }

    Solver<dim> &solver;
    const Source<dim> source;
    const double end_time, tolerance;
    std::size_t n_meshes = 0;
  };
} // namespace wilw::internal

#endif
