#include "series.h"

#include <wilw/base/collective.h>
#include <wilw/io/expression.h>

#include <deal.II/base/mpi.h>

#include "output/files.h"
#include "stop_signals.h"

#include <boost/format.hpp>

namespace wilw::internal
{
  namespace
  {
    /** The text of a file; empty if there is none. */
    std::string
    text_in(const std::string &path)
    {
      std::ostringstream text;
      text << std::ifstream(path, std::ios::binary).rdbuf();
      return text.str();
    }

    /** The lines of a CSV file, as fields that keep their quotes. */
    std::vector<std::vector<std::string>>
    fields_in(const std::string &path)
    {
      std::vector<std::vector<std::string>> lines;
      std::istringstream text(text_in(path));
      for (std::string line; std::getline(text, line);)
        {
          std::vector<std::string> &fields = lines.emplace_back(1);
          bool is_quoted = false;
          for (const char c : line)
            if (is_quoted ^= c == '"'; c == ',' && !is_quoted)
              fields.emplace_back();
            else if (c != '\r')
              fields.back() += c;
        }
      return lines;
    }

    /** Values that agree in this share a directory, and so a row. */
    std::string
    value_label(const double value)
    {
      return (boost::format("%.12g") % value).str();
    }

    /** The entries that bear on the numbers in a table. */
    std::string
    without_output(CaseFile file)
    {
      for (const std::string entry : {"Directory", "Interval", "History interval", "Fields",
                                      "Cell means", "Checkpoints", "Checkpoint interval"})
        file.drop("Output/" + entry);
      return file.text();
    }
  } // namespace

  std::string
  table_number(const double value)
  {
    return (boost::format("%.17g") % value).str();
  }

  Series::Series(std::string given_kind,
                 const CaseFile &file,
                 std::string given_name,
                 const std::string &values,
                 const Vary &vary,
                 const MPI_Comm communicator,
                 std::ostream *log,
                 const RunOptions &options)
    : out(log && Utilities::MPI::this_mpi_process(communicator) == 0 ? log->rdbuf() : nullptr)
    , kind(std::move(given_kind))
    , name(std::move(given_name))
    , communicator(communicator)
    , options(options)
    , directory(output_directory_of(file), communicator)
  {
    if (options.resume && options.overwrite)
      throw InputError("to resume, a " + kind +
                       " needs the checkpoints of its runs; do not --overwrite them");
    for (const std::string &text : split_list(values, ','))
      {
        const double value = evaluate_number(text);
        CaseFile &variant = variants.emplace_back(value, file).second;
        if (vary)
          vary(variant, value);
        else
          variant.set_constant(name + "=" + text);
        variant.set("Output/Directory=" + directory.path(name + "_" + value_label(value)));
      }
    // Only the set-up can tell whether, say, a body covers a probe.
    for (const auto &[value, variant] : variants)
      try
        {
          set_up_only(variant, communicator);
        }
      catch (const InputError &error)
        {
          throw InputError("at " + name + " = " + value_label(value) + ", " + error.what());
        }
      catch (const ComputationError &)
        {
          // The run itself will report it.
        }
    common_case = "# The runs in " + kind + ".csv are of this case, and differ in " + name + ".\n" +
                  without_output(vary ? file : CaseFile(file).set_constant(name + "=0"));
  }

  void
  Series::retire(const std::string &path)
  {
    if (shelter.empty())
      {
        shelter = directory.new_shelter();
        out << "Warning: earlier results that this " << kind << " would replace are moved to '"
            << shelter << "'; --overwrite would discard them." << std::endl;
      }
    OutputDirectory::move_to(shelter, path);
  }

  void
  Series::retire_other_table()
  {
    on_first_rank(communicator, [&] {
      const std::string table = directory.path(kind + ".csv"),
                        record = directory.path(kind + "_case.txt");
      if (text_in(record) == common_case)
        return;
      for (const std::string &path : {table, record})
        if (options.overwrite)
          std::remove(path.c_str());
        else if (!text_in(path).empty())
          retire(path);
      write_file(record, [&](std::ostream &file) { file << common_case; });
    });
  }

  Summary
  Series::run_one(const double value, const CaseFile &variant)
  {
    const std::string folder = output_directory_of(variant);
    bool resumes = false;
    {
      // Nothing is taken from under a run that is still going.
      OutputDirectory own(folder, communicator);
      own.lock();
      resumes = options.resume && !own.checkpoints().empty();
    }
    on_first_rank(communicator, [&] {
      if (std::error_code error;
          !resumes && !options.overwrite && std::filesystem::exists(folder, error))
        retire(folder);
    });
    start.value = value;
    start.was_used = false;
    try
      {
        return run_after(start, variant, communicator, {resumes, options.overwrite, true});
      }
    catch (const ComputationError &)
      {
        if (!start.was_used)
          throw;
      }
    // The earlier runs were a bad guess, and have been forgotten.
    return run_after(start, variant, communicator, {false, true, true});
  }

  void
  Series::for_each(const std::function<void(double, const std::function<Summary()> &)> &work)
  {
    const StopSignals signals(options.stop_on_signals);
    directory.create();
    retire_other_table();
    std::set<std::string> done;
    for (const auto &variant : variants)
      if (!signals.have_come(communicator) && done.insert(value_label(variant.first)).second)
        work(variant.first, [&] { return run_one(variant.first, variant.second); });
    if (signals.have_come(communicator))
      out << "Stopped by a signal; the same command with --resume goes on." << std::endl;
  }

  void
  Series::record(const double value, const Row &row) const
  {
    on_first_rank(communicator, [&] {
      // It is read each time, since another job may be adding other values.
      const std::string path = directory.path(kind + ".csv");
      std::vector<std::vector<std::string>> lines = fields_in(path);
      if (lines.empty())
        {
          std::vector<std::string> columns;
          for (const auto &entry : row)
            columns.push_back(entry.first);
          columns.push_back(name);
          lines.push_back({csv_text(made_distinct(columns).back())});
        }
      auto own = std::find_if(lines.begin() + 1, lines.end(), [&](const auto &line) {
        return value_label(std::strtod(line[0].c_str(), nullptr)) == value_label(value);
      });
      if (own == lines.end())
        own = lines.emplace(own);
      *own = {table_number(value)};

      std::vector<std::string> &header = lines[0];
      for (const auto &[column, entry] : row)
        {
          const bool is_word = std::all_of(column.begin(), column.end(), [](const unsigned char c) {
            return std::isalnum(c) != 0 || c == '_';
          });
          const std::string title = is_word ? column : csv_text(column);
          const std::size_t place =
            std::find(header.begin() + 1, header.end(), title) - header.begin();
          if (place == header.size())
            header.push_back(title);
          own->resize(header.size());
          (*own)[place] = entry;
        }
      write_file(path, [&](std::ostream &csv) {
        for (const std::vector<std::string> &line : lines)
          for (std::size_t i = 0; i < header.size(); ++i)
            csv << (i < line.size() ? line[i] : "") << (i + 1 < header.size() ? ',' : '\n');
      });
    });
  }
} // namespace wilw::internal
