#include "partition.h"

#include "geometry/shapes/solid.h"

#include <boost/pending/disjoint_sets.hpp>

namespace wilw::internal
{
  namespace
  {
    /** Up to this many patches are cut by their own planes, the largest first. */
    constexpr std::size_t few_patches = 12;

    /** Fluid leaves are connected by a portal larger than this. */
    constexpr double least_portal = 1e-11;

    /** Fluid between walls that are nearer than this, in cells, is a crack between bodies that
     * should abut. Single precision leaves such cracks. */
    constexpr double widest_crack = 1e-5;

    /** A piece with less volume is round-off. */
    constexpr double least_volume = 1e-16;

    template <int dim>
    struct Splitter
    {
      Plane<dim> plane;

      /** The patch that it is the plane of, if any. */
      const FlatPatch<dim> *source;
    };

    /** An estimate of the work that is left after a cut, for each of the @p patches. */
    template <int dim>
    double
    work_after(const Plane<dim> &plane,
               const bool is_of_patch,
               const std::vector<const FlatPatch<dim> *> &patches)
    {
      double n_below = 0, n_above = 0;
      for (const FlatPatch<dim> *patch : patches)
        {
          const auto [lowest, highest] = plane.heights(patch->polygon);
          n_below += lowest < -on_grid_line;
          n_above += highest > on_grid_line;
        }
      // A plane that bounds the region already would give its faces twice.
      if (!is_of_patch && n_below * n_above == 0)
        return 1;
      return std::pow(n_below / patches.size(), 1.5) + std::pow(n_above / patches.size(), 1.5);
    }

    /** The plane of a patch of a convex body has all others on one side. So where there are many,
     * a cut across the surface is better: along an axis, or along an edge if they are slender. */
    template <int dim>
    Splitter<dim>
    choose_splitter(const std::vector<FlatPatch<dim>> &patches)
    {
      const FlatPatch<dim> *largest = nullptr;
      double largest_measure = -1;
      for (const FlatPatch<dim> &patch : patches)
        if (const double own = measure(patch.polygon); own > (1 + 1e-9) * largest_measure)
          std::tie(largest, largest_measure) = std::make_pair(&patch, own);
      Splitter<dim> best{largest->plane, largest};
      if (patches.size() <= few_patches)
        return best;

      std::vector<const FlatPatch<dim> *> sample;
      for (std::size_t i = 0; i < patches.size(); i += 1 + patches.size() / 48)
        sample.push_back(&patches[i]);
      double least_work = std::min(work_after(best.plane, true, sample), 0.97);
      const auto offer = [&](const Tensor<1, dim> &normal, const Tensor<1, dim> &point) {
        const Plane<dim> plane{normal, normal * point};
        if (const double work = work_after(plane, false, sample); work < least_work - 1e-9)
          std::tie(best, least_work) = std::make_pair(Splitter<dim>{plane, nullptr}, work);
      };
      for (int d = 0; d < dim; ++d)
        {
          const auto median = sample.begin() + sample.size() / 2;
          std::nth_element(sample.begin(), median, sample.end(), [&](const auto *a, const auto *b) {
            return a->polygon[0][d] + a->polygon[1][d] < b->polygon[0][d] + b->polygon[1][d];
          });
          const FlatPatch<dim> &patch = **median;
          offer(face_normal<dim>(2 * d + 1), patch.polygon[0]);
          if constexpr (dim == 3)
            if (const auto [start, edge] = longest_edge(patch.polygon); edge.norm() > on_grid_line)
              {
                const Tensor<1, dim> normal = cross_product_3d(edge, patch.plane.normal);
                offer(normal / normal.norm(), start);
              }
        }
      return best;
    }

    template <int dim>
    Polygon<dim>
    cell_outline()
    {
      if constexpr (dim == 2)
        return {Point<2>(-0.5, -0.5), Point<2>(0.5, -0.5), Point<2>(0.5, 0.5), Point<2>(-0.5, 0.5)};
      else
        return {};
    }
  } // namespace

