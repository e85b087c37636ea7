#ifndef wilw_source_output_wall_mesh_h
#define wilw_source_output_wall_mesh_h

#include <wilw/mesh/active_mesh.h>

namespace wilw::internal
{
  /**
   * The walls as polygons that share their corners, or in 2D as segments. Those of flat shapes and
   * of facets are exact. A curved one is followed to second order. They are about half as wide as
   * the cells there. It takes no communication, and is the same on all ranks.
   */
  template <int dim>
  struct WallMesh
  {
    /** Of these @p boundaries. No polygon is made for a cell coarser than this @p level. */
    WallMesh(const ActiveMesh<dim> &mesh,
             const std::vector<unsigned int> &boundaries,
             unsigned int level);

    struct Face
    {
      /** Anticlockwise, as the fluid sees them. */
      std::vector<unsigned int> corners;
      unsigned int boundary;
      Point<dim> center;

      /** It looks out of the fluid, and has length one. */
      Tensor<1, dim> normal;
    };

    std::vector<Point<3>> points;
    std::vector<Face> faces;
  };
} // namespace wilw::internal

#endif
