// Bodies that move: what is kept, what goes with what, and what is refused.

#include <wilw/io/diagnostics.h>

#include "mesh/rooms.h"

namespace wilw::tests
{
  namespace
  {
    const Changes on_one_level = {"Region 1/Shape=", "Region 1/Cell size="};

    std::string
    first_entries(const int dim, const std::array<std::string, 3> &entries, const char *separator)
    {
      std::string text = entries[0];
      for (int d = 1; d < dim; ++d)
        text += separator + entries[d];
      return text;
    }

    /** The ball of a refined_room() travels with a uniform stream, through its levels. */
    CaseFile
    ball_in_a_stream(const int dim, const unsigned int seed)
    {
      const std::string state =
        "1.3; " + first_entries(dim, {{"-0.9", "-0.4", "0.2"}}, "; ") + "; 0.8";
      return refined_room(
        dim, seed,
        {"Exact solution/State=" + state, "Boundary 2/Condition=state", "Time/End time=0.15",
         "Boundary 1/Displacement=" + first_entries(dim, {{"-0.9*t", "-0.4*t", "0.2*t"}}, ", ")});
    }

    /** A blast throws a free body across a closed room. */
    CaseFile
    thrown_body(const int dim, const unsigned int seed, const std::string &shape)
    {
      return refined_room(dim, seed,
                          {at_rest(dim, "if(x > 0.6, 30, 1)"), "Boundary 1/Shape=" + shape,
                           "Boundary 1/Body density=2", "Time/End time=0.25"});
    }

    const std::string turned_square = "rotate(box(-0.2, -0.25, 0.2, 0.25), 20)";

    void
    expect_uniform(const Summary &summary)
    {
      EXPECT_GT(summary.cuts, 2U);
      for (const auto &[name, norms] : summary.errors)
        EXPECT_LT(norms.linf, 1e-12) << name;
    }

    /** With the kinetic energy of a body that has this mass and, about z, this inertia. */
    void
    expect_totals_kept(const Summary &summary, const double mass, const double inertia)
    {
      const Summary::Body &body = summary.bodies.at("body");
      const double kinetic =
        mass / 2 *
          std::inner_product(body.velocity.begin(), body.velocity.end(), body.velocity.begin(),
                             0.) +
        inertia / 2 * std::pow(body.angular_velocity.back() * numbers::PI / 180, 2);
      const Summary::Values &first = summary.initial_totals, &last = summary.final_totals;
      EXPECT_GT(kinetic, 1e-3 * first.at("energy"));
      EXPECT_NEAR(last.at("density") / first.at("density"), 1, 1e-12);
      EXPECT_NEAR((last.at("energy") + kinetic) / first.at("energy"), 1, 1e-12);
    }

    void
    expect_square_totals_kept(const CaseFile &file)
    {
      expect_totals_kept(solve(file), 2 * 0.2, 2 * 0.2 * (0.16 + 0.25) / 12);
    }
  } // namespace

  TEST(Motion, AStreamThatGoesWithTheBodyStaysUniform)
  {
    for (const int dim : {1, 2})
      for (const unsigned int k : {1, 2, 3})
        expect_uniform(solve(changed(ball_in_a_stream(dim, k), {degree(k)})));
    expect_uniform(solve(changed(ball_in_a_stream(2, 4), {"Boundary 1/Condition=state"})));
    expect_uniform(solve(changed(ball_in_a_stream(2, 5), {"Discretization/Space=P"})));
    expect_uniform(solve(changed(
      ball_in_a_stream(2, 6), {"Boundary 1/Shape=", "Boundary 1/Level set=1 - 9*x^2 - 16*y^2"})));
  }

  TEST(Motion, SoDoesOneInSpace)
  {
    expect_uniform(solve(changed(changed(ball_in_a_stream(3, 1), on_one_level), {degree(1)})));
  }

  TEST(Motion, AThinWallKeepsItsTwoSidesApart)
  {
    for (const double thickness : {0.005, 0.04})
      {
        const Summary summary =
          solve(test_case("thin_wall_moves", {with("thickness", thickness), "Time/End time=0.5"}));
        EXPECT_LT(summary.errors.at("pressure").linf, 1e-11);
        EXPECT_NEAR(summary.forces.at("sheet")[0], 9 * 0.2, 1e-11);
      }
  }

