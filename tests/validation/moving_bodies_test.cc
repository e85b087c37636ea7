// Flows with bodies that move, against exact solutions and published figures.

#include <wilw/io/diagnostics.h>

#include "support.h"

#include <malloc.h>

namespace wilw::tests
{
  namespace
  {
    /** Behind the shock or the rarefaction of a piston, over that of the gas at rest with c = 1. */
    double
    piston_pressure(const double speed)
    {
      const double shock = 0.6 * speed + std::sqrt(1 + 0.36 * speed * speed);
      return speed > 0 ? 1 + 1.4 * speed * shock : std::pow(1 + 0.2 * speed, 7);
    }

    /** The mean force on the body over the last fifth of the run. */
    template <int dim>
    Tensor<1, dim>
    late_force(const CaseFile &file)
    {
      Simulation<dim> flow(file);
      const double end = flow.definition.settings.end_time;
      flow.solver.advance_to(0.8 * end);
      Tensor<1, dim> impulse;
      flow.solver.advance_to(end, [&](Solver<dim> &solver) {
        impulse += solver.statistics().last_time_step * compute_loads(solver).at(0).force;
      });
      return impulse / (0.2 * end);
    }

    void
    expect_piston_pressure(const std::string &label, const double speed, const double pressure)
    {
      std::cout << label << " at speed " << speed << ": " << pressure / piston_pressure(speed)
                << " of the pressure\n";
      EXPECT_NEAR(pressure / piston_pressure(speed), 1, 0.01);
    }

    /** It lasts until a wave has gone most of the way. */
    Changes
    stroke(const double speed)
    {
      return {with("w", speed), with("Time/End time", speed > 0 ? 0.7 / (1.2 * speed + 1) : 0.35)};
    }

    /** The L2 norm of all errors; the exact solution is a uniform stream. */
    double
    disturbance(Simulation<2> &flow)
    {
      return compute_errors(flow.solver, *flow.definition.settings.exact_solution).l2.norm();
    }

    /** A disc goes twelve cells with a stream that has some noise in it. */
    void
    expect_no_growth_behind_a_disc(const unsigned int first_seed, const unsigned int n_seeds)
    {
      for (unsigned int seed = first_seed; seed < first_seed + n_seeds; ++seed)
        {
          Random random(seed);
          const unsigned int k = 1 + seed % 3;
          const double speed = random(0.2, 2.5),
                       angle = seed % 5 == 0 ? seed % 2 * numbers::PI / 4 : random(0, 6.28),
                       u = speed * std::cos(angle), v = speed * std::sin(angle), end = 1 / speed;
          Simulation<2> flow(test_case(
            "swirl",
            {degree(k), "n=24", with("u", u), with("v", v), with("cx", -u * end / 2),
             with("cy", -v * end / 2), "Exact solution/State=1; u; v; 1/1.4",
             "Initial condition/State=1 + 1e-7*sin(97*x + 61*y*y); u + 1e-7*sin(83*y); v; 1/1.4"}));
          const double first = disturbance(flow);
          flow.solver.advance_to(end / 2);
          const double middle = disturbance(flow);
          flow.solver.advance_to(end);
          std::cout << "degree " << k << ", speed " << speed << ": " << middle / first << ", then "
                    << disturbance(flow) / first << '\n';
          EXPECT_LT(middle, first) << seed;
          EXPECT_LT(disturbance(flow), middle) << seed;
        }
    }
  } // namespace

  TEST(MovingBodies, SwirlAndSpinHaveFullOrder)
  {
    for (const char *name : {"swirl", "spin"})
      for (const unsigned int k : {1, 2, 3})
        expect_full_order(test_case(name), k,
                          k < 3 ? std::vector{16, 32, 64} : std::vector{32, 64, 128}, name);
  }

  TEST(MovingBodies, SoHasAnOpenBoundaryWithASource)
  {
    const CaseFile window =
      test_case("swirl", {"Equation/Name=advection", "Equation/Velocity=1, -0.4",
                          "Equation/Source=-u", "Constants=n=8, cx=-0.113, cy=-0.071",
                          "Exact solution/State=exp(-t)*sin(3*(x - t) + 2*(y + 0.4*t))",
                          "Boundary 1/Shape=rotate(box(-0.6, -0.5, 0.4, 0.5), 10)",
                          "Boundary 1/Fluid side=inside", "Boundary 1/Condition=state",
                          "Boundary 1/Displacement=0.4*t, 0.3*t", "Boundary 1/Angle=30*t"});
    for (const unsigned int k : {1, 2})
      expect_full_order(window, k, {16, 32, 64}, "window");
  }

