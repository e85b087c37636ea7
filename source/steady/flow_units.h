#ifndef wilw_source_steady_flow_units_h
#define wilw_source_steady_flow_units_h

#include "boundary/boundary.h"
#include "boundary/conditions/entering_shock.h"

namespace wilw::internal
{
  /**
   * The units in which a change counts against steadiness. A slow flow is a small part of its
   * ambient state, and errors leave it with the flow and not with sound. So with its Mach number M,
   * the momentum's unit is M times that of sound, and the unit of time is 1 / M times as long.
   *
   * A fluid that nothing drives has no speed of its own, and is measured in the units of sound.
   */
  template <int dim>
  class FlowUnits
  {
  public:
    /** Collective. From the boundary data at this time. */
    FlowUnits(const Boundary<dim> &boundary, const bool has_source, const double time)
      : equation(boundary.equation)
    {
      if (!is_fluid(equation))
        return;
      const auto has = [&](const Condition kind) {
        return std::any_of(boundary.conditions.begin(), boundary.conditions.end(),
                           [&](const auto &condition) { return condition.kind == kind; });
      };
      Range pressures = empty_range;
      double largest_mach = 0;
      for (const State &state : boundary.given_states(time))
        if (equation.is_admissible(state))
          {
            const double pressure = equation.pressure(state);
            widen(pressures, pressure);
            largest_mach = std::max(largest_mach, vector_part<dim>(state).norm() /
                                                    std::sqrt(state[0] * pressure));
          }
      std::array<double, 3> most = {{largest_mach, -pressures[0], pressures[1]}};
      MPI_Allreduce(MPI_IN_PLACE, most.data(), most.size(), MPI_DOUBLE, MPI_MAX,
                    boundary.mesh.communicator);
      // Pressures that are held drive a flow by Bernoulli's law, and others only as sound does. A
      // source such as gravity may hold a difference of pressure, or drive a flow without one.
      const double difference = has_source || -most[1] > most[2] ? 0 : 1 + most[1] / most[2],
                   driven_mach = has(Condition::pressure) || has(Condition::reservoir) ?
                                   std::sqrt(difference) :
                                   difference;
      is_driven = has(Condition::custom) || std::max(most[0], driven_mach) > least_mach / 10;
      // A wall that slides drags the gas along, and a viscous gas may circle in a closed vessel.
      for (const BoundaryCondition<dim> &condition : boundary.conditions)
        is_driven = is_driven || condition.wall_velocity;
      may_be_driven = has_source && (-most[1] <= most[2] || equation.diffusion);
    }

    /** M, for a flow whose largest Mach or Froude number is this. */
    double
    mach(const double largest) const
    {
      return is_driven || (may_be_driven && largest > least_mach) ?
               std::clamp(largest, least_mach, 1.) :
               1;
    }

    /** A component's unit over its magnitude. */
    double
    share(const unsigned int component, const double own_mach) const
    {
      return is_fluid(equation) && component > 0 && component <= dim ? own_mach : 1;
    }

  private:
    /** A slower flow is lost in the round-off of its pressure. */
    static constexpr double least_mach = 1e-4;

    const Equation<dim> &equation;
    bool is_driven = false, may_be_driven = false;
  };

  /** A relative change below this, in the units of sound, is round-off. */
  constexpr double round_off_change = 1e-14;
} // namespace wilw::internal

#endif
