#ifndef wilw_source_boundary_unions_union_diffusion_h
#define wilw_source_boundary_unions_union_diffusion_h

#include "boundary/conditions/moving_points.h"
#include "boundary/conditions/viscous_boundary.h"
#include "mesh/cut/unions.h"
#include "union_batches.h"

namespace wilw::internal
{
  // "Unions" in doc/method/viscosity.md. For each polynomial v of a union, its pieces and its cut
  // faces add
  //
  //   -int_pieces G(u, grad u) . grad v - int_faces (viscous flux) v + int_faces G(u, jump n) .
  //   grad v.
  //
  // On a wet face the last term has half of the jump. The staircase has no viscous terms.

  /** The viscous part of UnionTerms, for the batch that those have in hand. */
  template <int dim>
  class UnionDiffusion
  {
    using Batches = UnionBatches<dim>;
    using Batch = typename Batches::Batch;
    using Run = typename Batches::Run;

  public:
    /** Keeps references. */
    UnionDiffusion(const ActiveMesh<dim> &mesh,
                   const Equation<dim> &equation,
                   const std::vector<BoundaryCondition<dim>> &conditions,
                   const Unions<dim> &unions,
                   const Batches &plan,
                   unsigned int degree);

    void begin_stage(double time);

    /** The unions in these @p slots of the halo have the coefficients @p powers. */
    void begin_batch(const Batch &batch, const Lanes &slots, const Simd *powers);

    /** The same for those beyond the wet faces of a @p run. */
    void take_neighbors(const Run &run, const Lanes &slots, const Simd *powers);

    /** The @p state that the conditions give in this stage, in the lanes of the @p mask at point @p
     * q of a @p run. */
    void take_state(const Run &run, unsigned int q, const LaneState &state, const Simd &mask);

    /** At the points of a volume. Returns the hoop stresses, if there are any. */
    const Simd *subtract_from_volume(const Run &run, const Simd *states, Simd *fluxes);

    /** In 3D, the volume terms from the polynomial through G at the cell's Gauss points. They are
     * added to the @p integrals against the Legendre modes. */
    void add_smooth_part(const Simd *values, Simd *integrals);

    /** These three add to the @p fluxes through the areas, and the symmetric term to the @p
     * moments. The neighbor has the points at these @p places. */
    void add_wet_faces(const Run &run,
                       const Simd *places,
                       const std::array<const Simd *, 2> &states,
                       Simd *fluxes,
                       Simd *moments);

    void add_boundary(const Run &run, const Simd *states, Simd *fluxes, Simd *moments);

    /** A body has @p carried the points to these @p places, which have the @p states. Returns the
     * fluxes per area. */
    const Simd *add_body(const Run &run,
                         const std::optional<CarriedPoints<dim>> *carried,
                         const Simd *places,
                         const Simd *states,
                         Simd *moments);

  private:
    struct Side
    {
      /** By direction and component, the coefficients of the powers in the gradient. */
      std::vector<Simd> slopes;

      /** See Unions::penalties. */
      Simd penalties;
    };

    void set_side(const Simd &scales, const Lanes &slots, const Simd *powers, Side &side) const;

    void
    evaluate_gradients(const Side &side, const Simd *places, unsigned int n, Simd *result) const;

    /** Null in planar flow. */
    const Simd *radii_of(const Run &run);

    /** The length of each area, with each coordinate over the cell's size, times (k + 1)^2. */
    Simd reach(const Run &run, unsigned int q) const;

    /** Leaves the results in the `boundary`. */
    void compute_boundary(const Run &run,
                          const Simd *data,
                          const Simd *places,
                          const Simd *states,
                          const Simd *normals,
                          Simd *moments);

    void add_symmetric_term(const Run &run, const Simd *states, const Simd *jumps, Simd *moments);

    const ActiveMesh<dim> &mesh;
    const Equation<dim> &equation;
    const Diffusion<dim> &diffusion;
    const Unions<dim> &unions;
    const Batches &plan;
    const unsigned int n_components, degree, n_terms;
    ViscousBoundary<dim> boundary;
    double stage_time = 0;

    /** For each run on a boundary, where its data start in the boundary's table. */
    std::vector<std::size_t> starts;

    /** For each slot of the halo. */
    std::vector<double> penalties;

    /** The derivative of one term along a direction, in a coarsest cell, has so much of a lower
     * one. */
    struct Slope
    {
      unsigned int direction, term, lower;
      double factor;
    };
    std::vector<Slope> of_powers, of_modes;

    // Of the batch in hand.
    const Batch *batch = nullptr;
    Side own, neighbor;
    std::vector<Simd> gradients, results, integrated;
    std::array<Simd, Batches::longest_run> inverse_radii;
  };
} // namespace wilw::internal

#endif
