#ifndef wilw_source_output_gauge_h
#define wilw_source_output_gauge_h

#include "equations/euler.h"

namespace wilw::internal
{
  /** What a pressure has done at one place, in terms of its excess over its first value. */
  struct Gauge
  {
    double
    peak_pressure() const
    {
      return first + peak;
    }

    /** When the excess first reached a tenth of its peak. Not a number if that peak is round-off,
     * or at most this @p noise. */
    double
    arrival(const double noise = 0) const
    {
      if (!(peak > std::max(noise, 1e-8 * std::abs(first))))
        return std::nan("");
      const int level = std::ilogb(peak / 10), i = std::ilogb(peak) - level;
      return times[i] + (std::ldexp(peak / 10, -level) - 1) * (times[i - 1] - times[i]);
    }

    double first = 0, peak = 0;

    /** The integral of the excess, while it is positive. */
    double impulse = 0;

    /** The excess after the last step. */
    float last = 0;

    /** When the excess first reached each of the highest powers of two below the peak. No history
     * is kept, and the final peak is not known before the end. */
    std::array<float, 5> times = {};
  };

  /** In a map, a peak below this share of the largest is a ripple that runs ahead of the wave. */
  constexpr double faintest_peak = 1e-6;

  /** Gauges are stored and sent as this many doubles. */
  constexpr std::size_t gauge_size = sizeof(Gauge) / sizeof(double);
  static_assert(gauge_size == 6 && std::is_trivially_copyable_v<Gauge>,
                "Checkpoints hold its bytes.");

  inline void
  append_gauge(const Gauge &gauge, std::vector<double> &numbers)
  {
    numbers.resize(numbers.size() + gauge_size);
    std::memcpy(&numbers[numbers.size() - gauge_size], &gauge, sizeof(Gauge));
  }

  inline Gauge
  gauge_in(const void *numbers)
  {
    Gauge gauge;
    std::memcpy(static_cast<void *>(&gauge), numbers, sizeof(Gauge));
    return gauge;
  }

  /** Many of them. Each step takes a reading at every point, so they are laid out for SIMD. */
  class Gauges
  {
  public:
    explicit Gauges(std::size_t size = 0);

    Gauge
    operator[](const std::size_t i) const
    {
      const Lanes &own = lanes[i / width];
      const unsigned int lane = i % width;
      return {own.first[lane], own.peak[lane], own.impulse[lane], own.last[lane], times[i]};
    }

    void
    set(const std::size_t i, const Gauge &gauge)
    {
      Lanes &own = lanes[i / width];
      const unsigned int lane = i % width;
      std::tie(own.first[lane], own.peak[lane], own.impulse[lane], own.last[lane], times[i]) =
        std::tie(gauge.first, gauge.peak, gauge.impulse, gauge.last, gauge.times);
    }

    /** Takes the @p pressures at the end of a step of this @p duration, at this @p time. They are
     * for @p count gauges from the @p first on, which is a multiple of `width`, and they are padded
     * to such a multiple. */
    void take(
      std::size_t first, std::size_t count, const double *pressures, double time, double duration);

    static constexpr unsigned int width = 8;

  private:
    struct Lanes
    {
      std::array<double, width> first, peak, impulse;
      std::array<float, width> last;
    };

    /** Notes when gauge @p i passed the powers of two below this new @p excess. */
    void climb(std::size_t i, double excess, double time, double duration);

    std::vector<Lanes> lanes;
    std::vector<decltype(Gauge::times)> times;
  };

  /** The pressure, or the depth, of many states at once. */
  template <int dim>
  class Pressures
  {
  public:
    /** The equation must have a Variables::pressure_component(). */
    explicit Pressures(const Equation<dim> &equation)
      : equation(equation)
      , component(*equation.variables.pressure_component())
    {
      const std::vector<std::string> &positive = equation.variables.positive;
      quantity =
        std::find(positive.begin(), positive.end(), equation.variables.primitive[component]) -
        positive.begin();
    }

    /** Of @p n @p states, which are by component and point. */
    void
    read(const unsigned int n, const double *states, double *result)
    {
      if (gas == nullptr || n < simd_lanes)
        return static_cast<void>(std::copy_n(of_any_law(n, states), n, result));
      // A cell has few points, so the last vector overlaps the one before it.
      for (unsigned int next = 0; next < n; next += simd_lanes)
        {
          const unsigned int first = std::min(next, n - simd_lanes);
          std::array<Simd, dim + 2> state;
#pragma GCC unroll 5
          for (unsigned int c = 0; c < state.size(); ++c)
            state[c].load(states + c * n + first);
          gas->to_primitive(state).back().store(result + first);
        }
    }

  private:
    const double *
    of_any_law(const unsigned int n, const double *states)
    {
      room.resize(std::max<std::size_t>(room.size(), std::size_t(n) * max_components));
      if (quantity < equation.variables.positive.size())
        {
          equation.positive_quantities(n, states, room.data());
          return &room[quantity * n];
        }
      if (equation.variables.conserved[component] == equation.variables.primitive[component])
        return states + component * n;
      for (unsigned int i = 0; i < n; ++i)
        {
          State state;
          for (unsigned int c = 0; c < equation.n_components; ++c)
            state[c] = states[c * n + i];
          room[i] = equation.to_primitive(state)[component];
        }
      return room.data();
    }

    const Equation<dim> &equation;
    const Euler<dim> *const gas = as_euler(equation);
    const unsigned int component;

    /** Its place among the positive quantities, or their number. */
    std::size_t quantity;
    std::vector<double> room;
  };
} // namespace wilw::internal

#endif
