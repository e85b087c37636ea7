#ifndef wilw_source_boundary_ilw_scheme_constants_h
#define wilw_source_boundary_ilw_scheme_constants_h

#include <wilw/base/simd.h>

#include <wilw/boundary/conditions.h>

#include "boundary/ilw/fits/line_fit.h"
#include "boundary/ilw/fits/patch_fit.h"

// Every tuned number of WILW is here or in the matching source
// file. After a change, run the full stability sweep (doc/validation.md): a
// short run hides slow growth.

namespace wilw::internal
{
  /** No stencil reaches farther, in cells. */
  constexpr int max_stencil_radius = 6;

  /** A cell is at a corner if, of the cells this near, less than this share is active. */
  constexpr double corner_test_radius = 3;
  constexpr double
  corner_share(const int dim)
  {
    return dim < 3 ? 0.5 : 0.42;
  }

  /** Where a fit changes the density over the gap by more than this share, it may span a shock. */
  constexpr double steep_gap = 0.01;

  /** The fit of a smooth flow misses the trace on the face by less than this share of that change.
   */
  constexpr double smooth_miss = 0.01;

  /** Such a shock is looked for so many cells inside. */
  constexpr int shock_search_depth = 3;

  /** As guard_jump, for the Mach number at which the fit crosses a wall. */
  constexpr double guard_wall_mach = 0.05;

  /**
   * A slow wave takes only its value from the boundary. Across a gap of over 0.7 cells it grows
   * with a fit of degree 6, and is barely damped with degree 5. So it gets the fit of degree 5, and
   * this share of that of degree 4.
   */
  constexpr double slow_fit_share = 0.035;

  /** See BoundarySettings::guards_inflow: there the guard starts at this much of its usual jump. */
  constexpr double inflow_guard_share = 0.2;

  /**
   * A wave that barely leaves the true boundary would feed on its own extrapolation: it comes back
   * in through the steps of the staircase or, if it is sound on a sonic stream, stays in the gap.
   * So it takes this share of its value from the data, which falls from 1 to 0 as its speed
   * outwards grows. @p reach is PatchScheme::grazing_reach.
   * @p sound is the speed of sound for the first and the last wave, and 0 for the others.
   */
  template <typename Number>
  Number
  grazing_share(const Number &speed_at_foot,
                const Number &speed_at_face,
                const Number &reach,
                const Number &sound)
  {
    // Sound grazes while it leaves at less than this share of its speed.
    constexpr double grazing_sound = 0.09;
    // Sound that stands at the face, slower than a tenth of its speed, is fed for longest. So the
    // share rises by up to this much.
    constexpr double standing_sound = 0.27, standing_slowness = 10;
    const Number standing =
      std::max(sound - standing_slowness * std::abs(speed_at_face), Number(0.));
    const Number limit =
      std::max(-reach * speed_at_face, grazing_sound * sound + standing_sound * standing);
    return std::max(limit - speed_at_foot, Number(0.)) / std::max(limit, Number(1e-280));
  }

  /** The fits of a boundary point in 1D. */
  struct LineScheme
  {
    /** Extrapolates to the boundary. */
    LineFitRule outflow;

    /** Interpolates from the boundary to the face. */
    LineFitRule inflow;

    /** Takes over from it, without derivatives, for slow waves. */
    LineFitRule value_only;

    /** A wave is slow below this multiple of the sound speed. */
    double slow_speed;
  };

  /** The fits of a boundary point in 2D and 3D. */
  struct PatchScheme
  {
    PatchFitRule fit;

    /** 1: the boundary gives the value; 2: the normal derivative too. */
    unsigned int n_data;

    /** If set, this fit along the normal carries the data to the face; else the
     * constrained patch fit does. */
    std::optional<LineFitRule> along_normal;

    double slow_speed;

    /** A wave grazes if it leaves at less than this share of the speed at which it enters a face.
     */
    double grazing_reach = 0.3;
  };

  /** @p h is the cell size. */
  LineScheme
  line_scheme(const BoundarySettings &settings, unsigned int degree, Condition condition, double h);

  PatchScheme patch_scheme(const BoundarySettings &settings,
                           int dim,
                           unsigned int degree,
                           Condition condition,
                           double h,
                           bool at_corner);
} // namespace wilw::internal

#endif
