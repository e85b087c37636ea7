#include <wilw/base/exceptions.h>
#include <wilw/equations/equation.h>

#include <deal.II/lac/vector.h>

#include <set>

namespace wilw
{
  std::optional<unsigned int>
  Variables::pressure_component() const
  {
    for (const char *name : {"pressure", "depth"})
      if (const auto entry = std::find(primitive.begin(), primitive.end(), name);
          entry != primitive.end())
        return entry - primitive.begin();
    return {};
  }

  std::optional<unsigned int>
  Variables::energy_component() const
  {
    const auto entry = std::find(conserved.begin(), conserved.end(), "energy");
    return entry != conserved.end() ? std::make_optional<unsigned int>(entry - conserved.begin()) :
                                      std::nullopt;
  }

  template <int dim>
  Equation<dim>::Equation(const unsigned int n_components,
                          Variables given_variables,
                          const unsigned int n_coefficients,
                          Coefficients<dim> given_coefficients,
                          std::shared_ptr<const Diffusion<dim>> given_diffusion,
                          std::shared_ptr<const Products<dim>> given_products)
    : variables(std::move(given_variables))
    , coefficients(std::move(given_coefficients))
    , n_components(n_components)
    , n_coefficients(n_coefficients)
    , diffusion(std::move(given_diffusion))
    , products(std::move(given_products))
  {
    if (diffusion && products)
      throw InputError("a law cannot have both a product() and a viscous_flux(); remove one");
    if (n_components == 0 || n_components + n_coefficients > max_components)
      throw InputError("a law may have 1 to " + std::to_string(max_components) +
                       " components and coefficients together");
    for (const auto *names : {&variables.primitive, &variables.conserved})
      if (names->size() != n_components ||
          std::set(names->begin(), names->end()).size() != n_components)
        throw InputError(
          "the law has " + std::to_string(n_components) +
          " components, so variables() must give as many different primitive and conserved names");
    if (variables.has_velocity && n_components <= dim)
      throw InputError("the law has too few components for a velocity in components 1 to " +
                       std::to_string(dim) + "; set has_velocity to false");
    if (diffusion && diffusion->sticks() && !variables.has_velocity)
      throw InputError(
        "a law with a wall_state() needs a velocity; set has_velocity in its variables()");
    if (n_coefficients != (coefficients.function ? coefficients.function->n_components : 0))
      throw InputError("the law reads " + std::to_string(n_coefficients) +
                       " coefficients; give it a function with as many components");
  }

  template <int dim>
  State
  Equation<dim>::coefficients_at(const Point<dim> &point, const double time) const
  {
    State state;
    if (n_coefficients == 0)
      return state;
    // Some functions implement only vector_value().
    thread_local Vector<double> values;
    values.reinit(n_coefficients, true);
    coefficients.function->set_time(time);
    coefficients.function->vector_value(point, values);
    std::copy(values.begin(), values.end(), &state[n_components]);
    return state;
  }

  template <int dim>
  bool
  Equation<dim>::has_own_waves() const
  {
    return true;
  }

  template <int dim>
  bool
  Equation<dim>::has_own_reflection() const
  {
    return false;
  }

  template <int dim>
  bool
  Equation<dim>::has_temperature() const
  {
    return false;
  }

  template <int dim>
  void
  Equation<dim>::temperatures(const unsigned int n, const double *, double *result) const
  {
    std::fill_n(result, n, std::nan(""));
  }

  template <int dim>
  std::shared_ptr<const Equation<dim>>
  Equation<dim>::with_diffusion(std::shared_ptr<const Diffusion<dim>>) const
  {
    return nullptr;
  }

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
    for (unsigned int c = n_components; c < n_components + n_coefficients; ++c)
      if (!std::isfinite(state[c]))
        return "the velocity field, or another coefficient of the flux, is not a finite number";
    if (!std::isfinite(wave_speeds(state).norm()))
      return "the wave speed is not a finite number";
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
    const State at_rest = state +
                          to_conserved(primitive - from_vector_part(vector_part<dim>(primitive))) -
                          to_conserved(primitive);
    std::array<double, dim * max_components> flux;
    fluxes(1, &at_rest[0], flux.data());
    return flux[1];
  }

  template <int dim>
  State
  Equation<dim>::reflect(const State &state, const Tensor<1, dim> &unit_normal) const
  {
    if (!variables.has_velocity)
      return state;
    return state - from_vector_part<dim>(2 * (vector_part<dim>(state) * unit_normal) * unit_normal);
  }

#define INSTANTIATE(dim) template class Equation<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
