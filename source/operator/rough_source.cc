#include "rough_source.h"

#include "base/time_dependence.h"
#include "equations/formula_source.h"

namespace wilw::internal
{
  namespace
  {
    /** In 1D to 3D, so many halvings give a small ball its volume to a few parts in a thousand. */
    constexpr std::array<double, 3> halvings_for_a_ball = {{64, 400, 2500}};

    /** All cells share the halvings of so many balls, but each has a few. */
    constexpr double n_balls = 3, fewest_halvings = 6;

    /** The fluid on the other side of a thin body belongs to another union. */
    template <int dim>
    bool
    is_behind_its_wall(const Union<dim> &cell_union, const Tensor<1, dim> &local)
    {
      const auto nearest = std::min_element(
        cell_union.surface.begin(), cell_union.surface.end(), [&](const auto &a, const auto &b) {
          return (a.point - local).norm_square() < (b.point - local).norm_square();
        });
      return nearest != cell_union.surface.end() &&
             (local - nearest->point) * nearest->area >
               0.7 * (local - nearest->point).norm() * nearest->area.norm();
    }

    /** Whether only some corners of the @p span are in the fluid. */
    template <int dim>
    bool
    crosses_a_boundary(const Domain<dim> &domain, const Span &span)
    {
      std::array<bool, 2> has = {};
      for (int corner = 0; corner < 1 << dim; ++corner)
        {
          Point<dim> point;
          for (int d = 0; d < dim; ++d)
            point[d] = span[d][corner >> d & 1];
          has[domain.contains(point)] = true;
        }
      return has[0] && has[1];
    }
  } // namespace

  template <int dim>
  RoughSource<dim>::RoughSource(const Source<dim> &source, Boundary<dim> &boundary)
    : source(source)
    , features(formulas_of(source))
    , boundary(boundary)
    , mesh(boundary.mesh)
    , basis(boundary.degree)
    , nodes(boundary.degree + 1)
  {
  }

  template <int dim>
  Span
  RoughSource<dim>::span_of_leaf(const GridCell<dim> &cell) const
  {
    return span_of(mesh.levels.point(cell), mesh.levels.grid(cell.level).cell_size,
                   features.move ? Range{{time, time}} : unbounded);
  }

  template <int dim>
  void
  RoughSource<dim>::find_rough_leaves(const GridCell<dim> &first,
                                      const GridCell<dim> &last,
                                      std::set<CellNumber> &leaves) const
  {
    Span span = span_of_leaf(first);
    const Span end = span_of_leaf(last);
    int longest = 0;
    for (int d = 0; d < dim; ++d)
      {
        span[d][1] = end[d][1];
        if (last.index[d] - first.index[d] > last.index[longest] - first.index[longest])
          longest = d;
      }
    if (!features.is_rough(span, boundary.degree + 1) || features.is_constant(span))
      return;
    if (first == last && mesh.levels.is_split(first))
      find_rough_leaves(first.child({}), first.child(uniform_index<dim>(1)), leaves);
    else if (first == last)
      leaves.insert(*mesh.levels.number(first));
    else
      {
        GridCell<dim> below = last, above = first;
        below.index[longest] = (first.index[longest] + last.index[longest]) / 2;
        above.index[longest] = below.index[longest] + 1;
        find_rough_leaves(first, below, leaves);
        find_rough_leaves(above, last, leaves);
      }
  }

  template <int dim>
  void
  RoughSource<dim>::forget_rules()
  {
    has_rules = false;
    set_time(time);
  }

  template <int dim>
  void
  RoughSource<dim>::set_time(const double new_time)
  {
    const bool have_moved = std::exchange(time, new_time) != new_time && features.move;
    if (!features.in_space || (std::exchange(has_rules, true) && !have_moved))
      return;
    std::set<CellNumber> leaves;
    find_rough_leaves({}, {0, shifted<dim>(mesh.grid.cells, uniform_index<dim>(-1))}, leaves);
    const double most = halvings_for_a_ball[dim - 1];
    const unsigned int n_halvings =
      std::clamp(n_balls * most / std::max<double>(leaves.size(), 1), fewest_halvings, most);

    rules.clear();
    for (unsigned int number = 0; number < boundary.unions->cells.size(); ++number)
      {
        const unsigned int cell = boundary.unions->cells[number];
        const Union<dim> &cell_union = *boundary.unions->members[number];
        const bool is_rough =
          leaves.count(mesh.number(cell)) > 0 ||
          std::any_of(cell_union.pieces.begin(), cell_union.pieces.end(), [&](const auto &piece) {
            return leaves.count(*mesh.levels.number(piece.first)) > 0;
          });
        boundary.leave_out_source(number, is_rough);
        if (is_rough)
          rules[cell] = make_rule(cell, &cell_union, n_halvings);
      }
    for (const CellNumber leaf : leaves)
      if (const auto cell = mesh.find_owned(leaf); cell && rules.count(*cell) == 0)
        rules[*cell] = make_rule(*cell, nullptr, n_halvings);
  }

