#include "projection.h"

#include <wilw/base/collective.h>

#include <deal.II/base/mpi.h>

#include "equations/passengers.h"
#include "equations/state_cure.h"
#include "geometry/cut/heights.h"
#include "mesh/media.h"

namespace wilw::internal
{
  namespace
  {
    /** An interpolant that misses by these shares of the part's variation, and of the state's
     * size, has met a jump. */
    constexpr double jump_share = 0.02, least_jump = 1e-6;

    /** Probes lie this far inside, so that a jump on a face is none in the cell. */
    constexpr double inset = 1e-7;

    /** exp() or tanh() of a level that changes by more than the first is too steep for a rule;
     * beyond the second it is flat. */
    constexpr double steep_change = 4, flat_level = 15;

    /** Rough parts in all cells together, and the bounds for one cell; they limit the set-up's
     * time.
     */
    constexpr double parts_in_all = 2e4, fewest_parts = 4, parts_in_a_cell = 256;
    constexpr int most_halvings = 24;

    /** A feature that fills only a few cells has no others to even out their errors. */
    constexpr double parts_in_few_cells = 1024;

    /** Of the sum of the absolute cell means. A total that is less certain gets a warning. */
    constexpr double tolerance = 0.01;

    StateRange
    bounds_of(const std::vector<State> &samples)
    {
      StateRange bounds{samples[0], samples[0]};
      for (const State &sample : samples)
        bounds.include({sample, sample});
      return bounds;
    }

    void
    reduce(State &state, const MPI_Op operation, const MPI_Comm communicator)
    {
      MPI_Allreduce(MPI_IN_PLACE, &state[0], max_components, MPI_DOUBLE, operation, communicator);
    }
  } // namespace

  template <int dim>
  InitialProjection<dim>::InitialProjection(const Problem<dim> &problem, const unsigned int degree)
    : problem(problem)
    , basis(degree)
    , line(dim == 1 ? 10 : degree + 2)
    , nodes(degree + 1)
    , rule(line.points.size())
    , fronts(fronts_of(*problem.initial_state))
    , features(problem.initial_state.get())
    , sightings(fronts.size())
    , primitive(problem.equation->n_components)
  {
    const GaussBasis through_samples(line.points.size() - 1);
    probes.emplace_back();
    for (const Index<dim> &corner : index_cube<dim>(0, 1))
      probes.emplace_back().first =
        (1 - 2 * inset) * (to_tensor<dim>(corner) - 0.5 * to_tensor<dim>(uniform_index<dim>(1)));
    for (auto &[point, shapes] : probes)
      shapes = through_samples.values(point);
    problem.initial_state->set_time(0);
  }

  template <int dim>
  Point<dim>
  InitialProjection<dim>::position(const Part &part, const Tensor<1, dim> &local) const
  {
    return part.grid->point(part.cell, part.center + part.width * local);
  }

  template <int dim>
  Point<dim>
  InitialProjection<dim>::source_of(const Part &part, const Tensor<1, dim> &local) const
  {
    if (!cell_in_hand || problem.equation->n_coefficients == 0)
      return position(part, local);
    return Media<dim>(*problem.equation, mesh_in_hand->levels)
      .point(mesh_in_hand->place(*cell_in_hand), part.center + part.width * local);
  }

  template <int dim>
  State
  InitialProjection<dim>::unchecked_state_at(const Point<dim> &point)
  {
    problem.initial_state->vector_value(point, primitive);
    State state;
    std::copy(primitive.begin(), primitive.end(), &state[0]);
    return problem.equation->to_conserved(state);
  }

  template <int dim>
  State
  InitialProjection<dim>::state_at(const Point<dim> &point)
  {
    const State state = unchecked_state_at(point);
    if (!problem.equation->is_admissible(state))
      throw InputError("the initial state is not admissible at " + to_text(point) + ": " +
                       defect_and_cure(*problem.equation, state));
    widen(scalar_range, state[0]);
    if (watch && cell_in_hand)
      watch(*cell_in_hand, point, state);
    return state;
  }

  template <int dim>
  void
  InitialProjection<dim>::sample(Part &part)
  {
    part.samples.reserve(rule.points.size());
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      part.integral +=
        rule.weights[q] * part.samples.emplace_back(state_at(source_of(part, rule.points[q])));
    part.integral *= Utilities::fixed_power<dim>(part.width);

    const auto [lowest, highest] = bounds_of(part.samples);
    for (const auto &[point, shapes] : probes)
      {
        // A formula may be 0/0 at a probe; no comparison with that holds.
        State miss = unchecked_state_at(source_of(part, point)) - part.samples[0];
        for (unsigned int q = 1; q < shapes.size(); ++q)
          miss -= shapes[q] * (part.samples[q] - part.samples[0]);
        for (unsigned int c = 0; c < problem.equation->n_components; ++c)
          if (std::abs(miss[c]) > std::max(jump_share * (highest[c] - lowest[c]), part.miss[c]))
            part.miss[c] = std::abs(miss[c]);
      }
  }

