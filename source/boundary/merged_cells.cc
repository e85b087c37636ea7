#include "merged_cells.h"

#include "equations/speed_limit.h"

namespace wilw::internal
{
  namespace
  {
    constexpr unsigned int lanes = Simd::size();

    /** The limiter keeps a quantity above this share of its value in the mean.
     */
    constexpr double positive_floor = 1e-3;

    double *
    as_doubles(std::vector<Simd> &vectors)
    {
      return &vectors[0][0];
    }

    /** Subtracts the derivative of one component along @p direction, times @p scale. */
    template <int n, int direction, typename Matrix>
    void
    subtract_derivative(const Matrix &matrix,
                        const double scale,
                        const double *__restrict values,
                        double *__restrict result)
    {
      constexpr int stride = Utilities::pow(n, direction);
      for (int first = 0; first < n * n * n; first += n * stride)
#pragma GCC unroll 4
        for (int q = 0; q < n; ++q)
          for (int line = first; line < first + stride; ++line)
            {
              // Differences keep a uniform flow exactly.
              double sum = 0;
#pragma GCC unroll 4
              for (int i = 1; i < n; ++i)
                sum += matrix[i][q] * (values[line + i * stride] - values[line]);
              result[line + q * stride] -= scale * sum;
            }
    }

    template <int dim>
    void
    add_face(const unsigned int n_points,
             const unsigned int face_no,
             const double sign,
             std::vector<SurfacePoint<dim>> &points)
    {
      const GaussRule<dim> rule(n_points, face_no);
      for (unsigned int q = 0; q < rule.points.size(); ++q)
        points.push_back({rule.points[q], sign * rule.weights[q] * face_normal<dim>(face_no)});
    }

    template <int dim>
    std::vector<Tensor<1, dim>>
    positions(const std::vector<SurfacePoint<dim>> &points, const Index<dim> &origin = {})
    {
      std::vector<Tensor<1, dim>> result;
      result.reserve(points.size());
      for (const SurfacePoint<dim> &point : points)
        result.push_back(point.point - to_tensor<dim>(origin));
      return result;
    }
  } // namespace

  template <int dim>
  MergedCells<dim>::MergedCells(const ActiveMesh<dim> &mesh,
                                const DoFHandler<dim, dim> &dof_handler,
                                const Equation<dim> &equation,
                                const Source<dim> &source,
                                const std::vector<BoundaryCondition<dim>> &conditions,
                                const std::vector<const Attachment<dim> *> &attachments,
                                const BoundarySettings &settings)
    : mesh(mesh)
    , equation(equation)
    , source(source)
    , n_components(equation.n_components)
    , degree(checked_degree(mesh, dof_handler, n_components))
    , basis(degree)
    , gauss(degree + 1)
    , space(settings.space)
    , exterior_state(equation, BoundarySettings(), mesh.grid.cell_size)
    , volume_media(equation)
    , surface_media(equation)
  {
    if (const Euler<dim> *law = as_euler(equation); law && dim > 1)
      euler_lanes.emplace(*law);
    for (unsigned int i = 0; i <= degree; ++i)
      for (unsigned int q = 0; q <= degree; ++q)
        derivatives[i][q] = basis.value(i, basis.rule.points[q][0], 1);

    std::vector<CellNumber> wanted;
    std::map<CellNumber, unsigned int> slots;
    const auto slot = [&](const Index<dim> &index) {
      const auto [entry, is_new] = slots.emplace(*mesh.grid.number(index), slots.size());
      if (is_new)
        wanted.push_back(entry->first);
      return entry->second;
    };
    for (const Attachment<dim> *attachment : attachments)
      slot(mesh.index(attachment->cell));

    unsigned int n_blocks = gauss.points.size() / lanes + 1;
    for (const Attachment<dim> *attachment : attachments)
      {
        add_cell(*attachment, conditions, settings, slot);
        n_blocks =
          std::max({n_blocks, cells.back().volume.n_blocks, cells.back().surface.n_blocks});
      }
    inner.resize((n_components + equation.n_coefficients) * n_blocks);
    outer.resize(inner.size());
    fluxes.resize(std::max<unsigned int>(dim * n_components, max_components) * n_blocks);
    own_fluxes.resize(dim == 3 ? fluxes.size() : 0);
    sums.resize(n_components * gauss.points.size());
    halo = std::make_unique<CellHalo<dim>>(mesh, dof_handler, wanted);
    data = std::make_unique<BoundaryData<dim>>(equation, source, mesh, conditions, nodes, false);
  }

