#include <deal.II/lac/full_matrix.h>

#include "equations/eigensystem.h"
#include "support.h"

namespace wilw::tests
{
  namespace
  {
    using LaneSystem = internal::Eigensystem<Simd>;

    /** Whole numbers give repeated and opposite speeds, and some are sparse as a flux's Jacobian
     * is. */
    struct KnownMatrix
    {
      KnownMatrix(const unsigned int n, Random &random)
        : entries(n)
        , units(n)
        , speeds(n)
      {
        const bool is_whole = random(0, 1) < 0.7;
        const double filling = random(0, 1), scale = std::pow(10, random(-3, 3));
        FullMatrix<double> vectors(n), inverse(n), scaled(n);
        for (unsigned int j = 0; j < n; ++j)
          {
            speeds[j] =
              scale * (is_whole ? std::round(random(-2.5, 2.5)) : j + random(0, 0.9) - n / 2.);
            units[j] = std::pow(10, random(-4, 4));
            for (unsigned int i = 0; i < n; ++i)
              {
                vectors(i, j) = i == j ? 1 + 0.5 * n : random(0, 1) < filling ? random(-1, 1) : 0;
                scaled(i, j) = vectors(i, j) * speeds[j];
              }
          }
        inverse.invert(vectors);
        scaled.mmult(entries, inverse);
        std::sort(speeds.begin(), speeds.end());
      }

      /** Without the units. */
      FullMatrix<double> entries;
      std::vector<double> units, speeds;
    };
  } // namespace

  TEST(Equations, AMatrixInEachLaneHasItsKnownWaves)
  {
    Random random(3);
    for (int trial = 0; trial < 4000; ++trial)
      {
        const unsigned int n = 1 + trial % max_components;
        std::vector<KnownMatrix> known;
        LaneSystem::Matrix columns = {};
        for (unsigned int lane = 0; lane < Simd::size(); ++lane)
          {
            const KnownMatrix &matrix = known.emplace_back(n, random);
            for (unsigned int i = 0; i < n * n; ++i)
              columns[i / n][i % n][lane] =
                matrix.entries(i % n, i / n) * matrix.units[i % n] / matrix.units[i / n];
          }
        const LaneSystem system(columns, n);
        for (unsigned int lane = 0; lane < Simd::size(); ++lane)
          {
            const auto &[entries, units, speeds] = known[lane];
            const double tolerance = 1e-10 * std::max(-speeds.front(), speeds.back());
            for (unsigned int i = 0; i < n; ++i)
              {
                ASSERT_NEAR(system.speeds[i][lane], speeds[i], tolerance) << trial;
                for (unsigned int j = 0; j < n; ++j)
                  {
                    double identity = 0, entry = 0;
                    for (unsigned int wave = 0; wave < n; ++wave)
                      {
                        const double part = system.right[wave][i][lane] *
                                            system.left[wave][j][lane] * units[j] / units[i];
                        identity += part;
                        entry += system.speeds[wave][lane] * part;
                      }
                    ASSERT_NEAR(identity, i == j, 1e-8) << trial;
                    ASSERT_NEAR(entry, entries(i, j), 100 * tolerance) << trial;
                  }
              }
          }
      }
  }

  TEST(Equations, OnlyTheLaneWithComplexWavesHasNoSpeeds)
  {
    // The cyclic shift of three has the cube roots of 1 as its eigenvalues; with its transpose
    // added, -1, -1 and 2.
    LaneSystem::Matrix columns = {};
    for (unsigned int j = 0; j < 3; ++j)
      {
        columns[j][(j + 1) % 3] = columns[j][(j + 2) % 3] = 1.;
        columns[j][(j + 2) % 3][0] = 0;
      }
    const LaneSystem system(columns, 3);
    EXPECT_TRUE(std::isnan(system.speeds[0][0]));
    for (unsigned int lane = 1; lane < Simd::size(); ++lane)
      EXPECT_LT((system.speeds.in_lane(lane) - State({-1, -1, 2})).norm(), 1e-13);
  }
} // namespace wilw::tests
