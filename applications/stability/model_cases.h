#ifndef wilw_applications_stability_model_cases_h
#define wilw_applications_stability_model_cases_h

#include <wilw/io/case_file.h>

#include <mpi.h>

namespace wilw::applications
{
  /**
   * The paper's model problem: advection on two cells, with the inflow boundary
   * @p offset cells before them. Its operator is the block that the theorems are
   * about, and its step is theirs.
   */
  CaseFile inflow_case(const std::string &scheme, unsigned int degree, double offset);

  /**
   * A uniform state on a random grid of about ten cells across. The seed picks
   * the shape, its position and angle, and the flow. The families are:
   * "advection" and "euler", with open boundaries; "closed", gas at rest between
   * walls; "channel", subsonic flow between oblique walls with unfitted ends; "inlet", the same
   * with that condition upstream. In 3D a channel is a pipe.
   */
  CaseFile
  random_case(const std::string &family, unsigned int degree, unsigned int seed, int dim = 2);

  /** Collective. The growth rate of noise on the case's initial state: see measure_growth(). */
  double growth_rate(const CaseFile &file, double horizon, MPI_Comm communicator);

  /** A rate counts as growth if the noise would gain this logarithm over the horizon. */
  constexpr double growth_threshold = 0.15;
} // namespace wilw::applications

#endif
