#include "varying_terms.h"

#include <wilw/base/collective.h>

namespace wilw::internal
{
  template <int dim>
  VaryingTerms<dim>::VaryingTerms(Boundary<dim> &boundary,
                                  Source<dim> given_source,
                                  const Batches<dim> &batches,
                                  AbsorbingLayers<dim> *layers)
    : source(std::move(given_source))
    , cell_coefficients(boundary.equation)
    , face_coefficients(boundary.equation)
    , rough_source(source, boundary)
    , layers(layers)
    , equation(boundary.equation)
    , mesh(boundary.mesh)
    , batches(batches)
    , nodes(boundary.degree + 1)
  {
    if (equation.n_coefficients > 0)
      set_up_coefficients(boundary.degree);
    if (layers != nullptr && (!layers->empty() || mesh.grid.is_radial()))
      set_up_layers();
  }

  template <int dim>
  void
  VaryingTerms<dim>::take_new_cut()
  {
    rough_source.forget_rules();
    if (layers != nullptr && layers->choose_stretching())
      set_up_layers();
  }

  template <int dim>
  void
  VaryingTerms<dim>::set_up_layers()
  {
    widenings.clear();
    in_layers.clear();
    layered_places.clear();
    for (unsigned int b = 0; b < batches.cells.size(); ++b)
      {
        Layered cells{b, {}, {}};
        PerLane widening = {};
        bool is_squeezed = false;
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          {
            const GridCell<dim> cell = mesh.place(batches.cells[b].cells[lane]);
            const Tensor<1, dim> squeeze = layers->squeeze(cell);
            widening[lane] = layers->widening(cell);
            for (int d = 0; d < dim; ++d)
              is_squeezed |= (cells.squeezes[d][lane] = squeeze[d]) < 1;
          }
        if (mesh.grid.is_radial())
          widenings.push_back(widening);
        if (layers->empty())
          continue;
        layered_places.push_back(set_pulls(cells) || is_squeezed ? in_layers.size() :
                                                                   numbers::invalid_unsigned_int);
        if (layered_places.back() == in_layers.size())
          in_layers.push_back(std::move(cells));
      }
  }

  template <int dim>
  bool
  VaryingTerms<dim>::set_pulls(Layered &cells) const
  {
    const unsigned int stride = nodes.points.size() * simd_lanes;
    cells.pulls.resize((1 + equation.n_components) * stride);
    bool is_pulled = false;
    for (unsigned int lane = 0; lane < simd_lanes; ++lane)
      {
        const auto pulls =
          layers->pulls_in(mesh.place(batches.cells[cells.batch].cells[lane]), time);
        for (unsigned int node = 0, i = lane; node < pulls.size(); ++node, i += simd_lanes)
          {
            is_pulled |= (cells.pulls[i] = pulls[node].rate) > 0;
            for (unsigned int c = 0; c < equation.n_components; ++c)
              cells.pulls[(1 + c) * stride + i] = pulls[node].inflow[c];
          }
      }
    return is_pulled;
  }

  template <int dim>
  void
  VaryingTerms<dim>::add_pull(const Layered &cells, const double *values, double *change) const
  {
    const unsigned int stride = nodes.points.size() * simd_lanes;
    for (unsigned int first = 0; first < equation.n_components * stride; first += stride)
      for (unsigned int i = 0; i < stride; ++i)
        change[first + i] += cells.pulls[stride + first + i] - cells.pulls[i] * values[first + i];
  }

