#ifndef wilw_source_boundary_conditions_wall_h
#define wilw_source_boundary_conditions_wall_h

#include "equations/slow_sound.h"
#include "state.h"

namespace wilw::internal
{
  // The flux through a fluid's wall is (0, p* n, 0). Lax-Friedrichs' flux against the mirror state
  // has a p* that falls below zero where the fluid leaves the wall, and is too high where it hits
  // it. So there p* is that of the Riemann problem between the two. See "Walls" in
  // doc/method/conditions.md.

  /** While the normal velocity changes the pressure by less than this share, a wall is an exact
   * plane of symmetry for the scheme. From twice that on it has the Riemann problem's pressure. */
  constexpr double weak_wall_wave = 0.1;

  /** p*, for a fluid that comes towards the wall with the speed @p approach. It is never negative,
   * and for a strong wave in air it is exact. */
  template <typename Number>
  WILW_INLINE Number
  wall_pressure(const Number &density,
                const Number &pressure,
                const Number &sound_speed,
                const Number &approach)
  {
    const Number of_mirror =
      pressure + density * approach * (approach + std::abs(approach) + sound_speed);
    if (!any_lane(
          if_less<Number>(weak_wall_wave * pressure, density * sound_speed * std::abs(approach))))
      return of_mirror;

    // For a gas, this times the speed of sound is the ratio of specific heats.
    const Number softness = density * sound_speed / pressure;
    const Number half_gain = 0.25 * (softness * sound_speed + 1.) * approach,
                 shock_speed =
                   half_gain + std::sqrt(half_gain * half_gain + sound_speed * sound_speed);
    // A fan's exponent is 2 gamma / (gamma - 1). Air's is a whole number, which spares a pow().
    const Number root = std::max(1. + (1. / 7) * softness * approach, Number(0.)),
                 cube = root * root * root,
                 exact = if_less(approach, 0., pressure * root * cube * cube,
                                 pressure + density * approach * shock_speed),
                 weakness = fade<Number>((1 / weak_wall_wave) * softness * std::abs(approach));
    return weakness * of_mirror + (1. - weakness) * exact;
  }

  /** Whether a law diffuses, and has nothing to mirror. Then nothing passes a wall. */
  template <int dim>
  bool
  has_insulated_walls(const Equation<dim> &equation)
  {
    return equation.diffusion && !equation.variables.has_velocity && !equation.has_own_reflection();
  }

  /** Whether the law has those, or a plain pressure. Any other
   * takes the numerical flux against its mirror state. */
  template <int dim>
  bool
  has_wall_flux(const Equation<dim> &equation)
  {
    return has_insulated_walls(equation) || has_plain_pressure(equation);
  }

  /** One point in each lane. */
  template <int dim, typename Number>
  struct WallSide
  {
    /** The mask of the lanes that are on a wall. */
    Number is_wall;

    /** The unit normal into the wall, and the vector that the flux is taken along. */
    Tensor<1, dim, Number> normal, area;
  };

  /** Overwrites the @p fluxes at those of @p n points, up to @p most, that @p side_at(q) puts on a
   * wall. The @p states have the coefficients. It needs has_wall_flux(). */
  template <unsigned int most, int dim, typename Number, typename SideAt>
  void
  set_wall_fluxes(const SlowSound<dim> &sound,
                  const unsigned int n,
                  const Number *states,
                  const SideAt &side_at,
                  Number *fluxes)
  {
    const Equation<dim> &equation = sound.equation;
    if (!equation.variables.has_velocity)
      {
        for (unsigned int i = 0; i < equation.n_components * n; ++i)
          fluxes[i] = if_less<Number>(0., side_at(i % n).is_wall, 0., fluxes[i]);
        return;
      }
    std::array<Number, most * dim * max_components> own;
    std::array<Number, most * dim> speeds;
    equation.fluxes(n * n_lanes_of<Number>, &lane_of(*states, 0), &lane_of(own[0], 0));
    equation.wave_speeds(n * n_lanes_of<Number>, &lane_of(*states, 0), &lane_of(speeds[0], 0));
    for (unsigned int q = 0; q < n; ++q)
      {
        const WallSide<dim, Number> side = side_at(q);
        const Number inverse_density = 1. / states[q], along_x = states[n + q] * inverse_density;
        Number momentum = 0.;
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          momentum += states[(1 + d) * n + q] * side.normal[d];
        if (sound.is_on())
          {
            Number square = 1e-280;
            for (int d = 0; d < dim; ++d)
              square += states[(1 + d) * n + q] * states[(1 + d) * n + q];
            momentum = if_less<Number>(momentum, 0., momentum * (1. - momentum * momentum / square),
                                       momentum);
          }
        const Number pressure = wall_pressure<Number>(
          states[q], own[n + q] - along_x * states[n + q],
          sound.share * (speeds[q] - std::abs(along_x)), momentum * inverse_density);
        for (unsigned int c = 0; c < equation.n_components; ++c)
          fluxes[c * n + q] = if_less<Number>(
            0., side.is_wall, c > 0 && c <= dim ? pressure * side.area[c - 1] : Number(0.),
            fluxes[c * n + q]);
      }
  }

  /** Mirrors the momenta of the @p n @p states that @p side_at(q) puts on a wall. */
  template <int dim, typename Number, typename SideAt>
  void
  mirror_states(const unsigned int n, const SideAt &side_at, Number *states)
  {
    for (unsigned int q = 0; q < n; ++q)
      {
        const WallSide<dim, Number> side = side_at(q);
        Number along = 0.;
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          along += states[(1 + d) * n + q] * side.normal[d];
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          states[(1 + d) * n + q] -= 2. * side.is_wall * along * side.normal[d];
      }
  }

  struct WallCondition : StateCondition
  {
    static constexpr const char *name = "wall";
    static constexpr bool is_wall = true, has_loads = true, is_exterior = true;

    template <int dim>
    static std::string
    refusal(const Equation<dim> &equation)
    {
      return equation.variables.has_velocity || equation.has_own_reflection() ||
                 equation.diffusion ?
               "" :
               lack_of_velocity;
    }

    /** The mirror state. Flow along the wall enters through a face at an angle to it. Fed its own
     * trace there, it would speed up without bound; so it gets the cell's mean. */
    template <typename View, typename Values = typename View::Values>
    static Values
    given(const View &law, const Interior<View::dim> &interior, const BlockData<View::dim> &)
    {
      const Values trace = Values::first_of(interior.trace);
      if (interior.is_on_boundary)
        return law.reflect(trace, interior.normal);
      const Simd obliquity =
        length(interior.face_normal - (interior.face_normal * interior.normal) * interior.normal);
      return law.reflect(blend(obliquity, Values::first_of(interior.line_mean), trace),
                         interior.normal);
    }

    template <typename System, typename Values>
    static void
    choose(System &system, const Values &, const Values &)
    {
      system.incoming = System::PerWave::unit(0);
      system.gives_momentum = 1.;
    }

    template <int dim>
    static MovingFluxes moving_fluxes(const MovingLaw<dim> &law,
                                      const BoundaryCondition<dim> &condition,
                                      const CarriedPoints<dim> &points,
                                      const CarriedStates &states,
                                      double time);
  };
} // namespace wilw::internal

#endif
