#include "table_outlines.h"

#include "geometry/shapes/arc.h"
#include "geometry/shapes/solid.h"

namespace wilw::internal
{
  namespace
  {
    using Points = std::vector<Point<2>>;

    /** A block of rows is a body if its ends are at most this share of its size apart. */
    constexpr double closing_share = 0.1;

    /** Lednicer's first row counts the points of the two sides, which both run from the nose back.
     */
    bool
    reorder_lednicer(std::vector<Point<2>> &points)
    {
      const double n_upper = points[0][0], n_lower = points[0][1];
      if (n_upper < 2 || n_lower < 2 || n_upper != std::floor(n_upper) ||
          n_lower != std::floor(n_lower))
        return false;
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
        return false;
      if (jump - first + 1 == n_upper && points.end() - jump - 1 == n_lower &&
          runs_back(jump[1], points.back()))
        {
          std::reverse(first, jump + 1);
          points.erase(points.begin());
          return true;
        }
      if (jump - first >= 5 && jump[1] == *first)
        throw InputError("its first row announces " + to_text(n_upper) + " upper and " +
                         to_text(n_lower) + " lower points, but there are " +
                         std::to_string(jump - first + 1) + " and " +
                         std::to_string(points.end() - jump - 1) + "; is the file cut short?");
      return false;
    }

    bool
    encloses(const Points &outline, const Point<2> &point)
    {
      bool is_inside = false;
      for (std::size_t i = 0; i < outline.size(); ++i)
        if (const Point<2> &a = outline[i], &b = outline[(i + 1) % outline.size()];
            (a[1] > point[1]) != (b[1] > point[1]))
          is_inside ^= (cross(b - a, point - a) > 0) == (b[1] > a[1]);
      return is_inside;
    }

    /** In NACA's reports x is in per cent, and some tables have kept the last row so. */
    bool
    ends_in_per_cent(const Points &points)
    {
      const auto tail = std::max_element(points.begin(), points.end() - 1,
                                         [](const auto &a, const auto &b) { return a[0] < b[0]; });
      return points.size() > 10 && points.back()[0] == 100 && std::abs((*tail)[0] - 1) < 0.06;
    }

    /** One block unless each closes, or is marked as an element. */
    std::vector<Points>
    split_into_elements(const Points &points, const TableRows &rows, const std::size_t n_skipped)
    {
      std::vector<Points> elements(1);
      Bounds<2> box;
      bool is_marked = false;
      for (std::size_t i = 0; i < points.size(); ++i)
        {
          Points &element = elements.back();
          if (element.empty())
            box = {points[i], points[i]};
          box.include(element.emplace_back(points[i]));
          const auto after = rows.breaks.find(n_skipped + i + 1);
          const bool is_last = i + 1 == points.size(),
                     has_break = is_last || after != rows.breaks.end(),
                     has_mark = !is_last && has_break && after->second == TableRows::Break::element;
          is_marked |= has_mark;
          if (has_mark || (is_last && is_marked) ||
              (element.size() > 3 &&
               element[0].distance(points[i]) <= (has_break ? closing_share * box.diameter() : 0)))
            elements.emplace_back();
        }
      if (!elements.back().empty())
        return {points};
      elements.pop_back();
      return elements;
    }

    void
    check_elements(const std::vector<Points> &elements)
    {
      constexpr std::size_t most_elements = 1000;
      if (elements.size() > most_elements)
        throw InputError("it has more than " + std::to_string(most_elements) +
                         " bodies; leave some out");
      for (std::size_t a = 0; a < elements.size(); ++a)
        for (std::size_t b = 0; b < elements.size(); ++b)
          {
            // A few of its points stand for all.
            bool is_inside = a != b;
            for (std::size_t i = 0; i < elements[a].size() && is_inside;
                 i += 1 + elements[a].size() / 50)
              is_inside = encloses(elements[b], elements[a][i]);
            if (is_inside)
              throw InputError("its outline " + std::to_string(a + 1) + " lies inside outline " +
                               std::to_string(b + 1) +
                               ", and may or may not be a hole. Give each its own file, and "
                               "combine them with difference()");
          }
    }
  } // namespace

  PointTable
  find_outlines(const TableRows &rows)
  {
    PointTable table;
    Points points = rows.points;
    if (reorder_lednicer(points))
      return {{points}, {}};

    const auto second = rows.breaks.find(1);
    const bool has_reference =
      points.size() > 3 &&
      (rows.starts_with_reference ||
       (second != rows.breaks.end() && second->second == TableRows::Break::text &&
        encloses({points.begin() + 1, points.end()}, points[0])));
    if (has_reference)
      {
        table.notices.push_back("the first point, " + to_text(points[0]) +
                                ", was taken for a point of reference and left out");
        points.erase(points.begin());
      }
    if (ends_in_per_cent(points))
      {
        points.back() /= 100;
        table.notices.emplace_back("the last point, at x = 100, was taken to be in per cent");
      }
    table.outlines = split_into_elements(points, rows, has_reference);
    check_elements(table.outlines);
    if (table.outlines.size() > 1)
      table.notices.push_back("the points were read as " + std::to_string(table.outlines.size()) +
                              " bodies");
    return table;
  }
} // namespace wilw::internal
