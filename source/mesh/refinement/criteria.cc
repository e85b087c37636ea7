#include "criteria.h"

#include "mesh/cut/piece_graph.h"
#include "mesh/forest.h"
#include "mesh/gaps.h"

namespace wilw::internal
{
  namespace
  {
    constexpr double cells_per_gap = 4;

    /** A cell is looked at through a larger window, so that no edge hides on a grid line. */
    constexpr double window = 1.3137;

    /** Normals in that window differ by this much where the radius of curvature is about four
     * cells. */
    constexpr double most_turn = 0.3;

    /** Smaller areas only close a surface, and their normals mean nothing. */
    constexpr double least_area = 1e-4;

    /** So many layers of cells round a boundary's are split with them. */
    constexpr int buffer = 1;

    template <int dim>
    double
    longest_side(const CartesianGrid<dim> &grid)
    {
      return *std::max_element(&grid.cell_size[0], &grid.cell_size[0] + dim);
    }

    /** About the largest distance between two of the @p normals. */
    template <int dim>
    double
    turn_of(const std::vector<Tensor<1, dim>> &normals)
    {
      const auto farthest_from = [&](const Tensor<1, dim> &start) {
        return *std::max_element(normals.begin(), normals.end(), [&](const auto &a, const auto &b) {
          return a * start > b * start;
        });
      };
      const Tensor<1, dim> end = farthest_from(normals[0]);
      return (end - farthest_from(end)).norm();
    }
  } // namespace

  template <int dim>
  unsigned int
  level_for(const Levels<dim> &levels, const double size, const std::string &what)
  {
    if (!(size > 0))
      throw InputError(what + " must be positive");
    unsigned int level = 0;
    for (; longest_side(levels.grid(level)) > (1 + 1e-9) * size; ++level)
      if (level == std::min(Forest<dim>::most_halvings, levels.n_possible_levels() - 1))
        throw InputError(
          what + " is " + to_text(size) + ", but in this box no cell can be smaller than " +
          to_text(longest_side(levels.grid(level))) + ". Choose a larger size, or a smaller box");
    return level;
  }

  template <int dim>
  Criteria<dim>::Criteria(const Levels<dim> &levels,
                          const Domain<dim> &domain,
                          const Refinement<dim> &refinement)
    : levels(levels)
    , domain(domain)
    , inverted(domain.inverted())
    , boundary_levels(domain.n_boundaries())
  {
    const auto level_for = [&](const double size, const std::string &what) {
      const unsigned int level = internal::level_for(levels, size, what);
      depth = std::max(depth, level);
      return level;
    };
    // A mesh that follows the flow must have the same geometry wherever the flow takes it.
    if (refinement.smallest_cell)
      feature_level = level_for(*refinement.smallest_cell, "the Smallest cell");
    if (refinement.flow_cell)
      feature_level = std::max(feature_level, level_for(*refinement.flow_cell, "the Flow cell"));

    std::map<std::string, double> sizes = refinement.cell_sizes;
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      if (const auto given = sizes.extract(domain.name(b)))
        boundary_levels[b] =
          level_for(given.mapped(), "the Cell size of boundary '" + domain.name(b) + "'");
      else if (const Solid<dim> *solid = domain.solid(b);
               solid && solid->bounds && refinement.smallest_cell)
        {
          const Tensor<1, dim> extent = solid->bounds->upper - solid->bounds->lower;
          boundary_levels[b] =
            level_for(std::max(*std::max_element(&extent[0], &extent[0] + dim) / cells_per_body,
                               *refinement.smallest_cell),
                      "a body's size");
        }
    if (!sizes.empty())
      throw InputError("there is a cell size for '" + sizes.begin()->first +
                       "', but no boundary has that name");

    for (const auto &region : refinement.regions)
      {
        const std::string name = "region " + std::to_string(regions.size() + 1);
        Domain<dim> outside;
        outside.add_level_set(name, region.shape, FluidSide::outside);
        if (region.boundary >= domain.n_boundaries())
          throw InputError(name + " is on a boundary that does not exist");
        regions.push_back(
          {outside, level_for(region.cell_size, "the Cell size of " + name), region.boundary});
      }
  }

  template <int dim>
  bool
  Criteria<dim>::touches(const unsigned int boundary, const GridCell<dim> &cell) const
  {
    const Point<dim> center = levels.point(cell);
    const Tensor<1, dim> size = (1 + 1e-3) * levels.grid(cell.level).cell_size;
    if (!domain.is_level_set(boundary))
      {
        bool is_on_it = false;
        for (unsigned int side = 0; side < 2 * dim; ++side)
          is_on_it |=
            domain.boundary_of_side(side) == boundary &&
            cell.index[side / 2] == (side % 2 ? levels.grid(cell.level).cells[side / 2] - 1 : 0);
        return is_on_it && !domain.is_surely_solid(center, size);
      }
    const Solid<dim> *solid = domain.solid(boundary);
    if (solid && (!solid->may_cross(center, size / 2) || domain.is_surely_solid(center, size)))
      return false;
    // The fluid is found as the solid is, from the other side.
    return (solid && solid->is_faceted) || (domain.find_solid(boundary, center, size / 2) &&
                                            inverted.find_solid(boundary, center, size / 2));
  }

