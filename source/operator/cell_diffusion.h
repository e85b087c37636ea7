#ifndef wilw_source_operator_cell_diffusion_h
#define wilw_source_operator_cell_diffusion_h

#include "batches.h"

namespace wilw::internal
{
  // "Whole cells" in doc/method/viscosity.md: the symmetric interior penalty method. A face adds
  //
  //   -G(mean u, mean grad u) . n + (k + 1)^2 / (2 h) * diffusivity * (u - u_outside)
  //
  // to its flux. A cell subtracts G(u, grad u + L) from its own, where L lifts half of each face's
  // jump into the cell; that is the symmetric term. A face on the staircase has neither.

  /** For the lower and the upper side of a face. */
  using Sides = std::array<const Simd *, 2>;

  /** The viscous terms of a CellLoop. Its functions are compiled for each degree. */
  template <int dim>
  class CellDiffusion
  {
  public:
    /** Keeps references. Null if the equation has no Diffusion. */
    static std::unique_ptr<CellDiffusion> create(const Boundary<dim> &boundary,
                                                 const Batches<dim> &batches);

    virtual ~CellDiffusion() = default;

    /** The values on both sides of the faces in hand, and the flux that is added to. */
    struct Faces
    {
      Sides cells, traces;
      Simd *fluxes;
    };

    /** Those above a batch of cells. */
    virtual void add_upper(unsigned int b, unsigned int direction, const Faces &faces) = 0;

    /** One of Batches::faces. On a boundary, only the inner side is read. */
    virtual void add_batch(unsigned int b, const Faces &faces) = 0;

    /** The parts must come in their order. */
    virtual void
    add_part(const MortarBatch<dim> &mortar, unsigned int part, const Faces &faces) = 0;

    /** Once all faces of a batch of cells are done. Returns the hoop stresses, if there are any. */
    virtual const Simd *subtract_from_cells(unsigned int b, const Simd *values, Simd *fluxes) = 0;

    virtual void set_time(double time) = 0;

    virtual void take_new_cut() = 0;
  };
} // namespace wilw::internal

#endif
