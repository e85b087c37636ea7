// Diffusion and viscosity with each of the other features, on grids that suit a Debug build.

#include <wilw/equations/built_in.h>
#include <wilw/equations/make_equation.h>
#include <wilw/io/checkpoint.h>
#include <wilw/io/diagnostics.h>
#include <wilw/io/expression.h>

#include "support.h"

#include <filesystem>

namespace wilw::tests
{
  namespace
  {
    /** A stirred gas in a box with a ball in it, on two levels. */
    CaseFile
    stirred_vessel(const Changes &changes = {})
    {
      return changed(
        from_entries(
          {"Equation/Viscosity=0.02*temperature^0.7", "Mesh/Lower corner=-1, -1",
           "Mesh/Upper corner=1, 1.2", "Mesh/Cells=9, 8", "Boundary 1/Name=ball",
           "Boundary 1/Shape=sphere(0.23, 0.1, 0.36)", "Boundary 1/Condition=wall",
           "Boundary 2/Name=box", "Boundary 2/Sides=x-, x+, y-", "Boundary 2/Condition=wall",
           "Boundary 3/Sides=y+", "Boundary 3/Condition=symmetry",
           "Region 1/Shape=box(-2, -2, 0, 0)", "Region 1/Cell size=0.15",
           "Initial condition/State=1 + 0.3*sin(2*x); 0.4*y*(1 - x^2); 0.3*cos(3*x); 1 + 0.2*y",
           "Time/End time=0.03"}),
        changes);
    }

    /** u_t = div grad (u^2). */
    struct PorousMedium : Law<1>
    {
      template <typename Number>
      std::array<Number, 1>
      flux(const std::array<Number, 1> &u, int) const
      {
        return {{0. * u[0]}};
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, 1> &, const Tensor<1, 2, Number> &) const
      {
        return 0.;
      }

      template <typename Number>
      std::array<Number, 1>
      viscous_flux(const std::array<Number, 1> &u,
                   const std::array<Tensor<1, 2, Number>, 1> &gradient,
                   const int d) const
      {
        return {{diffusivity(u) * gradient[0][d]}};
      }

      template <typename Number>
      Number
      diffusivity(const std::array<Number, 1> &u) const
      {
        return 2. * std::abs(u[0]);
      }
    };

    /** A gas whose pressure is its density, with a plain Laplacian of its velocity. */
    struct IsothermalGas : Law<3>
    {
      Variables
      variables() const
      {
        return {{"density", "m_x", "m_y"}, {"density", "m_x", "m_y"}, {}, true};
      }

      template <typename Number>
      std::array<Number, 3>
      flux(const std::array<Number, 3> &u, const int d) const
      {
        std::array<Number, 3> result = {{u[1 + d], u[1] * u[1 + d] / u[0], u[2] * u[1 + d] / u[0]}};
        result[1 + d] += u[0];
        return result;
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, 3> &u, const Tensor<1, 2, Number> &normal) const
      {
        return std::abs(u[1] * normal[0] + u[2] * normal[1]) / u[0] + 1.;
      }

      template <typename Number>
      std::array<Number, 3>
      viscous_flux(const std::array<Number, 3> &u,
                   const std::array<Tensor<1, 2, Number>, 3> &gradient,
                   const int d) const
      {
        const auto of = [&](const int c) {
          return diffusivity(u) * (gradient[c][d] - u[c] / u[0] * gradient[0][d]);
        };
        return {{0., of(1), of(2)}};
      }

      template <typename Number>
      Number
      diffusivity(const std::array<Number, 3> &u) const
      {
        return 0.1 / u[0];
      }

      State
      wall_state(State u, const Tensor<1, 2> &velocity, std::optional<double>) const
      {
        for (int d = 0; d < 2; ++d)
          u[1 + d] = u[0] * velocity[d];
        return u;
      }
    };
  } // namespace

  TEST(Diffusion, AClosedAdiabaticVesselKeepsMassAndEnergy)
  {
    for (const Changes &changes : std::vector<Changes>{
           {},
           {degree(3), "Discretization/Space=P"},
           {"Refinement/Flow cell=0.15"},
           {"Axisymmetric=true", "Mesh/Lower corner=-1, 0", "Mesh/Cells=9, 6",
            "Boundary 2/Sides=x-, x+", "Initial condition/State=1; 0.4*y; 0.3*y; 1 + 0.2*x"},
           {"Dimension=3", degree(1), "Mesh/Lower corner=-1, -1, -1", "Mesh/Upper corner=1, 1, 1",
            "Mesh/Cells=5, 5, 5", "Region 1/Shape=box(-2, -2, -2, -0.7, 2, 2)",
            "Region 1/Cell size=0.2",
            "Boundary 1/Shape=rotate(box(-0.2, -0.3, -0.25, 0.3, 0.2, 0.2), 20, 1, 2, 3)",
            "Boundary 2/Sides=x-, x+, y-, z-, z+",
            "Initial condition/State=1 + 0.3*x; 0.4*y; 0.3*z; 0; 1"}})
      {
        const Summary summary = solve(stirred_vessel(changes));
        for (const char *name : {"density", "energy"})
          EXPECT_NEAR(summary.final_totals.at(name) / summary.initial_totals.at(name), 1, 1e-12)
            << name << ' ' << testing::PrintToString(changes);
        EXPECT_EQ(summary.heat.at("ball"), 0);
      }
  }