  template <int dim>
  std::optional<std::vector<FlatBoundary<dim>>>
  flat_boundaries(const Domain<dim> &domain, const Window<dim> &window)
  {
    std::vector<FlatBoundary<dim>> boundaries;
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      {
        const Solid<dim> *solid = domain.solid(b);
        if (!domain.is_level_set(b) ||
            (solid && !solid->may_cross(window.center, window.half_size())))
          continue;
        if (auto shape = solid ? solid->flatten(window) : std::nullopt)
          boundaries.push_back({std::move(*shape), b, domain.fluid_side(b)});
        else if (!domain.find_solid(b, window.center, (1 - 2 * on_grid_line) * window.half_size()))
          continue;
        else if (!window.may_approximate)
          return {};
        else
          boundaries.push_back({approximate<dim>([&](const Tensor<1, dim> &local) {
                                  return domain.value(b, window.position(local)) < 0;
                                }),
                                b, FluidSide::inside});
      }
    return boundaries;
  }

  template <int dim>
  Partition<dim>::Partition(const std::vector<FlatBoundary<dim>> &boundaries,
                            const std::optional<Plane<dim>> &slit)
  {
    if constexpr (dim == 3)
      if (!slit && boundaries.size() == 1 && boundaries[0].shape.patches.size() > few_patches / 2)
        {
          if (take_sheet(boundaries[0]))
            return;
          leaves.clear();
          portals.clear();
          nodes.clear();
          sheet.clear();
        }
    std::vector<FlatPatch<dim>> patches;
    for (const FlatBoundary<dim> &boundary : boundaries)
      patches.insert(patches.end(), boundary.shape.patches.begin(), boundary.shape.patches.end());
    std::vector<Plane<dim>> bounds;
    roots.fill(build(std::move(patches), bounds, cell_outline<dim>(), slit));
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      {
        const Plane<dim> plane = face_plane<dim>(face_no);
        divide(cross_section(plane), face_no, [&](const int leaf, Polygon<dim> &&part) {
          portals.push_back({{std::move(part), plane, nullptr}, {{leaf, outside}}});
        });
      }
    fill(boundaries);
    find_pieces(slit ? find_sides(*slit) : std::vector<bool>(leaves.size()));

    const auto is_wet = [&](const int leaf) {
      return leaf != outside && leaves[leaf].filling.is_fluid;
    };
    const auto turn = [](Portal &portal) {
      std::swap(portal.leaves[0], portal.leaves[1]);
      portal.plane = portal.plane.reversed();
    };
    for (Portal &portal : std::exchange(portals, {}))
      if (const auto [a, b] = portal.leaves; is_wet(a) != is_wet(b))
        {
          if (is_wet(b))
            turn(portal);
          portals.push_back(std::move(portal));
        }
      else if (slit && is_wet(a) && leaves[a].filling.number != leaves[b].filling.number)
        {
          portal.arc = nullptr;
          portals.push_back(portal);
          turn(portals.emplace_back(std::move(portal)));
        }
  }

  template <int dim>
  int
  Partition<dim>::build(std::vector<FlatPatch<dim>> patches,
                        std::vector<Plane<dim>> &bounds,
                        const Polygon<dim> &outline,
                        const std::optional<Plane<dim>> &first)
  {
    if (patches.empty())
      {
        leaves.emplace_back().outline = outline;
        return ~static_cast<int>(leaves.size() - 1);
      }
    const auto [plane, source] = first ? Splitter<dim>{*first, nullptr} : choose_splitter(patches);
    const std::array<Plane<dim>, 2> halves = {{plane, plane.reversed()}};
    std::array<std::vector<FlatPatch<dim>>, 2> shares;
    std::vector<FlatPatch<dim>> chords;
    bool may_be_wall = false;
    for (FlatPatch<dim> &patch : patches)
      {
        // A patch that only grazes one side is not cut.
        const auto [lowest, highest] = plane.heights(patch.polygon);
        const bool is_below = lowest<-on_grid_line, is_above = highest> on_grid_line;
        if (&patch == source || (!is_below && !is_above))
          {
            may_be_wall = true;
            if (patch.arc)
              chords.push_back(std::move(patch));
          }
        else if (is_below != is_above)
          shares[is_above].push_back(std::move(patch));
        else
          for (const int side : {0, 1})
            shares[side].push_back(
              {part_below(patch.polygon, halves[side]), patch.plane, patch.arc});
      }
    patches = {};

    Node node{plane, {}};
    for (const int side : {0, 1})
      {
        bounds.push_back(halves[side]);
        node.children[side] = build(std::move(shares[side]), bounds, below(outline, halves[side]));
        bounds.pop_back();
      }
    add_portals(node, bounds, chords, may_be_wall);
    nodes.push_back(node);
    return nodes.size() - 1;
  }

