#include "wide_matrix_free.h"

#include "batches.h"

#include <deal.II/fe/mapping_q.h>

namespace wilw::internal
{
  namespace
  {
    template <int dim, typename Vector>
    class MatrixFreeBatches final : public Batches<dim>
    {
      using Loops = MatrixFree<dim, double, Vector>;
      using Worker = typename Batches<dim>::Worker;
      using Batches<dim>::cells;
      using Batches<dim>::faces;
      static constexpr unsigned int lanes = Vector::size(), unknown = numbers::invalid_unsigned_int;

    public:
      MatrixFreeBatches(const DoFHandler<dim> &dof_handler,
                        const ActiveMesh<dim> &mesh,
                        const std::vector<unsigned int> &first_dofs,
                        const BoundaryFaceOperator<dim> &boundary)
      {
        this->n_lanes = lanes;
        typename Loops::AdditionalData data;
        data.tasks_parallel_scheme = Loops::AdditionalData::none;
        data.overlap_communication_computation = false;
        data.initialize_mapping = false;
        data.mapping_update_flags_inner_faces = data.mapping_update_flags_boundary_faces =
          update_values;
        AffineConstraints<double> constraints;
        constraints.close();
        matrix_free.reinit(MappingQ<dim>(1), dof_handler, constraints,
                           QGauss<1>(dof_handler.get_fe().degree + 1), data);

        slots.assign(2 * dim * first_dofs.size(), unknown);
        const unsigned int n_inner = matrix_free.n_inner_face_batches();
        for (unsigned int batch = 0; batch < n_inner + matrix_free.n_boundary_face_batches();
             ++batch)
          for (unsigned int lane = 0; lane < matrix_free.n_active_entries_per_face_batch(batch);
               ++lane)
            {
              const auto [iterator, face_no] = matrix_free.get_face_iterator(batch, lane);
              const unsigned int cell = iterator->active_cell_index();
              const unsigned int other =
                batch < n_inner ?
                  matrix_free.get_face_iterator(batch, lane, false).first->active_cell_index() :
                  unknown;
              add_face(lane, cell, face_no, other, first_dofs);
              if (batch >= n_inner)
                set_from(lane, faces.back().boundary_faces, boundary.face_index(cell, face_no));
            }

        // MatrixFree gives a face between two ranks to one of them. Computing
        // its flux on the other too saves sending it.
        first_repeated_batch = faces.size();
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          {
            unsigned int count = 0;
            for (const unsigned int cell : mesh.owned_cells())
              if (slots[2 * dim * cell + face_no] == unknown)
                add_face(
                  count++ % lanes, cell, face_no,
                  *mesh.find(*mesh.grid.number(mesh.grid.neighbor(mesh.index(cell), face_no))),
                  first_dofs);
          }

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
                for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
                  set_from(lane, cells[batch].faces[face_no], slots[2 * dim * cell + face_no]);
              }
          }
        slots = std::vector<unsigned int>();
      }

      void
      cell_loop(const Worker &worker) const override
      {
        unsigned int no_vector = 0;
        matrix_free.template cell_loop<unsigned int, unsigned int>(on_range(worker), no_vector,
                                                                   no_vector);
      }

      void
      face_loop(const Worker &inner, const Worker &boundary) const override
      {
        const Worker no_cell_work = [](unsigned int, unsigned int) {};
        unsigned int no_vector = 0;
        matrix_free.template loop<unsigned int, unsigned int>(
          on_range(no_cell_work), on_range(inner), on_range(boundary), no_vector, no_vector);
        inner(first_repeated_batch, faces.size());
      }

    private:
      static auto
      on_range(const Worker &worker)
      {
        return [&worker](const Loops &, unsigned int &, const unsigned int &,
                         const std::pair<unsigned int, unsigned int> &range) {
          worker(range.first, range.second);
        };
      }

      /** Lane 0 also fills the lanes that may stay unused. */
      static void
      set_from(const unsigned int lane, Lanes &entries, const unsigned int value)
      {
        if (lane == 0)
          entries.fill(value);
        entries[lane] = value;
      }

      void
      add_face(const unsigned int lane,
               const unsigned int cell,
               const unsigned int face_no,
               const unsigned int other,
               const std::vector<unsigned int> &first_dofs)
      {
        if (lane == 0)
          faces.push_back({face_no / 2,
                           {},
                           other == unknown ? std::make_optional(face_no % 2) : std::nullopt,
                           {}});
        set_from(lane, faces.back().dofs[1 - face_no % 2], first_dofs[cell]);
        set_from(lane, faces.back().dofs[face_no % 2], first_dofs[other == unknown ? cell : other]);
        const unsigned int slot = (faces.size() - 1) * lanes + lane;
        slots[2 * dim * cell + face_no] = slot;
        if (other != unknown)
          slots[2 * dim * other + (face_no ^ 1U)] = slot;
      }

      Loops matrix_free;
      std::vector<unsigned int> slots;
      unsigned int first_repeated_batch = 0;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Batches<dim>>
  Batches<dim>::create(const bool simd,
                       const DoFHandler<dim> &dof_handler,
                       const ActiveMesh<dim> &mesh,
                       const std::vector<unsigned int> &first_dofs,
                       const BoundaryFaceOperator<dim> &boundary)
  {
    if (simd)
      return std::make_unique<MatrixFreeBatches<dim, Simd>>(dof_handler, mesh, first_dofs,
                                                            boundary);
    return std::make_unique<MatrixFreeBatches<dim, VectorizedArray<double, 1>>>(
      dof_handler, mesh, first_dofs, boundary);
  }

#define INSTANTIATE(dim) template class Batches<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
