#ifndef wilw_source_mesh_refinement_criteria_h
#define wilw_source_mesh_refinement_criteria_h

#include <wilw/geometry/domain.h>
#include <wilw/mesh/levels.h>
#include <wilw/mesh/refinement.h>

namespace wilw::internal
{
  /** Unless the user says otherwise, a body is at least so many cells long. */
  constexpr double cells_per_body = 32;

  /** The first level whose cells are at most of this @p size. Throws an InputError that names @p
   * what if there is none. */
  template <int dim>
  unsigned int level_for(const Levels<dim> &levels, double size, const std::string &what);

  /** Which cells a Refinement asks to split; see "From the geometry" in doc/refinement.md. The
   * answers depend on the cell alone, so the mesh is the same on any number of ranks. */
  template <int dim>
  class Criteria
  {
  public:
    /** Throws an InputError for a size that cannot be. */
    Criteria(const Levels<dim> &levels,
             const Domain<dim> &domain,
             const Refinement<dim> &refinement);

    /** If the cell is to be split: how many layers of its neighbors are too. */
    std::optional<int> layers_to_split(const GridCell<dim> &cell) const;

    /** How many of the final cells one sample in this @p leaf stands for. In the sum over many
     * leaves that estimates what the regions and the boundaries' cell sizes ask for. */
    double foreseen_cells(const GridCell<dim> &leaf) const;

    /** Whether a boundary may pass through the cell or along its faces. */
    bool touches(unsigned int boundary, const GridCell<dim> &cell) const;

    /** The finest level that is asked for. */
    unsigned int depth = 0;

  private:
    /** Whether the cell is too large for a curve, an edge or a gap in or next to it. */
    bool misses_a_feature(const GridCell<dim> &cell) const;

    const Levels<dim> &levels;
    const Domain<dim> &domain;
    const Domain<dim> inverted;

    /** That of curves, edges and gaps, and the least on each boundary. */
    unsigned int feature_level = 0;
    std::vector<unsigned int> boundary_levels;

    /** Each is the solid of its domain. */
    std::vector<std::tuple<Domain<dim>, unsigned int, std::optional<unsigned int>>> regions;
  };
} // namespace wilw::internal

#endif
