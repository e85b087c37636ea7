#include <wilw/io/command_line.h>
#include <wilw/io/program.h>
#include <wilw/io/study.h>

#include <filesystem>

namespace wilw
{
  namespace
  {
    const char *const usage = R"( CASE.prm [options]

Solves a hyperbolic conservation law on a Cartesian mesh that need not fit the
geometry. The case may also be a .json file.

  --set "Mesh/Cells=80,80"  override an entry; may be repeated
  --constant n=80           override one of the case's Constants; may be repeated
  --check                    validate the case, report and write its geometry; take no step
  --resume                   go on from the newest whole checkpoint in the output directory
  --overwrite                discard the results of an earlier run there; else they are moved aside
  --study 40,80,160         run with these cells along x; print errors and orders
  --study n=40,80,160       the same for the values of a constant
  --sweep attack=0,2,4      run for these values of a constant; print the loads
  --print-parameters        list all entries; with a case, the values in force
  --print-directory         name the directory that the results go to
  --print-reference         list all entries as Markdown
  --version, --help

SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGUSR2 and SIGXCPU stop a run with a checkpoint.
Exit status: 0 done or stopped so, 2 the input is refused, 3 the computation failed,
4 a steady run has not converged.
)";

    int
    obey(const std::string &name,
         const std::vector<std::string> &words,
         const std::any &equation_maker,
         std::ostream &out)
    {
      const internal::Arguments arguments(words,
                                          {"--check", "--help", "--overwrite", "--print-directory",
                                           "--print-parameters", "--print-reference", "--resume",
                                           "--version"},
                                          {"--constant", "--set", "--study", "--sweep"});
      const bool is_series = arguments.has("--study") || arguments.has("--sweep");
      const RunOptions options = {arguments.has("--resume"), arguments.has("--overwrite"), true};
      const auto read_case_file = [&] {
        CaseFile file = arguments.read_case_file();
        file.equation_maker = equation_maker;
        return file;
      };
      std::vector<Summary> runs;
      if (arguments.has("--help"))
        out << "Usage: [mpirun -np N] " << name << usage;
      else if (arguments.has("--version"))
        out << version() << '\n';
      else if (arguments.has("--print-parameters"))
        out << (arguments.files.empty() ? CaseFile::reference() : read_case_file().text());
      else if (arguments.has("--print-directory"))
        out << output_directory_of(read_case_file()) << '\n';
      else if (arguments.has("--print-reference"))
        out << CaseFile::reference_page();
      else if (arguments.has("--study") && arguments.has("--sweep"))
        throw InputError("--study and --sweep each vary the case; give one of them");
      else if (arguments.has("--check") && is_series)
        throw InputError(
          "--check looks at one grid; in place of --study or --sweep, choose it with --constant "
          "or --set");
      else if (arguments.has("--check"))
        {
          check(read_case_file(), MPI_COMM_WORLD, &out, true);
          out << "The case is valid.\n";
        }
      else if (const auto series = arguments.value("--study"))
        runs = run_study(read_case_file(), *series, MPI_COMM_WORLD, &out, options);
      else if (const auto values = arguments.value("--sweep"))
        runs = run_sweep(read_case_file(), *values, MPI_COMM_WORLD, &out, options);
      else
        runs = {run(read_case_file(), MPI_COMM_WORLD, &out, options)};
      const auto any_is = [&](const std::string &status) {
        return std::any_of(runs.begin(), runs.end(),
                           [&](const Summary &summary) { return summary.status == status; });
      };
      return any_is("failed") ? 3 : any_is("unconverged") ? 4 : 0;
    }

    int
    run_with(const int argc, char **argv, const std::any &equation_maker)
    {
      return internal::run_main(argc, argv, [&](const auto &words, std::ostream &out) {
        return obey(std::filesystem::path(argv[0]).filename(), words, equation_maker, out);
      });
    }
  } // namespace

  int
  run_program(const int argc, char **argv)
  {
    return run_with(argc, argv, {});
  }

  template <int dim>
  int
  run_program(const int argc, char **argv, const EquationMaker<dim> &make)
  {
    return run_with(argc, argv, make);
  }

#define INSTANTIATE(dim) template int run_program(int, char **, const EquationMaker<(dim)> &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