  TEST(MovingBodies, SoHasASphere)
  {
    // The flow turns about the sphere's axis, and is the same all along it.
    const std::string r2 = "((x - cx - u*t)^2 + (y - cy - v*t)^2)", e = "exp(-" + r2 + "/0.16)";
    const CaseFile ball = test_case(
      "swirl",
      {"Dimension=3", "Mesh/Lower corner=-0.6, -0.6, -0.5", "Mesh/Upper corner=0.5, 0.5, 0.6",
       "Mesh/Cells=n, n, n",
       "Exact solution/State=1 + " + e + "; u - (y - cy - v*t); v + (x - cx - u*t); 0.2; 1 + (" +
         r2 + " - 0.16*" + e + ")/2",
       "Boundary 1/Shape=sphere(cx, cy, 0.013, 0.3)", "Boundary 1/Displacement=u*t, v*t, 0.2*t",
       "Boundary 2/Sides=x-, x+, y-, y+, z-, z+", "Time/End time=0.15"});
    for (const unsigned int k : {1, 2})
      expect_full_order(ball, k, {8, 12, 16}, "sphere");
  }

  TEST(MovingBodies, PistonsOnALine)
  {
    const CaseFile tube = from_entries(
      {"Dimension=1", "Constants=w=1", "Mesh/Lower corner=-1", "Mesh/Upper corner=1",
       "Mesh/Cells=800", "Initial condition/State=1.4; 0; 1", "Boundary 1/Shape=halfspace(0, 1)",
       "Boundary 1/Condition=wall", "Boundary 1/Displacement=w*t", "Boundary 2/Sides=x+",
       "Boundary 2/Condition=wall"});
    for (const double speed : {2, 10, -2})
      expect_piston_pressure("line", speed, -late_force<1>(changed(tube, stroke(speed)))[0]);
  }

  TEST(MovingBodies, PistonsInAnObliqueTube)
  {
    const CaseFile tube = from_entries(
      {"Constants=w=1, n=100, turn=0.3", "Mesh/Lower corner=-0.8, -0.3",
       "Mesh/Upper corner=0.9, 0.3", "Mesh/Cells=1.7*n, 0.6*n",
       "Initial condition/State=1.4; 0; 0; 1",
       "Boundary 1/Shape=halfspace(0, 0, cos(turn), sin(turn))", "Boundary 1/Condition=wall",
       "Boundary 1/Displacement=w*t*cos(turn), w*t*sin(turn)",
       "Boundary 2/Shape=rotate(box(-0.78, -0.02, 0.85, 0.02), turn*180/pi)",
       "Boundary 2/Fluid side=inside", "Boundary 2/Condition=wall"});
    for (const double speed : {2, 10, -2})
      expect_piston_pressure(
        "tube", speed,
        late_force<2>(changed(changed(tube, stroke(speed)), {speed > 0 ? "n=100" : "n=400"}))
            .norm() /
          0.04);
  }

  TEST(MovingBodies, AFreePistonBeforeAVacuum)
  {
    const Summary summary =
      solve(from_entries({"Dimension=1", "Mesh/Lower corner=-1", "Mesh/Upper corner=1.5",
                          "Mesh/Cells=100", "Initial condition/State=1.4; 0; 1",
                          "Boundary 1/Name=piston", "Boundary 1/Shape=box(-2, 0.013)",
                          "Boundary 1/Condition=wall", "Boundary 1/Body density=1/2.013",
                          "Boundary 2/Sides=x+", "Boundary 2/Condition=wall", "Time/End time=1"}));
    EXPECT_NEAR(summary.bodies.at("piston").velocity[0], -5 * (1 - std::pow(2.2, -1. / 6)), 1e-6);
  }

  TEST(MovingBodies, ABrickTumblesInAVacuum)
  {
    // With two equal moments of inertia, the angular velocity goes round the angular momentum.
    const Summary summary = solve(from_entries(
      {"Dimension=3", "Mesh/Lower corner=-1, -1, -1", "Mesh/Upper corner=1, 1, 1",
       "Mesh/Cells=8, 8, 8", degree(1), "Initial condition/State=1e-9; 0; 0; 0; 1e-9",
       "Boundary 1/Name=brick", "Boundary 1/Shape=box(-0.4, -0.2, -0.2, 0.4, 0.2, 0.2)",
       "Boundary 1/Condition=wall", "Boundary 1/Body density=1",
       "Boundary 1/Initial angular velocity=50, 20, 0", "Boundary 2/Sides=x-, x+, y-, y+, z-, z+",
       "Boundary 2/Condition=wall", "Time/End time=1"}));
    // The moments are as 2 to 5, so it is at 45 degrees, and the period is 360 / (20 sqrt(2)).
    const double phase = 20 * std::sqrt(2.) * numbers::PI / 180;
    const std::vector<double> &spin = summary.bodies.at("brick").angular_velocity;
    EXPECT_NEAR(spin[0], 35 + 15 * std::cos(phase), 1e-4);
    EXPECT_NEAR(spin[1], 35 - 15 * std::cos(phase), 1e-4);
    EXPECT_NEAR(spin[2], -15 * std::sqrt(2.) * std::sin(phase), 1e-4);
  }

