#include "boundary_flux.h"

#include "entering_shock.h"
#include "equations/admissible_share.h"
#include "passenger_states.h"
#include "printed_characteristics.h"

namespace wilw::internal
{
  namespace
  {
    /** The exterior state whose numerical flux against the @p trace is the own flux of a @p stream,
     * as nearly as an admissible one can be. The stream itself would let too little in. */
    template <int dim>
    State
    state_with_flux_of(const Equation<dim> &equation,
                       const State &stream,
                       const State &trace,
                       const Tensor<1, dim> &normal,
                       const State &medium)
    {
      // The iteration is slow for the wave that leaves, but is needed only until the shock has
      // entered.
      constexpr int most_steps = 100;
      State state = stream + medium;
      // It may run along a face of the staircase.
      if (equation.waves(state, normal).speeds[equation.n_components - 1] >= 0)
        return stream;
      const State wanted = flux_between(equation, state, state, normal);
      for (int step = 0; step < most_steps; ++step)
        {
          const double speed = std::max(equation.wave_speeds(state).norm(),
                                        equation.wave_speeds(trace + medium).norm());
          const State change =
            (flux_between(equation, trace + medium, state, normal) - wanted) / speed;
          state += admissible_share(equation, state, change) * change;
          if (change.norm() < 1e-8 * state.norm())
            break;
        }
      return state - medium;
    }

    /** Where water is all but gone, its waves say nothing about the other side. That shows in the
     * depths, or in an @p exterior state that is faster than any dam break between the two. */
    template <typename View, typename Values>
    Simd
    meets_land(const View &law, const Values &trace, const Values &given, const Values &exterior)
    {
      constexpr double shallow = 0.01, most_gain = 3;
      const auto speed = [&](const Values &state) { return length(law.wave_speeds(state)); };
      return if_less(std::min(trace[0], given[0]),
                     shallow * std::max(trace[0], given[0]) + dry_depth, 1.,
                     if_less(speed(exterior), most_gain * (speed(trace) + speed(given)), 0., 1.));
    }

    template <template <typename> class System, typename View>
    void
    first_order_state(const View &law,
                      const Interior<View::dim> &interior,
                      const BlockData<View::dim> &data,
                      Exterior &result)
    {
      using Values = typename View::Values;
      const Values trace = Values::first_of(interior.trace);
      const Values given = with_condition(
        interior.condition, [&](auto own) -> Values { return own.given(law, interior, data); });
      if (with_condition(interior.condition, [](auto own) { return own.is_exterior; }))
        return set_exterior(law, trace, given, given, result);

      const bool is_outflow = interior.condition == Condition::outflow;
      const System<View> system(law, interior.condition, law.in(data.medium, trace),
                                law.in(data.medium, is_outflow ? trace : given), interior.normal);
      Values value = trace + system.value_correction(trace, given),
             state = system.first_order_upwind(interior, value);

      // A strong jump is no sum of linear waves, and a state that is not hyperbolic has none; both
      // are left to the numerical flux.
      if (law.n_components() > 1)
        if (const Simd share =
              is_admissible(law, state) * is_finite(system.speeds[0]) * nearness(law, value, trace);
            any_lane(interior.active * (1. - share)))
          {
            const Values strong = system.prescribed_state(trace, given);
            value = blend(share, value, strong);
            state = blend(share, state, strong);
          }
      set_exterior(law, trace, state, value, result);

      const Simd pushes = interior.active * system.pushes_shock(trace, given);
      for_each_lane(pushes, [&](const unsigned int lane) {
        const State stream = given.in_lane(lane), before = result.state.in_lane(lane),
                    driving =
                      state_with_flux_of(law.equation, stream, interior.trace.in_lane(lane),
                                         in_lane(interior.face_normal, lane),
                                         data.medium ? data.medium->in_lane(lane) : State());
        result.state.set_lane(lane, before + pushes[lane] * (driving - before));
        result.value.set_lane(lane, stream);
      });

      for_each_entering_shock(system, interior, trace, data,
                              [&](const unsigned int lane, const State &driving) {
                                result.state.set_lane(lane, driving);
                                result.value.set_lane(lane, driving);
                              });

      if (law.n_components() == View::dim + 1 && as_water(law.equation) != nullptr)
        if (const Simd is_lost = meets_land(law, trace, given, Values::first_of(result.state));
            any_lane(is_lost))
          {
            const Values strong = system.prescribed_state(trace, given);
            where(is_lost, strong, Values::first_of(result.state)).copy_to(result.state);
            where(is_lost, strong, Values::first_of(result.value)).copy_to(result.value);
          }
    }
  } // namespace

