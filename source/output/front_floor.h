#ifndef wilw_source_output_front_floor_h
#define wilw_source_output_front_floor_h

#include <wilw/equations/equation.h>

namespace wilw::internal
{
  /**
   * A polynomial swings below the gas that lies ahead of a shock, and the cells' means do not. So
   * in a shock, a probe's density and pressure are at least the least of the means round it.
   *
   * The @p reading and the @p means are primitive states of a gas: that of the probe's own cell,
   * and then those below and above it in each direction. One that does not exist has no density.
   * Then come the values that the own polynomial has at the centres of those cells.
   */
  template <int dim>
  void
  floor_at_front(State &reading, const State *means)
  {
    constexpr unsigned int pressure = dim + 1;
    State least = means[0];
    double highest = least[pressure], closing_speed = 0, miss = 0;
    for (int side = 0; side < 2 * dim; ++side)
      if (const State &mean = means[1 + side]; mean[0] > 0)
        {
          for (const unsigned int c : {0U, pressure})
            least[c] = std::min(least[c], mean[c]);
          highest = std::max(highest, mean[pressure]);
          miss += std::abs(mean[pressure] - means[1 + 2 * dim + side][pressure]);
          closing_speed += (side % 2 ? -1 : 1) * (mean[1 + side / 2] - means[0][1 + side / 2]);
        }
    // A vortex or a fan fails the second test, which is the jump condition with room to spare. A
    // wave that the cell resolves fails the third, however steep it is.
    const double jump = highest - least[pressure];
    if (jump > 0.02 * least[pressure] &&
        closing_speed * std::sqrt(least[0] * highest) > 0.3 * jump && !(miss < 0.2 * jump))
      for (const unsigned int c : {0U, pressure})
        reading[c] = std::max(reading[c], least[c]);
  }
} // namespace wilw::internal

#endif
