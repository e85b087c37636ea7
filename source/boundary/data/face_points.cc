#include "face_points.h"

#include <wilw/base/collective.h>

#include <deal.II/base/utilities.h>

namespace wilw::internal
{
  namespace
  {
    /** The weights of a Gauss rule divide a line into parts, each of which holds its point. */
    template <int dim>
    void
    set_part(const ActiveMesh<dim> &mesh,
             const typename ActiveMesh<dim>::BoundaryFace &face,
             const GaussRule<1> &line,
             BoundaryPoint<dim> &point)
    {
      Tensor<1, dim> center = point.point;
      for (int d = 0; d < dim; ++d)
        if (d != static_cast<int>(face.face_no / 2))
          {
            double start = -0.5;
            unsigned int i = 0;
            while (start + line.weights[i] < point.point[d])
              start += line.weights[i++];
            center[d] = start + line.weights[i] / 2;
            point.part_size[d] = line.weights[i] * mesh.grid_of(face.cell).cell_size[d];
          }
      point.part_center = mesh.point(face.cell, center);
    }
  } // namespace

  template <int dim>
  FacePoints<dim>::FacePoints(const ActiveMesh<dim> &mesh,
                              const Media<dim> &media,
                              const std::vector<BoundaryCondition<dim>> &conditions,
                              const unsigned int n_points_1d,
                              const std::vector<unsigned int> &union_cells)
    : mesh(mesh)
    , n_points_1d(n_points_1d)
    , n_per_face(Utilities::pow(n_points_1d, dim - 1))
  {
    std::vector<GaussRule<dim>> rules;
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      rules.emplace_back(n_points_1d, face_no);
    const GaussRule<1> line(n_points_1d);
    points.reserve(mesh.boundary_faces().size() * n_per_face);

    collectively(mesh.communicator, [&] {
      for (const auto &face : mesh.boundary_faces())
        {
          slots.push_back(cells.slot(mesh.number(face.cell)));
          if (!face.side_boundary &&
              std::binary_search(union_cells.begin(), union_cells.end(), face.cell))
            {
              for (unsigned int q = 0; q < n_per_face; ++q)
                points.emplace_back().is_internal = true;
              continue;
            }
          if (!face.side_boundary)
            wilw_level = mesh.level(face.cell);
          const GaussRule<dim> &rule = rules[face.face_no];
          const auto feet = mesh.foot_points(face, rule.points);
          const bool has_jump = face.side_boundary && media.has_jump(mesh.place(face.cell));
          for (unsigned int q = 0; q < n_per_face; ++q)
            {
              const Tensor<1, dim> normal = schur_product(feet[q].normal, mesh.grid.cell_size);
              points.push_back({rule.points[q], feet[q], conditions[feet[q].boundary].kind, false,
                                orthonormal_frame(normal / normal.norm())});
              // A mean over a part of the face would mix the data of two media.
              if (has_jump)
                points.back().foot.point = media.point(mesh.place(face.cell), rule.points[q]);
              else if (face.side_boundary)
                set_part(mesh, face, line, points.back());
            }
        }
    });
  }

#define INSTANTIATE(dim) template struct FacePoints<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
