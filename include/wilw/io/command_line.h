#ifndef wilw_io_command_line_h
#define wilw_io_command_line_h

#include <wilw/io/case_file.h>

#include <functional>
#include <optional>
#include <ostream>
#include <set>

namespace wilw::internal
{
  /** The command line. An option's value follows it, as the next word or after '='. */
  class Arguments
  {
  public:
    /** Throws an InputError for an option that is in neither set. */
    Arguments(const std::vector<std::string> &words,
              const std::set<std::string> &flags,
              const std::set<std::string> &with_value);

    bool has(const std::string &option) const;

    /** The last value given. */
    std::optional<std::string> value(const std::string &option) const;

    /** Applies --set and --constant in their order. */
    CaseFile with_overrides(CaseFile file) const;

    /** Collective. The one case file that is named, with those overrides. */
    CaseFile read_case_file() const;

    std::vector<std::string> files;

  private:
    std::vector<std::pair<std::string, std::string>> options;
  };

  /**
   * Starts MPI and calls @p body with the command line and a stream that only the
   * first rank prints. Returns its status, or reports its error once and returns
   * 2 for bad input and 3 for a failed computation.
   */
  int run_main(int argc,
               char **argv,
               const std::function<int(const std::vector<std::string> &, std::ostream &)> &body);
} // namespace wilw::internal

#endif
