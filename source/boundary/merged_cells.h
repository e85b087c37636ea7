#ifndef wilw_source_boundary_merged_cells_h
#define wilw_source_boundary_merged_cells_h

#include "euler_lanes.h"
#include "exterior_state.h"
#include "merged_mass.h"
#include "mesh/cell_halo.h"
#include "point_basis.h"

namespace wilw::internal
{
  /**
   * The conservative treatment: plain DG on the union of a boundary cell and
   * its attachment. The caller's operator does the cell itself, with its own
   * trace as the exterior state on the staircase. This class takes that flux
   * out again, adds the rest of the union, and changes the mass matrix.
   *
   * In 3D the attachment has too many points for that. There the flux is the polynomial through the
   * cell's own Gauss points, as it is inside the cell. Integrating by parts then leaves its
   * divergence, which needs no quadrature, and terms on the surface.
   *
   * Cells are numbered by their place among the merged ones, and given by their
   * values at the Gauss points.
   */
  template <int dim>
  class MergedCells
  {
  public:
    /** Collective. Keeps references to the attachments. */
    MergedCells(const ActiveMesh<dim> &mesh,
                const DoFHandler<dim, dim> &dof_handler,
                const Equation<dim> &equation,
                const Source<dim> &source,
                const std::vector<BoundaryCondition<dim>> &conditions,
                const std::vector<const Attachment<dim> *> &attachments,
                const BoundarySettings &settings);

    /** Collective. Computes the added terms for a stage's solution. */
    void update(const ArrayView<const double> &solution, const Stage &stage);

    /** From the time derivative of the cell alone to that of the union. */
    void correct(unsigned int merged, double *derivative) const;

    /** From the L2 projection of @p state on the cell alone to that on the
     * union. */
    void project(unsigned int merged,
                 const std::function<State(const Point<dim> &)> &state,
                 double *values) const;

    /** Shrinks towards the mean until the state is admissible all over the
     * attachment. */
    void limit(unsigned int merged, double *values) const;

    const MergedMass<dim> &
    mass(unsigned int merged) const
    {
      return cells[merged].mass;
    }

    /** The share of the uncut grid's time step that is stable on this rank. */
    double time_step_factor = 1;

    /** Its first slots are the merged cells. */
    std::unique_ptr<CellHalo<dim>> halo;
    std::unique_ptr<BoundaryData<dim>> data;

  private:
    struct Neighbor
    {
      unsigned int slot, n_points;
      PointBasis<dim> basis;
    };

    /** A block of the surface that has points of the boundary. */
    struct BoundaryBlock
    {
      unsigned int block;
      Tensor<1, dim, Simd> normal;

      /** 2 where the momentum is mirrored, else 0. */
      Simd reflection;

      /** For the other points of the boundary. */
      std::array<std::optional<unsigned int>, Simd::size()> nodes;
    };

    struct Cell
    {
      const Attachment<dim> *attachment;
      MergedMass<dim> mass;

      /** The surface has the neighbors' points, then the boundary's, then the
       * staircase's. */
      PointBasis<dim> volume, surface;
      std::vector<Neighbor> neighbors;
      std::vector<BoundaryBlock> boundary;

      /** Per cell volume. The staircase's areas are negated. */
      std::vector<Simd> weights, areas;

      /** The added integrals against the shape functions, and their sums. */
      std::vector<double> integrals;
      State totals;

      /** In 3D, the source less the flux's divergence at the Gauss points. */
      std::vector<double> smooth_part;
    };

    void add_cell(const Attachment<dim> &attachment,
                  const std::vector<BoundaryCondition<dim>> &conditions,
                  const BoundarySettings &settings,
                  const std::function<unsigned int(const Index<dim> &)> &slot);
    void add_boundary_point(Cell &cell,
                            unsigned int q,
                            const SurfacePoint<dim> &point,
                            Condition condition);
    void bound_time_step(const Cell &cell, std::vector<SurfacePoint<dim>> outline);
    State mean(const Cell &cell, const double *values) const;
    void limit_speeds(unsigned int merged, const State &mean, double *values) const;

    /** Reads the states that add_volume_terms() has left. */
    void add_source(Cell &cell);

    void add_volume_terms(unsigned int merged, const double *values, const double *base_flux);
    void add_smooth_part(unsigned int merged, const double *values);
    void set_open_states(const Cell &cell, const BoundaryBlock &block, const double *values);
    void add_surface_terms(unsigned int merged, const double *values, const double *base_flux);
    void set_outer_states(const Cell &cell, const double *values);

    const ActiveMesh<dim> &mesh;
    const Equation<dim> &equation;
    const Source<dim> &source;
    const unsigned int n_components, degree;
    const GaussBasis basis;
    const GaussRule<dim> gauss;
    const Space space;
    const ExteriorState<dim> exterior_state;
    std::optional<EulerLanes<dim>> euler_lanes;

    /** Of each shape function of a line, at each Gauss point. */
    std::array<std::array<double, max_degree + 1>, max_degree + 1> derivatives = {};
    std::vector<Cell> cells;

    /** The points of the boundary that are no plain walls. */
    std::vector<Node<dim>> nodes;

    /** A block for each cell. */
    CoefficientTable<dim> volume_media, surface_media;

    PointData<dim> point_data;
    Exterior exterior;
    mutable std::vector<Simd> inner, outer, fluxes, own_fluxes, sums;
  };
} // namespace wilw::internal

#endif
