#include "batches.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    class FacePlanner
    {
    public:
      FacePlanner(const ActiveMesh<dim> &mesh,
                  const std::vector<unsigned int> &first_dofs,
                  Batches<dim> &batches)
        : mesh(mesh)
        , first_dofs(first_dofs)
        , batches(batches)
        , places(batches.places)
      {
        places.assign(first_dofs.size(), none);
        for_each_cell([&](const unsigned int b, const unsigned int lane, const unsigned int cell) {
          places[cell] = b * simd_lanes + lane;
        });
      }

      /** Adds the face batches, and returns how many cell batches a result must outlast in each
       * direction. */
      std::array<unsigned int, dim>
      add_face_batches(const Boundary<dim> &boundary)
      {
        std::array<unsigned int, dim> lifetimes = {};
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          {
            // Of boundary faces and of inner ones, the place after the last.
            std::array<unsigned int, 2> next = {};
            for_each_cell([&](const unsigned int b, const unsigned int lane,
                              const unsigned int cell) {
              const std::optional<unsigned int> other = neighbor(cell, face_no);
              if (is_in_cell_loop(cell, face_no, other))
                {
                  if (face_no % 2)
                    lifetimes[face_no / 2] =
                      std::max(lifetimes[face_no / 2], places[*other] / simd_lanes - b);
                  return;
                }
              if (!other && is_between_levels(cell, face_no))
                return;
              // A face between two ranks is computed by both, which saves sending its flux.
              unsigned int &place = next[other.has_value()];
              if (place % simd_lanes == 0)
                {
                  place = batches.faces.size() * simd_lanes;
                  batches.faces.push_back(
                    {face_no / 2, {}, other ? std::nullopt : std::make_optional(face_no % 2), {}});
                }
              FaceBatch &faces = batches.faces[place / simd_lanes];
              faces.face_no = face_no;
              set_from(place % simd_lanes, faces.cells, cell);
              set_from(place % simd_lanes, faces.dofs[1 - face_no % 2], first_dofs[cell]);
              set_from(place % simd_lanes, faces.dofs[face_no % 2],
                       first_dofs[other.value_or(cell)]);
              set_from(place % simd_lanes, faces.boundary_faces,
                       other ? 0 : boundary.face_index(cell, face_no));
              batches.cells[b].faces[face_no][lane] = place++;
            });
          }
        return lifetimes;
      }

      /** Each rank that has one of a mortar's cells computes all of it. */
      void
      add_mortars()
      {
        constexpr unsigned int n_parts = MortarBatch<dim>::n_parts;
        unsigned int lane = 0;
        for (const auto &face : mesh.level_faces())
          {
            if (batches.mortars.empty() || ++lane == simd_lanes ||
                batches.mortars.back().face_no != face.face_no)
              {
                lane = 0;
                batches.mortars.push_back({face.face_no, batches.n_blocks, {}, {}, {}, {}});
                batches.n_blocks += n_parts + 1;
              }
            MortarBatch<dim> &batch = batches.mortars.back();
            const auto connect = [&](const unsigned int cell, const unsigned int face_no,
                                     const unsigned int block) {
              if (places[cell] != none)
                batches.cells[places[cell] / simd_lanes].faces[face_no][places[cell] % simd_lanes] =
                  (batch.first_block + block) * simd_lanes + lane;
            };
            set_from(lane, batch.coarse_dofs, first_dofs[face.coarse]);
            set_from(lane, batch.widenings, mesh.widening(face.coarse));
            connect(face.coarse, face.face_no, n_parts);
            for (unsigned int part = 0; part < n_parts; ++part)
              {
                set_from(lane, batch.fine_dofs[part], first_dofs[face.fine[part]]);
                set_from(lane, batch.fine_cells[part], face.fine[part]);
                connect(face.fine[part], face.face_no ^ 1U, part);
              }
          }
      }

      void
      add_own_faces(const int d, const unsigned int n_blocks)
      {
        const auto block = [&](const unsigned int b) { return batches.n_blocks + b % n_blocks; };
        for_each_cell([&](const unsigned int b, const unsigned int lane, const unsigned int cell) {
          typename CellBatch<dim>::Above &above = batches.cells[b].above[d];
          const std::optional<unsigned int> other = neighbor(cell, 2 * d + 1);
          const bool is_own = is_in_cell_loop(cell, 2 * d + 1, other);
          above.block = block(b);
          above.are_all_own = is_own && (lane == 0 || above.are_all_own);
          set_from(lane, above.dofs, first_dofs[is_own ? *other : cell]);
          if (is_own)
            batches.cells[b].faces[2 * d + 1][lane] =
              batches.cells[places[*other] / simd_lanes].faces[2 * d][places[*other] % simd_lanes] =
                block(b) * simd_lanes + lane;
        });
        for (CellBatch<dim> &batch : batches.cells)
          for (const int side : {0, 1})
            std::fill(batch.faces[2 * d + side].begin() + batch.n_filled,
                      batch.faces[2 * d + side].end(), batch.faces[2 * d + side][0]);
        batches.n_blocks += n_blocks;
      }

    private:
      static constexpr unsigned int none = numbers::invalid_unsigned_int;

      template <typename Work>
      void
      for_each_cell(const Work &work) const
      {
        for (unsigned int b = 0; b < batches.cells.size(); ++b)
          for (unsigned int lane = 0; lane < batches.cells[b].n_filled; ++lane)
            work(b, lane, batches.cells[b].cells[lane]);
      }

      std::optional<unsigned int>
      neighbor(const unsigned int cell, const unsigned int face_no) const
      {
        const auto number = mesh.levels.number(mesh.place(cell).neighbor(face_no));
        return number ? mesh.find(*number) : std::nullopt;
      }

      /** For a face that has no neighbor of its own level. */
      bool
      is_between_levels(const unsigned int cell, const unsigned int face_no) const
      {
        using Face = typename ActiveMesh<dim>::BoundaryFace;
        return !std::binary_search(mesh.boundary_faces().begin(), mesh.boundary_faces().end(),
                                   Face{cell, face_no, {}});
      }

      /** Whether both cells are this rank's, and the lower one does not come later. */
      bool
      is_in_cell_loop(const unsigned int cell,
                      const unsigned int face_no,
                      const std::optional<unsigned int> other) const
      {
        return other && places[*other] != none &&
               places[face_no % 2 ? cell : *other] / simd_lanes <=
                 places[face_no % 2 ? *other : cell] / simd_lanes;
      }

      const ActiveMesh<dim> &mesh;
      const std::vector<unsigned int> &first_dofs;
      Batches<dim> &batches;
      std::vector<unsigned int> &places;
    };

  } // namespace

  template <int dim>
  void
  plan_faces(const bool keeps_faces,
             const ActiveMesh<dim> &mesh,
             const std::vector<unsigned int> &first_dofs,
             const Boundary<dim> &boundary,
             Batches<dim> &batches)
  {
    FacePlanner<dim> planner(mesh, first_dofs, batches);
    const std::array<unsigned int, dim> lifetimes = planner.add_face_batches(boundary);
    batches.n_blocks = batches.faces.size();
    planner.add_mortars();
    for (int d = 0; d < dim; ++d)
      planner.add_own_faces(d, keeps_faces ? batches.cells.size() : lifetimes[d] + 1);
    batches.scales.resize(mesh.is_refined() ? batches.cells.size() : 0);
    for (unsigned int b = 0; b < batches.scales.size(); ++b)
      for (unsigned int lane = 0; lane < batches.cells[b].n_filled; ++lane)
        set_from(lane, batches.scales[b], 1U << mesh.level(batches.cells[b].cells[lane]));
  }

  template <int dim>
  void
  cover_batches(const ActiveMesh<dim> &mesh,
                const std::vector<unsigned int> &first_dofs,
                Batches<dim> &batches)
  {
    for (const auto &[b, batch] : std::exchange(batches.uncovered, {}))
      batches.cells[b] = batch;
    for (CellBatch<dim> &batch : batches.cells)
      {
        batch.covered = 0;
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          batch.covered |= static_cast<unsigned int>(mesh.is_covered(batch.cells[lane])) << lane;
      }

    batches.faces_to_bodies.clear();
    std::array<unsigned int, 2 *dim> next = {};
    for (const auto &face : mesh.faces_to_bodies())
      {
        unsigned int &place = next[face.face_no];
        if (place % simd_lanes == 0)
          {
            place = batches.faces_to_bodies.size() * simd_lanes;
            batches.faces_to_bodies.push_back({face.face_no / 2, {}, face.face_no % 2, {}});
          }
        set_from(place % simd_lanes, batches.faces_to_bodies[place / simd_lanes].dofs[0],
                 first_dofs[face.cell]);

        CellBatch<dim> &batch = batches.cells[batches.places[face.cell] / simd_lanes];
        batches.uncovered.emplace(batches.places[face.cell] / simd_lanes, batch);
        batch.above[face.face_no / 2].are_all_own &= face.face_no % 2 == 0;
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          if (batch.cells[lane] == face.cell)
            batch.faces[face.face_no][lane] = batches.n_blocks * simd_lanes + place;
        ++place;
      }
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(cover_batches<(dim)>) cover_batches<(dim)>;                                    \
  template decltype(plan_faces<(dim)>) plan_faces<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
