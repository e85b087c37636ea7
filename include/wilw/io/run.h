#ifndef wilw_io_run_h
#define wilw_io_run_h

#include <wilw/io/case.h>
#include <wilw/io/summary.h>

#include <mpi.h>

namespace wilw
{
  /**
   * Collective. Runs a case and writes its results. The first rank reports to
   * @p log, if given. Bad input throws an InputError before any file is touched.
   * If the computation fails, the last good state and the summary are written,
   * and then a ComputationError is thrown.
   */
  template <int dim>
  Summary run(const Case<dim> &simulation, MPI_Comm communicator, std::ostream *log = nullptr);

  /** The same in the file's dimension. Errors in the input name the file. */
  Summary run(const CaseFile &file, MPI_Comm communicator, std::ostream *log = nullptr);

  /** Collective. Validates a case and builds its geometry, but takes no step and writes no file. */
  Summary check(const CaseFile &file, MPI_Comm communicator, std::ostream *log = nullptr);

  /** wilw's version, deal.II's, and the number of SIMD lanes. */
  std::string version();
} // namespace wilw

#endif
