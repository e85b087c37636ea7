// Vortices that the grid resolves are left alone, and those that it does not make no total
// pressure.

#include <wilw/io/diagnostics.h>

#include "geometry/facets.h"
#include "model_cases.h"
#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** Over the stream's dynamic pressure, for air at this Mach number and the pressure 1. */
    double
    total_pressure_excess(const State &primitive, const double mach)
    {
      const double square = vector_part<3>(primitive).norm_square();
      return (primitive[4] * std::pow(1 + primitive[0] * square / (7 * primitive[4]), 3.5) -
              std::pow(1 + mach * mach / 5, 3.5)) /
             (0.7 * mach * mach);
    }

    /** Puts 2,048 facets in place of a vessel's level set, which is negative about the origin. */
    Case<3>
    with_facets(Case<3> vessel)
    {
      std::vector<Facet> facets = octahedron(4);
      for (Facet &facet : facets)
        for (Point<3> &corner : facet)
          {
            const Point<3> direction = corner / corner.norm();
            double inside = 0, outside = 6;
            for (int i = 0; i < 50; ++i)
              {
                corner = direction * ((inside + outside) / 2);
                (vessel.problem.domain.value(0, corner) < 0 ? inside : outside) = corner.norm();
              }
          }
      Domain<3> domain;
      domain.add_level_set("vessel", make_polyhedron(facets), FluidSide::inside);
      vessel.problem.domain = domain;
      return vessel;
    }

    /** Half of them have facets. */
    void
    expect_stable_swirls(const unsigned int k,
                         const unsigned int first_seed,
                         const unsigned int count)
    {
      for (unsigned int seed = first_seed; seed < first_seed + count; ++seed)
        {
          const Case<3> vessel = read_case<3>(applications::random_case("swirl", k, seed, 3));
          const bool has_facets = (seed + seed / 4) % 2 == 1;
          const double rate = applications::growth_rate(has_facets ? with_facets(vessel) : vessel,
                                                        150, MPI_COMM_WORLD);
          std::cout << "degree " << k << ", seed " << seed << (has_facets ? ", facets: " : ": ")
                    << rate << std::endl;
          EXPECT_LT(rate, applications::growth_noise) << "degree " << k << ", seed " << seed;
        }
    }
  } // namespace

  TEST(Vortices, ASwirlInABallStaysAsItIs)
  {
    for (const char *capturing : {"local", "none"})
      {
        const Summary summary = solve(
          test_case("swirl_in_ball", {std::string("Discretization/Shock capturing=") + capturing}));
        EXPECT_LT(summary.errors.at("density").linf, 0.035) << capturing;
        EXPECT_LT(summary.errors.at("pressure").linf, 0.015) << capturing;
      }
  }

  TEST(Vortices, TheGuardLeavesASmoothOneAlone)
  {
    for (const auto &[k, n, error] : {std::tuple(3, 20, 3e-7), {2, 20, 1.4e-5}, {3, 12, 1e-5}})
      {
        const Summary summary =
          solve(test_case("guard_on_smooth_vortex", {degree(k), with("n", n)}));
        EXPECT_EQ(summary.boundaries.at("Boundary 1").guard_share, 0);
        EXPECT_LT(summary.errors.at("density").l2, error);
        EXPECT_EQ(summary.warnings, std::vector<std::string>());
      }
  }

  TEST(Vortices, OneWithThreeCellsPerRadiusIsNotDamped)
  {
    for (const unsigned int k : {2, 3, 4})
      for (const double u : {0., 0.3, 1.})
        {
          const std::string bell = "exp((1 - (x - u*t)^2 - y^2)/2)",
                            temperature = "(1 - (swirl*" + bell + ")^2/7)";
          const CaseFile file =
            from_entries({degree(k), "Constants=u=0, swirl=0.8", with("u", u),
                          "Mesh/Lower corner=-5, -5", "Mesh/Upper corner=7, 5", "Mesh/Cells=36, 30",
                          "Exact solution/State=" + temperature + "^2.5; u - swirl*y*" + bell +
                            "; swirl*(x - u*t)*" + bell + "; " + temperature + "^3.5",
                          "Boundary 1/Sides=x-, x+, y-, y+", "Boundary 1/Condition=periodic",
                          "Time/End time=2"});
          EXPECT_LT(solve(file).errors.at("velocity_x").l2,
                    1.02 * solve(changed(file, {"Discretization/Shock capturing=none"}))
                             .errors.at("velocity_x")
                             .l2)
            << "degree " << k << ", u = " << u;
        }
  }

  TEST(Vortices, AWingsTipMakesNoTotalPressure)
  {
    for (const Changes &changes : {Changes(), {"Time/Steady=false", "Time/End time=9"}})
      {
        Simulation<3> wing(test_case("wing_tip", changes));
        double residual = 1;
        if (wing.solver.discretization().steady)
          {
            for (int cycle = 0; cycle < 400 && residual > 1e-6; ++cycle)
              residual = wing.solver.iterate();
            EXPECT_LT(residual, 1e-6);
          }
        else
          wing.finish();
        const State tip = Probes<3>(wing.solver, wing.definition.settings.probes).read()[0];
        EXPECT_NEAR(tip[0], 1.4, 0.15);
        EXPECT_LT(total_pressure_excess(tip, 0.5), 0.05);
        double excess = 0;
        for (const auto &[center, mean] : wing.means())
          excess = std::max(excess, total_pressure_excess(mean, 0.5));
        std::cout << "excess of the cell means " << excess << '\n';
        EXPECT_LT(excess, 0.05);
      }
  }

  TEST(Vortices, NoModeGrowsAboutASwirl)
  {
    expect_stable_swirls(1, 1, 2);
    expect_stable_swirls(2, 3, 2);
  }

  TEST(GrowthInVessels, AtDegree1)
  {
    expect_stable_swirls(1, 100, 20);
  }

  TEST(GrowthInVessels, AtDegree2)
  {
    expect_stable_swirls(2, 200, 20);
  }

  TEST(GrowthInVessels, AtDegree3)
  {
    expect_stable_swirls(3, 300, 5);
  }
} // namespace wilw::tests
