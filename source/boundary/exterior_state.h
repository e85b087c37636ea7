#ifndef wilw_source_boundary_exterior_state_h
#define wilw_source_boundary_exterior_state_h

#include "characteristics.h"
#include "reconstruction/patch_values.h"

namespace wilw::internal
{
  /** The boundary cell's solution at a Gauss point of a face. */
  template <int dim>
  struct Interior
  {
    Tensor<1, dim> face_normal;
    State trace;

    /** The mean along the face normal through the cell; for outflow and walls only. */
    State line_mean;

    /** The equation's coefficients at the point. */
    State medium;
  };

  struct Exterior
  {
    /** For the numerical flux. */
    State state;

    /** The boundary polynomial's value, before upwinding. */
    State value;

    /** The share of the high-order state that the guard lets through. */
    double smoothness = 0;

    /** Whether any wave enters. Then the boundary polynomial has these Taylor
     * coefficients, less the reference. */
    bool has_inflow = false;
    std::array<State, max_data> series;

    State
    line_value(const PatchValues &patch, const LineValue &line, const unsigned int n_data) const
    {
      State sum = patch.rows[line.row];
      for (unsigned int m = 0; m < n_data; ++m)
        sum += line.lift[m] * series[m];
      return sum;
    }
  };

  /** Turns the fit, the trace and the data at a point into the exterior state.
   */
  template <int dim>
  class ExteriorState
  {
  public:
    ExteriorState(const Equation<dim> &equation,
                  const BoundarySettings &settings,
                  const Tensor<1, dim> &cell_size);

    /** @p patch is null on a side of the box. */
    void compute(const Node<dim> &node,
                 const Interior<dim> &interior,
                 const PointData<dim> &data,
                 const PatchValues *patch,
                 Exterior &result) const;

    /** 1 if @p state is near @p trace, falling to 0 as they differ like the
     * sides of a shock. */
    double nearness(const State &state, const State &trace, double scalar_range) const;

  private:
    void first_order(const Node<dim> &node,
                     const Interior<dim> &interior,
                     const PointData<dim> &data,
                     Exterior &result) const;
    void high_order(const Node<dim> &node,
                    const Interior<dim> &interior,
                    const PointData<dim> &data,
                    const PatchValues &patch,
                    Exterior &result) const;

    /** The waves are those at the state @p about. */
    State upwind(const Interior<dim> &interior, const State &value, const State &about) const;

    /** Whether the stream is supersonic in the last cells, and far from the state at the exit. A
     * fit through that shock can meet the data at the foot point, and the shock would never move.
     */
    bool spans_shock(const Node<dim> &node,
                     const Interior<dim> &interior,
                     const PatchValues &patch,
                     const State &at_foot) const;

    /** What the waves that barely leave take of @p change: see grazing_share(). */
    State grazing_part(const Node<dim> &node,
                       const Interior<dim> &interior,
                       const CharacteristicSystem<dim> &system,
                       const State &change) const;

    const Equation<dim> &equation;
    const bool as_printed, shock_guard, guards_inflow;
    const Tensor<1, dim> cell_size;
  };
} // namespace wilw::internal

#endif
