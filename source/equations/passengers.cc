#include "passengers.h"

#include <wilw/base/exceptions.h>

#include "water_on_bed.h"

#include <regex>

namespace wilw::internal
{
  namespace
  {
    Variables
    names_with(Variables names, const std::vector<std::string> &tracers, const bool has_bed)
    {
      for (const std::string &name : tracers)
        {
          if (!std::regex_match(name, std::regex("[A-Za-z]\\w*")) ||
              std::regex_match(name, std::regex("[xyzt]|pi|bed|temperature")) ||
              std::count(names.primitive.begin(), names.primitive.end(), name) > 0)
            throw InputError("a tracer cannot be named '" + name +
                             "'; give each one word of its own, and separate them by commas");
          names.primitive.push_back(name);
          names.conserved.push_back(name + "_amount");
        }
      for (auto *const list : {&names.primitive, &names.conserved})
        list->insert(list->end(), has_bed ? 1 : 0, "bed");
      if (names.primitive.size() > max_components)
        throw InputError("with these tracers there are more than " +
                         std::to_string(max_components) +
                         " unknowns; use fewer, or build wilw with a larger WILW_MAX_COMPONENTS");
      return names;
    }

    template <int dim>
    std::shared_ptr<const Products<dim>>
    products_over_bed([[maybe_unused]] const Equation<dim> &water,
                      [[maybe_unused]] const unsigned int n_tracers)
    {
      if constexpr (dim < 3)
        return std::make_shared<WaterOnBed<dim>>(as_water(water)->gravity, n_tracers);
      return nullptr;
    }
  } // namespace

  void
  carry_upwind(const unsigned int first,
               const unsigned int end,
               const unsigned int n,
               const double *inner,
               const double *outer,
               double *fluxes)
  {
    if (first < end)
      for_each_number(n, [=](auto number, const unsigned int i) {
        using Number = decltype(number);
        const Number mass = load_point<Number, 1>(fluxes + i, n)[0];
        const auto upwind = [&](const unsigned int c) {
          return if_less(mass, 0., load_point<Number, 1>(outer + c * n + i, n)[0],
                         load_point<Number, 1>(inner + c * n + i, n)[0]);
        };
        const Number speed = mass / upwind(0);
        for (unsigned int c = first; c < end; ++c)
          store_point<Number, 1>({{speed * upwind(c)}}, fluxes + c * n + i, n);
      });
  }

  template <int dim>
  Passengers<dim>::Passengers(const std::shared_ptr<const Equation<dim>> &carrier,
                              const std::vector<std::string> &tracers,
                              const Riverbed<dim> &riverbed)
    : Equation<dim>(carrier->n_components + tracers.size() + (riverbed.height ? 1 : 0),
                    names_with(carrier->variables, tracers, riverbed.height != nullptr),
                    0,
                    {},
                    nullptr,
                    riverbed.height ? products_over_bed(*carrier, tracers.size()) : nullptr)
    , carrier(carrier)
    , first_tracer(carrier->n_components)
    , end_of_tracers(first_tracer + tracers.size())
    , riverbed(riverbed)
  {
  }

  template <int dim>
  void
  Passengers<dim>::fluxes(const unsigned int n, const double *states, double *result) const
  {
    carrier->fluxes(n, states, result);
    const std::size_t length = std::size_t(this->n_components) * n,
                      own_length = std::size_t(first_tracer) * n;
    for (int d = dim - 1; d > 0; --d)
      std::memmove(result + d * length, result + d * own_length, own_length * sizeof(double));
    for_each_number(n, [=, first = first_tracer, end = end_of_tracers,
                        size = this->n_components](auto number, const unsigned int i) {
      using Number = decltype(number);
      const auto u = load_point<Number, dim + 1>(states + i, n);
      const Number volume = 1. / u[0];
      for (unsigned int c = first; c < size; ++c)
        {
          const Number share =
            c < end ? volume * load_point<Number, 1>(states + c * n + i, n)[0] : Number(0.);
#pragma GCC unroll 3
          for (int d = 0; d < dim; ++d)
            store_point<Number, 1>({{share * u[1 + d]}}, result + d * length + c * n + i, n);
        }
    });
  }

  template <int dim>
  void
  Passengers<dim>::wave_speeds(const unsigned int n, const double *states, double *result) const
  {
    carrier->wave_speeds(n, states, result);
  }

  template <int dim>
  void
  Passengers<dim>::positive_quantities(const unsigned int n,
                                       const double *states,
                                       double *result) const
  {
    carrier->positive_quantities(n, states, result);
  }

  template <int dim>
  void
  Passengers<dim>::numerical_fluxes(const NumericalFlux kind,
                                    const unsigned int direction,
                                    const double global_speed,
                                    const unsigned int n,
                                    const double *lower,
                                    const double *upper,
                                    double *result) const
  {
    carrier->numerical_fluxes(kind, direction, global_speed, n, lower, upper, result);
    carry_upwind(first_tracer, end_of_tracers, n, lower, upper, result);
    std::fill(result + end_of_tracers * n, result + this->n_components * n, 0.);
  }

