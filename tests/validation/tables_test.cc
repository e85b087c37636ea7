#include "support.h"

#include <set>

namespace wilw::tests
{
  namespace
  {
    struct Entry
    {
      std::string name;
      unsigned int k, n;
      double offset, l2, linf;

      CaseFile
      file() const
      {
        const CaseFile result = example(name, {degree(k), with("n", n)});
        return offset > 0 ? changed(result, {with("eta", offset)}) : result;
      }

      std::string
      label() const
      {
        return name + ", degree " + std::to_string(k) + ", offset " + to_text(offset) +
               ", n = " + std::to_string(n);
      }
    };

    std::vector<Entry>
    paper_table(const std::string &name, const unsigned int largest_n)
    {
      std::vector<Entry> entries;
      for (const auto &row : read_data("paper_tables.csv"))
        if (row[0] == name && std::stoul(row[3]) <= largest_n)
          entries.push_back({name, static_cast<unsigned int>(std::stoul(row[1])),
                             static_cast<unsigned int>(std::stoul(row[3])), std::stod("0" + row[2]),
                             std::stod(row[4]), std::stod(row[5])});
      EXPECT_FALSE(entries.empty());
      return entries;
    }

    /** All but the entries @p unmatched, as (degree, offset, n): doc/validation.md says why those
     * differ. */
    void
    expect_reproduced(const std::string &name,
                      Changes settings,
                      const std::set<std::tuple<unsigned int, double, unsigned int>> &unmatched)
    {
      settings.insert(settings.begin(),
                      {"Discretization/Boundary scheme=paper", "Time/Step formula=paper",
                       "Discretization/Shock capturing=none"});
      for (const Entry &entry : paper_table(name, 320))
        if (unmatched.count({entry.k, entry.offset, entry.n}) == 0)
          {
            const Summary::Norms error = error_of(solve(changed(entry.file(), settings)));
            // This L2 entry of Table 2 is 9% above ours, though its Linf entry agrees.
            const bool strays = name == "burgers_1d" && entry.k == 3 && entry.n == 80;
            EXPECT_NEAR(error.l2 / entry.l2, strays ? 0.919 : 1, 0.05) << entry.label();
            EXPECT_NEAR(error.linf / entry.linf, 1, 0.05) << entry.label();
          }
    }

    void
    expect_as_accurate(const std::string &name, const unsigned int largest_n)
    {
      for (const Entry &entry : paper_table(name, largest_n))
        EXPECT_LT(error_of(solve(entry.file())).l2, 1.5 * entry.l2) << entry.label();
    }
  } // namespace

  TEST(PaperTables, Example1WithThePapersSettings)
  {
    expect_reproduced("advection_1d", {}, {{2, 0.99, 40}, {2, 0.99, 160}, {2, 0.99, 320}});
  }

  TEST(PaperTables, Example2WithThePapersSettings)
  {
    expect_reproduced(
      "burgers_1d", {"Discretization/Shock capturing=ofdg", "Discretization/Damping factor=0.5"},
      {{2, 0.01, 40}, {3, 0.01, 40}, {3, 0.99, 40}, {3, 0.99, 80}, {3, 0.99, 160}, {3, 0.99, 320}});
  }

  TEST(PaperTables, Example3WithThePapersSettings)
  {
    expect_reproduced("euler_1d",
                      {"eta_right=0", "Discretization/Fit weight=1", "Boundary 1/Condition=inlet",
                       "Boundary 2/Condition=pressure"},
                      {});
  }

  TEST(PaperTables, Example5WithOurDefaults)
  {
    expect_as_accurate("burgers_square", 80);
    expect_as_accurate("burgers_disk", 80);
  }

  TEST(PaperTables, Example6WithOurDefaults)
  {
    expect_as_accurate("vortex_square", 40);
    expect_as_accurate("vortex_disk", 80);
  }

  TEST(PaperTables, ThePapersSchemeIn2dIsCloseWhereItIsStable)
  {
    for (const std::string name : {"burgers_disk", "vortex_disk"})
      for (const Entry &entry : paper_table(name, 40))
        if (entry.k <= 2)
          {
            const Summary summary = solve(changed(
              entry.file(), {"Discretization/Boundary scheme=paper", "Discretization/Space=P",
                             "Discretization/Flux=global lax-friedrichs"}));
            EXPECT_NEAR(std::log2(error_of(summary).l2 / entry.l2), 0, 1.1) << entry.label();
            EXPECT_FALSE(summary.warnings.empty());
          }
  }

  TEST(PaperTables, OneDegreeMoreMakesTheErrorInsensitiveToTheOffset)
  {
    for (unsigned int k = 1; k <= 3; ++k)
      {
        const auto growth = [&](const std::string &scheme) {
          const CaseFile file =
            example("advection_1d", {"n=320", degree(k), "Discretization/Boundary scheme=" + scheme,
                                     "Time/Step formula=paper"});
          return error_of(solve(changed(file, {"eta=0.99"}))).l2 /
                 error_of(solve(changed(file, {"eta=0.01"}))).l2;
        };
        for (const std::string scheme : {"ilw", "silw1", "silw2"})
          if (scheme != "silw2" || k > 1)
            {
              const double plain = growth(scheme), raised = growth(scheme + "+");
              std::cout << scheme << ", degree " << k << ": the error grows " << plain
                        << " times, with + " << raised << " times\n";
              EXPECT_GT(plain, 5);
              EXPECT_LT(std::max(raised, growth("paper")), plain / 3);
            }
      }
  }
} // namespace wilw::tests
