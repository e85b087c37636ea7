#ifndef wilw_source_boundary_conditions_passenger_states_h
#define wilw_source_boundary_conditions_passenger_states_h

#include "all_conditions.h"
#include "equations/passengers.h"
#include "equations/shallow_water.h"

// The conditions see only the carrier of an equation that has Passengers. These two functions come
// before and after them.
namespace wilw::internal
{
  /** The given @p state as it stands on the bed of the trace: it keeps its level and its discharge.
   * Where it is dry land above the water inside, it is that water's mirror image; the result is the
   * mask of those lanes. */
  template <int dim>
  Simd
  put_on_own_bed(const unsigned int bed, const Interior<dim> &interior, LaneState &state)
  {
    const LaneState &trace = interior.trace;
    // An inlet's discharge would race through a depth that the shift has all but taken away.
    const Simd is_forced =
                 interior.condition == Condition::inlet ? dot<dim>(&state[1], &state[1]) : Simd(0.),
               depth = state[0] + where(is_forced, Simd(0.), state[bed] - trace[bed]),
               is_dry = if_less(state[0], dry_depth), is_bank = if_less(trace[0], depth, is_dry),
               is_wet = if_less(Simd(dry_depth), depth, 1. - is_dry),
               along = dot<dim>(&trace[1], &interior.normal[0]),
               kept = std::min(depth / state[0], Simd(1.));
    // An outflow boundary that has no start keeps its NaN.
    state[0] = where(is_bank, trace[0], where(is_wet, depth, dry_film + 0. * depth));
    for (int d = 0; d < dim; ++d)
      state[1 + d] = where(is_bank, trace[1 + d] - 2. * along * interior.normal[d],
                           where(is_wet, kept * state[1 + d], 0.));
    return is_bank;
  }

  /** What enters has the shares of the @p data, or else of the cell. The bed goes on as it is. */
  template <int dim>
  void
  set_passengers(const Passengers<dim> &passengers,
                 const Interior<dim> &interior,
                 const LaneState &data,
                 Exterior &result)
  {
    const LaneState &own =
      interior.condition == Condition::outflow ? interior.line_mean : interior.trace;
    for (unsigned int c = passengers.first_tracer; c < passengers.end_of_tracers; ++c)
      {
        const Simd given = data[c] / data[0], inside = own[c] / own[0],
                   share =
                     is_wall(interior.condition) ? inside : where(is_finite(given), given, inside);
        result.state[c] = share * result.state[0];
        result.value[c] = share * result.value[0];
      }
    for (unsigned int c = passengers.end_of_tracers; c < passengers.n_components; ++c)
      result.state[c] = result.value[c] = interior.trace[c];
  }
} // namespace wilw::internal

#endif
