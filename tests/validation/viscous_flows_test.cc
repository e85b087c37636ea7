// Friction, heat and wakes against theory and published values. See doc/validation.md for those.

#include <wilw/io/diagnostics.h>

#include "steady/steady_cases.h"

namespace wilw::tests
{
  namespace
  {
    void
    expect_close(const std::string &what,
                 const double found,
                 const double truth,
                 const double share)
    {
      std::cout << what << ": " << found << " for " << truth << '\n';
      EXPECT_NEAR(found / truth, 1, share) << what;
    }

    /** Probes at so many even steps along a line in 2D. */
    std::string
    probes_along(const Point<2> &start, const Point<2> &end, const int n_steps)
    {
      std::string entry = "Output/Probes=";
      for (int i = 0; i <= n_steps; ++i)
        {
          const Point<2> point = start + (end - start) * i / n_steps;
          entry += to_text(point[0]) + ", " + to_text(point[1]) + ";";
        }
      return entry;
    }

    /** The place where the flow behind a body of radius 1/2 turns forwards, from its rear. */
    double
    wake_length(const Summary &summary)
    {
      const auto speed = [](const Summary::Probe &probe) { return probe.values.at("velocity_x"); };
      const auto last = std::adjacent_find(
        summary.probes.begin(), summary.probes.end(),
        [&](const auto &a, const auto &b) { return speed(a) < 0 && speed(b) >= 0; });
      return last == summary.probes.end() ? 0 :
                                            last->point[0] - 0.5 +
                                              (last[1].point[0] - last->point[0]) * speed(*last) /
                                                (speed(*last) - speed(last[1]));
    }

    /** That of the friction times the root of x, on a part of a plate. */
    double
    mean_friction(const Solver<2> &solver, const double start, const double end)
    {
      double sum = 0, length = 0;
      for (const WallPoint<2> &point : sample_walls(solver))
        if (point.point[0] > start && point.point[0] < end)
          {
            sum += point.friction[0] * std::sqrt(point.point[0]);
            length += point.area.norm();
          }
      return sum / length;
    }

    const std::string wake_probes = probes_along({0.6, 0}, {3.6, 0}, 150);
  } // namespace

  TEST(ViscousFlows, TaylorAndCouettesTorqueAndHeat)
  {
    const Summary summary = solve(test_case("taylor_couette", {"n=32", "Time/End time=0.2"}));
    const double torque = 4 * numbers::PI * 0.05 / 3;
    expect_close("inner torque", -summary.moments.at("inner")[0], torque, 1e-3);
    expect_close("outer torque", summary.moments.at("outer")[0], torque, 1e-3);
    // All the work of the inner cylinder leaves as heat.
    expect_close("heat", summary.heat.at("outer"), torque, 5e-3);
  }

  TEST(ViscousFlows, ABodyThatTurnsDragsAsAWallThatSlides)
  {
    const Summary summary = solve(
      test_case("taylor_couette", {"Boundary 1/Wall velocity=", "Boundary 1/Angle=180/pi*t"}));
    expect_close("torque", -summary.moments.at("inner")[0], 4 * numbers::PI * 0.05 / 3, 2e-3);
  }

  TEST(ViscousFlows, ALidDrivesAnAtmosphereUntilItIsSteady)
  {
    // Ghia, Ghia and Shin's velocities on the middle line, over that of the lid.
    const Summary summary = solve(test_case("lid_over_atmosphere"));
    expect_close("in the middle", summary.probes[0].values.at("velocity_x") / 0.1, -0.2109, 0.04);
    expect_close("near the floor", summary.probes[1].values.at("velocity_x") / 0.1, -0.1015, 0.04);
  }

  TEST(ViscousFlows, AToleranceCannotWaitForALidThatStartsLater)
  {
    EXPECT_THROW(solve(test_case("lid_over_atmosphere", {"Boundary 1/Wall velocity=t/1000, 0"})),
                 InputError);
  }

  TEST(ViscousFlows, AViscousAtmosphereStaysAtRest)
  {
    // What is left comes from the heat that the projection's error conducts.
    const Summary summary =
      solve(test_case("lid_over_atmosphere", {"g=1", "Boundary 1/Wall velocity=", "Mesh/Cells=6, 6",
                                              "Time/End time=1", "Time/Steady tolerance=0"}));
    for (const Summary::Probe &probe : summary.probes)
      EXPECT_NEAR(probe.values.at("velocity_y"), 0, 1e-5);
  }

  TEST(ViscousFlows, AToleranceThatIsNotMetIsPointedOut)
  {
    expect_warning(solve(test_case("lid_over_atmosphere", {"Time/End time=1"})),
                   {"Steady tolerance", "End time"});
  }

  TEST(ViscousFlows, AWallVelocityThroughTheWallIsRefused)
  {
    EXPECT_THROW(solve(test_case("lid_over_atmosphere", {"Boundary 1/Wall velocity=0, -speed"})),
                 InputError);
  }