  template <int dim>
  void
  MergedCells<dim>::add_cell(const Attachment<dim> &attachment,
                             const std::vector<BoundaryCondition<dim>> &conditions,
                             const BoundarySettings &settings,
                             const std::function<unsigned int(const Index<dim> &)> &slot)
  {
    const Index<dim> index = mesh.index(attachment.cell);
    Cell &cell = cells.emplace_back(
      Cell{&attachment, {attachment, degree, settings.space}, {}, {}, {}, {}, {}, {}, {}, {}, {}});
    if (dim == 3)
      cell.smooth_part.resize(n_components * gauss.points.size());
    else
      cell.volume = {basis, attachment.points, true};
    cell.integrals.resize(n_components * gauss.points.size());
    cell.weights.assign(cell.volume.n_blocks, Simd(0.));
    for (unsigned int q = 0; dim < 3 && q < attachment.weights.size(); ++q)
      cell.weights[q / lanes][q % lanes] = attachment.weights[q];

    std::vector<SurfacePoint<dim>> points;
    for (const auto &[offset, interface] : attachment.interfaces)
      {
        cell.neighbors.push_back({slot(shifted<dim>(index, offset)),
                                  static_cast<unsigned int>(interface.size()),
                                  {basis, positions<dim>(interface, offset), false}});
        points.insert(points.end(), interface.begin(), interface.end());
      }
    for (const SurfacePoint<dim> &point : attachment.surface)
      {
        add_boundary_point(cell, points.size(), point, conditions[point.boundary].kind);
        points.push_back(point);
      }
    bound_time_step(cell, points);
    for (const unsigned int face_no : attachment.staircase_faces)
      add_face(settings.n_face_points, face_no, -1, points);

    cell.surface = {basis, positions(points), false};
    cell.areas.assign(dim * cell.surface.n_blocks, Simd(0.));
    for (unsigned int q = 0; q < points.size(); ++q)
      for (int d = 0; d < dim; ++d)
        cell.areas[d * cell.surface.n_blocks + q / lanes][q % lanes] =
          points[q].area[d] / mesh.grid.cell_size[d];

    if (equation.n_coefficients == 0)
      return;
    const auto in_lanes = [&](const std::vector<Tensor<1, dim>> &local,
                              const unsigned int width = lanes) {
      std::vector<Point<dim>> block;
      for (std::size_t q = 0; q < (local.size() + width - 1) / width * width; ++q)
        block.push_back(
          mesh.grid.wrapped(mesh.grid.point(index, local[std::min(q, local.size() - 1)])));
      return block;
    };
    volume_media.add_block(dim < 3 ? in_lanes(attachment.points) : in_lanes(gauss.points, 1));
    surface_media.add_block(in_lanes(positions(points)));
  }

  template <int dim>
  void
  MergedCells<dim>::add_boundary_point(Cell &cell,
                                       const unsigned int q,
                                       const SurfacePoint<dim> &point,
                                       const Condition condition)
  {
    if (cell.boundary.empty() || cell.boundary.back().block != q / lanes)
      cell.boundary.push_back({q / lanes, Tensor<1, dim, Simd>(face_normal<dim>(1)), 0., {}});
    BoundaryBlock &block = cell.boundary.back();
    const Tensor<1, dim> area = divided(point.area, mesh.grid.cell_size),
                         normal = area / area.norm();
    for (int d = 0; d < dim; ++d)
      block.normal[d][q % lanes] = normal[d];
    if (condition == Condition::wall && !equation.has_own_reflection())
      {
        block.reflection[q % lanes] = 2;
        return;
      }
    block.nodes[q % lanes] = nodes.size();
    Node<dim> &node = nodes.emplace_back();
    node.foot = {
      {mesh.grid.wrapped(mesh.grid.point(mesh.index(cell.attachment->cell), point.point)), normal,
       point.boundary},
      point.point};
    node.condition = condition;
  }

  template <int dim>
  void
  MergedCells<dim>::bound_time_step(const Cell &cell, std::vector<SurfacePoint<dim>> outline)
  {
    const auto &staircase = cell.attachment->staircase_faces;
    double uncut = 0;
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      {
        uncut += (degree + 1) * (degree + 2) / (2 * mesh.grid.cell_size[face_no / 2]);
        if (std::count(staircase.begin(), staircase.end(), face_no) == 0)
          add_face(degree + 1, face_no, 1, outline);
      }
    std::vector<double> weights;
    weights.reserve(outline.size());
    for (const SurfacePoint<dim> &point : outline)
      weights.push_back(divided(point.area, mesh.grid.cell_size).norm());
    time_step_factor =
      std::min(time_step_factor, uncut / cell.mass.trace_constant(positions(outline), weights));
  }

