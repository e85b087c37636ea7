#ifndef wilw_source_boundary_ilw_face_jumps_h
#define wilw_source_boundary_ilw_face_jumps_h

#include "boundary/data/face_states.h"
#include "exterior_state.h"

#include <map>

namespace wilw::internal
{
  /**
   * Computes BoundaryFaceOperator::jumps(), which OFDG and OEDG read. The jump of the value is that
   * to the boundary's. A derivative jumps to that of the fit, times the guard's share; where there
   * is no fit it does not jump.
   */
  template <int dim>
  class FaceJumps
  {
  public:
    FaceJumps(const FacePoints<dim> &faces,
              const std::vector<ReturnPath> &paths,
              const CellHalo<dim> &halo,
              const std::vector<PatchValues> &patches,
              const unsigned int n_components,
              const unsigned int degree)
      : faces(faces)
      , paths(paths)
      , halo(halo)
      , patches(patches)
      , n_components(n_components)
    {
      const GaussBasis basis(degree);
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        {
          const auto points = GaussRule<dim>(faces.n_points_1d, face_no).points;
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

    /** Keeps what compute() needs of a block. */
    void
    note(const FaceBlock &block, const WilwOutput &output)
    {
      notes.resize(faces.points.size());
      for_each_lane(filled_lanes(block.filled), [&](const unsigned int lane) {
        Note &own = notes[block.points[lane]];
        own.smoothness = output.smoothness[lane];
        own.series.resize(output.has_inflow[lane] != 0 ? faces.points[block.points[lane]].n_data :
                                                         0);
        for (unsigned int m = 0; m < own.series.size(); ++m)
          own.series[m] = output.series[m].in_lane(lane);
      });
    }

    void
    compute(const FaceTraces<dim> &traces, const FaceStates<dim> &states)
    {
      const std::size_t n_entries = entries[0].size();
      values.resize(faces.slots.size() * n_components * n_entries);
      for (std::size_t face = 0; face < faces.slots.size(); ++face)
        for (std::size_t i = 0; i < n_entries; ++i)
          {
            Entry &entry = entries[faces.mesh.boundary_faces()[face].face_no][i];
            const unsigned int point = face * faces.n_per_face + entry.nearest_point;
            State jump;
            if (entry.derivative == Index<dim>{})
              jump = states.values[point] - traces.values[point];
            else if (paths[point].patch && notes[point].smoothness > 0)
              jump = notes[point].smoothness *
                     (outer_derivative(entry, point) -
                      combine(entry.on_cell, halo.values(faces.slots[face]), n_components));
            for (unsigned int c = 0; c < n_components; ++c)
              values[(face * n_components + c) * n_entries + i] = jump[c];
          }
    }

    std::vector<double> values;

  private:
    /** Of a WilwOutput in one lane. The series is empty unless a wave enters in 1D. */
    struct Note
    {
      double smoothness = 0;
      std::vector<State> series;
    };

    struct Entry
    {
      Index<dim> derivative;
      Tensor<1, dim> vertex;
      unsigned int nearest_point;
      std::vector<double> on_cell;

      /** By the degree of the fit. */
      std::map<unsigned int, std::vector<double>> on_fit;
    };

    State
    outer_derivative(Entry &entry, const unsigned int point) const
    {
      const PatchValues &patch = patches[*paths[point].patch];
      if (const std::vector<State> &series = notes[point].series; !series.empty())
        return paths[point].line_values[1 + entry.derivative[0]].evaluate(patch, series.data(),
                                                                          series.size());
      std::vector<double> &on_fit = entry.on_fit[patch.degree];
      if (on_fit.empty())
        on_fit = fit_basis<dim>(patch.degree, entry.vertex, entry.derivative);
      return patch.apply(on_fit.data());
    }

    const FacePoints<dim> &faces;
    const std::vector<ReturnPath> &paths;
    const CellHalo<dim> &halo;
    const std::vector<PatchValues> &patches;
    const unsigned int n_components;
    std::array<std::vector<Entry>, 2 * dim> entries;
    std::vector<Note> notes;
  };
} // namespace wilw::internal

#endif
