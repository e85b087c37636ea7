// What an Embedding does for a host that calls it rightly.

#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>

#include "plain_host.h"

namespace wilw::tests
{
  namespace
  {
    /** Sound around a ball in a box. The host has its own walls, and its own element. */
    template <int dim>
    void
    expect_the_solvers_result(const unsigned int n,
                              const FiniteElement<dim> &element,
                              const BoundaryCondition<dim> &condition,
                              const double radius,
                              const bool has_hanging_nodes = false)
    {
      Random random(n);
      Point<dim> center, inside;
      for (int d = 0; d < dim; ++d)
        {
          center[d] = random(-0.03, 0.03);
          inside[d] = random(0.7, 0.9);
        }
      std::vector<unsigned int> sides(2 * dim);
      std::iota(sides.begin(), sides.end(), 0);
      Problem<dim> problem;
      problem.equation = make_acoustics<dim>();
      problem.initial_state =
        make_expression<dim>(std::string("sin(2*x + 1); cos(x)") + (dim > 1 ? "; x*y" : "") +
                             (dim > 2 ? "; z + y" : ""));
      problem.add_boundary("ball", make_sphere<dim>(center, radius), FluidSide::outside, condition);
      problem.add_sides("box", sides, {Condition::wall});

      Embedding<dim> unfitted;
      unfitted.add_boundary("ball", make_sphere<dim>(center, radius), FluidSide::outside,
                            condition.in_conserved_variables());
      HostCube<dim> background(n);
      if (has_hanging_nodes)
        {
          // The upper half in the last direction, so that the levels meet at the ball.
          for (const auto &cell : background.active_cell_iterators())
            if (cell->center()[dim - 1] > 0)
              cell->set_refine_flag();
          background.execute_coarsening_and_refinement();
          problem.refinement.regions = {
            {make_level_set<dim>(std::string("-") + "xyz"[dim - 1]), 1. / n}};
        }
      unfitted.reinit(background, problem.equation);
      problem.grid = unfitted.mesh().grid;
      PlainHost<dim> host(unfitted.triangulation(), problem.equation, element, element.degree + 1);
      unfitted.attach(host.dofs, host.rule);
      unfitted.project(*problem.initial_state, host.solution);

      Discretization settings;
      settings.degree = element.degree;
      settings.integrator = TimeIntegrator::ssprk3;
      settings.damping_factor = 1e-100;
      Solver<dim> solver(problem, settings, MPI_COMM_WORLD);
      const double time_step = 0.01 * unfitted.time_step_factor() / n;
      for (int step = 0; step < 2; ++step)
        {
          unfitted.begin_step(step * time_step, time_step, host.stages);
          host.step(time_step, [&](unsigned int) { return host.derivative(unfitted); });
          solver.step((step + 1) * time_step);
        }

      const std::vector<Point<dim>> points = {inside,
                                              center + 1.001 * radius * inside / inside.norm()};
      for (unsigned int i = 0; i < points.size(); ++i)
        EXPECT_LT(
          (unfitted.probe(host.solution, points)[i] - Probes<dim>(solver, points).read()[i]).norm(),
          1e-8)
          << element.get_name();
      EXPECT_LT((unfitted.totals(host.solution) - compute_totals(std::as_const(solver))).norm(),
                1e-10);
      for (const auto &[name, load] : unfitted.loads(host.solution))
        EXPECT_LT((load.force - compute_loads(solver).at(0).force).norm(), 1e-10) << name;
      EXPECT_EQ(unfitted.loads(host.solution).size(), condition.kind == Condition::wall ? 1U : 0U);
    }

    /** A host in a disc, with the data on its rim. */
    struct DiscHost
    {
      DiscHost(const std::shared_ptr<const Equation<2>> &equation,
               const BoundaryCondition<2> &condition)
      {
        unfitted.add_boundary("rim", make_sphere<2>({0.02, 0.01}, 0.93), FluidSide::inside,
                              condition.in_conserved_variables());
        unfitted.reinit(HostCube<2>(12), equation);
        host.emplace(unfitted.triangulation(), equation, FE_DGQ<2>(2), 3);
        unfitted.attach(host->dofs, host->rule);
        unfitted.resume();
        load = rate(HostVector(host->solution));
      }