  TEST(Diffusion, TheReportedFluxesAreWhatTheFluidLoses)
  {
    Simulation<2> simulation(
      stirred_vessel({"Boundary 1/Temperature=1.5 + x", "Boundary 2/Temperature=0.8",
                      "Boundary 2/Wall velocity=0.3, 0.2*y"}));
    Solver<2> &solver = simulation.finish().solver;
    const auto outflow = [&] {
      State sum;
      for (const auto &[boundary, flux] : compute_fluxes(solver))
        sum += flux;
      return sum;
    };
    constexpr double duration = 1e-6;
    const State before = compute_totals(solver), first = outflow();
    solver.advance_to(solver.time() + duration);
    EXPECT_GT(std::abs(first[3]), 0.1);
    EXPECT_LT(((compute_totals(solver) - before) / duration + (first + outflow()) / 2).norm(),
              1e-7);
  }

  TEST(Diffusion, NeitherRanksNorACheckpointChangeTheResult)
  {
    const CaseFile file =
      stirred_vessel({"Boundary 1/Temperature=1 + 5*t", "Boundary 2/Wall velocity=10*t, 0"});
    const Summary alone = solve(file, MPI_COMM_SELF), shared = solve(file);
    EXPECT_NEAR(shared.heat.at("ball"), alone.heat.at("ball"), 1e-11);
    EXPECT_NEAR(shared.friction.at("box")[0], alone.friction.at("box")[0], 1e-11);

    const std::string path =
      std::filesystem::temp_directory_path() /
      ("wilw_diffusion_" + std::to_string(Utilities::MPI::max<int>(getpid(), MPI_COMM_WORLD)));
    Simulation<2> first(file), second(file);
    first.solver.advance_to(0.01);
    write_checkpoint(first.solver, path);
    read_checkpoint(second.solver, path);
    const ArrayView<const double> expected = first.finish().solver.solution(),
                                  found = second.finish().solver.solution();
    EXPECT_TRUE(std::equal(found.begin(), found.end(), expected.begin(), expected.end()));
    std::filesystem::remove(path);
  }

  TEST(Diffusion, NoScalarPassesAWall)
  {
    const Summary summary = solve(
      stirred_vessel({"Equation/Name=advection", "Equation/Viscosity=0", "Equation/Diffusivity=0.1",
                      "Equation/Velocity=0.2 - y, x", "Initial condition/State=2 + x"}));
    EXPECT_NEAR(summary.final_totals.at("u") / summary.initial_totals.at("u"), 1, 1e-13);
  }

  TEST(Diffusion, ALawGainsItByTwoMembers)
  {
    // Barenblatt's solution, where it is positive.
    Case<2> porous = read_case<2>(
      from_entries({"Mesh/Lower corner=-1, -1", "Mesh/Upper corner=1, 1", "Mesh/Cells=6, 6",
                    "Boundary 1/Shape=sphere(0.02, 0.01, 0.9)", "Boundary 1/Fluid side=inside",
                    "Boundary 1/Condition=state",
                    "Exact solution/State=(0.1 - (x^2 + y^2)/(16*sqrt(1 + t)))/sqrt(1 + t)",
                    "Time/End time=0.1"}),
      make_equation<2>(PorousMedium()));
    porous.settings.directory.clear();
    EXPECT_LT(run(porous, MPI_COMM_WORLD).errors.at("u").linf, 1e-6);
  }

  TEST(Diffusion, AThirdMakesItStickToWalls)
  {
    Case<2> channel = read_case<2>(
      test_case("couette",
                {"n=4", "Equation/Viscosity=0",
                 "Boundary 1/Temperature=", "Boundary 2/Temperature=", "Time/End time=0.1",
                 "Exact solution/State=1; c*(c*y - s*x + offset); s*(c*y - s*x + offset)"}),
      make_equation<2>(IsothermalGas()));
    channel.settings.directory.clear();
    const Summary summary = run(channel, MPI_COMM_WORLD);
    EXPECT_LT(summary.errors.at("m_x").linf, 1e-9);
    EXPECT_NEAR(summary.friction.at("lower")[0], 0.1, 1e-8);
  }

  TEST(Diffusion, WhatCannotBeIsRefused)
  {
    const auto refused = [](const Changes &changes) { return refusal(stirred_vessel(changes)); };
    expect_message(refused({"Equation/Viscosity=-1"}), {"Viscosity"});
    expect_message(refused({"Equation/Viscosity=temperature - 2"}), {"viscosity", "positive"});
    expect_message(refused({"Equation/Viscosity=x*temperature"}), {"Viscosity", "alone"});
    expect_message(refused({"Equation/Prandtl number=0"}), {"Prandtl number"});
    expect_message(refused({"Boundary 1/Temperature=x"}), {"'ball'", "not positive"});
    expect_message(refused({"Boundary 1/Wall velocity=1"}), {"Wall velocity", "2 formulas"});
    expect_message(refused({"Boundary 3/Temperature=1"}), {"only a wall"});
    expect_message(refused({"Equation/Viscosity=0", "Boundary 1/Temperature=1"}),
                   {"'ball'", "Viscosity"});
    expect_message(refused({"Boundary 1/Treatment=wilw"}), {"'ball'", "conservative"});
  }
} // namespace wilw::tests
