#include "moving_flux.h"

#include "boundary/data/conditions/wall.h"
#include "boundary/data/given_state.h"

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
    wall_in_gas(const Euler<dim> &gas,
                const CarriedPoints<dim> &points,
                const LaneState &at_cut,
                const LaneState &at_wall)
    {
      constexpr unsigned int last = dim + 1;
      using Values = typename Euler<dim>::template Values<Simd>;
      Values u, carried;
      for (unsigned int c = 0; c <= last; ++c)
        std::tie(u[c], carried[c]) = std::pair(at_cut[c], at_wall[c]);
      const Values here = gas.to_primitive(u);
      for (const unsigned int quantity : {0U, last})
        if (const Simd lost =
              1. - positive_part_of_way(here[quantity], gas.to_primitive(carried)[quantity]);
            any_lane(lost))
          for (unsigned int c = 0; c <= last; ++c)
            carried[c] += lost * (u[c] - carried[c]);
      const Values there = gas.to_primitive(carried);

      Simd slip = -points.speed, passing = 0.;
      for (int d = 0; d < dim; ++d)
        {
          slip += there[1 + d] * points.true_normal[d];
          passing += here[1 + d] * points.normal[d];
        }
      passing -= slip;

      MovingFluxes fluxes;
      fluxes.pressure = wall_pressure(there[0], there[last], gas.sound_speed(carried), slip);
      const Simd rise = fluxes.pressure - there[last];
      for (unsigned int c = 0; c <= last; ++c)
        fluxes.at_cut[c] = passing * u[c];
      for (int d = 0; d < dim; ++d)
        {
          fluxes.at_cut[1 + d] += (here[last] + rise) * points.normal[d];
          fluxes.through_boundary[1 + d] = fluxes.pressure * points.true_normal[d];
        }
      fluxes.at_cut[last] += (here[last] + rise) * passing;
      fluxes.through_boundary[last] = fluxes.pressure * points.speed;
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
      Simd slip = -points.speed, along = 0.;
      for (int d = 0; d < dim; ++d)
        {
          slip += there[1 + d] * points.true_normal[d];
          along += here[1 + d] * points.normal[d];
        }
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

    template <int dim>
    State
    flux_along(const Equation<dim> &equation, const State &state, const Tensor<1, dim> &normal)
    {
      State flux;
      equation.surface_fluxes(1, &state[0], &state[0], &normal[0], &flux[0]);
      return flux;
    }

    /** Each side has its own flux, and both the upwind flux of those waves of (data - u') that
     * enter relative to the boundary. */
    template <int dim>
    MovingFluxes
    open_boundary(const Equation<dim> &equation,
                  const BoundaryCondition<dim> &condition,
                  const CarriedPoints<dim> &points,
                  const LaneState &at_cut,
                  const LaneState &at_boundary,
                  const double time)
    {
      MovingFluxes fluxes;
      for_each_lane(points.normal * points.normal, [&](const unsigned int lane) {
        const State here = at_cut.in_lane(lane), carried = at_boundary.in_lane(lane),
                    there = equation.is_admissible(carried) ? carried : here,
                    data = given_state(condition, equation,
                                       Point<dim>(in_lane(points.position, lane)), time);
        const Tensor<1, dim> normal = in_lane(points.true_normal, lane);
        const Waves waves = equation.waves((there + data) / 2, normal);
        State entering;
        for (unsigned int j = 0; j < equation.n_components; ++j)
          entering += std::min(waves.speeds[j] - points.speed[lane], 0.) *
                      (waves.left[j] * (data - there)) * waves.right[j];
        fluxes.at_cut.set_lane(lane,
                               flux_along(equation, here, in_lane(points.normal, lane)) + entering);
        fluxes.through_boundary.set_lane(lane, flux_along(equation, there, normal) -
                                                 points.speed[lane] * there + entering);
      });
      return fluxes;
    }
  } // namespace

  template <int dim>
  CarriedPoints<dim>::CarriedPoints(const WallMotion<dim> &motion,
                                    const Vector &at_cut,
                                    const Vector &normal)
    : normal(normal)
    , true_normal(normal)
    , speed(0.)
  {
    for (int d = 0; d < dim; ++d)
      {
        Simd turned = 0.;
        for (int e = 0; e < dim; ++e)
          {
            turned += motion.turning[d][e] * (at_cut[e] - motion.centre_at_cut[e]);
            true_normal[d] += motion.turning[d][e] * normal[e];
          }
        shift[d] = motion.shift[d] + turned;
        position[d] = at_cut[d] + shift[d];
        arm[d] = at_cut[d] - motion.centre_at_cut[d] + turned;
      }
    for (int d = 0; d < dim; ++d)
      {
        Simd velocity = motion.velocity[d];
        for (int e = 0; e < dim; ++e)
          velocity += motion.spin[d][e] * arm[e];
        speed += velocity * true_normal[d];
      }
  }

  template <int dim>
  MovingFlux<dim>::MovingFlux(const Equation<dim> &equation)
    : equation(equation)
    , gas(as_euler(equation))
    , medium(as_acoustics(equation))
  {
  }

  template <int dim>
  bool
  MovingFlux<dim>::has_wall() const
  {
    return gas != nullptr || medium != nullptr;
  }

  template <int dim>
  double
  MovingFlux<dim>::impedance(const State &state) const
  {
    return gas != nullptr ? std::sqrt(gas->gamma * equation.pressure(state) * state[0]) :
                            medium->density * medium->sound_speed;
  }

  template <int dim>
  MovingFluxes
  MovingFlux<dim>::compute(const BoundaryCondition<dim> &condition,
                           const CarriedPoints<dim> &points,
                           const LaneState &at_cut,
                           const LaneState &at_boundary,
                           const double time) const
  {
    if (condition.kind != Condition::wall)
      return open_boundary(equation, condition, points, at_cut, at_boundary, time);
    return gas != nullptr ? wall_in_gas(*gas, points, at_cut, at_boundary) :
                            wall_in_sound(*medium, points, at_cut, at_boundary);
  }

#define INSTANTIATE(dim)                                                                           \
  template struct CarriedPoints<dim>;                                                              \
  template class MovingFlux<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
