#include <wilw/io/diagnostics.h>
#include <wilw/io/expression.h>

#include "support.h"

#include <filesystem>

namespace wilw::tests
{
  namespace
  {
    void
    expect_refusal(const std::function<CaseFile()> &make, const std::vector<std::string> &phrases)
    {
      expect_message(error_message([&] { check(make(), MPI_COMM_WORLD); }), phrases);
    }

    void
    expect_refusal(const Changes &changes, const std::vector<std::string> &phrases)
    {
      expect_refusal([&] { return changed(example("vortex_disk", {"n=12"}), changes); }, phrases);
    }
  } // namespace

  TEST(Input, EveryExampleIsValid)
  {
    unsigned int count = 0;
    // Another example starts from this one.
    run(CaseFile(WILW_APPLICATIONS "/cases/tnt_charge.prm"), MPI_COMM_WORLD);
    for (const auto &entry : std::filesystem::directory_iterator(WILW_APPLICATIONS "/cases"))
      if (entry.path().extension() == ".prm")
        {
          for (const std::string &warning : check(CaseFile(entry.path()), MPI_COMM_WORLD).warnings)
            EXPECT_EQ(warning.find("no effect"), std::string::npos) << entry.path() << warning;
          ++count;
        }
    EXPECT_GT(count, 8U);
  }

  TEST(Input, FormulasMeanWhatTheySay)
  {
    const Constants constants = parse_constants("a = 2, b = max(a, 1)^2");
    for (const auto &[formula, value] :
         std::map<std::string, double>{{"-a^2", -4},
                                       {"2^3^2", 512},
                                       {"log(exp (b))", 4},
                                       {"if(a > 1 & b < 1, 5, 6)", 6},
                                       {"a == 2 ? 1e-3 : 0", 1e-3},
                                       {"cos(pi)", -1},
                                       {"_pi", numbers::PI},
                                       {"3 < a < 5", 0},
                                       {"1 < a <= 2 < b", 1},
                                       {"5 > b > a", 1},
                                       {"a == 2 == b/2", 1},
                                       {"if(0 < a < 1 || 1 < b < 2, 5, 6)", 6},
                                       {"3 < a < 5 ? 7 : 1 < a < 3", 1},
                                       {"max(3 < a < 5, -1)", 0},
                                       {"a < 1 == 0", 1},
                                       {"1/a && 1/b", 1},
                                       {"(1/a) || a - 2", 1},
                                       {"asinh(-7e8)", -std::log(14e8)},
                                       {"atanh(1e-20)", 1e-20}})
      EXPECT_DOUBLE_EQ(evaluate_number(formula, constants), value) << formula;
    EXPECT_DOUBLE_EQ(
      make_expression<1>("-(x)^2 + 2^(x)^2 - sqrt(x + 1)^2*(1 + x)^2.5 + (x - 1)^2^3/(x)^2")
        ->value(Point<1>(3)),
      -9 + 512 - 128 + 256. / 9);
    std::string squares = "0";
    for (int i = 0; i < 2000; ++i)
      squares += "+(x-1)^2";
    EXPECT_EQ(make_expression<1>(squares)->value(Point<1>(3)), 8000);
  }

  TEST(Input, MessagesLeaveRoundOffOutOfPositions)
  {
    EXPECT_EQ(to_text(Tensor<1, 2>({0.1 + 0.2 - 0.3, 0.5})), "(0, 0.5)");
    EXPECT_EQ(to_text(Tensor<1, 2>({1e-17, 2e-17})), "(1e-17, 2e-17)");
  }

  TEST(Input, LineEndsAByteOrderMarkAndJson)
  {
    const std::string plain =
      CaseFile("a.prm", "subsection Boundary 40\n set Name = a \\\n b\nend\n").text();
    EXPECT_NE(plain.find("Boundary 40"), std::string::npos);
    EXPECT_EQ(
      CaseFile("a.prm", "\xEF\xBB\xBFsubsection Boundary 40\r\n\tset Name = a \\\r\n b\r\nend")
        .text(),
      plain);
    EXPECT_EQ(CaseFile("a.json", R"({"Boundary 40": {"Name": "a b"}, "Dimension": 2})").text(),
              plain);
    EXPECT_EQ(CaseFile("a.json", R"({"Boundary_2040": {"Name": {"value": "a b"}}})").text(), plain);
  }

  TEST(Input, UnknownEntries)
  {
    expect_refusal([] { return CaseFile("a.prm", "subsection Mesh\n\n set Cels = 3\nend\n"); },
                   {"a.prm", "line 3", "Cels", "Mesh/Cells"});
    expect_refusal([] { return CaseFile("a.prm", "subsection Discretisation\nend\n"); },
                   {"a.prm", "line 1", "'Discretization'"});
    expect_refusal([] { return CaseFile("a.prm", "subsection Mesh\n"); }, {"a.prm", "end"});
    expect_refusal([] { return CaseFile("a.json", R"({"Mesh": {"Cels": "3"}})"); },
                   {"a.json", "Cels"});
    expect_refusal([] { return CaseFile("a.json", R"({"Mesh": {"Cells": [4, 4]}})"); },
                   {"a.json", "Mesh/Cells", "text such as"});
    expect_refusal([] { return CaseFile("a.json", "{"); }, {"a.json", "JSON"});
    expect_refusal({"Mesh/Cell=3"}, {"Mesh/Cells"});
    expect_refusal({"m=3"}, {"no constant 'm'"});
  }