  template <int dim>
  bool
  InitialProjection<dim>::misses(const Part &part) const
  {
    for (unsigned int c = 0; c < problem.equation->n_components; ++c)
      if (part.miss[c] > least_jump * sizes[c])
        return true;
    return false;
  }

  template <int dim>
  typename InitialProjection<dim>::Nearness
  InitialProjection<dim>::nearness(const Front<dim> &front, const Part &part) const
  {
    constexpr int n_points = Utilities::pow(3, dim);
    std::array<double, n_points> levels;
    for (int i = 0; i < n_points; ++i)
      {
        Tensor<1, dim> local;
        for (int d = 0, rest = i; d < dim; ++d, rest /= 3)
          local[d] = (0.5 - inset) * (rest % 3 - 1);
        levels[i] = front.level->value(position(part, local));
      }

    // Between the probes, a cone dips by at most half of its second difference; a parabola by less.
    double dip = 0;
    for (int stride = 1; stride < n_points; stride *= 3)
      {
        double bend = 0;
        for (int i = 0; i < n_points; ++i)
          if (i / stride % 3 == 1)
            bend =
              std::max(bend, std::abs(levels[i - stride] - 2 * levels[i] + levels[i + stride]));
        dip += 0.6 * bend;
      }
    const auto [low, high] = std::minmax_element(levels.begin(), levels.end());
    const double distance = std::max(*low, -*high);
    if (!front.is_sharp)
      return *high - *low > steep_change && distance - dip < flat_level ? Nearness::crosses :
                                                                          Nearness::far;
    return distance < 0 ? Nearness::crosses : distance < dip ? Nearness::may_dip : Nearness::far;
  }

  template <int dim>
  bool
  InitialProjection<dim>::is_constant(const Part &part) const
  {
    return features.is_constant(
      span_of(position(part, {}), part.width * part.grid->cell_size, {{0, 0}}));
  }

  template <int dim>
  bool
  InitialProjection<dim>::has_front(const Part &part) const
  {
    // The fronts of a small box run on far beyond it.
    return std::any_of(
             fronts.begin(), fronts.end(),
             [&](const Front<dim> &front) { return nearness(front, part) != Nearness::far; }) &&
           !is_constant(part);
  }

  template <int dim>
  std::size_t
  InitialProjection<dim>::note_signs(const Point<dim> &point)
  {
    std::size_t signs = 0;
    for (std::size_t f = 0; f < fronts.size(); ++f)
      if (fronts[f].is_sharp)
        {
          const bool is_negative = fronts[f].level->value(point) < 0;
          (is_negative ? sightings[f].was_negative : sightings[f].was_positive) = 1;
          signs = 2 * signs + static_cast<std::size_t>(is_negative);
        }
    return signs;
  }

  template <int dim>
  void
  InitialProjection<dim>::add(const Part &part, const State &base, double *values)
  {
    if (std::all_of(part.samples.begin(), part.samples.end(),
                    [&](const State &sample) { return sample == base; }))
      return;
    sums = part.samples;
    for (State &sum : sums)
      sum -= base;
    // One direction after the other goes from the rule's points to the nodes.
    const std::size_t n = basis.rule.points.size(), m = line.points.size();
    for (std::size_t d = 0, stride = 1; d < dim; ++d, stride *= n)
      {
        next_sums.assign(sums.size() / m * n, State());
        for (std::size_t i = 0; i < n; ++i)
          for (std::size_t q = 0; q < m; ++q)
            {
              const double weight = part.width * line.weights[q] / basis.rule.weights[i] *
                                    basis.value(i, part.center[d] + part.width * line.points[q][0]);
              for (std::size_t outer = 0; outer * stride * m < sums.size(); ++outer)
                for (std::size_t inner = 0; inner < stride; ++inner)
                  next_sums[(outer * n + i) * stride + inner] +=
                    weight * sums[(outer * m + q) * stride + inner];
            }
        sums.swap(next_sums);
      }
    for (unsigned int c = 0; c < problem.equation->n_components; ++c)
      for (const State &sum : sums)
        *values++ += sum[c];
  }

