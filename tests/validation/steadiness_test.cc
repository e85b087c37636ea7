// What may be called steady, and what must be.

#include "steady/steady_cases.h"

namespace wilw::tests
{
  namespace
  {
    /** The mass flux of a reservoir's gas, 1.4; 0; 1, that has expanded to this pressure. */
    double
    lossless_flux(const double pressure)
    {
      return 1.4 * std::pow(pressure, 1 / 1.4) * std::sqrt(5 * (1 - std::pow(pressure, 2. / 7)));
    }

    /** A venturi, a straight duct with other gas, a hump or a body in a stream. */
    CaseFile
    random_steady_flow(const unsigned int seed)
    {
      Random random(seed);
      const double mach = 0.001 * std::pow(3000, std::sqrt(random(0, 1)));
      const std::string stream = "1.4; mach; 0; 1";
      const CaseFile duct = from_entries(
        {"Constants=" + with("mach", mach) + ", " + with("size", random(0.03, 0.1)) + ", " +
           with("other", random(0.5, 2)),
         "Mesh/Lower corner=-1.5, 0", "Mesh/Upper corner=1.5, 0.8", "Mesh/Cells=24, 6",
         degree(random(1, 3)), "Initial condition/State=" + stream, "Boundary 1/Sides=x-",
         "Boundary 1/Condition=state", "Boundary 1/State=" + stream, "Boundary 2/Sides=x+",
         "Boundary 2/Condition=pressure", "Boundary 2/State=" + stream, "Boundary 3/Sides=y-, y+",
         "Boundary 3/Condition=wall", "Time/Steady=true",
         "Output/Probes=-1, 0.4; 0, 0.55; 1.2, 0.3"});
      const Changes hump = {"Boundary 4/Level set=size*exp(-4*x^2) - y",
                            "Boundary 4/Condition=wall"};
      const std::array<CaseFile, 4> flows = {
        {changed(changed(duct, hump),
                 {"Initial condition/State=1.4; 0; 0; 1", "Boundary 1/Condition=reservoir",
                  "Boundary 1/State=1.4*(1 + mach^2/5)^2.5; 0; 0; (1 + mach^2/5)^3.5"}),
         changed(duct, {"Boundary 1/Condition=inlet", "Boundary 1/State=1.4*other; mach; 0; 1"}),
         changed(duct, hump),
         changed(duct,
                 {"Boundary 3/Condition=state", "Boundary 3/State=" + stream,
                  "Boundary 4/Shape=intersection(sphere(0, -2 + size, 2), sphere(0, 2 - size, 2))",
                  "Boundary 4/Condition=wall", "Mesh/Lower corner=-1.5, -0.77",
                  "Mesh/Cells=24, 12"})}};
      return flows[seed % flows.size()];
    }

    /** Those that say they have converged must stay where they are for three times as long. */
    void
    expect_near_their_limits(const unsigned int first_seed, const unsigned int count)
    {
      unsigned int n_converged = 0;
      double worst = 0;
      for (unsigned int seed = first_seed; seed < first_seed + count; ++seed)
        {
          const CaseFile file = random_steady_flow(seed);
          const Summary summary = solve(file);
          if (summary.status != "finished")
            continue;
          ++n_converged;
          Simulation<2> longer(file);
          for (std::size_t cycle = 0; cycle < 4 * summary.steps + 500; ++cycle)
            longer.solver.iterate();
          const std::vector<State> limits =
            Probes<2>(longer.solver, longer.definition.settings.probes).read();
          for (std::size_t p = 0; p < limits.size(); ++p)
            {
              const Summary::Values &found = summary.probes[p].values;
              const State &limit = limits[p];
              const double miss = std::max(
                {std::abs(found.at("density") / limit[0] - 1),
                 std::abs(found.at("velocity_x") / limit[1] - 1),
                 std::abs(found.at("pressure") - limit[3]) / (limit[0] * limit[1] * limit[1] / 2)});
              EXPECT_LT(miss, 5e-3) << "seed " << seed << ", by " << summary.converged_by;
              worst = std::max(worst, miss);
            }
        }
      std::cout << n_converged << " have converged, to " << worst << '\n';
      EXPECT_GE(2 * n_converged, count);
    }
  } // namespace

