#ifndef wilw_source_geometry_shapes_facet_repair_h
#define wilw_source_geometry_shapes_facet_repair_h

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

  /** A surface made from loose facets. Neighbors are oriented alike, as most of them were given. */
  struct FacetSurface : FacetMesh
  {
    explicit FacetSurface(const std::vector<Facet> &loose);

    Facet corners(unsigned int facet) const;
    Point<3> center(unsigned int facet) const;

    /** The normal, times twice the area. */
    Tensor<1, 3> area_vector(unsigned int facet) const;

    void flip(unsigned int facet);

    /** An edge that a further facet must run along to close the surface. */
    struct OpenEdge
    {
      unsigned int from, to;

      /** Of the shell that it bounds. */
      double shell_area;
    };

    std::vector<OpenEdge> open_edges;

    /** For the facets that were given. */
    std::vector<bool> is_flipped;

    /** What was repaired, apart from flips. */
    std::vector<std::string> repairs;
  };
} // namespace wilw::internal

#endif
