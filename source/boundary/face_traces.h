#ifndef wilw_source_boundary_face_traces_h
#define wilw_source_boundary_face_traces_h

#include <wilw/base/polynomials.h>

#include "extrapolation.h"
#include "mesh/cell_halo.h"

namespace wilw::internal
{
  /** The solution at the nodes of the boundary faces. */
  template <int dim>
  class FaceTraces
  {
  public:
    FaceTraces(const ActiveMesh<dim> &mesh,
               const Extrapolation<dim> &extrapolation,
               const CellHalo<dim> &halo,
               const unsigned int n_components,
               const unsigned int degree,
               const unsigned int n_points_1d)
      : n_points(Utilities::pow(n_points_1d, dim - 1))
      , values(extrapolation.nodes.size())
      , n_components(n_components)
      , n_nodes(Utilities::pow(degree + 1, dim))
    {
      for (unsigned int face = 0; face < mesh.boundary_faces().size(); ++face)
        faces.emplace_back(mesh.boundary_faces()[face].face_no,
                           &halo.values(extrapolation.face_slots[face]));

      const GaussBasis basis(degree);
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        for (Tensor<1, dim> point : GaussRule<dim>(n_points_1d, face_no).points)
          {
            at_point.push_back(sparse(basis.values(point)));
            std::vector<double> mean(n_nodes);
            for (unsigned int q = 0; q <= degree; ++q)
              {
                point[face_no / 2] = basis.rule.points[q][0];
                const std::vector<double> shapes = basis.values(point);
                for (unsigned int i = 0; i < n_nodes; ++i)
                  mean[i] += basis.rule.weights[q] * shapes[i];
              }
            along_line.push_back(sparse(mean));
          }
    }

    /** From the halo. */
    void
    update()
    {
      State *value = values.data();
      for (const auto &[face_no, cell] : faces)
        for (unsigned int q = 0; q < n_points; ++q)
          apply(at_point[face_no * n_points + q], *cell, *value++);
    }

    /** See Interior::line_mean. */
    State
    line_mean(const unsigned int node) const
    {
      const auto &[face_no, cell] = faces[node / n_points];
      State mean;
      apply(along_line[face_no * n_points + node % n_points], *cell, mean);
      return mean;
    }

    /** On each face. */
    const unsigned int n_points;

    std::vector<State> values;

  private:
    using Weights = std::vector<std::pair<unsigned int, double>>;

    /** Where the face's points are the cell's, only one line of nodes counts. */
    static Weights
    sparse(const std::vector<double> &weights)
    {
      Weights result;
      for (unsigned int i = 0; i < weights.size(); ++i)
        if (std::abs(weights[i]) > 1e-13)
          result.emplace_back(i, weights[i]);
      return result;
    }

    void
    apply(const Weights &weights, const double *cell, State &result) const
    {
      for (unsigned int c = 0; c < n_components; ++c, cell += n_nodes)
        {
          // Differences keep a uniform state exactly.
          const double base = cell[weights[0].first];
          double sum = 0;
          for (auto term = weights.begin() + 1; term != weights.end(); ++term)
            sum += term->second * (cell[term->first] - base);
          result[c] = base + sum;
        }
    }

    const unsigned int n_components, n_nodes;

    /** The number of each face in its cell, and that cell's values. */
    std::vector<std::pair<unsigned int, const double *const *>> faces;

    /** For each face of a cell and each of its points. */
    std::vector<Weights> at_point, along_line;
  };
} // namespace wilw::internal

#endif
