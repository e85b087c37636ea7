#include <wilw/base/exceptions.h>
#include <wilw/io/case_file.h>
#include <wilw/io/expression.h>

#include <deal.II/base/parameter_handler.h>

#include "entries.h"

#include <boost/algorithm/string.hpp>

#include <nlohmann/json.hpp>

#include <filesystem>
#include <fstream>
#include <numeric>
#include <optional>
#include <set>

namespace wilw
{
  namespace
  {
    using internal::Entry;

    const std::string boundary_prefix = "Boundary ";

    /** The N of each "Boundary N" in @p text. */
    std::set<unsigned int>
    boundary_numbers(const std::string &text)
    {
      std::set<unsigned int> numbers;
      for (std::size_t at = text.find("Boundary"); at != std::string::npos;
           at = text.find("Boundary", at + 1))
        {
          if (const long number = std::strtol(text.c_str() + at + 8, nullptr, 10);
              number > 0 && number < 1000000)
            numbers.insert(number);
        }
      return numbers;
    }

    /** Calls work(section, entry) for all entries, with these Boundary subsections. */
    template <typename Work>
    void
    for_each_entry(const std::set<unsigned int> &boundaries, const Work &work)
    {
      for (const Entry &entry : internal::entries)
        if (entry.section != std::string("Boundary"))
          work(entry.section, entry);
        else
          for (const unsigned int number : boundaries)
            work(boundary_prefix + std::to_string(number), entry);
    }

    std::string
    path_of(const std::string &section, const Entry &entry)
    {
      return section.empty() ? entry.name : section + "/" + entry.name;
    }

    /** Values are checked where they are used, since most may be formulas. */
    void
    declare(const std::set<unsigned int> &boundaries,
            const std::map<std::string, std::string> &values,
            ParameterHandler &handler)
    {
      for_each_entry(boundaries, [&](const std::string &section, const Entry &entry) {
        if (!section.empty())
          handler.enter_subsection(section);
        const auto value = values.find(path_of(section, entry));
        handler.declare_entry(
          entry.name, value == values.end() ? entry.default_value : value->second,
          Patterns::Anything(),
          entry.description +
            (entry.choices ?
               " One of: " + boost::replace_all_copy(std::string(entry.choices), "|", ", ") + "." :
               ""));
        if (!section.empty())
          handler.leave_subsection();
      });
    }

    std::size_t
    edit_distance(const std::string &a, const std::string &b)
    {
      std::vector<std::size_t> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0);
      for (const unsigned char letter : a)
        for (std::size_t j = 0, diagonal = row[0]++; j < b.size(); ++j)
          diagonal = std::exchange(
            row[j + 1], std::min({row[j] + 1, row[j + 1] + 1,
                                  diagonal + (std::tolower(letter) != std::tolower(b[j]))}));
      return row.back();
    }

    std::string
    suggestion(const std::string &unknown)
    {
      std::pair<std::size_t, std::string> best(unknown.size() / 3 + 2, "");
      for_each_entry({1}, [&](const std::string &section, const Entry &entry) {
        const std::string path = path_of(section, entry);
        best = std::min({best,
                         {edit_distance(unknown, path), path},
                         {edit_distance(unknown, entry.name), path},
                         {edit_distance(unknown, section), section}});
      });
      return (best.second.empty() ? "" : "Did you mean '" + best.second + "'? ") +
             "wilw --print-parameters lists all entries";
    }

    /** deal.II's message on one line, with a cure for an unknown name. */
    std::string
    explain(const ExceptionBase &error, const std::string &file_name)
    {
      std::ostringstream info;
      error.print_info(info);
      std::istringstream words(info.str());
      std::string text;
      for (std::string word; words >> word;)
        text += (text.empty() ? "" : " ") + word;
      boost::trim_right_if(text, boost::is_any_of("."));
      const std::string lead = text.find(file_name) == std::string::npos ? file_name + ": " : "";

      for (const std::string marker :
           {"with name <", "entry <", "subsection to be entered: ", "enter a subsection '"})
        if (const std::size_t at = text.find(marker); at != std::string::npos)
          return lead + text + ". " +
                 suggestion(
                   text.substr(at + marker.size(),
                               text.find_first_of(">'", at + marker.size()) - at - marker.size()));
      return lead + text;
    }