  template <int dim>
  void
  VaryingTerms<dim>::set_up_coefficients(const unsigned int degree)
  {
    std::vector<std::vector<Point<dim>>> on_faces(batches.n_blocks);
    std::vector<GaussRule<dim>> face_rules;
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      face_rules.emplace_back(degree + 1, face_no);
    const Media<dim> media(equation, mesh.levels);
    const auto points_of = [&](const Lanes &cells, const GaussRule<dim> &rule) {
      std::vector<Point<dim>> points;
      for (const Tensor<1, dim> &local : rule.points)
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          points.push_back(media.point(mesh.place(cells[lane]), local));
      return points;
    };
    for (const CellBatch<dim> &batch : batches.cells)
      {
        cell_coefficients.add_block(points_of(batch.cells, nodes));
        // Unfilled lanes must get the flux of the first, and those that a face batch serves some
        // point.
        for (int d = 0; d < dim; ++d)
          on_faces[batch.above[d].block] = points_of(batch.cells, face_rules[2 * d + 1]);

        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          for (unsigned int lane = 0; lane < batch.n_filled; ++lane)
            for (unsigned int q = 0; q < face_rules[face_no].points.size(); ++q)
              {
                // Both cells must name the same point, also across a periodic side.
                const GridCell<dim> own = mesh.place(batch.cells[lane]);
                const auto below =
                  face_no % 2 ? std::nullopt : mesh.levels.number(own.neighbor(face_no));
                const Point<dim> point =
                  below && mesh.find(*below) ?
                    media.point(mesh.levels.cell(*below), face_rules[face_no + 1].points[q]) :
                    media.point(own, face_rules[face_no].points[q]);
                std::vector<Point<dim>> &block = on_faces[batch.faces[face_no][lane] / simd_lanes];
                block.resize(face_rules[face_no].points.size() * simd_lanes, point);
                block[q * simd_lanes + batch.faces[face_no][lane] % simd_lanes] = point;
              }
      }
    for (const MortarBatch<dim> &faces : batches.mortars)
      for (unsigned int part = 0; part < faces.n_parts; ++part)
        on_faces[faces.first_block + part] =
          points_of(faces.fine_cells[part], face_rules[faces.face_no ^ 1U]);
    for (const std::vector<Point<dim>> &block : on_faces)
      face_coefficients.add_block(block);
    if (media.may_jump)
      find_medium_jumps(face_rules);
  }

  template <int dim>
  void
  VaryingTerms<dim>::find_medium_jumps(const std::vector<GaussRule<dim>> &face_rules)
  {
    const Media<dim> media(equation, mesh.levels);
    const auto survey = [&](const unsigned int block, const unsigned int face_no,
                            const Lanes &cells) {
      for (unsigned int lane = 0; lane < simd_lanes; ++lane)
        {
          const GridCell<dim> own = mesh.place(cells[lane]);
          GridCell<dim> other = own.neighbor(face_no);
          // Another block has the flux of such a face.
          if (!mesh.levels.number(other) || mesh.levels.is_split(other))
            continue;
          if (!mesh.levels.is_leaf(other))
            other = other.ancestor(other.level - 1);
          for (unsigned int q = 0; q < face_rules[face_no].points.size(); ++q)
            {
              auto both = media.between(own, other, face_rules[face_no].points[q]);
              if (both && face_no % 2 == 0)
                std::swap((*both)[0], (*both)[1]);
              medium_jumps.add(block, q, lane, both, face_normal<dim>(face_no | 1U));
            }
        }
    };
    for (const CellBatch<dim> &batch : batches.cells)
      for (int d = 0; d < dim; ++d)
        survey(batch.above[d].block, 2 * d + 1, batch.cells);
    for (unsigned int b = 0; b < batches.faces.size(); ++b)
      if (!batches.faces[b].exterior_side)
        survey(b, batches.faces[b].face_no, batches.faces[b].cells);
    for (const MortarBatch<dim> &faces : batches.mortars)
      for (unsigned int part = 0; part < faces.n_parts; ++part)
        survey(faces.first_block + part, faces.face_no ^ 1U, faces.fine_cells[part]);
  }

  template <int dim>
  void
  VaryingTerms<dim>::set_time(const double new_time)
  {
    if (std::exchange(time, new_time) != new_time && !in_layers.empty() && !layers->are_steady)
      for (Layered &cells : in_layers)
        set_pulls(cells);
    rough_source.set_time(time);
    cell_coefficients.set_time(time);
    face_coefficients.set_time(time);
  }

