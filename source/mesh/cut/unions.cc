#include "unions.h"

#include <deal.II/base/mpi.h>

#include "mesh/exchange.h"
#include "mesh/media.h"
#include "moments.h"

namespace wilw::internal
{
  namespace
  {
    /** On the boundary, and towards other cells. */
    template <int dim>
    std::vector<SurfacePoint<dim>>
    outer_points(const Union<dim> &cell_union)
    {
      std::vector<SurfacePoint<dim>> points = cell_union.surface;
      for (const auto &interface : cell_union.interfaces)
        points.insert(points.end(), interface.second.begin(), interface.second.end());
      return points;
    }
  } // namespace

  template <int dim>
  Unions<dim>::Unions(const ActiveMesh<dim> &mesh,
                      const Equation<dim> &equation,
                      std::vector<const Union<dim> *> given_members,
                      const unsigned int degree,
                      const Space plain,
                      const unsigned int n_face_points,
                      const Unions *const earlier)
    : members(std::move(given_members))
    , exist(Utilities::MPI::max<unsigned int>(members.size(), mesh.communicator) > 0)
    , space(exist ? union_space(dim, plain) : plain)
    , check_points(equation.n_components, degree, largest_union_space(dim))
    , mesh(mesh)
    , equation(equation)
    , n_components(equation.n_components)
    , degree(degree)
    , n_nodes(Utilities::pow(degree + 1, dim))
  {
    masses.reserve(members.size());
    const std::vector<Tensor<1, dim>> no_points;
    std::vector<unsigned int> inexact;
    for (unsigned int number = 0; number < members.size(); ++number)
      {
        const Union<dim> &cell_union = *members[number];
        cells.push_back(cell_union.cell);
        std::vector<SurfacePoint<dim>> outline = outer_points(cell_union);
        if (earlier != nullptr && cell_union.earlier)
          {
            masses.push_back(earlier->masses[*cell_union.earlier]);
            slowings.push_back(earlier->slowings[*cell_union.earlier]);
          }
        else
          {
            masses.emplace_back(cell_union, cell_union.widening, degree, space);
            slowings.push_back(find_slowing(number, outline));
          }
        if (!masses[number].is_exact)
          inexact.push_back(cell_union.cell);
        if (equation.variables.positive.empty())
          continue;
        for (const SurfacePoint<dim> &point : staircase_points(cell_union, n_face_points))
          outline.push_back(point);
        check_points.add_cell(mesh.point(cell_union.cell), outline,
                              dim < 3 ? cell_union.points : no_points);
        overshoots.push_back(masses[number].overshoot(check_points.cells.back().reach));
      }
    notices =
      notice_of_rough_cells(mesh, inexact, "a long sliver of fluid has an inexact mass matrix");
    if (equation.diffusion)
      add_diffusion(earlier);
    for (unsigned int number = 0; number < members.size(); ++number)
      {
        // A coarser cell gets at most half of its own step; see CellSummary::frequency.
        const double room = mesh.level(cells[number]) + 1 == mesh.levels.n_levels() ? 1 : 2;
        time_step_factor = std::min(time_step_factor, room * slowings[number].step_factor);
        viscous_step_factor =
          std::min(viscous_step_factor, room * slowings[number].viscous_step_factor);
      }
    // The ball at the centre has three units of surface for its volume, where a slab has two.
    const double of_centre = mesh.grid.is_spherical ? 2. / 3 : 1;
    time_step_factor = of_centre * Utilities::MPI::min(time_step_factor, mesh.communicator);
    if (equation.diffusion)
      viscous_step_factor = of_centre * Utilities::MPI::min(viscous_step_factor, mesh.communicator);
  }

  template <int dim>
  void
  Unions<dim>::add_diffusion(const Unions *const earlier)
  {
    const Tensor<1, dim> &size = mesh.grid.cell_size;
    std::vector<CellNumber> neighbors;
    for (unsigned int number = 0; number < members.size(); ++number)
      {
        const CellNumber cell = mesh.number(cells[number]);
        penalties[cell] = earlier != nullptr && members[number]->earlier ?
                            earlier->penalties.at(cell) :
                            std::ldexp(masses[number].penalty_factor(outer_points(*members[number]),
                                                                     regular_points(number), size),
                                       mesh.level(cells[number]));
        for (const auto &interface : members[number]->interfaces)
          neighbors.push_back(*mesh.levels.number(interface.first));
      }
    make_set(neighbors);
    const std::vector<double> of_neighbors = ask<double>(
      mesh.communicator, neighbors, mesh.owners(neighbors), 1,
      [&](const CellNumber cell, std::vector<double> &answers) {
        // A whole cell may border on the piece of a coarser one.
        const auto own = penalties.find(cell);
        answers.push_back(own != penalties.end() ? own->second :
                                                   std::ldexp(1., mesh.levels.cell(cell).level));
      });
    for (std::size_t i = 0; i < neighbors.size(); ++i)
      penalties[neighbors[i]] = of_neighbors[i];

    for (unsigned int number = 0; number < members.size(); ++number)
      if (earlier == nullptr || !members[number]->earlier)
        {
          const double own = penalties.at(mesh.number(cells[number])),
                       scale = std::ldexp(1., mesh.level(cells[number]));
          std::vector<Tensor<1, dim>> points;
          std::vector<double> weights;
          const auto add = [&](const std::vector<SurfacePoint<dim>> &surface,
                               const double penalty) {
            for (const SurfacePoint<dim> &point : surface)
              {
                points.push_back(point.point);
                weights.push_back(penalty / scale *
                                  divided(divided(point.area, size), size).norm());
              }
          };
          add(members[number]->surface, own);
          add(regular_points(number), scale);
          for (const auto &[other, surface] : members[number]->interfaces)
            add(surface, (own + penalties.at(*mesh.levels.number(other))) / 2);
          const auto found =
            masses[number].slow_for(points, weights, uncut_constant(2), slowings[number].shares);
          slowings[number] = {found.shares, slowings[number].step_factor, found.step_factor};
        }
  }

