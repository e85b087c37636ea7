#ifndef wilw_equations_pointwise_h
#define wilw_equations_pointwise_h

/** @file
 * Runs a formula for one point on arrays that hold all points of one component after the other.
 */

#include <wilw/base/simd.h>

namespace wilw::internal
{
  /** Calls work(number, i) on full SIMD vectors, and then on the points that are left. */
  template <typename Work>
  __attribute__((flatten)) void
  for_each_number(const unsigned int n, const Work &work)
  {
    unsigned int i = 0;
    for (; i + Simd::size() <= n; i += Simd::size())
      work(Simd(), i);
    for (; i < n; ++i)
      work(double(), i);
  }

  template <typename Number, std::size_t count>
  WILW_INLINE std::array<Number, count>
  load_point(const double *source, const unsigned int stride)
  {
    std::array<Number, count> values;
#pragma GCC unroll 8
    for (unsigned int c = 0; c < count; ++c)
      if constexpr (std::is_same_v<Number, double>)
        values[c] = source[c * stride];
      else
        values[c].load(source + c * stride);
    return values;
  }

  template <typename Number, std::size_t count>
  WILW_INLINE void
  store_point(const std::array<Number, count> &values,
              double *destination,
              const unsigned int stride)
  {
#pragma GCC unroll 8
    for (int c = 0; c < static_cast<int>(count); ++c)
      if constexpr (std::is_same_v<Number, double>)
        destination[c * stride] = values[c];
      else
        values[c].store(destination + c * stride);
  }
} // namespace wilw::internal

#endif
