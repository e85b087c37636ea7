#ifndef wilw_source_geometry_shapes_holes_h
#define wilw_source_geometry_shapes_holes_h

#include "facet_repair.h"
#include "patch.h"

namespace wilw::internal
{
  /**
   * Closes each rim with a fan of facets. A rim outside the @p box, which is the window's cell, is
   * first drawn out along an axis if its fan would enter the box. For one inside that leaves the
   * body in doubt, it throws an InputError with the position. Without a box, any fan will do.
   */
  void close_holes(FacetSurface &surface, const std::optional<Window<3>> &box);
} // namespace wilw::internal

#endif
