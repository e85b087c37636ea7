#include <wilw/base/exceptions.h>
#include <wilw/io/geometry_files.h>

#include "text.h"

#include <boost/algorithm/string.hpp>

namespace wilw
{
  namespace
  {
    constexpr std::size_t most_points = 1000000;

    using Fields = std::vector<std::string>;

    bool
    starts_like_a_number(const std::string &field)
    {
      const std::size_t first = field.find_first_not_of("+-.");
      // Full-width digits start with these two bytes.
      return first != std::string::npos &&
             (boost::is_digit()(field[first]) || field.compare(first, 2, "\xEF\xBC") == 0);
    }

    bool
    has_delimiter(const std::string &line)
    {
      return line.find_first_of(",;|") != std::string::npos;
    }

    /** An empty field stays, so that a missing value does not shift the columns. */
    Fields
    split(std::string line)
    {
      const bool is_delimited = has_delimiter(line);
      std::replace(line.begin(), line.end(), '"', ' ');
      // Brackets round a single number could mean a minus sign, so those stay.
      boost::trim(line);
      if (boost::starts_with(line, "(") && line.find(')') == line.size() - 1)
        line = line.substr(1, line.size() - 2);
      boost::trim(line);
      Fields fields;
      if (!line.empty())
        boost::split(fields, line, boost::is_any_of(is_delimited ? ",;|" : " \t"),
                     is_delimited ? boost::token_compress_off : boost::token_compress_on);
      for (std::string &field : fields)
        boost::trim(field);
      return fields;
    }

    /** A spreadsheet pads its rows to the longest, and a table need not start in column A. */
    Fields
    without_empty_ends(Fields fields)
    {
      const auto is_filled = [](const std::string &field) { return !field.empty(); };
      fields.erase(std::find_if(fields.rbegin(), fields.rend(), is_filled).base(), fields.end());
      fields.erase(fields.begin(), std::find_if(fields.begin(), fields.end(), is_filled));
      return fields;
    }

    /** Whether a comma stands inside a number while something else separates the numbers. */
    bool
    has_decimal_comma(const std::string &line)
    {
      bool is_inside = false, has_separator = false;
      const std::string text = boost::trim_copy_if(line, boost::is_any_of(" \t,;"));
      for (std::size_t i = 1; i + 1 < text.size(); ++i)
        {
          is_inside |=
            text[i] == ',' && boost::is_digit()(text[i - 1]) && boost::is_digit()(text[i + 1]);
          has_separator |= boost::is_any_of(";|\" \t")(text[i]);
        }
      return is_inside && has_separator &&
             text.find_first_not_of("0123456789eEdD+-,;|\" \t") == std::string::npos;
    }

