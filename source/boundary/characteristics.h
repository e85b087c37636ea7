#ifndef wilw_source_boundary_characteristics_h
#define wilw_source_boundary_characteristics_h

#include "boundary_data.h"

namespace wilw::internal
{
  /** The extrapolated solution p at a foot point. */
  template <int dim>
  struct PointFit
  {
    /** Taylor coefficients along the normal. */
    std::array<State, max_data> series;
    std::array<State, dim - 1> tangential;
  };

  /** What must be added to p for it to meet the boundary condition. */
  struct Corrections
  {
    std::array<State, max_data> series;

    /** For each incoming wave, how far its derivatives count: 0 to 1. */
    State trust;
  };

  /**
   * The waves at @p trace. A scalar wave counts as incoming also if the jump to
   * @p other moves inwards, so that data can start a flow from rest.
   */
  template <int dim>
  Waves waves_towards(const Equation<dim> &equation,
                      const State &trace,
                      const State &other,
                      const Tensor<1, dim> &normal);

  /**
   * The inverse Lax-Wendroff system at one point. Outgoing waves keep their
   * extrapolated values; each incoming wave gets one condition.
   */
  template <int dim>
  class CharacteristicSystem
  {
  public:
    /** @p as_printed chooses the paper's conditions and its way to treat slow
     * waves. */
    CharacteristicSystem(const Equation<dim> &equation,
                         const Node<dim> &node,
                         const Waves &waves,
                         bool as_printed);

    /** The part of @p change that the incoming waves carry. */
    State incoming_part(const State &change) const;

    /** The correction that makes @p value meet the condition with the given @p
     * data. */
    State value_correction(const State &value, const State &data) const;

    /** Completes @p corrections, whose value is set, with the normal
     * derivatives. */
    void add_derivatives(const PointFit<dim> &fit,
                         const PointData<dim> &data,
                         const Tensor<1, dim> &cell_size,
                         Corrections &corrections) const;

    /** A state that has the prescribed quantities of @p data and the others of
     * @p trace. */
    State prescribed_state(const State &trace, const State &data) const;

    const Waves &waves;

    /** The waves come sorted, so these are the first. */
    unsigned int n_incoming = 0;

  private:
    enum class Given
    {
      characteristics,
      /** The first conserved variables. */
      conserved,
      /** These two are for the sound wave; the other waves as characteristics. */
      normal_momentum,
      pressure
    };

    /** The gradient of condition @p i. */
    State row(unsigned int i, const State &state) const;

    /** How far the last coefficient of the time series @p own misses that of @p
     * given. */
    State residuals(const State *own, const State *given, unsigned int order) const;

    State solve_as_printed(const State &state,
                           const Tensor<1, dim> &direction,
                           unsigned int order,
                           const State &residual,
                           const State &slowness) const;

    const Equation<dim> &equation;
    const Node<dim> &node;
    const bool as_printed;
    Given given = Given::characteristics;
    unsigned int pressure = 0;
  };
} // namespace wilw::internal

#endif
