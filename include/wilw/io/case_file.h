#ifndef wilw_io_case_file_h
#define wilw_io_case_file_h

#include <map>
#include <string>
#include <vector>

namespace wilw
{
  /**
   * The entries of a case file, as text. They are named by their path, as in
   * "Mesh/Cells". What cannot be read throws an InputError.
   */
  class CaseFile
  {
  public:
    /** Reads a .prm or a .json file. */
    explicit CaseFile(const std::string &file_name);

    /** Reads @p text as if it stood in that file. */
    CaseFile(std::string file_name, std::string text);

    /** Overrides an entry: "Mesh/Cells=80,80". */
    CaseFile &set(const std::string &assignment);

    /** Overrides one of the Constants: "n=80". */
    CaseFile &set_constant(const std::string &assignment);

    const std::string &get(const std::string &path) const;

    /** The place of an entry's value among its choices. */
    unsigned int choice(const std::string &path) const;

    /** The Boundary subsections that say anything, by ascending number. */
    std::vector<std::string> boundaries() const;

    /** A .prm file with every value in force. */
    std::string text() const;

    /** A .prm file with every entry, its default and its description. */
    static std::string reference();

    /** The same as a page of Markdown tables. */
    static std::string reference_page();

    std::string file_name;

  private:
    std::map<std::string, std::string> values;
  };
} // namespace wilw

#endif
