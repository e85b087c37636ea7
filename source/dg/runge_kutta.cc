#include <wilw/dg/runge_kutta.h>

#include <deal.II/base/time_stepping.h>
#include <deal.II/lac/vector.h>

namespace wilw
{
  namespace
  {
    /** For z = 0 this is the classical SSP-RK3. */
    std::vector<StageUpdate>
    exponential_rk3(const double z)
    {
      const double s1 = 1 + z * (1 + z * (1. / 2 + z / 6)),
                   s2 = 1 + z * (1. / 2 + z * (1. / 8 + z / 48));
      const double second = s1 / (4 * s2), third = 2 * s2 / (3 * s1);
      // 1 - third adds up to 1 with it exactly; a rounded 1/3 would lose mass.
      return {{{{(1 + z) / s1, 0, 0, 1 / s1}}},
              {{{second * (1 + z), 0, 3 / (4 * s2), second}}},
              {{{third * (1 + z), 0, z == 0 ? 1 - third : 1 / (3 * s1), third}}}};
    }

    std::vector<StageUpdate>
    ssprk4()
    {
      std::vector<StageUpdate> updates(10, {{{1, 0, 0, 1. / 6}}});
      // The spare register holds 5/2 of its share, so the weights add up to 1.
      updates[4] = {{{1 - 0.6, 0, 0.6, 1. / 15}}, {{0.9, 0, 1 - 0.9, 0.15}}};
      updates[9] = {{{0.6, 1 - 0.6, 0, 0.1}}};
      return updates;
    }

    std::vector<StageUpdate>
    rk5()
    {
      std::vector<double> a, b, c;
      TimeStepping::LowStorageRungeKutta<Vector<double>>(TimeStepping::LOW_STORAGE_RK_STAGE9_ORDER5)
        .get_coefficients(a, b, c);
      std::vector<StageUpdate> updates;
      for (unsigned int i = 0; i < b.size(); ++i)
        {
          const double first = i == 0;
          updates.push_back(
            {{{first, 1 - first, 0, i < a.size() ? a[i] : b[i]}}, {{first, 1 - first, 0, b[i]}}});
        }
      return updates;
    }
  } // namespace

  RungeKutta::RungeKutta(const TimeIntegrator integrator, const double stiffness)
    : updates(integrator == TimeIntegrator::ssprk4 ?
                ssprk4() :
              integrator == TimeIntegrator::rk5 ?
                rk5() :
                exponential_rk3(integrator == TimeIntegrator::exponential_rk3 ? stiffness : 0))
    , stages(1)
  {
    // Run the scheme on Taylor series, where the time derivative is a shift.
    std::vector<double> spare(1);
    for (const StageUpdate &update : updates)
      {
        std::vector<double> solution = stages.back().taylor;
        solution.push_back(0);
        spare.push_back(0);
        const auto combined = [&](const std::array<double, 4> &weights) {
          std::vector<double> result(solution.size());
          for (unsigned int j = 0; j < result.size(); ++j)
            result[j] = weights[0] * solution[j] + weights[1] * spare[j] +
                        (j == 0 ? weights[2] : weights[3] * solution[j - 1]);
          return result;
        };
        stages.push_back({combined(update.solution)});
        spare = combined(update.spare);
      }
  }

  TimeIntegrator
  choose_integrator(const Discretization &discretization)
  {
    if (discretization.integrator != TimeIntegrator::automatic)
      return discretization.integrator;
    if (discretization.degree <= 2 || discretization.step_formula == StepFormula::paper)
      return TimeIntegrator::ssprk3;
    return discretization.degree == 3 || discretization.shock_capturing != ShockCapturing::none ?
             TimeIntegrator::ssprk4 :
             TimeIntegrator::rk5;
  }

  double
  default_cfl(const TimeIntegrator integrator, const unsigned int degree)
  {
    // Below the limits on a periodic grid, which doc/method.md lists.
    constexpr std::array<double, max_degree> third = {{1. / 3, 0.2, 0.12, 0.08}};
    constexpr std::array<double, max_degree> fourth = {{1.2, 0.63, 0.41, 0.29}};
    constexpr std::array<double, max_degree> fifth = {{0.72, 0.38, 0.24, 0.165}};
    return (integrator == TimeIntegrator::ssprk4 ? fourth :
            integrator == TimeIntegrator::rk5    ? fifth :
                                                   third)[degree - 1];
  }
} // namespace wilw
