#ifndef wilw_equations_law_check_h
#define wilw_equations_law_check_h

/** @file
 * Turns a member of a Law that has the wrong signature into one message of the compiler.
 */

#include <wilw/base/simd.h>

#include <wilw/equations/equation.h>
#include <wilw/equations/law_members.h>

namespace wilw::internal
{
  /** The calls that wilw makes. A `Number` that is no template's cannot be both of those tried. */
  template <int dim, typename LawType, typename Number>
  struct LawCalls
  {
    using Own = std::array<Number, LawType::n_components>;
    using All = std::array<Number, LawType::n_components + LawType::n_coefficients>;

    template <typename Type>
    using Returns = std::enable_if_t<std::is_convertible_v<Type, Own>>;

    template <typename Type>
    using flux = Returns<decltype(std::declval<const Type &>().flux(All(), 0))>;

    template <typename Type>
    using product = Returns<decltype(std::declval<const Type &>().product(All(), Own(), 0))>;

    template <typename Type>
    using to_primitive = Returns<decltype(std::declval<const Type &>().to_primitive(Own()))>;

    template <typename Type>
    using wave_speed =
      decltype(Number(std::declval<const Type &>().wave_speed(All(), Tensor<1, dim, Number>())));

    template <typename Type>
    using positive_quantities =
      decltype(std::declval<const Type &>().positive_quantities(Own()).size());

    template <typename Type>
    using to_conserved = decltype(State(std::declval<const Type &>().to_conserved(State())));

    template <typename Type>
    using variables = decltype(Variables(std::declval<const Type &>().variables()));

    template <typename Type>
    using reflect =
      decltype(State(std::declval<const Type &>().reflect(State(), Tensor<1, dim>())));

    template <typename Type>
    using waves = decltype(Waves(std::declval<const Type &>().waves(State(), Tensor<1, dim>())));

    template <typename Type>
    using temperature = decltype(Number(std::declval<const Type &>().temperature(Own())));
  };

  /** This goes by the call and not by the name, since a law may have a parameter of that name. */
  template <int dim, typename LawType>
  inline constexpr bool gives_temperature =
    is_valid<LawCalls<dim, LawType, Simd>::template temperature, LawType>
      &&is_valid<LawCalls<dim, LawType, double>::template temperature, LawType>;

  /** Whether the law's members can be called. If not, the compiler says which, and no more. */
  template <int dim, typename LawType>
  constexpr bool
  check_members()
  {
    using Lanes = LawCalls<dim, LawType, Simd>;
    using Plain = LawCalls<dim, LawType, double>;
    constexpr bool fits = LawType::n_components + LawType::n_coefficients <= max_components,
                   flux = is_valid<Lanes::template flux, LawType> &&
                          is_valid<Plain::template flux, LawType>,
                   wave_speed = is_valid<Lanes::template wave_speed, LawType> &&
                                is_valid<Plain::template wave_speed, LawType>,
                   product = !has_product<LawType> || (is_valid<Lanes::template product, LawType> &&
                                                       is_valid<Plain::template product, LawType>),
                   to_primitive = is_valid<Lanes::template to_primitive, LawType>,
                   positive = is_valid<Lanes::template positive_quantities, LawType>,
                   to_conserved = is_valid<Plain::template to_conserved, LawType>,
                   variables = is_valid<Plain::template variables, LawType>,
                   reflect = !has_reflect<LawType> || is_valid<Plain::template reflect, LawType>,
                   waves = !has_waves<LawType> || is_valid<Plain::template waves, LawType>;
    static_assert(fits, "The law has too many unknowns and coefficients. Build wilw with a larger "
                        "WILW_MAX_COMPONENTS.");
    static_assert(flux, "The law needs: template <typename Number> std::array<Number, n> "
                        "flux(const std::array<Number, n + m> &u, int direction) const");
    static_assert(wave_speed,
                  "The law needs: template <typename Number> Number wave_speed(const "
                  "std::array<Number, n + m> &u, const Tensor<1, dim, Number> &normal) const");
    static_assert(product,
                  "The law needs: template <typename Number> std::array<Number, n> product(const "
                  "std::array<Number, n + m> &u, const std::array<Number, n> &change, int "
                  "direction) const");
    static_assert(to_primitive, "The law needs: template <typename Number> std::array<Number, n> "
                                "to_primitive(const std::array<Number, n> &u) const");
    static_assert(positive, "The law needs: template <typename Number> std::array<Number, k> "
                            "positive_quantities(const std::array<Number, n> &u) const");
    static_assert(to_conserved, "The law needs: State to_conserved(const State &primitive) const");
    static_assert(variables, "The law needs: Variables variables() const");
    static_assert(
      reflect, "The law needs: State reflect(const State &u, const Tensor<1, dim> &normal) const");
    static_assert(waves,
                  "The law needs: Waves waves(const State &u, const Tensor<1, dim> &normal) const");
    return fits && flux && wave_speed && product && to_primitive && positive && to_conserved &&
           variables && reflect && waves;
  }
} // namespace wilw::internal

#endif
