#include "cell_diffusion.h"

#include "boundary/conditions/viscous_boundary.h"
#include "cell_loop.h"
#include "face_buffer.h"
#include "mortars.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim, int n>
    class DiffusionKernel final : public CellDiffusion<dim>
    {
      using Basis = CellBasis<dim, n>;
      using Faces = typename CellDiffusion<dim>::Faces;
      static constexpr int n_nodes = Basis::n_nodes, n_face_nodes = Basis::n_face_nodes;

    public:
      DiffusionKernel(const Boundary<dim> &boundary, const Batches<dim> &batches)
        : mesh(boundary.mesh.uncovered())
        , batches(batches)
        , diffusion(*boundary.equation.diffusion)
        , n_components(boundary.equation.n_components)
        , n_inputs(n_components + boundary.equation.n_coefficients)
        , is_radial(dim < 3 && mesh.grid.is_radial())
        , basis(mesh.grid.cell_size, Space::tensor_product)
        , sides(boundary.equation, boundary.conditions)
        , mortars(n_components)
        , all_jumps(batches.n_blocks + batches.faces_to_bodies.size(), n_components * n_face_nodes)
      {
        const GaussBasis line(n - 1);
        for (int i = 0; i < n; ++i)
          {
            nodes[i] = line.rule.points[i][0];
            for (int j = 0; j < n; ++j)
              slopes[i][j] = line.value(j, nodes[i], 1);
            for (const int side : {0, 1})
              lifts[side][i] = basis.at_end[side][0][i] / line.rule.weights[i];
          }
        for (const CellBatch<dim> &batch : batches.cells)
          of_cells.push_back(sizes_of(batch.cells));
        for (const MortarBatch<dim> &mortar : batches.mortars)
          for (const Lanes &fine : mortar.fine_cells)
            of_parts.push_back(sizes_of(fine));
        for (const FaceBatch &batch : batches.faces)
          {
            of_faces.push_back(sizes_of(batch.cells));
            starts.push_back(batch.exterior_side ? add_side_points(batch) : std::nullopt);
          }
      }

      void
      add_upper(const unsigned int b, const unsigned int direction, const Faces &faces) override
      {
        add_inner(batches.cells[b].above[direction].block, 2 * direction + 1, of_cells[b], faces,
                  jumps[2 * direction + 1].data());
      }

      void
      add_batch(const unsigned int b, const Faces &faces) override
      {
        if (const FaceBatch &batch = batches.faces[b]; !batch.exterior_side)
          add_inner(b, batch.face_no, of_faces[b], faces, jumps[0].data());
        else if (starts[b])
          add_side(b, faces);
      }

      void
      add_part(const MortarBatch<dim> &mortar, const unsigned int part, const Faces &faces) override
      {
        add_inner(mortar.first_block + part, mortar.face_no ^ 1U,
                  of_parts[(&mortar - batches.mortars.data()) * mortar.n_parts + part], faces,
                  jumps[0].data());
        mortars.add_part(mortar, part, jumps[0].data(), jumps[1].data());
        if (part + 1 == mortar.n_parts)
          all_jumps.write(mortar.first_block + mortar.n_parts, jumps[1].data());
      }

      const Simd *
      subtract_from_cells(const unsigned int b, const Simd *values, Simd *fluxes) override
      {
        const CellBatch<dim> &batch = batches.cells[b];
        const Sizes &sizes = of_cells[b];
        for_each_direction<dim>([&](auto d) {
          all_jumps.read(batch.faces[2 * d], jumps[2 * d].data());
          if (!batch.above[d].are_all_own)
            all_jumps.read(batch.faces[2 * d + 1], jumps[2 * d + 1].data());
          if (d == dim - 1 && is_radial)
            this->template set_cell_slopes<d()>(sizes, values, radial_lifts(sizes.widenings));
          else
            this->template set_cell_slopes<d()>(sizes, values, lifts);
        });
        for (int i = 0; i < n_nodes && is_radial; ++i)
          inverse_radii[i] = inverse_radius(sizes, nodes[i / n_face_nodes]);
        compute_fluxes(n_nodes, values);
        const unsigned int count = dim * n_components * n_nodes;
        for (unsigned int i = 0; i < count; ++i)
          fluxes[i] -= results[i];
        return is_radial ? &results[count] : nullptr;
      }

      void
      set_time(const double time) override
      {
        sides.set_time(time);
      }

      void
      take_new_cut() override
      {
        all_jumps.extend(batches.n_blocks + batches.faces_to_bodies.size());
      }

    private:
      /** Of a cell in each lane; see Batches::scales. */
      struct Sizes
      {
        Simd scales, widenings;
      };

      Sizes
      sizes_of(const Lanes &cells) const
      {
        return {
          from_lanes<Simd>(
            [&](const unsigned int lane) { return std::ldexp(1., mesh.level(cells[lane])); }),
          from_lanes<Simd>([&](const unsigned int lane) { return mesh.widening(cells[lane]); })};
      }

      Simd
      inverse_radius(const Sizes &sizes, const double height) const
      {
        return inverse_radius_at(sizes.widenings, height) * sizes.scales *
               (1 / mesh.grid.cell_size[dim - 1]);
      }

      std::array<std::array<Simd, n>, 2>
      radial_lifts(const Simd &widenings) const
      {
        std::array<std::array<Simd, n>, 2> weighted;
        for (int i = 0; i < n; ++i)
          {
            const Simd inverse = 1. / weight_at_height<dim>(widenings, nodes[i]);
            for (const int side : {0, 1})
              weighted[side][i] =
                lifts[side][i] * inverse * weight_at_height<dim>(widenings, side - 0.5);
          }
        return weighted;
      }

      /** Where their data start in the table; none if no face is on a side of the box. */
      std::optional<std::size_t>
      add_side_points(const FaceBatch &batch)
      {
        std::optional<std::size_t> start;
        const GaussRule<dim> rule(n, batch.face_no);
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          if (const auto &side = mesh.boundary_faces()[batch.boundary_faces[lane]].side_boundary;
              side && !mesh.grid.is_axis(batch.face_no))
            {
              if (!start)
                start = sides.add_points(n_face_nodes);
              for (int q = 0; q < n_face_nodes; ++q)
                sides.set_point({*side, mesh.point(batch.cells[lane], rule.points[q]),
                                 face_normal<dim>(batch.face_no)},
                                *start, n_face_nodes, q, lane);
            }
        return start;
      }

      template <int d, typename Lifts>
      WILW_INLINE void
      set_cell_slopes(const Sizes &sizes, const Simd *values, const Lifts &own_lifts)
      {
        const Simd factor = sizes.scales * (1 / mesh.grid.cell_size[d]);
        for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
          {
            Simd *__restrict const result = &gradients[(d * n_components + c) * n_nodes];
            Basis::template for_each_line<d>(
              [&](const int first, const int stride, const int line) {
                const Simd lower = jumps[2 * d][c * n_face_nodes + line],
                           upper = jumps[2 * d + 1][c * n_face_nodes + line];
#pragma GCC unroll 6
                for (int i = 0; i < n; ++i)
                  result[first + i * stride] =
                    factor * (Basis::dot(slopes[i], values + first, stride) +
                              own_lifts[0][i] * lower + own_lifts[1][i] * upper);
              });
          }
      }

      /** The mean over two @p cells, which touch the face with these @p ends and have the mean @p
       * trace on it. The @p sizes are of the cell whose face it is. */
      void
      set_face_gradients(const unsigned int face_no,
                         const Sizes &sizes,
                         const Sides &cells,
                         const std::array<unsigned int, 2> &ends,
                         const Simd *trace)
      {
        with_constant<0, dim - 1>(face_no / 2, [&](auto constant) {
          constexpr int normal = constant();
          for_each_direction<dim>([&](auto d) {
            constexpr int direction = d(),
                          step = Utilities::pow(n, direction - (direction > normal));
            const Simd factor =
              sizes.scales * ((direction == normal ? 0.5 : 1) / mesh.grid.cell_size[direction]);
            for (unsigned int c = 0; c < n_components; ++c)
              {
                Simd *__restrict const result =
                  &gradients[(direction * n_components + c) * n_face_nodes];
                if constexpr (direction == normal)
                  Basis::template for_each_line<direction>(
                    [&](const int first, const int stride, const int line) {
                      result[line] = factor * (Basis::dot(basis.at_end[ends[0]][1],
                                                          cells[0] + c * n_nodes + first, stride) +
                                               Basis::dot(basis.at_end[ends[1]][1],
                                                          cells[1] + c * n_nodes + first, stride));
                    });
                else
#pragma GCC unroll 16
                  for (int q = 0; q < n_face_nodes; ++q)
                    result[q] =
                      factor * Basis::dot(slopes[q / step % n],
                                          trace + c * n_face_nodes + q - q / step % n * step, step);
              }
          });
        });
        for (int q = 0; q < n_face_nodes && is_radial; ++q)
          inverse_radii[q] =
            inverse_radius(sizes, face_no / 2 == dim - 1 ? face_no % 2 - 0.5 : nodes[q % n]);
      }

      /** From the `gradients` to the `results`. */
      void
      compute_fluxes(const unsigned int count, const Simd *states)
      {
        diffusion.fluxes(count * simd_lanes, as_doubles(states), as_doubles(gradients.data()),
                         is_radial ? as_doubles(inverse_radii.data()) : nullptr,
                         as_doubles(results.data()));
      }

      void
      add_inner(const unsigned int block,
                const unsigned int face_no,
                const Sizes &sizes,
                const Faces &faces,
                Simd *half_jumps)
      {
        std::array<Simd, max_components * n_face_nodes> means;
        for (unsigned int i = 0, end = n_inputs * n_face_nodes; i < end; ++i)
          {
            half_jumps[i] = 0.5 * (faces.traces[1][i] - faces.traces[0][i]);
            means[i] = faces.traces[0][i] + half_jumps[i];
          }
        all_jumps.write(block, half_jumps);
        set_face_gradients(face_no, sizes, faces.cells, {{1, 0}}, means.data());
        compute_fluxes(n_face_nodes, means.data());

        std::array<std::array<Simd, n_face_nodes>, 2> rates;
        for (const int side : {0, 1})
          diffusion.diffusivities(n_face_nodes * simd_lanes, as_doubles(faces.traces[side]),
                                  as_doubles(rates[side].data()));
        const Simd penalty = sizes.scales * (n * n / mesh.grid.cell_size[face_no / 2]);
        for (int q = 0; q < n_face_nodes; ++q)
          rates[0][q] = penalty * std::max(rates[0][q], rates[1][q]);
        const Simd *const through = &results[face_no / 2 * n_components * n_face_nodes];
        for (unsigned int i = 0, end = n_components * n_face_nodes; i < end; i += n_face_nodes)
#pragma GCC unroll 16
          for (int q = 0; q < n_face_nodes; ++q)
            faces.fluxes[i + q] -= through[i + q] + rates[0][q] * half_jumps[i + q];
      }

      void
      add_side(const unsigned int b, const Faces &faces)
      {
        const unsigned int face_no = batches.faces[b].face_no, end = face_no % 2;
        const Simd *const cell = faces.cells[1 - end], *const trace = faces.traces[1 - end];
        const double sign = 2. * end - 1;
        set_face_gradients(face_no, of_faces[b], {{cell, cell}}, {{end, end}}, trace);
        std::array<Simd, dim *n_face_nodes> normals = {};
        std::array<Simd, n_face_nodes> penalties;
        std::fill_n(&normals[face_no / 2 * n_face_nodes], n_face_nodes, Simd(sign));
        penalties.fill(of_faces[b].scales * (n * n / mesh.grid.cell_size[face_no / 2]));
        sides.compute({n_face_nodes, &sides.table[*starts[b]], trace, normals.data(),
                       penalties.data(), is_radial ? inverse_radii.data() : nullptr,
                       gradients.data()});
        for (unsigned int i = 0; i < n_components * n_face_nodes; ++i)
          {
            faces.fluxes[i] += sign * sides.fluxes[i];
            jumps[0][i] = -sign * sides.jumps[i];
          }
        all_jumps.write(b, jumps[0].data());
      }

      const ActiveMesh<dim> &mesh;
      const Batches<dim> &batches;
      const Diffusion<dim> &diffusion;
      const unsigned int n_components, n_inputs;
      const bool is_radial;
      const Basis basis;
      ViscousBoundary<dim> sides;
      Mortars<dim, n> mortars;

      /** Along a line: the Gauss points, the slopes there, and what a jump at either end adds to
       * those. */
      typename Basis::Row nodes;
      typename Basis::Matrix slopes;
      std::array<typename Basis::Row, 2> lifts;

      /** For each batch of cells, part of a mortar, and batch of faces. */
      std::vector<Sizes> of_cells, of_parts, of_faces;
      std::vector<std::optional<std::size_t>> starts;

      /** What each face's cells lift, from the lower side to the upper. Those on the staircase stay
       * zero. */
      FaceBuffer all_jumps;

      // Of the cells or the faces in hand.
      std::array<std::array<Simd, FaceBuffer::padded(max_components *n_face_nodes)>, 2 *dim> jumps =
        {};
      std::array<Simd, (dim * max_components + 1) * n_nodes> gradients, results;
      std::array<Simd, n_nodes> inverse_radii;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<CellDiffusion<dim>>
  CellDiffusion<dim>::create(const Boundary<dim> &boundary, const Batches<dim> &batches)
  {
    return boundary.equation.diffusion ? make_for_degree<CellDiffusion, DiffusionKernel, dim>(
                                           boundary.degree, boundary, batches) :
                                         nullptr;
  }

#define INSTANTIATE(dim) template class CellDiffusion<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
