#ifndef wilw_io_case_file_h
#define wilw_io_case_file_h

#include <any>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace wilw
{
  /**
   * The entries of a case file, as text. They are named by their path, as in
   * "Mesh/Cells", in any letter case. What cannot be read throws an InputError.
   */
  class CaseFile
  {
  public:
    /** Reads a .prm or a .json file. */
    explicit CaseFile(const std::string &file_name);

    /** Reads @p text as if it stood in that file. */
    CaseFile(std::string file_name, const std::string &text);

    /** Overrides an entry: "Mesh/Cells=80,80". */
    CaseFile &set(const std::string &assignment);

    /** Overrides one of the Constants: "n=80". */
    CaseFile &set_constant(const std::string &assignment);

    const std::string &get(const std::string &path) const;

    /** False if the entry has its default only because nothing was said. */
    bool is_set(const std::string &path) const;

    /** Leaves an entry out of text(), and gives it its default. */
    CaseFile &drop(const std::string &path);

    /** The place of an entry's value among its choices. */
    unsigned int choice(const std::string &path) const;

    /** The Boundary subsections that say anything, by ascending number. */
    std::vector<std::string> boundaries() const;

    /** The same for the Regions. */
    std::vector<std::string> regions() const;

    /** The paths of the entries that have another value in @p other. */
    std::set<std::string> differences(const CaseFile &other) const;

    /** A .prm file with every value in force; or with those that were set, if it is to @p
     * omit_unset. */
    std::string text(bool omit_unset = false) const;

    /** A .prm file with every entry, its default and its description. */
    static std::string reference();

    /** The same as a page of Markdown tables. */
    static std::string reference_page();

    std::string file_name;

    /** Lines that have no effect, because a later one sets the same entry. */
    std::vector<std::string> warnings;

    /** May hold an EquationMaker, whose law then takes the place of the Equation/Name. */
    std::any equation_maker;

  private:
    void assign(const std::string &path, const std::string &value);
    std::vector<std::string> subsections(const std::string &kind) const;

    /** Of the entries that were set. */
    std::map<std::string, std::string> values;
    std::set<std::string> dropped;
  };
} // namespace wilw

#endif
