#include "gauge.h"

namespace wilw::internal
{
  namespace
  {
    /** Of a positive number, as std::ilogb() but for an offset. It is far less for a negative one.
     */
    std::int64_t
    exponent_of(const double value)
    {
      std::int64_t bits = 0;
      std::memcpy(&bits, &value, sizeof(bits));
      return bits >> (std::numeric_limits<double>::digits - 1);
    }
  } // namespace

  Gauges::Gauges(const std::size_t size)
    : lanes((size + width - 1) / width)
    , times(lanes.size() * width)
  {
  }

  void
  Gauges::take(const std::size_t first,
               const std::size_t count,
               const double *pressures,
               const double time,
               const double duration)
  {
    for (std::size_t start = first; start < first + count; start += width, pressures += width)
      {
        Lanes &own = lanes[start / width];
        std::array<double, width> excess;
        std::array<std::int64_t, width> rises;
        std::int64_t highest_rise = 0;
        for (unsigned int i = 0; i < width; ++i)
          {
            excess[i] = pressures[i] - own.first[i];
            // No arrival depends on when the excess passed so small a share of the pressure.
            rises[i] = exponent_of(excess[i]) -
                       exponent_of(std::max(own.peak[i], 1e-10 * std::abs(own.first[i])));
            highest_rise = std::max(highest_rise, rises[i]);
          }
        for (unsigned int i = 0; i < width && highest_rise > 0; ++i)
          if (rises[i] > 0)
            climb(start + i, excess[i], time, duration);
        for (unsigned int i = 0; i < width; ++i)
          {
            const double now = excess[i], before = own.last[i], peak = own.peak[i];
            own.impulse[i] +=
              0.25 * duration * ((now + std::abs(now)) + (before + std::abs(before)));
            own.peak[i] = now > peak ? now : peak;
          }
        for (unsigned int i = 0; i < width; ++i)
          own.last[i] = static_cast<float>(excess[i]);
      }
  }

  void
  Gauges::climb(const std::size_t i, const double excess, const double time, const double duration)
  {
    const Lanes &own = lanes[i / width];
    const std::int64_t n_new = exponent_of(excess) - exponent_of(own.peak[i % width]);
    const double slowness = duration / (excess - own.last[i % width]);
    auto &passed = times[i];
    const int n_kept = std::max<std::int64_t>(passed.size() - n_new, 0);
    std::copy_backward(passed.begin(), passed.begin() + n_kept, passed.end());
    double level = std::ldexp(1., std::ilogb(excess));
    for (std::size_t j = 0; j < passed.size() - n_kept; ++j, level /= 2)
      passed[j] = static_cast<float>(time - (excess - level) * slowness);
  }
} // namespace wilw::internal
