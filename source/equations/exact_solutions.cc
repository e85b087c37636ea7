#include <wilw/equations/exact_solutions.h>

#include <boost/math/constants/constants.hpp>
#include <boost/math/tools/roots.hpp>

namespace wilw
{
  double
  burgers_sine(const double x, const double t, const double mean, const double amplitude)
  {
    if (!std::isfinite(x + t + mean + amplitude) || t < 0)
      return std::numeric_limits<double>::quiet_NaN();

    // In the frame that moves with the mean, the solution is odd and the shock
    // stays at +-pi. Look for the start z of the characteristic through |y|,
    // among those that have not yet folded over.
    const double pi = boost::math::double_constants::pi;
    const double y = std::remainder(x - mean * t + (amplitude < 0 ? pi : 0), 2 * pi);
    const double steepening = std::abs(amplitude) * t;
    const double last = steepening > 1 ? std::acos(-1 / steepening) : pi;
    const double z = boost::math::tools::newton_raphson_iterate(
      [&](const double z) {
        return std::make_pair(z + steepening * std::sin(z) - std::abs(y),
                              1 + steepening * std::cos(z));
      },
      std::abs(y) / (1 + steepening), 0., last, 45);
    return mean + std::abs(amplitude) * std::copysign(std::sin(z), y);
  }

  std::array<double, 5>
  ringleb(const double x, const double y)
  {
    // The points of equal speed form a circle about (-j / 2, 0).
    double density = 1, j = 0;
    const auto outside_circle = [&](const double speed) {
      const double c = std::sqrt(1 - 0.2 * speed * speed), c3 = c * c * c;
      density = c3 * c * c;
      j = 1 / c + 1 / (3 * c3) + 1 / (5 * density) - std::atanh(c);
      return 2 * density * speed * speed * std::hypot(x + j / 2, y) - 1;
    };
    // The slowest root belongs to the flow; the others lie past its limit line.
    constexpr double step = 0.05, fastest = 1.8;
    double speed = step;
    while (speed < fastest && outside_circle(speed + step) < 0)
      speed += step;
    if (boost::uintmax_t n_iterations = 50; speed < fastest && outside_circle(speed) < 0)
      speed =
        boost::math::tools::toms748_solve(outside_circle, speed, speed + step,
                                          boost::math::tools::eps_tolerance<double>(), n_iterations)
          .first;
    outside_circle(speed);
    const double stream =
      std::sqrt(std::max(density * (x + j / 2) + 0.5 / (speed * speed), 1e-300));
    return {{density, density * speed * speed * y / stream, -speed * speed * stream,
             std::pow(density, 1.4) / 1.4, stream}};
  }
} // namespace wilw