    /** The rows of numbers, and the last title row before them. */
    class Table
    {
    public:
      void
      add(const std::string &line)
      {
        for (const char *error : {"#N/A", "#DIV/0", "#VALUE", "#REF!", "#NAME?", "#NUM!"})
          if (boost::contains(line, error))
            throw InputError(internal::excerpt(line) + " has a spreadsheet's error; correct it");
        const std::string data =
          line.substr(0, std::min(line.find_first_of("#%!"), line.find("//")));
        Fields cells = split(data);
        const Fields fields = without_empty_ends(cells);
        if (fields.empty())
          return;
        if (has_decimal_comma(line))
          throw InputError(internal::excerpt(line) +
                           " seems to have decimal commas; write decimals with a point");

        std::vector<double> numbers;
        for (const std::string &field : fields)
          if (const auto number = internal::parse_number(field))
            numbers.push_back(*number);
        if (rows.empty() && is_title(fields, numbers.size()))
          {
            if (column_of('x', fields) || !column_of('x', names))
              {
                title_cells = cells;
                names = fields;
              }
            // "NACA 0012" is a title, but "n/a 0.5" and "n/a,1" may be points.
            const bool is_doubtful =
              !numbers.empty() && line.find_first_of(".,;") != std::string::npos;
            doubtful = is_doubtful ? line : "";
            return;
          }
        if (rows.empty() && without_empty_ends(split(doubtful)).size() == fields.size())
          throw InputError("the row before this one, " + internal::excerpt(doubtful) +
                           ", is not a row of x and y; correct it, or make it a comment with #");
        // After x and y, a row may leave out its last delimiters.
        if (has_delimiter(data) && column_of('x', title_cells) == 0U &&
            column_of('y', title_cells) == 1U)
          cells.resize(std::max(cells.size(), title_cells.size()));
        // Where the columns have names, the others may hold anything.
        const bool has_names = column_of('x', names) && column_of('y', names);
        const bool is_aligned = has_names && stands_under_titles(cells),
                   is_by_name = is_aligned || (has_names && fields.size() == names.size());
        if (is_by_name)
          numbers = is_aligned ? named_numbers(cells, title_cells) : named_numbers(fields, names);
        else if (numbers.size() < fields.size())
          numbers.clear();
        if (numbers.size() < 2)
          throw InputError(internal::excerpt(line) +
                           " is not a row of x and y; correct it, or make it a comment with #");
        if (numbers.size() > 3 || (!rows.empty() && numbers.size() != rows[0].size()))
          throw InputError(internal::excerpt(line) + " has " + std::to_string(numbers.size()) +
                           " numbers, not " + std::to_string(rows.empty() ? 2 : rows[0].size()) +
                           "; give x and y in each row, and write decimals with a point");
        if (has_names)
          check_reading(is_by_name, line);
        if (rows.size() == most_points)
          throw InputError("there are more than " + std::to_string(most_points) +
                           " points; thin them out");
        rows.push_back(numbers);
      }

      std::vector<Point<2>>
      points() const
      {
        bool is_flat = true, is_numbered = true;
        for (std::size_t i = 0; i < rows.size() && rows[i].size() == 3; ++i)
          {
            is_flat &= rows[i][2] == rows[0][2];
            is_numbered &= rows[i][0] == rows[0][0] + i;
          }
        if (rows.size() < 3)
          throw InputError("it has " + std::to_string(rows.size()) +
                           " points; give at least three, as one row of x and y for each");
        if (!is_flat && !is_numbered)
          throw InputError("it has three columns; name two of them x and y in a title row, and "
                           "write decimals with a point");
        std::vector<Point<2>> result;
        result.reserve(rows.size());
        for (const std::vector<double> &row : rows)
          result.emplace_back(row[!is_flat], row[1 + !is_flat]);
        return result;
      }

    private:
      /** A field past the last title may be the rest of a number with a decimal comma. */
      bool
      stands_under_titles(const Fields &cells) const
      {
        if (cells.size() != title_cells.size())
          return false;
        for (std::size_t i = cells.size(); i > 0 && title_cells[i - 1].empty(); --i)
          if (!cells[i - 1].empty())
            return false;
        return true;
      }

      /** x and y; empty unless both are there. */
      static std::vector<double>
      named_numbers(const Fields &row, const Fields &titles)
      {
        const auto x = internal::parse_number(row[column_of('x', titles).value()]),
                   y = internal::parse_number(row[column_of('y', titles).value()]);
        return x && y ? std::vector<double>{*x, *y} : std::vector<double>();
      }

      /** Rows that do not match the titles are read as x, then y; so all must be alike in that. */
      void
      check_reading(const bool is_by_name, const std::string &line)
      {
        (is_by_name ? has_row_by_name : has_row_by_place) = true;
        if (has_row_by_place && (has_row_by_name || column_of('y', names) < column_of('x', names)))
          throw InputError((is_by_name ? "a row before " : "") + internal::excerpt(line) +
                           " does not have one field for each of the " +
                           std::to_string(names.size()) +
                           " titles. Fill it in, separate titles and fields by commas, or make "
                           "the title row a comment with #");
      }

