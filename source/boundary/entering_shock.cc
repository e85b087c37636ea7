#include "entering_shock.h"

namespace wilw::internal
{
  namespace
  {
    constexpr int most_tries = 40;

    /** A shock that is half inside the last cell looks stronger than it is, and would stick there.
     * So it is driven on if this share of it is all that the boundary asks too little. */
    constexpr double shock_leeway = 0.1;

    /** Whether component 0 is a density, which a shock raises. */
    template <int dim>
    bool
    is_fluid(const Equation<dim> &equation)
    {
      return equation.variables.has_velocity && !equation.variables.positive.empty();
    }

    /** By Newton's method among the states in which just the slowest wave enters. */
    template <int dim>
    std::optional<State>
    behind_standing_shock(const Equation<dim> &equation,
                          const State &ahead,
                          const Tensor<1, dim> &normal,
                          const PointData<dim> &data)
    {
      const unsigned int n = equation.n_components;
      const auto flux = [&](const State &state) {
        State result;
        const State whole = state + data.medium;
        equation.surface_fluxes(1, &whole[0], &whole[0], &normal[0], &result[0]);
        return result;
      };
      Waves waves;
      const auto is_subsonic = [&](const State &state) {
        if (!equation.is_admissible(state))
          return false;
        waves = equation.waves(state + data.medium, normal);
        return waves.speeds[0] < 0 && waves.speeds[1] > 0;
      };

      // A fluid is compressed at the same mass flux until it is slow enough to start from.
      const State mass_flux = from_vector_part<dim>((vector_part<dim>(ahead) * normal) * normal);
      State behind = is_fluid(equation) ? ahead : data.series[0];
      for (int i = 0;
           !is_subsonic(behind) || (is_fluid(equation) && -waves.speeds[0] < 0.5 * waves.speeds[1]);
           ++i)
        {
          if (!is_fluid(equation) || i == most_tries)
            return {};
          behind = 2. * behind - mass_flux;
        }

      const State target = flux(ahead);
      for (int i = 0; i < most_tries; ++i)
        {
          const State residual = target - flux(behind);
          State step;
          for (unsigned int j = 0; j < n; ++j)
            step += (waves.left[j] * residual) / waves.speeds[j] * waves.right[j];
          if (step.norm() < 1e-6 * (behind - ahead).norm())
            break;
          for (int halvings = 0; !is_subsonic(behind + step); ++halvings, step /= 2)
            if (halvings == most_tries)
              return {};
          behind += step;
        }
      return behind;
    }
  } // namespace

  template <int dim>
  std::optional<State>
  entering_shock(const Equation<dim> &equation,
                 const Node<dim> &node,
                 const CharacteristicSystem<dim> &system,
                 const State &trace,
                 const State &at_foot,
                 const PointData<dim> &data)
  {
    const unsigned int n = equation.n_components;
    if (system.n_incoming > 0 || n == 1 ||
        (node.condition != Condition::state && node.condition != Condition::pressure))
      return {};

    const Waves &waves = system.waves;
    const State &given = data.series[0];
    const double strength = waves.left[0] * (system.prescribed_state(at_foot, given) - at_foot) *
                            waves.right[0][0] / trace[0];
    if (!(shock_margin(is_fluid(equation) ? strength : std::abs(strength), waves.speeds[0],
                       (waves.speeds[n - 1] - waves.speeds[0]) / 2) > 0))
      return {};

    const std::optional<State> behind =
      behind_standing_shock(equation, trace, node.foot.normal, data);
    if (!behind)
      return {};
    const Waves slowed = equation.waves(*behind + data.medium, node.foot.normal);
    const CharacteristicSystem<dim> subsonic(equation, node, slowed, false);
    const double asked = slowed.left[0] * subsonic.value_correction(*behind, given),
                 standing = slowed.left[0] * (*behind - trace);
    return asked / standing > -shock_leeway ?
             std::make_optional(subsonic.prescribed_state(*behind, given)) :
             std::nullopt;
  }

#define INSTANTIATE(dim)                                                                           \
  template std::optional<State> entering_shock(const Equation<(dim)> &, const Node<(dim)> &,       \
                                               const CharacteristicSystem<(dim)> &, const State &, \
                                               const State &, const PointData<(dim)> &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
