#include <deal.II/base/utilities.h>

#include "boundary/ilw/fits/patch_moments.h"
#include "boundary/ilw/scheme_constants.h"
#include "support.h"

#include <deque>
#include <numeric>
#include <random>

namespace wilw::tests
{
  using namespace internal;

  namespace
  {
    /** One component's Legendre modes on cell after cell. */
    template <int dim>
    std::vector<double>
    modes_of(const std::vector<const double *const *> &cells,
             const unsigned int k,
             const unsigned int component)
    {
      const GaussRule<dim> gauss(k + 1);
      std::vector<double> modes;
      for (const Index<dim> &mode : index_cube<dim>(0, k))
        for (unsigned int q = 0; q < gauss.points.size(); ++q)
          modes.push_back(gauss.weights[q] * tensor_product<dim>(legendre, mode, gauss.points[q]));

      const std::size_t n = gauss.points.size();
      std::vector<double> result;
      for (const double *const *cell : cells)
        for (std::size_t i = 0; i < n; ++i)
          result.push_back(
            std::inner_product(&modes[i * n], &modes[i * n] + n, *cell + component * n, 0.));
      return result;
    }

    /** Overlapping patches of noise below a plane, with holes; one in each lane. */
    template <int dim>
    void
    expect_the_dense_fit(const unsigned int k,
                         const Condition condition,
                         std::mt19937 &random,
                         const BoundarySettings &settings = {})
    {
      const unsigned int n_components = 1 + random() % max_components;
      SCOPED_TRACE(testing::Message()
                   << dim << "D, degree " << k << ", " << n_components << " components");
      const PatchFitRule rule = patch_scheme(settings, dim, k, condition, 1, false).fit;
      const auto factors = std::make_shared<FitFactors>(rule, k);
      std::uniform_real_distribution<double> noise(1, 2);

      std::map<Index<dim>, std::vector<double>> values;
      std::map<Index<dim>, const double *> places;
      for (const Index<dim> &index : index_cube<dim>(-2, 14))
        if (index[0] + 2 * index[dim - 1] <= 24 && random() % 20 > 0)
          {
            values[index].resize(n_components * Utilities::pow(k + 1, dim));
            std::generate(values[index].begin(), values[index].end(),
                          [&] { return noise(random); });
            places[index] = values[index].data();
          }

      constexpr unsigned int lanes = Simd::size();
      const unsigned int size = index_simplex<dim>(rule.degree).size(),
                         stride = n_components * size + max_components;
      std::vector<double> moments(lanes * stride);
      std::deque<NormalEquations<dim>> equations;
      typename NormalEquations<dim>::Batch batch;
      std::vector<typename PatchMoments<dim>::Patch> patches;
      for (unsigned int lane = 0; lane < lanes; ++lane)
        {
          Index<dim> center;
          for (int d = 0; d < dim; ++d)
            center[d] = 5 + d + random() % 2;
          std::vector<Index<dim>> offsets;
          std::vector<const double *const *> cells;
          for (const Index<dim> &offset : index_cube<dim>(-factors->reach, factors->reach))
            if (const auto place = places.find(shifted<dim>(center, offset)); place != places.end())
              {
                offsets.push_back(offset);
                cells.push_back(&place->second);
              }
          batch[lane] = &equations.emplace_back(factors, offsets);
          ASSERT_TRUE(batch[lane]->is_determined());
          patches.push_back({batch[lane], cells, center, &moments[lane * stride]});
        }

      PatchMoments<dim>(patches, n_components).update();
      std::vector<Simd> right(stride), coefficients(stride);
      load_lanes(
        stride, [&](const unsigned int lane) { return patches[lane].result; }, right.data());
      NormalEquations<dim>::solve(batch, batch, n_components, right.data(), coefficients.data());

      const unsigned int lane = random() % lanes;
      PatchFitRule to_the_corners = rule;
      to_the_corners.radius *= 2;
      const PatchFit<dim> dense(to_the_corners, k, Space::tensor_product, batch[lane]->offsets);
      for (unsigned int c = 0; c < n_components; ++c)
        {
          const std::vector<double> modes = modes_of<dim>(patches[lane].cells, k, c);
          for (unsigned int j = 0; j < size; ++j)
            EXPECT_NEAR(
              coefficients[j * n_components + c][lane] +
                (j == 0 ? right[n_components * size + c][lane] : 0),
              std::inner_product(modes.begin(), modes.end(), dense.weights[j].begin(), 0.), 1e-10);
        }
    }
  } // namespace

  TEST(Fits, SharedSumsGiveTheLeastSquaresFit)
  {
    std::mt19937 random(7);
    for (const Condition condition : {Condition::state, Condition::wall})
      for (unsigned int k = 1; k <= highest_degree(3); ++k)
        {
          expect_the_dense_fit<2>(k, condition, random);
          expect_the_dense_fit<3>(k, condition, random);
        }
    expect_the_dense_fit<2>(max_degree, Condition::state, random);
  }

  TEST(Fits, SoTheyDoForAChosenFit)
  {
    std::mt19937 random(8);
    BoundarySettings settings;
    for (unsigned int k = 1; k <= 4; ++k)
      for (settings.fit.degree = 1; settings.fit.degree <= max_fit_degree; ++*settings.fit.degree)
        {
          settings.fit.radius = 4 + random() % 3;
          settings.fit.falloff = 4 + random() % 5;
          settings.fit.ridge = random() % 3;
          expect_the_dense_fit<2>(k, Condition::state, random, settings);
        }
  }

  TEST(Fits, AChosenDegreeSetsTheOrder)
  {
    const auto order = [](const std::string &fit) {
      return order_of(example("vortex_disk", {degree(3), "Discretization/Fit degree=" + fit}),
                      {16, 32});
    };
    EXPECT_LT(order("1"), 3);
    EXPECT_GT(order("4"), 3.7);
    expect_warning(solve(example("vortex_disk", {"n=12", "Discretization/Fit radius=5"})), {"fit"});
    expect_message(refusal(example("vortex_disk", {"Discretization/Fit degree=7"})),
                   {"from 1 to 6"});
  }
} // namespace wilw::tests