      HostVector
      rate(const HostVector &solution)
      {
        host->solution = solution;
        unfitted.begin_step(0, 0.01 * unfitted.time_step_factor(), {Stage()});
        return host->derivative(unfitted);
      }

      Embedding<2> unfitted;
      std::optional<PlainHost<2>> host;

      /** The rate at the zero state. */
      HostVector load;
    };

    /** The operator of its steady problem. */
    struct SteadyOperator
    {
      void
      vmult(HostVector &result, const HostVector &argument) const
      {
        result = disc.load;
        result -= disc.rate(argument);
      }

      DiscHost &disc;
    };

    struct Pond
    {
      Pond()
      {
        unfitted.add_boundary("island", make_sphere<2>({0.1, 0}, 0.4), FluidSide::outside,
                              {Condition::wall});
        unfitted.add_sides("shore", {1}, {Condition::wall});
        unfitted.reinit(HostCube<2>(8), equation);
      }

      const std::shared_ptr<const Equation<2>> equation = make_shallow_water<2>(2);
      Embedding<2> unfitted;
    };
  } // namespace

  TEST(Hosts, GetTheSolversResultInAnyDimensionAndBasis)
  {
    expect_the_solvers_result<1>(21, FE_DGQLegendre<1>(5), {Condition::wall}, 0.3);
    expect_the_solvers_result<1>(
      20, FE_DGQ<1>(3), {Condition::state, make_expression<1>("sin(2*x + 1) + t; cos(x)")}, 0.3);
    expect_the_solvers_result<2>(7, FE_DGQ<2>(5), {Condition::wall}, 0.35);
    expect_the_solvers_result<2>(
      12, FE_DGQHermite<2>(3),
      {Condition::state, make_expression<2>("sin(2*x + 1) + t; cos(x); x*y"), Treatment::wilw},
      0.3);
    expect_the_solvers_result<3>(5, FE_DGQ<3>(1), {Condition::wall}, 0.4);
  }

  TEST(Hosts, GetItWithHangingNodesToo)
  {
    expect_the_solvers_result<1>(8, FE_DGQ<1>(3), {Condition::wall}, 0.3, true);
    expect_the_solvers_result<2>(6, FE_DGQLegendre<2>(2), {Condition::wall}, 0.35, true);
    expect_the_solvers_result<3>(4, FE_DGQ<3>(1), {Condition::wall}, 0.4, true);
  }

  TEST(Hosts, MayDiffuse)
  {
    // A bell drifts and spreads across the rim of a disc.
    const auto exact =
      make_expression<2>("exp(-((x - t - 0.3)^2 + (y - t/2)^2)/(0.8*(t + 0.5)))/(t + 0.5)");
    const auto error_on = [&](const unsigned int n) {
      Embedding<2> unfitted;
      unfitted.add_boundary("rim", make_sphere<2>({0.02, 0.01}, 0.9), FluidSide::inside,
                            {Condition::state, exact});
      const auto equation = make_advection<2>(Point<2>(1, 0.5), 0.2);
      unfitted.reinit(HostCube<2>(n), equation);
      PlainHost<2> host(unfitted.triangulation(), equation, FE_DGQ<2>(2), 3);
      unfitted.attach(host.dofs, host.rule);
      exact->set_time(0);
      unfitted.project(*exact, host.solution);
      const int n_steps = std::ceil(n * n / (6 * unfitted.time_step_factor()));
      for (int step = 0; step < n_steps; ++step)
        {
          unfitted.begin_step(0.02 * step / n_steps, 0.02 / n_steps, host.stages);
          host.step(0.02 / n_steps, [&](unsigned int) { return host.derivative(unfitted); });
        }
      HostVector truth = host.solution;
      exact->set_time(0.02);
      unfitted.project(*exact, truth);
      truth -= host.solution;
      return truth.l2_norm() / n;
    };
    EXPECT_GT(std::log2(error_on(6) / error_on(12)), 2.7);

    Embedding<2> unfitted;
    unfitted.add_sides("inflow", {0}, {Condition::state, exact});
    const auto equation = make_burgers<2>(0.1);
    unfitted.reinit(HostCube<2>(4), equation);
    const PlainHost<2> host(unfitted.triangulation(), equation, FE_DGQ<2>(1), 2);
    expect_error("Leave 'inflow' to the host", [&] { unfitted.attach(host.dofs, host.rule); });
  }