  template <int dim>
  void
  Partition<dim>::add_portals(const Node &node,
                              const std::vector<Plane<dim>> &bounds,
                              const std::vector<FlatPatch<dim>> &chords,
                              const bool may_be_wall)
  {
    Polygon<dim> whole = cross_section(node.plane);
    for (auto bound = bounds.rbegin(); bound != bounds.rend(); ++bound)
      clip(whole, *bound);
    const auto arc_at = [&](const Polygon<dim> &part) -> std::shared_ptr<const Arc> {
      for (const FlatPatch<dim> &chord : chords)
        if ((middle(part) - chord.polygon[0]) * (middle(part) - chord.polygon[1]) < 0)
          return chord.arc;
      return nullptr;
    };
    const Vector &up = node.plane.normal;
    descend(node.children[0], std::move(whole), -up, [&](const int lower, Polygon<dim> &&share) {
      descend(node.children[1], std::move(share), up, [&](const int upper, Polygon<dim> &&part) {
        auto arc = arc_at(part);
        portals.push_back(
          {{std::move(part), node.plane, std::move(arc)}, {{lower, upper}}, may_be_wall});
      });
    });
  }

  template <int dim>
  void
  Partition<dim>::descend(int child,
                          Polygon<dim> polygon,
                          const Vector &lean,
                          const Visitor &visit) const
  {
    while (child >= 0 && !polygon.empty())
      {
        const auto &[plane, children] = nodes[child];
        const auto [lowest, highest] = plane.heights(polygon);
        if (lowest < 0 && highest > 0)
          {
            descend(children[0], part_below(polygon, plane), lean, visit);
            polygon = part_below(polygon, plane.reversed());
          }
        child = children[lowest == 0 && highest == 0 ? plane.normal * lean > 0 : highest > 0];
      }
    if (!polygon.empty())
      visit(~child, std::move(polygon));
  }

  template <int dim>
  void
  Partition<dim>::divide(Polygon<dim> polygon,
                         const unsigned int face_no,
                         const Visitor &visit) const
  {
    descend(roots[face_no], std::move(polygon), -face_normal<dim>(face_no), visit);
  }

  template <int dim>
  void
  Partition<dim>::fill(const std::vector<FlatBoundary<dim>> &boundaries)
  {
    for (Portal &portal : portals)
      portal.area = measure(portal.polygon);
    const auto for_each_side = [&](const auto &work) {
      for (const Portal &portal : portals)
        {
          const Vector center = middle(portal.polygon);
          for (const int leaf : portal.leaves)
            if (leaf != outside)
              work(leaf, portal.area, center, portal.plane.normal);
        }
    };
    std::vector<double> surfaces(leaves.size());
    for_each_side([&](const int leaf, const double area, const Vector &center, const Vector &) {
      surfaces[leaf] += area;
      leaves[leaf].inner_point += area * center;
    });
    for (std::size_t l = 0; l < leaves.size(); ++l)
      leaves[l].inner_point /= std::max(surfaces[l], 1e-300);
    for_each_side([&](const int leaf, const double area, const Vector &center, const Vector &up) {
      leaves[leaf].volume += area * std::abs((center - leaves[leaf].inner_point) * up) / dim;
    });

    // Among facets each question is a ray, so the largest leaf answers for all that are surely
    // alike. A thin one may lie in a crack of the surface, and touch both sides.
    boost::disjoint_sets_with_storage<> alike(leaves.size());
    const auto is_thick = [&](const int leaf) {
      return leaves[leaf].volume > 10 * widest_crack * surfaces[leaf];
    };
    for (const Portal &portal : portals)
      if (const auto [a, b] = portal.leaves;
          !portal.may_be_wall && portal.area > 10 * widest_crack && is_thick(a) && is_thick(b))
        alike.union_set<std::size_t>(a, b);
    std::vector<std::size_t> largest(leaves.size());
    std::iota(largest.begin(), largest.end(), 0);
    for (std::size_t l = 0; l < leaves.size(); ++l)
      if (std::size_t &own = largest[alike.find_set(l)]; leaves[l].volume > leaves[own].volume)
        own = l;
    for (std::size_t l = 0; l < leaves.size(); ++l)
      if (Leaf &leaf = leaves[l]; largest[alike.find_set(l)] == l)
        {
          leaf.filling = {surfaces[l] > 0, boundaries.empty() ? 0 : boundaries[0].number};
          for (auto b = boundaries.begin(); b != boundaries.end() && leaf.filling.is_fluid; ++b)
            if (b->shape.contains(leaf.inner_point) != (b->fluid_side == FluidSide::inside))
              leaf.filling = {false, b->number};
        }
    for (std::size_t l = 0; l < leaves.size(); ++l)
      leaves[l].filling = leaves[largest[alike.find_set(l)]].filling;
  }

