#ifndef wilw_source_dg_law_check_h
#define wilw_source_dg_law_check_h

#include <wilw/base/exceptions.h>
#include <wilw/equations/equation.h>

namespace wilw::internal
{
  /** Refuses the mistakes in a user's law that would otherwise show only as a wrong result. */
  template <int dim>
  void
  check_law(const Equation<dim> &equation, const State &state, const Point<dim> &point)
  {
    const unsigned int n = equation.n_components;
    const std::string where = " in the initial state at " + to_text(point);
    const State input = state + equation.coefficients_at(point, 0);
    if (const std::string defect = equation.defect(input); !defect.empty())
      throw InputError(defect + where + "; correct the equation or that state");

    const State sizes = equation.magnitudes(entrywise_max(state, -state)),
                round_trip = equation.to_conserved(equation.to_primitive(state));
    for (unsigned int c = 0; c < n; ++c)
      if (!(std::abs(round_trip[c] - state[c]) <= 1e-6 * sizes[c] + 1e-12 * sizes.norm()))
        throw InputError("the law's to_conserved() does not undo its to_primitive()" + where +
                         "; give both or neither");

    for (int d = 0; d < dim; ++d)
      {
        const Waves waves = equation.waves(input, face_normal<dim>(2 * d + 1));
        const double fastest = std::max(-waves.speeds[0], waves.speeds[n - 1]),
                     bound = equation.wave_speeds(input)[d];
        if (!std::isfinite(fastest))
          throw InputError(
            "the law is not hyperbolic" + where +
            ": its flux Jacobian has no real eigenvalues; check the signs in flux()");
        if (!std::is_sorted(&waves.speeds[0], &waves.speeds[0] + n))
          throw InputError("the law's waves() must list the waves by ascending speed");
        if (bound < (1 - 1e-6) * fastest)
          throw InputError("the law's wave_speed() along " + std::string(1, "xyz"[d]) + " is " +
                           to_text(bound) + where + ", but a wave has the speed " +
                           to_text(fastest) + "; return at least that");
      }
  }
} // namespace wilw::internal

#endif