  template <int dim>
  bool
  RoughSource<dim>::add_points(const unsigned int cell,
                               const GridCell<dim> &leaf,
                               const Union<dim> *const cell_union,
                               const unsigned int most_halvings,
                               Rule &rule) const
  {
    using Part = typename FineRule<dim>::Part;
    // The leaf may be a periodic image.
    const GridCell<dim> own = mesh.place(cell),
                        wrapped = mesh.levels.cell(*mesh.levels.number(leaf));
    const std::array<unsigned int, 2> n_points = {
      {std::max(boundary.degree + 1, 3U), features.are_sharp ? 2U : 3U}};
    const FineRule<dim> fine(
      span_of_leaf(wrapped),
      [&](const Span &span) {
        // A level's change over a box adds up over the directions, but the error in each does not.
        return features.is_zero(span) ? Part::empty :
               (features.is_rough(span, 2 + dim) && !features.is_constant(span)) ||
                   (cell_union != nullptr && crosses_a_boundary(mesh.domain, span)) ?
                                        Part::rough :
                                        Part::smooth;
      },
      n_points, most_halvings);
    for (const auto &[point, share] : fine.points)
      {
        const Tensor<1, dim> local =
          own.center_of(leaf) +
          own.width_of(leaf) * mesh.levels.grid(leaf.level).local(wrapped.index, point);
        if (cell_union != nullptr &&
            (!mesh.domain.contains(point) || is_behind_its_wall(*cell_union, local)))
          continue;
        rule.points.push_back(point);
        rule.weights.push_back(share * std::pow(own.width_of(leaf), dim) *
                               radial_weight(mesh.widening(cell), local));
        const std::vector<double> shapes = basis.values(local);
        rule.shapes.insert(rule.shapes.end(), shapes.begin(), shapes.end());
      }
    return fine.has_empty_part;
  }

  template <int dim>
  auto
  RoughSource<dim>::make_rule(const unsigned int cell,
                              const Union<dim> *const cell_union,
                              const unsigned int most_halvings) const -> Rule
  {
    Rule rule;
    bool has_empty_part = add_points(cell, mesh.place(cell), nullptr, most_halvings, rule);
    if (cell_union == nullptr)
      return rule;
    std::set<GridCell<dim>> leaves;
    for (const auto &piece : cell_union->pieces)
      if (leaves.insert(piece.first).second)
        has_empty_part |= add_points(cell, piece.first, cell_union, most_halvings, rule);
    if (has_empty_part)
      return rule;
    const UnionMass<dim> &mass = boundary.unions->masses[*boundary.unions->find(cell)];
    const std::size_t n_nodes = nodes.weights.size();
    for (std::size_t i = 0; i < n_nodes; ++i)
      rule.rest.push_back(mass.volume * mass.mean_weights[i]);
    for (std::size_t i = 0; i < rule.shapes.size(); ++i)
      rule.rest[i % n_nodes] -= rule.weights[i / n_nodes] * rule.shapes[i];
    return rule;
  }

  template <int dim>
  std::vector<double>
  RoughSource<dim>::project(const unsigned int cell,
                            const Rule &rule,
                            const double *const values,
                            const unsigned int stride) const
  {
    const std::size_t n_nodes = nodes.weights.size(), n_components = boundary.equation.n_components;
    std::vector<double> own(n_components * n_nodes), result(own.size());
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i] = values[i * stride];
    const bool reads_state = source.template target<FormulaSource<dim>>()->reads_state;
    const State mean = combine(nodes.weights, own.data(), n_components);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      {
        const double *const shapes = &rule.shapes[q * n_nodes];
        State state = mean;
        for (std::size_t c = 0; c < n_components && reads_state; ++c)
          state[c] = std::inner_product(shapes, shapes + n_nodes, &own[c * n_nodes], 0.);
        // The limiter has not seen this point.
        const State rate =
          source(reads_state && boundary.equation.is_admissible(state) ? state : mean,
                 rule.points[q], time);
        for (std::size_t c = 0; c < n_components; ++c)
          for (std::size_t i = 0; i < n_nodes && rate[c] != 0; ++i)
            result[c * n_nodes + i] +=
              rate[c] *
              (rule.weights[q] * shapes[i] + (q == 0 && !rule.rest.empty() ? rule.rest[i] : 0));
      }
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] /=
        nodes.weights[i % n_nodes] * radial_weight(mesh.widening(cell), nodes.points[i % n_nodes]);
    return result;
  }

  template <int dim>
  void
  RoughSource<dim>::add(const unsigned int cell,
                        const double *const values,
                        const unsigned int stride,
                        double *const change) const
  {
    const Rule &rule = rules.at(cell);
    if (features.is_zero({{unbounded, unbounded, unbounded, {{time, time}}}}))
      return;
    if (rule.known.empty() || !time_dependence(*formulas_of(source)).is_steady)
      rule.known = project(cell, rule, values, stride);
    for (std::size_t i = 0; i < rule.known.size(); ++i)
      change[i * stride] += rule.known[i];
  }

  template <int dim>
  double
  RoughSource<dim>::largest_rate(
    const std::function<double(unsigned int, const Point<dim> &)> &rate_at) const
  {
    // Neighbouring points say the same. This shares no factor with the number in a part.
    constexpr std::size_t stride = 11;
    const std::size_t n_nodes = nodes.weights.size();
    double largest = 0;
    if (rules.empty() || !source.template target<FormulaSource<dim>>()->reads_state)
      return largest;
    for (const auto &[cell, rule] : rules)
      {
        // No eigenvalue of the projection is above its trace, or above the rate at any point.
        double trace = 0, most = 0;
        for (std::size_t q = 0; q < rule.points.size(); q += stride)
          {
            const double rate = rate_at(cell, rule.points[q]);
            most = std::max(most, rate);
            for (std::size_t i = 0; i < n_nodes; ++i)
              trace += stride * rate * rule.weights[q] *
                       Utilities::fixed_power<2>(rule.shapes[q * n_nodes + i]) / nodes.weights[i];
          }
        largest = std::max(largest, std::min(trace, most));
      }
    return largest;
  }

#define INSTANTIATE(dim) template class RoughSource<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
