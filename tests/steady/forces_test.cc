// What a steady run does for the forces on a body: its trailing edge, its shocks, its wake, and a
// polar.

#include <wilw/io/study.h>

#include "steady_cases.h"

#include <filesystem>

#include <unistd.h>

namespace wilw::tests
{
  namespace
  {
    double
    lift_of(const Summary &summary)
    {
      return summary.coefficients.at("aerofoil").at("lift");
    }

    /** The most that the lift differs from its mean, as a share, over random places of the grid. */
    double
    spread_of_lift(const double cell, const int n_places)
    {
      const std::string table = WILW_APPLICATIONS "/cases/geometry/naca0012_extended.dat";
      Random random(30);
      std::vector<double> lifts;
      lifts.reserve(n_places);
      for (int i = 0; i < n_places; ++i)
        lifts.push_back(lift_of(converged(from_entries(
          {"Constants=u=0.5*cos(pi/144), v=0.5*sin(pi/144), dx=0, dy=0",
           with("dx", random(0, cell)), with("dy", random(0, cell)),
           "Mesh/Lower corner=dx - 1024, dy - 1024", "Mesh/Upper corner=dx + 1024, dy + 1024",
           "Mesh/Cells=4, 4", with("Refinement/Smallest cell", cell), "Boundary 1/Name=aerofoil",
           "Boundary 1/Shape=curve(\"" + table + "\")", "Boundary 1/Condition=wall",
           "Boundary 2/Sides=x-, x+, y-, y+", "Boundary 2/Condition=state",
           "Boundary 2/State=1.4; u; v; 1", "Initial condition/State=1.4; u; v; 1",
           "Output/Reference state=1.4; u; v; 1", "Time/Steady=true"}))));
      const double mean = std::accumulate(lifts.begin(), lifts.end(), 0.) / n_places;
      const auto [least, most] = std::minmax_element(lifts.begin(), lifts.end());
      std::cout << "lift from " << *least << " to " << *most << '\n';
      EXPECT_NEAR(mean / 0.180346, 1, 0.01);
      return std::max(*most - mean, mean - *least) / mean;
    }
  } // namespace

  TEST(SteadyForces, LiftHardlyDependsOnWhereTheGridCutsTheEdge)
  {
    EXPECT_LT(spread_of_lift(1. / 64, 10), 0.01);
  }

  TEST(SteadyForces, StillLessOnAFineGrid)
  {
    EXPECT_LT(spread_of_lift(1. / 1024, 10), 0.002);
  }

  TEST(SteadyForces, AShockOnTheBodyGetsCellsByItself)
  {
    // Vassberg and Jameson's codes give lifts up to 0.3562. The geometry's cells alone give 0.371.
    const Summary summary =
      converged(example("naca0012", {"mach=0.8", "Refinement/Smallest cell=1/8192"}));
    EXPECT_GT(summary.regrids, 0U);
    EXPECT_NEAR(lift_of(summary) / 0.3562, 1, 0.015);
    EXPECT_EQ(converged(example("naca0012", {"Refinement/Smallest cell=1/64"})).regrids, 0U);
  }

  TEST(SteadyForces, SoDoesOneAheadOfIt)
  {
    // This is Taylor and Maccoll's pressure on a cone of 10 degrees at Mach 3.
    const Summary summary = converged(from_entries(
      {"Constants=r=tan(pi/18)", "Axisymmetric=true", "Mesh/Lower corner=-0.25, 0",
       "Mesh/Upper corner=1, 0.75", "Mesh/Cells=10, 6", "Refinement/Smallest cell=1/128",
       "Boundary 1/Name=cone", "Boundary 1/Shape=polygon(0, 0, 2, -2*r, 2, 2*r)",
       "Boundary 1/Condition=wall", "Boundary 2/Sides=x-, x+, y+", "Boundary 2/Condition=state",
       "Exact solution/State=1.4; 3; 0; 1", "Output/Reference state=1.4; 3; 0; 1",
       "Output/Reference area=pi*r^2", "Time/Steady=true"}));
    EXPECT_NEAR(summary.coefficients.at("cone").at("drag") / 0.0875, 1, 0.003);
  }

  TEST(SteadyForces, AWakeEndsWithItsMeanAndItsSwing)
  {
    const Summary summary = solve(test_case("plate_with_wake"));
    EXPECT_EQ(summary.status, "averaged");
    EXPECT_FALSE(summary.steady);
    expect_warning(summary, {"no steady state", "Steady = false"});
    // The drag coefficient lies between Kirchhoff's 0.88 and the measured 2.
    const double drag = summary.forces.at("body")[0], dynamic_pressure = 0.7 * 0.3 * 0.3;
    EXPECT_NEAR(drag / dynamic_pressure, 1.44, 0.56);
    EXPECT_GT(summary.swings.at("body").force[0], 1e-5 * drag);
    EXPECT_LT(summary.swings.at("body").force[0], drag);
  }

  TEST(SteadyForces, APolarAgreesWithSingleRunsInFewerCycles)
  {
    const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("wilw_polar_" + std::to_string(getpid()));
    const CaseFile foil =
      example("naca0012", {"mach=0.3", "Refinement/Smallest cell=1/256", "Output/Fields=false",
                           "Output/Directory=" + folder.string()});
    const std::vector<Summary> polar = run_sweep(foil, "attack=1,2,3,4", MPI_COMM_WORLD);
    std::filesystem::remove_all(folder);
    const Summary single = converged(changed(foil, {"attack=4"}));
    EXPECT_NEAR(lift_of(polar.back()) / lift_of(single), 1, 3e-4);
    EXPECT_LT(polar.back().steps, 0.6 * single.steps);
  }
} // namespace wilw::tests