  TEST(ViscousFlows, AChannelsFlowLeavesThroughAnOutflowAsItIs)
  {
    for (const std::string start : {"0", "1"})
      {
        const Summary summary = converged(test_case("viscous_channel", {"start=" + start}));
        expect_close("in the middle of the exit", summary.probes[0].values.at("velocity_x"), 0.03,
                     0.01);
        expect_close("fall in pressure", summary.probes[1].values.at("pressure") - 1,
                     12 * 0.002 * 0.02, 0.02);
      }
  }

  TEST(ViscousFlows, ASupersonicBoundaryLayerLeavesThroughAnOutflow)
  {
    const auto friction_before_x_1 = [](const int length) {
      Simulation<2> simulation(test_case("supersonic_plate", {with("length", length)}));
      for (int cycle = 0; cycle < 1000 && simulation.solver.iterate() > 1e-6; ++cycle)
        ;
      return mean_friction(simulation.solver, 0.9, 1);
    };
    expect_close("friction at the exit", friction_before_x_1(1), friction_before_x_1(2), 0.05);
  }

  TEST(ViscousFlows, PoiseuillesFlowInAPipe)
  {
    // The Reynolds number is 10, and the mean speed is 0.01.
    const Summary summary = converged(from_entries(
      {"Constants=mu=1.4*0.02/10, drop=8*mu*0.01*4", "Axisymmetric=true", "Equation/Viscosity=mu",
       "Mesh/Lower corner=0, 0", "Mesh/Upper corner=4, 1.1", "Mesh/Cells=16, 6",
       "Boundary 1/Name=pipe", "Boundary 1/Level set=y - 1", "Boundary 1/Condition=wall",
       "Boundary 1/Temperature=1/1.4", "Boundary 2/Sides=x-", "Boundary 2/Condition=inlet",
       "Boundary 2/State=1.4; 0.02*(1 - y^2); 0; 1", "Boundary 3/Sides=x+",
       "Boundary 3/Condition=pressure", "Boundary 3/State=1.4; 0; 0; 1",
       "Initial condition/State=1.4; 0; 0; 1", "Output/Probes=0, 0.5; 4, 0.01",
       "Time/Steady=true"}));
    constexpr double drop = 8 * 0.0028 * 0.01 * 4;
    expect_close("pressure drop", summary.probes[0].values.at("pressure") - 1, drop, 5e-3);
    expect_close("speed at the exit", summary.probes[1].values.at("velocity_x"), 0.02, 5e-3);
    expect_close("friction", summary.friction.at("pipe")[0], drop * numbers::PI, 5e-3);
  }

  TEST(ViscousFlows, HeatPassesBetweenTwoSpheres)
  {
    // The conductivity is 3.5 mu / Pr, and rises with the temperature; so its square is harmonic.
    const Summary summary = solve(from_entries(
      {"Dimension=1", "Spherical=true", "Equation/Viscosity=0.1*temperature",
       "Equation/Prandtl number=0.7", "Mesh/Lower corner=1", "Mesh/Upper corner=2", "Mesh/Cells=8",
       "Boundary 1/Sides=x-", "Boundary 1/Condition=wall", "Boundary 1/Temperature=2",
       "Boundary 2/Name=shell", "Boundary 2/Sides=x+", "Boundary 2/Condition=wall",
       "Boundary 2/Temperature=1", "Initial condition/State=1; 0; 1", "Time/End time=20"}));
    expect_close("heat", summary.boundaries.at("shell").flux.at("energy"),
                 4 * numbers::PI * 0.5 * 1.5 * 2, 1e-4);
  }

  TEST(ViscousFlows, TheSphereHasItsDragAndWake)
  {
    const Summary summary =
      converged(example("viscous_cylinder", {"re=100", "Axisymmetric=true",
                                             "Mesh/Lower corner=-64, 0", "Mesh/Upper corner=64, 64",
                                             "Mesh/Cells=4, 2", "Boundary 2/Sides=x-, x+, y+",
                                             "Output/Reference area=pi/4", wake_probes}));
    expect_close("drag", summary.coefficients.at("cylinder").at("drag"), 1.087, 0.02);
    expect_close("wake", wake_length(summary), 0.87, 0.02);
    EXPECT_TRUE(summary.warnings.empty());
  }

