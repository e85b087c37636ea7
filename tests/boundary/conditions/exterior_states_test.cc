#include <wilw/equations/built_in.h>

#include "boundary/conditions/characteristics.h"
#include "equations/gas_view.h"
#include "support.h"

namespace wilw::tests
{
  namespace
  {
    using namespace internal;

    /** A gas in each lane that crosses a boundary at any Mach number, and data a little off it. */
    template <int dim>
    struct Crossing
    {
      Crossing(const Equation<dim> &equation, Random &random)
      {
        for (unsigned int lane = 0; lane < Simd::size(); ++lane)
          {
            Tensor<1, dim> direction;
            State primitive, other;
            for (int d = 0; d < dim; ++d)
              direction[d] = random(-1, 1);
            for (int c = 0; c < dim + 2; ++c)
              {
                primitive[c] = c == 0 || c > dim ? random(0.5, 2) : random(-2, 2);
                other[c] = primitive[c] + random(-offset, offset);
              }
            for (int d = 0; d < dim; ++d)
              normal[d][lane] = direction[d] / direction.norm();
            trace.set_lane(lane, equation.to_conserved(primitive));
            data.set_lane(lane, equation.to_conserved(other));
          }
      }

      template <typename View>
      LaneState
      corrected(const View &law, const Condition condition) const
      {
        const auto own = View::Values::first_of(trace), given = View::Values::first_of(data);
        LaneState result = {};
        (own +
         Characteristics<View>(law, condition, own, given, normal).value_correction(own, given))
          .copy_to(result);
        return result;
      }

      static constexpr double offset = 1e-5;
      Tensor<1, dim, Simd> normal;
      LaneState trace = {}, data = {};
    };

    /** The waves that leave are kept, and those that enter meet the condition. */
    template <int dim>
    void
    expect_condition(const Equation<dim> &equation,
                     const Condition condition,
                     const Tensor<1, dim> &normal,
                     const State &trace,
                     const State &data,
                     const State &value)
    {
      const Waves waves = equation.waves(trace, normal);
      const int n_incoming = std::count_if(&waves.speeds[0], &waves.speeds[0] + dim + 2,
                                           [](const double speed) { return speed < 0; });
      const bool is_characteristic = condition == Condition::state || n_incoming % (dim + 2) == 0;
      const int first_characteristic = is_characteristic                ? 0 :
                                       condition == Condition::pressure ? 1 :
                                                                          n_incoming;
      for (int j = first_characteristic; j < dim + 2; ++j)
        EXPECT_NEAR(waves.left[j] * (value - (j < n_incoming ? data : trace)), 0, 1e-13);
      if (is_characteristic)
        return;
      if (condition == Condition::pressure)
        EXPECT_NEAR(equation.pressure(value), equation.pressure(data),
                    1e-3 * Crossing<dim>::offset);
      else if (n_incoming == 1)
        EXPECT_NEAR(vector_part<dim>(value - data) * normal, 0, 1e-13);
      else
        EXPECT_LT(std::abs(value[0] - data[0]) + vector_part<dim>(value - data).norm(), 1e-13);
    }

    template <int dim>
    void
    check_random_crossings()
    {
      const auto equation = make_euler<dim>();
      const LawViews<dim> views(*equation);
      Random random(dim);
      for (int trial = 0; trial < 50; ++trial)
        for (const Condition condition : {Condition::state, Condition::inlet, Condition::pressure})
          {
            const Crossing<dim> crossing(*equation, random);
            for (const LaneState &value :
                 {crossing.corrected(views.general(1.), condition),
                  crossing.corrected(GasView<IdealGas<dim>>{*equation, {*as_euler(*equation)}, 1.},
                                     condition)})
              for (unsigned int lane = 0; lane < Simd::size(); ++lane)
                expect_condition(*equation, condition, in_lane(crossing.normal, lane),
                                 crossing.trace.in_lane(lane), crossing.data.in_lane(lane),
                                 value.in_lane(lane));
          }
    }
  } // namespace

  TEST(ExteriorStates, MeetEachConditionInEitherViewOfAGas)
  {
    check_random_crossings<1>();
    check_random_crossings<2>();
    check_random_crossings<3>();
  }
} // namespace wilw::tests
