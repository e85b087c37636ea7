#ifndef wilw_equations_exact_solutions_h
#define wilw_equations_exact_solutions_h

#include <array>

// Exact solutions that need a root, and so cannot be written as formulas.

namespace wilw
{
  /**
   * The entropy solution of the 1D Burgers equation that starts from
   * mean + amplitude * sin(x), before and after the shock forms.
   */
  double burgers_sine(double x, double t, double mean, double amplitude);

  /**
   * Ringleb's steady flow of a gas with gamma = 1.4 and unit density and sound
   * speed at rest: density, two velocities, pressure, and the stream function,
   * which is one over the streamline's top speed. It flows towards -y.
   */
  std::array<double, 5> ringleb(double x, double y);
} // namespace wilw

#endif
