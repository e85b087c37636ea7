#ifndef wilw_source_equations_scalar_wave_h
#define wilw_source_equations_scalar_wave_h

#include <wilw/equations/law.h>

namespace wilw::internal
{
  inline Waves
  scalar_wave(const double speed)
  {
    Waves waves;
    waves.speeds[0] = speed;
    waves.left[0][0] = waves.right[0][0] = 1;
    return waves;
  }
} // namespace wilw::internal

#endif
