#ifndef wilw_equations_diffusion_from_law_h
#define wilw_equations_diffusion_from_law_h

#include <wilw/equations/diffusion.h>
#include <wilw/equations/law_members.h>
#include <wilw/equations/pointwise.h>

#include <memory>
#include <optional>

namespace wilw::internal
{
  /** Implements Diffusion with the pointwise formulas of a Law. */
  template <int dim, typename LawType>
  class DiffusionFromLaw final : public Diffusion<dim>
  {
    static constexpr unsigned int size = LawType::n_components,
                                  n_inputs = size + LawType::n_coefficients;

  public:
    explicit DiffusionFromLaw(const LawType &law)
      : law(law)
    {
    }

    void
    fluxes(const unsigned int n,
           const double *states,
           const double *gradients,
           const double *,
           double *result) const override
    {
      for_each_number(n, [=, law = law](auto number, const unsigned int i) {
        using Number = decltype(number);
        const auto u = load_point<Number, n_inputs>(states + i, n);
        const auto slopes = load_point<Number, dim * size>(gradients + i, n);
        std::array<Tensor<1, dim, Number>, size> gradient;
#pragma GCC unroll 24
        for (unsigned int j = 0; j < dim * size; ++j)
          gradient[j % size][j / size] = slopes[j];
#pragma GCC unroll 3
        for (int d = 0; d < dim; ++d)
          store_point(law.viscous_flux(u, gradient, d), result + d * size * n + i, n);
      });
    }

    void
    diffusivities(const unsigned int n, const double *states, double *result) const override
    {
      for_each_number(n, [=, law = law](auto number, const unsigned int i) {
        using Number = decltype(number);
        const Number own = law.diffusivity(load_point<Number, n_inputs>(states + i, n));
        store_point(std::array{own}, result + i, n);
      });
    }

    bool
    sticks() const override
    {
      return has_wall_state<LawType>;
    }

    void
    wall_states([[maybe_unused]] const unsigned int n,
                [[maybe_unused]] const double *states,
                [[maybe_unused]] const double *velocities,
                [[maybe_unused]] const double *temperatures,
                [[maybe_unused]] double *result) const override
    {
      if constexpr (has_wall_state<LawType>)
        for (unsigned int i = 0; i < n; ++i)
          {
            State u;
            Tensor<1, dim> velocity;
            store_point(load_point<double, n_inputs>(states + i, n), &u[0], 1);
            store_point(load_point<double, dim>(velocities + i, n), &velocity[0], 1);
            const State at_wall = law.wall_state(
              u, velocity,
              temperatures[i] > 0 ? std::make_optional(temperatures[i]) : std::nullopt);
            store_point(load_point<double, size>(&at_wall[0], 1), result + i, n);
          }
    }

  private:
    const LawType law;
  };

  /** Null if the law has no `viscous_flux`. */
  template <int dim, typename LawType>
  std::shared_ptr<const Diffusion<dim>>
  diffusion_of([[maybe_unused]] const LawType &law)
  {
    if constexpr (has_viscous_flux<LawType>)
      return std::make_shared<DiffusionFromLaw<dim, LawType>>(law);
    else
      return nullptr;
  }
} // namespace wilw::internal

#endif
