#ifndef wilw_dg_runge_kutta_h
#define wilw_dg_runge_kutta_h

#include <wilw/boundary/stage.h>
#include <wilw/dg/problem.h>

namespace wilw
{
  /**
   * One stage of a low-storage scheme. The new solution and the new spare
   * register are each a combination of, in this order: the solution, the spare
   * register, the solution at the start of the step, and dt times the
   * solution's time derivative.
   */
  struct StageUpdate
  {
    std::array<double, 4> solution = {};
    std::array<double, 4> spare = {{0, 1, 0, 0}};

    /** The share of dt over which stiff damping in the time derivative is taken implicitly. In a
     * strong-stability preserving scheme it is the length of its Euler steps. */
    double euler_step = 0;

    bool
    writes_spare() const
    {
      return spare != std::array<double, 4>{{0, 1, 0, 0}};
    }

    bool
    reads_spare() const
    {
      return solution[1] != 0 || (writes_spare() && spare[1] != 0);
    }

    bool
    reads_start() const
    {
      return solution[2] != 0 || spare[2] != 0;
    }
  };

  /** The solver's own schemes. */
  struct RungeKutta
  {
    /** The exponential scheme needs @p stiffness: dt times the largest damping
     * rate. */
    explicit RungeKutta(TimeIntegrator integrator, double stiffness = 0);

    std::vector<StageUpdate> updates;

    /** What each stage starts from; the last entry is the step's result. */
    std::vector<Stage> stages;
  };

  /** Resolves TimeIntegrator::automatic. */
  TimeIntegrator choose_integrator(const Discretization &discretization);

  /** A stable dt * sum of (wave speed / cell size) over the directions. */
  double default_cfl(TimeIntegrator integrator, unsigned int degree);

  /** The largest stable value of the same, on a periodic grid. */
  double cfl_limit(TimeIntegrator integrator, unsigned int degree);
} // namespace wilw

#endif
