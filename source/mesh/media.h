#ifndef wilw_source_mesh_media_h
#define wilw_source_mesh_media_h

#include <wilw/equations/equation.h>
#include <wilw/mesh/levels.h>

namespace wilw::internal
{
  /**
   * Where a cell reads a system's coefficients that may jump; see "Coefficients that jump" in
   * doc/laws.md. The state jumps with them, which no polynomial can do. So a cell, with its union,
   * has only the medium of its middle, and jumps move to its faces. A point beyond a jump is drawn
   * back towards the middle, until it is just short of it. The initial and the boundary data must
   * be read at the same points.
   */
  template <int dim>
  class Media
  {
  public:
    Media(const Equation<dim> &equation, const Levels<dim> &levels);

    /** The point that stands for the one with these @p local coordinates. */
    Point<dim> point(const GridCell<dim> &cell, const Tensor<1, dim> &local) const;

    /** Whether that is another. */
    bool is_beyond(const GridCell<dim> &cell, const Tensor<1, dim> &local) const;

    /** Equation::coefficients_at() that point. */
    State at(const GridCell<dim> &cell, const Tensor<1, dim> &local, double time = 0) const;

    /** As far as its corners and the middles of its faces and edges show. */
    bool has_jump(const GridCell<dim> &cell) const;

    /** The coefficients of a @p cell and of an @p other at a point where they meet, unless both
     * read the same. */
    std::optional<std::array<State, 2>> between(const GridCell<dim> &cell,
                                                const GridCell<dim> &other,
                                                const Tensor<1, dim> &local) const;

    /** If not, all points stand for themselves. */
    const bool may_jump;

  private:
    Tensor<1, dim> own_side(const GridCell<dim> &cell, Tensor<1, dim> local) const;

    /** The point just short of a jump on the way from @p near to @p far, if there is one. */
    std::optional<Tensor<1, dim>>
    short_of_jump(const GridCell<dim> &cell, Tensor<1, dim> near, Tensor<1, dim> far) const;

    State true_medium(const GridCell<dim> &cell, const Tensor<1, dim> &local) const;

    const Equation<dim> &equation;
    const Levels<dim> &levels;
  };

  /**
   * What the first of two @p states loses through an @p area, and what the second gains. Each has
   * its own coefficients. Waves run into both media, and leave states between which [F] + B [u] =
   * 0, with the mean B of the two. Without a product, this is the splitting of Bale, LeVeque and
   * others. It is empty without a full set of waves.
   */
  template <int dim>
  std::optional<std::array<State, 2>> fluxes_between_media(const Equation<dim> &equation,
                                                           const std::array<State, 2> &states,
                                                           const Tensor<1, dim> &area);
} // namespace wilw::internal

#endif
