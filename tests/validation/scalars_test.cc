// A scalar finds its entropy solution, also with a flux that is not convex, and keeps its bounds.

#include <wilw/equations/make_equation.h>

#include "embedding/plain_host.h"

namespace wilw::tests
{
  namespace
  {
    /** Buckley and Leverett's flux along x, for a mobility ratio of 1/4. In 2D, y takes the place
     * of the time. */
    template <int dim>
    struct Saturation : Law<1>
    {
      template <typename Number>
      static Number
      mobility(const Number &u)
      {
        return u * u + 0.25 * (1. - u) * (1. - u);
      }

      template <typename Number>
      std::array<Number, 1>
      flux(const std::array<Number, 1> &u, const int direction) const
      {
        return {{direction == 0 ? Number(u[0] * u[0] / mobility(u[0])) : u[0]}};
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, 1> &u, const Tensor<1, dim, Number> &normal) const
      {
        const Number slope = 0.5 * u[0] * (1. - u[0]) / (mobility(u[0]) * mobility(u[0]));
        Number speed = std::abs(normal[0]) * std::max(std::abs(slope), Number(least));
        if constexpr (dim == 2)
          speed += std::abs(normal[1]);
        return speed;
      }

      /** Any bound on the speed must do. */
      double least = 0;
    };

    /** Where water pushes oil, at x / t: a fan down to sqrt(1/5), and then a shock. */
    double
    flooded(const double speed)
    {
      double low = std::sqrt(0.2), high = 1;
      const auto slope = [](const double u) {
        return 0.5 * u * (1 - u) / std::pow(Saturation<1>::mobility(u), 2);
      };
      if (speed > slope(low))
        return 0;
      for (int i = 0; i < 40; ++i)
        (slope((low + high) / 2) > speed ? low : high) = (low + high) / 2;
      return low;
    }

    /** Water fills x < @p front at the start, and enters at x = -1. */
    template <int dim>
    Case<dim>
    flood(const double least, const Index<dim> &cells, const unsigned int k, const double front)
    {
      Saturation<dim> law;
      law.least = least;
      Case<dim> rock;
      Point<dim> lower, upper;
      for (int d = 0; d < dim; ++d)
        std::tie(lower[d], upper[d]) = d == 0 ? std::pair(-1., 1.) : std::pair(0., 0.4);
      rock.problem.equation = make_equation<dim>(law);
      rock.problem.grid = CartesianGrid<dim>(lower, upper, cells);
      const auto data = [&] {
        return make_expression<dim>("x < front + 1e-9", {{"front", front}});
      };
      rock.problem.initial_state = data();
      rock.problem.add_sides(
        "rim", dim == 1 ? std::vector<unsigned int>{0, 1} : std::vector<unsigned int>{0, 1, 2, 3},
        {Condition::state, data()});
      rock.discretization.degree = k;
      rock.settings.end_time = 0.4;
      return rock;
    }
  } // namespace

  TEST(Scalars, WaterPushesOilAsTheEntropySolutionSays)
  {
    for (const double least : {0., 2.34})
      for (const auto &[n, k, front] :
           {std::tuple(400, 2, 0.), {1600, 2, 0.}, {100, 1, -1.}, {200, 3, 0.}, {200, 4, -1.}})
        {
          Simulation<1> rock(flood<1>(least, {{n}}, k, front));
          double error = 0, excess = 0;
          for (const auto &[center, mean] : rock.finish().means())
            error += std::abs(mean[0] - flooded((center[0] - front) / 0.4)) * 2 / n;
          for (const auto &[point, state] : rock.points())
            excess = std::max({excess, state[0] - 1, -state[0]});
          std::cout << "least speed " << least << ", " << n << " cells of degree " << k << ": L1 "
                    << error << ", beyond the bounds " << excess << '\n';
          EXPECT_LT(error, 3. / n);
          EXPECT_LT(excess, 0.005);
          EXPECT_NEAR(Probes<1>(rock.solver, {Point<1>(front + 0.58)}).read()[0][0],
                      flooded(0.58 / 0.4), n < 400 ? 0.03 : 0.01);
        }
  }

  TEST(Scalars, SoItDoesInASteadyRun)
  {
    for (const double least : {0., 2.34})
      {
        Case<2> posed = flood<2>(least, {{160, 32}}, 2, 0);
        posed.discretization.steady = true;
        Simulation<2> rock(posed);
        for (int cycle = 0; cycle < 150; ++cycle)
          rock.solver.iterate();
        const std::vector<State> found =
          Probes<2>(rock.solver, {{0.3, 0.39}, {0.52, 0.39}, {0.75, 0.39}}).read();
        EXPECT_NEAR(found[0][0], flooded(0.3 / 0.39), 0.02) << least;
        EXPECT_NEAR(found[1][0], flooded(0.52 / 0.39), 0.02) << least;
        EXPECT_NEAR(found[2][0], 0, 0.005) << least;
      }
  }

  TEST(Scalars, AndInAHostsLoop)
  {
    Saturation<1> law;
    law.least = 2.34;
    const auto equation = make_equation<1>(law);
    Embedding<1> unfitted;
    unfitted.add_boundary("rock", make_sphere<1>(Point<1>(0.), 0.993), FluidSide::inside,
                          {Condition::state, make_expression<1>("x < 0")});
    unfitted.reinit(HostCube<1>(200), equation);
    PlainHost<1> host(unfitted.triangulation(), equation, FE_DGQ<1>(2), 3);
    unfitted.attach(host.dofs, host.rule);
    unfitted.project(*make_expression<1>("x < 0"), host.solution);
    const int n_steps = std::ceil(500 / unfitted.time_step_factor());
    for (int step = 0; step < n_steps; ++step)
      {
        unfitted.begin_step(step * 0.4 / n_steps, 0.4 / n_steps, host.stages);
        host.step(
          0.4 / n_steps, [&](unsigned int) { return host.derivative(unfitted); },
          [&] { unfitted.capture_shocks(host.solution); });
      }
    const Probes<1> probes(unfitted.boundary(), {Point<1>(0.58)});
    EXPECT_NEAR(probes.read({host.solution.begin(), host.solution.locally_owned_size()})[0][0],
                flooded(0.58 / 0.4), 0.02);
    EXPECT_LT(host.solution.linfty_norm(), 1.005);
  }

  TEST(Scalars, AFrontKeepsTheBoundsOfItsData)
  {
    for (const char *law : {"advection", "burgers"})
      for (unsigned int k = 1; k <= max_degree; ++k)
        {
          const Summary summary = solve(from_entries(
            {std::string("Equation/Name=") + law, "Equation/Velocity=1, 0.6", degree(k),
             "Mesh/Lower corner=-1, -1", "Mesh/Upper corner=1, 1", "Mesh/Cells=30, 30",
             "Initial condition/State=x^2 + y^2 < 0.2", "Boundary 1/Sides=x-, x+, y-, y+",
             "Boundary 1/Condition=periodic", "Time/End time=0.5"}));
          const double excess = std::max(summary.maximum.at("u") - 1, -summary.minimum.at("u"));
          std::cout << law << ", degree " << k << ": beyond the bounds " << excess << '\n';
          EXPECT_LT(excess, k == 1 ? 0.02 : 0.001) << law << ", degree " << k;
          // More would be warned of as a flow that is not resolved.
          EXPECT_LT(summary.damped_share, 0.5) << law << ", degree " << k;
        }
  }
} // namespace wilw::tests
