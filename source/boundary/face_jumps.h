#ifndef wilw_source_boundary_face_jumps_h
#define wilw_source_boundary_face_jumps_h

#include "exterior_state.h"

#include <map>

namespace wilw::internal
{
  /** Computes BoundaryFaceOperator::jumps(). */
  template <int dim>
  class FaceJumps
  {
  public:
    FaceJumps(const unsigned int n_components,
              const unsigned int degree,
              const unsigned int n_points_1d)
      : n_components(n_components)
    {
      const GaussBasis basis(degree);
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        {
          const auto points = GaussRule<dim>(n_points_1d, face_no).points;
          for (const Index<dim> &derivative : face_derivatives<dim>(degree, face_no / 2))
            for (const Index<dim> &corner : index_cube<dim>(0, 1))
              if (corner[face_no / 2] == static_cast<int>(face_no % 2))
                {
                  const Tensor<1, dim> vertex =
                    to_tensor<dim>(corner) - 0.5 * to_tensor<dim>(uniform_index<dim>(1));
                  const auto nearest = std::min_element(
                    points.begin(), points.end(), [&](const auto &a, const auto &b) {
                      return (a - vertex).norm() < (b - vertex).norm();
                    });
                  entries[face_no].push_back({derivative,
                                              vertex,
                                              static_cast<unsigned int>(nearest - points.begin()),
                                              basis.values<dim>(vertex, derivative),
                                              {}});
                }
        }
    }

    /** For each face. */
    unsigned int
    size() const
    {
      return n_components * entries[0].size();
    }

    /** The first three arrays hold the points of one face. */
    void
    compute(const Node<dim> *nodes,
            const State *traces,
            const Exterior *exteriors,
            const unsigned int face_no,
            const double *cell,
            const std::vector<PatchValues> &patches,
            double *jumps)
    {
      for (Entry &entry : entries[face_no])
        {
          const Node<dim> &node = nodes[entry.nearest_point];
          const Exterior &exterior = exteriors[entry.nearest_point];
          State jump;
          if (entry.derivative == Index<dim>{})
            jump = exterior.value - traces[entry.nearest_point];
          else if (exterior.smoothness > 0)
            {
              const PatchValues &patch = patches[*node.patch];
              std::vector<double> &on_fit = entry.on_fit[patch.degree];
              if (on_fit.empty())
                on_fit = fit_basis<dim>(patch.degree, entry.vertex, entry.derivative);
              jump = dim == 1 && exterior.has_inflow ?
                       exterior.line_value(patch, node.line_values[1 + entry.derivative[0]],
                                           node.n_data) :
                       patch.apply(on_fit.data());
              jump = exterior.smoothness * (jump - combine(entry.on_cell, cell, n_components));
            }
          for (unsigned int c = 0; c < n_components; ++c)
            jumps[c * entries[face_no].size()] = jump[c];
          ++jumps;
        }
    }

  private:
    struct Entry
    {
      Index<dim> derivative;
      Tensor<1, dim> vertex;
      unsigned int nearest_point;
      std::vector<double> on_cell;

      /** By the degree of the fit. */
      std::map<unsigned int, std::vector<double>> on_fit;
    };

    const unsigned int n_components;
    std::array<std::vector<Entry>, 2 * dim> entries;
  };
} // namespace wilw::internal

#endif
