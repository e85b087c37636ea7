#include "support.h"

namespace wilw::tests
{
  namespace
  {
    using Measure = std::function<double(const CaseFile &)>;

    Measure
    error_in(const std::string &name)
    {
      return [=](const CaseFile &file) { return solve(file).errors.at(name).l2; };
    }

    /** Root mean square, for gas that starts with density 1.4 and pressure 1. */
    double
    entropy_error(const CaseFile &file)
    {
      double sum = 0;
      const std::vector<std::pair<Point<2>, State>> points = Simulation<2>(file).finish().points();
      for (const auto &[point, state] : points)
        sum += std::pow(state[3] / std::pow(state[0] / 1.4, 1.4) - 1, 2);
      return std::sqrt(sum / points.size());
    }

    /** Returns the default's error. */
    double
    expect_undamped(const CaseFile &file, const Measure &measure, const double most_ratio = 1.3)
    {
      const double own = measure(file),
                   plain = measure(changed(file, {"Discretization/Shock capturing=none"}));
      std::cout << file.file_name << ", degree " << file.get("Discretization/Degree") << ": error "
                << own << ", " << own / plain << " times that with none\n";
      EXPECT_LT(own, most_ratio * plain) << file.file_name;
      return own;
    }
  } // namespace

  TEST(DefaultSmooth, RestShearAndSound)
  {
    for (unsigned int k = 1; k <= max_degree; ++k)
      {
        const double ratio = k == 1 ? 2 : 1.3, scale = k == 1 ? 1000 : 1;
        EXPECT_LT(expect_undamped(
                    test_case("column", {degree(k)}),
                    [](const CaseFile &file) { return solve(file).errors.at("velocity_x").linf; },
                    ratio),
                  1e-3 * scale);
        EXPECT_LT(expect_undamped(test_case("shear", {degree(k), k == 1 ? "Mesh/Cells=2, 16" :
                                                                          "Mesh/Cells=4, 32"}),
                                  error_in("velocity_x"), ratio),
                  1e-4 * scale);
        EXPECT_LT(expect_undamped(test_case("sound", {degree(k), k == 1 ? "m=16" : "m=8"}),
                                  error_in("pressure"), ratio),
                  2e-5 * scale);
      }
  }

  TEST(DefaultSmooth, WavesOfAnyAmplitudeInAGasInWaterAndInAScalar)
  {
    Random random(12);
    for (unsigned int k = 1; k <= max_degree; ++k)
      {
        const double ratio = k == 1 ? 2 : 1.3;
        const CaseFile file = test_case("sound", {degree(k), k < 3 ? "m=16" : "m=8",
                                                  "Time/End time=2", with("a", random(0.05, 0.5))});
        expect_undamped(changed(file, {"Equation/Name=euler",
                                       "Exact solution/State=1 + a*sin(2*pi*(x - t)); 1; 1"}),
                        error_in("density"), ratio);
        expect_undamped(
          changed(file,
                  {"Equation/Name=shallow water", "Equation/Gravity=1",
                   "Exact solution/State=1 + 1e-5*sin(2*pi*(x - t)); 1e-5*sin(2*pi*(x - t))"}),
          error_in("depth"), ratio);
        expect_undamped(changed(file, {"Equation/Name=advection", "Equation/Velocity=1",
                                       "Exact solution/State=a*sin(2*pi*(x - t))"}),
                        error_in("u"), ratio);
      }
  }

  TEST(DefaultSmooth, GreshosVortexKeepsItsEnergy)
  {
    for (const unsigned int k : {2, 3})
      expect_undamped(test_case("gresho", {degree(k), "n=16", "Time/End time=0.2"}),
                      error_in("velocity_x"));
    const auto energy = [](const Simulation<2> &simulation) {
      double sum = 0;
      for (const auto &[point, state] : simulation.points())
        sum += state[0] * vector_part<2>(state).norm_square();
      return sum;
    };
    Simulation<2> vortex(test_case("gresho", {"n=20"}));
    const double before = energy(vortex);
    EXPECT_NEAR(energy(vortex.finish()) / before, 1, 0.03);
  }

  TEST(DefaultSmooth, ACylinderScattersSoundAsTheHankelSeriesSays)
  {
    Simulation<2> simulation(test_case("scatter"));
    const Probes<2> probes(simulation.solver, simulation.definition.settings.probes);
    std::array<double, 3> amplitudes = {};
    simulation.solver.advance_to(18);
    simulation.solver.advance_to(20, [&](Solver<2> &) {
      const std::vector<State> states = probes.read();
      for (int i = 0; i < 3; ++i)
        amplitudes[i] = std::max(amplitudes[i], std::abs(states[i][0]));
    });
    const std::array<double, 3> series = {{1.908, 1.355, 0.611}};
    for (int i = 0; i < 3; ++i)
      EXPECT_NEAR(amplitudes[i], series[i], 0.03);
    EXPECT_EQ(simulation.solver.statistics().damped_shares, 0);
  }

  TEST(DefaultSmooth, ASubsonicCylinderHasNoDrag)
  {
    // OEDG gives drag coefficients of 1.4 and 6.7. What is left is the box's and the start's.
    for (const auto &[mach, changes] : {std::pair(0.3, Changes{degree(2)}),
                                        {0.3, {degree(3), "n=2"}},
                                        {0.05, {degree(2), "far=3", "tend=80"}}})
      EXPECT_LT(expect_undamped(changed(test_case("cyl", {with("mach", mach)}), changes),
                                [m = mach](const CaseFile &file) {
                                  return std::abs(solve(file).forces.at("body")[0]) / (0.7 * m * m);
                                }),
                0.05);
  }

  TEST(DefaultSmooth, TheBumpsEntropyFallsAtHighOrder)
  {
    const auto bump = [](const int n, const unsigned int k) {
      return test_case("bump", {"tend=20", with("n", n), degree(k)});
    };
    expect_undamped(bump(10, 3), entropy_error);
    const double order =
      std::log2(expect_undamped(bump(10, 2), entropy_error) / entropy_error(bump(20, 2)));
    std::cout << "order " << order << '\n';
    // OEDG gives 1. The bump is three of the coarser cells wide, which is too few for k + 1.
    EXPECT_GT(order, 1.7);
  }
} // namespace wilw::tests
