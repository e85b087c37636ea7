#ifndef wilw_source_run_series_h
#define wilw_source_run_series_h

#include <wilw/io/run.h>

#include "output/output_directory.h"
#include "warm_start.h"

#include <functional>

namespace wilw::internal
{
  /**
   * The runs of a study or a sweep, each in a directory of its own, and their table. All of it is
   * collective. It adds to the table of an earlier series of the same case. What it would replace,
   * it moves aside.
   */
  class Series
  {
  public:
    /** Gives a copy of the case one of the values. */
    using Vary = std::function<void(CaseFile &, double value)>;

    /** The entries of a row after its value, each with the name of its column. */
    using Row = std::vector<std::pair<std::string, std::string>>;

    /**
     * The table is <kind>.csv, and what varies has this @p name. Without a function to @p vary it,
     * it is a constant. Bad input is refused here, before any file is touched.
     */
    Series(std::string kind,
           const CaseFile &file,
           std::string name,
           const std::string &values,
           const Vary &vary,
           MPI_Comm communicator,
           std::ostream *log,
           const RunOptions &options);

    /** Calls work(value, run) for each value, until a signal comes. The work calls run() once. */
    void for_each(const std::function<void(double, const std::function<Summary()> &)> &work);

    /** Writes a row, in place of an earlier one with that value. */
    void record(double value, const Row &row) const;

    /** Only the first rank's prints. */
    std::ostream out;

  private:
    void retire_other_table();

    Summary run_one(double value, const CaseFile &variant);

    /** On the first rank. */
    void retire(const std::string &path);

    const std::string kind, name;
    const MPI_Comm communicator;
    const RunOptions options;
    const OutputDirectory directory;
    std::vector<std::pair<double, CaseFile>> variants;

    WarmStart start;

    /** What all rows of a table have in common. */
    std::string common_case;

    /** Where earlier results go; empty until there are some. */
    std::string shelter;
  };

  /** With all its digits. */
  std::string table_number(double value);
} // namespace wilw::internal

#endif
