#ifndef wilw_equations_law_functions_h
#define wilw_equations_law_functions_h

/** @file
 * The functions of `<cmath>` for the types in law_numbers.h. A SIMD vector takes them lane by lane.
 * For a Differentiable, f(x) is the integral of f'(x) x' unless Sacado has f.
 */

#include <wilw/equations/law_numbers.h>

// These two also declare the overloads for double outside of std, where abs() would else take an
// int.
#include <math.h>
#include <stdlib.h>

namespace wilw::internal::math
{
  template <typename Function>
  Simd
  in_each_lane(Simd a, const Simd &b, const Function &function)
  {
    for (unsigned int lane = 0; lane < Simd::size(); ++lane)
      a[lane] = function(a[lane], b[lane]);
    return a;
  }

  /** The number with this @p value whose derivative is @p slope times that of @p x. */
  inline FirstOrder
  chain(const double value, const FirstOrder &slope, const FirstOrder &x)
  {
    FirstOrder result(1, value);
    result.fastAccessDx(0) = slope.val() * x.dx(0);
    return result;
  }

  inline AnyOrder
  chain(const double value, const AnyOrder &slope, const AnyOrder &x)
  {
    AnyOrder result(x.degree(), value);
    for (int k = 1; k <= x.degree(); ++k)
      for (int j = 1; j <= k; ++j)
        result.fastAccessCoeff(k) += j * x.coeff(j) * slope.coeff(k - j) / k;
    return result;
  }

  /** By multiplication, which is right for any sign of @p x. */
  template <typename Number>
  WILW_INLINE Number
  whole_power(const Number &x, const int exponent)
  {
    Number result = exponent == 0 ? Number(1.) : x;
    for (int i = 1; i < std::abs(exponent); ++i)
      result = result * x;
    return exponent < 0 ? 1. / result : result;
  }

  template <typename A, typename B, typename Number = Result<A, B>>
  WILW_INLINE Number
  max(const A &a, const B &b)
  {
    return std::max(Number(a), Number(b));
  }

  template <typename A, typename B, typename Number = Result<A, B>>
  WILW_INLINE Number
  min(const A &a, const B &b)
  {
    return std::min(Number(a), Number(b));
  }

  template <typename Number, typename = Result<Number>>
  WILW_INLINE Number
  abs(const Number &x)
  {
    if constexpr (is_differentiable<Number>)
      return x < 0 ? -x : x;
    else
      return std::abs(x);
  }

  /** A root has no derivative at 0. It counts as flat there, which is right for |u| u. */
  template <typename Number, typename = Result<Number>>
  WILW_INLINE Number
  sqrt(const Number &x)
  {
    if constexpr (is_differentiable<Number>)
      return x == 0 ? Number(0.) : Number::from(std::sqrt(x.inner));
    else
      return std::sqrt(x);
  }

#define WILW_FUNCTION(name, ...)                                                                   \
  template <typename Number, typename = Result<Number>>                                            \
  Number name(const Number &x)                                                                     \
  {                                                                                                \
    if constexpr (is_differentiable<Number>)                                                       \
      return __VA_ARGS__;                                                                          \
    else                                                                                           \
      return in_each_lane(x, x, [](const double lane, double) { return std::name(lane); });        \
  }
#define WILW_FROM_SACADO(name) WILW_FUNCTION(name, Number::from(std::name(x.inner)))
#define WILW_FROM_SLOPE(name, slope)                                                               \
  WILW_FUNCTION(name, Number::from(chain(std::name(x.val()), Number(slope).inner, x.inner)))

  WILW_FROM_SACADO(exp)
  WILW_FROM_SACADO(log)
  WILW_FROM_SACADO(sin)
  WILW_FROM_SACADO(cos)
  WILW_FROM_SACADO(tan)
  WILW_FROM_SACADO(sinh)
  WILW_FROM_SACADO(cosh)
  WILW_FUNCTION(fabs, abs(x))
  WILW_FUNCTION(floor, std::floor(x.val()))
  WILW_FUNCTION(ceil, std::ceil(x.val()))
  WILW_FUNCTION(exp2, exp(M_LN2 *x))
  WILW_FUNCTION(log2, log(x) / M_LN2)
  WILW_FUNCTION(log10, log(x) / M_LN10)
  WILW_FROM_SLOPE(expm1, exp(x))
  WILW_FROM_SLOPE(log1p, 1 / (1 + x))
  WILW_FROM_SLOPE(cbrt, x == 0 ? Number(0.) : exp(log(abs(x)) * (-2. / 3)) / 3)
  WILW_FROM_SLOPE(asin, 1 / sqrt(1 - x * x))
  WILW_FROM_SLOPE(acos, -1 / sqrt(1 - x * x))
  WILW_FROM_SLOPE(atan, 1 / (1 + x * x))
  // A quotient of sinh and cosh would overflow in a sharp switch.
  WILW_FROM_SLOPE(tanh, 4 * exp(-2 * abs(x)) / whole_power(1 + exp(-2 * abs(x)), 2))
  WILW_FROM_SLOPE(asinh, 1 / sqrt(x * x + 1))
  WILW_FROM_SLOPE(acosh, 1 / sqrt(x * x - 1))
  WILW_FROM_SLOPE(atanh, 1 / (1 - x * x))
  WILW_FROM_SLOPE(erf, exp(-x *x) * M_2_SQRTPI)
  WILW_FROM_SLOPE(erfc, exp(-x *x) * -M_2_SQRTPI)
#undef WILW_FROM_SLOPE
#undef WILW_FROM_SACADO
#undef WILW_FUNCTION

