#ifndef wilw_io_expression_h
#define wilw_io_expression_h

#include <wilw/equations/equation.h>
#include <wilw/equations/source.h>

#include <deal.II/base/function.h>

#include <map>
#include <memory>

namespace wilw
{
  /** Named numbers for use in formulas. */
  using Constants = std::map<std::string, double>;

  /**
   * A function given by formulas in x, y, z, t, pi and @p constants, one for each component,
   * separated by ';'. It uses muParser, as dealii::FunctionParser does, but refuses at once what
   * that class would misread: a decimal comma, or = in place of ==. Not for use by several threads.
   */
  template <int dim>
  std::shared_ptr<Function<dim>> make_expression(const std::string &formulas,
                                                 const Constants &constants = {});

  /** The same for a level set: one formula, without t. */
  template <int dim>
  std::shared_ptr<Function<dim>> make_level_set(const std::string &formula,
                                                const Constants &constants = {});

  /** The same for a source. Its formulas may also use the names of the primitive variables. */
  template <int dim>
  Source<dim> make_source(const std::string &formulas,
                          const std::shared_ptr<const Equation<dim>> &equation,
                          const Constants &constants = {});

  /** Whether any of the formulas, which must be valid, uses one of the letters @p variables. */
  bool uses_variable(const std::string &formulas,
                     const std::string &variables,
                     const Constants &constants = {});

  /** The value of a formula without variables. Throws an InputError unless it is finite. */
  double evaluate_number(const std::string &formula, const Constants &constants = {});

  /** Reads "a = 1, b = 2 * a". */
  Constants parse_constants(const std::string &definitions);

  /** The trimmed parts between the separators that are outside parentheses and quotes; none if @p
   * text is blank. */
  std::vector<std::string> split_list(const std::string &text, char separator);
} // namespace wilw

#endif
