#ifndef wilw_source_geometry_line_intervals_h
#define wilw_source_geometry_line_intervals_h

#include <functional>
#include <vector>

namespace wilw::internal
{
  struct Interval
  {
    double lower, upper;

    /** What bounds it. Intervals with equal labels have the same shape. */
    std::vector<int> labels;
  };

  /**
   * The parts of @p line where all of @p n_functions functions are negative.
   * Each has two labels: the function that vanishes at that end, or else the
   * line's own label. Roots are found to @p tolerance, close pairs included.
   */
  std::vector<Interval>
  negative_intervals(unsigned int n_functions,
                     const std::function<double(unsigned int, double)> &function,
                     const Interval &line,
                     double tolerance);
} // namespace wilw::internal

#endif