  template <int dim>
  void
  Passengers<dim>::surface_fluxes(const unsigned int n,
                                  const double *inner,
                                  const double *outer,
                                  const double *areas,
                                  double *result) const
  {
    carrier->surface_fluxes(n, inner, outer, areas, result);
    carry_upwind(first_tracer, end_of_tracers, n, inner, outer, result);
    std::fill(result + end_of_tracers * n, result + this->n_components * n, 0.);
  }

  template <int dim>
  bool
  Passengers<dim>::offers(const NumericalFlux kind) const
  {
    return carrier->offers(kind);
  }

  template <int dim>
  State
  Passengers<dim>::to_conserved(const State &primitive) const
  {
    State state = carrier->to_conserved(primitive);
    for (unsigned int c = first_tracer; c < this->n_components; ++c)
      state[c] = primitive[c] * (c < end_of_tracers ? state[0] : 1);
    return state;
  }

  template <int dim>
  State
  Passengers<dim>::to_primitive(const State &state) const
  {
    State primitive = carrier->to_primitive(state);
    for (unsigned int c = first_tracer; c < this->n_components; ++c)
      primitive[c] = state[c] / (c < end_of_tracers ? state[0] : 1);
    return primitive;
  }

  template <int dim>
  Waves
  Passengers<dim>::waves(const State &state, const Tensor<1, dim> &unit_normal) const
  {
    // A boundary sees no jump in the bed, so that may count as carried too.
    Waves waves = carrier->waves(state, unit_normal);
    const unsigned int last = this->n_components - 1;
    waves.speeds[last] = waves.speeds[first_tracer - 1];
    waves.left[last] = waves.left[first_tracer - 1];
    waves.right[last] = waves.right[first_tracer - 1];
    const double speed = std::clamp(vector_part<dim>(state) * unit_normal / state[0],
                                    waves.speeds[first_tracer - 2], waves.speeds[last]);
    for (unsigned int j = first_tracer - 1; j < last; ++j)
      {
        waves.speeds[j] = speed;
        waves.left[j] = waves.right[j] = State();
        waves.left[j][j + 1] = waves.right[j][j + 1] = 1;
      }
    for (unsigned int c = first_tracer; c < end_of_tracers; ++c)
      {
        waves.left[c - 1][0] = -state[c] / state[0];
        for (State &right : waves.right)
          right[c] += right[0] * state[c] / state[0];
      }
    return waves;
  }

  template <int dim>
  State
  Passengers<dim>::flux_derivative(const State &state,
                                   const Tensor<1, dim> &direction,
                                   const State &change) const
  {
    State derivative = carrier->flux_derivative(state, direction, change);
    const double speed = vector_part<dim>(state) * direction / state[0];
    for (unsigned int c = first_tracer; c < end_of_tracers; ++c)
      derivative[c] = state[c] / state[0] * (derivative[0] - speed * change[0]) + speed * change[c];
    return derivative;
  }

  template <int dim>
  std::vector<State>
  Passengers<dim>::shares_of(const std::vector<State> &series) const
  {
    std::vector<State> shares = series;
    for (std::size_t k = 0; k < series.size(); ++k)
      {
        for (std::size_t j = 0; j < k; ++j)
          shares[k] -= series[k - j][0] * shares[j];
        shares[k] /= series[0][0];
      }
    return shares;
  }

  template <int dim>
  State
  Passengers<dim>::flux_coefficient(const std::vector<State> &series,
                                    const Tensor<1, dim> &direction) const
  {
    State coefficient = carrier->flux_coefficient(series, direction);
    const std::vector<State> shares = shares_of(series);
    for (unsigned int c = first_tracer; c < end_of_tracers; ++c)
      for (std::size_t j = 0; j < series.size(); ++j)
        coefficient[c] += shares[j][c] * (vector_part<dim>(series.rbegin()[j]) * direction);
    return coefficient;
  }

  template <int dim>
  State
  Passengers<dim>::primitive_coefficient(const std::vector<State> &series) const
  {
    State coefficient = carrier->primitive_coefficient(series);
    const State share = shares_of(series).back();
    for (unsigned int c = first_tracer; c < this->n_components; ++c)
      coefficient[c] = c < end_of_tracers ? share[c] : series.back()[c];
    return coefficient;
  }

  template <int dim>
  std::array<State, max_components>
  Passengers<dim>::damping_variables(const State &lower,
                                     const State &upper,
                                     const unsigned int direction) const
  {
    return carrier->damping_variables(lower, upper, direction);
  }

  template <int dim>
  State
  Passengers<dim>::magnitudes(const State &absolute_values) const
  {
    State sizes = carrier->magnitudes(absolute_values);
    for (unsigned int c = first_tracer; c < this->n_components; ++c)
      sizes[c] = c < end_of_tracers ? absolute_values[c] : std::max(absolute_values[c], sizes[0]);
    return sizes;
  }

#define INSTANTIATE(dim) template class Passengers<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