  template <int dim>
  std::vector<SurfacePoint<dim>>
  Unions<dim>::regular_points(const unsigned int number) const
  {
    std::vector<SurfacePoint<dim>> points;
    const auto &staircase = members[number]->staircase_faces;
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      if (std::count(staircase.begin(), staircase.end(), face_no) == 0)
        {
          const GaussRule<dim> rule =
            with_radial_weights(GaussRule<dim>(degree + 1, face_no), members[number]->widening);
          for (unsigned int q = 0; q < rule.points.size(); ++q)
            points.push_back({rule.points[q], rule.weights[q] * face_normal<dim>(face_no)});
        }
    return points;
  }

  template <int dim>
  double
  Unions<dim>::uncut_constant(const int power) const
  {
    double sum = 0;
    for (int d = 0; d < dim; ++d)
      sum += (degree + 1) * (degree + 2) / std::pow(mesh.grid.cell_size[d], power);
    return sum;
  }

  template <int dim>
  std::optional<unsigned int>
  Unions<dim>::find(const unsigned int cell) const
  {
    const auto [first, end] = std::equal_range(cells.begin(), cells.end(), cell);
    return first == end ? std::nullopt : std::make_optional<unsigned int>(first - cells.begin());
  }

  template <int dim>
  typename UnionMass<dim>::Slowing
  Unions<dim>::find_slowing(const unsigned int number,
                            const std::vector<SurfacePoint<dim>> &outline) const
  {
    std::vector<Tensor<1, dim>> points;
    std::vector<double> weights;
    for (const auto &surface : {outline, regular_points(number)})
      for (const SurfacePoint<dim> &point : surface)
        {
          points.push_back(point.point);
          weights.push_back(divided(point.area, mesh.grid.cell_size).norm());
        }
    return masses[number].slow_for(points, weights, uncut_constant(1));
  }

  template <int dim>
  void
  Unions<dim>::slow_down(const unsigned int number, double *derivative) const
  {
    if (const auto &shares = slowings[number].shares; shares[degree] > 0)
      damp(number, shares.data(), derivative, derivative);
  }

  template <int dim>
  void
  Unions<dim>::correct(const unsigned int number, const double *terms, double *derivative) const
  {
    const unsigned int n_modes = count_terms(dim, degree, largest_union_space(dim));
    for (unsigned int c = 0; c < n_components; ++c)
      masses[number].extend(slowings[number].shares, terms + c * n_modes,
                            terms[n_components * n_modes + c], derivative + c * n_nodes);
  }

  template <int dim>
  void
  Unions<dim>::project(const unsigned int number,
                       const std::function<State(const Point<dim> &)> &state,
                       double *values) const
  {
    const Union<dim> &cell_union = *members[number];
    const GaussBasis basis(degree);
    const GaussRule<dim> nodes =
      with_radial_weights(GaussRule<dim>(degree + 1), cell_union.widening);
    const auto at_node = [&](const unsigned int i) {
      State own;
      for (unsigned int c = 0; c < n_components; ++c)
        own[c] = values[c * n_nodes + i];
      return own;
    };
    const State base = at_node(0);
    Moments<dim> moments(n_components, basis, base);
    for (unsigned int i = 0; i < n_nodes; ++i)
      moments.add_point(nodes.points[i], nodes.weights[i], at_node(i) - base);
    const Media<dim> media(equation, mesh.levels);
    const GridCell<dim> cell = mesh.place(cell_union.cell);
    for (unsigned int q = 0; q < cell_union.points.size(); ++q)
      moments.add_point(cell_union.points[q], cell_union.weights[q],
                        state(mesh.grid.wrapped(media.point(cell, cell_union.points[q]))) - base);

    // The state is known only in the fluid. With its own mass matrix, the rough rule is of full
    // order.
    std::optional<UnionMass<dim>> rough;
    if (!cell_union.corrections.empty())
      rough.emplace(FluidPart<dim>{cell_union.points, cell_union.weights, {}, {}, {}, 0},
                    cell_union.widening, degree, space);
    const State rough_mean = moments.project(rough ? &*rough : &masses[number], nodes, values);
    State mean;
    for (unsigned int c = 0; c < n_components; ++c)
      mean[c] = masses[number].mean(values + c * n_nodes);
    // At a strong jump only the rough mean is sure to be admissible.
    if (rough && !equation.is_admissible(mean))
      for (unsigned int c = 0; c < n_components; ++c)
        std::fill_n(values + c * n_nodes, n_nodes, rough_mean[c]);
  }

  template <int dim>
  void
  Unions<dim>::damp(const unsigned int number,
                    const double *shares,
                    const double *source,
                    double *target) const
  {
    for (unsigned int c = 0; c < n_components; ++c)
      masses[number].damp(shares, source + c * n_nodes, target + c * n_nodes);
  }

#define INSTANTIATE(dim) template class Unions<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
