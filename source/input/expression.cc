#include <wilw/base/exceptions.h>
#include <wilw/equations/exact_solutions.h>
#include <wilw/io/expression.h>

#include <deal.II/lac/vector.h>

#include "base/fronts.h"
#include "base/text.h"
#include "base/time_dependence.h"
#include "bulk_formula.h"
#include "comparisons.h"
#include "equations/formula_source.h"
#include "equations/passengers.h"
#include "formula_bounds.h"
#include "unknowns.h"

#include <boost/algorithm/string.hpp>

#include <muParser.h>

#include <deque>
#include <set>

namespace wilw
{
  namespace
  {
    /** x, y, z and t. */
    using Arguments = std::array<double, 4>;

    bool
    is_word_character(const unsigned char c)
    {
      return std::isalnum(c) || c == '_';
    }

    double
    ringleb_entry(const double x, const double y, const double entry)
    {
      // A state asks for one entry after the other at the same point.
      thread_local std::pair<double, double> last(std::nan(""), 0);
      thread_local std::array<double, 5> flow;
      if (last != std::make_pair(x, y))
        flow = ringleb(x, y);
      last = {x, y};
      return entry >= 0 && entry < flow.size() ? flow[entry] : std::nan("");
    }

    /** The library's function would throw where a formula must give NaN. */
    double
    bessel_j(const double order, const double x)
    {
      return order >= 0 && order < 128 && x >= 0 && std::isfinite(x) ? std::cyl_bessel_j(order, x) :
                                                                       std::nan("");
    }

    /** For ^2, muParser calls pow(), which takes ten times as long as a product. */
    const std::string square = "{squared}";

    void
    define_functions(mu::Parser &parser)
    {
      // muParser's own asinh, acosh and atanh lose their digits for large or small arguments.
      static const std::vector<std::pair<std::string, double (*)(double)>> of_one_number = {
        {"log", std::log},
        {"int", std::round},
        {"floor", std::floor},
        {"ceil", std::ceil},
        {"erf", std::erf},
        {"erfc", std::erfc},
        {"asinh", std::asinh},
        {"acosh", std::acosh},
        {"atanh", std::atanh},
        {"cot", [](const double x) { return 1 / std::tan(x); }},
        {"csc", [](const double x) { return 1 / std::sin(x); }},
        {"sec", [](const double x) { return 1 / std::cos(x); }}};
      for (const auto &[name, function] : of_one_number)
        parser.DefineFun(name, function);
      parser.DefineFun(
        "if", +[](const double test, const double a, const double b) { return test != 0 ? a : b; });
      parser.DefineFun(
        "pow", +[](const double x, const double y) { return std::pow(x, y); });
      parser.DefinePostfixOprt(
        square, +[](const double x) { return x * x; });
      parser.DefineFun("bessel_j", bessel_j);
      parser.DefineFun("burgers_sine", burgers_sine);
      parser.DefineFun("ringleb", ringleb_entry);
    }

    /** The parser's name that differs from @p word in letter case only, if there is just one. */
    std::string
    known_name(const std::string &word, const mu::Parser &parser, const bool is_all_capitals)
    {
      std::set<std::string> alike;
      const auto search = [&](const auto &definitions) {
        for (const auto &definition : definitions)
          if (boost::iequals(definition.first, word))
            alike.insert(definition.first);
      };
      search(parser.GetVar());
      // R beside r, or T beside t, is more likely another quantity.
      if (word.size() > 1)
        {
          search(parser.GetConst());
          search(parser.GetFunDef());
        }
      return alike.size() == 1 && parser.GetConst().count(word) == 0 &&
                 (word != "T" || is_all_capitals) ?
               *alike.begin() :
               word;
    }