  TEST(MovingBodies, FlyingIsLikeStandingInAStream)
  {
    const CaseFile flight = from_entries(
      {"Constants=n=8, flight=2, wind=0", "Mesh/Lower corner=-7, 0", "Mesh/Upper corner=4, 4",
       "Mesh/Cells=11*n, 4*n", "Initial condition/State=1.4; wind; 0; 1",
       "Boundary 1/Shape=sphere(flight, 0, 1)", "Boundary 1/Condition=wall",
       "Boundary 2/Sides=x-, x+, y+", "Boundary 2/Condition=state",
       "Boundary 2/State=1.4; wind; 0; 1", "Boundary 3/Sides=y-", "Boundary 3/Condition=wall",
       "Time/End time=3"});
    const double flying =
                   late_force<2>(changed(flight, {"Boundary 1/Displacement=-flight*t, 0"}))[0],
                 standing = late_force<2>(changed(flight, {"flight=-4", "wind=2"}))[0];
    std::cout << "drag " << flying << " in flight, and " << standing << " at rest\n";
    EXPECT_NEAR(flying / standing, 1, 0.02);
  }

  TEST(MovingBodies, ALayerBesideOneTakesNoMoreMemoryInTime)
  {
    Simulation<2> room(test_case("layer_leak"));
    const auto heap_at = [&](const double time) {
      room.solver.advance_to(time);
      const struct mallinfo2 heap = mallinfo2();
      return static_cast<double>(heap.uordblks + heap.hblkhd);
    };
    const double early = heap_at(1);
    EXPECT_LT(heap_at(3) - early, 1e6);
  }

  TEST(MovingBodies, TheCylinderLiftsOff)
  {
    const std::vector<double> centre =
      solve(example("lift_off", {"Output/Interval=0"})).bodies.at("cylinder").centre;
    std::cout << "centre " << centre[0] << ", " << centre[1] << '\n';
    EXPECT_NEAR(centre[0], 0.33987, 0.001);
    EXPECT_NEAR(centre[1], 0.07666, 0.001);
  }

  TEST(MovingBodies, NothingGrowsBehindADisc)
  {
    expect_no_growth_behind_a_disc(1, 3);
  }

  TEST(MovingBodies, NorBehindThirtyMore)
  {
    expect_no_growth_behind_a_disc(1901, 30);
  }

  TEST(ManyCuts, KeepTheMass)
  {
    const Summary summary = solve(test_case(
      "swirl", {"Exact solution/State=", "Initial condition/State=1; 0; 0; 1",
                "Boundary 1/Shape=rotate(box(-0.3, -0.2, 0.3, 0.2), 10)",
                "Boundary 1/Displacement=0.3*sin(2*t), 0.2*sin(3*t)", "Boundary 1/Angle=50*t",
                "Boundary 2/Condition=wall", "Time/End time=36"}));
    const double drift =
      summary.final_totals.at("density") / summary.initial_totals.at("density") - 1;
    std::cout << "drift " << drift << " in " << summary.steps << " steps\n";
    EXPECT_GE(summary.steps, 5000U);
    EXPECT_NEAR(drift, 0, 1e-12);
  }

  TEST(ManyCuts, AndTheEnergyOfABlastThatThrowsABody)
  {
    constexpr double mass = 3 * 0.16, inertia = mass * 0.32 / 12;
    Case<2> room = read_case<2>(test_case(
      "swirl",
      {"Exact solution/State=", "n=20",
       "Initial condition/State=1; 0; 0; if((x + 0.7)^2 + (y + 0.5)^2 < 0.04, 100, 0.1)",
       "Boundary 1/Shape=rotate(box(-0.2, -0.2, 0.2, 0.2), 10)",
       "Boundary 1/Displacement=", "Boundary 1/Body density=3", "Boundary 2/Condition=wall"}));
    const auto drifts = [&](const std::size_t n_steps) {
      Simulation<2> flow(room);
      const State first = compute_totals(flow.solver);
      while (flow.solver.statistics().steps < n_steps)
        flow.solver.step(1000);
      const BodyState<2> body = flow.solver.bodies().at("body");
      const State last = compute_totals(flow.solver);
      const double kinetic =
        (mass * body.velocity.norm_square() + inertia * body.angular_velocity.norm_square()) / 2;
      std::cout << "after " << n_steps << " steps, at " << body.centre << ": mass "
                << last[0] / first[0] - 1 << ", energy " << (last[3] + kinetic) / first[3] - 1
                << '\n';
      EXPECT_NEAR(last[0] / first[0], 1, 1e-12);
      EXPECT_NEAR((last[3] + kinetic) / first[3], 1, 1e-12);
    };
    drifts(200);
    // A force across its path keeps it off the walls, and does no work.
    room.problem.motions.at("body").law = [](const BodyState<2> &body, Load<2> load, double) {
      load.force += 15 * cross_product_2d(body.velocity);
      return load;
    };
    drifts(5000);
  }
} // namespace wilw::tests
