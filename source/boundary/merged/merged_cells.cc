#include "merged_cells.h"

#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_handler.h>

#include "power_basis.h"

namespace wilw::internal
{
  namespace
  {
    // A long or thin union would set the time step for all. Its highest modes get more mass
    // instead, which keeps conservation, steady states and the order; that is done until it allows
    // the first share of the uncut step. Lower modes cost an order there, and follow only while it
    // allows less than the second.
    constexpr double wanted_step = 0.9, tolerated_step = 0.7;

    /** Each level is slowed by this factor, at most so many times before the next one follows. None
     * follows the linear modes, so they may go further. */
    constexpr double slowing_factor = 0.75;
    constexpr int most_slowings = 8, most_linear_slowings = 32;

    template <int dim>
    std::vector<MergedMass<dim>>
    make_masses(const std::vector<const Attachment<dim> *> &attachments,
                const unsigned int degree,
                const Space space,
                const MergedCells<dim> *earlier,
                Arena<Simd> &storage)
    {
      std::vector<MergedMass<dim>> masses;
      masses.reserve(attachments.size());
      for (const Attachment<dim> *attachment : attachments)
        if (earlier != nullptr && attachment->earlier)
          masses.emplace_back(earlier->masses[*attachment->earlier], storage);
        else
          masses.emplace_back(*attachment, attachment->widening, degree, space, storage);
      return masses;
    }

    /** On the boundary, and towards other cells. */
    template <int dim>
    std::vector<SurfacePoint<dim>>
    outer_points(const Attachment<dim> &attachment)
    {
      std::vector<SurfacePoint<dim>> points = attachment.surface;
      for (const auto &interface : attachment.interfaces)
        points.insert(points.end(), interface.second.begin(), interface.second.end());
      return points;
    }
  } // namespace

  template <int dim>
  MergedCells<dim>::MergedCells(const ActiveMesh<dim> &mesh,
                                const DoFHandler<dim, dim> &dof_handler,
                                const Equation<dim> &equation,
                                const Source<dim> &source,
                                const std::vector<BoundaryCondition<dim>> &conditions,
                                const std::vector<const Attachment<dim> *> &attachments,
                                const BoundarySettings &settings,
                                const MovingWalls<dim> &walls,
                                const MergedCells *const earlier)
    : space(union_space(dim, settings.space))
    , masses(make_masses(attachments, dof_handler.get_fe().degree, space, earlier, storage))
    , terms(mesh, dof_handler, equation, source, conditions, attachments, masses, settings, walls)
    , check_points(equation.n_components, dof_handler.get_fe().degree)
    , attachments(attachments)
    , mesh(mesh)
    , equation(equation)
    , n_components(equation.n_components)
    , degree(dof_handler.get_fe().degree)
    , n_nodes(Utilities::pow(degree + 1, dim))
    , slowing(attachments.size())
  {
    const std::vector<Tensor<1, dim>> no_points;
    std::vector<unsigned int> inexact;
    for (unsigned int merged = 0; merged < attachments.size(); ++merged)
      {
        const Attachment<dim> &attachment = *attachments[merged];
        if (earlier != nullptr && attachment.earlier)
          {
            slowing[merged] = earlier->slowing[*attachment.earlier];
            own_step_factors.push_back(earlier->own_step_factors[*attachment.earlier]);
          }
        else
          bound_time_step(merged);
        // The step is that of the finest cells.
        time_step_factor = std::min(
          time_step_factor, std::ldexp(own_step_factors[merged],
                                       mesh.levels.n_levels() - 1 - mesh.level(attachment.cell)));
        if (!masses[merged].is_exact)
          inexact.push_back(attachment.cell);
        if (equation.variables.positive.empty())
          continue;
        std::vector<SurfacePoint<dim>> outline = outer_points(attachment);
        for (const SurfacePoint<dim> &point : staircase_points(attachment, settings.n_face_points))
          outline.push_back(point);
        check_points.add_cell(mesh.point(attachment.cell), outline,
                              dim < 3 ? attachment.points : no_points);
      }
    notices =
      notice_of_rough_cells(mesh, inexact, "a long sliver of fluid has an inexact mass matrix");
    time_step_factor = Utilities::MPI::min(time_step_factor, mesh.communicator);
  }

  template <int dim>
  void
  MergedCells<dim>::bound_time_step(const unsigned int merged)
  {
    std::vector<Tensor<1, dim>> points;
    std::vector<double> weights;
    for (const SurfacePoint<dim> &point : outer_points(*attachments[merged]))
      {
        points.push_back(point.point);
        weights.push_back(divided(point.area, mesh.grid.cell_size).norm());
      }

    const auto &staircase = attachments[merged]->staircase_faces;
    double uncut = 0;
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      {
        uncut += (degree + 1) * (degree + 2) / (2 * mesh.grid.cell_size[face_no / 2]);
        if (std::count(staircase.begin(), staircase.end(), face_no) > 0)
          continue;
        const GaussRule<dim> rule =
          with_radial_weights(GaussRule<dim>(degree + 1, face_no), attachments[merged]->widening);
        points.insert(points.end(), rule.points.begin(), rule.points.end());
        for (const double weight : rule.weights)
          weights.push_back(weight / mesh.grid.cell_size[face_no / 2]);
      }
    const auto trace_constant = masses[merged].trace_constant(points, weights);
    auto &shares = slowing[merged];
    double factor = uncut / trace_constant(shares);
    for (unsigned int lowest = degree; lowest > 0; --lowest)
      for (int i = 0;
           i < (lowest > 1 ? most_slowings : most_linear_slowings) &&
           factor < (lowest == degree && i < most_slowings ? wanted_step : tolerated_step);
           ++i)
        {
          for (unsigned int level = lowest; level <= degree; ++level)
            shares[level] = 1 - slowing_factor * (1 - shares[level]);
          factor = uncut / trace_constant(shares);
        }
    own_step_factors.push_back(std::min(factor, 1.));
  }