  template <int dim>
  bool
  Criteria<dim>::misses_a_feature(const GridCell<dim> &cell) const
  {
    const CartesianGrid<dim> &grid = levels.grid(cell.level);
    CutRule<dim> rule = cut_rule(grid, 1);
    rule.cell_size *= window;
    const Point<dim> center = levels.point(cell);
    if (!domain.find_solid(center, rule.cell_size))
      return false;

    // The two sides of a thin plate are two pieces, so only its edge counts.
    for (const FluidPart<dim> &piece : CutCell<dim>(domain, center, rule).pieces)
      {
        std::map<unsigned int, std::vector<Tensor<1, dim>>> normals;
        const SurfacePoint<dim> *largest = nullptr;
        for (const SurfacePoint<dim> &point : piece.surface)
          if (point.area.norm() > least_area)
            {
              const Tensor<1, dim> area = divided(point.area, grid.cell_size);
              normals[point.boundary].push_back(area / area.norm());
              largest =
                largest && largest->area.norm() > (1 - 1e-6) * point.area.norm() ? largest : &point;
            }
        // A speck in a large cell.
        if (!largest && piece.volume() > 0.5)
          return true;
        if (!largest)
          continue;
        for (const auto &entry : normals)
          if (turn_of(entry.second) > most_turn)
            return true;
        const Tensor<1, dim> area = divided(largest->area, grid.cell_size);
        const Point<dim> start = center + schur_product(largest->point, rule.cell_size);
        if (box_of(grid).square_distance(start) == 0 &&
            width_along(grid, domain, start, -area / area.norm(),
                        cells_per_gap * longest_side(grid)))
          return true;
      }
    return false;
  }

  template <int dim>
  std::optional<int>
  Criteria<dim>::layers_to_split(const GridCell<dim> &cell) const
  {
    for (unsigned int b = 0; b < boundary_levels.size(); ++b)
      if (cell.level < boundary_levels[b] && touches(b, cell))
        return buffer;
    if (cell.level < feature_level)
      for (unsigned int b = 0; b < boundary_levels.size(); ++b)
        if (domain.is_level_set(b) && touches(b, cell))
          {
            if (misses_a_feature(cell))
              return buffer;
            break;
          }
    const Point<dim> center = levels.point(cell);
    const Tensor<1, dim> &size = levels.grid(cell.level).cell_size;
    std::optional<int> layers;
    for (const auto &[region, level, boundary] : regions)
      if (cell.level < level && (boundary || !layers) && region.find_solid(center, size) &&
          (boundary ? touches(*boundary, cell) : !domain.is_surely_solid(center, size)))
        layers = boundary ? buffer : 0;
    return layers;
  }

  template <int dim>
  double
  Criteria<dim>::foreseen_cells(const GridCell<dim> &leaf) const
  {
    // Each leaf has another place for its sample, so that no pattern of bodies lines up with them.
    Tensor<1, dim> local;
    for (int d = 0; d < dim; ++d)
      local[d] = std::remainder(*levels.number(leaf) * std::sqrt(2. + d * d), 1);
    const Point<dim> sample = levels.point(leaf, local);
    const auto is_asked = [&](const unsigned int level) {
      return level > leaf.level && domain.contains(sample);
    };
    double count = 0;
    for (const auto &[region, level, boundary] : regions)
      if (!boundary && is_asked(level) && !region.contains(sample))
        count = std::max(count, std::ldexp(1., dim * (level - leaf.level)));
    for (unsigned int b = 0; b < boundary_levels.size(); ++b)
      if (is_asked(boundary_levels[b]) && touches(b, leaf))
        {
          // A wall that lies between the sample and one a cell away has about a cell's width.
          bool is_wide = !domain.is_level_set(b);
          for (unsigned int side = 0; side < 2 * dim && !is_wide; ++side)
            is_wide = domain.value(b, levels.point(leaf, local + face_normal<dim>(side))) > 0;
          if (is_wide)
            count = std::max(count, std::ldexp(1., (dim - 1) * (boundary_levels[b] - leaf.level)));
        }
    return count;
  }

#define INSTANTIATE(dim)                                                                           \
  template class Criteria<dim>;                                                                    \
  template decltype(level_for<(dim)>) level_for<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
