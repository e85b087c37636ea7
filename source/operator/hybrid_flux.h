#ifndef wilw_source_operator_hybrid_flux_h
#define wilw_source_operator_hybrid_flux_h

#include "equations/slow_sound.h"

namespace wilw::internal
{
  /**
   * Blends HLLC into the local Lax-Friedrichs flux on the faces that a shock touches.
   *
   * HLLC does not damp shear or entropy waves. On a face that a shock crosses at a right angle
   * they feed back into the shock, which grows stripes or a lopsided bulge. Such a face has no jump
   * across it, so the measure is the spread (max - min) / (max + min) over all its points, of the
   * law's last positive quantity: a gas's pressure, which contacts and slip lines leave alone.
   */
  template <int dim, int n_face_nodes>
  class HybridFlux
  {
    /** The blend starts at this spread, and is complete at twice that. */
    static constexpr double shock_spread = 0.05;

  public:
    explicit HybridFlux(const SlowSound<dim> &sound)
      : sound(sound)
      , equation(sound.equation)
    {
    }

    void
    correct(const unsigned int direction, const Simd *lower, const Simd *upper, Simd *fluxes)
    {
      const std::size_t n_positive = equation.variables.positive.size();
      if (n_positive == 0)
        return;
      constexpr unsigned int n_points = n_face_nodes * simd_lanes;
      Simd least = std::numeric_limits<double>::max(), most = 0.;
      for (const Simd *trace : {lower, upper})
        {
          equation.positive_quantities(n_points, as_doubles(trace), as_doubles(work.data()));
          for (int i = 0; i < n_face_nodes; ++i)
            {
              least = std::min(least, work[(n_positive - 1) * n_face_nodes + i]);
              most = std::max(most, work[(n_positive - 1) * n_face_nodes + i]);
            }
        }
      const Simd spread = (most - least) / (most + least),
                 share = std::min(std::max(spread * (1 / shock_spread) - 1., Simd(0.)), Simd(1.));
      if (!any_lane(share))
        return;
      sound.numerical_fluxes(NumericalFlux::local_lax_friedrichs, direction, 0, n_points,
                             as_doubles(lower), as_doubles(upper), as_doubles(work.data()));
      for (unsigned int i = 0; i < equation.n_components * n_face_nodes; ++i)
        fluxes[i] += share * (work[i] - fluxes[i]);
    }

  private:
    const SlowSound<dim> &sound;
    const Equation<dim> &equation;
    std::array<Simd, max_components * n_face_nodes> work;
  };
} // namespace wilw::internal

#endif