    std::string
    read_file(const std::string &file_name)
    {
      std::ifstream file(file_name, std::ios::binary);
      if (std::error_code ignored; !file || std::filesystem::is_directory(file_name, ignored))
        throw InputError("cannot read the case file '" + file_name + "'; check the path");
      std::string text(1 << 24, '\0');
      if (file.read(text.data(), text.size()))
        throw InputError(file_name +
                         ": a case file may have at most 16 MB; is this the right file?");
      text.resize(file.gcount());
      return text;
    }

    /**
     * Reads both of ParameterHandler's forms: plain values, and objects with a "value". Its own
     * reader can lose the defaults and pass over unknown entries.
     */
    void
    set_from_json(const nlohmann::json &node,
                  const std::string &path,
                  CaseFile &file,
                  const int depth = 0)
    {
      if (node.is_array() || node.is_null() || depth > 3 || (depth == 0 && !node.is_object()))
        throw InputError((path.empty() ? "the file" : path) +
                         " must be a subsection in braces, a number, or text such as \"40, 40\"");
      if (!node.is_object())
        file.set(path + "=" + (node.is_string() ? node.get<std::string>() : node.dump()));
      else if (depth > 0 && node.contains("value"))
        set_from_json(node["value"], path, file, depth + 1);
      else
        for (const auto &item : node.items())
          set_from_json(item.value(),
                        (path.empty() ? "" : path + "/") +
                          boost::replace_all_copy(item.key(), "_20", " "),
                        file, depth + 1);
    }

