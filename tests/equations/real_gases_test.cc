// Laws of a user's own that declare a gas, or have a product.

#include <wilw/equations/make_equation.h>

#include "equations/gas_view.h"
#include "equations/own_laws.h"
#include "steady/steady_cases.h"

namespace wilw::tests
{
  namespace
  {
    /** p = 0.4 density e_thermal / (1 - b density) - a density^2. */
    template <int dim>
    struct VanDerWaals : Law<dim + 2>
    {
      template <typename Number>
      using Values = std::array<Number, dim + 2>;

      Variables
      variables() const
      {
        Variables names = make_euler<dim>()->variables;
        names.positivity_bounds_speed = false;
        return names;
      }

      template <typename Number>
      Values<Number>
      to_primitive(const Values<Number> &u) const
      {
        Values<Number> w = u;
        Number heat = u[dim + 1] + a * u[0] * u[0];
        for (int d = 1; d <= dim; ++d)
          {
            w[d] = u[d] / u[0];
            heat = heat - 0.5 * u[d] * w[d];
          }
        w[dim + 1] = 0.4 * heat / (1. - b * u[0]) - a * u[0] * u[0];
        return w;
      }

      State
      to_conserved(State w) const
      {
        w[dim + 1] = (w[dim + 1] + a * w[0] * w[0]) * (1 - b * w[0]) / 0.4 - a * w[0] * w[0];
        for (int d = 1; d <= dim; ++d)
          {
            w[dim + 1] += 0.5 * w[0] * w[d] * w[d];
            w[d] *= w[0];
          }
        return w;
      }

      template <typename Number>
      std::array<Number, 2>
      positive_quantities(const Values<Number> &u) const
      {
        return {{u[0], to_primitive(u)[dim + 1]}};
      }

      template <typename Number>
      Values<Number>
      flux(const Values<Number> &u, const int d) const
      {
        const Values<Number> w = to_primitive(u);
        Values<Number> f;
        for (int c = 0; c < dim + 2; ++c)
          f[c] = w[1 + d] * u[c];
        f[1 + d] = f[1 + d] + w[dim + 1];
        f[dim + 1] = f[dim + 1] + w[1 + d] * w[dim + 1];
        return f;
      }

      template <typename Number>
      Number
      wave_speed(const Values<Number> &u, const Tensor<1, dim, Number> &normal) const
      {
        const Values<Number> w = to_primitive(u);
        Number along = 0.;
        for (int d = 0; d < dim; ++d)
          along += w[1 + d] * normal[d];
        return std::abs(along) +
               std::sqrt(1.4 * (w[dim + 1] + a * u[0] * u[0]) / (u[0] * (1. - b * u[0])) -
                         2 * a * u[0]);
      }

      template <typename Number>
      Number
      temperature(const Values<Number> &u) const
      {
        return (to_primitive(u)[dim + 1] + a * u[0] * u[0]) * (1. / u[0] - b);
      }

      static constexpr double a = 0.2, b = 0.2;
    };

    /** Its names are those of a gas, but its flux of energy has a further term. */
    struct Leaky : VanDerWaals<2>
    {
      template <typename Number>
      Values<Number>
      flux(const Values<Number> &u, const int d) const
      {
        Values<Number> f = VanDerWaals<2>::flux(u, d);
        f[3] = f[3] + 0.01 * u[0] * u[1 + d];
        return f;
      }
    };

    /** Compares the boundary's view of the law with its own Jacobian. Returns how many waves that
     * view has. */
    template <int dim>
    unsigned int
    expect_its_own_waves(const std::shared_ptr<const Equation<dim>> &equation)
    {
      Random random(dim);
      unsigned int n_waves = 0;
      internal::LawViews<dim>(*equation).visit(1., [&](const auto &view) {
        using View = std::decay_t<decltype(view)>;
        n_waves = view.n_waves();
        for (int trial = 0; trial < 20; ++trial)
          {
            State primitive, change;
            Tensor<1, dim> normal;
            for (int c = 0; c < dim + 2; ++c)
              {
                primitive[c] = random(0.6, 1.5);
                normal[c % dim] = change[c] = random(-1, 1);
              }
            normal /= normal.norm();
            const State state = equation->to_conserved(primitive),
                        truth = equation->flux_derivative(state, normal, change);
            const auto lanes = [](const State &own) {
              return View::Values::from([&](const int c) { return Simd(own[c]); });
            };
            const auto waves = view.waves(lanes(state), normal);
            EXPECT_LT((waves.scale(waves.speeds, lanes(change)).in_lane(0) - truth).norm(), 1e-9);
            EXPECT_LT(
              (view.flux_derivative(lanes(state), normal, lanes(change)).in_lane(0) - truth).norm(),
              1e-12);
          }
      });
      return n_waves;
    }

