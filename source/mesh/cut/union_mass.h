#ifndef wilw_source_mesh_cut_union_mass_h
#define wilw_source_mesh_cut_union_mass_h

#include "cut.h"
#include "union_modes.h"

namespace wilw::internal
{
  /** The mass matrix of a union, per cell volume, in the form that UnionModes takes. The functions
   * here work on one component's Gauss values. */
  template <int dim>
  class UnionMass
  {
  public:
    /** For each level of the modes, and for those outside the space. */
    using Shares = std::array<double, max_conservative_degree + 2>;

    UnionMass(const FluidPart<dim> &cell_union, double widening, unsigned int degree, Space space);

    /** See UnionModes::extend(). The @p values lack the radial weight, and the @p integrals may be
     * null. */
    void extend(const Shares &shares, const double *integrals, double total, double *values) const;

    /** Subtracts from @p target the modes of @p source, each times the share for its level. */
    void damp(const double *shares, const double *source, double *target) const;

    /** The mean over all of it. */
    double mean(const double *values) const;

    /** What slow_for() has found. */
    struct Slowing
    {
      /** What the modes lose of their time derivative. */
      Shares shares = {};

      /** The share of the uncut grid's time step that is then stable. */
      double step_factor = 1;

      /** The same for the step that diffusion allows. */
      double viscous_step_factor = 1;
    };

    /**
     * The time step goes by the trace constant: the largest ratio of a polynomial's square on the
     * surface, which has these @p points and @p weights, to that on the volume. The @p uncut one
     * is that of a whole cell. The modes @p already lose these shares.
     */
    Slowing slow_for(const std::vector<Tensor<1, dim>> &points,
                     const std::vector<double> &weights,
                     double uncut,
                     const Shares &already = {}) const;

    /**
     * The least factor on a whole cell's penalty, but at least 1, with which diffusion cannot gain
     * energy here; see "Unions" in doc/method/viscosity.md. The @p cut points are on the boundary
     * and the wet faces, and the @p regular ones on the cell's faces to whole cells.
     */
    double penalty_factor(const std::vector<SurfacePoint<dim>> &cut,
                          const std::vector<SurfacePoint<dim>> &regular,
                          const Tensor<1, dim> &cell_size) const;

    /** How far a polynomial can leave the range of its Gauss values, as a share of that range,
     * where no coordinate is larger than its entry of @p reach. */
    double overshoot(const Tensor<1, dim> &reach) const;

    /** The weights on the Gauss values that give the mean over all of it. */
    std::vector<double> mean_weights;
    double volume;

    std::vector<double> inverse, factor;

    /** False if the rule's corrections could not be applied in full. */
    bool is_exact = true;

  private:
    double widening;
    unsigned int degree;
    Space space;
  };
} // namespace wilw::internal

#endif