  TEST(Input, BadValues)
  {
    expect_refusal({"Initial condition/State=1; 0; 0; 1 + q"},
                   {"vortex_disk.prm", "Initial condition/State", "\"q\""});
    expect_refusal({"Initial condition/State=1; 0; 0; (1"}, {"Initial condition/State", "'(1'"});
    expect_refusal({"Initial condition/State=1,4; 0; 0; 1"}, {"decimals with a point"});
    expect_refusal({"Initial condition/State=if(x = 0, 1, 2); 0; 0; 1"}, {"=="});
    expect_refusal({"Initial condition/State=1 + (0 < x > 1); 0; 0; 1"}, {"do not run one way"});
    expect_refusal({"Initial condition/State=1 + (x == 1 || 2); 0; 0; 1"}, {"2 as a condition"});
    expect_refusal({"Initial condition/State=2|x| + 1; 0; 0; 1"}, {"abs(x)"});
    expect_refusal({"Initial condition/State=1; 0; 1"},
                   {"3 components", "density; velocity_x; velocity_y; pressure"});
    expect_refusal({"Initial condition/State=1; 0; 0; -1"}, {"initial state", "pressure is -1"});
    expect_refusal({"Boundary 1/State=1; 0; 0; -1"}, {"'rim'", "pressure is -1"});
    expect_refusal(
      {"Initial condition/State=1; 0; 0; 1", "Exact solution/State=1; 0; 0; sqrt(1 - 100*t)"},
      {"exact solution's pressure"});
    expect_refusal({"Mesh/Cells=10.5, 10"}, {"Mesh/Cells", "whole number"});
    expect_refusal({"Mesh/Cells=10"}, {"Mesh/Cells", "2 numbers"});
    expect_refusal({"Time/End time="}, {"Time/End time", "not set"});
    expect_refusal({"Equation/Gamma=1"}, {"Equation/Gamma", "exceed 1"});
    expect_refusal({"Discretization/Degree=6"}, {"Degree", "1 to 5"});
    expect_refusal({"Boundary 1/Condition=slip"}, {"Boundary 1/Condition", "wall"});
    expect_refusal({"Boundary 1/Shape=sphere(0, 1)"}, {"Boundary 1/Shape", "3 numbers"});
    expect_refusal({"Boundary 1/Sides=x-"}, {"Boundary 1", "exactly one"});
    expect_refusal({"Boundary 1/Shape=", "Boundary 1/Level set=x - t"},
                   {"Level set", "depend on t", "Displacement"});
    expect_refusal({"Output/Probes=0.7, 0.7"}, {"probe", "'rim'"});
  }

  TEST(Input, BadSettingsFromAProgram)
  {
    Simulation<2> vortex(example("vortex_disk", {"n=12"}));
    const auto run_with = [&](const std::function<void(RunSettings<2> &)> &spoil) {
      Case<2> simulation = vortex.definition;
      simulation.settings.directory.clear();
      spoil(simulation.settings);
      run(simulation, MPI_COMM_WORLD);
    };
    expect_error("steady tolerance", [&] { run_with([](auto &s) { s.steady_tolerance = -1; }); });
    expect_error("intervals", [&] { run_with([](auto &s) { s.history_interval = -1; }); });
    expect_error("Gauss point", [&] { run_with([](auto &s) { s.error_points = 0; }); });
    expect_error("4 components", [&] { compute_errors(vortex.solver, *make_expression<2>("1")); });
  }

  TEST(Input, ARunWhoseResultsAreNotNumbersHasFailed)
  {
    // The pressure is positive at the Gauss points, but not at the wall.
    expect_error<ComputationError>("the force on 'wall' is not a finite number", [] {
      solve(
        from_entries({"Dimension=1", "Mesh/Lower corner=0", "Mesh/Upper corner=1", "Mesh/Cells=8",
                      "Discretization/Shock capturing=none",
                      "Initial condition/State=1; 0; x - 0.001", "Boundary 1/Name=wall",
                      "Boundary 1/Sides=x-, x+", "Boundary 1/Condition=wall", "Time/End time=0"}));
    });
  }

  TEST(Input, ImpossibleMeshes)
  {
    expect_refusal({"Boundary 1/Shape=sphere(0, 0, 0.01)"}, {"no cell lies wholly inside"});
    expect_refusal({"Boundary 1/Shape=sphere(0.2, 0, 0.6)"}, {"side x+"});
    expect_refusal({"n=1000000"}, {"GB of memory"});
    expect_refusal([] { return example("density_wave_3d", {"n=1e9"}); }, {"GB of memory"});
    expect_refusal({"Boundary 1/Shape=", "Boundary 1/Level set=sqrt(x) - 1"}, {"not a number"});
  }

  TEST(Input, TooFewCellsComeWithAResolutionThatWorks)
  {
    const CaseFile file = example("vortex_disk", {"n=3"});
    const std::string message = refusal(file);
    ASSERT_NE(message.find("too few cells for the boundary stencil near ("), std::string::npos)
      << message;
    const std::size_t first = message.find("Cells = ") + 8;
    EXPECT_EQ(refusal(changed(
                file, {"Mesh/Cells=" + message.substr(first, message.find(" is enough") - first)})),
              "");
  }

  TEST(Input, WilwIsRefusedWhereItHasNoStableForm)
  {
    for (const Changes &changes :
         {Changes{"Boundary 1/Condition=inlet"}, Changes{"Boundary 1/Condition=pressure"},
          Changes{"Boundary 1/Condition=wall", degree(4)}})
      {
        const CaseFile file = changed(example("vortex_disk", {"n=12"}), changes);
        EXPECT_EQ(check(file, MPI_COMM_WORLD).boundaries.at("rim").treatment, "conservative");
        expect_refusal([&] { return changed(file, {"Boundary 1/Treatment=wilw"}); },
                       {"no stable WILW form"});
      }
  }
} // namespace wilw::tests
