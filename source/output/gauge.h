#ifndef wilw_source_output_gauge_h
#define wilw_source_output_gauge_h

#include <wilw/equations/equation.h>

namespace wilw::internal
{
  /** What a pressure has done at one place, in terms of its excess over its first value. */
  class Gauge
  {
  public:
    explicit Gauge(const double first = 0)
      : first(first)
    {
    }

    /** The @p pressure at the end of a step of this @p duration, at this @p time. */
    void
    take(const double pressure, const double time, const double duration)
    {
      const double excess = pressure - first;
      impulse += 0.5 * duration * (std::max(excess, 0.) + std::max<double>(last, 0));
      if (excess > peak)
        climb(excess, time, duration);
      last = excess;
    }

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

    double first, peak = 0;

    /** The integral of the excess, while it is positive. */
    double impulse = 0;

  private:
    void
    climb(const double excess, const double time, const double duration)
    {
      const int top = std::ilogb(excess), n_new = peak > 0 ? top - std::ilogb(peak) : times.size();
      for (int i = times.size() - 1; i >= 0 && n_new > 0; --i)
        times[i] = i >= n_new ?
                     times[i - n_new] :
                     time - duration * (excess - std::ldexp(1., top - i)) / (excess - last);
      peak = excess;
    }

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
  append_gauges(const Gauge *gauges, const std::size_t count, std::vector<double> &numbers)
  {
    numbers.resize(numbers.size() + count * gauge_size);
    std::memcpy(numbers.data() + numbers.size() - count * gauge_size, gauges,
                count * sizeof(Gauge));
  }

  inline Gauge
  gauge_in(const void *numbers)
  {
    Gauge gauge;
    std::memcpy(static_cast<void *>(&gauge), numbers, sizeof(Gauge));
    return gauge;
  }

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

    /** The @p states are by component and point. The result lasts until the next call. */
    const double *
    of(const unsigned int n, const double *states)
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

  private:
    const Equation<dim> &equation;
    const unsigned int component;

    /** Its place among the positive quantities, or their number. */
    std::size_t quantity;
    std::vector<double> room;
  };
} // namespace wilw::internal

#endif
