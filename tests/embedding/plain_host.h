#ifndef wilw_tests_embedding_plain_host_h
#define wilw_tests_embedding_plain_host_h

#include <wilw/embedding/embedding.h>
#include <wilw/io/expression.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>

#include "support.h"

namespace wilw::tests
{
  using HostVector = LinearAlgebra::distributed::Vector<double>;

  /** The cube from -1 to 1, whose sides have their numbers as boundary ids. */
  template <int dim>
  struct HostCube : parallel::shared::Triangulation<dim>
  {
    explicit HostCube(const unsigned int n)
      : parallel::shared::Triangulation<dim>(MPI_COMM_WORLD,
                                             Triangulation<dim>::none,
                                             false,
                                             parallel::shared::Triangulation<dim>::partition_zorder)
    {
      const Point<dim> corner(to_tensor<dim>(uniform_index<dim>(1)));
      GridGenerator::subdivided_hyper_rectangle(*this, std::vector<unsigned int>(dim, n), -corner,
                                                corner, true);
    }
  };

  /** Someone else's DG operator for any law, on FEValues, with the local Lax-Friedrichs flux. A
   * scalar may diffuse too, by the symmetric interior penalty method. */
  template <int dim>
  class PlainHost
  {
  public:
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    /** Through a boundary face; where it gives none, the host has a wall. */
    using BoundaryFlux =
      std::function<std::optional<State>(const Cell &, unsigned int face_no, unsigned int q)>;

    PlainHost(const Triangulation<dim> &cells,
              std::shared_ptr<const Equation<dim>> equation,
              const FiniteElement<dim> &base,
              const unsigned int n_points)
      : equation(std::move(equation))
      , dofs(cells)
      , rule(n_points)
      , base(base.clone())
      , in_cell(
          *this->base, Quadrature<dim>(rule), update_values | update_gradients | update_JxW_values)
      , inverse_mass(base.n_dofs_per_cell())
    {
      dofs.distribute_dofs(FESystem<dim>(base, this->equation->n_components));
      solution.reinit(dofs.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dofs),
                      MPI_COMM_WORLD);
      // All cells are alike, but for their size.
      in_cell.reinit(cells.begin());
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        on_face
          .emplace_back(std::make_unique<FEFaceValues<dim>>(*this->base, QGauss<dim - 1>(n_points),
                                                            update_values | update_gradients |
                                                              update_JxW_values))
          ->reinit(cells.begin(), face_no);
      for (const unsigned int q : in_cell.quadrature_point_indices())
        for (const unsigned int i : in_cell.dof_indices())
          for (const unsigned int j : in_cell.dof_indices())
            inverse_mass(i, j) +=
              in_cell.shape_value(i, q) * in_cell.shape_value(j, q) * in_cell.JxW(q);
      inverse_mass.gauss_jordan();
    }

    static BoundaryFlux
    fluxes_of(const Embedding<dim> &unfitted)
    {
      return [&](const Cell &cell, const unsigned int face_no, const unsigned int q) {
        return unfitted.serves(cell, face_no) ?
                 std::make_optional(unfitted.normal_flux(cell, face_no, q)) :
                 std::nullopt;
      };
    }

    HostVector
    residual(const BoundaryFlux &boundary_flux) const
    {
      HostVector result = solution;
      result.zero_out_ghost_values();
      solution.update_ghost_values();
      for (const Cell &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            const std::vector<State> own = read(cell, solution);
            std::vector<State> sums(own.size());
            std::array<double, dim * max_components> fluxes;
            for (const unsigned int q : in_cell.quadrature_point_indices())
              {
                const State state = value(own, in_cell, q);
                equation->fluxes(1, &state[0], fluxes.data());
                for (const unsigned int i : in_cell.dof_indices())
                  for (unsigned int j = 0, n = equation->n_components; j < dim * n; ++j)
                    sums[i][j % n] += fluxes[j] * in_cell.shape_grad(i, q)[j / n] * in_cell.JxW(q);
              }
            for (const unsigned int face_no : cell->face_indices())
              add_face(cell, face_no, own, boundary_flux, sums);
            if (equation->diffusion)
              add_diffusion(cell, own, sums);
            for (State &sum : sums)
              sum *= std::pow(size_of(cell), dim - 1);
            write(cell, sums, result);
          }
      solution.zero_out_ghost_values();
      return result;
    }

    void
    apply_inverse_mass(HostVector &integrals) const
    {
      for (const Cell &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            const std::vector<State> own = read(cell, integrals);
            std::vector<State> result(own.size());
            for (unsigned int i = 0; i < own.size(); ++i)
              for (unsigned int j = 0; j < own.size(); ++j)
                result[i] += inverse_mass(i, j) / std::pow(size_of(cell), dim) * own[j];
            write(cell, result, integrals);
          }
    }

    /** One step of SSP-RK3. */
    void
    step(
      const double time_step,
      const std::function<HostVector(unsigned int stage)> &derivative,
      const std::function<void()> &after_stage = [] {})
    {
      const HostVector start = solution;
      for (unsigned int stage = 0; stage < 3; ++stage)
        {
          const double share = std::array{1., 0.25, 2. / 3}[stage];
          solution.add(time_step, derivative(stage));
          solution.sadd(share, 1 - share, start);
          after_stage();
        }
    }