  template <int dim>
  void
  MergedCells<dim>::update(const ArrayView<const double> &solution, const Stage &stage)
  {
    halo->update(solution);
    data->begin_stage(stage);
    volume_media.set_time(data->stage_time);
    surface_media.set_time(data->stage_time);
    for (unsigned int m = 0; m < cells.size(); ++m)
      {
        // All terms are of the flux less that at one node, which keeps a
        // uniform flow.
        const double *values = halo->values(m);
        State base = surface_media.at(m, 0);
        for (unsigned int c = 0; c < n_components; ++c)
          base[c] = values[c * gauss.points.size()];
        std::array<double, dim * max_components> base_flux;
        equation.fluxes(1, &base[0], base_flux.data());

        std::fill(sums.begin(), sums.end(), Simd(0.));
        const Cell &next = cells[std::min<std::size_t>(m + 1, cells.size() - 1)];
        if (dim < 3)
          cells[m].volume.prefetch();
        add_surface_terms(m, values, base_flux.data());
        next.surface.prefetch();
        for (const Neighbor &neighbor : next.neighbors)
          neighbor.basis.prefetch();
        if (dim < 3)
          add_volume_terms(m, values, base_flux.data());
        if (dim < 3 && source)
          add_source(cells[m]);
        std::transform(sums.begin(), sums.end(), cells[m].integrals.begin(), lane_sum);
        if (dim == 3)
          add_smooth_part(m, values);
      }
  }

  template <int dim>
  State
  MergedCells<dim>::mean(const Cell &cell, const double *values) const
  {
    State result;
    for (unsigned int c = 0; c < n_components; ++c)
      result[c] = cell.mass.mean(values + c * gauss.points.size());
    return result;
  }

  template <int dim>
  void
  MergedCells<dim>::add_source(Cell &cell)
  {
    const Attachment<dim> &attachment = *cell.attachment;
    const unsigned int stride = cell.volume.n_blocks * lanes;
    std::fill_n(as_doubles(fluxes), n_components * stride, 0.);
    for (unsigned int q = 0; q < attachment.points.size(); ++q)
      {
        State state;
        for (unsigned int c = 0; c < n_components; ++c)
          state[c] = as_doubles(inner)[c * stride + q];
        const State rate = attachment.weights[q] *
                           source(state,
                                  mesh.grid.wrapped(mesh.grid.point(mesh.index(attachment.cell),
                                                                    attachment.points[q])),
                                  data->stage_time);
        cell.totals += rate;
        for (unsigned int c = 0; c < n_components; ++c)
          as_doubles(fluxes)[c * stride + q] = rate[c];
      }
    cell.volume.integrate(fluxes.data(), n_components, PointBasis<dim>::no_derivative, sums.data());
  }

  template <int dim>
  void
  MergedCells<dim>::add_volume_terms(const unsigned int merged,
                                     const double *values,
                                     const double *base_flux)
  {
    const Cell &cell = cells[merged];
    const unsigned int n_blocks = cell.volume.n_blocks;
    cell.volume.evaluate(values, n_components, inner.data());
    volume_media.append(merged, as_doubles(inner));
    equation.fluxes(n_blocks * lanes, as_doubles(inner), as_doubles(fluxes));
    for (int d = 0; d < dim; ++d)
      {
        Simd *flux = &fluxes[d * n_components * n_blocks];
        const double scale = 1 / mesh.grid.cell_size[d];
        for (unsigned int c = 0; c < n_components; ++c)
          for (unsigned int block = 0; block < n_blocks; ++block)
            flux[c * n_blocks + block] =
              (flux[c * n_blocks + block] - base_flux[d * n_components + c]) *
              (scale * cell.weights[block]);
        cell.volume.integrate(flux, n_components, d, sums.data());
      }
  }

