#ifndef wilw_source_boundary_data_face_points_h
#define wilw_source_boundary_data_face_points_h

#include "boundary/conditions/boundary_point.h"
#include "mesh/cell_halo.h"
#include "mesh/media.h"

namespace wilw::internal
{
  /** The Gauss points of the mesh's boundary faces, face after face. */
  template <int dim>
  struct FacePoints
  {
    /** Collective. Step 1 of "WILW" in doc/method/wilw.md. @p union_cells is sorted. */
    FacePoints(const ActiveMesh<dim> &mesh,
               const Media<dim> &media,
               const std::vector<BoundaryCondition<dim>> &conditions,
               unsigned int n_points_1d,
               const std::vector<unsigned int> &union_cells);

    const typename ActiveMesh<dim>::BoundaryFace &
    face_of(const unsigned int point) const
    {
      return mesh.boundary_faces()[point / n_per_face];
    }

    /** Of the cells that WILW serves. */
    const CartesianGrid<dim> &
    wilw_grid() const
    {
      return mesh.levels.grid(wilw_level);
    }

    const ActiveMesh<dim> &mesh;
    unsigned int wilw_level = 0;
    const unsigned int n_points_1d, n_per_face;
    std::vector<BoundaryPoint<dim>> points;

    /** The cells that the faces' exterior states read. A fit adds those of its stencil. */
    HaloCells cells;

    /** For each face, the slot of its cell. */
    std::vector<unsigned int> slots;
  };

  /** Points of the faces that have one kind of condition, with one in each SIMD lane. */
  struct FaceBlock
  {
    /** The lanes that are not filled repeat a point of another. */
    Lanes points;
    PointBlock filled;
    Condition condition;
  };
} // namespace wilw::internal

#endif