  TEST(Hosts, SolveASteadyLinearLawByGmres)
  {
    const auto exact = make_expression<2>("sin(2.4*y - 1.8*x)");
    DiscHost disc(make_advection<2>(Point<2>(0.8, 0.6)), {Condition::state, exact});
    HostVector solution = disc.load;
    solution = 0;
    SolverControl control(400, 1e-10 * disc.load.l2_norm());
    SolverGMRES<HostVector>(control, SolverGMRES<HostVector>::AdditionalData(400))
      .solve(SteadyOperator{disc}, solution, disc.load, PreconditionIdentity());
    EXPECT_LT(disc.rate(solution).l2_norm(), 1e-9 * disc.load.l2_norm());
    for (const Point<2> &point : {Point<2>(0.3, 0.1), Point<2>(-0.6, 0.5), Point<2>(0.5, -0.7)})
      EXPECT_NEAR(disc.unfitted.probe(solution, {point})[0][0], exact->value(point), 5e-3);
  }

  TEST(Hosts, GetLinearFluxesOfALinearLawUntilTheyCaptureShocks)
  {
    Random random(5);
    const auto curvature = [&](DiscHost &disc) {
      HostVector noise = disc.load;
      for (double &entry : noise)
        entry = random(-1, 1);
      HostVector once = disc.rate(noise);
      noise *= -3;
      once.sadd(3, 1, disc.rate(noise));
      once.add(-4, disc.load);
      return once.l2_norm() / disc.rate(noise).l2_norm();
    };
    const auto scalar = make_expression<2>("1 + x");
    for (const Treatment treatment : {Treatment::wilw, Treatment::conservative})
      {
        DiscHost wind(make_advection<2>(Point<2>(0.8, 0.6)), {Condition::state, scalar, treatment}),
          swirl(make_advection_field<2>({make_expression<2>("1 - y; x"), true}),
                {Condition::state, scalar, treatment}),
          sound(make_acoustics<2>(), {Condition::state, make_expression<2>("x; y; 1"), treatment}),
          room(make_acoustics<2>(), {Condition::wall, nullptr, treatment});
        for (DiscHost *disc : {&wind, &swirl, &sound, &room})
          EXPECT_LT(curvature(*disc), 1e-12);
      }

    DiscHost steps(make_advection<2>(Point<2>(0.8, 0.6)),
                   {Condition::state, scalar, Treatment::wilw}),
      burgers(make_burgers<2>(), {Condition::state, scalar, Treatment::wilw});
    steps.unfitted.capture_shocks(steps.host->solution);
    for (DiscHost *disc : {&steps, &burgers})
      {
        curvature(*disc);
        EXPECT_GT(disc->unfitted.boundary().guard_activity()[0], 0.01);
      }
  }

  TEST(Hosts, KeepTheirBoundaryIdsAndSides)
  {
    const Pond pond;
    std::array<unsigned int, 5> counts = {};
    for (const auto &cell : pond.unfitted.triangulation().active_cell_iterators())
      for (const unsigned int face_no : cell->face_indices())
        if (cell->is_locally_owned() && cell->at_boundary(face_no))
          {
            const types::boundary_id id = cell->face(face_no)->boundary_id();
            const bool is_on_side = std::abs(cell->face(face_no)->center()[face_no / 2]) > 0.99;
            EXPECT_EQ(id, is_on_side ? face_no : pond.unfitted.unfitted_id());
            EXPECT_EQ(pond.unfitted.serves(cell, face_no), !is_on_side || face_no == 1);
            ++counts.at(id);
          }
    for (const unsigned int count : counts)
      EXPECT_GE(Utilities::MPI::sum(count, MPI_COMM_WORLD), 8U);
  }

