// Laws as one writes them for a double.

#include <wilw/equations/make_equation.h>
#include <wilw/wilw.h>

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    struct Formulas : Law<1>
    {
      static constexpr int count = 23;

      template <typename Number>
      static Number
      formula(const int which, const Number &u)
      {
        const auto shifted = 2 * u + 1, product = shifted * (u - 3) / 4;
        const std::array<Number, count> all = {
          {product * shifted,
           std::pow(u, 2),
           std::pow(u, 3.),
           pow(u - 1, -2),
           std::pow(u + 1, 1.7),
           std::pow(2., u),
           std::pow(u + 1, u),
           std::max(u, 0.1) * std::min(0.2, u),
           std::fmax(u, 0.1) + std::fmin(u, 0.1) * u,
           std::tanh(3 * u),
           tanh(2000 * (u - 0.8)),
           std::atan(u) + 2 * std::asin(u) + 5 * std::acos(u),
           std::cbrt(u - 1),
           std::hypot(u, 2.) + std::hypot(u, u * u, u + 1),
           std::atan2(u, u - 1),
           std::asinh(u) + std::acosh(u + 2) + std::atanh(u),
           std::erf(u) + 3 * std::erfc(u),
           std::exp2(u) + std::expm1(u) + exp(u),
           std::log(u + 1) + std::log2(u + 2) + std::log10(u + 3) + std::log1p(u),
           std::sin(u) * std::cos(u) + std::tan(u) + std::sinh(u) / std::cosh(u),
           std::copysign(u * u, u - 0.1) + std::abs(u - 0.1) + std::fabs(u - 1) * std::sqrt(u + 1),
           u * std::floor(u + 0.5) + std::ceil(u + 0.5),
           (Tensor<1, 2, Number>({u, u * u}) * 2.) * Tensor<1, 2, Number>({u, 1. - u})}};
        return all[which];
      }

      template <typename Number>
      std::array<Number, 1>
      flux(const std::array<Number, 1> &u, int) const
      {
        return {{formula(which, u[0])}};
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, 1> &, const Tensor<1, 1, Number> &) const
      {
        return 1;
      }

      int which = 0;
    };

    /** With the speed 1 + u^2. Below u = -0.01 a `rough` one has the same flux, but its higher
     * derivatives are NaN. */
    struct Cubic : Law<1>
    {
      template <typename Number>
      std::array<Number, 1>
      flux(const std::array<Number, 1> &u, int) const
      {
        Number f = u[0] + std::pow(u[0], 3.) / 3;
        if constexpr (std::is_same_v<Number,
                                     internal::math::Differentiable<internal::math::AnyOrder>>)
          if (is_rough)
            f += 0 * std::sqrt(u[0] + 0.01);
        return {{f}};
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, 1> &u, const Tensor<1, 1, Number> &) const
      {
        return 1 + std::pow(u[0], 2);
      }

      bool is_rough = false;
    };

    Summary
    cubic_inflow(const Cubic &law, const ShockCapturing capturing)
    {
      Case<1> wave;
      wave.problem.equation = make_equation<1>(law);
      wave.problem.initial_state = make_expression<1>("0");
      wave.problem.grid = CartesianGrid<1>(Point<1>(-0.04), Point<1>(1.01), {{21}});
      wave.problem.add_boundary("ends", make_sphere<1>(Point<1>(0.5), 0.5), FluidSide::inside,
                                {Condition::state, make_expression<1>("0.3*sin(8*t)^3")});
      wave.discretization.degree = 4;
      wave.discretization.shock_capturing = capturing;
      wave.settings.end_time = 0.7;
      wave.settings.directory.clear();
      return run(wave, MPI_COMM_WORLD);
    }

    /** u_t + v_x = 0 and v_t + coupling u_x = 0. Without the coupling it is a Jordan block. */
    struct Rope : Law<2>
    {
      template <typename Number>
      std::array<Number, 2>
      flux(const std::array<Number, 2> &u, int) const
      {
        return {{u[0] + u[1], u[1] + coupling * u[0]}};
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, 2> &, const Tensor<1, 1, Number> &) const
      {
        return 2;
      }

      template <int dim>
      State
      reflect(const State &u, const Tensor<1, dim> &) const
      {
        return State({u[0], -u[1]});
      }

      double coupling = 0;
    };

    struct FinalRope final : Rope
    {
    };

    struct NearMisses : Rope
    {
      void waves(int) const;
      void waves(double) const;
      template <typename Vector>
      Vector magnitudes(const Vector &) const;
      double axis_speed(const std::array<double, 2> &, int) const;
      template <typename Number, int direction>
      void hllc() const;
    };
  } // namespace

  TEST(OrdinaryLaws, EveryFunctionHasItsValueAndItsDerivatives)
  {
    const Tensor<1, 1> along({1});
    for (int which = 0; which < Formulas::count; ++which)
      for (const double u : {-0.3, 0., 0.4})
        {
          const auto equation = make_equation<1>(Formulas{{}, which});
          const auto f = [&](const double s) {
            return Formulas::formula(which, u + s + 0.5 * s * s);
          };
          std::array<double, 9> states, fluxes;
          states.fill(u);
          equation->fluxes(9, states.data(), fluxes.data());
          EXPECT_NEAR(fluxes[0], f(0), 1e-14 * (1 + std::abs(f(0)))) << which;

          // atan2 jumps at u = 0.
          constexpr double h = 1e-3;
          if (std::abs(f(h) - f(-h)) > 1)
            continue;
          const std::array<double, 3> differences = {
            {(f(h) - f(-h)) / (2 * h), (f(h) - 2 * f(0) + f(-h)) / (2 * h * h),
             (f(2 * h) - 2 * f(h) + 2 * f(-h) - f(-2 * h)) / (12 * h * h * h)}};
          EXPECT_NEAR(equation->flux_derivative(State({u}), along, State({1}))[0], differences[0],
                      1e-3)
            << which << " at " << u;
          std::vector<State> series = {State({u})};
          for (const double term : {1., 0.5, 0.})
            {
              series.push_back(State({term}));
              const double expected = differences[series.size() - 2];
              EXPECT_NEAR(equation->flux_coefficient(series, along)[0], expected,
                          1e-3 * (1 + std::abs(expected)))
                << which << " at " << u;
            }
        }
  }

  TEST(OrdinaryLaws, APowerOfANegativeStateIsRight)
  {
    // Nothing has left yet, so the total is the integral of the flux that came in.
    double inflow = 0;
    const GaussRule<1> rule(40);
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      {
        const double u = 0.3 * std::pow(std::sin(8 * 0.7 * (rule.points[q][0] + 0.5)), 3);
        inflow += 0.7 * rule.weights[q] * (u + u * u * u / 3);
      }
    const Summary summary = cubic_inflow({}, ShockCapturing::none);
    EXPECT_NEAR(summary.final_totals.at("u"), inflow, 1e-6);
    EXPECT_EQ(summary.boundaries.at("ends").guard_share, 0);
  }

  TEST(OrdinaryLaws, AGuardThatActsOnSmoothFlowIsReported)
  {
    expect_warning(cubic_inflow({{}, true}, ShockCapturing::none), {"shock guard", "'ends'"});
  }

  TEST(OrdinaryLaws, NoMemberIsPassedOver)
  {
    for (const auto &equation : {make_equation<1>(Rope()), make_equation<1>(FinalRope())})
      {
        EXPECT_EQ(equation->reflect(State({1, 2}), Tensor<1, 1>({1}))[1], -2);
        EXPECT_FALSE(equation->has_own_waves());
      }
    // These are called, so make_equation() would not compile.
    using namespace internal;
    static_assert(has_waves<NearMisses> && has_magnitudes<NearMisses> &&
                  has_axis_speed<NearMisses> && has_hllc<NearMisses>);
  }

  TEST(OrdinaryLaws, AJordanBlockIsNamed)
  {
    const auto start = [](const double coupling) {
      Problem<1> problem;
      problem.equation = make_equation<1>(Rope{{}, coupling});
      problem.initial_state = make_expression<1>("1; x");
      problem.grid = CartesianGrid<1>(Point<1>(-1), Point<1>(1), {{20}});
      problem.add_boundary("ends", make_sphere<1>({}, 0.93), FluidSide::inside,
                           {Condition::state, problem.initial_state});
      return Solver<1>(problem, {}, MPI_COMM_WORLD).warnings();
    };
    expect_error("defective eigenbasis", [&] { start(0); });
    EXPECT_TRUE(start(0.25).empty());
  }
} // namespace wilw::tests
