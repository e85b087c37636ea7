#ifndef wilw_source_steady_cell_graph_h
#define wilw_source_steady_cell_graph_h

#include <deal.II/base/partitioner.h>

#include "boundary/boundary.h"

namespace wilw::internal
{
  /** The owned cells with their unions, as polygons or polyhedra: what degree 0 needs of a
   * mesh. Cells are numbered by their place among the owned ones, and their neighbors on other
   * ranks come after those. */
  template <int dim>
  struct CellGraph
  {
    /** Collective. */
    explicit CellGraph(const Boundary<dim> &boundary);

    struct Face
    {
      /** The first is owned, and the area points out of it. */
      std::array<unsigned int, 2> cells;
      Tensor<1, dim> area;
      Point<dim> position;

      /** If it is set, there is no second cell. */
      std::optional<unsigned int> boundary;

      /** That of the finer cell. */
      unsigned int level;
    };

    /** Those between cells come first, and then the rest by their kind of condition. */
    std::vector<Face> faces;
    std::size_t n_inner_faces = 0;

    std::vector<double> volumes;

    /** For a vector with the law's components on each cell. */
    std::shared_ptr<const Utilities::MPI::Partitioner> partitioner;
  };
} // namespace wilw::internal

#endif