  TEST(Motion, ABodyCrossesTheSidesWithoutNoise)
  {
    expect_uniform(solve(test_case("body_crosses_side")));
    // A disc, a tip and a flat face come in.
    for (const std::string shape :
         {"sphere(-1.25, 0.02, 0.2)", "polygon(-1.02, 0.03, -1.5, 0.2, -1.5, -0.1)",
          "box(-1.3, -0.21, -1.01, 0.22)"})
      expect_uniform(solve(
        test_case("body_crosses_side", {"Boundary 1/Shape=" + shape, "Time/End time=0.7", "n=8"})));
  }

  TEST(Motion, ABodyTakesItsOwnCellsAlong)
  {
    for (const char *flow_cell : {"Refinement/Flow cell=1/8", "Refinement/Flow cell="})
      {
        Simulation<2> stream(
          test_case("moving_cell_size",
                    {flow_cell, "speed=2", "Boundary 1/Shape=sphere(-0.3, 0, 0.1)",
                     "Boundary 1/Cell size=1/32", "Initial condition/State=1.4; speed; 0; 1",
                     "Boundary 2/Condition=state", "Boundary 2/State=1.4; speed; 0; 1"}));
        stream.solver.advance_to(0.25, [](const Solver<2> &solver) {
          const Levels<2> &levels = solver.mesh().levels;
          for (const WallPoint<2> &point : sample_walls(solver))
            {
              ASSERT_EQ(levels.grid(levels.leaf_at(point.point).level).cell_size[0], 1. / 32);
              ASSERT_NEAR(point.pressure, 1, 1e-11);
            }
        });
        // Those that it has left are coarse again.
        EXPECT_LT(stream.solver.mesh().levels.leaf_at({-0.4, 0}).level, 3U);
      }
    EXPECT_EQ(solve(test_case("moving_cell_size")).level_cells.size(), 5U);
  }

  TEST(Motion, AThrownBodyKeepsTheTotals)
  {
    expect_totals_kept(solve(changed(thrown_body(1, 1, "box(0, 0.3)"), {"Mesh/Cells=14"})), 2 * 0.3,
                       0);
    expect_square_totals_kept(thrown_body(2, 1, turned_square));
    expect_square_totals_kept(changed(changed(thrown_body(2, 2, turned_square), on_one_level),
                                      {"Mesh/Cells=6, 6", "Refinement/Flow cell=1/12"}));
    // A drum on the axis.
    expect_totals_kept(solve(changed(thrown_body(2, 3, "box(-0.2, -1, 0.2, 0.4)"),
                                     {"Axisymmetric=true", "Mesh/Lower corner=-1, 0",
                                      "Mesh/Cells=7, 4", "Boundary 2/Sides=x-, x+, y+"})),
                       2 * numbers::PI * 0.16 * 0.4, 0);
  }

  TEST(Motion, TheTotalsHoldBetweenCutsToo)
  {
    Simulation<2> room(
      refined_room(2, 1,
                   {at_rest(2, "1 + x/2"), "Boundary 1/Angle=90*t", "Boundary 1/Pivot=0, 0",
                    "Boundary 3/Shape=sphere(-0.5, -0.5, 0.2)", "Boundary 3/Condition=wall",
                    "Boundary 3/Displacement=t, 0"}));
    const double mass = compute_totals(room.solver)[0];
    room.solver.advance_to(
      0.1, [&](Solver<2> &solver) { EXPECT_NEAR(compute_totals(solver)[0] / mass, 1, 1e-13); });
    EXPECT_GT(room.solver.n_meshes(), 3U);
    EXPECT_NEAR(room.solver.bodies().at("body").angle[2], 0.05 * numbers::PI, 1e-15);
    EXPECT_NEAR(room.solver.bodies().at("Boundary 3").centre[0], -0.4, 1e-12);
  }

