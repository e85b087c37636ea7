#include <wilw/equations/equation.h>

namespace wilw
{
  template <int dim>
  State
  Equation<dim>::positive_quantities(const State &state) const
  {
    State result;
    positive_quantities(1, &state[0], &result[0]);
    return result;
  }

  template <int dim>
  Tensor<1, dim>
  Equation<dim>::wave_speeds(const State &state) const
  {
    Tensor<1, dim> result;
    wave_speeds(1, &state[0], &result[0]);
    return result;
  }

  template <int dim>
  bool
  Equation<dim>::is_admissible(const State &state) const
  {
    for (unsigned int c = 0; c < n_components; ++c)
      if (!std::isfinite(state[c]))
        return false;
    const State positive = positive_quantities(state);
    for (unsigned int i = 0; i < variables.positive.size(); ++i)
      if (!(positive[i] > 0))
        return false;
    return true;
  }

  template <int dim>
  std::string
  Equation<dim>::defect(const State &state) const
  {
    const State positive = positive_quantities(state);
    for (unsigned int i = 0; i < variables.positive.size(); ++i)
      if (positive[i] <= 0)
        return variables.positive[i] + " is " + to_text(positive[i]) + ", not positive";
    for (unsigned int c = 0; c < n_components; ++c)
      if (!std::isfinite(state[c]))
        return variables.conserved[c] + " is not a finite number";
    return is_admissible(state) ? "" : "the state is out of range";
  }

  template <int dim>
  double
  Equation<dim>::pressure(const State &state) const
  {
    const State primitive = to_primitive(state);
    for (unsigned int c = 0; c < n_components; ++c)
      if (variables.primitive[c] == "pressure")
        return primitive[c];
    const State at_rest = to_conserved(primitive - from_vector_part(vector_part<dim>(primitive)));
    std::array<double, dim * max_components> flux;
    fluxes(1, &at_rest[0], flux.data());
    return flux[1];
  }

  template <int dim>
  State
  Equation<dim>::reflect(const State &state, const Tensor<1, dim> &unit_normal) const
  {
    return state - from_vector_part<dim>(2 * (vector_part<dim>(state) * unit_normal) * unit_normal);
  }

#define INSTANTIATE(dim) template class Equation<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
