#ifndef wilw_source_equations_speed_limit_h
#define wilw_source_equations_speed_limit_h

namespace wilw::internal
{
  // Water of almost no depth can have any velocity. So a cell is shrunk towards its mean
  // until its wave speeds, summed over the directions, are near the mean's.

  /** How many times the mean's they may be. */
  constexpr double speed_limit = 2;

  /** The share that is taken from the deviation in each round; the last leaves the mean. */
  constexpr double speed_limit_cuts[] = {0.1, 0.2, 0.3, 0.5, 0.5, 1};
} // namespace wilw::internal

#endif