  template <int dim>
  void
  MergedCells<dim>::set_outer_states(const Cell &cell, const double *values)
  {
    const unsigned int stride = cell.surface.n_blocks * lanes;
    std::copy_n(inner.begin(), (n_components + equation.n_coefficients) * cell.surface.n_blocks,
                outer.begin());
    double *point = as_doubles(outer);
    for (const Neighbor &neighbor : cell.neighbors)
      {
        neighbor.basis.evaluate(halo->values(neighbor.slot), n_components, fluxes.data());
        for (unsigned int c = 0; c < n_components; ++c)
          std::copy_n(&fluxes[c * neighbor.basis.n_blocks][0], neighbor.n_points,
                      point + c * stride);
        point += neighbor.n_points;
      }

    for (const BoundaryBlock &block : cell.boundary)
      {
        if (equation.variables.has_velocity)
          {
            Simd *momentum = &outer[cell.surface.n_blocks + block.block];
            Simd along = 0.;
            for (int d = 0; d < dim; ++d)
              along += momentum[d * cell.surface.n_blocks] * block.normal[d];
            for (int d = 0; d < dim; ++d)
              momentum[d * cell.surface.n_blocks] -= block.reflection * along * block.normal[d];
          }
        if (std::any_of(block.nodes.begin(), block.nodes.end(),
                        [](const auto &node) { return node.has_value(); }))
          set_open_states(cell, block, values);
      }
  }

  template <int dim>
  void
  MergedCells<dim>::set_open_states(const Cell &cell,
                                    const BoundaryBlock &block,
                                    const double *values)
  {
    const auto at = [&](std::vector<Simd> &states, const unsigned int c) -> Simd & {
      return states[c * cell.surface.n_blocks + block.block];
    };
    std::optional<State> cell_mean;
    const auto mean_if_outflow = [&](const unsigned int node) {
      if (nodes[node].condition != Condition::outflow)
        return State();
      return cell_mean ? *cell_mean : cell_mean.emplace(mean(cell, values));
    };

    typename EulerLanes<dim>::Values trace, given, state = {};
    Simd defects = 1.;
    if (euler_lanes)
      {
        for (unsigned int c = 0; c < trace.size(); ++c)
          given[c] = trace[c] = at(inner, c);
        for (unsigned int lane = 0; lane < lanes; ++lane)
          if (const auto &node = block.nodes[lane])
            {
              const Condition condition = nodes[*node].condition;
              if (condition == Condition::outflow)
                point_data.series[0] = mean_if_outflow(*node);
              else if (condition != Condition::state ||
                       !data->evaluate_if_smooth(*node, point_data))
                continue;
              defects[lane] = 0;
              for (unsigned int c = 0; c < trace.size(); ++c)
                given[c][lane] = point_data.series[0][c];
            }
        defects += euler_lanes->first_order(trace, given, block.normal, state);
      }

    for (unsigned int lane = 0; lane < lanes; ++lane)
      if (const auto &node = block.nodes[lane]; node && defects[lane] == 0)
        for (unsigned int c = 0; c < state.size(); ++c)
          at(outer, c)[lane] = state[c][lane];
      else if (node)
        {
          Interior<dim> interior{nodes[*node].foot.normal, {}, mean_if_outflow(*node), {}};
          for (unsigned int c = 0; c < n_components; ++c)
            interior.trace[c] = at(inner, c)[lane];
          data->evaluate(*node, interior.trace, point_data);
          interior.medium = point_data.medium;
          exterior_state.compute(nodes[*node], interior, point_data, nullptr, exterior);
          for (unsigned int c = 0; c < n_components; ++c)
            at(outer, c)[lane] = exterior.state[c];
        }
  }

