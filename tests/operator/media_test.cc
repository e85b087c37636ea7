// Sound in two media, with the jump between them anywhere in the cells.

#include <wilw/equations/make_equation.h>

#include "equations/own_laws.h"

namespace wilw::tests
{
  namespace
  {
    /** The unknowns are the compression and the momentum, and the coefficients the stiffness and
     * the inverse density. */
    template <int dim>
    struct TwoMedia : Law<dim + 1, 2>
    {
      Variables
      variables() const
      {
        Variables names = Law<dim + 1, 2>::variables();
        names.has_velocity = true;
        return names;
      }

      template <typename Number>
      std::array<Number, dim + 1>
      flux(const std::array<Number, dim + 3> &u, const int d) const
      {
        std::array<Number, dim + 1> f;
        f.fill(0.);
        f[0] = u[dim + 2] * u[1 + d];
        f[1 + d] = u[dim + 1] * u[0];
        return f;
      }

      template <typename Number>
      Number
      wave_speed(const std::array<Number, dim + 3> &u, const Tensor<1, dim, Number> &) const
      {
        return std::sqrt(u[dim + 1] * u[dim + 2]);
      }
    };

    /** The same with the pressure and the velocity as unknowns, and a product in place of the flux.
     */
    template <int dim>
    struct TwoMediaByProduct : TwoMedia<dim>
    {
      template <typename Number>
      std::array<Number, dim + 1>
      flux(const std::array<Number, dim + 3> &, int) const
      {
        std::array<Number, dim + 1> f;
        f.fill(0.);
        return f;
      }

      template <typename Number>
      std::array<Number, dim + 1>
      product(const std::array<Number, dim + 3> &u,
              const std::array<Number, dim + 1> &change,
              const int d) const
      {
        std::array<Number, dim + 1> f = flux(u, d);
        f[0] = u[dim + 1] * change[1 + d];
        f[1 + d] = u[dim + 2] * change[0];
        return f;
      }
    };

    /** Both coefficients are 1 @p where that formula holds. */
    template <int dim, template <int> class Sound = TwoMedia>
    Summary
    solve_in_media(const std::string &where,
                   const std::string &stiffness,
                   const std::string &lightness,
                   const CaseFile &file)
    {
      const std::string start = "if(" + where + ", 1, ";
      return solve(with_law(
        file, make_equation<dim>(Sound<dim>(), {make_expression<dim>(start + stiffness + "); " +
                                                                     start + lightness + ")"),
                                                true})));
    }

    /** A round vessel with this pressure, at rest. Its second medium has the stiffness 100. */
    CaseFile
    vessel_at_rest(const std::string &where, const std::string &pressure, const Changes &changes)
    {
      return changed(
        from_entries({"Mesh/Lower corner=-1.1, -1.1", "Mesh/Upper corner=1.1, 1.1",
                      "Mesh/Cells=12, 12",
                      "Initial condition/State=" + pressure + "/if(" + where + ", 1, 100); 0; 0",
                      "Boundary 1/Shape=sphere(0.01, 0.02, 1)", "Boundary 1/Fluid side=inside",
                      "Boundary 1/Condition=wall", "Time/End time=0.1", "Output/Probes=-0.5, 0.1"}),
        changes);
    }

    double
    largest_momentum(const Summary &summary)
    {
      return std::max({summary.maximum.at("u_1"), -summary.minimum.at("u_1"),
                       summary.maximum.at("u_2"), -summary.minimum.at("u_2")});
    }
  } // namespace

  TEST(Media, SoundIsReflectedByTheRatioOfImpedances)
  {
    // The impedance rises tenfold, or in the last pair as from air to water.
    for (const std::string place : {"0", "0.0031"})
      for (const auto &[stiffness, lightness] :
           {std::pair("10", "0.1"), {"100", "1"}, {"1", "0.01"}, {"15000", "0.00125"}})
        {
          const std::string pulse = "exp(-100*(x + 0.5)^2)";
          const CaseFile file = from_entries(
            {"Dimension=1", "Mesh/Lower corner=-1", "Mesh/Upper corner=1", "Mesh/Cells=400",
             "Initial condition/State=" + pulse + "*(x < 0); " + pulse, "Boundary 1/Sides=x-, x+",
             "Boundary 1/Condition=outflow", "Time/End time=1",
             "Output/Probes=2*" + place + " - 0.5"});
          const double impedance = std::sqrt(std::stod(stiffness) / std::stod(lightness));
          for (const auto solve_it : {solve_in_media<1>, solve_in_media<1, TwoMediaByProduct>})
            EXPECT_NEAR(
              solve_it("x < " + place, stiffness, lightness, file).probes[0].values.at("u_0") *
                (impedance + 1) / (impedance - 1),
              1, 0.005)
              << place << ' ' << stiffness;
        }
  }

  TEST(Media, AUniformPressureStaysAtRest)
  {
    Random random(1);
    const std::string slanted =
      "x + " + std::to_string(random(-1, 1)) + "*y < " + std::to_string(random(-0.3, 0.3));
    for (const std::string &where : {slanted, std::string("x < 0"), std::string("x + y < 0"),
                                     std::string("(x - 0.7)^2 + y^2 < 0.3")})
      for (const Changes &changes :
           {Changes{},
            {"Region 1/Shape=sphere(0.2, 0.6, 0.4)", "Region 1/Cell size=0.1"},
            {"Boundary 1/Condition=outflow"},
            {"Boundary 1/Shape=box(-2, -0.7, 2, 0.8)", "Boundary 2/Sides=x-, x+",
             "Boundary 2/Condition=periodic"},
            {"Boundary 1/Shape=box(-0.9, -2, 0.85, 2)", "Boundary 2/Sides=y-, y+",
             "Boundary 2/Condition=outflow"}})
        EXPECT_LT(largest_momentum(
                    solve_in_media<2>(where, "100", "0.1", vessel_at_rest(where, "1", changes))),
                  1e-10)
          << where << ' ' << (changes.empty() ? "" : changes.back());
  }

  TEST(Media, SoundInAVesselKeepsItsTotalAndItsBounds)
  {
    // The second medium is a thousand times as dense.
    const std::string where = "x + 0.3*y < 0.13";
    for (const Changes &changes : {Changes{}, {"Refinement/Flow cell=0.1"}})
      {
        const Summary summary = solve_in_media<2>(
          where, "100", "0.001",
          changed(vessel_at_rest(where, "(1 + 0.01*exp(-10*((x + 0.5)^2 + y^2)))", changes),
                  {"Time/End time=2"}));
        EXPECT_NEAR(summary.final_totals.at("u_0") / summary.initial_totals.at("u_0"), 1, 1e-12);
        EXPECT_NEAR(summary.maximum.at("u_0"), 1, 0.01);
        EXPECT_NEAR(summary.minimum.at("u_0"), 0.01, 1e-4);

        const Summary by_product = solve_in_media<2, TwoMediaByProduct>(
          where, "100", "0.001",
          changed(
            vessel_at_rest(where, "1", changes),
            {"Initial condition/State=exp(-10*((x + 0.5)^2 + y^2)); 0; 0", "Time/End time=2"}));
        // Both are the same sound, but for its size.
        EXPECT_NEAR(by_product.probes[0].values.at("u_0"),
                    100 * (summary.probes[0].values.at("u_0") - 1), 0.005);
      }
  }
} // namespace wilw::tests
