#ifndef wilw_source_operator_medium_jumps_h
#define wilw_source_operator_medium_jumps_h

#include <wilw/base/polynomials.h>

#include "cell_diffusion.h"

namespace wilw::internal
{
  /**
   * The flux at faces on or beside which a system's coefficients jump; see "Coefficients that jump"
   * in doc/laws.md. The state jumps there too, but its flux does not. So each side extends the
   * fluxes at its own Gauss points to the face. Their difference is split into waves, those that go
   * down in the medium below and the others in the medium above, as Bale, LeVeque and others do.
   */
  template <int dim>
  class MediumJumps
  {
  public:
    MediumJumps(const Equation<dim> &equation, unsigned int degree);

    /** Looks at one of the @p points of a block of faces, which are by node and lane, between cells
     * of this @p width. */
    void survey(const CartesianGrid<dim> &grid,
                unsigned int block,
                unsigned int direction,
                unsigned int number,
                const Point<dim> &point,
                double width);

    /** Overwrites the @p fluxes of those points at which that has found a jump. */
    void
    correct(const unsigned int block,
            const unsigned int direction,
            const Sides &cells,
            Simd *fluxes) const
    {
      if (block < lines.size())
        for (const Line &line : lines[block])
          set_flux(line, direction, cells, fluxes);
    }

  private:
    /** The Gauss points on either side of a point of a face. */
    struct Line
    {
      unsigned int face_node, lane;
      std::array<std::vector<State>, 2> media;
    };

    void set_flux(const Line &line, unsigned int direction, const Sides &cells, Simd *fluxes) const;

    const Equation<dim> &equation;
    const GaussBasis basis;

    /** For the cell below and the one above, what each Gauss point gives the face. */
    std::array<std::vector<double>, 2> weights;

    /** By block. */
    std::vector<std::vector<Line>> lines;
  };
} // namespace wilw::internal

#endif