  template <int dim>
  void
  MergedCells<dim>::add_smooth_part(const unsigned int merged, const double *values)
  {
    Cell &cell = cells[merged];
    const unsigned int n_nodes = gauss.points.size();
    std::vector<double> &part = cell.smooth_part;
    std::fill(part.begin(), part.end(), 0.);
    if (source)
      {
        const Index<dim> index = mesh.index(cell.attachment->cell);
        for (unsigned int i = 0; i < n_nodes; ++i)
          {
            State state;
            for (unsigned int c = 0; c < n_components; ++c)
              state[c] = values[c * n_nodes + i];
            const State rate =
              source(state, mesh.grid.point(index, gauss.points[i]), data->stage_time);
            for (unsigned int c = 0; c < n_components; ++c)
              part[c * n_nodes + i] = rate[c];
          }
        cell.totals += cell.mass.volume * mean(cell, part.data()) -
                       combine(gauss.weights, part.data(), n_components);
      }

    std::copy_n(values, n_components * n_nodes, as_doubles(inner));
    volume_media.append(merged, as_doubles(inner));
    equation.fluxes(n_nodes, as_doubles(inner), as_doubles(fluxes));
    const auto subtract_divergence = [&](auto size) {
      for (unsigned int c = 0; c < n_components; ++c)
        {
          const auto flux = [&](const int d) {
            return as_doubles(fluxes) + (d * n_components + c) * n_nodes;
          };
          const Tensor<1, dim> &h = mesh.grid.cell_size;
          subtract_derivative<size(), 0>(derivatives, 1 / h[0], flux(0), &part[c * n_nodes]);
          subtract_derivative<size(), 1>(derivatives, 1 / h[1 % dim], flux(1), &part[c * n_nodes]);
          subtract_derivative<size(), 2>(derivatives, 1 / h[2 % dim], flux(2), &part[c * n_nodes]);
        }
    };
    if constexpr (dim == 3)
      with_constant<2, highest_degree(dim) + 1>(degree + 1, subtract_divergence);

    for (unsigned int c = 0; c < n_components; ++c)
      {
        double *own = &part[c * n_nodes];
        if (space == Space::total_degree)
          {
            // Damping all modes in full takes away the part that is in the space, but for a
            // constant.
            std::array<double, max_degree + 1> all;
            all.fill(1);
            std::array<double, Utilities::pow(max_degree + 1, dim)> rest;
            std::copy_n(own, n_nodes, rest.begin());
            cell.mass.damp(all.data(), own, rest.data());
            const double constant = combine(gauss.weights, rest.data(), 1)[0];
            for (unsigned int i = 0; i < n_nodes; ++i)
              own[i] -= rest[i] - constant;
          }
        cell.totals[c] -= cell.mass.volume * cell.mass.mean(own);
        for (unsigned int i = 0; i < n_nodes; ++i)
          cell.integrals[c * n_nodes + i] -= gauss.weights[i] * own[i];
      }
  }

  template <int dim>
  void
  MergedCells<dim>::add_surface_terms(const unsigned int merged,
                                      const double *values,
                                      const double *base_flux)
  {
    Cell &cell = cells[merged];
    const unsigned int n_blocks = cell.surface.n_blocks;
    cell.surface.evaluate(values, n_components, inner.data());
    surface_media.append(merged, as_doubles(inner));
    set_outer_states(cell, values);
    equation.surface_fluxes(n_blocks * lanes, as_doubles(inner), as_doubles(outer),
                            as_doubles(cell.areas), as_doubles(fluxes));
    if (dim == 3)
      equation.fluxes(n_blocks * lanes, as_doubles(inner), as_doubles(own_fluxes));
    for (unsigned int c = 0; c < n_components; ++c)
      {
        Simd total = 0.;
        for (unsigned int block = 0; block < n_blocks; ++block)
          {
            Simd inflow = -fluxes[c * n_blocks + block], jump = inflow;
#pragma GCC unroll 3
            for (int d = 0; d < dim; ++d)
              {
                inflow += base_flux[d * n_components + c] * cell.areas[d * n_blocks + block];
                if (dim == 3)
                  jump += own_fluxes[(d * n_components + c) * n_blocks + block] *
                          cell.areas[d * n_blocks + block];
              }
            fluxes[c * n_blocks + block] = dim == 3 ? jump : inflow;
            total += inflow;
          }
        cell.totals[c] = lane_sum(total);
      }
    cell.surface.integrate(fluxes.data(), n_components, PointBasis<dim>::no_derivative,
                           sums.data());
  }

  template <int dim>
  void
  MergedCells<dim>::correct(const unsigned int merged, double *derivative) const
  {
    const Cell &cell = cells[merged];
    const unsigned int n_nodes = gauss.points.size();
    for (unsigned int c = 0; c < n_components; ++c, derivative += n_nodes)
      {
        double total = cell.totals[c];
        for (unsigned int i = 0; i < n_nodes; ++i)
          {
            total += gauss.weights[i] * derivative[i];
            derivative[i] = gauss.weights[i] * derivative[i] + cell.integrals[c * n_nodes + i];
          }
        cell.mass.solve(total, derivative);
        for (unsigned int i = 0; dim == 3 && i < n_nodes; ++i)
          derivative[i] += cell.smooth_part[c * n_nodes + i];
      }
  }

