#ifndef wilw_base_simd_h
#define wilw_base_simd_h

// Debian builds deal.II without SIMD. This header supplies the
// VectorizedArray<double, N> that fits the machine; the deal.II binary has no
// symbol that mentions it, so the two do not collide. Include it before any
// other use of that type.

#include <wilw/base/compatibility.h>

#include <deal.II/base/vectorization.h>

#include <array>
#include <cstring>
#include <utility>

#if defined(__AVX512F__)
#  define WILW_MACHINE_LANES 8
#elif defined(__AVX__)
#  define WILW_MACHINE_LANES 4
#else
#  define WILW_MACHINE_LANES 2
#endif

#if 64 * WILW_MACHINE_LANES > DEAL_II_VECTORIZATION_WIDTH_IN_BITS && defined(WILW_CAN_WIDEN_SIMD)
#  define WILW_OWN_SIMD
#endif

#define WILW_INLINE inline __attribute__((always_inline))

#ifdef WILW_OWN_SIMD
namespace dealii
{
  template <>
  class VectorizedArray<double, WILW_MACHINE_LANES>
    : public VectorizedArrayBase<VectorizedArray<double, WILW_MACHINE_LANES>, WILW_MACHINE_LANES>
  {
    using Self = VectorizedArray;
    using Raw = double __attribute__((vector_size(8 * WILW_MACHINE_LANES)));

  public:
    using value_type = double;
    static constexpr bool is_implemented = true;

    // Must stay trivial: deal.II relies on Self() being zero and on memcpy.
    VectorizedArray() = default;

    // x - 0 is an exact broadcast (x + 0 would lose the sign of -0).
    WILW_INLINE
    VectorizedArray(const double x)
      : data(x - Raw{})
    {
    }

    template <typename U>
    VectorizedArray(const std::initializer_list<U> &list)
      : data{}
    {
      AssertIndexRange(list.size(), WILW_MACHINE_LANES + 1);
      unsigned int v = 0;
      for (const U &x : list)
        data[v++] = x;
    }

    WILW_INLINE Self &
    operator=(const double x)
    {
      data = x - Raw{};
      return *this;
    }
    WILW_INLINE Self &
    operator+=(const Self &o)
    {
      data += o.data;
      return *this;
    }
    WILW_INLINE Self &
    operator-=(const Self &o)
    {
      data -= o.data;
      return *this;
    }
    WILW_INLINE Self &
    operator*=(const Self &o)
    {
      data *= o.data;
      return *this;
    }
    WILW_INLINE Self &
    operator/=(const Self &o)
    {
      data /= o.data;
      return *this;
    }

    WILW_INLINE double &
    operator[](const unsigned int v)
    {
      AssertIndexRange(v, WILW_MACHINE_LANES);
      return reinterpret_cast<double *>(&data)[v];
    }

    WILW_INLINE const double &
    operator[](const unsigned int v) const
    {
      AssertIndexRange(v, WILW_MACHINE_LANES);
      return reinterpret_cast<const double *>(&data)[v];
    }

    WILW_INLINE void
    load(const double *p)
    {
      std::memcpy(&data, p, sizeof(data));
    }
    WILW_INLINE void
    store(double *p) const
    {
      std::memcpy(p, &data, sizeof(data));
    }
    WILW_INLINE void
    streaming_store(double *p) const
    {
      store(p);
    }

    WILW_INLINE void
    gather(const double *base, const unsigned int *offsets)
    {
      Raw r = {};
#  pragma GCC unroll 8
      for (unsigned int v = 0; v < WILW_MACHINE_LANES; ++v)
        r[v] = base[offsets[v]];
      data = r;
    }

    WILW_INLINE void
    scatter(const unsigned int *offsets, double *base) const
    {
#  pragma GCC unroll 8
      for (unsigned int v = 0; v < WILW_MACHINE_LANES; ++v)
        base[offsets[v]] = data[v];
    }

    // Hooks called by deal.II's overloads of std::sqrt, abs, max and min.
    WILW_INLINE Self
    get_sqrt() const
    {
      // Intrinsics, because a lane loop stays scalar without -fno-math-errno.
#  if WILW_MACHINE_LANES == 8 && defined(__AVX512F__) && !defined(__clang__)
      return from(__builtin_ia32_sqrtpd512_mask(data, data, -1, 4));
#  elif WILW_MACHINE_LANES == 4 && defined(__AVX__)
      return from(__builtin_ia32_sqrtpd256(data));
#  elif WILW_MACHINE_LANES == 2 && defined(__SSE2__)
      return from(__builtin_ia32_sqrtpd(data));
#  else
      Raw r = {};
      for (unsigned int v = 0; v < WILW_MACHINE_LANES; ++v)
        r[v] = __builtin_sqrt(data[v]);
      return from(r);
#  endif
    }

    WILW_INLINE Self
    get_abs() const
    {
      using Bits = decltype(data < Raw{});
      return from(reinterpret_cast<Raw>(reinterpret_cast<Bits>(data) & 0x7fffffffffffffffL));
    }

    WILW_INLINE Self
    get_max(const Self &o) const
    {
      return from(data < o.data ? o.data : data);
    }
    WILW_INLINE Self
    get_min(const Self &o) const
    {
      return from(o.data < data ? o.data : data);
    }

    static WILW_INLINE Self
    from(const Raw &r)
    {
      Self s;
      s.data = r;
      return s;
    }

    Raw data;
  };

  // Without this overload the generic one would compare whole arrays.
  template <SIMDComparison predicate>
  WILW_INLINE VectorizedArray<double, WILW_MACHINE_LANES>
  compare_and_apply_mask(const VectorizedArray<double, WILW_MACHINE_LANES> &a,
                         const VectorizedArray<double, WILW_MACHINE_LANES> &b,
                         const VectorizedArray<double, WILW_MACHINE_LANES> &yes,
                         const VectorizedArray<double, WILW_MACHINE_LANES> &no)
  {
    using C = SIMDComparison;
    const auto mask = predicate == C::equal              ? a.data == b.data :
                      predicate == C::not_equal          ? a.data != b.data :
                      predicate == C::less_than          ? a.data < b.data :
                      predicate == C::less_than_or_equal ? a.data <= b.data :
                      predicate == C::greater_than       ? a.data > b.data :
                                                           a.data >= b.data;
    return VectorizedArray<double, WILW_MACHINE_LANES>::from(mask ? yes.data : no.data);
  }

} // namespace dealii
#endif

namespace wilw
{
  /** The widest vector of doubles that this build can use. */
#ifdef WILW_OWN_SIMD
  using Simd = dealii::VectorizedArray<double, WILW_MACHINE_LANES>;
#else
  using Simd = dealii::VectorizedArray<double>;
#endif
} // namespace wilw

#endif
