#ifndef wilw_source_boundary_data_face_traces_h
#define wilw_source_boundary_data_face_traces_h

#include <wilw/base/polynomials.h>

#include "base/huge_pages.h"
#include "boundary/conditions/all_conditions.h"
#include "equations/coefficient_table.h"
#include "face_points.h"
#include "mesh/media.h"

namespace wilw::internal
{
  /** The solution, and the equation's coefficients, at the FacePoints. */
  template <int dim>
  class FaceTraces
  {
  public:
    FaceTraces(const FacePoints<dim> &points,
               const CellHalo<dim> &halo,
               const Equation<dim> &equation,
               const unsigned int degree)
      : n_points(points.n_per_face)
      , values(points.points.size())
      , media(equation)
      , n_components(equation.n_components)
      , n_nodes(Utilities::pow(degree + 1, dim))
      , has_media(equation.n_coefficients > 0)
    {
      const ActiveMesh<dim> &mesh = points.mesh;
      const unsigned int n_points_1d = points.n_points_1d;
      for (const auto &face : mesh.boundary_faces())
        {
          faces.emplace_back(face.face_no, &halo.values(points.slots[faces.size()]));
          if (!has_media)
            continue;
          std::vector<Point<dim>> places;
          for (const Tensor<1, dim> &local : GaussRule<dim>(n_points_1d, face.face_no).points)
            places.push_back(Media<dim>(equation, mesh.levels).point(mesh.place(face.cell), local));
          media.add_block(places);
        }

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
    update(const double time)
    {
      media.set_time(time);
      // The usual numbers of weights are known to the compiler.
      const std::size_t count = at_point[0].size();
      if (count > max_degree + 1)
        evaluate(count);
      else
        with_constant<2, max_degree + 1>(count, [this](auto constant) { evaluate(constant); });
    }

    /** Sets all of @p interior but its geometry. Its medium lasts until the next call. */
    void
    gather(const FaceBlock &block, Interior<dim> &interior)
    {
      interior.condition = block.condition;
      interior.active = filled_lanes(block.filled);
      load_lanes(max_components, &values[0][0], block.points, max_components,
                 interior.trace.data());
      if (block.condition == Condition::outflow ||
          (is_wall(block.condition) && !interior.is_on_boundary))
        {
          std::array<State, Simd::size()> means;
          for (unsigned int lane = 0; lane < Simd::size(); ++lane)
            {
              const unsigned int point = block.points[lane];
              const auto &[face_no, cell] = faces[point / n_points];
              const Weights &weights = along_line[face_no * n_points + point % n_points];
              apply(weights.data(), weights.size(), *cell, means[lane]);
            }
          load_lanes(
            max_components, [&](const unsigned int lane) { return &means[lane][0]; },
            interior.line_mean.data());
        }
      for (unsigned int lane = 0; lane < Simd::size() && has_media; ++lane)
        medium.set_lane(lane,
                        media.at(block.points[lane] / n_points, block.points[lane] % n_points));
      interior.medium = has_media ? &medium : nullptr;
    }

    /** On each face. */
    const unsigned int n_points;

    HugePageVector<State> values;

    /** A block for each face. */
    CoefficientTable<dim> media;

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
    evaluate(const Count count)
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
    const bool has_media;
    LaneState medium = {};

    /** The number of each face in its cell, and that cell's values. */
    std::vector<std::pair<unsigned int, const double *const *>> faces;

    /** For each face of a cell and each of its points. */
    std::vector<Weights> at_point, along_line;
  };
} // namespace wilw::internal

#endif