    /** muParser takes no blank before a function's arguments, no single & or |, and no Fortran. */
    std::string
    normalized(const std::string &typed, const mu::Parser &parser)
    {
      const std::string formula =
        boost::replace_all_copy(internal::with_plain_signs(typed), "**", "^");
      const bool is_all_capitals = std::none_of(formula.begin(), formula.end(), boost::is_lower());
      std::string result;
      for (std::size_t i = 0; i < formula.size();)
        if (is_word_character(formula[i]))
          {
            std::string word;
            while (i < formula.size() && is_word_character(formula[i]))
              word += formula[i++];
            const bool is_number = boost::is_digit()(word[0]) || boost::ends_with(result, ".");
            if (is_number)
              std::replace_if(word.begin(), word.end(), boost::is_any_of("dD"), 'e');
            result += is_number ? word : known_name(word, parser, is_all_capitals);
          }
        else
          {
            const char before = i > 0 ? formula[i - 1] : ' ', c = formula[i],
                       after = formula.c_str()[i + 1];
            if (c == '=' && after != '=' && std::string("<>=!").find(before) == std::string::npos)
              throw InputError("the formula '" + formula + "' has a single =; write == to compare");
            if (c == '(')
              boost::trim_right(result);
            result.append((c == '&' || c == '|') && before != c && after != c ? 2 : 1, c);
            ++i;
          }
      return result;
    }

    std::string
    with_squares(std::string formula)
    {
      for (std::size_t i = formula.find(")^2");
           i != std::string::npos && formula.size() + square.size() < internal::longest_formula;
           i = formula.find(")^2", i + 1))
        if (const char next =
              formula.c_str()[std::min(formula.find_first_not_of(" \t", i + 3), formula.size())];
            !is_word_character(next) && next != '.' && next != '^')
          formula.replace(i + 1, 2, square + " ");
      return formula;
    }

    internal::Comparisons
    compile(const std::string &formula,
            const Constants &constants,
            const std::string &variables,
            Arguments &arguments,
            mu::Parser &parser,
            const std::map<std::string, double *> &unknowns = {})
    {
      std::string names;
      std::optional<internal::Comparisons> meant;
      try
        {
          define_functions(parser);
          for (const char name : variables)
            {
              parser.DefineVar(std::string(1, name), &arguments[std::string("xyzt").find(name)]);
              names += {name, ',', ' '};
            }
          for (const auto &[name, value] : unknowns)
            {
              if (constants.count(name) > 0)
                throw InputError(
                  "'" + name +
                  "' is both a variable and one of the Constants; rename the constant");
              parser.DefineVar(name, value);
              names += name + ", ";
            }
          // muParser's own _pi has only 13 digits.
          parser.DefineConst("_pi", numbers::PI);
          parser.DefineConst("pi", numbers::PI);
          names += "pi";
          for (const auto &[name, value] : constants)
            {
              parser.DefineConst(name, value);
              names += ", " + name;
            }
          const std::string plain = normalized(formula, parser);
          parser.SetExpr(plain);
          parser.Eval();
          // Only now, so that errors quote what was typed.
          meant.emplace(plain);
          parser.SetExpr(variables.empty() ? meant->formula : with_squares(meant->formula));
          parser.Eval();
        }
      catch (const mu::ParserError &error)
        {
          throw InputError("cannot read the formula '" + formula + "': " +
                           boost::trim_right_copy_if(error.GetMsg(), boost::is_any_of(". ")) +
                           ". It may use " + names);
        }
      if (parser.GetNumResults() != 1)
        throw InputError("the formula '" + formula +
                         "' has a comma outside a function's arguments; write decimals with a "
                         "point, and separate components by ';'");
      return *meant;
    }

    /** It errs on the safe side: a constant whose name holds one of these only costs time. */
    bool
    may_switch(const std::string &formula)
    {
      const std::vector<std::string> signs = {
        "<",   ">",     "=",    "?",   "&",    "|",    "if",   "abs",   "sign",        "min",
        "max", "floor", "ceil", "int", "sqrt", "asin", "acos", "atan2", "burgers_sine"};
      return std::any_of(signs.begin(), signs.end(),
                         [&](const std::string &sign) { return boost::icontains(formula, sign); });
    }

