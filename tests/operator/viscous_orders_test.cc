// Viscous flows with exact solutions, on random cuts; and that no mode grows.

#include <wilw/dg/stability.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** The root mean square errors of velocity and temperature at random points, in cut cells too.
     */
    template <int dim>
    std::array<double, 2>
    viscous_errors(const CaseFile &file)
    {
      Simulation<dim> simulation(file);
      const Solver<dim> &solver = simulation.finish().solver;
      const CartesianGrid<dim> &grid = solver.mesh().grid;
      Random random(1);
      std::vector<Point<dim>> points;
      while (points.size() < 3000)
        {
          Point<dim> point = grid.lower;
          for (int d = 0; d < dim; ++d)
            point[d] += random(0, grid.cells[d] * grid.cell_size[d]);
          if (solver.mesh().domain.contains(point))
            points.push_back(point);
        }
      const std::vector<State> readings = Probes<dim>(solver, points).read();
      const Function<dim> &exact = *simulation.definition.settings.exact_solution;
      std::array<double, 2> squares = {};
      for (std::size_t p = 0; p < points.size(); ++p)
        {
          for (int d = 1; d <= dim; ++d)
            squares[0] += std::pow(readings[p][d] - exact.value(points[p], d), 2);
          squares[1] += std::pow(readings[p][dim + 1] / readings[p][0] -
                                   exact.value(points[p], dim + 1) / exact.value(points[p], 0),
                                 2);
        }
      return {{std::sqrt(squares[0] / points.size()), std::sqrt(squares[1] / points.size())}};
    }

    template <int dim>
    void
    expect_viscous_order(const std::string &label,
                         const CaseFile &file,
                         const unsigned int k,
                         const int coarse,
                         const int fine)
    {
      const auto before = viscous_errors<dim>(changed(file, {degree(k), with("n", coarse)})),
                 after = viscous_errors<dim>(changed(file, {degree(k), with("n", fine)}));
      for (const int i : {0, 1})
        {
          const double order = std::log(before[i] / after[i]) / std::log(1. * fine / coarse);
          std::cout << label << ", degree " << k << (i == 0 ? ": velocity " : ": temperature ")
                    << order << '\n';
          EXPECT_GT(order, k + 0.7) << label << '\n' << file.get("Constants");
        }
    }

    void
    expect_viscous_orders(const unsigned int k)
    {
      Random random(32 + k);
      const auto shift = [&](const char *name) { return with(name, random(-0.05, 0.05)); };
      expect_viscous_order<2>(
        "Couette",
        test_case("couette", {with("a", random(0.1, 0.5)), with("offset", random(0.45, 0.55)),
                              "Time/End time=0.2"}),
        k, 6, 12);
      expect_viscous_order<2>(
        "Taylor-Couette",
        test_case("taylor_couette", {shift("dx"), shift("dy"), "Time/End time=0.1"}), k, 24, 48);
      expect_viscous_order<2>("Becker",
                              test_case("becker", {with("a", random(0, 6)), shift("dx"),
                                                   shift("dy"), "Time/End time=0.05"}),
                              k, 16, 32);
    }

    /** A gas at rest between no-slip walls, or a stream through open boundaries. The cell's
     * Reynolds number is that of sound. */
    void
    expect_no_viscous_growth(const unsigned int k, const unsigned int seed)
    {
      Random random(1000 * k + seed);
      const double reynolds = std::pow(10, random(-1, 3));
      const std::string shape = seed % 2 == 0 ?
                                  "sphere(x0, y0, r)" :
                                  "translate(rotate(box(-r, -r/2, r, r/3), turn), x0, y0)";
      const int kind = seed % 5;
      const CaseFile box = from_entries(
        {"Constants=x0=0, y0=0, r=0, turn=0, u=0, v=0", with("x0", random(-0.5, 0.5)),
         with("y0", random(-0.5, 0.5)), with("r", random(1, 2.2)), with("turn", random(0, 180)),
         with("u", kind < 3 ? 0 : random(0.1, 0.8)), with("v", kind < 3 ? 0 : random(-0.4, 0.4)),
         degree(k), with("Equation/Viscosity", 1.4 / reynolds), "Mesh/Lower corner=-4, -4",
         "Mesh/Upper corner=4, 4", "Mesh/Cells=8, 8", "Exact solution/State=1.4; u; v; 1",
         "Boundary 1/Sides=x-, y-, y+",
         kind < 3 ? "Boundary 1/Condition=wall" : "Boundary 1/Condition=state",
         "Boundary 2/Sides=x+",
         std::string("Boundary 2/Condition=") +
           std::array{"wall", "symmetry", "pressure", "pressure", "outflow"}[kind],
         "Time/End time=1"});
      const CaseFile file =
        changed(box, {"Boundary 3/Shape=" + shape,
                      std::string("Boundary 3/Condition=") +
                        std::array{"wall", "wall", "symmetry", "state", "state"}[kind],
                      kind == 1 ? "Boundary 3/Temperature=1/1.4" : "Boundary 3/Temperature="});
      Simulation<2> simulation(file);
      const double share = simulation.solver.boundary().time_step_factor(),
                   horizon = std::min(20 * reynolds, 300.);
      double growth = horizon * measure_growth(simulation.solver, horizon);
      // Noise in the density can pass into the energy for a while. A mode would grow ten times as
      // much in this longer run.
      if (Simulation<2> again(file); growth > 0.1)
        growth = 10 * horizon * measure_growth(again.solver, 10 * horizon);
      std::cout << "degree " << k << ", seed " << seed << ", Reynolds number " << reynolds
                << ": step " << share << ", growth " << growth << '\n';
      EXPECT_LT(growth, 0.1) << file.get("Constants");
      EXPECT_GT(share, 0.7) << file.get("Constants");
    }
  } // namespace

  TEST(ViscousOrders, AtDegree1)
  {
    expect_viscous_orders(1);
  }

  TEST(ViscousOrders, AtDegree2)
  {
    expect_viscous_orders(2);
  }

  TEST(ViscousOrders, AtDegree3)
  {
    expect_viscous_orders(3);
  }

  TEST(ViscousOrders, InSpace)
  {
    // Becker's shock lies across a ball.
    const std::string rise = "exp(9*(0.6*x + 0.48*y + 0.64*z)/(7*mu))",
                      speed = "(1 + 2/(2 + " + rise + " + sqrt(" + rise + "^2 + 4*" + rise + ")))";
    expect_viscous_order<3>(
      "Becker",
      test_case("becker",
                {"Dimension=3", "mu=0.6", "Mesh/Lower corner=-1.11, -1.13, -1.07",
                 "Mesh/Upper corner=1.09, 1.07, 1.13", "Mesh/Cells=n, n, n",
                 "Boundary 1/Shape=sphere(0, 0, 0, 1)", "Time/End time=0.02",
                 "Exact solution/State=2/" + speed + "; 0.6*" + speed + "; 0.48*" + speed +
                   "; 0.64*" + speed + "; (12/" + speed + " - " + speed + ")/3.5"}),
      2, 8, 16);
  }

  TEST(ViscousOrders, AcrossLevels)
  {
    expect_viscous_order<2>("Couette",
                            test_case("couette", {"Region 1/Shape=sphere(0.1, 0.3, 0.22)",
                                                  "Region 1/Cell size=0.5/n", "Time/End time=0.1"}),
                            2, 6, 12);
  }

  TEST(ViscousOrders, OfScalars)
  {
    const CaseFile disc = from_entries(
      {"Constants=n=8", "Equation/Diffusivity=0.2", "Mesh/Lower corner=-1, -1",
       "Mesh/Upper corner=1, 1", "Mesh/Cells=n, n", "Boundary 1/Shape=sphere(0.02, 0.01, 0.9)",
       "Boundary 1/Fluid side=inside", "Boundary 1/Condition=state", "Time/End time=0.1"});
    for (unsigned int k = 1; k <= 3; ++k)
      {
        expect_full_order(changed(disc, {"Equation/Name=advection", "Equation/Velocity=1, 0.5",
                                         "Exact solution/State=exp(-((x - t - 0.3)^2 + (y - "
                                         "t/2)^2)/(0.8*(t + 0.5)))/(t + 0.5)"}),
                          k, {10, 20, 40}, "a bell");
        expect_full_order(changed(disc, {"Equation/Name=burgers",
                                         "Exact solution/State=0.5 - tanh((x + y - t)/0.4)"}),
                          k, {16, 32}, "Burgers' front");
      }
    expect_full_order(
      changed(disc, {"Dimension=1", "Mesh/Lower corner=-1", "Mesh/Upper corner=1", "Mesh/Cells=n",
                     "Boundary 1/Shape=sphere(0.02, 0.91)", "Equation/Name=burgers",
                     "Exact solution/State=0.5 - tanh((x - t/2)/0.4)"}),
      2, {10, 20, 40}, "the same in 1D");
  }

  TEST(ViscousGrowth, NoneOnAFewGrids)
  {
    for (unsigned int seed = 100; seed < 110; ++seed)
      expect_no_viscous_growth(1 + seed % 3, seed);
  }

  TEST(ViscousGrowth, NoneOnAHundredPerDegree)
  {
    for (unsigned int k = 1; k <= 3; ++k)
      for (unsigned int seed = 0; seed < 100; ++seed)
        expect_no_viscous_growth(k, seed);
  }
} // namespace wilw::tests