  TEST(ViscousFlows, SoHasAQuarterOfItInSpace)
  {
    const Summary summary = converged(
      example("viscous_cylinder",
              {"Dimension=3", "re=100", "h=1/32", "Mesh/Lower corner=-32, 0, 0",
               "Mesh/Upper corner=32, 32, 32", "Mesh/Cells=4, 2, 2",
               "Boundary 1/Shape=sphere(0, 0, 0, 0.5)", "Boundary 2/Sides=x-, x+, y+, z+",
               "Boundary 2/State=1.4; mach; 0; 0; 1", "Boundary 3/Sides=y-, z-",
               "Boundary 3/Condition=symmetry", "Initial condition/State=1.4; mach; 0; 0; 1",
               "Output/Reference state=1.4; mach; 0; 0; 1", "Output/Reference area=pi/16"}));
    expect_close("drag", summary.coefficients.at("cylinder").at("drag"), 1.087, 0.02);
  }

  TEST(ViscousFlows, AThinLayerIsPointedOut)
  {
    expect_warning(solve(example("viscous_cylinder", {"re=1000", "h=1/8", "Time/Most cycles=20"})),
                   {"boundary layer on 'cylinder'", "Cell size"});
  }

  TEST(ViscousFlows, TheCylinderHasItsDragAndWake)
  {
    for (const auto &[reynolds, drag, wake] : {std::tuple(20., 2.000, 0.91), {40., 1.4931, 2.236}})
      {
        const Summary summary =
          converged(example("viscous_cylinder", {with("re", reynolds), wake_probes}));
        expect_close("drag", summary.coefficients.at("cylinder").at("drag"), drag, 0.015);
        expect_close("wake", wake_length(summary), wake, 0.015);
      }
  }

  TEST(ViscousFlows, BlasiusFriction)
  {
    Simulation<2> simulation(test_case("flat_plate"));
    for (int cycle = 0; cycle < 500 && simulation.solver.iterate() > 1e-7; ++cycle)
      ;
    for (const double start : {0.1, 0.4, 1.2})
      expect_close("friction times the root of Re",
                   mean_friction(simulation.solver, start, 1.25 * start) / 0.007 * 100, 0.6641,
                   0.02);
  }

  TEST(ViscousFlows, TheAerofoilHasItsDrag)
  {
    const Summary summary = converged(example("viscous_naca0012"));
    expect_close("drag", summary.coefficients.at("aerofoil").at("drag"), 0.05557, 0.02);
    expect_close("friction", summary.friction.at("aerofoil")[0] / 0.175, 0.03279, 0.02);
  }

  TEST(ViscousFlows, TheVortexStreetHasItsFrequencyAndDrag)
  {
    Simulation<2> simulation(example("vortex_street"));
    simulation.solver.advance_to(70);
    // At each rise of the lift through zero: the time, and the integral of the drag.
    std::vector<std::array<double, 2>> rises;
    double lift = 1, impulse = 0;
    for (int i = 1; i <= 600; ++i)
      {
        simulation.solver.advance_to(70 + 0.05 * i);
        const Tensor<1, 2> force = compute_loads(simulation.solver).at(0).force;
        impulse += 0.05 * force[0];
        if (std::exchange(lift, force[1]) < 0 && lift >= 0)
          rises.push_back({{simulation.solver.time(), impulse}});
      }
    ASSERT_GT(rises.size(), 3U);
    const double duration = rises.back()[0] - rises[0][0];
    expect_close("Strouhal number", (rises.size() - 1) / duration, 0.1648, 0.02);
    expect_close("mean drag", 2 * (rises.back()[1] - rises[0][1]) / duration, 1.319, 0.02);
  }

  TEST(ViscousFlows, TheShockTubeHasItsTriplePoint)
  {
    Simulation<2> simulation(example("viscous_shock_tube"));
    simulation.finish();
    // The front is where the density first rises most steeply. Its oblique foot is straight, and
    // meets the upright part at the triple point.
    const auto front_at = [&](const double y) {
      std::vector<Point<2>> points;
      points.reserve(400);
      for (int i = 0; i < 400; ++i)
        points.emplace_back(0.45 + 0.0005 * i, y);
      const std::vector<State> line = Probes<2>(simulation.solver, points).read();
      int first = 8, steepest = 8;
      while (line.at(first)[0] < 1.15 * line[0][0])
        ++first;
      const auto rise = [&](const int i) { return line.at(i + 8)[0] - line[i - 8][0]; };
      for (int i = first; i < first + 16; ++i)
        steepest = rise(i) > rise(steepest) ? i : steepest;
      return points[steepest][0];
    };
    const double x = front_at(0.155),
                 y = 0.12 + 0.05 * (x - front_at(0.12)) / (front_at(0.12) - front_at(0.07));
    std::cout << "triple point " << x << ", " << y << '\n';
    EXPECT_LT(std::hypot(x - 0.58, y - 0.137), 0.01);
  }

  TEST(ViscousFlows, ADiscSettlesAtItsSpeed)
  {
    const Summary summary = solve(test_case("settling_disc"));
    expect_close("Reynolds number", -summary.bodies.at("disc").velocity[1] * 1.25 * 0.25 / 0.1,
                 17.3, 0.03);
  }
} // namespace wilw::tests
