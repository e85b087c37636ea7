#ifndef wilw_tests_validation_riemann_h
#define wilw_tests_validation_riemann_h

#include <cmath>

namespace wilw::tests
{
  /** The exact solution of a Riemann problem without vacuum, for gamma = 1.4. */
  class RiemannSolution
  {
  public:
    struct Gas
    {
      double density, velocity, pressure;

      double
      sound() const
      {
        return std::sqrt(1.4 * pressure / density);
      }

      /** The loss of speed across the wave that runs into this gas and leaves the pressure @p p. */
      double
      slowing(const double p) const
      {
        return p > pressure ? (p - pressure) / std::sqrt(1.2 * density * (p + pressure / 6)) :
                              5 * sound() * (std::pow(p / pressure, 1. / 7) - 1);
      }
    };

    RiemannSolution(const Gas &left, const Gas &right)
      : left(left)
      , right(right)
    {
      for (double step = 1e4; step > 1e-14; step /= 2)
        if (left.slowing(pressure + step) + right.slowing(pressure + step) <
            left.velocity - right.velocity)
          pressure += step;
      velocity = left.velocity - left.slowing(pressure);
    }

    /** At x / t = @p speed. */
    double
    density(const double speed) const
    {
      return speed < velocity ?
               left_of_contact(left, speed) :
               left_of_contact({right.density, -right.velocity, right.pressure}, -speed);
    }

    /** Between the waves. */
    double pressure = 0, velocity = 0;

  private:
    double
    left_of_contact(const Gas &gas, const double speed) const
    {
      const double ratio = pressure / gas.pressure;
      if (ratio > 1)
        return gas.density * (speed < gas.velocity - gas.sound() * std::sqrt((6 * ratio + 1) / 7) ?
                                1 :
                                (6 * ratio + 1) / (ratio + 6));
      const double in_fan = (5 + (gas.velocity - speed) / gas.sound()) / 6;
      return gas.density * std::pow(std::fmin(1, std::fmax(in_fan, std::pow(ratio, 1. / 7))), 5);
    }

    const Gas left, right;
  };
} // namespace wilw::tests

#endif
