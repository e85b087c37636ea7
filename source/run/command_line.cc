#include <wilw/base/collective.h>
#include <wilw/io/command_line.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <iostream>

namespace wilw::internal
{
  Arguments::Arguments(const std::vector<std::string> &words,
                       const std::set<std::string> &flags,
                       const std::set<std::string> &with_value)
  {
    for (auto word = words.begin(); word != words.end(); ++word)
      {
        const std::string option = *word == "-h" ? "--help" : word->substr(0, word->find('='));
        const bool has_equals = word->find('=') != std::string::npos;
        if (word->rfind('-', 0) != 0)
          files.push_back(*word);
        else if (flags.count(option) > 0 && !has_equals)
          options.emplace_back(option, "");
        else if (with_value.count(option) == 0)
          throw InputError("there is no option " + *word + "; --help lists them");
        else if (has_equals)
          options.emplace_back(option, word->substr(option.size() + 1));
        else if (++word != words.end())
          options.emplace_back(option, *word);
        else
          throw InputError(option + " needs a value; see --help");
      }
  }

  bool
  Arguments::has(const std::string &option) const
  {
    return value(option).has_value();
  }

  std::optional<std::string>
  Arguments::value(const std::string &option) const
  {
    const auto last = std::find_if(options.rbegin(), options.rend(),
                                   [&](const auto &given) { return given.first == option; });
    return last == options.rend() ? std::nullopt : std::make_optional(last->second);
  }

  CaseFile
  Arguments::read_case_file() const
  {
    if (files.size() != 1)
      throw InputError(files.empty() ?
                         "name a case file; see --help" :
                         "'" + files[1] +
                           "' would be a second case file; put a value with blanks in quotes");
    std::optional<CaseFile> file;
    collectively(MPI_COMM_WORLD, [&] { file.emplace(files[0]); });
    return with_overrides(*file);
  }

  CaseFile
  Arguments::with_overrides(CaseFile file) const
  {
    for (const auto &[option, assignment] : options)
      if (option == "--set")
        file.set(assignment);
      else if (option == "--constant")
        file.set_constant(assignment);
    return file;
  }

  int
  run_main(const int argc,
           char **argv,
           const std::function<int(const std::vector<std::string> &, std::ostream &)> &body)
  {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const std::string name = std::filesystem::path(argv[0]).filename();
    // PETSc, which deal.II starts, would take options like --help for its own.
    int no_options = 1;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(no_options, argv, 1);
    // A reader of the log may end first, and the exit status should still be the run's.
    std::signal(SIGPIPE, SIG_IGN);
    const bool is_first = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
    std::ostream out(is_first ? std::cout.rdbuf() : nullptr),
      errors(is_first ? std::cerr.rdbuf() : nullptr);
    try
      {
        return body(words, out);
      }
    catch (const InputError &error)
      {
        errors << name << ": " << error.what() << std::endl;
        return 2;
      }
    catch (const ComputationError &error)
      {
        errors << name << ": the computation failed: " << error.what() << std::endl;
        return 3;
      }
    catch (const std::exception &error)
      {
        // The other ranks know nothing of this one, and would wait for ever.
        std::cerr << name << ": "
                  << (dynamic_cast<const std::bad_alloc *>(&error) ?
                        "out of memory; use fewer cells or more nodes" :
                        error.what())
                  << std::endl;
        if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
          MPI_Abort(MPI_COMM_WORLD, 3);
        return 3;
      }
  }
} // namespace wilw::internal
