#include <wilw/base/collective.h>
#include <wilw/io/diagnostics.h>

#include <deal.II/lac/vector.h>

#include "snapshot.h"
#include "surface.h"

namespace wilw
{
  namespace
  {
    template <int size>
    void
    reduce(Tensor<1, size> &values, MPI_Op operation, const MPI_Comm communicator)
    {
      MPI_Allreduce(MPI_IN_PLACE, &values[0], size, MPI_DOUBLE, operation, communicator);
    }

    /** Compensated, so that a drift of 1e-15 is not lost in the sum itself. */
    class KahanSum
    {
    public:
      void
      add(const State &term)
      {
        const State corrected = term - lost, next = sum + corrected;
        lost = (next - sum) - corrected;
        sum = next;
      }

      State sum;

    private:
      State lost;
    };

    template <int dim>
    State
    totals_of(const internal::Snapshot<dim> &flow)
    {
      const GaussRule<dim> nodes(flow.boundary.degree + 1);
      KahanSum means;
      for (const unsigned int cell : flow.boundary.mesh.owned_cells())
        means.add(
          combine(nodes.weights, flow.cell_values(cell), flow.boundary.equation.n_components));
      State totals =
        flow.boundary.mesh.grid.cell_volume() * means.sum + flow.boundary.strip_integral();
      reduce(totals, MPI_SUM, flow.boundary.mesh.communicator);
      return totals;
    }

    template <int dim>
    std::vector<WallPoint<dim>>
    wall_points_of(const internal::Snapshot<dim> &flow)
    {
      const ActiveMesh<dim> &mesh = flow.boundary.mesh;
      const Equation<dim> &equation = flow.boundary.equation;
      const internal::Treatments<dim> &boundary = flow.boundary;
      std::vector<WallPoint<dim>> points;
      if (!equation.variables.has_velocity)
        return points;
      // In acoustics the vector is a velocity, so its flux is no force.
      const auto &names = equation.variables.conserved;
      const bool has_momentum = std::count(names.begin(), names.end(), "pressure") == 0;
      const auto add = [&](const unsigned int cell, const internal::SurfacePoint<dim> &point,
                           State state) {
        const auto [position, area] = internal::in_true_lengths(mesh, cell, point);
        const State medium = equation.coefficients_at(position, flow.time),
                    mirrored = equation.reflect(state, area / area.norm()) + medium;
        state += medium;
        State flux;
        equation.surface_fluxes(1, &state[0], &mirrored[0], &area[0], &flux[0]);
        const double pressure = equation.pressure(state);
        const bool is_wilw = mesh.domain.is_level_set(point.boundary) &&
                             boundary.conditions[point.boundary].treatment == Treatment::wilw;
        points.push_back({point.boundary, position, area, pressure,
                          is_wilw || !has_momentum ? pressure * area : vector_part<dim>(flux)});
      };

      const auto &attachments = boundary.strip.attachments;
      for (unsigned int a = 0; a < attachments.size(); ++a)
        for (const internal::SurfacePoint<dim> &point : attachments[a].surface)
          if (boundary.conditions[point.boundary].kind == Condition::wall)
            add(attachments[a].cell, point, boundary.reconstruct(a, point.point));

      const GaussBasis basis(flow.boundary.degree);
      std::vector<GaussRule<dim>> rules;
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        rules.emplace_back(flow.boundary.degree + 1, face_no);
      for (const auto &face : mesh.boundary_faces())
        if (face.side_boundary && boundary.conditions[*face.side_boundary].kind == Condition::wall)
          for (unsigned int q = 0; q < rules[0].points.size(); ++q)
            {
              const internal::SurfacePoint<dim> point{rules[face.face_no].points[q],
                                                      rules[face.face_no].weights[q] *
                                                        face_normal<dim>(face.face_no),
                                                      *face.side_boundary};
              add(face.cell, point,
                  combine(basis.values(point.point), flow.cell_values(face.cell),
                          equation.n_components));
            }
      return points;
    }

    template <int dim, typename Sample>
    std::map<unsigned int, Load<dim>>
    loads_of(const BoundaryFaceOperator<dim> &boundary, const Sample &sample)
    {
      std::map<unsigned int, Load<dim>> loads;
      for (const unsigned int wall : internal::loaded_walls(boundary))
        loads[wall] = {};
      if (loads.empty())
        return loads;

      for (const WallPoint<dim> &point : sample())
        {
          Tensor<1, 3> arm, force;
          for (int d = 0; d < dim; ++d)
            {
              arm[d] = point.point[d];
              force[d] = point.force[d];
            }
          loads[point.boundary].force += point.force;
          loads[point.boundary].moment += cross_product_3d(arm, force);
        }
      for (auto &load : loads)
        {
          reduce(load.second.force, MPI_SUM, boundary.mesh().communicator);
          reduce(load.second.moment, MPI_SUM, boundary.mesh().communicator);
        }
      return loads;
    }
  } // namespace

  template <int dim>
  Errors
  compute_errors(const Solver<dim> &solver,
                 Function<dim> &exact_solution,
                 const std::optional<unsigned int> n_points)
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    const Equation<dim> &equation = solver.equation();
    if (exact_solution.n_components != equation.n_components || n_points == 0U)
      throw InputError("the errors need an exact solution with " +
                       std::to_string(equation.n_components) +
                       " components, and at least one Gauss point");
    const GaussBasis basis(solver.discretization().degree);
    const GaussRule<dim> rule(n_points.value_or(solver.discretization().degree + 2));
    std::vector<std::vector<double>> shapes;
    for (const Tensor<1, dim> &point : rule.points)
      shapes.push_back(basis.values(point));

