#ifndef wilw_source_dg_projection_h
#define wilw_source_dg_projection_h

#include <wilw/dg/problem.h>

#include <deal.II/lac/vector.h>

namespace wilw::internal
{
  /** The L2 projection of the initial state on a cell's Gauss-point basis. */
  template <int dim>
  class InitialProjection
  {
  public:
    InitialProjection(const Problem<dim> &problem, const unsigned int degree)
      : problem(problem)
      , rule(dim == 1 ? 10 : degree + 2)
      , primitive(problem.equation->n_components)
    {
      const GaussBasis basis(degree);
      const GaussRule<dim> nodes(degree + 1);
      for (unsigned int q = 0; q < rule.points.size(); ++q)
        {
          weights.push_back(basis.values(rule.points[q]));
          for (unsigned int i = 0; i < nodes.weights.size(); ++i)
            weights[q][i] *= rule.weights[q] / nodes.weights[i];
        }
      problem.initial_state->set_time(0);
    }

    /** A point, in cell coordinates, at which the state is read anyway. */
    const Tensor<1, dim> &
    first_point() const
    {
      return rule.points[0];
    }

    /** In conserved variables. */
    State
    state_at(const Point<dim> &point)
    {
      const Equation<dim> &equation = *problem.equation;
      problem.initial_state->vector_value(point, primitive);
      State state;
      std::copy(primitive.begin(), primitive.end(), &state[0]);
      state = equation.to_conserved(state);
      if (!equation.is_admissible(state))
        throw InputError("the initial state is not admissible at " + to_text(point) + ": " +
                         equation.defect(state) + ". Correct its State");
      return state;
    }

    void
    apply(const Index<dim> &cell, double *values)
    {
      const Equation<dim> &equation = *problem.equation;
      const unsigned int n_nodes = weights[0].size();
      State first;
      for (unsigned int q = 0; q < rule.points.size(); ++q)
        {
          const State state = state_at(problem.grid.point(cell, rule.points[q]));

          // Differences keep a uniform state exactly.
          if (q == 0)
            first = state;
          for (unsigned int c = 0; c < equation.n_components; ++c)
            for (unsigned int i = 0; i < n_nodes; ++i)
              values[c * n_nodes + i] =
                q == 0 ? first[c] : values[c * n_nodes + i] + weights[q][i] * (state[c] - first[c]);
        }
    }

  private:
    const Problem<dim> &problem;
    const GaussRule<dim> rule;
    std::vector<std::vector<double>> weights;
    Vector<double> primitive;
  };
} // namespace wilw::internal

#endif
