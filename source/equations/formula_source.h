#ifndef wilw_source_equations_formula_source_h
#define wilw_source_equations_formula_source_h

#include <wilw/equations/equation.h>

#include "weight.h"

namespace wilw::internal
{
  /** What make_source() returns. Unlike any other Source, it can be asked for its Features. */
  template <int dim>
  struct FormulaSource
  {
    State
    operator()(const State &state, const Point<dim> &point, const double time) const
    {
      *primitive = equation->to_primitive(state);
      rates->set_time(time);
      State result;
      for (unsigned int c = 0; c < equation->n_components; ++c)
        result[c] = rates->value(point, c);
      return result;
    }

    std::shared_ptr<const Equation<dim>> equation;

    /** The `rates` read it. */
    std::shared_ptr<State> primitive;
    std::shared_ptr<Function<dim>> rates;

    /** False if they do not after all. */
    bool reads_state;

    /** Adds the rates at many points. The @p variables are the coordinates and then, if they are
     * read, the primitive ones. Both arrays run through the points first. */
    std::function<void(std::size_t n_points, const double *variables, double time, double *rates)>
      add_rates;
  };

  /** Null unless the @p source is one. */
  template <int dim>
  const Function<dim> *
  formulas_of(const Source<dim> &source)
  {
    const auto *const known = without_weight(source).template target<FormulaSource<dim>>();
    return known != nullptr ? known->rates.get() : nullptr;
  }
} // namespace wilw::internal

#endif
