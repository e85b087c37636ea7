#ifndef wilw_source_equations_coefficient_table_h
#define wilw_source_equations_coefficient_table_h

#include <wilw/equations/equation.h>

namespace wilw::internal
{
  /** An equation's coefficients at blocks of fixed points. Without any, it stays empty. */
  template <int dim>
  class CoefficientTable
  {
  public:
    explicit CoefficientTable(const Equation<dim> &equation)
      : equation(equation)
    {
    }

    /** Blocks are numbered as they are added. */
    void
    add_block(const std::vector<Point<dim>> &block)
    {
      if (equation.n_coefficients == 0)
        return;
      points.insert(points.end(), block.begin(), block.end());
      starts.push_back(points.size());
    }

    void
    set_time(const double new_time)
    {
      if (time && (*time == new_time || equation.coefficients.are_steady))
        return;
      time = new_time;
      values.clear();
      for (std::size_t block = 0; block + 1 < starts.size(); ++block)
        {
          const std::size_t first = values.size(), size = starts[block + 1] - starts[block];
          values.resize(first + equation.n_coefficients * size);
          for (std::size_t i = 0; i < size; ++i)
            {
              const State state = equation.coefficients_at(points[starts[block] + i], new_time);
              for (unsigned int j = 0; j < equation.n_coefficients; ++j)
                values[first + j * size + i] = state[equation.n_components + j];
            }
        }
      if (equation.coefficients.are_steady)
        points = std::vector<Point<dim>>();
    }

    /** Writes a block's coefficients after the components of @p states at its points. */
    void
    append(const std::size_t block, double *states) const
    {
      if (equation.n_coefficients == 0)
        return;
      const std::size_t size = starts[block + 1] - starts[block];
      std::copy_n(values.data() + equation.n_coefficients * starts[block],
                  equation.n_coefficients * size, states + equation.n_components * size);
    }

    /** Equation::coefficients_at() one point of a block. */
    State
    at(const std::size_t block, const unsigned int point) const
    {
      State state;
      for (unsigned int j = 0; j < equation.n_coefficients; ++j)
        state[equation.n_components + j] = values[equation.n_coefficients * starts[block] +
                                                  j * (starts[block + 1] - starts[block]) + point];
      return state;
    }

  private:
    const Equation<dim> &equation;
    std::vector<Point<dim>> points;
    std::vector<std::size_t> starts = {0};
    std::vector<double> values;
    std::optional<double> time;
  };
} // namespace wilw::internal

#endif
