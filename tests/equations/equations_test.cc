#include <wilw/equations/built_in.h>
#include <wilw/equations/exact_solutions.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    State
    gas(const double density, const double u, const double v, const double pressure)
    {
      State primitive;
      std::tie(primitive[0], primitive[1], primitive[2], primitive[3]) =
        std::tie(density, u, v, pressure);
      return make_euler<2>()->to_conserved(primitive);
    }

    State
    random_gas(Random &random)
    {
      const std::array<double, 4> drawn = {
        {random(0.1, 3), random(-3, 3), random(-3, 3), random(0.1, 3)}};
      return gas(drawn[0], drawn[1], drawn[2], drawn[3]);
    }
  } // namespace

  TEST(Equations, EulerWavesDiagonalizeTheJacobian)
  {
    const auto euler = make_euler<2>();
    Random random(1);
    for (int trial = 0; trial < 50; ++trial)
      {
        const State state = random_gas(random);
        const double angle = random(0, 7);
        const Point<2> normal(std::cos(angle), std::sin(angle));
        const Waves waves = euler->waves(state, normal);
        for (int j = 0; j < 4; ++j)
          {
            EXPECT_LT((euler->flux_derivative(state, normal, waves.right[j]) -
                       waves.speeds[j] * waves.right[j])
                        .norm(),
                      1e-11);
            for (int i = 0; i < 4; ++i)
              EXPECT_NEAR(waves.left[i] * waves.right[j], i == j, 1e-11);
          }
      }
  }

  TEST(Equations, NumericalFluxesAreConsistent)
  {
    const auto euler = make_euler<2>();
    const State state = gas(2, 0.5, -3, 4);
    const std::array<double, 4> along_y = {{-6, -3, 22, -3 * (10 + 9.25 + 4)}};
    for (const auto kind : {NumericalFlux::local_lax_friedrichs,
                            NumericalFlux::global_lax_friedrichs, NumericalFlux::hllc})
      {
        State flux;
        euler->numerical_fluxes(kind, 1, 9, 1, &state[0], &state[0], &flux[0]);
        for (int c = 0; c < 4; ++c)
          EXPECT_NEAR(flux[c], along_y[c], 1e-13);
      }
  }

  TEST(Equations, HllcKeepsAContactAtRest)
  {
    const State light = gas(1, 0, 2, 3), heavy = gas(5, 0, -1, 3);
    State flux;
    make_euler<2>()->numerical_fluxes(NumericalFlux::hllc, 0, 0, 1, &light[0], &heavy[0], &flux[0]);
    for (int c = 0; c < 4; ++c)
      EXPECT_NEAR(flux[c], c == 1 ? 3 : 0, 1e-13);
  }

  TEST(Equations, BurgersSolutionFollowsCharacteristicsAndJumpsAtTheShock)
  {
    Random random(2);
    for (int trial = 0; trial < 200; ++trial)
      {
        const double x = random(-10, 10), t = random(0, 5), u = burgers_sine(x, t, 1, 2);
        EXPECT_NEAR(u, 1 + 2 * std::sin(x - u * t), 1e-11);
      }
    const double before = burgers_sine(numbers::PI + 3 - 1e-9, 3, 1, 2),
                 after = burgers_sine(numbers::PI + 3 + 1e-9, 3, 1, 2);
    EXPECT_GT(before - after, 1);
    EXPECT_NEAR(before + after, 2, 1e-7);
  }

  TEST(Equations, RinglebFlowInvertsTheHodographMap)
  {
    Random random(3);
    for (int trial = 0; trial < 50; ++trial)
      {
        const double k = random(0.7, 1.2), q = random(0.5, k), c = std::sqrt(1 - 0.2 * q * q),
                     rho = std::pow(c, 5);
        const double j =
          1 / c + 1 / (3 * c * c * c) + 1 / (5 * rho) - std::log((1 + c) / (1 - c)) / 2;
        const auto flow = ringleb((2 / (k * k) - 1 / (q * q)) / (2 * rho) - j / 2,
                                  std::sqrt(1 - q * q / (k * k)) / (k * rho * q));
        EXPECT_NEAR(flow[0], rho, 1e-12);
        EXPECT_NEAR(std::hypot(flow[1], flow[2]), q, 1e-12);
        EXPECT_NEAR(flow[4], 1 / k, 1e-12);
      }
  }
} // namespace wilw::tests
