#ifndef wilw_source_base_with_constant_h
#define wilw_source_base_with_constant_h

#include <wilw/base/simd.h>

namespace wilw::internal
{
  /** Calls @p work with @p value as a std::integral_constant, if it is in that range. */
  template <int lowest, int highest, typename Work>
  WILW_INLINE void
  with_constant(const int value, const Work &work)
  {
    if (value == lowest)
      work(std::integral_constant<int, lowest>());
    else if constexpr (lowest < highest)
      with_constant<lowest + 1, highest>(value, work);
  }
} // namespace wilw::internal

#endif