  template <int dim>
  void
  VaryingTerms<dim>::add_source(const CellBatch<dim> &batch,
                                const double *values,
                                double *change) const
  {
    const unsigned int n = equation.n_components, stride = nodes.points.size() * simd_lanes;
    if (weight != nullptr && !weight->other)
      return weight->add_rates(stride, values, change);
    variables.resize(std::size_t(dim + n) * stride);
    std::array<Simd, dim> centers = {}, sizes = {};
    for (unsigned int lane = 0; lane < simd_lanes; ++lane)
      {
        const GridCell<dim> cell = mesh.place(batch.cells[lane]);
        const Point<dim> center = mesh.levels.point(cell);
        for (int d = 0; d < dim; ++d)
          {
            centers[d][lane] = center[d];
            sizes[d][lane] = mesh.levels.grid(cell.level).cell_size[d];
          }
      }
    for (int d = 0; d < dim; ++d)
      for (unsigned int i = 0; i < nodes.points.size(); ++i)
        (centers[d] + nodes.points[i][d] * sizes[d]).store(&variables[d * stride + i * simd_lanes]);
    const auto state_at = [&](const unsigned int q) {
      State state;
      for (unsigned int c = 0; c < n; ++c)
        state[c] = values[c * stride + q];
      return state;
    };

    if (formulas != nullptr &&
        std::none_of(&batch.cells[0], &batch.cells[0] + batch.n_filled,
                     [&](const unsigned int cell) { return rough_source.serves(cell); }))
      {
        for (unsigned int q = 0; q < stride && formulas->reads_state; ++q)
          {
            const State primitive = equation.to_primitive(state_at(q));
            for (unsigned int c = 0; c < n; ++c)
              variables[(dim + c) * stride + q] = primitive[c];
          }
        formulas->add_rates(stride, variables.data(), time, change);
        if (weight != nullptr)
          weight->add_rates(stride, values, change);
      }
    else
      for (unsigned int lane = 0; lane < batch.n_filled; ++lane)
        if (rough_source.serves(batch.cells[lane]))
          rough_source.add(batch.cells[lane], values + lane, simd_lanes, change + lane);
        else
          for (unsigned int q = lane; q < stride; q += simd_lanes)
            {
              Point<dim> point;
              for (int d = 0; d < dim; ++d)
                point[d] = variables[d * stride + q];
              const State rate = source(state_at(q), point, time);
              for (unsigned int c = 0; c < n; ++c)
                change[c * stride + q] += rate[c];
            }
    // Unfilled lanes are stored over the first.
    for (unsigned int i = 0; i < equation.n_components * stride; i += simd_lanes)
      std::fill(change + i + batch.n_filled, change + i + simd_lanes, change[i]);
  }

  template <int dim>
  double
  VaryingTerms<dim>::rate_at(const State &state, const Point<dim> &point, const State &sizes) const
  {
    const unsigned int n = equation.n_components;
    const State base = source(state, point, time);
    const unsigned int bed = has_bed ? n - 1 : n;
    std::array<State, max_components> columns;
    for (unsigned int c = 0; c < n; ++c)
      {
        if (!std::isfinite(base[c]) && equation.is_admissible(state))
          throw InputError("the source of " + equation.variables.conserved[c] +
                           " is not a finite number at " + to_text(point) +
                           ", t = " + to_text(time) + ". Correct it");
        if ((formulas != nullptr && !formulas->reads_state) || (is_water && state[0] < dry_depth))
          continue;
        // In thin water, a step of the deepest water's size would be no small one.
        const double step =
          1e-7 * (sizes[c] > 0 ? sizes[c] : 1) * (is_water && c != bed ? state[0] / sizes[0] : 1);
        State moved = state;
        moved[c] += step;
        columns[c] = (source(moved, point, time) - base) / step;
      }
    // These products do not depend on the units of the components.
    double rate = 0;
    for (unsigned int i = 0; i < n; ++i)
      {
        double sum = 0;
        for (unsigned int j = 0; j < n; ++j)
          sum += std::sqrt(std::abs(columns[i][j] * columns[j][i]));
        rate = std::max(rate, sum);
      }
    return rate;
  }

  template <int dim>
  double
  VaryingTerms<dim>::source_rate(const double *solution) const
  {
    // Gravity's Jacobian has no eigenvalue but 0.
    if (weight != nullptr && !weight->other)
      return 0;
    const unsigned int n = equation.n_components;
    const auto for_each_mean = [&](const auto &work) {
      for (const CellBatch<dim> &batch : batches.cells)
        for (unsigned int lane = 0; lane < batch.n_filled; ++lane)
          // Off the centre, where a radial source may be singular.
          if (!batch.is_covered(lane))
            work(combine(nodes.weights, solution + batch.dofs[lane], n),
                 mesh.point(batch.cells[lane], nodes.points[0]));
    };
    State sizes;
    for_each_mean([&](const State &mean, const Point<dim> &) {
      sizes = entrywise_max(sizes, entrywise_abs(mean));
    });
    MPI_Allreduce(MPI_IN_PLACE, &sizes[0], n, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    sizes = equation.magnitudes(sizes);

    double rate = 0;
    collectively(mesh.communicator, [&] {
      for_each_mean([&](const State &mean, const Point<dim> &point) {
        rate = std::max(rate, rate_at(mean, point, sizes));
      });
      rate = std::max(
        rate, rough_source.largest_rate([&](const unsigned int cell, const Point<dim> &point) {
          const unsigned int place = batches.places[cell];
          const unsigned int first = batches.cells[place / simd_lanes].dofs[place % simd_lanes];
          return rate_at(combine(nodes.weights, solution + first, n), point, sizes);
        }));
    });
    MPI_Allreduce(MPI_IN_PLACE, &rate, 1, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    return rate;
  }

#define INSTANTIATE(dim) template class VaryingTerms<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
