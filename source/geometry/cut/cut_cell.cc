#include "cut_cell.h"
#include "cut_cell_3d.h"
#include "flat_rules.h"
#include "geometry/shapes/solid.h"
#include "heights.h"
#include "slits.h"

#include <boost/pending/disjoint_sets.hpp>

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    /** Looks along lines of each direction. Adds seeds to @p region, and
     * returns the points where the lines leave the fluid. */
    template <int dim>
    std::vector<SurfacePoint<dim>>
    explore(ImplicitRegion<dim> &region, const std::optional<Tensor<1, dim>> &solid)
    {
      std::vector<SurfacePoint<dim>> hits;
      const auto look = [&](Tensor<1, dim> origin, const int d) {
        origin[d] = 0;
        const Tensor<1, dim> axis = face_normal<dim>(2 * d + 1);
        double previous = -0.5;
        for (const internal::Interval &interval : region.intervals(origin, axis))
          {
            if (interval.labels[0] >= 0)
              {
                hits.push_back({origin + interval.lower * axis, -axis,
                                static_cast<unsigned int>(interval.labels[0])});
                region.seeds.push_back(origin + (previous + interval.lower) / 2 * axis);
              }
            if (interval.labels[1] >= 0)
              hits.push_back({origin + interval.upper * axis, axis,
                              static_cast<unsigned int>(interval.labels[1])});
            region.seeds.push_back(origin + (interval.lower + interval.upper) / 2 * axis);
            previous = interval.upper;
          }
      };
      for (int d = 0; d < dim; ++d)
        {
          for (const Index<dim> &index : index_cube<dim>(-2, 2))
            if (index[d] == 0)
              look((0.5 - region.margin) / 2 * to_tensor<dim>(index), d);
          if (solid)
            look(*solid, d);
        }
      return hits;
    }

    /** The frame whose last axis is the direction of those given that is least
     * tangent to the boundary; and how far from tangent it is. */
    template <int dim>
    std::pair<std::vector<Tensor<1, dim>>, double>
    best_frame(const std::vector<Tensor<1, dim>> &directions,
               const std::vector<Tensor<1, dim>> &normals)
    {
      std::pair<std::vector<Tensor<1, dim>>, double> best({}, -1);
      for (const Tensor<1, dim> &direction : directions)
        {
          double least = 1;
          for (const Tensor<1, dim> &normal : normals)
            least = std::min(least, std::abs(normal * direction));
          if (least > best.second + 1e-6)
            {
              const auto frame = orthonormal_frame(direction);
              best = {{frame.rbegin(), frame.rend()}, least};
            }
        }
      return best;
    }

    /** An axis of the grid makes the fewest tiles. At a corner it may run along
     * a side, so an odd direction is taken. */
    template <int dim>
    std::shared_ptr<const Slices<dim>>
    choose_slices(const ImplicitRegion<dim> &region, const std::vector<Tensor<1, dim>> &normals)
    {
      std::vector<Tensor<1, dim>> directions;
      directions.reserve(dim);
      for (int d = 0; d < dim; ++d)
        directions.push_back(face_normal<dim>(2 * d + 1));
      if (const auto [frame, steepness] = best_frame(directions, normals);
          steepness > 0.4 || dim == 1)
        if (auto slices = std::make_shared<const Slices<dim>>(region, frame); !slices->has_step())
          return slices;

      directions.clear();
      for (const Index<dim> &index : index_cube<dim>(-2, 1))
        {
          Tensor<1, dim> direction;
          for (int d = 0; d < dim; ++d)
            direction[d] = index[d] + 0.5 + 0.07 * std::sqrt(2. + d);
          directions.push_back(direction / direction.norm());
        }
      return std::make_shared<const Slices<dim>>(region, best_frame(directions, normals).first);
    }

    template <int dim>
    Tensor<1, dim>
    normal_at(const Domain<dim> &domain,
              const Point<dim> &center,
              const CutRule<dim> &rule,
              const unsigned int boundary,
              const Tensor<1, dim> &local)
    {
      const Tensor<1, dim> gradient = schur_product(
        domain.gradient(boundary, center + schur_product(local, rule.cell_size), rule.cell_size),
        rule.cell_size);
      return gradient / gradient.norm();
    }

    /** In 1D and 2D. Null if the cell has no fluid. */
    template <int dim>
    std::shared_ptr<const Slices<dim>>
    slice_cell(const Domain<dim> &domain, const Point<dim> &center, const CutRule<dim> &rule)
    {
      const auto on_line = [&domain, center, rule](const Tensor<1, dim> &origin,
                                                   const Tensor<1, dim> &direction,
                                                   const Interval &line) {
        const Segment<dim> segment{center + schur_product(origin, rule.cell_size),
                                   schur_product(direction, rule.cell_size), line.lower, line.upper,
                                   rule.margin / 32};
        return negative_intervals(
          domain.n_boundaries(),
          [&](const unsigned int b) {
            return domain.is_level_set(b) ? boundary_crossings(domain, b, segment) :
                                            Crossings{true, {}};
          },
          line);
      };
      ImplicitRegion<dim> region{rule.margin, {}, on_line};
      std::optional<Tensor<1, dim>> solid;
      if (const auto point = domain.find_solid(center, rule.cell_size))
        solid = divided<dim>(*point - center, rule.cell_size);
      std::vector<Tensor<1, dim>> normals;
      for (const SurfacePoint<dim> &hit : explore(region, solid))
        normals.push_back(normal_at(domain, center, rule, hit.boundary, hit.point));
      return region.seeds.empty() ? nullptr : choose_slices(region, normals);
    }

    /** In 1D and 2D. */
    template <int dim>
    Slices<dim>
    slice_face(const Domain<dim> &domain,
               const std::array<FaceSide<dim>, 2> &sides,
               const unsigned int direction,
               const CutRule<dim> &rule)
    {
      // Each is twice a boundary, plus the side that it is looked at from.
      std::vector<unsigned int> needs;
      for (unsigned int i = 0; i < 2 * domain.n_boundaries(); ++i)
        if (sides[i % 2].needs == FaceSide<dim>::solid ?
              i < 2 :
              sides[i % 2].needs == FaceSide<dim>::fluid && domain.is_level_set(i / 2))
          needs.push_back(i);
      const auto level_set = [&domain, sides, direction, rule, needs](const unsigned int need,
                                                                      Tensor<1, dim> local) {
        const unsigned int i = needs[need];
        const FaceSide<dim> &side = sides[i % 2];
        local[direction] = i % 2 ? rule.margin - 0.5 : 0.5 - rule.margin;
        const Point<dim> point = side.center + schur_product(local, rule.cell_size);
        return side.needs == FaceSide<dim>::solid ? -domain.largest_value(point).first :
                                                    domain.value(i / 2, point);
      };
      const auto on_line = [level_set, n_needs = needs.size(), tolerance = rule.margin / 32](
                             const Tensor<1, dim> &origin, const Tensor<1, dim> &along,
                             const Interval &line) {
        const auto crossings = [&](const unsigned int need) {
          return find_crossings([&](const double s) { return level_set(need, origin + s * along); },
                                line.lower, line.upper, tolerance);
        };
        return negative_intervals(n_needs, crossings, line);
      };
      std::vector<Tensor<1, dim>> axes;
      for (unsigned int d = 0; d < dim; ++d)
        if (d != direction)
          axes.push_back(face_normal<dim>(2 * d + 1));
      return {{rule.margin, {}, on_line}, axes};
    }

    /** Numbers the connected sets of tiles. */
    template <int dim>
    std::map<typename Slices<dim>::Path, unsigned int>
    find_pieces(const Slices<dim> &slices,
                const std::map<typename Slices<dim>::Path, typename Slices<dim>::Tile> &tiles)
    {
      std::map<typename Slices<dim>::Path, unsigned int> numbers;
      for (const auto &tile : tiles)
        numbers.emplace(tile.first, numbers.size());
      boost::disjoint_sets_with_storage<> sets(numbers.size());
      for (const auto &[a, b] : slices.contacts())
        if (numbers.count(a) > 0 && numbers.count(b) > 0)
          sets.union_set(numbers[a], numbers[b]);
      std::map<std::size_t, unsigned int> pieces;
      for (auto &[path, number] : numbers)
        number = pieces.emplace(sets.find_set<std::size_t>(number), pieces.size()).first->second;
      return numbers;
    }

    GaussRule<1>
    lattice_rule(const unsigned int degree)
    {
      GaussRule<1> rule = gauss_line(degree + 1);
      for (unsigned int i = 0; i <= degree; ++i)
        rule.points[i][0] = (1 - 1e-6) * (static_cast<double>(i) / degree - 0.5);
      return rule;
    }

    template <int dim>
    std::map<typename Slices<dim>::Path, typename Slices<dim>::Tile>
    tiles_of(const Slices<dim> &slices, const CutRule<dim> &rule)
    {
      // Along an axis of the grid, degree + 1 points are exact.
      const bool is_along_axis = dim == 3 && slices.has_lines_along_axis();
      return slices.tiles(gauss_line(rule.n_points() + (getenv("XP") ? atoi(getenv("XP")) : 0)),
                          gauss_line(is_along_axis ? rule.degree + 1 : rule.n_points()));
    }

    /** One for each of the @p tiles. @p normal_of(boundary, point) need not have length 1. */
    template <int dim, typename Tiles, typename Normal>
    std::vector<FluidPart<dim>>
    parts_of(const Slices<dim> &slices,
             const Tiles &tiles,
             const CutRule<dim> &rule,
             const unsigned int n_boundaries,
             const Normal &normal_of)
    {
      const GaussRule<1> lattice_line = lattice_rule(rule.degree);
      auto lattices = slices.tiles(lattice_line, lattice_line);
      std::vector<FluidPart<dim>> parts;
      parts.reserve(tiles.size());
      for (const auto &[path, tile] : tiles)
        {
          FluidPart<dim> &part =
            parts.emplace_back(FluidPart<dim>{tile.points, tile.weights, {}, {}, {}});
          part.surface.reserve(tile.ends.size());
          for (const auto &end : tile.ends)
            {
              const unsigned int boundary = end.function % n_boundaries;
              const Tensor<1, dim> normal = normal_of(boundary, end.point);
              const double along = normal * end.projected_area;
              // Without a usable gradient, the line's own direction stands in.
              part.surface.push_back(
                {end.point,
                 along > 0 ? end.projected_area.norm_square() / along * normal : end.projected_area,
                 boundary});
            }
          if (const auto lattice = lattices.find(path);
              lattice != lattices.end() &&
              lattice->second.points.size() == Utilities::pow(rule.degree + 1, dim))
            part.lattices.push_back(std::move(lattice->second.points));
        }
      return parts;
    }

    /** The only boundary that passes through a cell, if that may be smooth there. */
    template <int dim>
    std::optional<unsigned int>
    only_smooth_boundary(const Domain<dim> &domain,
                         const Point<dim> &center,
                         const Tensor<1, dim> &half_size)
    {
      std::vector<unsigned int> near;
      for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
        if (const Solid<dim> *const solid = domain.solid(b);
            solid && !solid->is_smooth_in(center, half_size))
          {
            if (solid->may_cross(center, half_size))
              return {};
          }
        else if (domain.is_level_set(b) && (!solid || solid->may_cross(center, half_size)))
          near.push_back(b);
      if (near.size() > 1)
        near.erase(std::remove_if(near.begin(), near.end(),
                                  [&](const unsigned int b) {
                                    return !domain.find_solid(b, center, half_size);
                                  }),
                   near.end());
      return near.size() == 1 ? std::make_optional(near[0]) : std::nullopt;
    }

    /** Whether a level set jumps where it changes its sign, or is flat there. Slices would search
     * it for long, and in vain. */
    template <int dim>
    bool
    lacks_gradient(const Domain<dim> &domain, const unsigned int b, const Window<dim> &window)
    {
      std::array<std::optional<Point<dim>>, 2> ends;
      for (const Index<dim> &sample : index_cube<dim>(-1, 1))
        {
          const Point<dim> point = window.position(0.4999 * to_tensor<dim>(sample));
          ends[domain.value(b, point) < 0] = point;
        }
      if (!ends[0] || !ends[1])
        return false;
      // The slope between the two ends, after each ten bisections.
      std::array<double, 2> slopes;
      for (double &slope : slopes)
        {
          for (int i = 0; i < 10; ++i)
            {
              const Point<dim> point = (*ends[0] + *ends[1]) / 2;
              ends[domain.value(b, point) < 0] = point;
            }
          slope =
            (domain.value(b, *ends[0]) - domain.value(b, *ends[1])) / ends[0]->distance(*ends[1]);
        }
      return slopes[0] > 100 * slopes[1] || slopes[1] > 100 * slopes[0];
    }

    /** Null if a boundary that is known only by its level set passes through the cell. */
    template <int dim>
    std::shared_ptr<Partition<dim>>
    make_partition(const Domain<dim> &domain, const Window<dim> &window, const bool has_slits)
    {
      const auto boundaries = flat_boundaries(domain, window);
      if (!boundaries)
        return nullptr;
      auto made = std::make_shared<Partition<dim>>(*boundaries);
      const auto slit = has_slits ? plane_through_edge(*made) : std::nullopt;
      return slit ? std::make_shared<Partition<dim>>(*boundaries, slit) : made;
    }
  } // namespace

  template <int dim>
  double
  FluidPart<dim>::volume() const
  {
    return std::accumulate(weights.begin(), weights.end(), 0.);
  }

  template <int dim>
  Tensor<1, dim>
  FluidPart<dim>::centroid() const
  {
    Tensor<1, dim> sum =
      std::inner_product(weights.begin(), weights.end(), points.begin(), Tensor<1, dim>());
    for (const auto &[point, weight] : corrections)
      sum += weight * point;
    return sum / volume();
  }

  template <int dim>
  void
  FluidPart<dim>::append(const FluidPart &other, const Tensor<1, dim> &offset, const double width)
  {
    const double measure = Utilities::fixed_power<dim>(width);
    const auto add = [](auto &own, const auto &others, const auto &moved) {
      own.resize(own.size() + others.size());
      std::transform(others.begin(), others.end(), own.end() - others.size(), moved);
    };
    moment_error += measure * other.moment_error;
    add(weights, other.weights, [&](const double weight) { return measure * weight; });
    add(points, other.points, [&](const Tensor<1, dim> &point) { return width * point + offset; });
    add(corrections, other.corrections, [&](const auto &correction) {
      return std::make_pair(width * correction.first + offset, measure * correction.second);
    });
    add(surface, other.surface, [&](const SurfacePoint<dim> &point) {
      return SurfacePoint<dim>{width * point.point + offset, measure / width * point.area,
                               point.boundary};
    });
    for (const auto &lattice : other.lattices)
      for (Tensor<1, dim> &point : lattices.emplace_back(lattice))
        point = width * point + offset;
  }

  template <int dim>
  Tensor<1, dim>
  CutCell<dim>::inner_point(const unsigned int piece) const
  {
    if (partition)
      return partition->inner_point(piece);
    const FluidPart<dim> &part = pieces[piece];
    const auto heaviest = std::max_element(part.weights.begin(), part.weights.end());
    return part.points.empty() ? Tensor<1, dim>() : part.points[heaviest - part.weights.begin()];
  }

  template <int dim>
  CutCell<dim>::CutCell(const Domain<dim> &domain,
                        const Point<dim> &center,
                        const CutRule<dim> &rule,
                        const bool is_subdivided)
  {
    if (domain.is_surely_solid(center, rule.cell_size))
      return;
    if (dim == 3 && !is_subdivided && slice_by_heights(domain, center, rule))
      return;
    if constexpr (dim > 1)
      {
        Window<dim> window(center, rule.cell_size);
        window.may_approximate = is_subdivided;
        for (unsigned int b = 0; b < domain.n_boundaries() && !window.may_approximate; ++b)
          window.may_approximate =
            domain.is_level_set(b) && !domain.solid(b) && lacks_gradient(domain, b, window);
        std::shared_ptr<Partition<dim>> made = make_partition(domain, window, rule.has_slits);
        if constexpr (dim == 2)
          if (made && has_broken_chord(*made))
            {
              // Where a spline meets another wall, the chords place the corner.
              window.sagitta = 1e-7;
              made = make_partition(domain, window, rule.has_slits);
            }
        if (made)
          {
            pieces = integrate_pieces(*made, rule.degree);
            slits = integrate_slits(*made, rule);
            made->portals = decltype(made->portals)();
            partition = made;
            locate = [made](const Tensor<1, dim> &point) { return made->piece_near(point); };
            return;
          }
      }
    slice(domain, center, rule);
  }

  template <int dim>
  bool
  CutCell<dim>::slice_by_heights(const Domain<dim> &domain,
                                 const Point<dim> &center,
                                 const CutRule<dim> &rule)
  {
    const auto boundary = only_smooth_boundary<dim>(domain, center, rule.cell_size / 2);
    if (!boundary)
      return false;
    auto made = std::make_shared<const Heights<dim>>(
      [&domain, center, size = rule.cell_size, b = *boundary](const Tensor<1, dim> &local) {
        return domain.value(b, center + schur_product(local, size));
      });
    const auto slices = made->slice(*boundary);
    if (!slices)
      return made->is_positive();

    const auto normal_of = [&](const unsigned int b, const Tensor<1, dim> &point) {
      return domain.solid(b) ? normal_at(domain, center, rule, b, point) : made->gradient(point);
    };
    // The fluid is connected, since the level has one direction along each line.
    for (FluidPart<dim> &part :
         parts_of(*slices, tiles_of(*slices, rule), rule, domain.n_boundaries(), normal_of))
      if (pieces.empty())
        pieces.push_back(std::move(part));
      else
        pieces[0].append(part, {});
    locate = [](const Tensor<1, dim> &) { return 0U; };
    heights = std::move(made);
    smooth_boundary = *boundary;
    return true;
  }

  template <int dim>
  void
  CutCell<dim>::slice(const Domain<dim> &domain, const Point<dim> &center, const CutRule<dim> &rule)
  {
    const auto slices = slice_cell(domain, center, rule);
    if (!slices)
      return;

    const auto tiles = tiles_of(*slices, rule);
    const std::vector<FluidPart<dim>> parts =
      parts_of(*slices, tiles, rule, domain.n_boundaries(),
               [&](const unsigned int boundary, const Tensor<1, dim> &point) {
                 return normal_at(domain, center, rule, boundary, point);
               });
    std::vector<unsigned int> numbers;
    locate = [](const Tensor<1, dim> &) { return 0U; };
    if constexpr (dim == 3)
      numbers = connect_tiles(domain, center, rule, parts, locate);
    else
      {
        const auto piece_of = find_pieces(*slices, tiles);
        for (const auto &entry : piece_of)
          numbers.push_back(entry.second);
        if (std::count(numbers.begin(), numbers.end(), 1) > 0)
          locate = [slices, piece_of](const Tensor<1, dim> &point) {
            return std::prev(
                     piece_of.upper_bound(std::max(slices->locate(point), piece_of.begin()->first)))
              ->second;
          };
      }
    for (std::size_t t = 0; t < parts.size(); ++t)
      {
        pieces.resize(std::max<std::size_t>(pieces.size(), numbers[t] + 1));
        pieces[numbers[t]].append(parts[t], {});
      }
  }

  template <int dim>
  std::vector<FacePart<dim>>
  shared_face(const Domain<dim> &domain,
              const std::array<const CutCell<dim> *, 2> &cells,
              const std::array<Point<dim>, 2> &centers,
              const unsigned int direction,
              const CutRule<dim> &rule)
  {
    const auto is_cut = [&](const int side) { return cells[side] && !cells[side]->pieces.empty(); };
    const auto is_dry = [&](const int side) { return cells[side] && cells[side]->pieces.empty(); };
    std::vector<FacePart<dim>> parts;
    if constexpr (dim > 1)
      if ((!is_cut(0) || cells[0]->partition) && (!is_cut(1) || cells[1]->partition))
        {
          parts = integrate_face<dim>({{is_cut(0) ? cells[0]->partition.get() : nullptr,
                                        is_cut(1) ? cells[1]->partition.get() : nullptr}},
                                      direction, rule);
          for (FacePart<dim> &part : parts)
            for (const int side : {0, 1})
              if (is_dry(side))
                part.pieces[side].reset();
          return parts;
        }

    const auto is_smooth = [&](const int side) {
      return cells[side]->heights &&
             (!is_cut(1 - side) || (cells[1 - side]->heights && cells[1 - side]->smooth_boundary ==
                                                                  cells[side]->smooth_boundary));
    };
    if (const int seen = is_cut(0) ? 0 : 1; is_cut(seen) && is_smooth(seen))
      if (const auto slices = cells[seen]->heights->slice_face(2 * direction + 1 - seen))
        {
          FacePart<dim> part;
          part.pieces.fill(0);
          if (is_dry(1 - seen))
            part.pieces[1 - seen].reset();
          const GaussRule<1> &gauss = gauss_line(rule.n_points());
          for (auto &[path, tile] : slices->tiles(gauss, gauss_line(rule.degree + 1)))
            part.append({std::move(tile.points), std::move(tile.weights), {}, {}, {}}, {});
          if (part.volume() > 1e3 * rule.margin)
            parts.push_back(std::move(part));
          return parts;
        }

    for (const Index<2> &is_solid : {Index<2>{{0, 0}}, Index<2>{{0, 1}}, Index<2>{{1, 0}}})
      {
        if ((is_solid[0] && (!is_cut(0) || is_dry(1))) ||
            (is_solid[1] && (!is_cut(1) || is_dry(0))))
          continue;
        using Side = FaceSide<dim>;
        std::array<Side, 2> sides;
        for (const int side : {0, 1})
          sides[side] = {centers[side], !is_cut(side)  ? Side::anything :
                                        is_solid[side] ? Side::solid :
                                                         Side::fluid};
        const auto locate = [&](const Tensor<1, dim> &point) {
          std::array<std::optional<unsigned int>, 2> pieces;
          for (const int side : {0, 1})
            if (!is_solid[side] && !is_dry(side))
              pieces[side] =
                is_cut(side) ?
                  cells[side]->locate(point + 0.5 * face_normal<dim>(2 * direction + 1 - side)) :
                  0;
          return pieces;
        };
        const GaussRule<1> &gauss = gauss_line(rule.n_points());
        for (const auto &[path, tile] :
             slice_face(domain, sides, direction, rule).tiles(gauss, gauss))
          if (FluidPart<dim> part{tile.points, tile.weights, {}, {}, {}};
              part.volume() > 1e3 * rule.margin)
            parts.push_back({std::move(part), locate(tile.points[tile.points.size() / 2])});
      }
    return parts;
  }

#define INSTANTIATE(dim)                                                                           \
  template struct FluidPart<dim>;                                                                  \
  template class CutCell<dim>;                                                                     \
  template decltype(shared_face<(dim)>) shared_face<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
