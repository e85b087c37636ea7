#include "operator.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>

#include "base/huge_pages.h"

namespace wilw::internal
{
  namespace
  {
    /** Collective. For each unfitted boundary, whether its data are a supersonic stream that starts
     * against another state. */
    template <int dim>
    std::vector<int>
    find_impulsive_streams(const Problem<dim> &problem, const ActiveMesh<dim> &mesh)
    {
      const Equation<dim> &equation = *problem.equation;
      std::vector<int> found(problem.conditions.size());
      BoundaryCondition<dim> start(Condition::state, problem.initial_state);
      const auto is_candidate = [&](const BoundaryCondition<dim> &condition) {
        return condition.treatment == Treatment::automatic && needs_state(condition.kind) &&
               condition.state && condition.state->n_components == equation.n_components;
      };
      if (!is_fluid(equation) || equation.n_coefficients > 0 ||
          found.size() != mesh.domain.n_boundaries() ||
          std::none_of(problem.conditions.begin(), problem.conditions.end(), is_candidate))
        return found;
      collectively(mesh.communicator, [&] {
        for (const auto &face : mesh.boundary_faces())
          {
            const Tensor<1, dim> normal = face_normal<dim>(face.face_no);
            const Point<dim> point = mesh.point(face.cell, 0.5 * normal);
            const unsigned int b = face.side_boundary ? 0 : mesh.domain.largest_value(point).second;
            if (face.side_boundary || !is_candidate(problem.conditions[b]))
              continue;
            const State stream = given_state(problem.conditions[b], equation, point, 0),
                        inside = given_state(start, equation, point, 0);
            if (equation.is_admissible(stream) && vector_part<dim>(stream - inside).norm() >
                                                    guard_jump * vector_part<dim>(stream).norm())
              found[b] |= equation.waves(stream, normal).speeds[equation.n_components - 1] < 0;
          }
      });
      MPI_Allreduce(MPI_IN_PLACE, found.data(), found.size(), MPI_INT, MPI_MAX, mesh.communicator);
      return found;
    }

    /** Collective. To the boundary, a layer is a source. And WILW would let too much of an
     * impulsive stream in, while its shock is near. */
    template <int dim>
    std::vector<BoundaryCondition<dim>>
    conditions_of(const Problem<dim> &problem, const ActiveMesh<dim> &mesh)
    {
      std::vector<BoundaryCondition<dim>> conditions = problem.conditions;
      const std::vector<int> is_impulsive = find_impulsive_streams(problem, mesh);
      for (std::size_t b = 0; b < conditions.size(); ++b)
        {
          conditions[b].absorbing_layer = 0;
          if (is_impulsive[b] != 0)
            conditions[b].treatment = Treatment::conservative;
        }
      return conditions;
    }
  } // namespace

  template <int dim>
  Operator<dim>::Operator(const Problem<dim> &problem,
                          const Discretization &settings,
                          std::shared_ptr<const ActiveMesh<dim>> given_mesh,
                          SolverStatistics::Seconds &seconds,
                          std::shared_ptr<const Cut<dim>> cut)
    : settings(settings)
    , equation(problem.equation)
    , shared_mesh(std::move(given_mesh))
    , mesh(*shared_mesh)
    , layers(mesh, *equation, problem.conditions, settings.degree, problem.source || problem.term)
    , dof_handler(mesh.triangulation())
    , first_dofs(distribute_dofs())
    , face_operator(mesh,
                    dof_handler,
                    *equation,
                    conditions_of(problem, mesh),
                    BoundarySettings{settings.boundary_scheme, settings.space,
                                     settings.shock_capturing != ShockCapturing::none,
                                     settings.fit_weight, settings.reference_length, 0,
                                     dim == 1 && settings.degree == 2 &&
                                       settings.shock_capturing == ShockCapturing::local &&
                                       settings.boundary_scheme == BoundaryScheme::stabilized,
                                     nullptr, settings.fit},
                    layers.added_to(problem.source),
                    std::move(cut))
    , boundary(face_operator.internals())
    , loop(CellLoop<dim>::create(face_operator, settings, problem.source, first_dofs, &layers))
    , seconds(seconds)
    , nodes(settings.degree + 1)
  {
    if (problem.term)
      term.emplace(problem.term, matrix_free(), mesh, first_dofs);
  }

