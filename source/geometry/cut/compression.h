#ifndef wilw_source_geometry_cut_compression_h
#define wilw_source_geometry_cut_compression_h

#include "cut_cell.h"

// Each function keeps a few of a rule's points, with positive weights that give the same moments.
// So the cost of a stage does not depend on how many edges or facets a cell has.
namespace wilw::internal
{
  /**
   * For a region in 2D, or for a part of a face in 3D. The moments are those of Q^order. The
   * corrections are worked into the weights.
   */
  template <int dim>
  void compress_flat(FluidPart<dim> &part, unsigned int order);

  /** Each point keeps its normal, and the moments include the normals. A rule with few points stays
   * as it is. */
  template <int dim>
  void compress_surface(std::vector<SurfacePoint<dim>> &surface, unsigned int degree);
} // namespace wilw::internal

#endif
