#ifndef wilw_source_boundary_face_traces_h
#define wilw_source_boundary_face_traces_h

#include <wilw/base/polynomials.h>

#include "base/huge_pages.h"
#include "base/lanes.h"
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

      // All points get as many weights as the one with the most.
      std::size_t most = 0;
      for (const Weights &weights : at_point)
        most = std::max(most, weights.size());
      for (Weights &weights : at_point)
        weights.resize(most);
    }

    /** From the halo. */
    void
    update()
    {
      // The usual numbers of weights are known to the compiler.
      const std::size_t count = at_point[0].size();
      if (count > max_degree + 1)
        update(count);
      else
        with_constant<2, max_degree + 1>(count, [this](auto constant) { update(constant); });
    }

    /** See Interior::line_mean. */
    State
    line_mean(const unsigned int node) const
    {
      const auto &[face_no, cell] = faces[node / n_points];
      State mean;
      const Weights &weights = along_line[face_no * n_points + node % n_points];
      apply(weights.data(), weights.size(), *cell, mean);
      return mean;
    }

    /** On each face. */
    const unsigned int n_points;

    HugePageVector<State> values;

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

    template <typename Count>
    void
    update(const Count count)
    {
      State *value = values.data();
      for (std::size_t face = 0; face < faces.size(); ++face)
        {
          if (const std::size_t soon = face + (dim < 3 ? 8 : 2);
              soon < faces.size() && faces[soon].second != faces[soon - 1].second)
            prefetch(*faces[soon].second, n_components * n_nodes);
          for (unsigned int q = 0; q < n_points; ++q)
            apply(at_point[faces[face].first * n_points + q].data(), count, *faces[face].second,
                  *value++);
        }
    }

    template <typename Count>
    WILW_INLINE void
    apply(const Weights::value_type *__restrict weights,
          const Count count,
          const double *cell,
          State &result) const
    {
      const unsigned int n_weights = count;
      for (unsigned int c = 0; c < n_components; ++c, cell += n_nodes)
        {
          // Differences keep a uniform state exactly.
          const double base = cell[weights[0].first];
          double sum = 0;
#pragma GCC unroll 4
          for (unsigned int i = 1; i < n_weights; ++i)
            sum += weights[i].second * (cell[weights[i].first] - base);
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
