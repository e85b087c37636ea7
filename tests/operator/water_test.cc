// What must hold exactly for water over a bed, and for tracers.

#include "support.h"

#include <random>

namespace wilw::tests
{
  namespace
  {
    double
    fastest(const Summary &summary)
    {
      double speed = 0;
      for (const auto *const values : {&summary.minimum, &summary.maximum})
        for (const auto &[name, value] : *values)
          if (name.rfind("velocity", 0) == 0)
            speed = std::max(speed, std::abs(value));
      return speed;
    }

    void
    expect_kept(const Summary &summary, const std::string &name)
    {
      EXPECT_NEAR(summary.final_totals.at(name) / summary.initial_totals.at(name), 1, 1e-12)
        << name;
    }

    CaseFile
    small_lake(const Changes &changes)
    {
      return changed(test_case("lake", {"n=12", "Time/End time=0.1"}), changes);
    }
  } // namespace

  TEST(Water, ALakeStaysAtRestOverRandomBeds)
  {
    std::mt19937 random(33);
    std::uniform_real_distribution<double> between(0.2, 1.2);
    for (const unsigned int k : {1, 2, 3, 2})
      {
        const std::string shift = to_text(between(random));
        const Summary summary = solve(
          small_lake({degree(k), with("level", between(random)), "Equation/Manning=0.02",
                      "Equation/Bed=abs(sin(4*x + " + shift + "))*y^2 + if(x*y > 0.2*" + shift +
                        ", 0.4, 0) + 1.5*exp(-9*(x^2 + (y - " + shift + " + 0.7)^2))"}));
        EXPECT_LT(fastest(summary), 1e-12);
        EXPECT_LT(summary.minimum.at("depth"), 1e-10) << "there is no island";
        EXPECT_EQ(summary.warnings, std::vector<std::string>());
      }
  }

  TEST(Water, SoItDoesBesideOpenBoundaries)
  {
    for (const std::string condition : {"state", "pressure", "inlet"})
      EXPECT_LT(fastest(solve(small_lake({"Boundary 1/Condition=" + condition,
                                          "Boundary 1/State=max(0, level - bed); 0; 0"}))),
                1e-12)
        << condition;
    EXPECT_LT(fastest(solve(small_lake({"Boundary 1/Condition=outflow"}))), 1e-12);
  }

  TEST(Water, SoItDoesThroughRegrids)
  {
    // The dye reacts to a sharp front, so the cells change while the water stands still.
    const Summary summary =
      solve(small_lake({"Refinement/Flow cell=1/24", "Equation/Tracers=dye",
                        "Initial condition/State=max(0, level - bed); 0; 0; (x + 0.1)/2",
                        "Equation/Source=0; 0; 0; 60*depth*dye*(1 - dye^2)"}));
    EXPECT_GT(summary.regrids, 0U);
    EXPECT_LT(fastest(summary), 1e-12);
    expect_kept(summary, "depth");
  }

  TEST(Water, WavesKeepItsVolumeAndItsDye)
  {
    const Summary summary = solve(small_lake(
      {"Refinement/Flow cell=1/12", "Equation/Tracers=dye",
       "Initial condition/State=max(0, level + 0.3*x - bed); 0; 0; if(y > 0.1, 0.7, 0.2)"}));
    EXPECT_GT(fastest(summary), 0.1);
    expect_kept(summary, "depth");
    expect_kept(summary, "dye_amount");
    EXPECT_GT(summary.minimum.at("dye"), 0.2 - 1e-9);
    EXPECT_LT(summary.maximum.at("dye"), 0.7 + 1e-9);
  }

  TEST(Water, DryLandHasNoVelocityInTheSummary)
  {
    const Summary summary = solve(test_case("thacker", {"n=12", "Time/End time=1e-10"}));
    EXPECT_LT(summary.minimum.at("depth"), 1e-10);
    EXPECT_NEAR(summary.minimum.at("velocity_y") / summary.maximum.at("velocity_y"), 1, 1e-3);
    EXPECT_LT(summary.errors.at("velocity_y").linf, 1e-3);
  }

  TEST(Water, WhatItCannotDoIsRefused)
  {
    for (const auto &[change, phrase] :
         {std::pair("Initial condition/State=level - bed; 0; 0", "max(0, level - bed)"),
          {"Initial condition/State=1; 0; 0; 0", "needs 3"},
          {"Equation/Bed=t", "cannot depend on t"},
          {"Equation/Manning=-1", "0 or more"},
          {"Boundary 1/Treatment=wilw", "conservative"},
          {"Boundary 1/Displacement=t, 0", "remove its motion"},
          {"Discretization/Positivity limiter=false", "Positivity limiter"},
          {"Equation/Tracers=dye salt", "commas"},
          {"Equation/Tracers=depth", "cannot be named"}})
      expect_message(refusal(small_lake({change})), {phrase});
  }

  TEST(Tracers, StayBetweenTheirBoundsAndLeaveTheGasAlone)
  {
    const Changes small = {"n=8", "Time/End time=0.3", "Boundary 1/Treatment=conservative"};
    const Summary dyed = solve(test_case("dyed_gas", small)),
                  plain =
                    solve(changed(test_case("dyed_gas", small),
                                  {"Equation/Tracers=", "Exact solution/State=1 + "
                                                        "0.2*sin(2*(x - 0.7*t)); 0.7; 0.3; 1"}));
    EXPECT_NEAR(error_of(dyed).l2 / error_of(plain).l2, 1, 1e-4);
    EXPECT_GT(dyed.minimum.at("sharp"), 5 - 1e-9);
    EXPECT_LT(dyed.maximum.at("sharp"), 35 + 1e-9);
  }

  TEST(Tracers, AreKeptThroughShocksRoundAnAxis)
  {
    const Summary summary = solve(from_entries(
      {"Axisymmetric=true", "Equation/Tracers=smoke, one", "Mesh/Lower corner=-1, 0",
       "Mesh/Upper corner=1, 1", "Mesh/Cells=12, 6", "Boundary 1/Shape=sphere(0, 0, 0.93)",
       "Boundary 1/Fluid side=inside", "Boundary 1/Condition=wall", "Time/End time=0.15",
       "Initial condition/State=1; 0; 0; if(x^2 + y^2 < 0.3, 20, 1); x^2 + y^2 < 0.3; 1"}));
    expect_kept(summary, "smoke_amount");
    EXPECT_GT(summary.minimum.at("smoke"), -1e-9);
    EXPECT_LT(summary.maximum.at("smoke"), 1 + 1e-9);
    EXPECT_NEAR(summary.minimum.at("one"), 1, 1e-9);
  }
} // namespace wilw::tests
