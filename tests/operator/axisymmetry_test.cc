#include <wilw/io/diagnostics.h>
#include <wilw/io/expression.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** A ball of gas with a cone on its axis and a ring around it. */
    CaseFile
    round_vessel(const std::string &state, Random &random)
    {
      return from_entries(
        {"Axisymmetric=true",
         "Constants=" + with("cx", random(-0.05, 0.05)) + ", " + with("slope", random(0.3, 1)),
         "Initial condition/State=" + state, "Mesh/Lower corner=-1.1, 0",
         "Mesh/Upper corner=1.1, 1.1", "Mesh/Cells=20, 11", "Boundary 1/Name=vessel",
         "Boundary 1/Shape=sphere(cx, 0, 1)", "Boundary 1/Fluid side=inside",
         "Boundary 1/Condition=wall", "Boundary 2/Name=cone",
         "Boundary 2/Shape=polygon(0.22, 0,  0.53, -0.31*slope,  0.53, 0.31*slope)",
         "Boundary 2/Condition=wall", "Boundary 3/Name=ring",
         "Boundary 3/Shape=sphere(-0.2, 0.55, 0.15)", "Boundary 3/Condition=wall",
         "Time/End time=0.3"});
    }
  } // namespace

  TEST(Axisymmetry, RestIsKeptInTheVolumeOfAFullTurn)
  {
    Random random(1);
    for (unsigned int k = 1; k <= 3; ++k)
      {
        const CaseFile file = changed(round_vessel("1.3; 0; 0; 0.7", random), {degree(k)});
        const Summary summary = solve(file);
        for (const auto *extreme : {&summary.minimum, &summary.maximum})
          for (const auto &[name, value] :
               {std::pair("velocity_x", 0.), {"velocity_y", 0.}, {"pressure", 0.7}})
            EXPECT_NEAR(extreme->at(name), value, 1e-12) << k;
        const double base = 0.31 * parse_constants(file.get("Constants")).at("slope"),
                     pi = numbers::PI;
        EXPECT_NEAR(summary.volume,
                    4 * pi / 3 - pi * base * base * 0.31 / 3 - 2 * pi * pi * 0.55 * 0.0225, 1e-5);
        EXPECT_NEAR(summary.boundaries.at("vessel").area, 4 * pi, 1e-4);
        EXPECT_NEAR(summary.final_totals.at("density"), 1.3 * summary.volume, 1e-12);
        EXPECT_EQ(summary.warnings, std::vector<std::string>());
      }
  }

  TEST(Axisymmetry, AClosedBlastKeepsMassAndEnergy)
  {
    Random random(2);
    for (const Changes &changes :
         {Changes{degree(1)}, Changes{degree(2)}, Changes{degree(3), "Time/End time=0.1"},
          Changes{"Discretization/Shock capturing=oedg", "Time/End time=0.1"}})
      {
        const Summary summary = solve(changed(
          round_vessel("1; 0; 0; if((x + 0.3)^2 + y^2 < 0.06, 100, 0.1)", random), changes));
        for (const char *name : {"density", "energy"})
          {
            std::cout << "drift "
                      << summary.final_totals.at(name) / summary.initial_totals.at(name) - 1
                      << '\n';
            EXPECT_NEAR(summary.final_totals.at(name) / summary.initial_totals.at(name), 1, 1e-12);
          }
      }
  }

  TEST(Axisymmetry, HasFullOrderUpToTheAxis)
  {
    // The lowest radial mode of a rigid ball, and a gas that expands evenly.
    const std::string r = "(4.493409457909064*sqrt(x^2 + y^2 + 1e-12))",
                      swing = "(sin(" + r + ")/" + r + " - cos(" + r + "))/" + r +
                              "^2*4.493409457909064*sin(4.493409457909064*t)";
    const CaseFile sound = from_entries(
      {"Axisymmetric=true", "Constants=n=1", "Equation/Name=acoustics",
       "Exact solution/State=sin(" + r + ")/" + r + "*cos(4.493409457909064*t); x*" + swing +
         "; y*" + swing,
       "Mesh/Lower corner=-1.13, 0", "Mesh/Upper corner=1.07, 1.1", "Mesh/Cells=2*n, n",
       "Boundary 1/Level set=x^2 + y^2 - 1", "Boundary 1/Condition=wall", "Time/End time=0.5"});
    const CaseFile gas =
      changed(sound, {"Equation/Name=euler", "Boundary 1/Condition=state",
                      "Exact solution/State=(1 + 0.2*sin((3*x + 4*y^2/(1 + t))/(1 + t)))/(1 + "
                      "t)^3; x/(1 + t); y/(1 + t); 1/(1 + t)^4.2"});
    for (unsigned int k = 1; k <= 3; ++k)
      {
        expect_full_order(sound, k, {8, 12, 16, 24}, "sound");
        expect_full_order(gas, k, {8, 12, 16, 24}, "gas");
        const auto worst = [&](const int n) {
          return error_of(solve(changed(sound, {degree(k), with("n", n)}))).linf;
        };
        const double order = std::log2(worst(6) / worst(24)) / 2;
        std::cout << "order of the largest error: " << order << '\n';
        EXPECT_GT(order, k + 0.5);
      }
  }

  TEST(Axisymmetry, TheConeHasTaylorAndMaccollsPressure)
  {
    // The digits are from integrating their equation.
    const Summary summary = solve(example("cone", {"Output/Probes=0.8, 0.8*slope"}));
    std::cout << "pressure " << summary.probes[0].values.at("pressure") << ", drag coefficient "
              << summary.coefficients.at("cone").at("drag") << '\n';
    EXPECT_NEAR(summary.probes[0].values.at("pressure") / 1.5663, 1, 0.003);
    EXPECT_NEAR(summary.coefficients.at("cone").at("drag") / 0.20225, 1, 0.01);
    EXPECT_EQ(summary.forces.at("cone")[1], 0);
  }

  TEST(Axisymmetry, WhatCannotBeIsRefused)
  {
    expect_message(refusal(example("cone", {"Mesh/Lower corner=-0.2, -0.8"})), {"y = 0"});
    expect_message(refusal(example("cone", {"Boundary 1/Treatment=wilw"})),
                   {"'cone'", "conservative"});
    expect_message(refusal(example("cone", {"Discretization/Space=P"})), {"Space = Q"});
    expect_message(refusal(example("pier", {"Axisymmetric=true"})), {"only for acoustics and for"});
    expect_message(refusal(example("euler_1d", {"Axisymmetric=true"})), {"Dimension = 2"});
  }
} // namespace wilw::tests
