#include "entering_shock.h"

#include "equations/law_view.h"

namespace wilw::internal
{
  namespace
  {
    constexpr int most_tries = 40;

    /** A shock that is half inside the last cell looks stronger than it is, and would stick there.
     * So it is driven on if this share of it is all that the boundary asks too little. */
    constexpr double shock_leeway = 0.1;

    /** Newton's method stops at this share of the shock's jump. */
    constexpr double newton_tolerance = 1e-6;

    /** By Newton's method among the states in which just the slowest wave enters. */
    template <int dim>
    std::optional<State>
    behind_standing_shock(const Equation<dim> &equation,
                          const State &ahead,
                          const Tensor<1, dim> &normal,
                          const State &given,
                          const State &medium)
    {
      const unsigned int n = equation.n_components;
      const auto flux = [&](const State &state) {
        State result;
        const State whole = state + medium;
        equation.surface_fluxes(1, &whole[0], &whole[0], &normal[0], &result[0]);
        return result;
      };
      Waves waves;
      const auto is_subsonic = [&](const State &state) {
        if (!equation.is_admissible(state))
          return false;
        waves = equation.waves(state + medium, normal);
        return waves.speeds[0] < 0 && waves.speeds[1] > 0;
      };

      // A fluid is compressed at the same mass flux until it is slow enough to start from.
      const State mass_flux = from_vector_part<dim>((vector_part<dim>(ahead) * normal) * normal);
      State behind = is_fluid(equation) ? ahead : given;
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
          if (step.norm() < newton_tolerance * (behind - ahead).norm())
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
  __attribute__((noinline)) std::optional<State>
  state_that_drives_shock(const Equation<dim> &equation,
                          const Condition condition,
                          const Tensor<1, dim> &normal,
                          const State &trace,
                          const State &given,
                          const State &medium)
  {
    const std::optional<State> found =
      behind_standing_shock(equation, trace, normal, given, medium);
    if (!found)
      return {};
    using View = LawView<dim, double>;
    const auto values = [](const State &state) { return View::Values::first_of(state); };
    const View law(equation);
    const auto behind = values(*found), in_medium = values(*found + medium);
    const Characteristics<View> subsonic(law, condition, in_medium, in_medium, normal);
    const double asked =
                   subsonic.waves.strength(0, subsonic.value_correction(behind, values(given))),
                 standing = subsonic.waves.strength(0, behind - values(trace));
    if (!(asked / standing > -shock_leeway))
      return {};
    return subsonic.prescribed_state(behind, values(given)).in_lane(0);
  }

#define INSTANTIATE(dim)                                                                           \
  template std::optional<State> state_that_drives_shock(const Equation<(dim)> &, Condition,        \
                                                        const Tensor<1, (dim)> &, const State &,   \
                                                        const State &, const State &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
