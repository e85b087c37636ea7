#include "cell_loop.h"

#include "cell_products.h"
#include "face_buffer.h"
#include "hybrid_flux.h"
#include "mortars.h"
#include "radial_terms.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim, int n>
    class CellKernel final : public CellLoop<dim>
    {
      using Basis = CellBasis<dim, n>;
      static constexpr int n_nodes = Basis::n_nodes, n_face_nodes = Basis::n_face_nodes;

      using Loop = CellLoop<dim>;
      using Loop::batches, Loop::boundary, Loop::change, Loop::diffusion, Loop::equation,
        Loop::fluxes, Loop::is_radial, Loop::load, Loop::n_components, Loop::n_dofs,
        Loop::neighbors, Loop::other, Loop::prefetcher, Loop::sensor, Loop::settings, Loop::unions,
        Loop::values, Loop::varying;

    public:
      template <typename... Arguments>
      explicit CellKernel(const Arguments &...arguments)
        : Loop(arguments...)
        , n_face_dofs(n_components * n_face_nodes)
        , basis(boundary.mesh.grid.cell_size, settings.space)
        , hybrid_flux(boundary.sound)
        , radial(equation, basis, boundary.mesh.grid.cell_size[dim - 1])
        , mortars(n_components)
        , face_fluxes(batches.n_blocks + batches.faces_to_bodies.size(), n_face_dofs)
      {
        if (equation.products)
          products = std::make_unique<CellProducts<dim, n>>(equation, boundary.mesh.grid.cell_size,
                                                            batches.n_blocks);
        for (const FaceBatch &batch : batches.faces)
          wall_lanes.push_back(from_lanes<Simd>([&](const unsigned int lane) {
            return batch.exterior_side && boundary.is_fitted_wall(batch.boundary_faces[lane]) ? 1. :
                                                                                                0.;
          }));
      }

      void
      compute_fluxes(const double *solution, const Tensor<1, dim> &speeds) override
      {
        global_speeds = speeds;
        // The stabilized exterior states are made for the local flux.
        const NumericalFlux on_boundary = settings.boundary_scheme == BoundaryScheme::stabilized ?
                                            NumericalFlux::local_lax_friedrichs :
                                            settings.flux;
        for (unsigned int b = 0; b < batches.faces.size(); ++b)
          {
            const FaceBatch &batch = batches.faces[b];
            const std::array<Simd *, 2> cells = {{values.data(), neighbors()}};
            for (unsigned int side = 0; side < 2; ++side)
              if (batch.exterior_side == side)
                load_lanes(n_face_dofs, this->face_operator.exterior_states().data(),
                           batch.boundary_faces, n_face_dofs, traces[side].data());
              else
                {
                  load(solution, batch.dofs[side], cells[side]);
                  take_trace(batch.direction, side);
                }
            if (batch.exterior_side)
              flux_on_boundary(on_boundary, b);
            else
              {
                flux_between_cells(batch.direction, b, fluxes.data());
                measure_face(b, batch.direction);
              }
            if (diffusion)
              diffusion->add_batch(b, faces_in_hand(fluxes.data()));
            face_fluxes.write(b, fluxes.data());
          }
        for (const MortarBatch<dim> &faces : batches.mortars)
          compute_mortar_fluxes(solution, faces);
        for (unsigned int b = 0; b < batches.faces_to_bodies.size(); ++b)
          {
            const FaceBatch &batch = batches.faces_to_bodies[b];
            const unsigned int inside = 1 - *batch.exterior_side;
            load(solution, batch.dofs[0], inside == 0 ? values.data() : neighbors());
            take_trace(batch.direction, inside);
            std::copy_n(traces[inside].begin(), n_face_dofs, traces[1 - inside].begin());
            flux_of_traces(NumericalFlux::local_lax_friedrichs, batch.direction,
                           batches.n_blocks + b, fluxes.data());
            face_fluxes.write(batches.n_blocks + b, fluxes.data());
          }
      }

      void
      take_new_cut() override
      {
        face_fluxes.extend(batches.n_blocks + batches.faces_to_bodies.size());
        unions.find_cells();
        if (diffusion)
          diffusion->take_new_cut();
      }

      void
      compute_upper_faces(const double *solution, const unsigned int b) override
      {
        const CellBatch<dim> &batch = batches.cells[b];
        for_each_direction<dim>([&](auto direction) {
          prefetcher.fetch_some();
          load(solution, batch.above[direction].dofs, neighbors());
          prefetcher.fetch_some();
          basis.template trace<direction>(0, n_components, neighbors(), traces[1].data());
          basis.template trace<direction>(1, n_components, values.data(), traces[0].data());
          prefetcher.fetch_some();
          flux_between_cells(direction, batch.above[direction].block,
                             upper_fluxes[direction].data());
          if (diffusion)
            diffusion->add_upper(b, direction, faces_in_hand(upper_fluxes[direction].data()));
          face_fluxes.write(batch.above[direction].block, upper_fluxes[direction].data());
          measure_face(batch.above[direction].block, direction);
        });
      }

      void
      time_derivative(const double *solution, const unsigned int b) override
      {
        const CellBatch<dim> &batch = batches.cells[b];
        compute_upper_faces(solution, b);
        if (products)
          products->in_cells(values.data(), fluxes.data());
        else
          equation.fluxes(n_nodes * simd_lanes, as_doubles(values.data()),
                          as_doubles(fluxes.data()));
        const Simd *const viscous_stresses =
          diffusion ? diffusion->subtract_from_cells(b, values.data(), fluxes.data()) : nullptr;
        const auto *const layered = varying.layered(b);
        for_each_direction<dim>([&](auto direction) {
          (products ? products->buffer : face_fluxes)
            .read(batch.faces[2 * direction], traces[0].data());
          if (!batch.above[direction].are_all_own)
            face_fluxes.read(batch.faces[2 * direction + 1], upper_fluxes[direction].data());
          if (direction == dim - 1 && is_radial())
            return radial.add_divergence(
              as_vector(varying.widenings[b]),
              layered ? as_vector(layered->squeezes[direction]) : Simd(1.), values.data(),
              &fluxes[direction * n_dofs], viscous_stresses,
              {{traces[0].data(), upper_fluxes[direction].data()}}, change.data());
          if (layered)
            squeeze_fluxes(direction, as_vector(layered->squeezes[direction]));
          for (unsigned int c = 0; c < n_components; ++c)
            {
              if (c % 2 == 0)
                prefetcher.fetch_some();
              basis.template divergence<direction>(
                &fluxes[direction * n_dofs + c * n_nodes], &traces[0][c * n_face_nodes],
                &upper_fluxes[direction][c * n_face_nodes], &change[c * n_nodes]);
            }
        });
        if constexpr (dim < 3)
          if (is_radial())
            radial.add_regularity(as_vector(varying.widenings[b]), boundary.sound.share,
                                  values.data(), change.data());
        if (products)
          products->subtract_from(change.data());
        if (const Simd scale = this->scale(b); !batches.scales.empty())
          for (unsigned int i = 0, end = n_dofs; i < end; ++i)
            change[i] *= scale;
        if (layered)
          varying.add_pull(*layered, as_doubles(values.data()), as_doubles(change.data()));
        if (varying.source)
          varying.add_source(batch, as_doubles(values.data()), as_doubles(change.data()));
        if (unions.has(b))
          unions.correct(b, change.data());
        project(change.data());
        prefetcher.fetch_some();
      }

      void
      project(Simd *data) const override
      {
        if (dim == 1 || settings.space == Space::tensor_product)
          return;
        std::array<Simd, n + 1> shares = {};
        shares[n] = 1.;
        for (unsigned int c = 0; c < n_components; ++c)
          basis.subtract_modes(shares, data + c * n_nodes, data + c * n_nodes);
      }

      Simd *
      load_part(const double *solution,
                const MortarBatch<dim> &faces,
                const unsigned int part) override
      {
        const bool is_coarse_below = faces.face_no % 2 == 1;
        Simd *const child = is_coarse_below ? values.data() : neighbors();
        if (part == 0)
          load(solution, faces.coarse_dofs, other.data());
        mortars.to_child(faces.face_no, part, other.data(), child);
        load(solution, faces.fine_dofs[part], is_coarse_below ? neighbors() : values.data());
        return child;
      }

    private:
      /** Gives the walls in a batch of boundary faces their own `fluxes`. */
      __attribute__((noinline)) void
      set_fitted_walls(const unsigned int b)
      {
        const FaceBatch &batch = batches.faces[b];
        WallSide<dim, Simd> side{wall_lanes[b], {}, {}};
        side.area[batch.direction] = 1.;
        side.normal[batch.direction] = *batch.exterior_side == 1 ? 1. : -1.;
        set_wall_fluxes<n_face_nodes>(
          boundary.sound, n_face_nodes, traces[1 - *batch.exterior_side].data(),
          [&](unsigned int) { return side; }, fluxes.data());
      }

      typename CellDiffusion<dim>::Faces
      faces_in_hand(Simd *own_fluxes)
      {
        return {{{values.data(), neighbors()}}, {{traces[0].data(), traces[1].data()}}, own_fluxes};
      }

      /** Sets the `fluxes` of one of Batches::faces. */
      void
      flux_on_boundary(const NumericalFlux kind, const unsigned int b)
      {
        const FaceBatch &batch = batches.faces[b];
        flux_of_traces(kind, batch.direction, b, fluxes.data());
        if (any_lane(wall_lanes[b]))
          set_fitted_walls(b);
        if (products)
          products->add_on_boundary(b, batch.direction, 1 - *batch.exterior_side,
                                    {{traces[0].data(), traces[1].data()}}, fluxes.data());
      }

      /** The @p result is that of the cells below, if those above get another. */
      WILW_INLINE void
      flux_between_cells(const unsigned int direction, const unsigned int block, Simd *result)
      {
        const Sides sides = {{traces[0].data(), traces[1].data()}};
        if (products)
          {
            append_coefficients(block);
            return products->split(block, direction, sides, varying.medium_jumps, result);
          }
        flux_of_traces(settings.flux, direction, block, result);
        varying.medium_jumps.correct(equation, block, n_face_nodes, sides, {{result}});
      }

      WILW_INLINE void
      append_coefficients(const unsigned int block)
      {
        for (auto &trace : traces)
          varying.face_coefficients.append(block, as_doubles(trace.data()));
      }

      void
      flux_of_traces(const NumericalFlux kind,
                     const unsigned int direction,
                     const unsigned int block,
                     Simd *result)
      {
        append_coefficients(block);
        boundary.sound.numerical_fluxes(kind, direction, global_speeds[direction],
                                        n_face_nodes * simd_lanes, as_doubles(traces[0].data()),
                                        as_doubles(traces[1].data()), as_doubles(result));
        if (dim > 1 && kind == NumericalFlux::hllc)
          hybrid_flux.correct(direction, traces[0].data(), traces[1].data(), result);
      }

      /** From `values`, for side 0, or else from neighbors(), to that side's `traces`. */
      void
      take_trace(const unsigned int direction, const unsigned int side)
      {
        with_constant<0, dim - 1>(direction, [&](auto constant) {
          basis.template trace<constant()>(
            1 - side, n_components, side == 0 ? values.data() : neighbors(), traces[side].data());
        });
      }

      void
      compute_mortar_fluxes(const double *solution, const MortarBatch<dim> &faces)
      {
        const unsigned int direction = faces.face_no / 2;
        for (unsigned int part = 0; part < faces.n_parts; ++part)
          {
            const unsigned int block = faces.first_block + part;
            Simd *const child = load_part(solution, faces, part);
            if (sensor != nullptr)
              sensor->limit_child(block, other.data(), child);
            take_trace(direction, 0);
            take_trace(direction, 1);
            flux_between_cells(direction, block, fluxes.data());
            if (diffusion)
              diffusion->add_part(faces, part, faces_in_hand(fluxes.data()));
            face_fluxes.write(block, fluxes.data());
            measure_face(block, direction);
            mortars.add_part(faces, part,
                             products && faces.face_no % 2 == 0 ? products->above.data() :
                                                                  fluxes.data(),
                             upper_fluxes[0].data());
          }
        face_fluxes.write(faces.first_block + faces.n_parts, upper_fluxes[0].data());
        if (products)
          products->buffer.write(faces.first_block + faces.n_parts, upper_fluxes[0].data());
        if (sensor != nullptr)
          sensor->measure_coarse_face(faces);
      }

      /** Between the cells in `values` and their neighbors(), whose `traces` are known. */
      void
      measure_face(const unsigned int block, const unsigned int direction)
      {
        if (settings.shock_capturing == ShockCapturing::local && sensor != nullptr)
          sensor->measure_face(block, direction, {{values.data(), neighbors()}},
                               {{traces[0].data(), traces[1].data()}});
      }

      /** Those of a cell that stands for a wider one. */
      __attribute__((noinline)) void
      squeeze_fluxes(const unsigned int direction, const Simd &share)
      {
        for (unsigned int i = 0; i < n_dofs; ++i)
          fluxes[direction * n_dofs + i] *= share;
        for (unsigned int i = 0; i < n_face_dofs; ++i)
          {
            traces[0][i] *= share;
            upper_fluxes[direction][i] *= share;
          }
      }

      const unsigned int n_face_dofs;
      const Basis basis;
      HybridFlux<dim, n_face_nodes> hybrid_flux;
      const RadialTerms<dim, n> radial;
      Mortars<dim, n> mortars;
      FaceBuffer face_fluxes;

      /** Null unless the equation has them. */
      std::unique_ptr<CellProducts<dim, n>> products;

      /** For each of Batches::faces, the mask of Boundary::is_fitted_wall(). */
      std::vector<Simd> wall_lanes;

      using OnFace = std::array<Simd, FaceBuffer::padded(max_components *n_face_nodes)>;
      std::array<OnFace, 2> traces;
      std::array<OnFace, dim> upper_fluxes;
      Tensor<1, dim> global_speeds;
    };
  } // namespace

  template <int dim>
  CellLoop<dim>::CellLoop(const BoundaryFaceOperator<dim> &face_operator,
                          const Discretization &settings,
                          const Source<dim> &source,
                          const std::vector<unsigned int> &first_dofs,
                          AbsorbingLayers<dim> *const layers)
    : face_operator(face_operator)
    , boundary(face_operator.internals())
    , equation(boundary.equation)
    , settings(settings)
    , n_components(equation.n_components)
    , n_dofs(n_components * Utilities::pow(settings.degree + 1, dim))
    , batches(settings.simd,
              settings.shock_capturing == ShockCapturing::ofdg || equation.n_coefficients > 0,
              first_dofs,
              boundary)
    , varying(face_operator.internals(), source, batches, layers)
    , unions(boundary, batches)
    , prefetcher(n_dofs * sizeof(Simd), 3 * dim + dim * ((n_components + 1) / 2) + 2)
    , diffusion(CellDiffusion<dim>::create(boundary, batches))
  {
  }

  template <int dim>
  std::unique_ptr<CellLoop<dim>>
  CellLoop<dim>::create(const BoundaryFaceOperator<dim> &boundary,
                        const Discretization &settings,
                        const Source<dim> &source,
                        const std::vector<unsigned int> &first_dofs,
                        AbsorbingLayers<dim> *const layers)
  {
    return make_for_degree<CellLoop, CellKernel, dim>(settings.degree, boundary, settings, source,
                                                      first_dofs, layers);
  }

  template <int dim>
  void
  CellLoop<dim>::begin_batch(const double *solution,
                             const unsigned int b,
                             const Registers &registers)
  {
    const auto soon_after = [&](const std::size_t batch) {
      return std::min(batch + (dim < 3 ? 2 : 1), batches.cells.size() - 1);
    };
    prefetcher.restart();
    for (int d = dim > 1; d < dim; ++d)
      prefetcher.add(solution + batches.cells[soon_after(b)].above[d].dofs[0]);
    for (const Simd *const entries : registers)
      if (entries != nullptr)
        prefetcher.add(entries + soon_after(b) * n_dofs);
    for (std::size_t i = 0; i < sizeof(CellBatch<dim>); i += 64)
      __builtin_prefetch(reinterpret_cast<const char *>(&batches.cells[soon_after(soon_after(b))]) +
                         i);
    load(solution, batches.cells[b].dofs, values.data());
    varying.cell_coefficients.append(b, as_doubles(values.data()));
  }

  template <int dim>
  void
  CellLoop<dim>::load(const double *solution, const Lanes &dofs, Simd *destination) const
  {
    load_lanes(n_dofs, solution, dofs, 1, destination);
  }

  template <int dim>
  void
  CellLoop<dim>::store(const Simd *source, const unsigned int b, double *solution) const
  {
    store_lanes(n_dofs, source, batches.cells[b].dofs, 1, solution);
  }

  template <int dim>
  void
  CellLoop<dim>::add_rates(const unsigned int b, const double *rates)
  {
    load(rates, batches.cells[b].dofs, fluxes.data());
    for (unsigned int i = 0, end = n_dofs; i < end; ++i)
      change[i] += fluxes[i];
    project_on_unions(b, change.data());
  }

  template <int dim>
  void
  CellLoop<dim>::project_on_unions(const unsigned int b, Simd *data) const
  {
    project(data);
    if (boundary.unions->space != settings.space && unions.has(b))
      unions.reduce(b, data);
  }

#define INSTANTIATE(dim) template class CellLoop<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
