// The pressure on a wall: where a fluid leaves it, on a base, and at a blunt nose.

#include <wilw/io/diagnostics.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** Rayleigh's formula, over the stream's pressure. */
    double
    pitot_ratio(const double mach)
    {
      return std::pow(1.2 * mach * mach, 3.5) * std::pow(6 / (7 * mach * mach - 1), 2.5);
    }

    /** A tube from x = 0 to 1, whose gas has the pressure 1 and the speed of sound 1. */
    CaseFile
    tube_with_wall(const std::string &wall, const Changes &changes)
    {
      return changed(
        from_entries({"Dimension=1", "Constants=u=0", "Mesh/Lower corner=0", "Mesh/Upper corner=1",
                      "Mesh/Cells=40", "Initial condition/State=1.4; u; 1", "Boundary 1/Name=wall",
                      "Boundary 1/" + wall, "Boundary 1/Condition=wall", "Boundary 2/Sides=x+",
                      "Boundary 2/Condition=outflow", "Time/End time=0"}),
        changes);
    }

    const std::array<std::string, 2> fitted_and_cut = {{"Sides=x-", "Shape=halfspace(0.11, 1)"}};

    /** The error of the pressure at the nose of a cylinder or a sphere, with n cells per radius. */
    double
    pitot_error(const bool is_sphere, const double mach, const int n)
    {
      // Billig's fit gives the room that the shock needs.
      const double ahead = is_sphere ? 0.143 * std::exp(3.24 / mach / mach) :
                                       0.386 * std::exp(4.67 / mach / mach),
                   left = std::ceil((1 + 1.15 * ahead) * n + 3), right = std::ceil(0.35 * n),
                   top = std::ceil((1.3 + 2 * ahead) * n);
      CaseFile file = test_case(
        "ring_at_nose", {with("mach", mach), "Mesh/Lower corner=" + to_text(-left) + "/n, 0",
                         "Mesh/Upper corner=" + to_text(-right) + "/n, " + to_text(top) + "/n",
                         "Mesh/Cells=" + to_text(left - right) + ", " + to_text(top), with("n", n),
                         "Time/Steady tolerance=1e-6"});
      if (!is_sphere)
        file.set("Axisymmetric=false").set("Boundary 4/Sides=y-").set("Boundary 4/Condition=wall");
      const Summary summary = solve(file);
      const double error = summary.probes[0].values.at("pressure") / pitot_ratio(mach) - 1;
      std::cout << (is_sphere ? "sphere" : "cylinder") << ", Mach " << mach << ", n = " << n << ": "
                << 100 * error << "%, with " << ahead * n << " cells to the shock\n";
      EXPECT_GT(summary.probes[1].values.at("velocity_y"), 0) << "a ring at Mach " << mach;
      return std::abs(error);
    }
  } // namespace

  TEST(WallPressures, AreThoseOfTheRiemannProblem)
  {
    for (const std::string &wall : fitted_and_cut)
      for (const double u : {-8., -2., -0.2, 0.2, 1., 3., 4.9, 7.})
        {
          // A fan, or the shock that stops the gas.
          const double shock = -0.6 * u + std::sqrt(0.36 * u * u + 1),
                       exact = u > 0 ? std::pow(std::max(1 - u / 5, 0.), 7) : 1 - 1.4 * u * shock;
          EXPECT_NEAR(-solve(tube_with_wall(wall, {with("u", u)})).forces.at("wall")[0], exact,
                      1e-12 * (1 + exact))
            << wall << ", u = " << u;
        }
  }

  TEST(WallPressures, NeverPullOnGasOrWater)
  {
    const Changes water = {"Equation/Name=shallow water", "Equation/Gravity=1",
                           "Initial condition/State=1; 1.5"};
    const std::vector<CaseFile> files = {
      tube_with_wall(fitted_and_cut[0], {"u=2"}), tube_with_wall(fitted_and_cut[1], {"u=2"}),
      tube_with_wall(fitted_and_cut[0], water), tube_with_wall(fitted_and_cut[1], water),
      tube_with_wall("Shape=halfspace(0.51, 1)", {"Boundary 1/Displacement=-2*t"})};
    // Behind the fans: (1 - u/5)^7, and half of (1 - u/2)^4.
    const std::array<double, 5> exact = {{0.028, 0.028, 0.00195, 0.00195, 0.028}};
    for (std::size_t i = 0; i < files.size(); ++i)
      {
        Simulation<1> tube(changed(files[i], {"Mesh/Cells=400"}));
        double push = 0;
        tube.solver.advance_to(0.2, [&](const Solver<1> &solver) {
          push = -compute_loads(solver).at(0).force[0];
          EXPECT_GE(push, 0) << "case " << i << ", t = " << solver.time();
        });
        EXPECT_NEAR(push, exact[i], 0.005) << "case " << i;
      }
  }

  TEST(WallPressures, AThinFinHasNoMoreDragThanWithAVacuumOnItsBase)
  {
    for (const Changes &changes : {Changes(),
                                   {"Discretization/Flux=hllc"},
                                   {"Time/Steady=true", "Time/End time="},
                                   {"n=16"}})
      {
        // The oblique shock gives the faces the pressure 1.13601.
        const Summary summary = solve(test_case("base_drag", changes));
        EXPECT_LT(summary.forces.at("fin")[0], 1.13601 * 0.08);
        EXPECT_GT(summary.forces.at("fin")[0], 0.13601 * 0.08);
        EXPECT_EQ(summary.status, "finished");
      }
  }

  TEST(WallPressures, ASpheresNoseHasNoRing)
  {
    const Summary summary = solve(test_case("ring_at_nose"));
    EXPECT_NEAR(summary.probes[0].values.at("pressure") / pitot_ratio(3), 1, 0.01);
    EXPECT_GT(summary.probes[1].values.at("velocity_y"), 0);
    EXPECT_LT(pitot_error(true, 2, 40), 0.01);
  }

  TEST(WallPressures, BluntNosesHaveThePitotPressure)
  {
    for (const double mach : {2, 3, 6, 10})
      for (const int n : {15, 25, 50})
        {
          // The gas that turns aside within the captured shock takes momentum along, in proportion
          // to the shock's thickness over its distance from the nose.
          EXPECT_LT(pitot_error(true, mach, n), n == 50 || mach < 3 ? 0.01 : 0.6 / n);
          if (n * n < 700 * mach)
            {
              EXPECT_LT(pitot_error(false, mach, n), n < 50 ? 0.015 : 0.01);
            }
        }
  }
} // namespace wilw::tests
