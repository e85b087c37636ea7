// A host that solves the steady Burgers equation in a disc by Newton's method, with Trilinos' GMRES
// and ILU. Its lines for wilw are those that name `unfitted` or `steady`. See
// doc/tutorial_implicit.md.

#include <wilw/embedding/steady_boundary.h>
#include <wilw/io/expression.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools.h>

#include <iostream>

using namespace dealii;
using Field = TrilinosWrappers::MPI::Vector;

constexpr unsigned int degree = 2;

/** The flux is this times u^2 / 2. The solution is positive, so upwind is against it. */
const Point<2> wind(1, 1);

class Host
{
public:
  Host(const unsigned int n_cells, const wilw::Treatment treatment)
  {
    parallel::distributed::Triangulation<2> box(MPI_COMM_WORLD);
    GridGenerator::subdivided_hyper_cube(box, n_cells, -1, 1);
    unfitted.add_boundary("rim", wilw::make_sphere<2>({0.02, 0.01}, 0.93), wilw::FluidSide::inside,
                          {wilw::Condition::state, exact, treatment});
    unfitted.reinit(box, wilw::make_burgers<2>());
    dofs.reinit(unfitted.triangulation());
    dofs.distribute_dofs(element);
    unfitted.attach(dofs, QGauss<1>(degree + 1));
    steady.emplace(unfitted);

    solution.reinit(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    residual.reinit(solution);
    solution = 2;
  }

  /** One of Newton's steps. Returns the norm of the residual before it. */
  double
  step()
  {
    const auto jacobian = steady->jacobian(solution);
    DynamicSparsityPattern pattern(dofs.n_dofs(), dofs.n_dofs(), dofs.locally_owned_dofs());
    DoFTools::make_flux_sparsity_pattern(dofs, pattern);
    jacobian.add_to_pattern(pattern);
    matrix.reinit(dofs.locally_owned_dofs(), pattern, MPI_COMM_WORLD);

    assemble();
    jacobian.add_to_matrix(matrix);
    matrix.compress(VectorOperation::add);
    steady->add_residual(solution, residual);

    TrilinosWrappers::PreconditionILU preconditioner;
    preconditioner.initialize(matrix,
                              TrilinosWrappers::PreconditionILU::AdditionalData(2, 0, 1, 1));
    SolverControl control(1000, 1e-8 * residual.l2_norm());
    Field change(solution);
    change = 0;
    TrilinosWrappers::SolverGMRES(control,
                                  TrilinosWrappers::SolverGMRES::AdditionalData(false, 200))
      .solve(matrix, change, residual, preconditioner);
    solution -= change;
    return residual.l2_norm();
  }

  double
  error() const
  {
    Vector<double> of_cells;
    VectorTools::integrate_difference(dofs, with_ghosts(), *exact, of_cells, QGauss<2>(degree + 2),
                                      VectorTools::L2_norm);
    return VectorTools::compute_global_error(dofs.get_triangulation(), of_cells,
                                             VectorTools::L2_norm);
  }

private:
  Field
  with_ghosts() const
  {
    Field field(dofs.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dofs),
                MPI_COMM_WORLD);
    field = solution;
    return field;
  }

  /** The `residual` and the `matrix` of the cells and of the faces between them. */
  void
  assemble()
  {
    const Field field = with_ghosts();
    FEValues<2> volume(element, QGauss<2>(degree + 1),
                       update_values | update_gradients | update_JxW_values);
    FEFaceValues<2> face(element, QGauss<1>(degree + 1),
                         update_values | update_normal_vectors | update_JxW_values),
      upwind(element, QGauss<1>(degree + 1), update_values);
    const unsigned int n = element.n_dofs_per_cell();
    std::vector<types::global_dof_index> rows(n), columns(n);

    // Adds the sum over the points of weight(i, q) u^2 / 2, with the u of the `source`.
    const auto add = [&](const FEValuesBase<2> &source, const auto &weight) {
      std::vector<double> u(source.n_quadrature_points);
      source.get_function_values(field, u);
      FullMatrix<double> slopes(n, n);
      Vector<double> sums(n);
      for (unsigned int q = 0; q < u.size(); ++q)
        for (unsigned int i = 0; i < n; ++i)
          {
            sums[i] += weight(i, q) * u[q] * u[q] / 2;
            for (unsigned int j = 0; j < n; ++j)
              slopes(i, j) += weight(i, q) * u[q] * source.shape_value(j, q);
          }
      residual.add(rows, sums);
      matrix.add(rows, columns, slopes);
    };

    residual = 0;
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          cell->get_dof_indices(rows);
          columns = rows;
          volume.reinit(cell);
          add(volume, [&](const unsigned int i, const unsigned int q) {
            return wind * volume.shape_grad(i, q) * volume.JxW(q);
          });
          for (const unsigned int side : cell->face_indices())
            if (!unfitted.serves(cell, side))
              {
                face.reinit(cell, side);
                const double speed = wind * face.normal_vector(0);
                const auto source =
                  speed > 0 ? decltype(cell->neighbor(side))(cell) : cell->neighbor(side);
                source->get_dof_indices(columns);
                upwind.reinit(source, speed > 0 ? side : side ^ 1U);
                add(upwind, [&](const unsigned int i, const unsigned int q) {
                  return -speed * face.shape_value(i, q) * face.JxW(q);
                });
              }
        }
    residual.compress(VectorOperation::add);
  }

  const std::shared_ptr<Function<2>> exact = wilw::make_expression<2>("2 + sin(2*(x - y))/2");
  const FE_DGQ<2> element{degree};
  wilw::Embedding<2> unfitted;
  DoFHandler<2> dofs;
  std::optional<wilw::SteadyBoundary<2>> steady;
  TrilinosWrappers::SparseMatrix matrix;
  Field solution, residual;
};

int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    std::ostream out(Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0 ? std::cout.rdbuf() :
                                                                             nullptr);
    bool is_right = true;
    for (const auto treatment : {wilw::Treatment::wilw, wilw::Treatment::conservative})
      {
        std::vector<double> errors;
        for (const unsigned int n_cells : {16, 32})
          {
            Host host(n_cells, treatment);
            out << (treatment == wilw::Treatment::wilw ? "WILW, " : "conservative, ") << n_cells
                << " cells: residuals";
            // Newton's method doubles the digits, so it needs only a few steps.
            double residual = 1;
            for (int step = 0; step < 7 && residual > 1e-9; ++step)
              out << ' ' << (residual = host.step());
            out << "; error " << errors.emplace_back(host.error()) << std::endl;
            is_right &= residual <= 1e-9;
          }
        is_right &= std::log2(errors[0] / errors[1]) > degree + 0.7;
      }
    return is_right ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 2;
  }