  template <int dim>
  bool
  InitialProjection<dim>::add_sides(const Part &part,
                                    const State &base,
                                    double *values,
                                    StateRange &bounds)
  {
    const auto is_near = [&](const Front<dim> &front) {
      return nearness(front, part) != Nearness::far;
    };
    const auto front = std::find_if(fronts.begin(), fronts.end(), is_near);
    // On a line, halving is cheap and as exact.
    if (dim == 1 || front == fronts.end() || !front->is_sharp ||
        std::any_of(front + 1, fronts.end(), is_near))
      return false;
    const Heights<dim> heights(
      [&](const Tensor<1, dim> &local) { return front->level->value(position(part, local)); });
    const std::array<std::optional<Slices<dim>>, 2> sides = {
      {heights.slice(-1, 1), heights.slice(-1, -1)}};
    if (!sides[0] || !sides[1])
      return false;

    const unsigned int n_nodes = nodes.weights.size();
    for (const auto &side : sides)
      for (const auto &[path, tile] : side->tiles(line, line))
        {
          note_signs(position(part, tile.points[tile.points.size() / 2]));
          for (std::size_t q = 0; q < tile.points.size(); ++q)
            {
              const State state = state_at(source_of(part, tile.points[q]));
              bounds.include({state, state});
              if (state == base)
                continue;
              const State change =
                Utilities::fixed_power<dim>(part.width) * tile.weights[q] * (state - base);
              const std::vector<double> shapes =
                basis.values(part.center + part.width * tile.points[q]);
              for (unsigned int i = 0; i < n_nodes; ++i)
                for (unsigned int c = 0; c < problem.equation->n_components; ++c)
                  values[c * n_nodes + i] += shapes[i] / nodes.weights[i] * change[c];
            }
        }
    return true;
  }

  template <int dim>
  void
  InitialProjection<dim>::subdivide(const Part &whole, const std::size_t most_parts, double *values)
  {
    const State base = whole.samples[0];
    for (unsigned int c = 0; c < problem.equation->n_components; ++c)
      std::fill_n(values + c * nodes.weights.size(), nodes.weights.size(), base[c]);

    State change;
    StateRange bounds{base, base};
    bool has_jump = add_sides(whole, base, values, bounds);
    std::vector<Part> rough(has_jump ? 0 : 1, whole);
    for (int depth = 0; depth < most_halvings && !rough.empty() && rough.size() <= most_parts;
         ++depth)
      {
        change = 0.;
        for (const Part &parent : std::exchange(rough, {}))
          {
            change -= parent.integral;
            for (const Index<dim> &corner : index_cube<dim>(0, 1))
              {
                Part child{parent.grid, parent.cell, parent.center, parent.width / 2};
                for (int d = 0; d < dim; ++d)
                  child.center[d] += child.width * (corner[d] - 0.5);
                sample(child);
                change += child.integral;
                bounds.include(bounds_of(child.samples));
                if (!misses(child) && !has_front(child))
                  {
                    add(child, base, values);
                    note_signs(position(child, {}));
                  }
                else if (add_sides(child, base, values, bounds))
                  has_jump = true;
                else
                  rough.push_back(std::move(child));
              }
          }
      }
    for (const Part &part : rough)
      {
        add(part, base, values);
        for (const Tensor<1, dim> &point : rule.points)
          note_signs(position(part, point));
        for (std::size_t f = 0; f < fronts.size(); ++f)
          if (fronts[f].is_sharp && sightings[f].may_hide == 0)
            sightings[f].may_hide = nearness(fronts[f], part) != Nearness::far;
      }
    if (!rough.empty())
      last_change += change;
    if ((has_jump || !rough.empty()) && problem.equation->variables.positive.empty())
      confine(bounds.lowest, bounds.highest, values);
  }

  template <int dim>
  void
  InitialProjection<dim>::confine(const State &lowest, const State &highest, double *values) const
  {
    // A kink or a steep but smooth profile stays inside this margin, and is left alone.
    constexpr double margin = 0.02;
    const unsigned int n_components = problem.equation->n_components,
                       n_nodes = nodes.weights.size();
    const State mean = combine(nodes.weights, values, n_components);
    std::vector<Tensor<1, dim>> points(rule.points.begin(), rule.points.end());
    for (const auto &probe : probes)
      points.push_back(probe.first);
    for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
      {
        const double slack = margin * (highest[c] - lowest[c]);
        double share = 1;
        for (const Tensor<1, dim> &point : points)
          {
            const double rise = combine(basis.values(point), values, 1)[0] - mean[c],
                         room = slack + (rise > 0 ? highest[c] - mean[c] : mean[c] - lowest[c]);
            if (room > 0 && std::abs(rise) > room)
              share = std::min(share, room / std::abs(rise));
          }
        for (unsigned int i = 0; i < n_nodes && share < 1; ++i)
          values[i] = mean[c] + share * (values[i] - mean[c]);
      }
  }

