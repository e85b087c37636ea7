#ifndef wilw_applications_stability_proof_h
#define wilw_applications_stability_proof_h

#include "rational_polynomial.h"

#include <vector>

// The paper's Theorems 2.1 and 2.2 in exact arithmetic: for advection, the WILW
// inflow block is stable, semi-discrete and under RK3 with dt = h / (2k + 1).

namespace wilw::applications
{
  /** The variables of the polynomials. */
  enum Variable
  {
    offset_variable,
    weight_variable,
    root_variable,
    eigenvalue_variable
  };

  /**
   * The paper's L1 to L4 over a common denominator: the weights that the exterior
   * state gives to the first cell's mean and mean derivative, then the second's.
   */
  struct InflowWeights
  {
    explicit InflowWeights(unsigned int degree);

    std::array<Polynomial, 4> numerators;
    Polynomial denominator;
  };

  /**
   * Checks a theorem for all offsets in [0, 1] and all fit weights in a closed
   * range. Returns nothing if it holds, and else the offset and the weight at
   * which the Routh-Hurwitz criterion fails.
   */
  std::optional<std::array<double, 2>> find_instability(unsigned int degree,
                                                        const Polynomial &lowest_weight,
                                                        const Polynomial &highest_weight,
                                                        bool fully_discrete);
} // namespace wilw::applications

#endif
