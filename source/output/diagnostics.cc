#include <wilw/base/collective.h>
#include <wilw/io/diagnostics.h>

#include <deal.II/lac/vector.h>

#include "equations/passengers.h"
#include "equations/shallow_water.h"
#include "snapshot.h"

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

    /** Returns the test whether a primitive variable has a meaning, given its number and the value
     * of the first. Dry land has no velocity and no tracers. */
    template <int dim>
    auto
    meaningful_variables(const Equation<dim> &equation)
    {
      const unsigned int end =
        internal::as_water(internal::carrier_of(equation)) == nullptr ?
          0 :
          equation.n_components - (internal::riverbed_of(equation) != nullptr);
      return [end](const unsigned int c, const double first) {
        return c == 0 || c >= end || !(first < internal::dry_depth);
      };
    }

    template <int dim>
    State
    totals_of(const internal::Snapshot<dim> &flow)
    {
      const GaussRule<dim> nodes(flow.boundary.degree + 1);
      KahanSum means;
      const ActiveMesh<dim> &mesh = flow.boundary.mesh;
      for (const unsigned int cell : mesh.owned_cells())
        means.add(mesh.volume(cell) *
                  combine(mesh.grid.is_radial() ?
                            internal::with_radial_weights(nodes, mesh.widening(cell)).weights :
                            nodes.weights,
                          flow.cell_values(cell), flow.boundary.equation.n_components));
      State totals = means.sum + flow.boundary.integral_of_pieces();
      reduce(totals, MPI_SUM, flow.boundary.mesh.communicator);
      return totals;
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

    const auto has_meaning = meaningful_variables(equation);
    Errors errors;
    Vector<double> exact(equation.n_components);
    exact_solution.set_time(solver.time());
    collectively(mesh.communicator, [&] {
      for (const unsigned int cell : mesh.owned_cells())
        for (unsigned int q = 0; q < shapes.size(); ++q)
          {
            const Point<dim> point = mesh.point(cell, rule.points[q]);
            const State primitive = equation.to_primitive(
              combine(shapes[q], solver.cell_values(cell), equation.n_components));
            exact_solution.vector_value(point, exact);
            for (unsigned int c = 0; c < equation.n_components; ++c)
              {
                if (!has_meaning(c, std::min(primitive[0], exact[0])))
                  continue;
                const double error = std::abs(primitive[c] - exact[c]),
                             weight = rule.weights[q] * mesh.grid_of(cell).cell_volume();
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
    const auto has_meaning = meaningful_variables(solver.equation());
    for (const unsigned int cell : solver.mesh().owned_cells())
      for (unsigned int i = 0; i < n_nodes; ++i)
        {
          State state;
          for (unsigned int c = 0; c < solver.equation().n_components; ++c)
            state[c] = solver.cell_values(cell)[c * n_nodes + i];
          state = solver.equation().to_primitive(state);
          for (unsigned int c = 0; c < max_components; ++c)
            if (has_meaning(c, state[0]))
              {
                highest[c] = std::max(highest[c], state[c]);
                negated_lowest[c] = std::max(negated_lowest[c], -state[c]);
              }
        }
    reduce(highest, MPI_MAX, solver.mesh().communicator);
    reduce(negated_lowest, MPI_MAX, solver.mesh().communicator);
    for (unsigned int c = 0; c < max_components; ++c)
      if (!has_meaning(c, highest[0]))
        highest[c] = negated_lowest[c] = 0;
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
    const ActiveMesh<dim> &mesh = solver.mesh();
    KahanSum volume;
    const auto add = [&](const unsigned int cell, const double share) {
      State term;
      term[0] = share * mesh.volume(cell);
      volume.add(term);
    };
    for (const unsigned int cell : mesh.owned_cells())
      add(cell, 1);
    for (const internal::Union<dim> &cell_union : solver.boundary().internals().cut.unions)
      add(cell_union.cell, cell_union.volume());
    reduce(volume.sum, MPI_SUM, mesh.communicator);
    return volume.sum[0];
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(compute_errors<(dim)>) compute_errors<(dim)>;                                  \
  template decltype(compute_extrema<(dim)>) compute_extrema<(dim)>;                                \
  template State compute_totals(const Solver<(dim)> &);                                            \
  template State compute_totals(const BoundaryFaceOperator<(dim)> &,                               \
                                const ArrayView<const double> &);                                  \
  template double compute_volume(const Solver<(dim)> &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
