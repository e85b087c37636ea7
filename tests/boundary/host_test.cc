#include <wilw/equations/built_in.h>
#include <wilw/io/expression.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_values.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    /** Someone else's operator for advection, in strong form, with its own element and quadrature.
     */
    class Host
    {
    public:
      Host(const ActiveMesh<2> &mesh, const Tensor<1, 2> &velocity)
        : dof_handler(mesh.triangulation())
        , velocity(velocity)
      {
        dof_handler.distribute_dofs(element);
      }

      Vector<double>
      interpolate(const Function<2> &function) const
      {
        Vector<double> result(dof_handler.n_dofs()), local(element.n_dofs_per_cell());
        FEValues<2> values(element, element.get_unit_support_points(), update_quadrature_points);
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            values.reinit(cell);
            for (const unsigned int i : values.dof_indices())
              local[i] = function.value(values.quadrature_point(i));
            cell->set_dof_values(local, result);
          }
        return result;
      }

      /** For a continuous solution, whose inner faces add nothing. */
      Vector<double>
      time_derivative(const Vector<double> &solution, const BoundaryFaceOperator<2> &boundary) const
      {
        const unsigned int n = element.n_dofs_per_cell();
        FEValues<2> values(element, QGauss<2>(4),
                           update_values | update_gradients | update_JxW_values);
        FEFaceValues<2> face(element, QGauss<1>(3),
                             update_values | update_normal_vectors | update_JxW_values);
        std::vector<Tensor<1, 2>> gradients(values.n_quadrature_points);
        std::vector<double> traces(face.n_quadrature_points);
        Vector<double> result(solution.size()), local(n);
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            FullMatrix<double> mass(n);
            Vector<double> residual(n);
            values.reinit(cell);
            values.get_function_gradients(solution, gradients);
            for (const unsigned int q : values.quadrature_point_indices())
              for (unsigned int i = 0; i < n; ++i)
                {
                  residual[i] -=
                    values.shape_value(i, q) * (velocity * gradients[q]) * values.JxW(q);
                  for (unsigned int j = 0; j < n; ++j)
                    mass(i, j) +=
                      values.shape_value(i, q) * values.shape_value(j, q) * values.JxW(q);
                }
            for (const unsigned int face_no : cell->face_indices())
              if (cell->at_boundary(face_no))
                {
                  face.reinit(cell, face_no);
                  face.get_function_values(solution, traces);
                  for (const unsigned int q : face.quadrature_point_indices())
                    {
                      const double jump =
                        boundary.exterior_state(
                          boundary.face_index(cell->active_cell_index(), face_no), q)[0] -
                        traces[q];
                      for (unsigned int i = 0; i < n; ++i)
                        residual[i] -= face.shape_value(i, q) *
                                       std::min(velocity * face.normal_vector(q), 0.) * jump *
                                       face.JxW(q);
                    }
                }
            mass.gauss_jordan();
            mass.vmult(local, residual);
            cell->set_dof_values(local, result);
          }
        return result;
      }

      const FE_DGQ<2> element{2};
      DoFHandler<2> dof_handler;
      const Tensor<1, 2> velocity;
    };
  } // namespace

  TEST(HostOperator, GetsTheExactTimeDerivativeOfAPolynomialAndFeelsTheData)
  {
    const Point<2> velocity(1, -0.5);
    const auto equation = make_advection<2>(velocity);
    Domain<2> domain;
    domain.add_level_set("disc", make_sphere<2>({0.03, -0.02}, 0.9), FluidSide::inside);
    const ActiveMesh<2> mesh({{-1, -1}, {1, 1}, {{13, 17}}}, domain, MPI_COMM_SELF);
    const Host host(mesh, velocity);
    const Vector<double> solution = host.interpolate(*make_expression<2>("x*y + x^2"));
    const Vector<double> exact = host.interpolate(*make_expression<2>("-y - 1.5*x"));

    for (const Treatment treatment : {Treatment::wilw, Treatment::conservative})
      for (const double wrong : {0., 1e-2})
        {
          const auto data =
            make_expression<2>("(x - t)*(y + t/2) + (x - t)^2 + wrong", {{"wrong", wrong}});
          BoundarySettings settings;
          settings.shock_guard = false;
          BoundaryFaceOperator<2> boundary(mesh, host.dof_handler, *equation,
                                           {{Condition::state, data, treatment}}, settings);
          boundary.begin_step(0, 0.01);
          boundary.update({solution.begin(), solution.size()}, Stage());
          Vector<double> derivative = host.time_derivative(solution, boundary);
          boundary.correct_time_derivative({derivative.begin(), derivative.size()});
          derivative -= exact;
          // Quadrature on an arc is of high order, but not exact.
          if (wrong == 0)
            EXPECT_LT(derivative.linfty_norm(), treatment == Treatment::wilw ? 1e-9 : 1e-5);
          else
            EXPECT_GT(derivative.linfty_norm(), wrong);
        }
  }
} // namespace wilw::tests
