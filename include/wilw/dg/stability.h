#ifndef wilw_dg_stability_h
#define wilw_dg_stability_h

#include <wilw/dg/solver.h>

#include <complex>

// Linear stability of the real operator about a solver's present state. Rates
// are in units of c / h, with c the speed of sound, or of a scalar wave.

namespace wilw
{
  struct Spectrum
  {
    /** Of the semi-discrete operator. */
    std::vector<std::complex<double>> eigenvalues;

    /** Their largest real part. */
    double abscissa;

    /** The spectral radius of one Runge-Kutta step. */
    double radius;
  };

  /** By finite differences and a dense eigensolver: for one rank and up to 5000 unknowns. */
  template <int dim>
  Spectrum compute_spectrum(Solver<dim> &solver);

  /**
   * Collective. Adds faint noise to a steady state, runs for @p horizon times the
   * time that a wave needs for a cell, and returns the noise's rate of growth in
   * the second half. Infinite if the run fails.
   */
  template <int dim>
  double measure_growth(Solver<dim> &solver, double horizon);
} // namespace wilw

#endif
