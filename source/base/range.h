#ifndef wilw_source_base_range_h
#define wilw_source_base_range_h

#include <wilw/base/types.h>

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

  /** The same of each component of some states. */
  struct StateRange
  {
    static StateRange
    empty()
    {
      StateRange range;
      std::fill_n(&range.lowest[0], max_components, empty_range[0]);
      std::fill_n(&range.highest[0], max_components, empty_range[1]);
      return range;
    }

    void
    include(const StateRange &other)
    {
      lowest = entrywise_min(lowest, other.lowest);
      highest = entrywise_max(highest, other.highest);
    }

    /** The largest absolute values. */
    State
    largest() const
    {
      return entrywise_max(highest, -lowest);
    }

    /** The largest share of its scale that any of the first @p n components ranges over. */
    double
    share_of(const State &scales, const unsigned int n) const
    {
      double share = 0;
      for (unsigned int c = 0; c < n; ++c)
        if (scales[c] > 0)
          share = std::max(share, (highest[c] - lowest[c]) / scales[c]);
      return share;
    }

    State lowest, highest;
  };
} // namespace wilw::internal

#endif
