#ifndef wilw_mesh_refinement_h
#define wilw_mesh_refinement_h

#include <wilw/mesh/cartesian_grid.h>

#include <deal.II/base/function.h>

#include <memory>

namespace wilw
{
  /**
   * Where a Problem's grid is to be finer; see doc/refinement.md. Cells are halved until their
   * longest side is at most the size asked for.
   */
  template <int dim>
  struct Refinement
  {
    /** If set, the geometry decides: curves and gaps are resolved down to this size, and sharp
     * edges have it. */
    std::optional<double> smallest_cell;

    /** The largest cells on a boundary, by its name. */
    std::map<std::string, double> cell_sizes;

    /** The cells that reach into a shape, which is negative inside. */
    struct Region
    {
      std::shared_ptr<const Function<dim>> shape;
      double cell_size;

      /** If it is set, only the cells on the boundary with this number count. */
      std::optional<unsigned int> boundary = {};
    };
    std::vector<Region> regions;

    /** If set, the mesh follows the flow down to this size, and so changes between steps. */
    std::optional<double> flow_cell;

    /** It is then refined where a cell leaves more than this share of the flow unresolved. */
    double tolerance = 0.01;

    /// @cond INTERNAL
    /** A checkpoint's Levels::split_cells(), to be used in place of what the rest would give. */
    std::optional<std::vector<CellNumber>> stored_split;
    /// @endcond

    bool
    empty() const
    {
      return !smallest_cell && !flow_cell && cell_sizes.empty() && regions.empty();
    }
  };
} // namespace wilw

#endif
