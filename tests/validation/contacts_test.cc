// A contact drifts with the stream, and leaves its pressure and velocity as they are.

#include "support.h"

namespace wilw::tests
{
  namespace
  {
    void
    expect_quiet_contact(const CaseFile &file, const std::string &label)
    {
      const Summary summary = solve(file);
      std::cout << label << ": pressure error " << summary.errors.at("pressure").linf << '\n';
      EXPECT_LT(summary.errors.at("pressure").linf, 1e-9) << label;
      EXPECT_LT(summary.errors.at("velocity_x").linf, 1e-8) << label;
      EXPECT_EQ(summary.repeated_steps, 0U) << label;
    }

    /** A ball of other gas. In two draws of three, a slanting wall cuts through it. */
    void
    expect_random_contacts(const unsigned int first_seed, const unsigned int count)
    {
      for (unsigned int seed = first_seed; seed < first_seed + count; ++seed)
        {
          Random random(seed);
          const unsigned int k = 1 + seed % max_conservative_degree;
          const int dim = seed % 7 == 0 ? 1 : seed % 7 == 1 && k < 3 ? 3 : 2;
          const double ratio = std::pow(10, random(-3, 3));
          const auto each = [&](const std::array<std::string, 3> &entries, const char *between) {
            std::string text = entries[0];
            for (int d = 1; d < dim; ++d)
              text += between + entries[d];
            return text;
          };
          const std::string cells = dim == 1 ? "60" : dim == 2 && k < 4 ? "20" : "12";
          CaseFile file = from_entries(
            {with("Dimension", dim), degree(k), "Constants=ratio=1, u=1, turn=0, radius=1",
             with("ratio", ratio), with("u", random(0.1, 2)), with("radius", random(0.15, 0.3)),
             with("turn", dim > 1 ? random(-0.6, 0.6) : 0),
             "Mesh/Lower corner=" + each({{"-1", "-1", "-1"}}, ", "),
             "Mesh/Upper corner=" + each({{"1", "1", "1"}}, ", "),
             "Mesh/Cells=" + each({{cells, cells, cells}}, ", "),
             "Exact solution/State=if(" +
               each({{"(x - u*cos(turn)*t)^2", "(y - u*sin(turn)*t)^2", "z^2"}}, " + ") +
               " < radius^2, ratio, 1); " + each({{"u*cos(turn)", "u*sin(turn)", "0"}}, "; ") +
               "; 1",
             "Boundary 1/Sides=" + each({{"x-, x+", "y-, y+", "z-, z+"}}, ", "),
             "Boundary 1/Condition=state",
             with("Time/End time", std::min(0.15, 2 * std::sqrt(ratio)))});
          if (dim > 1 && seed % 3 > 0)
            file
              .set("Boundary 2/Level set=" + to_text(random(-0.1, 0.05)) +
                   " + x*sin(turn) - y*cos(turn)")
              .set("Boundary 2/Condition=wall");
          expect_quiet_contact(file, "seed " + std::to_string(seed) + ", ratio " + to_text(ratio));
        }
    }
  } // namespace

  TEST(Contacts, ADenseDiscAndAHeliumBubble)
  {
    expect_quiet_contact(test_case("dense_gas"), "dense gas");
    expect_quiet_contact(test_case("light_bubble"), "helium");
    expect_quiet_contact(test_case("light_bubble", {degree(2), "n=30"}), "helium at degree 2");
  }

  TEST(Contacts, AFewAtRandom)
  {
    expect_random_contacts(1, 8);
  }

  TEST(Contacts, FiftyAtRandom)
  {
    expect_random_contacts(101, 50);
  }
} // namespace wilw::tests
