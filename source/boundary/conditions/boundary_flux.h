#ifndef wilw_source_boundary_conditions_boundary_flux_h
#define wilw_source_boundary_conditions_boundary_flux_h

#include <deal.II/base/array_view.h>

#include "all_conditions.h"
#include "equations/gas_view.h"

namespace wilw::internal
{
  /** A point of a boundary, with the solution there. */
  template <int dim>
  struct WetPoint
  {
    const BoundaryCondition<dim> *condition;
    Point<dim> position;

    /** It looks out of the fluid. */
    Tensor<1, dim> area;

    /** The `mean` is the cell's, the `data` are the given_state(), and the `medium` has the
     * equation's coefficients. */
    State trace, mean, data, medium;
  };

  /**
   * The flux through a boundary, for any condition; each has its own file in this folder. It is the
   * numerical flux between the trace and an exterior state, from the data at the same point:
   *
   *   value = trace + the correction that meets the condition,   state = upwind(trace, value).
   *
   * Only a fluid's wall has a flux of its own. On a side of the box and on the boundary of a union,
   * that is of full order. On the staircase it is of first order, and WILW's guard falls back to
   * it.
   */
  template <int dim>
  class BoundaryFlux
  {
  public:
    /** Keeps a reference to the @p sound. */
    BoundaryFlux(const SlowSound<dim> &sound, BoundaryScheme scheme);

    void
    exterior(const Interior<dim> &interior, const BlockData<dim> &data, Exterior &result) const;

    /** The same for up to Simd::size() @p points with one kind of condition, one in each lane. */
    LaneState exterior(const ArrayView<const WetPoint<dim>> &points, double time) const;

    /** At one point, whose states have the coefficients. */
    State between(Condition kind,
                  const State &inner,
                  const State &outer,
                  const Tensor<1, dim> &area) const;

    /**
     * The same at @p n points, up to @p most, by component and point. Where @p side_at(q) says that
     * there is a wall, the @p outer state starts as the @p inner one. Unless the run @p
     * has_other_points, it says so everywhere.
     */
    template <unsigned int most, typename SideAt>
    void
    between(const unsigned int n,
            const SideAt &side_at,
            const bool has_other_points,
            const Simd *inner,
            Simd *outer,
            const Simd *areas,
            Simd *fluxes) const
    {
      if (!walls_have_flux && law.equation.variables.has_velocity)
        mirror_states<dim>(n, side_at, outer);
      if (!walls_have_flux || has_other_points)
        sound.surface_fluxes(n * simd_lanes, as_doubles(inner), as_doubles(outer),
                             as_doubles(areas), as_doubles(fluxes));
      if (walls_have_flux)
        set_wall_fluxes<most>(sound, n, inner, side_at, fluxes);
    }

    /** On a boundary that moves. */
    MovingFluxes moving(const BoundaryCondition<dim> &condition,
                        const CarriedPoints<dim> &points,
                        const CarriedStates &states,
                        double time) const;

    const MovingLaw<dim> law;

    /** See has_wall_flux(). */
    const bool walls_have_flux;

  private:
    void exterior_of_carrier(const Interior<dim> &interior,
                             const BlockData<dim> &data,
                             Exterior &result) const;

    const SlowSound<dim> &sound;
    const Passengers<dim> *const passengers;
    const LawViews<dim> views;
    const bool as_printed;
  };

  /** Where the trace is not admissible the run is failing, and the caller's own checks say where.
   */
  template <typename View>
  void
  set_exterior(const View &law,
               const typename View::Values &trace,
               const typename View::Values &state,
               const typename View::Values &value,
               Exterior &result)
  {
    const Simd is_sound = is_admissible(law, trace);
    where(is_sound, state, trace).copy_to(result.state);
    where(is_sound, value, trace).copy_to(result.value);
  }
} // namespace wilw::internal

#endif
