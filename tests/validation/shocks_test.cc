#include <wilw/io/probe.h>

#include "riemann.h"
#include "support.h"

#include <boost/math/statistics/linear_regression.hpp>

namespace wilw::tests
{
  namespace
  {
    using Gas = RiemannSolution::Gas;

    Changes
    both_ends(const std::string &assignment)
    {
      return {"Boundary 1/" + assignment, "Boundary 2/" + assignment};
    }

    /** The L1 distance between the cell means of the first variable and those of @p exact. */
    double
    distance(const Simulation<1> &simulation, const std::function<double(double)> &exact)
    {
      const double h = simulation.solver.mesh().grid.cell_size[0];
      double sum = 0;
      for (const auto &[center, mean] : simulation.means())
        {
          constexpr int n_samples = 200;
          double average = 0;
          for (int i = 0; i < n_samples; ++i)
            average += exact(center[0] + ((i + 0.5) / n_samples - 0.5) * h) / n_samples;
          sum += h * std::abs(mean[0] - average);
        }
      std::cout << "L1 distance " << sum << '\n';
      return sum;
    }

    double
    distance_to_blast_reference(const Simulation<1> &simulation)
    {
      std::vector<double> densities;
      for (const auto &row : read_data("blast_reference.csv"))
        densities.push_back(std::stod(row[1]));
      return distance(simulation,
                      [&](const double x) { return densities.at(x * densities.size()); });
    }

    /** Where the pressure along a line, from @p start on, first exceeds @p level. */
    double
    first_crossing(Solver<2> &solver,
                   const Point<2> &start,
                   const Tensor<1, 2> &way,
                   const double level)
    {
      constexpr int n = 400;
      std::vector<Point<2>> points;
      for (int i = 0; i <= n; ++i)
        points.push_back(start + way * (static_cast<double>(i) / n));
      const std::vector<State> states = Probes<2>(solver, points).read();
      return way.norm() *
             (std::find_if(states.begin(), states.end(),
                           [&](const State &state) { return state[3] > level; }) -
              states.begin()) /
             n;
    }
  } // namespace

  TEST(Shocks1d, TheRiemannSolverGivesSodsPublishedValues)
  {
    const RiemannSolution sod({1, 0, 1}, {0.125, 0, 0.1});
    EXPECT_NEAR(sod.pressure, 0.30313, 1e-5);
    EXPECT_NEAR(sod.velocity, 0.92745, 1e-5);
    EXPECT_NEAR(sod.density(0.5), 0.42632, 1e-5);
    EXPECT_NEAR(sod.density(1.5), 0.26557, 1e-5);
  }

  TEST(Shocks1d, SodLaxAndADoubleRarefaction)
  {
    for (const auto &[left, right, time, tolerance] :
         {std::tuple(Gas{1, 0, 1}, Gas{0.125, 0, 0.1}, 0.2, 0.004),
          std::tuple(Gas{0.445, 0.698, 3.528}, Gas{0.5, 0, 0.571}, 0.13, 0.015),
          std::tuple(Gas{1, -2, 0.4}, Gas{1, 2, 0.4}, 0.15, 0.008)})
      for (unsigned int k = 1; k <= 3; ++k)
        for (const Changes &scheme : {Changes{}, Changes{"Discretization/Flux=hllc"},
                                      Changes{"Discretization/Shock capturing=ofdg"}})
          {
            Simulation<1> simulation(
              changed(example("shock_tube", scheme),
                      {degree(k), with("rho_l", left.density), with("u_l", left.velocity),
                       with("p_l", left.pressure), with("rho_r", right.density),
                       with("u_r", right.velocity), with("p_r", right.pressure),
                       with("Time/End time", time)}));
            const RiemannSolution exact(left, right);
            EXPECT_LT(
              distance(simulation.finish(),
                       [&, t = time](const double x) { return exact.density((x - 0.5) / t); }),
              tolerance)
              << "degree " << k << ", time " << time;
          }
  }

  TEST(Shocks1d, Example1StepAndExample2ShockEnterThroughTheBoundary)
  {
    for (const std::string name : {"advection_step_1d", "burgers_shock_1d"})
      for (const double offset : {0.01, 0.99})
        for (const std::string capturing : {"local", "oedg", "ofdg"})
          {
            const Summary summary = solve(
              example(name, {with("eta", offset), "Discretization/Shock capturing=" + capturing}));
            EXPECT_LT(error_of(summary).l1, 0.05) << name << offset << capturing;
            EXPECT_LT(summary.maximum.at("u"), name == "advection_step_1d" ? 1.07 : 1.34)
              << name << offset << capturing;
          }
  }

  TEST(Shocks1d, Example4BlastWave)
  {
    for (const std::string treatment : {"wilw", "conservative"})
      for (const double offset : {0.01, 0.99})
        {
          Simulation<1> simulation(changed(
            example("blast_wave", both_ends("Treatment=" + treatment)), {with("eta", offset)}));
          EXPECT_LT(distance_to_blast_reference(simulation.finish()), 0.06);
          simulation.solver.advance_to(0.06);
          EXPECT_NO_THROW(simulation.solver.check_state());
        }
  }

