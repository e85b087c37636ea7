#include "data_features.h"

#include "equations/formula_source.h"
#include "mesh/media.h"

namespace wilw::internal
{
  namespace
  {
    /** Of the step that the waves allow. A step that crosses a switch is this long. */
    constexpr double shortest_share = 1e-7;

    /** Between two switches. With so many, a pulse that has a kink keeps its integral to 0.3%. */
    constexpr double steps_in_a_pulse = 20;
  } // namespace

  template <int dim>
  DataFeatures<dim>::DataFeatures(const Source<dim> &given_source, const Boundary<dim> &boundary)
    : boundary(boundary)
    , source(formulas_of(given_source))
    , bed(riverbed_of(boundary.equation) ? riverbed_of(boundary.equation)->height.get() : nullptr)
  {
    const ActiveMesh<dim> &mesh = boundary.mesh;
    const Tensor<1, dim> size = schur_product(to_tensor<dim>(mesh.grid.cells), mesh.grid.cell_size);
    const Span box = span_of(mesh.grid.lower + size / 2, size, {});
    const auto watch = [&](const Features<dim> &features, const Span &span) {
      if (features.in_time)
        timed.emplace_back(features, span);
    };
    watch(source, box);
    watch(Features<dim>(boundary.equation.coefficients.function.get()), box);
    for (unsigned int b = 0; b < boundary.conditions.size(); ++b)
      {
        const BoundaryCondition<dim> &condition = boundary.conditions[b];
        states.emplace_back(needs_state(condition.kind) ? condition.state.get() : nullptr);
        if (mesh.domain.is_level_set(b))
          watch(states[b], box);
        for (unsigned int side = 0; side < 2 * dim; ++side)
          if (mesh.domain.boundary_of_side(side) == b)
            {
              Span face = box;
              face[side / 2].fill(box[side / 2][side % 2]);
              watch(states[b], face);
            }
      }
  }

  template <int dim>
  bool
  DataFeatures<dim>::has_event(const Range &times, const bool only_switches) const
  {
    return std::any_of(timed.begin(), timed.end(), [&](const auto &entry) {
      Span span = entry.second;
      span[time_axis] = times;
      return entry.first.has_event(span, only_switches);
    });
  }

  template <int dim>
  double
  DataFeatures<dim>::time_to_event(const double time,
                                   const double duration,
                                   const bool only_switches) const
  {
    const auto is_in = [&](const double share) {
      const double end = time + share * duration;
      return has_event({{std::min(time, end), std::max(time, end)}}, only_switches);
    };
    Range shares = {{is_in(1) ? 0. : 1., 1}};
    while (shares[1] - shares[0] > shortest_share / 4)
      {
        const double middle = (shares[0] + shares[1]) / 2;
        shares[is_in(middle)] = middle;
      }
    return shares[0] * std::abs(duration);
  }

  template <int dim>
  double
  DataFeatures<dim>::step_from(const double time, const double longest) const
  {
    if (timed.empty() || !std::isfinite(longest))
      return longest;
    const double reach = steps_in_a_pulse * longest,
                 pulse = time_to_event(time, reach, true) + time_to_event(time, -reach, true),
                 step = pulse < reach ? pulse / steps_in_a_pulse : longest;
    return std::min(longest, std::max({time_to_event(time, step, false), shortest_share * longest,
                                       1e-11 * std::abs(time)}));
  }

  template <int dim>
  std::vector<bool>
  DataFeatures<dim>::rough_cells(const Range &times, const bool is_doubled) const
  {
    const ActiveMesh<dim> &mesh = boundary.mesh;
    const auto judged = [&](const GridCell<dim> &leaf) {
      return is_doubled && leaf.level > 0 ? leaf.ancestor(leaf.level - 1) : leaf;
    };
    const auto is_rough = [&](const Features<dim> &features, const GridCell<dim> &leaf,
                              const std::optional<unsigned int> face_no = {}) {
      if (!features.in_space)
        return false;
      const GridCell<dim> cell = judged(leaf);
      Span span = span_of(mesh.levels.point(cell), mesh.levels.grid(cell.level).cell_size, times);
      if (face_no)
        span[*face_no / 2].fill(double(span[*face_no / 2][*face_no % 2]));
      return features.is_rough(span, boundary.degree + 1) && !features.is_constant(span);
    };
    // A regrid must not change a cell's medium, so jumps stay in the finest cells.
    const Media<dim> media(boundary.equation, mesh.levels);
    const auto is_rough_inside = [&](const GridCell<dim> &leaf) {
      return is_rough(source, leaf) || is_rough(bed, leaf) || media.has_jump(judged(leaf));
    };

    std::vector<bool> of_cells(mesh.uncovered().n_local_cells());
    for (const auto &face : mesh.boundary_faces())
      if (face.side_boundary &&
          is_rough(states[*face.side_boundary], mesh.place(face.cell), face.face_no))
        of_cells[face.cell] = true;
    for (const Union<dim> &cell_union : boundary.cut.unions)
      {
        std::vector<GridCell<dim>> leaves = {mesh.place(cell_union.cell)};
        for (const auto &piece : cell_union.pieces)
          leaves.push_back(mesh.levels.cell(*mesh.levels.number(piece.first)));
        for (const GridCell<dim> &leaf : leaves)
          if (is_rough_inside(leaf) ||
              std::any_of(cell_union.boundaries.begin(), cell_union.boundaries.end(),
                          [&](const unsigned int b) { return is_rough(states[b], leaf); }))
            of_cells[cell_union.cell] = true;
      }
    std::vector<bool> result;
    for (const unsigned int cell : mesh.owned_cells())
      result.push_back(of_cells[cell] || is_rough_inside(mesh.place(cell)));
    return result;
  }

#define INSTANTIATE(dim) template class DataFeatures<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
