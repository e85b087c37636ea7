#ifndef wilw_source_equations_viscosity_table_h
#define wilw_source_equations_viscosity_table_h

#include <wilw/base/simd.h>

#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

namespace wilw::internal
{
  /**
   * A function of the temperature, as a cubic on each of 128 parts of an octave. That has about ten
   * digits of a smooth one. A formula with a power in it would cost several times as much as all
   * the rest of a stage.
   */
  class ViscosityTable
  {
  public:
    explicit ViscosityTable(const std::function<double(double)> &function)
      : cubics(part_of(highest) - part_of(lowest) + 1)
    {
      for (std::size_t i = 0; i < cubics.size(); ++i)
        {
          const double start = start_of(part_of(lowest) + i),
                       step = (start_of(part_of(lowest) + i + 1) - start) / 3;
          std::array<double, 4> f;
          for (int j = 0; j < 4; ++j)
            // What is not positive must stop the run that meets it, and no other.
            if (f[j] = function(start + j * step); !(f[j] > 0))
              f[j] = std::nan("");
          const double second = f[2] - 2 * f[1] + f[0], third = f[3] - 3 * (f[2] - f[1]) - f[0];
          cubics[i] = {{f[0], (f[1] - f[0] - second / 2 + third / 3) / step,
                        (second - third) / (2 * step * step), third / (6 * step * step * step)}};
        }
    }

    WILW_INLINE double
    operator()(const double temperature) const
    {
      const double own = temperature > lowest ? std::min(temperature, highest) : lowest;
      const std::uint64_t part = part_of(own);
      const std::array<double, 4> &cubic = cubics[part - part_of(lowest)];
      const double x = own - start_of(part);
      return cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3]));
    }

    WILW_INLINE Simd
    operator()(const Simd &temperatures) const
    {
      std::array<double, Simd::size()> entries;
      temperatures.store(entries.data());
      for (double &entry : entries)
        entry = (*this)(entry);
      Simd result;
      result.load(entries.data());
      return result;
    }

  private:
    static constexpr double lowest = 0x1p-40, highest = 0x1p40;

    /** A part is named by the leading bits of its numbers: the exponent, and seven more. */
    static constexpr int dropped_bits = 52 - 7;

    static std::uint64_t
    part_of(const double number)
    {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &number, sizeof(bits));
      return bits >> dropped_bits;
    }

    static double
    start_of(const std::uint64_t part)
    {
      const std::uint64_t bits = part << dropped_bits;
      double number = 0;
      std::memcpy(&number, &bits, sizeof(bits));
      return number;
    }

    std::vector<std::array<double, 4>> cubics;
  };
} // namespace wilw::internal

#endif