  TEST(Shocks1d, Example4WithThePapersDampingAndIntegrator)
  {
    Simulation<1> simulation(example(
      "blast_wave", {"Discretization/Shock capturing=ofdg", "Time/Integrator=exponential rk3"}));
    EXPECT_LT(distance_to_blast_reference(simulation.finish()), 0.14);
  }

  TEST(Shocks1d, AMach3StreamDoesNotPassThroughAWall)
  {
    const RiemannSolution reflection({1.4, 3, 1}, {1.4, -3, 1});
    for (const std::string treatment : {"wilw", "conservative"})
      for (unsigned int k = 1; k <= 3; ++k)
        for (const double offset : {0.01, 0.5, 0.99})
          {
            const Summary summary = solve(example(
              "shock_tube",
              {degree(k), with("eta", offset), "Initial condition/State=1.4; 3; 1",
               "Boundary 1/State=1.4; 3; 1", "Boundary 2/State=", "Boundary 2/Condition=wall",
               "Boundary 2/Treatment=" + treatment, "Time/End time=0.3", "Output/Probes=0.9"}));
            const double lost = 1 - summary.final_totals.at("density") / (1.4 + 1.4 * 3 * 0.3);
            std::cout << treatment << ", degree " << k << ", offset " << offset
                      << ": share of the mass lost " << lost << '\n';
            EXPECT_NEAR(lost, 0, treatment == "wilw" ? 0.025 : 1e-12);
            EXPECT_NEAR(summary.probes[0].values.at("pressure") / reflection.pressure, 1, 0.02);
          }
  }

  TEST(Shocks1d, AShockLeavesThroughAnOpenBoundary)
  {
    const RiemannSolution sod({1, 0, 1}, {0.125, 0, 0.1});
    for (const std::string treatment : {"wilw", "conservative"})
      for (unsigned int k = 1; k <= 3; ++k)
        {
          Simulation<1> simulation(
            changed(example("shock_tube", both_ends("Treatment=" + treatment)),
                    {degree(k), "Time/End time=0.38"}));
          EXPECT_LT(distance(simulation.finish(),
                             [&](const double x) { return sod.density((x - 0.5) / 0.38); }),
                    0.008)
            << treatment << ", degree " << k;
        }
  }

  TEST(Shocks2d, Example5ShocksCrossTheSquareAndTheDisc)
  {
    for (const std::string name : {"burgers_square_shock", "burgers_disk_shock"})
      {
        // A shock of height 0.15, smeared over a cell, makes an L1 error of about 0.15 h times its
        // length.
        const Summary summary = solve(example(name, {"n=40"}));
        EXPECT_LT(error_of(summary).l1,
                  0.15 * summary.cell_size[0] * (name == "burgers_disk_shock" ? 1.5 : 3))
          << name;
        EXPECT_NEAR(summary.maximum.at("u"), 0.829, 0.02) << name;
        EXPECT_NEAR(summary.minimum.at("u"), 0.671, 0.02) << name;
      }
  }

  TEST(Shocks2d, Example7DoubleMachReflection)
  {
    for (const std::string treatment : {"wilw", "conservative"})
      {
        Simulation<2> simulation(
          example("double_mach", {"n=40", "Boundary 1/Treatment=" + treatment}));
        Solver<2> &solver = simulation.finish().solver;
        // In Woodward and Colella's pictures the Mach stem's foot is 2.6 up the ramp.
        const Point<2> up(std::sqrt(0.75), 0.5), off(-0.5, std::sqrt(0.75));
        EXPECT_NEAR(2.9 - first_crossing(solver, 2.9 * up + 0.04 * off, -up, 80), 2.6,
                    treatment == "wilw" ? 0.08 : 0.03);
        EXPECT_NEAR(2.5 - first_crossing(solver, {2.5, 1.9}, Point<2>(-1, 0), 58), 2, 0.02);
      }
  }

  TEST(Shocks2d, Example8CylinderWithWilw)
  {
    const Summary summary = solve(example(
      "cylinder", {"Mesh/Lower corner=-2.5, -4", "Mesh/Upper corner=0.5, 4", "Mesh/Cells=30, 80"}));
    EXPECT_NEAR(summary.probes[0].values.at("pressure") / 12.061, 1, 0.02);
    EXPECT_GT(summary.boundaries.at("cylinder").guard_share, 0);
  }