      /** A first point with a slip in it must not pass for a title. */
      bool
      is_title(const Fields &fields, const std::size_t n_numbers) const
      {
        if (fields.size() == 1)
          return n_numbers == 0 ? !starts_like_a_number(fields[0]) ||
                                    boost::find_token(fields[0], boost::is_alpha()) :
                                  !boost::contains(fields[0], ".");
        if (column_of('x', names) && fields.size() == names.size() &&
            std::any_of(fields.begin(), fields.end(), starts_like_a_number))
          return false;
        const auto is_decimal = [](const std::string &field) {
          return boost::contains(field, ".") && internal::parse_number(field);
        };
        return !std::all_of(fields.begin(), fields.end(), starts_like_a_number) &&
               !is_decimal(fields[0]);
      }

      /** The column called "x", "X [mm]", "x/c" or the like. */
      static std::optional<std::size_t>
      column_of(const char axis, const Fields &titles)
      {
        for (std::size_t i = 0; i < titles.size(); ++i)
          if (const std::string name = internal::folded(titles[i]) + " ";
              name[0] == axis && !boost::is_alnum()(name[1]))
            return i;
        return {};
      }

      /** The title row, with and without its empty ends. */
      Fields title_cells, names;
      bool has_row_by_name = false, has_row_by_place = false;
      /** The last title row, if it has a number. */
      std::string doubtful;
      std::vector<std::vector<double>> rows;
    };

    /** Lednicer's first row counts the points of the two sides, which both run from the nose back.
     */
    void
    reorder_lednicer(std::vector<Point<2>> &points)
    {
      const double n_upper = points[0][0], n_lower = points[0][1];
      if (n_upper < 2 || n_lower < 2 || n_upper != std::floor(n_upper) ||
          n_lower != std::floor(n_lower))
        return;
      const auto first = points.begin() + 1;
      const auto [nose, tail] = std::minmax_element(
        first, points.end(), [](const Point<2> &a, const Point<2> &b) { return a[0] < b[0]; });
      const auto runs_back = [front = (*nose)[0], chord = (*tail)[0] - (*nose)[0]](
                               const Point<2> &start, const Point<2> &end) {
        return start[0] < front + 0.1 * chord && end[0] > front + 0.9 * chord;
      };
      // An outline that just starts at whole numbers does not jump back to its front.
      const auto jump = std::adjacent_find(
        first, points.end(), [&](const Point<2> &a, const Point<2> &b) { return runs_back(b, a); });
      if (jump == points.end() || !runs_back(*first, *jump))
        return;
      if (jump - first + 1 == n_upper && points.end() - jump - 1 == n_lower &&
          runs_back(jump[1], points.back()))
        {
          std::reverse(first, jump + 1);
          points.erase(points.begin());
        }
      else if (jump - first >= 5 && jump[1] == *first)
        throw InputError("its first row announces " + to_text(n_upper) + " upper and " +
                         to_text(n_lower) + " lower points, but there are " +
                         std::to_string(jump - first + 1) + " and " +
                         std::to_string(points.end() - jump - 1) + "; is the file cut short?");
    }
  } // namespace

  std::vector<Point<2>>
  read_points(const std::string &file_name)
  {
    return read_points(file_name, internal::read_bytes(file_name, "point table", 64));
  }

  std::vector<Point<2>>
  read_points(const std::string &file_name, const std::string &contents)
  {
    std::istringstream text(internal::with_plain_signs(internal::decode_text(contents, file_name)));
    std::string place;
    try
      {
        Table table;
        std::size_t number = 0;
        for (std::string line; std::getline(text, line);)
          {
            place = ", line " + std::to_string(++number);
            table.add(line);
          }
        place.clear();
        std::vector<Point<2>> points = table.points();
        reorder_lednicer(points);
        return points;
      }
    catch (const InputError &error)
      {
        throw InputError(file_name + place + ": " + error.what());
      }
  }
} // namespace wilw
