#include <wilw/embedding/steady_boundary.h>
#include <wilw/io/expression.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>

#include "support.h"

namespace wilw::tests
{
  TEST(SteadyBoundaries, TheJacobianOfAGasAgreesWithDifferences)
  {
    using Field = LinearAlgebra::distributed::Vector<double>;
    const auto stream = make_expression<2>("1 + 0.1*sin(x + 2*y); 0.5 + 0.1*y; 0.2; 2.7 + 0.1*x");
    for (const Treatment treatment : {Treatment::wilw, Treatment::conservative})
      {
        parallel::distributed::Triangulation<2> box(MPI_COMM_WORLD);
        GridGenerator::subdivided_hyper_cube(box, 10, -1, 1);
        Embedding<2> unfitted;
        unfitted.add_boundary("rim", make_sphere<2>({0.02, 0.01}, 0.93), FluidSide::inside,
                              {Condition::state, stream, treatment});
        unfitted.reinit(box, make_euler<2>());
        DoFHandler<2> dofs(unfitted.triangulation());
        dofs.distribute_dofs(FESystem<2>(FE_DGQ<2>(1), 4));
        unfitted.attach(dofs, QGauss<1>(2));
        SteadyBoundary<2> steady(unfitted);

        Field solution(dofs.locally_owned_dofs(), MPI_COMM_WORLD), direction(solution),
          assembled(solution), applied(solution), differences(solution);
        unfitted.project(*stream, solution);
        const auto entry_of = [](const double dof) { return std::sin(1.7 * dof * dof); };
        for (const auto dof : dofs.locally_owned_dofs())
          direction(dof) = entry_of(dof);
        for (const auto &[row, column, value] : steady.jacobian(solution).entries)
          assembled(row) += value * entry_of(column);
        steady.add_jacobian_product(solution, direction, applied);

        // These are of fourth order, and so short that they cross no kink of the numerical flux.
        constexpr double length = 1e-7;
        for (const auto &[steps, weight] : {std::pair(-2., 1.), {-1., -8.}, {1., 8.}, {2., -1.}})
          {
            Field moved(solution), residual(solution);
            moved.add(steps * length, direction);
            residual = 0;
            steady.add_residual(moved, residual);
            differences.add(weight / (12 * length), residual);
          }
        for (Field *const found : {&assembled, &applied})
          {
            *found -= differences;
            std::cout << "miss: " << found->l2_norm() / differences.l2_norm() << '\n';
            EXPECT_LT(found->l2_norm(), 1e-7 * differences.l2_norm());
          }
      }
  }
} // namespace wilw::tests