    /** The pressure of that gas on the isentrope through a density of 1.4 and a pressure of 1. */
    double
    isentropic_pressure(const double density)
    {
      return (1 + 0.2 * 1.4 * 1.4) * std::pow((1 / 1.4 - 0.2) / (1 / density - 0.2), 1.4) -
             0.2 * density * density;
    }

    /** Its energy per mass there. */
    double
    isentropic_energy(const double density)
    {
      return (isentropic_pressure(density) + 0.2 * density * density) * (1 / density - 0.2) / 0.4 -
             0.2 * density;
    }

    /** Shallow water with the level as its unknown, over a bed that is a coefficient. */
    template <int dim>
    struct Level : Law<dim + 1, 1>
    {
      template <typename Number>
      std::array<Number, dim + 1>
      flux(const std::array<Number, dim + 2> &u, const int d) const
      {
        std::array<Number, dim + 1> f = {{u[1 + d]}};
        for (int e = 1; e <= dim; ++e)
          f[e] = u[1 + d] * u[e] / (u[0] - u[dim + 1]);
        return f;
      }

      template <typename Number>
      std::array<Number, dim + 1>
      product(const std::array<Number, dim + 2> &u,
              const std::array<Number, dim + 1> &change,
              const int d) const
      {
        std::array<Number, dim + 1> result = {};
        result[1 + d] = (u[0] - u[dim + 1]) * change[0];
        return result;
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, dim + 2> &u, const Tensor<1, dim, Number> &normal) const
      {
        Number along = 0.;
        for (int d = 0; d < dim; ++d)
          along += u[1 + d] * normal[d];
        return std::abs(along) / (u[0] - u[dim + 1]) + std::sqrt(u[0] - u[dim + 1]);
      }

      Variables
      variables() const
      {
        Variables names = Law<dim + 1, 1>::variables();
        names.has_velocity = true;
        return names;
      }
    };

    template <int dim>
    double
    error_of_whirl(const int n)
    {
      const std::string bed = "0.3*cos(2*(x^2 + y^2))", depth = "(1 + (x^2 + y^2)/8 - " + bed + ")";
      const CaseFile file =
        test_case("whirl_over_bed", {with("n", n), "Time/End time=0.2",
                                     "Exact solution/State=1 + (x^2 + y^2)/8; -y/2*" + depth +
                                       "; x/2*" + depth + (dim == 3 ? "; 0" : "")});
      return solve(
               with_law(dim == 2 ?
                          file :
                          changed(file, {"Dimension=3", "Mesh/Lower corner=-1.03, -1.06, 0",
                                         "Mesh/Upper corner=1.07, 1.04, 0.4", "Mesh/Cells=n, n, 2",
                                         "Boundary 2/Sides=z-, z+", "Boundary 2/Condition=wall",
                                         "Boundary 1/Shape=cylinder(0, 0, -1, 0, 0, 1, 1)"}),
                        make_equation<dim>(Level<dim>(), {make_expression<dim>(bed), true})))
        .errors.at("u_0")
        .l2;
    }
  } // namespace

  TEST(RealGases, HaveTheirWavesInClosedFormUnlessTheyHaveFurtherTerms)
  {
    EXPECT_EQ(expect_its_own_waves(make_equation<1>(VanDerWaals<1>())), 3U);
    EXPECT_EQ(expect_its_own_waves(make_equation<2>(VanDerWaals<2>())), 3U);
    EXPECT_EQ(expect_its_own_waves(make_equation<2>(Leaky())), 4U);
  }

  TEST(RealGases, HaveFullOrderWithWilw)
  {
    const auto error = [](const int n) {
      const Summary summary = solve(
        with_law(example("vortex_disk",
                         {with("n", n), degree(3),
                          "Exact solution/State=1 + 0.3*sin(3*(x + y - 1.1*t)); 0.7; 0.4; 1"}),
                 make_equation<2>(VanDerWaals<2>())));
      EXPECT_EQ(summary.boundaries.at("rim").treatment, "wilw");
      return error_of(summary).l2;
    };
    EXPECT_GT(std::log2(error(16) / error(32)), 3.7);
  }

