#ifndef wilw_source_equations_passengers_h
#define wilw_source_equations_passengers_h

#include <wilw/equations/built_in.h>

#include "base/range.h"

namespace wilw::internal
{
  /**
   * A fluid, the `carrier`, with further unknowns that take no part in its waves: tracers, and then
   * the height of a river's bed. A tracer's unknown is its share times the density. It goes with
   * the carrier's own flux of mass, from upwind, so its share keeps its bounds. See
   * doc/method/water.md for the bed.
   */
  template <int dim>
  class Passengers final : public Equation<dim>
  {
  public:
    Passengers(const std::shared_ptr<const Equation<dim>> &carrier,
               const std::vector<std::string> &tracers,
               const Riverbed<dim> &riverbed);

    using Equation<dim>::wave_speeds, Equation<dim>::positive_quantities;

    void fluxes(unsigned int n, const double *states, double *result) const override;
    void wave_speeds(unsigned int n, const double *states, double *result) const override;
    void positive_quantities(unsigned int n, const double *states, double *result) const override;
    void numerical_fluxes(NumericalFlux kind,
                          unsigned int direction,
                          double global_speed,
                          unsigned int n,
                          const double *lower,
                          const double *upper,
                          double *result) const override;
    void surface_fluxes(unsigned int n,
                        const double *inner,
                        const double *outer,
                        const double *areas,
                        double *result) const override;
    bool offers(NumericalFlux kind) const override;
    State to_conserved(const State &primitive) const override;
    State to_primitive(const State &state) const override;
    Waves waves(const State &state, const Tensor<1, dim> &unit_normal) const override;
    State flux_derivative(const State &state,
                          const Tensor<1, dim> &direction,
                          const State &change) const override;
    State flux_coefficient(const std::vector<State> &series,
                           const Tensor<1, dim> &direction) const override;
    State primitive_coefficient(const std::vector<State> &series) const override;
    std::array<State, max_components> damping_variables(const State &lower,
                                                        const State &upper,
                                                        unsigned int direction) const override;
    State magnitudes(const State &absolute_values) const override;

    /** Widens the @p range by the tracers' shares in a @p state. */
    void
    widen_shares(StateRange &range, const State &state) const
    {
      for (unsigned int c = first_tracer; c < end_of_tracers; ++c)
        if (const double share = state[c] / state[0]; std::isfinite(share))
          {
            range.lowest[c] = std::min(range.lowest[c], share);
            range.highest[c] = std::max(range.highest[c], share);
          }
    }

    const std::shared_ptr<const Equation<dim>> carrier;

    /** The bed, if there is one, is the component `end_of_tracers`. */
    const unsigned int first_tracer, end_of_tracers;
    const Riverbed<dim> riverbed;

  private:
    /** The Taylor coefficients of the shares. */
    std::vector<State> shares_of(const std::vector<State> &series) const;
  };

  /** Sets the rows from @p first up to @p end of the @p fluxes at @p n points from that of the
   * mass. */
  void carry_upwind(unsigned int first,
                    unsigned int end,
                    unsigned int n,
                    const double *inner,
                    const double *outer,
                    double *fluxes);

  /** Null if the equation has none. */
  template <int dim>
  const Passengers<dim> *
  passengers_of(const Equation<dim> &equation)
  {
    return dynamic_cast<const Passengers<dim> *>(&equation);
  }

  /** The equation without its passengers. */
  template <int dim>
  const Equation<dim> &
  carrier_of(const Equation<dim> &equation)
  {
    const Passengers<dim> *const passengers = passengers_of(equation);
    return passengers != nullptr ? *passengers->carrier : equation;
  }

  /** Null unless it is water over a bed, which is then its last component. */
  template <int dim>
  const Riverbed<dim> *
  riverbed_of(const Equation<dim> &equation)
  {
    const Passengers<dim> *const passengers = passengers_of(equation);
    return passengers != nullptr && passengers->riverbed.height ? &passengers->riverbed : nullptr;
  }
} // namespace wilw::internal

#endif
