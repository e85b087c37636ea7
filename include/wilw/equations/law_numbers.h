#ifndef wilw_equations_law_numbers_h
#define wilw_equations_law_numbers_h

/** @file
 * The types that stand for `Number` in a Law, and what makes them behave like a double: operations
 * with plain numbers. The functions of `<cmath>` are in law_functions.h.
 */

#include <wilw/base/simd.h>

#include <Sacado.hpp>

#include <cmath>

namespace wilw::internal::math
{
  /** A value and its derivative along one change of the state. */
  using FirstOrder = Sacado::Fad::SFad<double, 1>;

  /** A truncated Taylor series. */
  using AnyOrder = Sacado::Tay::Taylor<double>;

  /** One of those two. Sacado's own operators return expressions that refer to temporaries, so
   * `auto` would dangle; here each result is evaluated at once. */
  template <typename Inner>
  struct Differentiable
  {
    Differentiable(const double value = 0)
      : inner(value)
    {
    }

    template <typename Expression>
    static WILW_INLINE Differentiable
    from(const Expression &expression)
    {
      return {Inner(expression), nullptr};
    }

    double
    val() const
    {
      return inner.val();
    }

    Inner inner;

  private:
    Differentiable(const Inner &inner, std::nullptr_t)
      : inner(inner)
    {
    }
  };

  template <typename T>
  inline constexpr bool is_differentiable = false;

  template <typename Inner>
  inline constexpr bool is_differentiable<Differentiable<Inner>> = true;

  /** The type of a result, if one of the operands is a Simd or a Differentiable, and the other is
   * the same or a plain number. */
  template <typename A,
            typename B = A,
            typename Wide = std::conditional_t<std::is_arithmetic_v<A>, B, A>>
  using Result = std::enable_if_t<(is_differentiable<Wide> || std::is_same_v<Wide, Simd>)&&(
                                    std::is_arithmetic_v<B> || std::is_same_v<B, Wide>),
                                  Wide>;

  template <typename A, typename B = A>
  using DifferentiableResult = std::enable_if_t<is_differentiable<Result<A, B>>, Result<A, B>>;

  template <typename Inner>
  WILW_INLINE const Inner &
  unwrap(const Differentiable<Inner> &number)
  {
    return number.inner;
  }

  inline double
  unwrap(const double number)
  {
    return number;
  }

#define WILW_OPERATOR(symbol)                                                                      \
  template <typename A, typename B, typename Number = DifferentiableResult<A, B>>                  \
  WILW_INLINE Number operator symbol(const A &a, const B &b)                                       \
  {                                                                                                \
    return Number::from(unwrap(a) symbol unwrap(b));                                               \
  }                                                                                                \
  template <typename Inner, typename B>                                                            \
  WILW_INLINE Differentiable<Inner> &operator symbol##=(Differentiable<Inner> &a, const B &b)      \
  {                                                                                                \
    return a = a symbol b;                                                                         \
  }
  WILW_OPERATOR(+)
  WILW_OPERATOR(-)
  WILW_OPERATOR(*)
  WILW_OPERATOR(/)
#undef WILW_OPERATOR

#define WILW_COMPARISON(symbol)                                                                    \
  template <typename A, typename B, typename Number = DifferentiableResult<A, B>>                  \
  bool operator symbol(const A &a, const B &b)                                                     \
  {                                                                                                \
    return Number(a).val() symbol Number(b).val();                                                 \
  }
  WILW_COMPARISON(<)
  WILW_COMPARISON(<=)
  WILW_COMPARISON(>)
  WILW_COMPARISON(>=)
  WILW_COMPARISON(==)
  WILW_COMPARISON(!=)
#undef WILW_COMPARISON

  template <typename Inner>
  WILW_INLINE Differentiable<Inner>
  operator-(const Differentiable<Inner> &a)
  {
    return Differentiable<Inner>::from(-a.inner);
  }

  template <typename Inner>
  Differentiable<Inner>
  operator+(const Differentiable<Inner> &a)
  {
    return a;
  }
} // namespace wilw::internal::math

namespace dealii
{
  /** So that a law can scale a Tensor. */
  template <typename Inner>
  struct EnableIfScalar<wilw::internal::math::Differentiable<Inner>>
  {
    using type = wilw::internal::math::Differentiable<Inner>;
  };

  // deal.II's own operators take a double, but no integer.
#define WILW_OPERATOR(symbol)                                                                      \
  template <typename Integer, std::enable_if_t<std::is_integral_v<Integer>, int> = 0>              \
  WILW_INLINE wilw::Simd operator symbol(const wilw::Simd &a, const Integer b)                     \
  {                                                                                                \
    return a symbol static_cast<double>(b);                                                        \
  }                                                                                                \
  template <typename Integer, std::enable_if_t<std::is_integral_v<Integer>, int> = 0>              \
  WILW_INLINE wilw::Simd operator symbol(const Integer a, const wilw::Simd &b)                     \
  {                                                                                                \
    return static_cast<double>(a) symbol b;                                                        \
  }
  WILW_OPERATOR(+)
  WILW_OPERATOR(-)
  WILW_OPERATOR(*)
  WILW_OPERATOR(/)
#undef WILW_OPERATOR
} // namespace dealii

#endif