    template <int dim>
    class Expression : public Function<dim>,
                       public internal::TimeDependence,
                       public internal::HasFronts<dim>
    {
    public:
      Expression(const std::vector<std::string> &formulas,
                 const Constants &constants,
                 const bool has_time,
                 const std::map<std::string, double *> &unknowns = {})
        : Function<dim>(formulas.size())
        , constants(constants)
      {
        for (const std::string &formula : formulas)
          meanings.push_back(compile(formula, constants,
                                     std::string("xyz", dim) + (has_time ? "t" : ""), arguments,
                                     parsers.emplace_back(), unknowns));
        is_analytic = std::none_of(formulas.begin(), formulas.end(), may_switch);
        bool uses_time = false;
        for (const mu::Parser &parser : parsers)
          for (const auto &used : parser.GetUsedVar())
            {
              uses_time |= used.first == "t";
              uses_unknowns |= unknowns.count(used.first) > 0;
            }
        is_steady = !uses_time && !uses_unknowns;
        // Asking for the variables has dropped the byte code.
        for (const mu::Parser &parser : parsers)
          parser.Eval();
      }

      double
      value(const Point<dim> &point, const unsigned int component) const override
      {
        for (int d = 0; d < dim; ++d)
          arguments[d] = point[d];
        arguments[3] = this->get_time();
        return parsers[component].Eval();
      }

      void
      vector_value(const Point<dim> &point, Vector<double> &values) const override
      {
        values[0] = Expression::value(point, 0);
        for (unsigned int c = 1; c < this->n_components; ++c)
          values[c] = parsers[c].Eval();
      }

      /** See FormulaSource::add_rates. The formulas read the unknowns from @p primitive. */
      void
      add_values(const std::size_t n_points,
                 const double *variables,
                 const State &primitive,
                 double *sums)
      {
        columns.clear();
        for (unsigned int i = 0; i < dim + (uses_unknowns ? this->n_components : 0); ++i)
          columns.emplace_back(i < dim ? &arguments[i] : &primitive[i - dim],
                               variables + i * n_points);
        arguments[3] = this->get_time();
        for (unsigned int c = 0; c < this->n_components; ++c)
          bulk.add_values(parsers[c], columns, n_points, sums + c * n_points);
      }

      /** Those that depend on the solution are left out. */
      const std::vector<internal::Front<dim>> &
      fronts() const override
      {
        std::map<std::string, bool> formulas;
        for (internal::Comparisons &meaning : meanings)
          formulas.merge(std::exchange(meaning.fronts, {}));
        for (const auto &[formula, is_sharp] : formulas)
          {
            const internal::FormulaBounds level(formula, constants);
            const std::set<std::string> &used = level.variables;
            const std::size_t n_in_space = used.count("x") + used.count("y") + used.count("z");
            if (used.size() == n_in_space + used.count("t"))
              known_fronts.push_back(
                {std::make_shared<Expression>(std::vector<std::string>{formula}, constants, true),
                 is_sharp, level.are_tight ? level.bounds : nullptr, n_in_space > 0,
                 used.count("t") > 0});
          }
        return known_fronts;
      }

      const std::vector<internal::RangeOnSpan> &
      bounds() const override
      {
        while (known_bounds.size() < meanings.size())
          known_bounds.push_back(
            internal::FormulaBounds(meanings[known_bounds.size()].formula, constants).bounds);
        return known_bounds;
      }

      bool uses_unknowns = false;

    private:
      const Constants constants;

      /** Their fronts move to the next member when they are first asked for. */
      mutable std::vector<internal::Comparisons> meanings;
      mutable std::vector<internal::Front<dim>> known_fronts;
      mutable std::vector<internal::RangeOnSpan> known_bounds;
      mutable Arguments arguments = {};
      std::deque<mu::Parser> parsers;
      internal::BulkFormula bulk;
      internal::BulkFormula::Columns columns;
    };
  } // namespace

  template <int dim>
  std::shared_ptr<Function<dim>>
  make_expression(const std::string &formulas, const Constants &constants)
  {
    return internal::make_expression_in<dim>(formulas, constants, {});
  }

  template <int dim>
  std::shared_ptr<Function<dim>>
  internal::make_expression_in(const std::string &formulas,
                               const Constants &constants,
                               const std::map<std::string, double *> &unknowns)
  {
    const std::vector<std::string> parts = split_list(formulas, ';');
    if (parts.empty())
      throw InputError("a formula is missing");
    return std::make_shared<Expression<dim>>(parts, constants, true, unknowns);
  }