    /** These would cut the entry short when parameters.prm is read back. */
    void
    check_printable(const std::string &path, const std::string &value)
    {
      if (value.find_first_of("#\n\r") != std::string::npos || boost::ends_with(value, "\\"))
        throw InputError(path + " must not contain # or a line break, or end in a backslash");
    }
  } // namespace

  CaseFile::CaseFile(const std::string &file_name)
    : CaseFile(file_name, read_file(file_name))
  {
  }

  CaseFile::CaseFile(std::string name, std::string text)
    : file_name(std::move(name))
  {
    if (boost::starts_with(text, "\xEF\xBB\xBF"))
      text.erase(0, 3);
    if (text.find('\0') != std::string::npos)
      throw InputError(file_name + ": this is not plain text; save it as UTF-8");
    boost::replace_all(text, "\r\n", "\n");
    boost::replace_all(text, "\r", "\n");

    // The first few serve a file that the case includes.
    std::set<unsigned int> numbers = boundary_numbers(text);
    for (unsigned int number = 1; number <= 32; ++number)
      numbers.insert(number);
    const bool is_json = boost::iends_with(file_name, ".json");
    ParameterHandler handler;
    declare(numbers, {}, handler);
    try
      {
        std::istringstream stream(text);
        if (!is_json)
          handler.parse_input(stream, file_name);
      }
    catch (const ExceptionBase &error)
      {
        throw InputError(explain(error, file_name));
      }
    for_each_entry(numbers, [&](const std::string &section, const Entry &entry) {
      const std::string path = path_of(section, entry);
      values[path] = boost::trim_copy(section.empty() ? handler.get(entry.name) :
                                                        handler.get({section}, entry.name));
      check_printable(file_name + ": " + path, values[path]);
    });
    try
      {
        if (is_json)
          set_from_json(nlohmann::json::parse(text), "", *this);
      }
    catch (const nlohmann::json::exception &error)
      {
        throw InputError(file_name + ": not valid JSON: " + error.what());
      }
    catch (const InputError &error)
      {
        throw InputError(file_name + ": " + error.what());
      }
  }

  CaseFile &
  CaseFile::set(const std::string &assignment)
  {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("'" + assignment + "' sets nothing; write it like \"Mesh/Cells=80,80\"");
    const std::string path = boost::trim_copy(assignment.substr(0, equals)),
                      value = boost::trim_copy(assignment.substr(equals + 1));
    for_each_entry(boundary_numbers(path), [&](const std::string &section, const Entry &entry) {
      values.emplace(path_of(section, entry), entry.default_value);
    });
    if (values.count(path) == 0)
      throw InputError("there is no entry '" + path + "'. " + suggestion(path));
    check_printable(path, value);
    values[path] = value;
    return *this;
  }

  CaseFile &
  CaseFile::set_constant(const std::string &assignment)
  {
    const auto name_in = [](const std::string &definition) {
      return boost::trim_copy(definition.substr(0, definition.find('=')));
    };
    std::vector<std::string> definitions = split_list(get("Constants"), ',');
    const auto old =
      std::find_if(definitions.begin(), definitions.end(),
                   [&](const std::string &other) { return name_in(other) == name_in(assignment); });
    if (old == definitions.end())
      throw InputError(
        file_name + " has no constant '" + name_in(assignment) +
        "'; its Constants are: " + (definitions.empty() ? "none" : get("Constants")));
    *old = assignment;
    return set("Constants=" + boost::join(definitions, ", "));
  }

  const std::string &
  CaseFile::get(const std::string &path) const
  {
    return values.at(path);
  }

  unsigned int
  CaseFile::choice(const std::string &path) const
  {
    std::vector<std::string> choices;
    for_each_entry(boundary_numbers(path), [&](const std::string &section, const Entry &entry) {
      if (entry.choices && path_of(section, entry) == path)
        choices = split_list(entry.choices, '|');
    });
    for (unsigned int i = 0; i < choices.size(); ++i)
      if (boost::iequals(choices[i], get(path)))
        return i;
    throw InputError(
      (get(path).empty() ? "it is not set" : "'" + get(path) + "' is not available") +
      "; choose one of: " + boost::join(choices, ", "));
  }

  std::vector<std::string>
  CaseFile::boundaries() const
  {
    std::string paths;
    for (const auto &value : values)
      paths += value.first;
    std::vector<std::string> sections;
    for (const unsigned int number : boundary_numbers(paths))
      {
        bool is_used = false;
        for_each_entry({number}, [&](const std::string &section, const Entry &entry) {
          is_used |= boost::starts_with(section, boundary_prefix) &&
                     get(path_of(section, entry)) != entry.default_value;
        });
        if (is_used)
          sections.push_back(boundary_prefix + std::to_string(number));
      }
    return sections;
  }

  std::string
  CaseFile::text() const
  {
    ParameterHandler handler;
    declare(boundary_numbers(boost::join(boundaries(), " ")), values, handler);
    std::ostringstream text;
    handler.print_parameters(text,
                             ParameterHandler::ShortPRM | ParameterHandler::KeepDeclarationOrder);
    return text.str();
  }

  std::string
  CaseFile::reference()
  {
    ParameterHandler handler;
    declare({1}, {}, handler);
    std::ostringstream text;
    handler.print_parameters(text, ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);
    return text.str();
  }

  std::string
  CaseFile::reference_page()
  {
    std::string page = "# Parameters\n\nEvery entry of a [case file](case_files.md). `wilw "
                       "--print-reference` writes this page.\n";
    std::optional<std::string> current;
    for_each_entry({1}, [&](const std::string &section, const Entry &entry) {
      if (std::exchange(current, section) != section)
        page +=
          "\n## " +
          (section.empty() ? "Top level" : boost::replace_all_copy(section, " 1", " 1, 2, ...")) +
          "\n\n| entry | default | meaning |\n|---|---|---|\n";
      page += std::string("| `") + entry.name + "` | " +
              (*entry.default_value ? "`" + std::string(entry.default_value) + "`" : "") + " | " +
              entry.description;
      if (entry.choices)
        page +=
          " One of: `" + boost::replace_all_copy(std::string(entry.choices), "|", "`, `") + "`.";
      page += " |\n";
    });
    return page;
  }
} // namespace wilw
