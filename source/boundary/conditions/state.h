#ifndef wilw_source_boundary_conditions_state_h
#define wilw_source_boundary_conditions_state_h

#include "given_state.h"
#include "moving_points.h"
#include "standing_shock.h"

namespace wilw::internal
{
  constexpr const char *lack_of_velocity =
    "this equation has no velocity among its unknowns, so no wall or inlet; use state or outflow, "
    "or give a law of your own a reflect()";

  /**
   * `state`: the waves that enter carry the given state. Every other condition is a struct that
   * inherits these members, and hides those in which it differs. A `System` is the Characteristics
   * at the boundary.
   */
  struct StateCondition
  {
    /** In case files and checkpoints. */
    static constexpr const char *name = "state";

    /** Whether no fluid passes it, and whether the force on it is reported. */
    static constexpr bool is_wall = false, has_loads = false;

    /** Whether given() is already the exterior state, so that no waves are needed. */
    static constexpr bool is_exterior = false;

    /** See SlowSound::Impedance. */
    static constexpr double sound_impedance = 1, inflow_impedance = 0;

    /** Why it cannot serve an equation; empty if it can. */
    template <int dim>
    static std::string
    refusal(const Equation<dim> &)
    {
      return {};
    }

    /** The state that it asks for. */
    template <typename View>
    static typename View::Values
    given(const View &law, const Interior<View::dim> &interior, const BlockData<View::dim> &data)
    {
      return interior.condition == Condition::state ?
               as_drowned(law, interior, data, std::numeric_limits<double>::max()) :
               View::Values::first_of(data.series[0]);
    }

    /** Sets the system's masks, which say what the waves that enter must meet. */
    template <typename System, typename Values>
    static void
    choose(System &, const Values & /*state*/, const Values & /*given*/)
    {
    }

    /** For a jump that is no sum of linear waves: a state that has the prescribed quantities of @p
     * data, and the others of the trace. */
    template <typename System, typename Values>
    static Values
    prescribed_state(const System &, const Values & /*trace*/, const Values &data)
    {
      return data;
    }

    /** Where it moves, the cut and the true boundary each have their own flux, and both the upwind
     * flux of those waves of (data - u') that enter relative to the boundary. */
    template <int dim>
    static MovingFluxes
    moving_fluxes(const MovingLaw<dim> &law,
                  const BoundaryCondition<dim> &condition,
                  const CarriedPoints<dim> &points,
                  const CarriedStates &states,
                  const double time)
    {
      const Equation<dim> &equation = law.equation;
      MovingFluxes fluxes;
      for_each_lane(points.normal * points.normal, [&](const unsigned int lane) {
        const State here = states.at_cut.in_lane(lane), carried = states.at_boundary.in_lane(lane),
                    there = equation.is_admissible(carried) ? carried : here,
                    data = given_state(condition, equation,
                                       Point<dim>(in_lane(points.position, lane)), time);
        const Tensor<1, dim> normal = in_lane(points.true_normal, lane);
        const Waves waves = equation.waves((there + data) / 2, normal);
        State entering;
        for (unsigned int j = 0; j < equation.n_components; ++j)
          entering += std::min(waves.speeds[j] - points.speed[lane], 0.) *
                      (waves.left[j] * (data - there)) * waves.right[j];
        fluxes.at_cut.set_lane(
          lane, flux_between(equation, here, here, in_lane(points.normal, lane)) + entering);
        fluxes.through_boundary.set_lane(lane, flux_between(equation, there, there, normal) -
                                                 points.speed[lane] * there + entering);
      });
      return fluxes;
    }
  };
} // namespace wilw::internal

#endif
