#include "wide_matrix_free.h"

#include "batches.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>

namespace wilw::internal
{
  namespace
  {
    /** Lane 0 also fills the lanes that may stay unused. */
    void
    set_from(const unsigned int lane, Lanes &entries, const unsigned int value)
    {
      if (lane == 0)
        entries.fill(value);
      entries[lane] = value;
    }

    /** Completes batches that have their cells. */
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
        , lanes(batches.n_lanes)
        , places(first_dofs.size(), none)
      {
        for_each_cell([&](const unsigned int b, const unsigned int lane, const unsigned int cell) {
          places[cell] = b * lanes + lane;
        });
      }

      /** Adds the face batches, and returns how many cell batches a result must outlast in each
       * direction. */
      std::array<unsigned int, dim>
      add_face_batches(const BoundaryFaceOperator<dim> &boundary)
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
                      std::max(lifetimes[face_no / 2], places[*other] / lanes - b);
                  return;
                }
              // A face between two ranks is computed by both, which saves sending its flux.
              unsigned int &place = next[other.has_value()];
              if (place % lanes == 0)
                {
                  place = batches.faces.size() * lanes;
                  batches.faces.push_back(
                    {face_no / 2, {}, other ? std::nullopt : std::make_optional(face_no % 2), {}});
                }
              FaceBatch &faces = batches.faces[place / lanes];
              set_from(place % lanes, faces.dofs[1 - face_no % 2], first_dofs[cell]);
              set_from(place % lanes, faces.dofs[face_no % 2], first_dofs[other.value_or(cell)]);
              set_from(place % lanes, faces.boundary_faces,
                       other ? 0 : boundary.face_index(cell, face_no));
              batches.cells[b].faces[face_no][lane] = place++;
            });
          }
        return lifetimes;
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
              batches.cells[places[*other] / lanes].faces[2 * d][places[*other] % lanes] =
                block(b) * lanes + lane;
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
        const auto number = mesh.grid.number(mesh.grid.neighbor(mesh.index(cell), face_no));
        return number ? mesh.find(*number) : std::nullopt;
      }

      /** Whether both cells are this rank's, and the lower one does not come later. */
      bool
      is_in_cell_loop(const unsigned int cell,
                      const unsigned int face_no,
                      const std::optional<unsigned int> other) const
      {
        return other && places[*other] != none &&
               places[face_no % 2 ? cell : *other] / lanes <=
                 places[face_no % 2 ? *other : cell] / lanes;
      }

      const ActiveMesh<dim> &mesh;
      const std::vector<unsigned int> &first_dofs;
      Batches<dim> &batches;
      const unsigned int lanes;
      /** For each owned cell, its batch times the lanes, plus its lane. */
      std::vector<unsigned int> places;
    };

    template <int dim, typename Vector>
    class MatrixFreeBatches final : public Batches<dim>
    {
      using Loops = MatrixFree<dim, double, Vector>;
      using Batches<dim>::cells;

    public:
      MatrixFreeBatches(const DoFHandler<dim> &dof_handler,
                        const std::vector<unsigned int> &first_dofs)
      {
        this->n_lanes = Vector::size();
        typename Loops::AdditionalData data;
        data.tasks_parallel_scheme = Loops::AdditionalData::none;
        data.overlap_communication_computation = false;
        data.initialize_mapping = false;
        AffineConstraints<double> constraints;
        constraints.close();
        // Only the batches are wanted. With the solver's own element, MatrixFree would keep two
        // indices for each unknown.
        one_per_cell.reinit(dof_handler.get_triangulation());
        one_per_cell.distribute_dofs(FE_DGQ<dim>(0));
        matrix_free.reinit(MappingQ<dim>(1), one_per_cell, constraints, QGauss<1>(1), data);

        cells.resize(matrix_free.n_cell_batches());
        for (unsigned int batch = 0; batch < cells.size(); ++batch)
          {
            cells[batch].n_filled = matrix_free.n_active_entries_per_cell_batch(batch);
            for (unsigned int lane = 0; lane < cells[batch].n_filled; ++lane)
              {
                const unsigned int cell =
                  matrix_free.get_cell_iterator(batch, lane)->active_cell_index();
                set_from(lane, cells[batch].cells, cell);
                set_from(lane, cells[batch].dofs, first_dofs[cell]);
              }
          }
      }

      void
      cell_loop(const typename Batches<dim>::Worker &worker) const override
      {
        unsigned int no_vector = 0;
        matrix_free.template cell_loop<unsigned int, unsigned int>(
          [&worker](const Loops &, unsigned int &, const unsigned int &,
                    const std::pair<unsigned int, unsigned int> &range) {
            worker(range.first, range.second);
          },
          no_vector, no_vector);
      }

    private:
      DoFHandler<dim> one_per_cell;
      Loops matrix_free;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Batches<dim>>
  Batches<dim>::create(const bool simd,
                       const bool keeps_faces,
                       const DoFHandler<dim> &dof_handler,
                       const ActiveMesh<dim> &mesh,
                       const std::vector<unsigned int> &first_dofs,
                       const BoundaryFaceOperator<dim> &boundary)
  {
    std::unique_ptr<Batches> batches;
    if (simd)
      batches = std::make_unique<MatrixFreeBatches<dim, Simd>>(dof_handler, first_dofs);
    else
      batches = std::make_unique<MatrixFreeBatches<dim, VectorizedArray<double, 1>>>(dof_handler,
                                                                                     first_dofs);

    FacePlanner<dim> planner(mesh, first_dofs, *batches);
    const std::array<unsigned int, dim> lifetimes = planner.add_face_batches(boundary);
    batches->n_blocks = batches->faces.size();
    for (int d = 0; d < dim; ++d)
      planner.add_own_faces(d, keeps_faces ? batches->cells.size() : lifetimes[d] + 1);
    return batches;
  }

#define INSTANTIATE(dim) template class Batches<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
