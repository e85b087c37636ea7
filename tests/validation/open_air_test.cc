#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** A square of half-width `half` with two cells per unit, and the @p far state around it. */
    CaseFile
    open_square(const Changes &flow, const std::string &far, const double half, const double layer)
    {
      return changed(from_entries({"Constants=" + with("half", half),
                                   "Mesh/Lower corner=-half, -half", "Mesh/Upper corner=half, half",
                                   "Mesh/Cells=4*half, 4*half", "Boundary 1/Sides=x-, x+, y-, y+",
                                   "Boundary 1/Condition=state", "Boundary 1/State=" + far,
                                   with("Boundary 1/Absorbing layer", layer), "Time/End time=1"}),
                     flow);
    }

    /** At points all over the square of half-width 6, and at times up to @p end. */
    std::vector<double>
    pressures(const CaseFile &file, const int end)
    {
      Simulation<2> flow(file);
      std::vector<Point<2>> points;
      for (const Index<2> &index : index_cube<2>(-3, 3))
        if (const Point<2> point(1.87 * to_tensor<2>(index));
            point[1] > flow.solver.mesh().grid.lower[1])
          points.push_back(point);
      const Probes<2> probes(flow.solver, points);
      std::vector<double> values;
      for (int i = 1; i <= 2 * end; ++i)
        {
          flow.solver.advance_to(0.5 * i);
          for (const State &state : probes.read())
            values.push_back(state[*flow.solver.equation().variables.pressure_component()]);
        }
      return values;
    }

    /** The echo with ten cells of layer around the square, over that without them. The truth is
     * from a square so large that no echo is back by the @p end. */
    double
    echo_ratio(const Changes &flow, const std::string &far, const int end, const double large)
    {
      const std::vector<double> truth = pressures(open_square(flow, far, large, 0), end);
      const auto echo = [&](const double layer) {
        const std::vector<double> found = pressures(open_square(flow, far, 6 + layer, layer), end);
        double largest = 0;
        for (std::size_t i = 0; i < truth.size(); ++i)
          largest = std::max(largest, std::abs(found[i] - truth[i]));
        return largest;
      };
      const double with_layer = echo(5), without = echo(0);
      std::cout << "echo " << with_layer << " with the layer, " << without << " without\n";
      return with_layer / without;
    }

    Changes
    sound_pulse(const double x, const double y)
    {
      return {"Equation/Name=acoustics", "Initial condition/State=exp(-0.7*((x - " + to_text(x) +
                                           ")^2 + (y - " + to_text(y) + ")^2)); 0; 0"};
    }
  } // namespace

  TEST(OpenAir, ASoundPulseHardlyEchoes)
  {
    EXPECT_LT(echo_ratio(sound_pulse(1, 2), "0; 0; 0", 22, 17), 0.1);
  }

  TEST(OpenAir, NorDoesOneThatGrazesTheLayer)
  {
    EXPECT_LT(echo_ratio(sound_pulse(3.5, 3.5), "0; 0; 0", 22, 18), 0.1);
  }

  TEST(OpenAir, NorDoesOneOnTheAxis)
  {
    Changes flow = sound_pulse(1, 0);
    flow.insert(flow.end(), {"Axisymmetric=true", "Mesh/Lower corner=-half, 0",
                             "Mesh/Cells=4*half, 2*half", "Boundary 1/Sides=x-, x+, y+"});
    EXPECT_LT(echo_ratio(flow, "0; 0; 0", 22, 17), 0.1);
  }

  TEST(OpenAir, NorDoesAVortex)
  {
    const std::string bell = "exp((1 - x^2 - y^2)/2)", cooling = "(1 - 0.002*" + bell + "^2)";
    EXPECT_LT(echo_ratio({"Initial condition/State=1.4*" + cooling + "^2.5; 0.5 - 0.1*y*" + bell +
                          "; 0.1*x*" + bell + "; " + cooling + "^3.5"},
                         "1.4; 0.5; 0; 1", 30, 22),
              0.1);
  }

  TEST(OpenAir, NothingGrowsInALayer)
  {
    Random random(4);
    for (unsigned int k = 1; k <= 3; ++k)
      {
        const std::string stream =
          "1.4; " + to_text(random(-0.8, 0.8)) + "; " + to_text(random(-0.5, 0.5)) + "; 1";
        const Summary summary = solve(
          open_square({degree(k), "Initial condition/State=" + stream + " + 0.01*exp(-x^2 - y^2)",
                       "Time/End time=400"},
                      stream, 4, 2.5));
        EXPECT_LT(summary.maximum.at("pressure") - summary.minimum.at("pressure"), 1e-6) << stream;
      }
  }

  TEST(OpenAir, AnUnfittedLayerPullsAtItsRateAndFollowsItsState)
  {
    // An exact State changes nothing. A swirl makes no sound, so it only decays at the layer's
    // rate.
    const CaseFile wave = example("vortex_disk", {"n=24", "Boundary 1/Absorbing layer=0.4"});
    EXPECT_LT(error_of(solve(wave)).l2,
              1.2 * error_of(solve(changed(wave, {"Boundary 1/Absorbing layer=0"}))).l2);
    const auto left = [](const double layer) {
      return solve(
               from_entries({"Equation/Name=acoustics", "Mesh/Lower corner=-1.1, -1.1",
                             "Mesh/Upper corner=1.1, 1.1", "Mesh/Cells=16, 16",
                             "Initial condition/State=0; -y*(x^2 + y^2)^2; x*(x^2 + y^2)^2",
                             "Boundary 1/Level set=x^2 + y^2 - 1", "Boundary 1/Condition=state",
                             "Boundary 1/State=0; 0; 0", with("Boundary 1/Absorbing layer", layer),
                             "Time/End time=0.5", "Output/Probes=0.75, 0"}))
        .probes[0]
        .values.at("velocity_y");
    };
    EXPECT_NEAR(left(0.5) / left(0), std::exp(-0.5 * 5 * 0.25 / 0.5), 0.01);
  }

  TEST(OpenAir, MisuseIsNamed)
  {
    expect_message(refusal(open_square(sound_pulse(0, 0), "0; 0; 0", 6, 10)),
                   {"cover all", "a length"});
    expect_message(refusal(example("cylinder", {"Boundary 1/Absorbing layer=1"})),
                   {"Absorbing layer", "Condition = state"});
  }
} // namespace wilw::tests