  template <int dim>
  std::vector<unsigned int>
  Operator<dim>::distribute_dofs()
  {
    dof_handler.distribute_dofs(FESystem<dim>(
      FE_DGQArbitraryNodes<dim>(QGauss<1>(settings.degree + 1)), equation->n_components));
    std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell()), firsts;
    IndexSet ghosts(dof_handler.n_dofs());
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        // A rank with no cells has one stand-in.
        if (cell->is_artificial())
          continue;
        cell->get_dof_indices(dofs);
        Assert(std::is_sorted(dofs.begin(), dofs.end()) && dofs.back() - dofs[0] + 1 == dofs.size(),
               ExcInternalError());
        firsts.push_back(dofs[0]);
        if (cell->is_ghost())
          ghosts.add_range(dofs[0], dofs.back() + 1);
      }
    partitioner = std::make_shared<Utilities::MPI::Partitioner>(dof_handler.locally_owned_dofs(),
                                                                ghosts, mesh.communicator);
    for (types::global_dof_index &first : firsts)
      first = partitioner->global_to_local(first);
    return {firsts.begin(), firsts.end()};
  }

  template <int dim>
  void
  Operator<dim>::lay_out(Solution &solution) const
  {
    solution.first_dofs = first_dofs.data();
    solution.values.reinit(partitioner);
    use_huge_pages(solution.values.begin(), solution.owned().size() * sizeof(double));
    solution.union_means.resize(boundary.unions->cells.size());
  }

  template <int dim>
  const typename Term<dim>::Loops &
  Operator<dim>::matrix_free()
  {
    if (!loops_for_users)
      loops_for_users = make_matrix_free(dof_handler);
    return *loops_for_users;
  }

  template <int dim>
  State
  Operator<dim>::mean_of_cell(const Solution &solution, const unsigned int cell) const
  {
    // The weights add up to 1 only to round-off, which would be lost each time that a mean moves.
    const double *values = solution.of_cell(cell);
    const double widening = mesh.widening(cell);
    State mean;
    for (unsigned int c = 0; c < equation->n_components; ++c, values += nodes.points.size())
      {
        for (unsigned int i = 1; i < nodes.points.size(); ++i)
          mean[c] +=
            nodes.weights[i] * radial_weight(widening, nodes.points[i]) * (values[i] - values[0]);
        mean[c] += values[0];
      }
    return mean;
  }

  template <int dim>
  void
  Operator<dim>::update_surroundings(Solution &solution, const Stage *stage, const bool with_jumps)
  {
    timed(seconds.exchange, [&] { solution.values.update_ghost_values_start(); });
    if (stage != nullptr)
      timed(seconds.boundary, [&] { boundary.update(solution.owned(), *stage, with_jumps); });
    timed(seconds.exchange, [&] { solution.values.update_ghost_values_finish(); });
  }

  template <int dim>
  void
  Operator<dim>::prepare(Solution &solution,
                         const Stage &stage,
                         const double time,
                         const Tensor<1, dim> &speeds)
  {
    loop->varying.set_time(time);
    if (loop->diffusion)
      loop->diffusion->set_time(time);
    update_surroundings(solution, &stage, settings.shock_capturing == ShockCapturing::ofdg);
    timed(seconds.cells, [&] {
      loop->compute_fluxes(solution.values.begin(), speeds);
      if (term)
        term->update(solution, time);
    });
  }

  template <int dim>
  double
  Operator<dim>::diffusion_rate(const Solution &solution)
  {
    if (!loop->diffusion)
      return 0;
    const Stopwatch stopwatch(seconds.cells);
    const unsigned int n_nodes = nodes.points.size();
    const double finest = std::ldexp(1., mesh.levels.n_levels() - 1);
    Simd most = boundary.given_diffusivity * finest * finest, *const own = loop->change.data();
    loop->for_each_batch(solution.values.begin(), [&](const unsigned int b) {
      equation->diffusion->diffusivities(n_nodes * simd_lanes, as_doubles(loop->values.data()),
                                         as_doubles(own));
      Simd low = own[0], high = low;
      for (unsigned int i = 1; i < n_nodes; ++i)
        {
          low = std::min(low, own[i]);
          high = std::max(high, own[i]);
        }
      // On the faces it goes beyond its values at the Gauss points.
      const Simd scale = std::min(2. * loop->scale(b), Simd(finest)),
                 rate = (high + 0.5 * (high - low)) * scale * scale;
      most = if_less(rate, most, most, rate + 0. * most);
    });
    const double sum =
      divided(to_tensor<dim>(uniform_index<dim>(1)), mesh.grid.cell_size).norm_square();
    double largest = 0;
    for (unsigned int lane = 0; lane < simd_lanes; ++lane)
      largest = most[lane] >= 0 ? std::max(largest, sum * most[lane]) :
                                  std::numeric_limits<double>::infinity();
    return Utilities::MPI::max(largest, mesh.communicator);
  }

  template <int dim>
  void
  Operator<dim>::take_new_cut()
  {
    boundary.take_new_cut();
    cover_batches(mesh, first_dofs, loop->batches);
    loop->varying.take_new_cut();
    loop->take_new_cut();
  }

#define INSTANTIATE(dim) template class Operator<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
