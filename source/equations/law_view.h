#ifndef wilw_source_equations_law_view_h
#define wilw_source_equations_law_view_h

#include <wilw/equations/equation.h>

#include "jacobian/eigensystem.h"

namespace wilw::internal
{
  /**
   * An Equation as the boundary's formulas see it: at a point in each lane of a @p NumberType. They
   * are templates on this view, and GasView has the same members in closed form. Only the
   * `active` lanes have meaningful results.
   *
   * The functions for fluxes, waves and speeds want a state in() its medium.
   */
  template <int dimension, typename NumberType>
  class LawView
  {
  public:
    static constexpr int dim = dimension;
    using Number = NumberType;
    using Vector = Tensor<1, dim, Number>;
    using Values = Components<Number, max_components>;

    /** A number for each wave. */
    using PerWave = Values;
    using Waves = Eigensystem<Number>;

    explicit LawView(const Equation<dim> &equation);

    unsigned int
    n_components() const
    {
      return equation.n_components;
    }

    unsigned int
    n_waves() const
    {
      return equation.n_components;
    }

    unsigned int
    n_positive() const
    {
      return equation.variables.positive.size();
    }

    /** Whether a state alone gives its velocity and its wave speeds, and a jump in that velocity
     * can be a shock. In a linear law it cannot. */
    bool
    has_plain_velocity() const
    {
      return velocity_is_plain;
    }

    /** @p state with the equation's coefficients; @p medium is null if it has none. */
    static Values
    in(const Values *medium, const Values &state)
    {
      return medium ? state + *medium : state;
    }

    // These are Equation's functions of the same names.
    Waves waves(const Values &state, const Vector &normal) const;
    Values
    flux_derivative(const Values &state, const Vector &direction, const Values &change) const;
    Vector wave_speeds(const Values &state) const;
    Values positive_quantities(const Values &state) const;
    Values to_primitive(const Values &state) const;
    Values to_conserved(const Values &primitive) const;
    Values reflect(const Values &state, const Vector &normal) const;

    Values normal_flux(const Values &state, const Vector &normal) const;

    /** The derivative of the primitive variable `pressure` along @p change. */
    Number pressure_change(const Values &state, const Values &change) const;

    const Equation<dim> &equation;

    /** Variables::pressure_component(), if there is one. */
    const unsigned int pressure;

    /** The primitive variable, past the velocity, that stands for the energy; 0 if there is none.
     */
    const unsigned int energy;
    Number active = 1.;

  private:
    /** With state_in(lane) in each active lane. */
    template <typename StateIn>
    Values by_lanes(const StateIn &state_in) const;

    const bool velocity_is_plain;
  };
} // namespace wilw::internal

#endif
