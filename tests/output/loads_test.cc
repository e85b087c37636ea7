#include <wilw/io/diagnostics.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    CaseFile
    still_air(const Changes &changes)
    {
      return changed(
        from_entries({"Mesh/Lower corner=-1, 0", "Mesh/Upper corner=1, 1", "Mesh/Cells=20, 10",
                      "Initial condition/State=1.2; 0; 0; 101325", "Boundary 1/Name=body",
                      "Boundary 1/Shape=sphere(0, 0, 0.3)", "Boundary 1/Condition=wall",
                      "Boundary 2/Name=box", "Boundary 2/Sides=x-, x+, y-, y+",
                      "Boundary 2/Condition=wall", "Time/End time=0"}),
        changes);
    }
  } // namespace

  TEST(Loads, ABumpInStillAirHasNoForceGivenAReference)
  {
    EXPECT_NEAR(solve(still_air({})).forces.at("body")[1], -0.6 * 101325, 1e-3);
    const Summary summary =
      solve(still_air({"Output/Reference state=1.2; 0; 0; 101325", "Time/End time=1e-4"}));
    EXPECT_NEAR(std::hypot(summary.forces.at("body")[0], summary.forces.at("body")[1]), 0, 1e-8);
    EXPECT_TRUE(summary.coefficients.empty());
    expect_message(refusal(still_air({"Output/Reference state=1.2; x; 0; 1"})),
                   {"Reference state", "position"});
    expect_message(refusal(still_air({"Output/Reference state=1.2; 0; 0; -1"})),
                   {"Reference state", "pressure is"});
  }

  TEST(Loads, CoefficientsAreInTheAxesOfTheStream)
  {
    // The pressure falls along y, so the body is lifted by its volume. The dynamic pressure is 25.
    const Changes buoyant = {"Initial condition/State=1; 0; 0; 5 - y",
                             "Boundary 1/Shape=sphere(0.1, 0.5, 0.25)",
                             "Output/Reference state=2; 4; 3; 1",
                             "Output/Reference area=0.5",
                             "Output/Reference length=2",
                             "Output/Moment centre=-0.3, 7"};
    const Summary::Values flat = solve(still_air(buoyant)).coefficients.at("body");
    const double unit = numbers::PI / 16 / 12.5;
    EXPECT_NEAR(flat.at("drag"), 0.6 * unit, 1e-7);
    EXPECT_NEAR(flat.at("lift"), 0.8 * unit, 1e-7);
    EXPECT_NEAR(flat.at("moment"), 0.4 * unit / 2, 1e-7);

    const Summary::Values solid =
      solve(still_air({"Dimension=3", "Mesh/Lower corner=-1, -1, -1", "Mesh/Upper corner=1, 1, 1",
                       "Mesh/Cells=5, 5, 5", "Discretization/Degree=1",
                       "Initial condition/State=1; 0; 0; 0; 9 - x - 2*y - 3*z",
                       "Boundary 1/Shape=box(-0.25, -0.25, -0.25, 0.25, 0.25, 0.25)",
                       "Boundary 2/Sides=x-, x+, y-, y+, z-, z+",
                       "Output/Reference state=2; 1; 0; 0; 1", "Output/Moment centre=-1, 0, 0"}))
        .coefficients.at("body");
    for (const auto &[name, volumes] :
         {std::pair("drag", 1), {"side", 2}, {"lift", 3}, {"moment", 3}})
      EXPECT_NEAR(solid.at(name), 0.125 * volumes, 1e-9) << name;
  }

  TEST(Loads, TheFluxesAreWhatTheTotalsLose)
  {
    for (const std::string axisymmetric : {"false", "true"})
      {
        Simulation<2> duct(
          example("nozzle", {"n=20", "Axisymmetric=" + axisymmetric, "Boundary 2/Condition=outflow",
                             "Boundary 2/State=",
                             "Initial condition/State=1.2 + 0.1*x; 0.2*x + y; 0.1*y; 0.8 + y^2"}));
        duct.solver.advance_to(0.05);
        const auto outflow = [&] {
          State sum;
          for (const auto &[boundary, flux] : compute_fluxes(duct.solver))
            sum += flux;
          return sum;
        };
        const State before = compute_totals(duct.solver), early = outflow();
        duct.solver.advance_to(0.05 + 1e-5);
        for (const int c : {0, 1, 3})
          EXPECT_NEAR((before - compute_totals(duct.solver))[c] / 1e-5,
                      0.5 * (early + outflow())[c], 1e-7)
            << c;
      }
  }
} // namespace wilw::tests