    Errors errors;
    Vector<double> exact(equation.n_components);
    exact_solution.set_time(solver.time());
    collectively(mesh.communicator, [&] {
      for (const unsigned int cell : mesh.owned_cells())
        for (unsigned int q = 0; q < shapes.size(); ++q)
          {
            const Point<dim> point = mesh.grid.point(mesh.index(cell), rule.points[q]);
            const State primitive = equation.to_primitive(
              combine(shapes[q], solver.cell_values(cell), equation.n_components));
            exact_solution.vector_value(point, exact);
            for (unsigned int c = 0; c < equation.n_components; ++c)
              {
                const double error = std::abs(primitive[c] - exact[c]),
                             weight = rule.weights[q] * mesh.grid.cell_volume();
                if (!std::isfinite(error))
                  throw ComputationError(
                    "at t = " + to_text(solver.time()) + ", at " + to_text(point) + ", the " +
                    (std::isfinite(exact[c]) ? "computed " : "exact solution's ") +
                    equation.variables.primitive[c] + " is not a finite number");
                errors.l1[c] += weight * error;
                errors.l2[c] += weight * error * error;
                errors.linf[c] = std::max(errors.linf[c], error);
              }
          }
    });
    reduce(errors.l1, MPI_SUM, mesh.communicator);
    reduce(errors.l2, MPI_SUM, mesh.communicator);
    reduce(errors.linf, MPI_MAX, mesh.communicator);
    for (unsigned int c = 0; c < equation.n_components; ++c)
      errors.l2[c] = std::sqrt(errors.l2[c]);
    return errors;
  }

  template <int dim>
  std::pair<State, State>
  compute_extrema(const Solver<dim> &solver)
  {
    const unsigned int n_nodes = std::pow(solver.discretization().degree + 1, dim);
    State highest;
    std::fill_n(&highest[0], max_components, std::numeric_limits<double>::lowest());
    State negated_lowest = highest;
    for (const unsigned int cell : solver.mesh().owned_cells())
      for (unsigned int i = 0; i < n_nodes; ++i)
        {
          State state;
          for (unsigned int c = 0; c < solver.equation().n_components; ++c)
            state[c] = solver.cell_values(cell)[c * n_nodes + i];
          state = solver.equation().to_primitive(state);
          highest = entrywise_max(highest, state);
          negated_lowest = entrywise_max(negated_lowest, -state);
        }
    reduce(highest, MPI_MAX, solver.mesh().communicator);
    reduce(negated_lowest, MPI_MAX, solver.mesh().communicator);
    return {-negated_lowest, highest};
  }

  template <int dim>
  State
  compute_totals(const Solver<dim> &solver)
  {
    return totals_of(internal::Snapshot<dim>(solver));
  }

  template <int dim>
  State
  compute_totals(const BoundaryFaceOperator<dim> &boundary, const ArrayView<const double> &solution)
  {
    return totals_of(internal::Snapshot<dim>(boundary, solution));
  }

  template <int dim>
  double
  compute_volume(const Solver<dim> &solver)
  {
    double cells = 0;
    for (const internal::Attachment<dim> &attachment :
         solver.boundary().treatments().strip.attachments)
      cells += attachment.volume();
    MPI_Allreduce(MPI_IN_PLACE, &cells, 1, MPI_DOUBLE, MPI_SUM, solver.mesh().communicator);
    return (cells + solver.mesh().n_global_cells()) * solver.mesh().grid.cell_volume();
  }

  template <int dim>
  std::vector<WallPoint<dim>>
  sample_walls(const Solver<dim> &solver)
  {
    return wall_points_of(internal::Snapshot<dim>(solver));
  }

  template <int dim>
  std::vector<WallPoint<dim>>
  sample_walls(const BoundaryFaceOperator<dim> &boundary,
               const ArrayView<const double> &solution,
               const double time)
  {
    return wall_points_of(internal::Snapshot<dim>(boundary, solution, time));
  }

  template <int dim>
  std::map<unsigned int, Load<dim>>
  compute_loads(const Solver<dim> &solver)
  {
    return loads_of(solver.boundary(), [&] { return sample_walls(solver); });
  }

  template <int dim>
  std::map<unsigned int, Load<dim>>
  compute_loads(const BoundaryFaceOperator<dim> &boundary,
                const ArrayView<const double> &solution,
                const double time)
  {
    return loads_of(boundary, [&] { return sample_walls(boundary, solution, time); });
  }

#define INSTANTIATE(dim)                                                                           \
  template Errors compute_errors(const Solver<(dim)> &, Function<(dim)> &,                         \
                                 std::optional<unsigned int>);                                     \
  template std::pair<State, State> compute_extrema(const Solver<(dim)> &);                         \
  template State compute_totals(const Solver<(dim)> &);                                            \
  template State compute_totals(const BoundaryFaceOperator<(dim)> &,                               \
                                const ArrayView<const double> &);                                  \
  template double compute_volume(const Solver<(dim)> &);                                           \
  template std::vector<WallPoint<(dim)>> sample_walls(const Solver<(dim)> &);                      \
  template std::vector<WallPoint<(dim)>> sample_walls(const BoundaryFaceOperator<(dim)> &,         \
                                                      const ArrayView<const double> &, double);    \
  template std::map<unsigned int, Load<(dim)>> compute_loads(const Solver<(dim)> &);               \
  template std::map<unsigned int, Load<(dim)>> compute_loads(                                      \
    const BoundaryFaceOperator<(dim)> &, const ArrayView<const double> &, double);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
