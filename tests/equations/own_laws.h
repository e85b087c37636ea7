#ifndef wilw_tests_equations_own_laws_h
#define wilw_tests_equations_own_laws_h

#include <wilw/io/program.h>

#include "support.h"

namespace wilw::tests
{
  /** The case as a program with this law would read it. */
  template <int dim>
  CaseFile
  with_law(CaseFile file, const std::shared_ptr<const Equation<dim>> &equation)
  {
    file.equation_maker = EquationMaker<dim>([=](const Constants &) { return equation; });
    return file;
  }
} // namespace wilw::tests

#endif
