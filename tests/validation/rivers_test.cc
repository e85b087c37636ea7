// Water over a bed against exact solutions and published values. See doc/validation.md for those.

#include "steady/steady_cases.h"

namespace wilw::tests
{
  namespace
  {
    void
    expect_depths(const Summary &summary, const std::vector<double> &depths, const double share)
    {
      for (std::size_t i = 0; i < depths.size(); ++i)
        EXPECT_NEAR(summary.probes.at(i).values.at("depth") / depths[i], 1, share) << "probe " << i;
    }
  } // namespace

  TEST(Rivers, AWhirlOverABedHasFullOrder)
  {
    expect_full_order(test_case("whirl_over_bed", {"Time/End time=0.2"}), 1, {32, 64}, "bed");
    expect_full_order(test_case("whirl_over_bed", {"Time/End time=0.2"}), 2, {32, 64}, "bed");
    expect_full_order(test_case("whirl_over_bed", {"Time/End time=0.2"}), 3, {32, 64}, "bed");
  }

  TEST(Rivers, ThackersBowlComesRound)
  {
    const Summary summary = solve(test_case("thacker"));
    const double volume = summary.initial_totals.at("depth");
    std::cout << "error: " << error_of(summary).l1 / volume << '\n';
    EXPECT_LT(error_of(summary).l1 / volume, 0.02);
    EXPECT_NEAR(summary.final_totals.at("depth") / volume, 1, 1e-12);
  }

  TEST(Rivers, WavesAtSteepShoresDieOut)
  {
    // A scheme that lifts water at a shore keeps it running at 1 or more for ever.
    for (const Changes &changes : {Changes{"n=13", "level=0.7"},
                                   {"n=13", "level=0.7", "Equation/Manning=0.02"},
                                   {"n=11", "level=0.65", "Equation/Manning=0.05"}})
      {
        const Summary summary =
          solve(changed(test_case("lake", {"wave=0.2", "Time/End time=20"}), changes));
        for (const std::string name : {"velocity_x", "velocity_y"})
          EXPECT_LT(std::max(summary.maximum.at(name), -summary.minimum.at(name)), 0.05);
      }
  }

  TEST(Rivers, RittersDamBreaksOverDryLand)
  {
    const Summary summary = solve(test_case("ritter"));
    expect_depths(summary, {4.444, 2.484, 1.090, 0.262}, 0.025);
    EXPECT_LT(summary.probes.back().values.at("depth"), 1e-10);
    EXPECT_NEAR(solve(test_case("ritter", {"n=1600"})).probes[4].values.at("depth"), 0.060, 0.006);
  }

  TEST(Rivers, AWeirHasItsCriticalDepthAndItsJump)
  {
    const Summary summary = converged(test_case("weir", {"Output/Probes=2; 10; 20; 11.4; 11.95"}));
    expect_depths(summary, {0.41374, 0.14892, 0.33}, 1e-3);
    EXPECT_LT(summary.probes[3].values.at("depth"), 0.1);
    EXPECT_GT(summary.probes[4].values.at("depth"), 0.28);
  }

  TEST(Rivers, ABackwaterCurve)
  {
    expect_depths(converged(test_case("backwater")), {1.885674, 1.962632, 2.302081, 2.615805},
                  1e-5);
  }

  TEST(Rivers, RainRunsOffAsAKinematicWave)
  {
    std::vector<double> depths;
    for (const double x : {25, 50, 75})
      depths.push_back(std::pow(1e-4 / 3.6 * x * 0.03 / std::sqrt(0.05), 0.6));
    expect_depths(solve(test_case("rain")), depths, 0.005);
  }

  TEST(Rivers, RainOnOtherSlopesRunsOffEvenly)
  {
    Random random(5);
    for (int i = 0; i < 4; ++i)
      {
        const double slope = random(0.01, 0.1), manning = random(0.015, 0.06),
                     rain = random(1e-5, 4e-5);
        const Summary summary = solve(
          test_case("rain", {with("slope", slope), with("manning", manning), with("rain", rain),
                             with("n", 20 + 20 * i), "Time/End time=3000"}));
        std::vector<double> depths;
        for (const double x : {25, 50, 75})
          depths.push_back(std::pow(rain * x * manning / std::sqrt(slope), 0.6));
        expect_depths(summary, depths, 0.01);
        EXPECT_NEAR(summary.boundaries.at("Boundary 2").flux.at("depth") / (100 * rain), 1, 0.005);
      }
  }

  TEST(Rivers, AChannelWithDryBanksHasItsUniformFlow)
  {
    const std::vector<double> depths = {2, 2 - 2 * std::pow(12 / 20.7, 2)};
    expect_depths(solve(test_case("river_with_banks", {"h=5", "Time/End time=100"})), depths,
                  0.005);
    expect_depths(converged(steady(test_case("river_with_banks", {"h=5"}))), depths, 0.005);
  }

  TEST(Rivers, AStreamFillsADryValley)
  {
    const Summary summary = solve(test_case("dry_valley"));
    expect_depths(summary, {std::pow(0.03 / std::sqrt(0.002), 0.6)}, 0.005);
    EXPECT_NEAR(summary.final_totals.at("depth"), 1000, 5);
    EXPECT_NEAR(summary.final_totals.at("dye_amount"), 0.2 * 400 + 0.7 * 600, 5);
    expect_depths(solve(test_case("dry_valley", {"slope=0.05", "q=0.05"})),
                  {std::pow(0.05 * 0.03 / std::sqrt(0.05), 0.6)}, 0.005);
  }

  TEST(Rivers, ATideFloodsALakeThroughItsRim)
  {
    const Summary summary =
      solve(test_case("lake", {"n=12", "Time/End time=6", "Boundary 1/Condition=state",
                               "Boundary 1/State=max(0, level + 0.3*min(t/2, 1) - bed); 0; 0",
                               "Output/Probes=-0.1, -0.2"}));
    EXPECT_NEAR(summary.probes[0].values.at("depth") + summary.probes[0].values.at("bed"), 1.3,
                3e-3);
  }

  TEST(Rivers, ASmoothTracerHasFullOrder)
  {
    const auto error = [](const int n) {
      return solve(test_case("dyed_gas", {with("n", n), "Time/End time=0.5"}))
        .errors.at("smooth")
        .l2;
    };
    EXPECT_GT(std::log2(error(16) / error(32)), 2.7);
  }
} // namespace wilw::tests
