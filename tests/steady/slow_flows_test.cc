// Steady flows far slower than their sound, against Bernoulli's law and potential theory.

#include "steady_cases.h"

namespace wilw::tests
{
  namespace
  {
    /** A duct that narrows from 0.33 to 0.22 and widens again. */
    CaseFile
    duct(const Changes &changes)
    {
      return test_case("stops_by_forces", changes);
    }

    double
    mass_flow(const CaseFile &file, const bool is_quick = true)
    {
      const Summary summary = is_quick ? converged(file) : solve(file);
      EXPECT_LE(summary.steps, is_quick ? 500U : 2000U);
      return summary.boundaries.at("exit").flux.begin()->second;
    }

    const double width = 0.33 - 0.11 * std::exp(-6.75);
  } // namespace

  TEST(SlowFlows, TakeAsManyCyclesAtAnyMachNumber)
  {
    std::vector<double> cycles;
    for (const double mach : {0.001, 0.03, 0.5})
      {
        const Summary summary = converged(test_case("slow_aerofoil", {with("mach", mach)}));
        cycles.push_back(summary.steps);
        if (mach < 0.1)
          {
            EXPECT_NEAR(summary.coefficients.at("aerofoil").at("lift") / 0.3587, 1, 2e-3);
          }
      }
    const auto [fewest, most] = std::minmax_element(cycles.begin(), cycles.end());
    EXPECT_LE(*most, std::min(500., 2 * *fewest));
  }

  TEST(SlowFlows, EachConditionKeepsItsMeaning)
  {
    // A difference of pressure drives a flow by Bernoulli's law out of a reservoir.
    constexpr double drop = 1e-5;
    const double by_bernoulli = width * std::sqrt(2 * 1.4 * drop);
    EXPECT_NEAR(mass_flow(duct({with("back", 1 - drop)})) / by_bernoulli, 1, 1e-3);
    // HLLC's residual stalls here, so it ends by the mean of its forces.
    EXPECT_NEAR(mass_flow(duct({with("back", 1 - drop), "Discretization/Flux=hllc"}), false) /
                  by_bernoulli,
                1, 1e-3);
    EXPECT_NEAR(mass_flow(duct(
                  {"back=1", "Boundary 1/Condition=inlet", "Boundary 1/State=0.7; 0.002; 0; 1"})) /
                  (width * 0.7 * 0.002),
                1, 1e-3);
    // Between two states it is only a sound wave, whose speed is that over twice the impedance.
    EXPECT_NEAR(
      mass_flow(duct({"back=0.99", "Boundary 1/Condition=state", "Boundary 2/Condition=state"}),
                false) /
        (width * 0.01 / 2),
      1, 0.01);
  }

  TEST(SlowFlows, WaterDipsInAThroat)
  {
    // The head is constant along a streamline, and both probes lie on one.
    const Summary summary = converged(
      duct({"Equation/Name=shallow water", "Equation/Gravity=10", "Initial condition/State=1; 0; 0",
            "Boundary 1/Condition=inlet", "Boundary 1/State=1; 0.01; 0", "Boundary 2/State=1; 0; 0",
            "Output/Probes=0, 0.1; -1.4, 0.15"}));
    EXPECT_LE(summary.steps, 500U);
    const auto head = [&](const int p) {
      const Summary::Values &at = summary.probes[p].values;
      return at.at("depth") - 1 + std::pow(at.at("velocity_x"), 2) / 20;
    };
    EXPECT_NEAR(summary.probes[0].values.at("velocity_x") / (0.01 * width / 0.22), 1, 0.02);
    EXPECT_NEAR(head(0) / head(1), 1, 1e-3);
  }

  TEST(SlowFlows, ASourceMayDriveThem)
  {
    // The push adds to the head what it does over the duct's length of 3.
    EXPECT_NEAR(mass_flow(duct({"back=1", "Equation/Source=0; 1e-5; 0; 1e-5*velocity_x"})) /
                  (width * std::sqrt(2 * 1.4 * 3e-5)),
                1, 2e-3);
  }
} // namespace wilw::tests
