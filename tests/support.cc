#include "support.h"

#include <wilw/io/expression.h>

#include <boost/math/statistics/linear_regression.hpp>

#include <fstream>

namespace wilw::tests
{
  namespace
  {
    template <int dim>
    Summary
    solve_in(const CaseFile &file, const MPI_Comm communicator)
    {
      Case<dim> simulation = read_case<dim>(file);
      simulation.settings.directory.clear();
      return run(simulation, communicator);
    }
  } // namespace

  CaseFile
  changed(CaseFile file, const Changes &changes)
  {
    for (const std::string &change : changes)
      if (std::islower(change[0]))
        file.set_constant(change);
      else
        file.set(change);
    return file;
  }

  CaseFile
  example(const std::string &name, const Changes &changes)
  {
    return changed(CaseFile(WILW_APPLICATIONS "/cases/" + name + ".prm"), changes);
  }

  CaseFile
  test_case(const std::string &name, const Changes &changes)
  {
    return changed(CaseFile(WILW_TEST_CASES "/" + name + ".prm"), changes);
  }

  CaseFile
  from_entries(const Changes &entries)
  {
    return changed(CaseFile("test.prm", ""), entries);
  }

  std::string
  with(const std::string &name, const double value)
  {
    std::ostringstream text;
    text.precision(17);
    text << name << '=' << value;
    return text.str();
  }

  std::string
  degree(const unsigned int k)
  {
    return with("Discretization/Degree", k);
  }

  Summary
  solve(const CaseFile &file, const MPI_Comm communicator)
  {
    return in_dimension(dimension_of(file),
                        [&](auto dim) { return solve_in<dim()>(file, communicator); });
  }

  std::string
  refusal(const CaseFile &file)
  {
    return error_message([&] { check(file, MPI_COMM_WORLD); });
  }

  void
  expect_message(const std::string &message, const std::vector<std::string> &phrases)
  {
    EXPECT_NE(message, "") << "there was no error";
    EXPECT_EQ(message.find('\n'), std::string::npos) << message;
    for (const std::string &phrase : phrases)
      EXPECT_NE(message.find(phrase), std::string::npos)
        << "'" << phrase << "' is not in: " << message;
  }

  void
  expect_warning(const Summary &summary, const std::vector<std::string> &phrases)
  {
    const auto found = std::find_if(
      summary.warnings.begin(), summary.warnings.end(),
      [&](const std::string &warning) { return warning.find(phrases[0]) != std::string::npos; });
    ASSERT_NE(found, summary.warnings.end()) << "no warning says '" << phrases[0] << "'";
    expect_message(*found, phrases);
  }

  const Summary::Norms &
  error_of(const Summary &summary)
  {
    for (const char *name : {"u", "density", "depth"})
      if (summary.errors.count(name) > 0)
        return summary.errors.at(name);
    return summary.errors.at("pressure");
  }

  double
  order_of(const CaseFile &file, const std::vector<int> &sizes)
  {
    std::vector<double> cell_sizes, errors;
    for (const int n : sizes)
      {
        const Summary summary = solve(changed(file, {with("n", n)}));
        cell_sizes.push_back(std::log(summary.cell_size[0]));
        errors.push_back(std::log(error_of(summary).l2));
      }
    return boost::math::statistics::simple_ordinary_least_squares(cell_sizes, errors).second;
  }

  void
  expect_full_order(const CaseFile &file,
                    const unsigned int k,
                    const std::vector<int> &sizes,
                    const std::string &label)
  {
    const double order = order_of(changed(file, {degree(k)}), sizes);
    std::cout << label << ", degree " << k << ": order " << order << '\n';
    EXPECT_GT(order, k + 0.7) << label << '\n' << file.get("Constants");
  }

  std::vector<std::vector<std::string>>
  read_data(const std::string &name)
  {
    std::ifstream file(WILW_APPLICATIONS "/reproduce/data/" + name);
    std::vector<std::vector<std::string>> rows;
    std::string line;
    if (!std::getline(file, line))
      throw std::runtime_error("cannot read " + name);
    while (std::getline(file, line))
      rows.push_back(split_list(line, ','));
    return rows;
  }
} // namespace wilw::tests