  TEST(Motion, EachSideOfAPistonKeepsItsOwnGas)
  {
    Simulation<1> tube(changed(thrown_body(1, 1, "box(0, 0.3)"), {"Mesh/Cells=28"}));
    tube.finish();
    const double face = tube.solver.bodies().at("body").centre[0] - 0.15;
    EXPECT_LT(face, -0.2);
    // Take away all gas to the right of it.
    std::vector<double> entries(tube.solver.solution().begin(), tube.solver.solution().end());
    for (const unsigned int cell : tube.solver.mesh().owned_cells())
      for (unsigned int i = 0; i < 9 && tube.solver.mesh().point(cell)[0] > face; ++i)
        entries[tube.solver.cell_values(cell) - tube.solver.solution().data() + i] *= 1e-20;
    tube.solver.set_solution(entries, tube.solver.time());
    EXPECT_NEAR(compute_totals(tube.solver)[0], 1, 1e-13);
    expect_error("time cannot be set", [&] { tube.solver.set_solution(entries, 0); });
  }

  TEST(Motion, IsTheSameOnAnyNumberOfRanksAndLanes)
  {
    const CaseFile file = changed(thrown_body(2, 4, turned_square), {"Time/End time=0.15"});
    const Summary one = solve(changed(file, {"Discretization/SIMD=false"}), MPI_COMM_SELF),
                  all = solve(file);
    EXPECT_EQ(all.cuts, one.cuts);
    for (const int d : {0, 1})
      EXPECT_NEAR(all.bodies.at("body").velocity[d], one.bodies.at("body").velocity[d], 1e-9);
    EXPECT_NEAR(all.bodies.at("body").angle[0], one.bodies.at("body").angle[0], 1e-7);
  }

  TEST(Motion, APistonOnASpringRadiatesSound)
  {
    // m x'' + rho c x' + K x = 0, with m = 2, rho c = 0.5 and K = 50.
    Case<1> tube = read_case<1>(from_entries(
      {"Dimension=1", "Equation/Name=acoustics", "Equation/Density=0.5", "Mesh/Lower corner=-0.5",
       "Mesh/Upper corner=1.5", "Mesh/Cells=41", "Initial condition/State=0; 0",
       "Boundary 1/Name=piston", "Boundary 1/Shape=box(-1, 0)", "Boundary 1/Condition=wall",
       "Boundary 1/Body density=2", "Boundary 1/Initial velocity=1e-3", "Boundary 2/Sides=x+",
       "Boundary 2/Condition=state", "Boundary 2/State=0; 0", "Time/End time=1"}));
    tube.problem.motions.at("piston").law = [](const BodyState<1> &body, Load<1> load, double) {
      load.force[0] -= 50 * (body.centre[0] + 0.5);
      return load;
    };
    const double decay = 0.125, frequency = std::sqrt(25 - decay * decay);
    EXPECT_NEAR(Simulation<1>(tube).finish().solver.bodies().at("piston").centre[0] + 0.5,
                1e-3 / frequency * std::exp(-decay) * std::sin(frequency), 1e-7);
  }

  TEST(Motion, ALongWayThroughSoundIsWarnedOf)
  {
    const CaseFile file = changed(refined_room(2, 1, on_one_level),
                                  {"Equation/Name=acoustics", "Initial condition/State=0; 0; 0",
                                   "Mesh/Cells=12, 12", degree(1), "Time/End time=1"});
    EXPECT_TRUE(solve(changed(file, {"Boundary 1/Displacement=-0.1*t, 0"})).warnings.empty());
    expect_warning(solve(changed(file, {"Boundary 1/Displacement=-0.7*t, 0"})),
                   {"'body' has gone 4 cells", "Use Euler"});
  }

  TEST(Motion, APistonThatIsWiderThanTheBoxIsWarnedOf)
  {
    const auto shot = [](const std::string &shape) {
      return solve(from_entries(
        {"Mesh/Lower corner=0, 0", "Mesh/Upper corner=2, 0.2", "Mesh/Cells=20, 2", degree(1),
         "Initial condition/State=1; 0; 0; if(x < 1, 2, 1)", "Boundary 1/Name=piston",
         "Boundary 1/Shape=" + shape, "Boundary 1/Condition=wall", "Boundary 1/Body density=1000",
         "Boundary 2/Sides=x-, x+, y-, y+", "Boundary 2/Condition=wall", "Time/End time=0.05"}));
    };
    const Summary fitting = shot("box(0.9, 0, 1.15, 0.2)"),
                  wide = shot("box(0.9, -0.3, 1.15, 0.5)");
    EXPECT_TRUE(fitting.warnings.empty());
    expect_warning(wide, {"'piston'", "whole Shape, 200", "25%"});
    // By Newton's law, while the pressures have hardly changed.
    EXPECT_NEAR(fitting.bodies.at("piston").velocity[0], 0.2 * 0.05 / 50, 1e-6);
    EXPECT_NEAR(wide.bodies.at("piston").velocity[0], 0.2 * 0.05 / 200, 1e-7);
  }

