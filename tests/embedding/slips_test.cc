// The mistakes that come naturally to a host. Each is harmless, or is named.

#include <wilw/embedding/background.h>

#include "plain_host.h"

namespace wilw::tests
{
  namespace
  {
    // One density wave, in both kinds of variables.
    const std::string wave_density = "(1 + 0.2*sin(3*x + 2*y - 2*t))",
                      primitive_wave = wave_density + "; 0.4; 0.4; 1",
                      conserved_wave = wave_density + "; 0.4*" + wave_density + "; 0.4*" +
                                       wave_density + "; 2.5 + 0.16*" + wave_density;

    const std::string host_disc = "(x - 0.02)^2 + (y + 0.03)^2 - 0.81";

    /** Its corners shorten the time step. */
    const std::string host_diamond = "abs(x - 0.02) + 1.6*abs(y + 0.03) - 0.97";

    BoundaryCondition<2>
    merged_inflow(const std::string &state)
    {
      return {Condition::state, make_expression<2>(state), Treatment::conservative};
    }

    /** A host with an Embedding, ready for its first step. */
    struct Embedded
    {
      explicit Embedded(const BoundaryCondition<2> &condition = merged_inflow(conserved_wave),
                        const bool projects = true,
                        const std::string &level_set = host_disc)
      {
        unfitted.add_boundary("rim", make_level_set<2>(level_set), FluidSide::inside, condition);
        unfitted.reinit(HostCube<2>(8), make_euler<2>());
        host.emplace(unfitted.triangulation(), make_euler<2>(), FE_DGQ<2>(2), 3);
        unfitted.attach(host->dofs, host->rule);
        if (projects)
          unfitted.project(*make_expression<2>(conserved_wave), host->solution);
      }

      /** Two steps, whose stages end with @p finish(residual). */
      void
      run(const std::function<void(HostVector &)> &finish)
      {
        const double time_step = 0.01 * unfitted.time_step_factor();
        for (int step = 0; step < 2; ++step)
          {
            unfitted.begin_step(step * time_step, time_step, host->stages);
            host->step(time_step, [&](unsigned int) {
              unfitted.begin_stage(host->solution);
              HostVector result = host->residual(host->fluxes_of(unfitted));
              finish(result);
              return result;
            });
          }
      }

      HostVector &
      run()
      {
        run([&](HostVector &residual) {
          host->apply_inverse_mass(residual);
          unfitted.correct_derivative(residual);
        });
        return host->solution;
      }

      Embedding<2> unfitted;
      std::optional<PlainHost<2>> host;
    };

    /** The same with a BoundaryFaceOperator of its own. */
    struct Direct
    {
      explicit Direct(const BoundaryCondition<2> &condition,
                      const std::string &start = conserved_wave,
                      const std::string &level_set = host_disc)
        : mesh([&] {
          Domain<2> domain;
          domain.add_level_set("rim", make_level_set<2>(level_set), FluidSide::inside);
          return make_active_mesh<2>(HostCube<2>(8), domain, MPI_COMM_WORLD);
        }())
        , host(mesh->triangulation(), make_euler<2>(), FE_DGQArbitraryNodes<2>(QGauss<1>(3)), 3)
        // The equation is a temporary.
        , boundary(*mesh, host.dofs, *make_euler<2>(), {condition})
      {
        const auto state = make_expression<2>(start);
        const GaussRule<2> nodes(3);
        double *entry = host.solution.begin();
        for (const unsigned int cell : mesh->owned_cells())
          for (unsigned int i = 0; i < 36; ++i)
            *entry++ =
              state->value(mesh->grid.point(mesh->index(cell), nodes.points[i % 9]), i / 9);
      }

      static ArrayView<double>
      entries(HostVector &vector)
      {
        return {vector.begin(), vector.locally_owned_size()};
      }

      /** A `fused` host corrects the solution, after the update. */
      void
      run(const int n_steps,
          const double time_step,
          const bool begins_each_step = true,
          const bool is_fused = false)
      {
        for (int step = 0; step < n_steps; ++step)
          {
            if (step == 0 || begins_each_step)
              boundary.begin_step(step * time_step, time_step);
            host.step(
              time_step,
              [&](const unsigned int stage) {
                boundary.update(entries(host.solution), host.stages[stage]);
                HostVector result = host.residual(
                  [&](const auto &cell, const unsigned int face_no, const unsigned int q) {
                    return boundary.normal_flux(
                      boundary.face_index(cell->active_cell_index(), face_no), q);
                  });
                host.apply_inverse_mass(result);
                if (!is_fused)
                  boundary.correct_time_derivative(entries(result));
                return result;
              },
              [&] {
                if (is_fused)
                  boundary.correct_time_derivative(entries(host.solution));
              });
          }
      }

      const std::unique_ptr<ActiveMesh<2>> mesh;
      PlainHost<2> host;
      BoundaryFaceOperator<2> boundary;
    };
  } // namespace