  TEST(RealGases, CouetteFlowHasAParabolaOfEnthalpy)
  {
    // At a uniform pressure the heat flux is viscosity / Prandtl number times the slope of the
    // enthalpy, in any gas. Both walls have the temperature 1.
    const Summary summary = solve(with_law(
      test_case("couette", {"Time/End time=40", "a=0", "Boundary 3/Condition=periodic",
                            "Initial condition/State=1; 0; 0; 1", "Output/Probes=0, -0.017"})
        .drop("Exact solution/State"),
      make_equation<2>(VanDerWaals<2>())));
    const auto &middle = summary.probes[0].values;
    const double pressure = middle.at("pressure");
    const auto temperature = [&](const double density) {
      return (pressure + 0.2 * density * density) * (1 / density - 0.2);
    };
    const auto enthalpy = [&](const double density) {
      return temperature(density) / 0.4 - 0.2 * density + pressure / density;
    };
    double at_wall = 1;
    for (int i = 0; i < 100; ++i)
      at_wall *= temperature(at_wall);
    EXPECT_NEAR((enthalpy(middle.at("density")) - enthalpy(at_wall)) / (0.72 / 8), 1, 1e-3);
    for (const std::string wall : {"lower", "upper"})
      EXPECT_NEAR(summary.heat.at(wall) / (0.05 / 2), 1, 1e-3);
    EXPECT_NEAR(summary.friction.at("lower")[0] / 0.05, 1, 1e-3);
  }

  TEST(RealGases, AViscosityNeedsAGasWithATemperature)
  {
    struct Unknown : VanDerWaals<2>
    {
      double temperature = 300;
    };
    expect_error("Number temperature(",
                 [] { solve(with_law(test_case("couette"), make_equation<2>(Unknown()))); });
    expect_error("needs a gas", [] { with_viscosity(make_burgers<2>(), {0.1}); });
    expect_error("already", [] { with_viscosity(make_navier_stokes<2>({0.1}), {0.1}); });
  }

  TEST(RealGases, ANozzleChokesFromAReservoir)
  {
    double most = 0;
    for (int i = 100; i < 1400; ++i)
      if (const double density = 1e-3 * i, fall = isentropic_energy(1.4) + 1 / 1.4 -
                                                  isentropic_energy(density) -
                                                  isentropic_pressure(density) / density;
          fall > 0)
        most = std::max(most, density * std::sqrt(2 * fall));
    const Summary summary =
      converged(with_law(steady(example("nozzle", {"n=20"})), make_equation<2>(VanDerWaals<2>())));
    const double flow = -summary.boundaries.at("reservoir").flux.at("density");
    std::cout << "flow: " << flow << " for " << 0.17 * most << '\n';
    EXPECT_NEAR(flow / (0.17 * most), 1, 0.005);
  }

  TEST(RealGases, ASlowFlowConvergesToBernoullisLaw)
  {
    // In the second the fluid is like a liquid: its stiffness is 9,000 times its pressure.
    for (const Changes &changes : {Changes{}, {"density=3", "back=0.0003"}})
      {
        const Summary summary =
          solve(with_law(test_case("venturi", changes), make_equation<2>(VanDerWaals<2>())));
        const auto &last = summary.probes[0].values;
        EXPECT_TRUE(summary.steady);
        EXPECT_LT(summary.steps, 500U);
        EXPECT_NEAR(last.at("velocity_x") / std::sqrt(2e-5 / last.at("density")), 1, 0.01);
      }
  }

  TEST(RealGases, AFreePistonGetsTheirWork)
  {
    // The piston is so heavy that the gas expands without loss.
    const Summary summary = solve(with_law(
      from_entries({"Dimension=1", "Mesh/Lower corner=0", "Mesh/Upper corner=3", "Mesh/Cells=30",
                    "Initial condition/State=1.4; 0; 1", "Boundary 1/Sides=x-",
                    "Boundary 1/Condition=wall", "Boundary 2/Name=piston",
                    "Boundary 2/Shape=box(1.013, 9)", "Boundary 2/Condition=wall",
                    "Boundary 2/Mass=1000", "Time/End time=45"}),
      make_equation<1>(VanDerWaals<1>())));
    const double length = summary.volume, speed = summary.bodies.at("piston").velocity[0],
                 work =
                   1.4 * 1.013 * (isentropic_energy(1.4) - isentropic_energy(1.4 * 1.013 / length));
    std::cout << "energy: " << 500 * speed * speed << " for " << work << '\n';
    EXPECT_GT(length, 1.5);
    EXPECT_NEAR(500 * speed * speed / work, 1, 0.002);
  }

  TEST(Products, ALawOfOnesOwnHasFullOrder)
  {
    EXPECT_GT(std::log2(error_of_whirl<2>(24) / error_of_whirl<2>(48)), 2.7);
    EXPECT_GT(std::log2(error_of_whirl<3>(20) / error_of_whirl<3>(40)), 2.7);
  }
} // namespace wilw::tests