  template <int dim>
  std::shared_ptr<Function<dim>>
  make_level_set(const std::string &formula, const Constants &constants)
  {
    return std::make_shared<Expression<dim>>(std::vector<std::string>{formula}, constants, false);
  }

  template <int dim>
  Source<dim>
  make_source(const std::string &formulas,
              const std::shared_ptr<const Equation<dim>> &equation,
              const Constants &constants)
  {
    std::vector<std::string> parts = split_list(formulas, ';'),
                             names = equation->variables.conserved;
    if (internal::riverbed_of(*equation) != nullptr)
      names.pop_back();
    if (parts.size() != names.size())
      throw InputError("it has " + std::to_string(parts.size()) +
                       " components, but this equation needs " + std::to_string(names.size()) +
                       ", the rates of: " + boost::join(names, "; "));
    parts.resize(equation->n_components, "0");
    const auto primitive = std::make_shared<State>();
    std::map<std::string, double *> unknowns;
    for (unsigned int c = 0; c < parts.size(); ++c)
      unknowns[equation->variables.primitive[c]] = &(*primitive)[c];
    const auto rates = std::make_shared<Expression<dim>>(parts, constants, true, unknowns);
    return internal::FormulaSource<dim>{equation, primitive, rates, rates->uses_unknowns,
                                        [rates, primitive](const std::size_t n_points,
                                                           const double *variables,
                                                           const double time, double *sums) {
                                          rates->set_time(time);
                                          rates->add_values(n_points, variables, *primitive, sums);
                                        }};
  }

  bool
  uses_variable(const std::string &formulas,
                const std::string &variables,
                const Constants &constants)
  {
    for (const std::string &formula : split_list(formulas, ';'))
      {
        mu::Parser parser;
        Arguments arguments = {};
        compile(formula, constants, "xyzt", arguments, parser);
        for (const auto &used : parser.GetUsedVar())
          if (variables.find(used.first) != std::string::npos)
            return true;
      }
    return false;
  }

  double
  evaluate_number(const std::string &formula, const Constants &constants)
  {
    if (formula.empty())
      throw InputError("a number is missing");
    if (const auto plain = internal::parse_number(formula))
      return *plain;
    mu::Parser parser;
    Arguments unused;
    compile(formula, constants, "", unused, parser);
    const double value = parser.Eval();
    if (!std::isfinite(value))
      throw InputError("'" + formula + "' is not a finite number");
    return value;
  }

  Constants
  parse_constants(const std::string &definitions)
  {
    Constants constants;
    for (const std::string &definition : split_list(definitions, ','))
      {
        const std::size_t equals = definition.find('=');
        const std::string name = boost::trim_copy(definition.substr(0, equals));

        if (equals == std::string::npos || name.empty() ||
            std::isdigit(static_cast<unsigned char>(name[0])) ||
            !std::all_of(name.begin(), name.end(), is_word_character))
          throw InputError("'" + definition +
                           "' is not of the form name=value; separate constants by commas, and "
                           "write decimals with a point");
        if (constants.count(name) > 0 || name == "pi" ||
            (name.size() == 1 && std::string("xyzt").find(name) != std::string::npos))
          throw InputError("the name '" + name + "' is already taken; choose another");
        const double value =
          evaluate_number(boost::trim_copy(definition.substr(equals + 1)), constants);
        constants[name] = value;
      }
    return constants;
  }

  std::vector<std::string>
  split_list(const std::string &text, const char separator)
  {
    std::vector<std::string> parts(1);
    int depth = 0;
    bool is_quoted = false;
    for (const char c : text)
      {
        is_quoted ^= c == '"';
        depth += is_quoted ? 0 : (c == '(') - (c == ')');
        if (c == separator && !is_quoted && (depth == 0 || separator == ';'))
          parts.emplace_back();
        else
          parts.back() += c;
      }
    for (std::string &part : parts)
      boost::trim(part);
    if (parts.back().empty())
      parts.pop_back();
    return parts;
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(make_source<(dim)>) make_source<(dim)>;                                        \
  template decltype(make_expression<(dim)>) make_expression<(dim)>;                                \
  template decltype(internal::make_expression_in<(dim)>) internal::make_expression_in<(dim)>;      \
  template decltype(make_level_set<(dim)>) make_level_set<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
