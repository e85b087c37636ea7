#ifndef wilw_equations_products_from_law_h
#define wilw_equations_products_from_law_h

#include <wilw/equations/equation.h>
#include <wilw/equations/law_members.h>
#include <wilw/equations/pointwise.h>

namespace wilw::internal
{
  /** Implements Products with the pointwise formulas of a Law. At a face, each side gets half of
   * the integral of B along the straight path between the two states. */
  template <int dim, typename LawType>
  class ProductsFromLaw final : public Products<dim>
  {
    static constexpr unsigned int size = LawType::n_components,
                                  n_inputs = size + LawType::n_coefficients;

  public:
    explicit ProductsFromLaw(const LawType &law)
      : law(law)
    {
    }

    void
    in_cells(const unsigned int n,
             const double *states,
             const double *gradients,
             double *fluxes,
             double *products) const override
    {
      for_each_number(n, [&](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto u = load_point<Number, n_inputs>(states + i, n);
        std::array<Number, size> sum = {};
        for (int d = 0; d < dim; ++d)
          {
            store_point(law.flux(u, d), fluxes + d * size * n + i, n);
            const auto own =
              law.product(u, load_point<Number, size>(gradients + d * size * n + i, n), d);
            for (unsigned int c = 0; c < size; ++c)
              sum[c] += own[c];
          }
        store_point(sum, products + i, n);
      });
    }

    void
    between(const Equation<dim> &equation,
            const unsigned int n,
            const double *inner,
            const double *outer,
            const double *areas,
            double *lost,
            double *gained) const override
    {
      equation.surface_fluxes(n, inner, outer, areas, gained);
      std::copy_n(gained, size * n, lost);
      add_on_boundary(n, inner, outer, areas, lost);
      for (unsigned int i = 0; i < size * n; ++i)
        gained[i] -= lost[i] - gained[i];
    }

    void
    add_on_boundary(const unsigned int n,
                    const double *inner,
                    const double *outer,
                    const double *areas,
                    double *fluxes) const override
    {
      // Gauss' rule with two points is exact for a B of degree 3.
      constexpr std::array<double, 2> places = {{0.21132486540518713, 0.78867513459481287}};
      for_each_number(n, [&](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto a = load_point<Number, n_inputs>(inner + i, n),
                   b = load_point<Number, n_inputs>(outer + i, n);
        const auto area = load_point<Number, dim>(areas + i, n);
        auto sum = load_point<Number, size>(fluxes + i, n), jump = sum;
        for (const double place : places)
          {
            auto u = a;
            for (unsigned int c = 0; c < size; ++c)
              u[c] += place * (jump[c] = b[c] - a[c]);
            for (int d = 0; d < dim; ++d)
              {
                const auto own = law.product(u, jump, d);
                for (unsigned int c = 0; c < size; ++c)
                  sum[c] += 0.25 * area[d] * own[c];
              }
          }
        store_point(sum, fluxes + i, n);
      });
    }

    State
    times(const State &state, const Tensor<1, dim> &area, const State &change) const override
    {
      State sum;
      for (int d = 0; d < dim; ++d)
        {
          const auto own = law.product(load_point<double, n_inputs>(&state[0], 1),
                                       load_point<double, size>(&change[0], 1), d);
          for (unsigned int c = 0; c < size; ++c)
            sum[c] += area[d] * own[c];
        }
      return sum;
    }

  private:
    const LawType law;
  };

  /** Null if the law has no `product`. */
  template <int dim, typename LawType>
  std::shared_ptr<const Products<dim>>
  products_of([[maybe_unused]] const LawType &law)
  {
    if constexpr (has_product<LawType>)
      return std::make_shared<ProductsFromLaw<dim, LawType>>(law);
    else
      return nullptr;
  }
} // namespace wilw::internal

#endif
