#ifndef wilw_equations_law_members_h
#define wilw_equations_law_members_h

/** @file
 * Which of its optional members a Law has. Only the name is looked up, so a member that is a
 * template, is overloaded or has a wrong signature is called, or does not compile. It is never
 * passed over.
 */

#include <type_traits>

namespace wilw::internal
{
  struct OptionalMembers
  {
    int reflect, waves, magnitudes, axis_speed, hllc, viscous_flux, wall_state, product;
  };

  /** Here a name is ambiguous if the law has it in any form. */
  template <typename LawType>
  struct WithOptionalMembers : LawType, OptionalMembers
  {
  };

  /** Whether @p Expression is well formed for the @p Type. */
  template <template <typename> class Expression, typename Type, typename = void>
  inline constexpr bool is_valid = false;

  template <template <typename> class Expression, typename Type>
  inline constexpr bool is_valid<Expression, Type, std::void_t<Expression<Type>>> = true;

  /** Nothing can derive from a final law, so there the forms that a member may take are tried. */
  template <typename LawType,
            template <typename>
            class Plain,
            template <typename>
            class... Templates>
  constexpr bool
  has_member()
  {
    if constexpr (std::is_final_v<LawType>)
      return is_valid<Plain, LawType> || (is_valid<Templates, LawType> || ...);
    else
      return !is_valid<Plain, WithOptionalMembers<LawType>>;
  }

// NOLINTBEGIN(bugprone-macro-parentheses): the name of a member template cannot be in brackets.
#define WILW_DETECT(name)                                                                          \
  template <typename Type>                                                                         \
  using plain_##name = decltype(&Type::name);                                                      \
  template <typename Type>                                                                         \
  using by_number_##name = decltype(&Type::template name<double>);                                 \
  template <typename Type>                                                                         \
  using by_dimension_##name = decltype(&Type::template name<2>);                                   \
  template <typename LawType>                                                                      \
  inline constexpr bool has_##name =                                                               \
    has_member<LawType, plain_##name, by_number_##name, by_dimension_##name>();
  // NOLINTEND(bugprone-macro-parentheses)
  WILW_DETECT(reflect)
  WILW_DETECT(waves)
  WILW_DETECT(magnitudes)
  WILW_DETECT(axis_speed)
  WILW_DETECT(hllc)
  WILW_DETECT(viscous_flux)
  WILW_DETECT(wall_state)
  WILW_DETECT(product)
#undef WILW_DETECT
} // namespace wilw::internal

#endif
