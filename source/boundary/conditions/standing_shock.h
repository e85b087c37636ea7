#ifndef wilw_source_standing_shock_h
#define wilw_source_standing_shock_h

#include <wilw/equations/equation.h>

#include "boundary_point.h"
#include "equations/fluid.h"
#include "nearness.h"

namespace wilw::internal
{
  /** The local Lax-Friedrichs flux along an @p area, at one point. */
  template <int dim>
  State
  flux_between(const Equation<dim> &equation,
               const State &inner,
               const State &outer,
               const Tensor<1, dim> &area)
  {
    State flux;
    equation.surface_fluxes(1, &inner[0], &outer[0], &area[0], &flux[0]);
    return flux;
  }

  /** The state behind a shock that stands in a flow along the @p normal, by Newton's method among
   * the states in which just the slowest wave enters. */
  template <int dim>
  std::optional<State>
  behind_standing_shock(const Equation<dim> &equation,
                        const State &ahead,
                        const Tensor<1, dim> &normal,
                        const State &given,
                        const State &medium)
  {
    // The method stops at this share of the shock's jump.
    constexpr double newton_tolerance = 1e-6;
    constexpr int most_tries = 40;
    const unsigned int n = equation.n_components;
    const auto flux = [&](const State &state) {
      return flux_between(equation, state + medium, state + medium, normal);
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

  /** From 0 to 1: how far a @p stream enters so fast that its shock is beyond linear waves. */
  template <typename View>
  typename View::Number
  is_strong_inflow(const View &law,
                   const typename View::Values &stream,
                   const typename View::Vector &normal)
  {
    // Mach numbers, between which it fades in.
    constexpr double weak = 1.5, strong = 1.8;
    using Number = typename View::Number;
    const auto speeds = law.waves(stream, normal).speeds;
    const Number slowest = speeds[0], fastest = speeds[law.n_waves() - 1],
                 mach = (slowest + fastest) / (slowest - fastest);
    return if_less(Number(weak), mach,
                   std::min(Number(1.), Number((mach - weak) / (strong - weak))));
  }

  /**
   * The @p data; but for a supersonic stream that a shock has drowned, its state behind a standing
   * shock. That has the same flux, and is near enough to the trace for linear waves. It counts
   * fully until the trace has @p most_thrust times the stream's.
   */
  template <typename View, typename Values = typename View::Values>
  Values
  as_drowned(const View &law,
             const Interior<View::dim> &interior,
             const BlockData<View::dim> &data,
             const double most_thrust)
  {
    const Values trace = Values::first_of(interior.trace), given = Values::first_of(data.series[0]);
    if (!is_fluid(law.equation) || data.medium != nullptr)
      return given;
    Simd share = interior.active * (1. - nearness(law, given, trace));
    if (!any_lane(share))
      return given;

    const auto thrust = [&](const Values &state) {
      const Values flux = law.normal_flux(state, interior.normal);
      return dot<View::dim>(&flux[1], &interior.normal[0]);
    };
    const Simd excess = thrust(trace) / thrust(given) - 1.;
    share *= if_less(excess, 0., 0., fade(excess / (most_thrust - 1))) *
             is_strong_inflow(law, given, interior.normal) *
             if_less(Simd(0.), law.waves(trace, interior.normal).speeds[law.n_waves() - 1]);
    LaneState state = data.series[0];
    for_each_lane(share, [&](const unsigned int lane) {
      const State stream = state.in_lane(lane);
      if (const auto behind = behind_standing_shock(
            law.equation, stream, -in_lane(interior.normal, lane), stream, State()))
        state.set_lane(lane, stream + share[lane] * (*behind - stream));
    });
    return Values::first_of(state);
  }
} // namespace wilw::internal

#endif