  TEST(Hosts, MayHaveSeveralDoFHandlersAndTrilinosVectors)
  {
    Pond pond;
    DoFHandler<2> other(pond.unfitted.triangulation()), dofs(pond.unfitted.triangulation());
    other.distribute_dofs(FE_DGQ<2>(1));
    dofs.distribute_dofs(FESystem<2>(FE_DGQ<2>(2), 3));
    MatrixFree<2> matrix_free;
    MatrixFree<2>::AdditionalData data;
    data.mapping_update_flags_inner_faces = data.mapping_update_flags_boundary_faces =
      update_JxW_values | update_normal_vectors;
    AffineConstraints<double> none;
    none.close();
    matrix_free.reinit(MappingQ<2>(1), std::vector<const DoFHandler<2> *>{&other, &dofs},
                       std::vector<const AffineConstraints<double> *>{&none, &none},
                       std::vector<Quadrature<1>>{QGaussLobatto<1>(3), QGauss<1>(4)}, data);
    expect_error("QGauss", [&] { pond.unfitted.attach(matrix_free, 1, 0); });
    pond.unfitted.attach(matrix_free, 1, 1);

    TrilinosWrappers::MPI::Vector owned(dofs.locally_owned_dofs(), MPI_COMM_WORLD),
      ghosted(dofs.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dofs),
              MPI_COMM_WORLD);
    pond.unfitted.project(*make_expression<2>("3; 0; 0"), owned);
    ghosted = owned;
    EXPECT_NEAR(pond.unfitted.totals(ghosted)[0], 3 * (4 - 0.16 * numbers::PI), 1e-5);
    if (ghosted.has_ghost_elements())
      expect_error("ghost entries", [&] { pond.unfitted.capture_shocks(ghosted); });

    // Still water presses with g h^2 / 2 = 9, and only on the shore is that not balanced.
    pond.unfitted.begin_step(0, 0.01 * pond.unfitted.time_step_factor(), {Stage()});
    pond.unfitted.begin_stage(ghosted);
    FEFaceEvaluation<2, -1, 0, 3> face(matrix_free, true, 1, 1);
    double force = 0;
    for (unsigned int b = 0; b < matrix_free.n_boundary_face_batches(); ++b)
      {
        const unsigned int batch = matrix_free.n_inner_face_batches() + b;
        face.reinit(batch);
        for (unsigned int q = 0; q < face.n_q_points; ++q)
          if (pond.unfitted.submit_flux(face, q))
            for (unsigned int lane = 0; lane < matrix_free.n_active_entries_per_face_batch(batch);
                 ++lane)
              force -= std::as_const(face).begin_values()[face.n_q_points + q][lane];
      }
    EXPECT_NEAR(Utilities::MPI::sum(force, MPI_COMM_WORLD), 18, 1e-11);
  }

  TEST(Hosts, CaptureABlastAtTheirOwnGaussPoints)
  {
    Embedding<2> unfitted;
    unfitted.add_boundary("vessel", make_sphere<2>({0.02, 0.01}, 0.93), FluidSide::inside,
                          {Condition::wall});
    unfitted.reinit(HostCube<2>(8), make_euler<2>());
    PlainHost<2> host(unfitted.triangulation(), make_euler<2>(), FE_DGQ<2>(2), 4);
    unfitted.attach(host.dofs, host.rule);
    unfitted.project(*make_expression<2>("1; 0; 0; if((x - 0.5)^2 + y^2 < 0.1, 25, 0.001)"),
                     host.solution);
    const State start = unfitted.totals(host.solution);
    const double time_step = 0.002 * unfitted.time_step_factor();
    for (int step = 0; step < 40; ++step)
      {
        unfitted.begin_step(step * time_step, time_step, host.stages);
        host.step(
          time_step, [&](unsigned int) { return host.derivative(unfitted); },
          [&] { unfitted.capture_shocks(host.solution); });
      }
    for (const unsigned int c : {0, 3})
      EXPECT_NEAR(unfitted.totals(host.solution)[c] / start[c], 1, 1e-12);
    EXPECT_GT(unfitted.loads(host.solution).at("vessel").force[0], 1);

    host.solution *= -1;
    expect_error<ComputationError>("density is", [&] { unfitted.capture_shocks(host.solution); });
  }
} // namespace wilw::tests