  TEST(Steadiness, InTimeItDoesNotDependOnTheMeshOrTheRateOfASource)
  {
    for (const Changes &changes : {Changes{"h=1/256"},
                                   {"h=1/4", "Equation/Source=0.002*(1 - u)",
                                    "Initial condition/State=0.9", "Time/End time=1e4"}})
      {
        const Summary summary = solve(test_case("false_steady", changes));
        EXPECT_TRUE(summary.steady);
        EXPECT_NEAR(summary.probes[0].values.at("u"), 1, 0.005);
      }
  }

  TEST(Steadiness, NorOnTheMachNumber)
  {
    const Summary summary = solve(test_case(
      "steady_before_the_data",
      {"Mesh/Cells=10", "Initial condition/State=1.4; 0.003; 1", "Boundary 1/State=1.5; 0.003; 1",
       "Time/Steady tolerance=1e-3", "Time/End time=1e4", "Output/Probes=0.9"}));
    EXPECT_TRUE(summary.steady);
    EXPECT_NEAR(summary.probes[0].values.at("density"), 1.5, 2e-3);
  }

  TEST(Steadiness, ItWaitsForTheData)
  {
    for (const Changes &changes :
         {Changes{},
          {"Boundary 1/State=2.1 + 0.7*tanh(8*(t - 3)); 0.5; 1"},
          {"Boundary 1/State=1.4; 0.5; 1", "Equation/Source=(t > 2)*(2.8 - density)*20; (t > "
                                           "2)*(2.8 - density)*10; (t > 2)*(2.8 - density)*2.5"}})
      {
        const Summary summary = solve(test_case("steady_before_the_data", changes));
        EXPECT_TRUE(summary.steady);
        EXPECT_NEAR(summary.probes[0].values.at("density"), 2.8, 1e-4);
      }
  }

  TEST(Steadiness, AGasAtRestIsSteady)
  {
    const Changes watch = {"Time/Steady tolerance=1e-5", "Time/End time=1e5"};
    for (const CaseFile &file :
         {test_case("outflow_under_gravity"),
          test_case("outflow_under_gravity", {"Boundary 2/Condition=wall"}),
          test_case("outflow_blows_up", {"e=0"}), test_case("outflow_blows_up", {"e=1e-3", "n=8"})})
      {
        const Summary summary = solve(changed(file, watch));
        EXPECT_TRUE(summary.steady);
        EXPECT_LT(summary.steps, 20000U);
      }
    converged(steady(test_case("outflow_under_gravity", {"Boundary 2/Condition=state"})));
    converged(steady(test_case("outflow_blows_up", {"Boundary 1/Condition=state", "n=8",
                                                    "Boundary 1/State=1.4; 0; 0; 1", "e=0"})));
  }

  TEST(Steadiness, AnEndTimeMayStandForNever)
  {
    const Summary summary = solve(test_case("long_end_time"));
    EXPECT_TRUE(summary.steady);
    EXPECT_LT(summary.maximum.at("pressure") - summary.minimum.at("pressure"), 2e-3);
  }

  TEST(Steadiness, ARoundVenturiConverges)
  {
    const double radius = 0.33 - 0.11 * std::exp(-6.75);
    EXPECT_NEAR(converged(test_case("steady_on_axis", {"Time/Most cycles=500"}))
                    .boundaries.at("exit")
                    .flux.at("density") /
                  (numbers::PI * radius * radius * lossless_flux(0.99)),
                1, 1e-3);
  }

  TEST(Steadiness, SlowFlowsAreRight)
  {
    for (const Summary::Probe &probe : converged(test_case("steady_by_forces_duct")).probes)
      EXPECT_NEAR(probe.values.at("density"), 0.7, 1e-4);
    const Summary venturi = converged(test_case("stops_by_forces", {"Time/Most cycles=500"}));
    EXPECT_NEAR(venturi.boundaries.at("exit").flux.at("density") / (0.33 * lossless_flux(0.999)), 1,
                5e-3);
  }

  TEST(Steadiness, AFewRandomFlowsAreNearTheirLimits)
  {
    expect_near_their_limits(0, 4);
  }

  TEST(Steadiness, SixtyRandomFlowsAreNearTheirLimits)
  {
    expect_near_their_limits(200, 60);
  }
} // namespace wilw::tests
