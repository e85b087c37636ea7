#ifndef wilw_source_base_range_h
#define wilw_source_base_range_h

#include <algorithm>
#include <array>
#include <limits>

namespace wilw::internal
{
  /** The least and the largest of some numbers. */
  using Range = std::array<double, 2>;

  constexpr Range empty_range = {
    {std::numeric_limits<double>::max(), std::numeric_limits<double>::lowest()}};

  inline void
  widen(Range &range, const double value)
  {
    range = {{std::min(range[0], value), std::max(range[1], value)}};
  }
} // namespace wilw::internal

#endif