  template <int dim>
  void
  InitialProjection<dim>::apply(const ActiveMesh<dim> &mesh,
                                const std::function<double *(unsigned int)> &values_of)
  {
    const unsigned int n_nodes = nodes.weights.size();
    struct Candidate
    {
      unsigned int cell;
      Part part;
      bool has_front;
    };
    std::vector<Candidate> candidates;
    mesh_in_hand = &mesh;
    collectively(mesh.communicator, [&] {
      for (const unsigned int cell : mesh.owned_cells())
        {
          cell_in_hand = cell;
          Part whole{&mesh.grid_of(cell), mesh.index(cell), {}};
          const bool is_uniform = is_constant(whole);
          if (is_uniform)
            whole.samples = {whole.integral = state_at(source_of(whole, first_point()))};
          else
            sample(whole);
          for (unsigned int c = 0; c < problem.equation->n_components; ++c)
            std::fill_n(values_of(cell) + c * n_nodes, n_nodes, whole.samples[0][c]);
          add(whole, whole.samples[0], values_of(cell));
          note_signs(position(whole, first_point()));
          sizes = entrywise_max(sizes, entrywise_abs(whole.integral));
          whole.samples = std::vector<State>(1, whole.samples[0]);
          if (const bool is_near = !is_uniform && has_front(whole); is_near || misses(whole))
            candidates.push_back({cell, std::move(whole), is_near});
        }
    });

    // All ranks agree on what counts as a jump and on the effort, so the result is that of one.
    reduce(sizes, MPI_MAX, mesh.communicator);
    candidates.erase(std::remove_if(candidates.begin(), candidates.end(),
                                    [&](const Candidate &candidate) {
                                      return !candidate.has_front && !misses(candidate.part);
                                    }),
                     candidates.end());
    const double n_rough = Utilities::MPI::sum<double>(candidates.size(), mesh.communicator);
    const std::size_t most_parts =
      std::clamp(parts_in_all / (n_rough + 1), fewest_parts,
                 std::max(dim < 3 ? parts_in_a_cell / 4 : parts_in_a_cell,
                          parts_in_few_cells / (n_rough + 1)));
    collectively(mesh.communicator, [&] {
      for (const Candidate &candidate : candidates)
        subdivide(candidate.part, most_parts, values_of(*(cell_in_hand = candidate.cell)));
    });
    cell_in_hand.reset();
    for (const unsigned int cell : mesh.owned_cells())
      content +=
        entrywise_abs(combine(nodes.weights, values_of(cell), problem.equation->n_components));
  }

  template <int dim>
  std::vector<std::string>
  InitialProjection<dim>::warnings(const ActiveMesh<dim> &mesh, const Cut<dim> &cut)
  {
    // A rule with n points on a line puts a jump about 1 / 2n of that line's length off its place.
    State squares;
    for (const Union<dim> &cell_union : cut.unions)
      {
        if (fronts.empty() || cell_union.points.empty())
          continue;
        const Part around{&mesh.grid_of(cell_union.cell), mesh.index(cell_union.cell), {}, 3};
        std::set<std::size_t> signs;
        std::vector<State> samples;
        for (std::size_t f = 0; f < fronts.size(); ++f)
          if (const Nearness near =
                fronts[f].is_sharp ? nearness(fronts[f], around) : Nearness::far;
              near != Nearness::far)
            {
              sightings[f].may_hide |= static_cast<int>(near == Nearness::may_dip);
              samples.resize(cell_union.points.size());
            }
        for (std::size_t q = 0; q < samples.size(); ++q)
          {
            const Point<dim> point =
              mesh.grid.wrapped(mesh.point(cell_union.cell, cell_union.points[q]));
            signs.insert(note_signs(point));
            samples[q] = unchecked_state_at(point);
            content += cell_union.weights[q] * entrywise_abs(samples[q]);
          }
        if (signs.size() > 1)
          {
            const auto [lowest, highest] = bounds_of(samples);
            const State doubt =
              cell_union.volume() / (4 * basis.rule.points.size()) * (highest - lowest);
            squares += schur_product(doubt, doubt);
          }
      }

    for (State *sum : {&squares, &content, &last_change})
      reduce(*sum, MPI_SUM, mesh.communicator);
    MPI_Allreduce(MPI_IN_PLACE, sightings.data(), 3 * sightings.size(), MPI_INT, MPI_MAX,
                  mesh.communicator);

    if (std::any_of(sightings.begin(), sightings.end(), [](const Sighting &front) {
          return front.may_hide != 0 && (front.was_negative == 0 || front.was_positive == 0);
        }))
      return {
        "a comparison in the initial state may hold in a region so small that no sample met it. "
        "Check the initial totals; widen that region, or use more cells"};
    for (unsigned int c = 0; c < problem.equation->n_components; ++c)
      if (std::abs(last_change[c]) + std::sqrt(squares[c]) > tolerance * content[c])
        return {"the initial " + problem.equation->variables.conserved[c] +
                " has a feature that is thin or lies in cut cells, and a part of it may be missed. "
                "Check the initial totals; widen it, or use more cells"};
    return {};
  }

#define INSTANTIATE(dim) template class InitialProjection<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