  template <int dim>
  BoundaryFlux<dim>::BoundaryFlux(const SlowSound<dim> &sound, const BoundaryScheme scheme)
    : law{sound.equation}
    , walls_have_flux(has_wall_flux(sound.equation))
    , sound(sound)
    , passengers(passengers_of(sound.equation))
    , views(carrier_of(sound.equation))
    , as_printed(scheme != BoundaryScheme::stabilized)
  {
  }

  template <int dim>
  void
  BoundaryFlux<dim>::exterior(const Interior<dim> &interior,
                              const BlockData<dim> &data,
                              Exterior &result) const
  {
    if (passengers == nullptr)
      return exterior_of_carrier(interior, data, result);
    if (passengers->riverbed.height && !is_wall(interior.condition))
      {
        BlockData<dim> shifted = data;
        const Simd is_bank =
          put_on_own_bed(passengers->end_of_tracers, interior, shifted.series[0]);
        exterior_of_carrier(interior, shifted, result);
        result.state = where(is_bank, shifted.series[0], result.state);
      }
    else
      exterior_of_carrier(interior, data, result);
    set_passengers(*passengers, interior, data.series[0], result);
  }

  template <int dim>
  void
  BoundaryFlux<dim>::exterior_of_carrier(const Interior<dim> &interior,
                                         const BlockData<dim> &data,
                                         Exterior &result) const
  {
    if constexpr (dim < 3)
      if (as_printed)
        return first_order_state<PrintedCharacteristics>(views.general(interior.active), interior,
                                                         data, result);
    views.visit(interior.active, [&](const auto &view) {
      first_order_state<Characteristics>(view, interior, data, result);
    });
    with_condition(interior.condition, [&](auto own) {
      if (sound.is_on() && !own.is_exterior)
        result.state = sound.exterior(interior.trace, result.value, interior.normal,
                                      {own.sound_impedance, own.inflow_impedance});
    });
  }

  template <int dim>
  LaneState
  BoundaryFlux<dim>::exterior(const ArrayView<const WetPoint<dim>> &points, const double time) const
  {
    Interior<dim> interior;
    BlockData<dim> data;
    LaneState medium = {};
    interior.condition = points[0].condition->kind;
    interior.medium = data.medium = law.equation.n_coefficients > 0 ? &medium : nullptr;
    for (unsigned int lane = 0; lane < simd_lanes; ++lane)
      {
        const WetPoint<dim> &point = points[lane < points.size() ? lane : 0];
        const Tensor<1, dim> normal = point.area / point.area.norm();
        interior.active[lane] = lane < points.size();
        interior.trace.set_lane(lane, point.trace);
        interior.line_mean.set_lane(lane, point.mean);
        medium.set_lane(lane, point.medium);
        for (int d = 0; d < dim; ++d)
          interior.normal[d][lane] = interior.face_normal[d][lane] = normal[d];
        data.series[0].set_lane(lane,
                                interior.condition == Condition::custom && lane < points.size() ?
                                  custom_state(*point.condition, law.equation, point.trace,
                                               point.position, normal, time) :
                                  point.data);
      }
    Exterior result;
    exterior(interior, data, result);
    return result.state;
  }

  template <int dim>
  State
  BoundaryFlux<dim>::between(const Condition kind,
                             const State &inner,
                             const State &outer,
                             const Tensor<1, dim> &area) const
  {
    State flux;
    if (!is_wall(kind) || !walls_have_flux)
      sound.surface_fluxes(1, &inner[0], &outer[0], &area[0], &flux[0]);
    else
      set_wall_fluxes<1>(
        sound, 1, &inner[0],
        [&](unsigned int) {
          return WallSide<dim, double>{1, area / area.norm(), area};
        },
        &flux[0]);
    return flux;
  }

  template <int dim>
  MovingFluxes
  BoundaryFlux<dim>::moving(const BoundaryCondition<dim> &condition,
                            const CarriedPoints<dim> &points,
                            const CarriedStates &states,
                            const double time) const
  {
    return with_condition(condition.kind, [&](auto own) {
      return own.moving_fluxes(law, condition, points, states, time);
    });
  }

#define INSTANTIATE(dim) template class BoundaryFlux<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