  template <int dim>
  std::vector<bool>
  Partition<dim>::find_sides(const Plane<dim> &slit) const
  {
    // A thin, curved edge leaves the plane. So a leaf at a wall goes by the way that the wall
    // faces.
    std::vector<double> facings(leaves.size());
    for (const Portal &portal : portals)
      if (const auto [a, b] = portal.leaves;
          b != outside && leaves[a].filling.is_fluid != leaves[b].filling.is_fluid)
        if (const double along = portal.plane.normal * slit.normal; std::abs(along) > 0.5)
          {
            facings[a] -= portal.area * along;
            facings[b] += portal.area * along;
          }
    std::vector<bool> sides(leaves.size());
    for (std::size_t l = 0; l < leaves.size(); ++l)
      sides[l] =
        (std::abs(facings[l]) > least_portal ? facings[l] : slit.height(leaves[l].inner_point)) > 0;
    return sides;
  }

  template <int dim>
  void
  Partition<dim>::find_pieces(const std::vector<bool> &sides)
  {
    boost::disjoint_sets_with_storage<> sets(leaves.size());
    for (const Portal &portal : portals)
      if (const auto [a, b] = portal.leaves; b != outside && leaves[a].filling.is_fluid &&
                                             leaves[b].filling.is_fluid && sides[a] == sides[b] &&
                                             portal.area > least_portal)
        sets.union_set<std::size_t>(a, b);

    struct Piece
    {
      double volume = 0;

      /** That of its walls, less that on the cell's faces. */
      double closed_area = 0;
      std::optional<unsigned int> number, boundary;
    };
    std::vector<Piece> pieces(leaves.size());
    for (std::size_t l = 0; l < leaves.size(); ++l)
      pieces[sets.find_set(l)].volume += leaves[l].volume;
    for (const Portal &portal : portals)
      for (const int side : {0, 1})
        if (const int own = portal.leaves[side], other = portal.leaves[1 - side];
            own != outside && (other == outside || !leaves[other].filling.is_fluid))
          {
            Piece &piece = pieces[sets.find_set<std::size_t>(own)];
            piece.closed_area += (other == outside ? -1 : 1) * portal.area;
            if (other != outside)
              piece.boundary = leaves[other].filling.number;
          }

    for (std::size_t l = 0; l < leaves.size(); ++l)
      if (Filling &filling = leaves[l].filling; filling.is_fluid)
        {
          Piece &piece = pieces[sets.find_set(l)];
          if (piece.volume < std::max(least_volume, widest_crack * piece.closed_area / 2))
            filling = {false, piece.boundary.value_or(filling.number)};
          else
            filling.number = piece.number ? *piece.number : piece.number.emplace(n_pieces++);
        }
  }

  template <int dim>
  int
  Partition<dim>::leaf_at(int child, const Vector &point) const
  {
    while (child >= 0)
      child = nodes[child].children[nodes[child].plane.height(point) > 0];
    return ~child;
  }

  template <int dim>
  Filling
  Partition<dim>::filling_at(const Vector &point) const
  {
    if constexpr (dim == 3)
      if (!sheet.empty())
        return leaves[side_of_sheet(point)].filling;
    return leaves[leaf_at(roots[0], point)].filling;
  }

  template <int dim>
  unsigned int
  Partition<dim>::piece_near(const Vector &point) const
  {
    if (const Filling filling = filling_at(point); filling.is_fluid)
      return filling.number;
    std::pair<double, unsigned int> nearest(1e300, 0);
    for (const Leaf &leaf : leaves)
      if (leaf.filling.is_fluid)
        nearest = std::min(nearest, {(leaf.inner_point - point).norm(), leaf.filling.number});
    return nearest.second;
  }

  template <int dim>
  Tensor<1, dim>
  Partition<dim>::inner_point(const unsigned int piece) const
  {
    const auto volume = [&](const Leaf &leaf) {
      return leaf.filling.is_fluid && leaf.filling.number == piece ? leaf.volume : -1;
    };
    return std::max_element(leaves.begin(), leaves.end(),
                            [&](const Leaf &a, const Leaf &b) { return volume(a) < volume(b); })
      ->inner_point;
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(flat_boundaries<(dim)>) flat_boundaries<(dim)>;                                \
  template class Partition<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
