#ifndef wilw_source_base_components_h
#define wilw_source_base_components_h

#include "lanes.h"

namespace wilw::internal
{
  // A formula that is written with these serves one point as a double, and a point in each lane as
  // a SIMD vector. It does not branch on a value: a condition is a *mask*, a number that is 1 where
  // it holds and 0 elsewhere.

  template <typename Number>
  inline constexpr unsigned int n_lanes_of = sizeof(Number) / sizeof(double);

  template <typename Number>
  WILW_INLINE auto &
  lane_of(Number &number, [[maybe_unused]] const unsigned int lane)
  {
    if constexpr (std::is_floating_point_v<Number>)
      return number;
    else
      return number[lane];
  }

  inline bool
  any_lane(const double mask)
  {
    return mask != 0;
  }

  inline double
  where(const double mask, const double yes, const double no)
  {
    return mask != 0 ? yes : no;
  }

  /** @p yes where @p a < @p b, else @p no; by default the mask. With a NaN it is @p no. */
  template <typename Number>
  WILW_INLINE Number
  if_less(const Number &a,
          const std::common_type_t<Number> &b,
          const std::common_type_t<Number> &yes = 1.,
          const std::common_type_t<Number> &no = 0.)
  {
    return compare_and_apply_mask<SIMDComparison::less_than>(a, b, yes, no);
  }

  template <typename Number>
  WILW_INLINE Number
  is_positive(const Number &value)
  {
    return if_less(Number(0.), value);
  }

  template <typename Number>
  WILW_INLINE Number
  is_finite(const Number &value)
  {
    return if_less<Number>(std::abs(value), std::numeric_limits<double>::infinity());
  }

  /** Calls work(lane) where @p mask holds. */
  template <typename Number, typename Work>
  inline void
  for_each_lane(const Number &mask, const Work &work)
  {
    for (unsigned int lane = 0; lane < n_lanes_of<Number>; ++lane)
      if (lane_of(mask, lane) != 0)
        work(lane);
  }

  template <int dim, typename Number>
  Tensor<1, dim>
  in_lane(const Tensor<1, dim, Number> &vector, const unsigned int lane)
  {
    Tensor<1, dim> result;
    for (int d = 0; d < dim; ++d)
      result[d] = lane_of(vector[d], lane);
    return result;
  }

  /** A state of @p n numbers. Unlike a Tensor's, its loops are unrolled, and it starts unset. */
  template <typename Number, int n>
  struct Components : std::array<Number, n>
  {
    /** With entry(c) as component c. */
    template <typename Entry>
    static WILW_INLINE Components
    from(const Entry &entry)
    {
      Components result;
#pragma GCC unroll 8
      for (int c = 0; c < n; ++c)
        result[c] = entry(c);
      return result;
    }

    static WILW_INLINE Components
    unit(const int component)
    {
      return from([&](const int c) { return c == component ? 1. : 0.; });
    }

    /** The first components of @p other. */
    template <typename Other>
    static WILW_INLINE Components
    first_of(const Other &other)
    {
      return from([&](const int c) { return other[c]; });
    }

    template <int m>
    WILW_INLINE void
    copy_to(Components<Number, m> &other) const
    {
#pragma GCC unroll 8
      for (int c = 0; c < n; ++c)
        other[c] = (*this)[c];
    }

    State
    in_lane(const unsigned int lane) const
    {
      State state;
#pragma GCC unroll 8
      for (int c = 0; c < n; ++c)
        state[c] = lane_of((*this)[c], lane);
      return state;
    }

    void
    set_lane(const unsigned int lane, const State &state)
    {
#pragma GCC unroll 8
      for (int c = 0; c < n; ++c)
        lane_of((*this)[c], lane) = state[c];
    }

    friend Components
    operator+(const Components &a, const Components &b)
    {
      return from([&](const int c) { return a[c] + b[c]; });
    }

    friend Components
    operator-(const Components &a, const Components &b)
    {
      return from([&](const int c) { return a[c] - b[c]; });
    }

    friend Components
    operator*(const Number &factor, const Components &a)
    {
      return from([&](const int c) { return factor * a[c]; });
    }
  };

  template <typename Number, int n>
  inline Components<Number, n>
  where(const Number &mask, const Components<Number, n> &yes, const Components<Number, n> &no)
  {
    return Components<Number, n>::from([&](const int c) { return where(mask, yes[c], no[c]); });
  }

  /** @p share of @p a, and the rest of @p b. Either may be NaN where it has no share. */
  template <typename Number, int n>
  inline Components<Number, n>
  blend(const Number &share, const Components<Number, n> &a, const Components<Number, n> &b)
  {
    return where(share, where(1. - share, share * a + (1. - share) * b, a), b);
  }

  /** A State in each SIMD lane. */
  using LaneState = Components<Simd, max_components>;

  template <int dim, typename Number>
  WILW_INLINE Number
  dot(const Number *a, const Number *b)
  {
    Number result = a[0] * b[0];
#pragma GCC unroll 2
    for (int d = 1; d < dim; ++d)
      result += a[d] * b[d];
    return result;
  }

  template <int dim, typename Number>
  WILW_INLINE Number
  length(const Tensor<1, dim, Number> &vector)
  {
    return std::sqrt(dot<dim>(&vector[0], &vector[0]));
  }
} // namespace wilw::internal

#endif
