// The fluxes of a wall that moves; see moving_points.h.

#include "wall.h"

namespace wilw::internal
{
  namespace
  {
    /** The limiter has seen x and not x'. So u' is drawn towards u until it has this share of each
     * positive quantity there. */
    constexpr double least_share_at_wall = 0.1;

    /** The part of the way from one positive value to any other that keeps that share. */
    Simd
    positive_part_of_way(const Simd &from, const Simd &to)
    {
      return if_less(to, least_share_at_wall * from, (1 - least_share_at_wall) * from / (from - to),
                     1.);
    }

    /** With the slip s = (v' - w) n', the gas passes the cut at a = v n - s. The pressure rises by
     * q, to that of the wall's Riemann problem. */
    template <int dim>
    MovingFluxes
    wall_in_gas(const MovingLaw<dim> &law,
                const CarriedPoints<dim> &points,
                const LaneState &u,
                LaneState carried)
    {
      const Equation<dim> &gas = law.equation;
      const unsigned int n = gas.n_components;
      std::array<Simd, max_components> here, there;
      gas.positive_quantities(simd_lanes, as_doubles(u.data()), as_doubles(here.data()));
      for (unsigned int quantity = 0; quantity < gas.variables.positive.size(); ++quantity)
        {
          gas.positive_quantities(simd_lanes, as_doubles(carried.data()), as_doubles(there.data()));
          if (const Simd lost = 1. - positive_part_of_way(here[quantity], there[quantity]);
              any_lane(lost))
            for (unsigned int c = 0; c < n; ++c)
              carried[c] += lost * (u[c] - carried[c]);
        }

      std::array<Simd, dim * max_components> own;
      std::array<Simd, dim> speeds;
      const auto pressure_of = [&](const LaneState &state) {
        gas.fluxes(simd_lanes, as_doubles(state.data()), as_doubles(own.data()));
        return own[1] - state[1] * state[1] / state[0];
      };
      gas.wave_speeds(simd_lanes, as_doubles(carried.data()), as_doubles(speeds.data()));
      const Simd at_wall = pressure_of(carried), at_cut = pressure_of(u), volume = 1. / carried[0],
                 slip = volume * dot<dim>(&carried[1], &points.true_normal[0]) - points.speed,
                 passing = dot<dim>(&u[1], &points.normal[0]) / u[0] - slip;

      MovingFluxes fluxes;
      fluxes.pressure =
        wall_pressure(carried[0], at_wall, speeds[0] - std::abs(volume * carried[1]), slip);
      const Simd pressure = at_cut + (fluxes.pressure - at_wall);
      for (unsigned int c = 0; c < n; ++c)
        fluxes.at_cut[c] = passing * u[c];
      for (int d = 0; d < dim; ++d)
        {
          fluxes.at_cut[1 + d] += pressure * points.normal[d];
          fluxes.through_boundary[1 + d] = fluxes.pressure * points.true_normal[d];
        }
      fluxes.at_cut[law.energy] += pressure * passing;
      fluxes.through_boundary[law.energy] = fluxes.pressure * points.speed;
      return fluxes;
    }

    /** The same for sound. Its medium stands still, so the wall also sweeps up u'. */
    template <int dim>
    MovingFluxes
    wall_in_sound(const Acoustics<dim> &medium,
                  const CarriedPoints<dim> &points,
                  const LaneState &here,
                  const LaneState &there)
    {
      const Simd slip = dot<dim>(&there[1], &points.true_normal[0]) - points.speed,
                 along = dot<dim>(&here[1], &points.normal[0]);
      const Simd rise = medium.density * medium.sound_speed * slip;

      MovingFluxes fluxes;
      fluxes.pressure = there[0] + rise;
      fluxes.at_cut[0] = medium.stiffness() * (along - slip);
      fluxes.through_boundary[0] = (medium.stiffness() - there[0]) * points.speed;
      for (int d = 0; d < dim; ++d)
        {
          fluxes.at_cut[1 + d] = (here[0] + rise) * points.normal[d] / medium.density;
          fluxes.through_boundary[1 + d] =
            fluxes.pressure * points.true_normal[d] / medium.density - there[1 + d] * points.speed;
        }
      return fluxes;
    }
  } // namespace

  template <int dim>
  MovingFluxes
  WallCondition::moving_fluxes(const MovingLaw<dim> &law,
                               const BoundaryCondition<dim> &,
                               const CarriedPoints<dim> &points,
                               const CarriedStates &states,
                               double)
  {
    return law.is_gas ? wall_in_gas(law, points, states.at_cut, states.at_boundary) :
                        wall_in_sound(*law.medium, points, states.at_cut, states.at_boundary);
  }

#define INSTANTIATE(dim)                                                                           \
  template MovingFluxes WallCondition::moving_fluxes(                                              \
    const MovingLaw<(dim)> &, const BoundaryCondition<(dim)> &, const CarriedPoints<(dim)> &,      \
    const CarriedStates &, double);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
