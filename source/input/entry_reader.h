#ifndef wilw_source_input_entry_reader_h
#define wilw_source_input_entry_reader_h

#include <wilw/base/exceptions.h>
#include <wilw/io/case_file.h>
#include <wilw/io/expression.h>

#include <boost/algorithm/string.hpp>

namespace wilw::internal
{
  /** Runs @p work, and says in its errors where in the file they are. */
  template <typename Work>
  auto
  at(const CaseFile &file, const std::string &path, const Work &work)
  {
    try
      {
        return work();
      }
    catch (const InputError &error)
      {
        if (boost::starts_with(error.what(), file.file_name + ": "))
          throw;
        throw InputError(file.file_name + ": " + path + ": " + error.what());
      }
  }

  /** The values of a case file's entries. What it refuses, it names by file and entry. */
  class EntryReader
  {
  public:
    explicit EntryReader(const CaseFile &file)
      : file(file)
      , constants(at(file, "Constants", [&] { return parse_constants(file.get("Constants")); }))
    {
    }

    [[noreturn]] void
    refuse(const std::string &path, const std::string &reason) const
    {
      throw InputError(file.file_name + ": " + path + ": " + reason);
    }

    bool
    has(const std::string &path) const
    {
      return !file.get(path).empty();
    }

    template <typename Enum>
    Enum
    choice(const std::string &path) const
    {
      return static_cast<Enum>(at(file, path, [&] { return file.choice(path); }));
    }

    std::vector<double>
    numbers(const std::string &path, const std::string &text, const unsigned int count) const
    {
      const std::vector<std::string> parts = split_list(text, ',');
      if (parts.size() != count)
        refuse(path, (count == 1 ? "one number is" :
                                   std::to_string(count) + " numbers separated by commas are") +
                       " needed, but " +
                       (parts.empty() ? "it is not set" :
                                        "'" + text + "' has " + std::to_string(parts.size())) +
                       (parts.size() > count ? "; write decimals with a point" : ""));
      std::vector<double> values(count);
      for (unsigned int i = 0; i < count; ++i)
        values[i] = at(file, path, [&] { return evaluate_number(parts[i], constants); });
      return values;
    }

    double
    number(const std::string &path) const
    {
      return numbers(path, file.get(path), 1)[0];
    }

    double
    not_negative(const std::string &path) const
    {
      if (number(path) < 0)
        refuse(path, "it must not be negative");
      return number(path);
    }

    double
    positive(const std::string &path) const
    {
      if (number(path) <= 0)
        refuse(path, "it must be positive");
      return number(path);
    }

    int
    whole(const std::string &path, const double value, const int largest) const
    {
      if (std::abs(value - std::round(value)) > 1e-9 || value < 0.5 || value > largest)
        refuse(path,
               to_text(value) + " is not a whole number from 1 to " + std::to_string(largest));
      return std::lround(value);
    }

    template <int size>
    Point<size>
    point(const std::string &path, const std::string &text) const
    {
      Point<size> x;
      std::copy_n(numbers(path, text, size).begin(), size, &x[0]);
      return x;
    }

    template <int size>
    Point<size>
    point(const std::string &path) const
    {
      return point<size>(path, file.get(path));
    }

    /** The @p count formulas of an entry, separated by ';' in place of its commas. */
    std::string
    formulas(const std::string &path, const unsigned int count) const
    {
      const std::vector<std::string> parts = split_list(file.get(path), ',');
      if (parts.size() != count)
        refuse(path, "it needs " + std::to_string(count) +
                       (count == 1 ? " formula in t" : " formulas in t, separated by commas") +
                       ", but has " + std::to_string(parts.size()) +
                       (parts.size() > count ? "; write decimals with a point" : ""));
      return boost::join(parts, ";");
    }

    const CaseFile &file;
    const Constants constants;
  };
} // namespace wilw::internal

#endif