  template <int dim>
  void
  MergedCells<dim>::correct(const unsigned int merged, double *derivative) const
  {
    // The cell loop comes to the merged cells in about their order.
    const unsigned int soon = std::min<std::size_t>(merged + (dim < 3 ? 2 : 1), masses.size() - 1),
                       n_dofs = n_components * n_nodes;
    prefetch(terms.of_cell(soon).data(), terms.of_cell(soon).size());
    prefetch(&masses[std::min<std::size_t>(soon + 2, masses.size() - 1)], 1);

    const double *const added = terms.of_cell(merged).data();
    for (unsigned int c = 0; c < n_components; ++c)
      {
        masses[soon].prefetch_part(c, n_components);
        masses[merged].extend(added + c * n_nodes, added[n_dofs + c], derivative + c * n_nodes);
      }
    for (unsigned int i = 0; dim == 3 && i < n_dofs; ++i)
      derivative[i] += added[n_dofs + n_components + i];
    slow_down(merged, derivative);
  }

  template <int dim>
  void
  MergedCells<dim>::slow_down(const unsigned int merged, double *derivative) const
  {
    if (slowing[merged][degree] > 0)
      damp(merged, slowing[merged].data(), derivative, derivative);
  }

  template <int dim>
  void
  MergedCells<dim>::reduce(const unsigned int merged, double *values) const
  {
    for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
      {
        const double mean = masses[merged].mean(values);
        with_power_basis<dim>(degree, [&](const auto &basis) { basis.to_total_degree(values); });
        const double lost = mean - masses[merged].mean(values);
        for (unsigned int i = 0; i < n_nodes; ++i)
          values[i] += lost;
      }
  }

  template <int dim>
  void
  MergedCells<dim>::project(const unsigned int merged,
                            const std::function<State(const Point<dim> &)> &state,
                            double *values) const
  {
    // Projecting the difference from a constant keeps a uniform state exactly.
    const Attachment<dim> &attachment = *attachments[merged];
    const GaussBasis basis(degree);
    State base, totals;
    for (unsigned int c = 0; c < n_components; ++c)
      base[c] = values[c * n_nodes];

    std::vector<double> integrals(n_components * n_nodes);
    for (unsigned int q = 0; q < attachment.points.size(); ++q)
      {
        const State weighted =
          attachment.weights[q] *
          (state(mesh.grid.wrapped(mesh.point(attachment.cell, attachment.points[q]))) - base);
        const std::vector<double> shapes = basis.values(attachment.points[q]);
        totals += weighted;
        for (unsigned int c = 0; c < n_components; ++c)
          for (unsigned int i = 0; i < n_nodes; ++i)
            integrals[c * n_nodes + i] += weighted[c] * shapes[i];
      }

    // The state is known only in the fluid. With its own mass matrix, the rough rule is of full
    // order.
    Arena<Simd> own_storage;
    std::optional<MergedMass<dim>> rough;
    if (!attachment.corrections.empty())
      rough.emplace(FluidPart<dim>{attachment.points, attachment.weights, {}, {}, {}, 0},
                    attachment.widening, degree, space, own_storage);
    State mean, rough_mean;
    for (unsigned int c = 0; c < n_components; ++c)
      {
        double *const own = values + c * n_nodes;
        for (unsigned int i = 0; i < n_nodes; ++i)
          own[i] -= base[c];
        (rough ? *rough : masses[merged]).extend(&integrals[c * n_nodes], totals[c], own);
        for (unsigned int i = 0; i < n_nodes; ++i)
          own[i] += base[c];
        mean[c] = masses[merged].mean(own);
        rough_mean[c] = rough ? rough->mean(own) : mean[c];
      }
    // At a strong jump only the rough mean is sure to be admissible.
    if (rough && !equation.is_admissible(mean))
      for (unsigned int c = 0; c < n_components; ++c)
        std::fill_n(values + c * n_nodes, n_nodes, rough_mean[c]);
  }

  template <int dim>
  void
  MergedCells<dim>::damp(const unsigned int merged,
                         const double *shares,
                         const double *source,
                         double *target) const
  {
    for (unsigned int c = 0; c < n_components; ++c)
      masses[merged].damp(shares, source + c * n_nodes, target + c * n_nodes);
  }

#define INSTANTIATE(dim) template class MergedCells<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