  TEST(Shocks2d, NoJetFormsInTheThinGasBehindACylinder)
  {
    for (const auto &[k, mach, n] :
         {std::tuple(1, 6, 10), std::tuple(2, 3, 20), std::tuple(3, 6, 8)})
      for (const std::string treatment : {"wilw", "conservative"})
        {
          Simulation<2> simulation(example(
            "cylinder",
            {degree(k), with("mach", mach), with("n", n), "Boundary 1/Treatment=" + treatment,
             "Mesh/Lower corner=-1.5, 0", "Mesh/Upper corner=1.5, 1.5", "Mesh/Cells=3*n, 1.5*n",
             "Boundary 3/Sides=x+, y+", "Boundary 4/Sides=y-", "Boundary 4/Condition=wall"}));
          // Gas that expands into a vacuum gains five times its speed of sound.
          const double shortest =
            simulation.solver.stable_time_step() * (mach + 2) / (std::sqrt(2.) * (mach + 5));
          while (simulation.solver.time() < 4.5 / mach)
            {
              simulation.solver.step(4.5 / mach);
              ASSERT_GT(simulation.solver.stable_time_step(), shortest)
                << treatment << ", degree " << k;
            }
        }
  }

  TEST(WallShocks, CylinderAgainstThePitotFormulaAndBilligsFit)
  {
    for (const double mach : {2., 3., 6.})
      {
        // Half of the flow, ahead of the cylinder's top and as far out as the bow shock needs.

        Simulation<2> simulation(
          example("cylinder", {with("mach", mach), "Boundary 1/Treatment=conservative",
                               with("Mesh/Lower corner", mach < 3 ? -3 :
                                                         mach < 6 ? -2 :
                                                                    -1.6) +
                                 ", 0",
                               mach < 3 ? "Mesh/Upper corner=0.5, 6" :
                               mach < 6 ? "Mesh/Upper corner=0.1, 3.2" :
                                          "Mesh/Upper corner=0, 2.4",
                               mach < 3 ? "Mesh/Cells=21, 36" :
                               mach < 6 ? "Mesh/Cells=21, 32" :
                                          "Mesh/Cells=32, 48",
                               "Boundary 3/Sides=x+, y+", "Boundary 4/Sides=y-",
                               "Boundary 4/Condition=wall", "Time/End time=120/mach^1.8"}));
        Solver<2> &solver = simulation.finish().solver;
        const double square = mach * mach, behind_shock = (7 * square - 1) / 6,
                     pitot = std::pow(1.2 * square, 3.5) / std::pow(behind_shock, 2.5);
        const double nose = Probes<2>(solver, {{-1, 0}}).read()[0][3],
                     billig = 0.386 * std::exp(4.67 / square);
        const double start = solver.mesh().grid.lower[0],
                     stand_off = -1 - start -
                                 first_crossing(solver, {start, 0}, Point<2>(-1 - start, 0),
                                                (1 + behind_shock) / 2);
        std::cout << "Mach " << mach << ": nose pressure " << nose << " for " << pitot
                  << ", stand-off " << stand_off << " for " << billig << '\n';
        EXPECT_NEAR(nose / pitot, 1, 0.01);
        EXPECT_NEAR(stand_off / billig, 1, 0.1);
      }
  }

  TEST(WallShocks, ObliqueShock)
  {
    Simulation<2> simulation(example("oblique_shock"));
    Solver<2> &solver = simulation.finish().solver;
    const std::vector<State> behind =
      Probes<2>(solver, simulation.definition.settings.probes).read();
    std::vector<double> stations, heights;
    for (int i = 0; i < 14; ++i)
      {
        stations.push_back(0.4 + 0.05 * i);
        heights.push_back(
          0.98 - first_crossing(solver, {stations.back(), 0.98}, Point<2>(0, -0.75), 1.353));
      }
    const double angle =
      std::atan(boost::math::statistics::simple_ordinary_least_squares(stations, heights).second) *
      180 / numbers::PI;
    const double mach =
      std::hypot(behind[0][1], behind[0][2]) / std::sqrt(1.4 * behind[0][3] / behind[0][0]);
    std::cout << "pressure " << behind[0][3] << ", on the wall " << behind[1][3] << ", density "
              << behind[0][0] / 1.4 << ", Mach " << mach << ", angle " << angle << '\n';
    EXPECT_NEAR(behind[0][3] / 1.70658, 1, 0.005);
    EXPECT_NEAR(behind[1][3] / 1.70658, 1, 0.005);
    EXPECT_NEAR(behind[0][0] / 1.4 / 1.45843, 1, 0.005);
    EXPECT_NEAR(mach / 1.64052, 1, 0.005);
    EXPECT_NEAR(angle / 39.3139, 1, 0.005);
  }

  TEST(WallShocks, DoubleMachReflectionDoesNotLeak)
  {
    // With a lid in place of the top, mass only enters on the left, at a known rate.
    const Summary summary = solve(
      example("double_mach", {"n=30", "Boundary 1/Treatment=conservative", "Boundary 2/Sides=x-",
                              "Boundary 3/Sides=x+, y-, y+", "Boundary 3/Condition=wall",
                              "Mesh/Lower corner=-0.5, 0", "Mesh/Cells=15 + right, top"}));
    EXPECT_NEAR(summary.final_totals.at("density") - summary.initial_totals.at("density"),
                8 * 8.25 * 2 * 0.2, 1e-10);
  }
} // namespace wilw::tests