  TEST(HostSlips, DataInTheOtherVariables)
  {
    expect_error(".in_primitive_variables()",
                 [] { Embedded(merged_inflow(primitive_wave)).run(); });
    expect_error(".in_primitive_variables()", [] {
      Embedded({Condition::state, make_expression<2>(primitive_wave)}).run();
    });
    expect_error("read in the conserved", [] { Embedded(merged_inflow("1; 3; 0; 1")).run(); });
    Embedded conserved, primitive(merged_inflow(primitive_wave).in_primitive_variables());
    EXPECT_LT((conserved.run() -= primitive.run()).linfty_norm(), 1e-12);
    EXPECT_TRUE(conserved.unfitted.warnings().empty());
    expect_error("read in the conserved", [&] {
      conserved.unfitted.project(*make_expression<2>("1; 3; 0; 1"), conserved.host->solution);
    });

    // A released program may mean such a jump, so it only gets a warning.
    Direct wrong(merged_inflow(conserved_wave));
    wrong.run(1, 0.001);
    expect_message(wrong.boundary.warnings().at(0), {"'rim'", ".in_conserved_variables()"});
    expect_error<ComputationError>(".in_conserved_variables()", [&] { wrong.run(50, 0.1); });
    Direct right(merged_inflow(conserved_wave).in_conserved_variables());
    right.run(3, 0.005);
    EXPECT_TRUE(right.boundary.warnings().empty());
  }

  TEST(HostSlips, ACorrectionThatIsMissingOrMisplaced)
  {
    const auto expect_named = [](const std::string &phrase,
                                 const std::function<void(Embedded &, HostVector &)> &finish) {
      Embedded program;
      expect_error(phrase,
                   [&] { program.run([&](HostVector &residual) { finish(program, residual); }); });
    };
    expect_named("was not corrected", [](Embedded &program, HostVector &residual) {
      program.host->apply_inverse_mass(residual);
    });
    expect_named("twice", [](Embedded &program, HostVector &residual) {
      program.unfitted.correct_residual(residual);
      program.host->apply_inverse_mass(residual);
      program.unfitted.correct_derivative(residual);
    });
    expect_named("does not follow", [](Embedded &program, HostVector &residual) {
      program.host->apply_inverse_mass(residual);
      program.unfitted.correct_residual(residual);
    });
    expect_named("does not follow", [](Embedded &program, HostVector &residual) {
      program.unfitted.correct_derivative(residual);
      program.host->apply_inverse_mass(residual);
    });
    expect_named("fused", [](Embedded &program, HostVector &residual) {
      program.host->apply_inverse_mass(residual);
      program.unfitted.correct_derivative(program.host->solution);
    });
    expect_error<ComputationError>(
      "fused", [] { Direct(merged_inflow(primitive_wave)).run(50, 0.005, true, true); });
  }

  TEST(HostSlips, AStepOrAStageThatIsNotBegun)
  {
    Embedded program;
    Embedding<2> &unfitted = program.unfitted;
    const auto step = [&] {
      program.host->step(0.001, [&](unsigned int) { return program.host->derivative(unfitted); });
    };
    expect_error("begin_step()", step);
    ASSERT_GT(unfitted.time_step_factor(), 0.5);
    unfitted.begin_step(0, 0.001, program.host->stages);
    expect_error("begin_stage()", [&] { unfitted.correct_residual(program.host->solution); });
    expect_error("begin_stage() in each stage",
                 [&] { unfitted.begin_step(0.001, 0.001, program.host->stages); });
    step();
    expect_error("begin_step() in every step", step);

    expect_error("begin_step() in every step",
                 [] { Direct(merged_inflow(primitive_wave)).run(2, 0.005, false); });
    // With steady data that is harmless.
    Direct steady(merged_inflow("1; 0.5; 0; 1"), "1; 0.5; 0; 2.625");
    steady.run(3, 0.005, false);
    EXPECT_NEAR(steady.host.solution.linfty_norm(), 2.625, 1e-12);
  }

  TEST(HostSlips, AForgottenProjectionOrStepFactor)
  {
    expect_error("project()", [] { Embedded(merged_inflow(conserved_wave), false).run(); });
    Embedded program(merged_inflow(conserved_wave), true, host_diamond);
    expect_error("time_step_factor()",
                 [&] { program.unfitted.begin_step(0, 0.001, program.host->stages); });
    expect_error<ComputationError>("time_step_factor()", [] {
      Direct(merged_inflow(primitive_wave), conserved_wave, host_diamond).run(100, 0.05);
    });
  }

  TEST(HostSlips, ASetUpOutOfOrder)
  {
    const HostCube<2> background(8);
    Embedding<2> unfitted;
    unfitted.add_boundary("bump", make_sphere<2>({0, -1}, 0.4), FluidSide::outside,
                          {Condition::wall});
    expect_error("reinit()", [&] { unfitted.triangulation(); });
    unfitted.reinit(background, make_euler<2>());
    expect_error("too late", [&] { unfitted.add_sides("floor", {2}, {Condition::wall}); });
    PlainHost<2> astray(background, make_euler<2>(), FE_DGQ<2>(1), 2),
      host(unfitted.triangulation(), make_euler<2>(), FE_DGQ<2>(1), 2);
    expect_error("attach()", [&] { unfitted.totals(host.solution); });
    expect_error("dof_handler.reinit()", [&] { unfitted.attach(astray.dofs, astray.rule); });
    expect_error("side y-", [&] { unfitted.attach(host.dofs, host.rule); });
    expect_error("old triangulation()", [&] { unfitted.reinit(background, make_euler<2>()); });
    expect_error("initialize it", [&] { Embedded().unfitted.totals(astray.solution); });
  }
} // namespace wilw::tests