  template <int dim>
  void
  MergedCells<dim>::project(const unsigned int merged,
                            const std::function<State(const Point<dim> &)> &state,
                            double *values) const
  {
    // Projecting the difference from a constant keeps a uniform state exactly.
    const Attachment<dim> &attachment = *cells[merged].attachment;
    const unsigned int n_nodes = gauss.points.size();
    State base, totals;
    for (unsigned int c = 0; c < n_components; ++c)
      {
        base[c] = values[c * n_nodes];
        for (unsigned int i = 0; i < n_nodes; ++i)
          totals[c] += values[c * n_nodes + i] =
            gauss.weights[i] * (values[c * n_nodes + i] - base[c]);
      }
    for (unsigned int q = 0; q < attachment.points.size(); ++q)
      {
        const State weighted = attachment.weights[q] *
                               (state(mesh.grid.wrapped(mesh.grid.point(mesh.index(attachment.cell),
                                                                        attachment.points[q]))) -
                                base);
        const std::vector<double> shapes = basis.values(attachment.points[q]);
        totals += weighted;
        for (unsigned int c = 0; c < n_components; ++c)
          for (unsigned int i = 0; i < n_nodes; ++i)
            values[c * n_nodes + i] += weighted[c] * shapes[i];
      }
    for (unsigned int c = 0; c < n_components; ++c)
      {
        cells[merged].mass.solve(totals[c], values + c * n_nodes);
        for (unsigned int i = 0; i < n_nodes; ++i)
          values[c * n_nodes + i] += base[c];
      }
  }

  template <int dim>
  void
  MergedCells<dim>::limit(const unsigned int merged, double *values) const
  {
    const Cell &cell = cells[merged];
    const unsigned int n_nodes = gauss.points.size();
    const State mean = this->mean(cell, values), of_mean = equation.positive_quantities(mean);
    for (const PointBasis<dim> *points : {&cell.surface, &cell.volume})
      {
        bool is_current = false;
        for (unsigned int quantity = 0; quantity < equation.variables.positive.size(); ++quantity)
          {
            if (!is_current)
              {
                points->evaluate(values, n_components, inner.data());
                equation.positive_quantities(points->n_blocks * lanes, as_doubles(inner),
                                             as_doubles(fluxes));
              }
            Simd in_lanes = of_mean[quantity];
            for (unsigned int block = 0; block < points->n_blocks; ++block)
              in_lanes = std::min(in_lanes, fluxes[quantity * points->n_blocks + block]);
            const double lowest = *std::min_element(&in_lanes[0], &in_lanes[0] + lanes);
            is_current = !(lowest < positive_floor * of_mean[quantity] && of_mean[quantity] > 0);
            if (is_current)
              continue;
            const double excess =
              (positive_floor * of_mean[quantity] - lowest) / (of_mean[quantity] - lowest);
            for (unsigned int i = 0; i < n_components * n_nodes; ++i)
              values[i] -= excess * (values[i] - mean[i / n_nodes]);
          }
      }
    if (!equation.variables.positivity_bounds_speed)
      limit_speeds(merged, mean, values);
  }

  template <int dim>
  void
  MergedCells<dim>::limit_speeds(const unsigned int merged, const State &mean, double *values) const
  {
    // The same coefficients at all points, so that only the state's variation counts.
    const PointBasis<dim> &points = cells[merged].surface;
    const State medium = equation.coefficients_at(
      mesh.grid.point(mesh.index(cells[merged].attachment->cell)), data->stage_time);
    const double limit =
      speed_limit * (equation.wave_speeds(mean + medium) * to_tensor<dim>(uniform_index<dim>(1)));
    for (unsigned int c = n_components; c < n_components + equation.n_coefficients; ++c)
      std::fill_n(&inner[c * points.n_blocks], points.n_blocks, Simd(medium[c]));
    for (const double cut : speed_limit_cuts)
      {
        points.evaluate(values, n_components, inner.data());
        equation.wave_speeds(points.n_blocks * lanes, as_doubles(inner), as_doubles(fluxes));
        for (unsigned int i = points.n_blocks; i < dim * points.n_blocks; ++i)
          fluxes[i % points.n_blocks] += fluxes[i];
        if (!(*std::max_element(as_doubles(fluxes), as_doubles(fluxes) + points.n_blocks * lanes) >
              limit))
          return;
        for (unsigned int i = 0; i < n_components * gauss.points.size(); ++i)
          values[i] -= cut * (values[i] - mean[i / gauss.points.size()]);
      }
  }

#define INSTANTIATE(dim) template class MergedCells<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
