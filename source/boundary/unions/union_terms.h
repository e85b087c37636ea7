#ifndef wilw_source_boundary_unions_union_terms_h
#define wilw_source_boundary_unions_union_terms_h

#include "base/huge_pages.h"
#include "boundary/conditions/boundary_flux.h"
#include "mesh/cell_halo.h"
#include "mesh/cut/unions.h"
#include "union_diffusion.h"

namespace wilw::internal
{
  // "DG on a union" in doc/method/unions.md; the paper has none. On the union U of a cell and
  // its cut pieces, for each of the cell's polynomials v,
  //
  //   d/dt int_U u v = int_U F(u) . grad v - int_dU F*(u, u_outside) . n v + int_U source v.

  /**
   * What the pieces add to the unions' time derivatives. The caller's operator does a cell itself,
   * with its own trace as the exterior state on the staircase. These terms take that flux out
   * again, and add the rest of the union.
   *
   * In 3D the pieces have too many points for that. There the flux is the polynomial through the
   * cell's own Gauss points, with one more mode along its direction from the cell's faces.
   * Integrating by parts then leaves its divergence, which needs no quadrature, and terms on the
   * surface.
   */
  template <int dim>
  class UnionTerms
  {
  public:
    /** Collective. Keeps references to the sound, the conditions, the unions and the walls. */
    UnionTerms(const ActiveMesh<dim> &mesh,
               const DoFHandler<dim, dim> &dof_handler,
               const SlowSound<dim> &sound,
               const Source<dim> &source,
               const std::vector<BoundaryCondition<dim>> &conditions,
               const Unions<dim> &unions,
               const BoundarySettings &settings,
               const MovingWalls<dim> &walls);

    /** Collective. */
    void update(const ArrayView<const double> &solution, const Stage &stage);

    /** A row for each union, and one for the unfilled lanes. It has each component's integrals
     * against the Legendre modes, and then each one's total. */
    HugePageVector<double> results;

    /** Of the last update(), on this rank: the rates of each cell's ledger, as in Ledgers; and for
     * each boundary that moves, the load about its centre. */
    std::vector<double> ledger_rates;
    std::vector<Load<dim>> body_loads;

    /** For each cell, whether the caller integrates the source over its union. */
    std::vector<bool> leaves_out_source;

  private:
    using Batches = UnionBatches<dim>;
    using Batch = typename Batches::Batch;
    using Run = typename Batches::Run;
    using Kind = typename Batches::Kind;

    template <typename Basis>
    void set_coefficients(const Basis &basis);
    template <typename Basis>
    void add_batch(const Basis &basis, unsigned int batch);
    template <typename Basis>
    void add_volume_terms(const Basis &basis, const Batch &batch, const Run &run);
    template <typename Basis>
    void add_surface_terms(const Basis &basis, const Batch &batch, const Run &run);
    void add_staircase_totals(const Run &run);

    /** Sets the `base_flux` of the batch in hand, and the `gradients` if there are Products. */
    template <typename Basis>
    void begin_fluxes(const Basis &basis);

    /** From @p n @p states to the `own_fluxes`; and with the `gradients`, to the `products`. */
    void set_own_fluxes(unsigned int n, const Simd *states);

    /** In 3D, the source less the flux's divergence, from the Gauss values in `own`. */
    template <typename Basis>
    void add_smooth_part(const Basis &basis, unsigned int batch);

    /** One term of that @p part, from the fluxes at the Gauss points in `own_fluxes`. */
    template <int direction, typename Basis>
    void subtract_flux_derivative(const Basis &basis, const Batch &batch, Simd *part);

    /** The coefficients of the next of UnionBatches::loads. */
    void load_powers(Simd *powers);

    /** At @p n_points states; @p point_at(q, lane) gives the place in the cell. The rates are
     * divided by the Batch::scales. */
    using PointAt = std::function<Tensor<1, dim>(unsigned int, unsigned int)>;
    void evaluate_source(const Batch &batch,
                         unsigned int n_points,
                         const Simd *states,
                         const PointAt &point_at,
                         Simd *rates) const;

    /** From the `inner` states to the `fluxes`. Adds to the ledgers' rates and the loads. */
    void set_moving_fluxes(const Batch &batch, const Run &run);

    /** The same for the boundaries that stand still. */
    void set_boundary_fluxes(const Batch &batch, const Run &run);
    void set_open_states(const Batch &batch, const Run &run, unsigned int q);

    /** Over the union. */
    State mean(unsigned int number);

    const ActiveMesh<dim> &mesh;
    const SlowSound<dim> &sound;
    const Equation<dim> &equation;
    const Source<dim> &source;
    const Unions<dim> &unions;
    const unsigned int n_components, degree;
    const GaussRule<dim> gauss;
    const unsigned int n_dofs;

    /** Of all components. */
    const std::size_t n_powers;
    const BoundaryFlux<dim> boundary_flux;
    const std::vector<BoundaryCondition<dim>> &conditions;
    const MovingWalls<dim> &walls;
    Batches plan;

    /** Null unless the equation has one. */
    const std::unique_ptr<UnionDiffusion<dim>> diffusion;

  public:
    /** Its first slots are the unions. */
    CellHalo<dim> halo;
    BoundaryData<dim> data;

    /** The length of a row of `results`. */
    const std::size_t n_results;

  private:
    /** For each slot of the halo, the coefficients of its powers. */
    HugePageVector<double> coefficients;

    /** Those that have been computed in this stage. */
    std::vector<std::optional<State>> means;

    // Of the batch in hand. All terms are of the flux less that at one node, which keeps a uniform
    // flow.
    std::size_t n_loads = 0;
    std::array<Simd, dim * max_components> base_flux;
    std::vector<Simd> own, own_powers, neighbor, moments, sums, inner, outer, fluxes, own_fluxes;

    /** Empty without Products. The `slopes` are the powers of the gradient. */
    std::vector<Simd> gradients, slopes, products;
    Interior<dim> interior;
    Exterior exterior;
  };
} // namespace wilw::internal

#endif
