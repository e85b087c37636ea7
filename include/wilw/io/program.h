#ifndef wilw_io_program_h
#define wilw_io_program_h

#include <wilw/equations/equation.h>
#include <wilw/io/expression.h>

#include <functional>

namespace wilw
{
  /** Makes a law from the Constants of a case file, which a study or a sweep may vary. */
  template <int dim>
  using EquationMaker = std::function<std::shared_ptr<const Equation<dim>>(const Constants &)>;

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
