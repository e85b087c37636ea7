#ifndef wilw_source_geometry_facet_repair_h
#define wilw_source_geometry_facet_repair_h

#include <wilw/geometry/shapes.h>

#include "facet_tree.h"

namespace wilw::internal
{
  inline Point<3>
  to_point(const FacetMesh::Position &x)
  {
    return {x[0], x[1], x[2]};
  }

  inline FacetMesh::Position
  to_position(const Point<3> &x)
  {
    return {{x[0], x[1], x[2]}};
  }

  /** A closed surface, made from loose facets. Neighbors are oriented alike. */
  struct ClosedSurface : FacetMesh
  {
    /** Throws an InputError, with the position, for a hole that is more than one facet. */
    explicit ClosedSurface(const std::vector<Facet> &loose);

    Facet corners(unsigned int facet) const;
    Point<3> center(unsigned int facet) const;

    /** The normal, times twice the area. */
    Tensor<1, 3> area_vector(unsigned int facet) const;

    void flip(unsigned int facet);

    /** The facets of each connected shell. */
    std::vector<std::vector<unsigned int>> shells;

    /** Against the facets as given. */
    std::vector<bool> is_flipped;

    /** What was repaired, apart from flips. */
    std::vector<std::string> repairs;

    /** The facets from this one on fill holes. */
    std::size_t first_added = 0;
  };
} // namespace wilw::internal

#endif