  /** Like a root, a fractional power counts as flat at 0. */
  template <typename A, typename B, typename Number = Result<A, B>>
  WILW_INLINE Number
  pow(const A &base, const B &exponent)
  {
    constexpr int most_factors = 64;
    if constexpr (std::is_arithmetic_v<B>)
      if (std::abs(1. * exponent) <= most_factors && exponent == std::trunc(exponent))
        return whole_power(base, static_cast<int>(exponent));
    if constexpr (is_differentiable<Number>)
      {
        const Number x = base, power = exponent;
        if (x > 0)
          return exp(power * log(x));
        return x == 0 ? Number(std::pow(0., power.val())) :
                        std::pow(-1., power.val()) * exp(power.val() * log(-x));
      }
    else
      return in_each_lane(base, exponent,
                          [](const double a, const double b) { return std::pow(a, b); });
  }

  template <typename A, typename B, typename Number = Result<A, B>>
  Number
  hypot(const A &a, const B &b)
  {
    return sqrt(Number(a) * Number(a) + Number(b) * Number(b));
  }

  template <typename Number, typename = Result<Number>>
  Number
  hypot(const Number &a, const Number &b, const Number &c)
  {
    return sqrt(a * a + b * b + c * c);
  }

  template <typename A, typename B, typename Number = Result<A, B>>
  Number
  atan2(const A &rise, const B &run)
  {
    if constexpr (is_differentiable<Number>)
      {
        // The angle from the direction that the two values give.
        const Number y = rise, x = run;
        return std::atan2(y.val(), x.val()) +
               (x == 0 && y == 0 ? Number(0.) :
                                   atan((y * x.val() - x * y.val()) / (x * x.val() + y * y.val())));
      }
    else
      return in_each_lane(rise, run,
                          [](const double a, const double b) { return std::atan2(a, b); });
  }

  template <typename A, typename B, typename Number = Result<A, B>>
  Number
  copysign(const A &size, const B &sign)
  {
    if constexpr (is_differentiable<Number>)
      return std::copysign(1., Number(sign).val()) * abs(Number(size));
    else
      return in_each_lane(size, sign,
                          [](const double a, const double b) { return std::copysign(a, b); });
  }

  template <typename A, typename B>
  Result<A, B>
  fmax(const A &a, const B &b)
  {
    return max(a, b);
  }

  template <typename A, typename B>
  Result<A, B>
  fmin(const A &a, const B &b)
  {
    return min(a, b);
  }
} // namespace wilw::internal::math

// A law finds them wherever it finds those for double, as it does deal.II's and Sacado's own.
#define WILW_EXPORT(name)                                                                          \
  using wilw::internal::math::name;                                                                \
  namespace std                                                                                    \
  {                                                                                                \
    using wilw::internal::math::name;                                                              \
  }
WILW_EXPORT(abs)
WILW_EXPORT(acos)
WILW_EXPORT(acosh)
WILW_EXPORT(asin)
WILW_EXPORT(asinh)
WILW_EXPORT(atan)
WILW_EXPORT(atan2)
WILW_EXPORT(atanh)
WILW_EXPORT(cbrt)
WILW_EXPORT(ceil)
WILW_EXPORT(copysign)
WILW_EXPORT(cos)
WILW_EXPORT(cosh)
WILW_EXPORT(erf)
WILW_EXPORT(erfc)
WILW_EXPORT(exp)
WILW_EXPORT(exp2)
WILW_EXPORT(expm1)
WILW_EXPORT(fabs)
WILW_EXPORT(floor)
WILW_EXPORT(fmax)
WILW_EXPORT(fmin)
WILW_EXPORT(hypot)
WILW_EXPORT(log)
WILW_EXPORT(log10)
WILW_EXPORT(log1p)
WILW_EXPORT(log2)
WILW_EXPORT(pow)
WILW_EXPORT(sin)
WILW_EXPORT(sinh)
WILW_EXPORT(sqrt)
WILW_EXPORT(tan)
WILW_EXPORT(tanh)
#undef WILW_EXPORT

namespace std
{
  using wilw::internal::math::max;
  using wilw::internal::math::min;
} // namespace std

#endif
