#ifndef wilw_io_program_h
#define wilw_io_program_h

#include <wilw/io/case.h>

namespace wilw
{
  /**
   * All that the program `wilw` does: it starts MPI, reads the command line, runs the case and
   * reports any error. Return its result from main().
   */
  int run_program(int argc, char **argv);

  /** The same with a law of your own in place of the case file's Equation/Name. */
  template <int dim>
  int run_program(int argc, char **argv, const EquationMaker<dim> &make);
} // namespace wilw

#endif