  TEST(Motion, AFreeBodyStopsAtAWall)
  {
    for (const Changes &wall :
         {Changes{}, Changes{"Boundary 3/Shape=halfspace(0.9, 0, -1, 0.1)", "Boundary 3/Name=slope",
                             "Boundary 3/Condition=wall"}})
      {
        Simulation<2> room(
          changed(refined_room(2, 1,
                               {at_rest(2, "1"), "Boundary 1/Shape=sphere(0.4, 0, 0.33)", degree(1),
                                "Boundary 1/Body density=100", "Boundary 1/Initial velocity=1, 0"}),
                  wall));
        expect_message(
          error_message<ContactError>([&] { room.solver.advance_to(1); }),
          {"'body' has reached", wall.empty() ? "'sides'" : "'slope'", "not modelled"});
        EXPECT_NEAR(room.solver.bodies().at("body").centre[0], wall.empty() ? 0.67 : 0.568, 0.01);
        room.solver.check_state();
      }
  }

  TEST(Motion, SoDoesAPistonThatLeavesNoRoom)
  {
    const CaseFile tube =
      refined_room(1, 1, {at_rest(1, "1"), "Boundary 1/Shape=halfspace(0.3, 1)", "Mesh/Cells=14"});
    for (const auto &[changes, cause] : std::vector<std::pair<Changes, std::string>>{
           {{"Boundary 1/Displacement=t"}, "no cell lies wholly"},
           {{"Boundary 1/Displacement=t", "Boundary 1/Shape=box(0, 0.3)"}, "holds no whole cell"},
           {{"Boundary 1/Displacement=-t", "Boundary 2/Sides=x+"}, "touches side x-"}})
      {
        Simulation<1> piston(changed(tube, changes));
        const double mass = compute_totals(piston.solver)[0];
        expect_error<ContactError>(cause, [&] { piston.solver.advance_to(2); });
        EXPECT_NEAR(compute_totals(piston.solver)[0] / mass, 1, 1e-13);
      }
    expect_error<ComputationError>("jumps", [&] {
      Simulation<1>(changed(tube, {"Boundary 1/Displacement=if(t < 0.05, 0, 0.2)"})).finish();
    });
  }

  TEST(Motion, WhatCannotMoveIsRefused)
  {
    const CaseFile file = refined_room(2, 1, {at_rest(2, "1"), "Boundary 1/Displacement=t, 0"});
    for (const auto &[changes, cause] : std::vector<std::pair<Changes, std::string>>{
           {{"Boundary 1/Displacement=t"}, "2 formulas in t"},
           {{"Boundary 1/Displacement=x*t, 0"}, "t alone"},
           {{"Boundary 1/Displacement=1/t, 0"}, "not a finite number"},
           {{"Boundary 1/Shape=sphere(t, 0, 0.3)"}, "Displacement, Angle and Pivot"},
           {{"Boundary 1/Body density=1"}, "either free or prescribed"},
           {{"Boundary 1/Initial velocity=1, 0"}, "give it a Body density"},
           {{"Boundary 1/Angle=t", "Boundary 1/Axis=1, 0, 0"}, "about z only"},
           {{"Boundary 1/Condition=outflow"}, "only a wall or a state"},
           {{"Boundary 1/Treatment=wilw"}, "WILW needs all bodies to stand still"},
           {{"Boundary 2/Displacement=t, 0"}, "sides of the box cannot move"},
           {{"Discretization/Shock capturing=oedg"}, "local or none"},
           {{"Equation/Name=shallow water", "Initial condition/State=1; 0; 0"},
            "only in acoustics and in"},
           {{"Time/Steady=true", "Boundary 2/Condition=state", "Boundary 2/State=1; 0; 0; 1"},
            "no time in which"}})
      expect_message(refusal(changed(file, changes)), {cause});
  }
} // namespace wilw::tests
