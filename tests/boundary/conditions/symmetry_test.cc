#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** A blast beside a disc, both on y = 0. */
    CaseFile
    blast_and_disc(const Changes &changes)
    {
      return changed(
        from_entries({"Mesh/Lower corner=-1, -1", "Mesh/Upper corner=1, 1", "Mesh/Cells=24, 24",
                      "Initial condition/State=1; 0; 0; 1 + 0.2*exp(-20*((x + 0.4)^2 + y^2))",
                      "Boundary 1/Name=disc", "Boundary 1/Shape=sphere(0.31, 0, 0.27)",
                      "Boundary 1/Condition=wall", "Boundary 2/Sides=x-, x+, y-, y+",
                      "Boundary 2/Condition=state", "Boundary 2/State=1; 0; 0; 1",
                      "Time/End time=0.5", "Output/Probes=0, 0.2"}),
        changes);
    }
  } // namespace

  TEST(Symmetry, AHalfModelHasTheFlowOfTheWholeAndNoLoadOnItsPlane)
  {
    const Summary whole = solve(blast_and_disc({}));
    const Changes half = {"Boundary 2/Sides=x-, x+, y+", "Boundary 3/Name=plane",
                          "Boundary 3/Condition=symmetry"};
    for (const auto &[plane, tolerance] :
         {std::pair<Changes, double>{
            {"Mesh/Lower corner=-1, 0", "Mesh/Cells=24, 12", "Boundary 3/Sides=y-"}, 1e-4},
          {{"Mesh/Lower corner=-1, -0.05", "Mesh/Cells=24, 13",
            "Boundary 3/Shape=halfspace(0, 0, 0, 1)"},
           1e-2}})
      {
        const Summary summary = solve(changed(blast_and_disc(half), plane));
        const double rise = whole.probes[0].values.at("pressure") - 1,
                     force = whole.forces.at("disc")[0];
        EXPECT_NEAR(summary.probes[0].values.at("pressure") - 1, rise, tolerance * std::abs(rise));
        EXPECT_NEAR(2 * summary.forces.at("disc")[0], force, tolerance * std::abs(force));
        EXPECT_EQ(summary.forces.count("plane"), 0U);
      }
  }

  TEST(Symmetry, AFreeBodyOnAnUnfittedOneIsRefused)
  {
    expect_message(refusal(blast_and_disc(
                     {"Boundary 1/Body density=5", "Boundary 3/Condition=symmetry",
                      "Boundary 2/Sides=x-, x+, y+", "Boundary 3/Shape=halfspace(0, 0.01, 0, 1)"})),
                   {"plane of symmetry", "whole model"});
  }

  TEST(Symmetry, ItCannotMove)
  {
    expect_message(
      refusal(blast_and_disc({"Boundary 1/Condition=symmetry", "Boundary 1/Displacement=t, 0"})),
      {"only a wall"});
  }
} // namespace wilw::tests
