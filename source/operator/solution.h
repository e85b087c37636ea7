#ifndef wilw_source_operator_solution_h
#define wilw_source_operator_solution_h

#include <wilw/base/types.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace wilw::internal
{
  /** The state of the flow on one mesh, as an Operator lays it out. */
  struct Solution
  {
    /** At the Gauss points of a local cell, component by component. */
    double *
    of_cell(const unsigned int cell)
    {
      return values.begin() + first_dofs[cell];
    }

    const double *
    of_cell(const unsigned int cell) const
    {
      return values.begin() + first_dofs[cell];
    }

    ArrayView<double>
    owned()
    {
      return {values.begin(), values.locally_owned_size()};
    }

    void
    add(const double factor, const Solution &other)
    {
      for (std::size_t i = 0; i < values.locally_owned_size(); ++i)
        values.local_element(i) += factor * other.values.local_element(i);
      for (std::size_t u = 0; u < union_means.size(); ++u)
        union_means[u] += factor * other.union_means[u];
    }

    /** The Operator's. */
    const unsigned int *first_dofs = nullptr;
    LinearAlgebra::distributed::Vector<double> values;

    /**
     * One for each of the boundary's Unions. They go through the Runge-Kutta scheme on their own,
     * and are then imposed on the values. In a sharp corner their weights reach 1e5, and round-off
     * in the values would add up to a loss of mass.
     */
    std::vector<State> union_means;
    double time = 0;
  };
} // namespace wilw::internal

#endif