    /** A stage as the manual has it. */
    HostVector
    derivative(Embedding<dim> &unfitted) const
    {
      unfitted.begin_stage(solution);
      HostVector result = residual(fluxes_of(unfitted));
      unfitted.correct_residual(result);
      apply_inverse_mass(result);
      return result;
    }

    const std::shared_ptr<const Equation<dim>> equation;
    DoFHandler<dim> dofs;
    const QGauss<1> rule;
    const std::vector<Stage> stages = Stage::from_butcher({{}, {1}, {0.25, 0.25}});
    HostVector solution;

  private:
    /** In units of the first cell. */
    double
    size_of(const Cell &cell) const
    {
      return cell->extent_in_direction(0) /
             dofs.get_triangulation().begin()->extent_in_direction(0);
    }

    /** For each shape function of the base element. */
    std::vector<State>
    read(const Cell &cell, const HostVector &vector) const
    {
      Vector<double> local(dofs.get_fe().n_dofs_per_cell());
      cell->get_dof_values(vector, local);
      std::vector<State> states(base->n_dofs_per_cell());
      for (unsigned int i = 0; i < local.size(); ++i)
        states[i % states.size()][i / states.size()] = local[i];
      return states;
    }

    static void
    write(const Cell &cell, const std::vector<State> &states, HostVector &vector)
    {
      Vector<double> local(cell->get_fe().n_dofs_per_cell());
      for (unsigned int i = 0; i < local.size(); ++i)
        local[i] = states[i % states.size()][i / states.size()];
      cell->set_dof_values(local, vector);
    }

    static State
    value(const std::vector<State> &states, const FEValuesBase<dim> &points, const unsigned int q)
    {
      State sum;
      for (unsigned int i = 0; i < states.size(); ++i)
        sum += points.shape_value(i, q) * states[i];
      return sum;
    }

    void
    add_face(const Cell &cell,
             const unsigned int face_no,
             const std::vector<State> &own,
             const BoundaryFlux &boundary_flux,
             std::vector<State> &sums) const
    {
      const FEFaceValues<dim> &face = *on_face[face_no];
      const Tensor<1, dim> normal = face_normal<dim>(face_no);
      const bool is_inner = !cell->at_boundary(face_no);
      const std::vector<State> beyond = is_inner ? read(cell->neighbor(face_no), solution) : own;
      for (const unsigned int q : face.quadrature_point_indices())
        {
          std::optional<State> flux = is_inner ? std::nullopt : boundary_flux(cell, face_no, q);
          if (!flux)
            {
              const State inner = value(own, face, q),
                          outer = is_inner ? value(beyond, *on_face[face_no ^ 1U], q) :
                                             equation->reflect(inner, normal);
              equation->surface_fluxes(1, &inner[0], &outer[0], &normal[0], &flux.emplace()[0]);
            }
          for (unsigned int i = 0; i < sums.size(); ++i)
            sums[i] -= face.shape_value(i, q) * face.JxW(q) * *flux;
        }
    }

    /** On a mesh of one level. No boundary face has a term. */
    void
    add_diffusion(const Cell &cell, const std::vector<State> &own, std::vector<State> &sums) const
    {
      double diffusivity = 0;
      equation->diffusion->diffusivities(1, &own[0][0], &diffusivity);
      const auto gradient = [](const std::vector<State> &states, const FEValuesBase<dim> &points,
                               const unsigned int q) {
        Tensor<1, dim> sum;
        for (unsigned int i = 0; i < states.size(); ++i)
          sum += states[i][0] * points.shape_grad(i, q);
        return sum;
      };
      for (const unsigned int q : in_cell.quadrature_point_indices())
        for (const unsigned int i : in_cell.dof_indices())
          sums[i][0] -=
            diffusivity * gradient(own, in_cell, q) * in_cell.shape_grad(i, q) * in_cell.JxW(q);
      const double penalty = std::pow(base->degree + 1, 2) / cell->extent_in_direction(0);
      for (const unsigned int face_no : cell->face_indices())
        for (unsigned int q = 0; q < on_face[0]->n_quadrature_points && !cell->at_boundary(face_no);
             ++q)
          {
            const FEFaceValues<dim> &face = *on_face[face_no], &other = *on_face[face_no ^ 1U];
            const std::vector<State> beyond = read(cell->neighbor(face_no), solution);
            const Tensor<1, dim> normal = face_normal<dim>(face_no);
            const double jump = value(own, face, q)[0] - value(beyond, other, q)[0],
                         slope = (gradient(own, face, q) + gradient(beyond, other, q)) * normal / 2;
            for (unsigned int i = 0; i < sums.size(); ++i)
              sums[i][0] += diffusivity * face.JxW(q) *
                            ((slope - penalty * jump) * face.shape_value(i, q) +
                             jump / 2 * face.shape_grad(i, q) * normal);
          }
    }

    const std::unique_ptr<FiniteElement<dim>> base;
    FEValues<dim> in_cell;
    std::vector<std::unique_ptr<FEFaceValues<dim>>> on_face;
    FullMatrix<double> inverse_mass;
  };
} // namespace wilw::tests

#endif
