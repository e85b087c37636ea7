#include "piece_graph.h"

#include "mesh/background.h"

namespace wilw::internal
{
  namespace
  {
    /** A piece is large for a finer cell, so it goes to one only if these first rounds find no
     * other. */
    constexpr int rounds_without_finer_owners = 2;

    /** Where edges are parted, those rounds also pass over a cell with less than this share of a
     * piece's widest opening. At a flat wall the widest always leads to the nearest whole cell. */
    constexpr double least_opening_share = 0.7;

    /** Moves a @p cell by the periods that lie between @p from and @p to. */
    template <int dim>
    GridCell<dim>
    moved(GridCell<dim> cell, const GridCell<dim> &from, const GridCell<dim> &to)
    {
      for (int d = 0; d < dim; ++d)
        cell.index[d] += (to.index[d] - from.index[d]) / (1 << from.level) * (1 << cell.level);
      return cell;
    }
  } // namespace

  template <int dim>
  PieceGraph<dim>::PieceGraph(const ActiveMesh<dim> &mesh,
                              const unsigned int degree,
                              const Domain<dim> &domain,
                              PieceVolumes<dim> *const volumes,
                              const Domain<dim> *const still)
    : levels(mesh.levels)
    , domain(domain)
    , degree(degree)
    , mesh(mesh)
    , volumes(volumes)
    , still(still != nullptr ? *still : domain)
  {
  }

  template <int dim>
  GridCell<dim>
  PieceGraph<dim>::wrapped(const GridCell<dim> &place) const
  {
    const auto number = levels.number(place);
    return number ? levels.cell(*number) : place;
  }

  template <int dim>
  typename PieceGraph<dim>::Cell &
  PieceGraph<dim>::cell(const GridCell<dim> &place)
  {
    const auto [entry, is_new] = cells.try_emplace(*levels.number(place));
    if (!is_new)
      return entry->second;
    // A child is cut as its leaf is, so that their faces agree.
    const GridCell<dim> own = wrapped(place),
                        leaf = levels.is_leaf(own) ? own : own.ancestor(own.level - 1);
    Cell &made = entry->second;
    made.is_subdivided = subdivided.count(*levels.number(leaf)) > 0;
    made.is_near_body = is_near_body(own);
    made.has_slits = has_slits(own);
    if (leaf == own || cell(leaf).cut)
      made.cut = cut_at(own, made);
    made.owners.resize(made.cut ? made.cut->pieces.size() : 0);
    return made;
  }

  template <int dim>
  bool
  PieceGraph<dim>::is_near_body(const GridCell<dim> &place) const
  {
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      if (domain.moves(b) &&
          may_reach(domain, b, levels.point(place), 0.501 * levels.grid(place.level).cell_size))
        return true;
    return false;
  }

  template <int dim>
  bool
  PieceGraph<dim>::has_slits(const GridCell<dim> &place) const
  {
    if (!parts_edges || !levels.is_leaf(place))
      return false;
    // The face towards a finer leaf is that of a child, which would not have the same slit.
    for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
      if (const GridCell<dim> next = place.neighbor(face_no);
          levels.number(next) && levels.is_split(next))
        return false;
    return true;
  }

  template <int dim>
  std::shared_ptr<const CutCell<dim>>
  PieceGraph<dim>::cut_at(const GridCell<dim> &place, const Cell &own) const
  {
    const CellNumber number = *levels.number(place);
    if (earlier != nullptr)
      if (const auto known = earlier->cells.find(number);
          known != earlier->cells.end() && known->second.cut &&
          known->second.is_subdivided == own.is_subdivided &&
          known->second.has_slits == own.has_slits &&
          (&earlier->domain == &domain || !(own.is_near_body || known->second.is_near_body)))
        return known->second.cut;
    if (mesh.find(number) || is_whole(levels, domain, place))
      return nullptr;
    CutRule<dim> rule = cut_rule(levels.grid(place.level), degree);
    rule.has_slits = own.has_slits;
    const auto cut = std::make_shared<CutCell<dim>>(own.is_near_body ? domain : still,
                                                    levels.point(place), rule, own.is_subdivided);
    if (volumes != nullptr && !own.is_near_body)
      volumes->scale(place, own.is_subdivided, *cut);
    return cut;
  }

  template <int dim>
  const std::vector<typename PieceGraph<dim>::Link> &
  PieceGraph<dim>::stored_links(const GridCell<dim> &leaf)
  {
    Cell &own = cell(leaf);
    if (!own.links)
      {
        own.links.emplace();
        for (unsigned int face_no = 0; face_no < 2 * dim && !(own.cut && own.cut->pieces.empty());
             ++face_no)
          add_links(leaf, face_no, *own.links);
      }
    return *own.links;
  }

  template <int dim>
  std::vector<typename PieceGraph<dim>::Link>
  PieceGraph<dim>::links(const GridCell<dim> &leaf)
  {
    const GridCell<dim> home = wrapped(leaf);
    std::vector<Link> found = stored_links(home);
    for (Link &link : found)
      {
        link.frame = moved(link.frame, home, leaf);
        link.next = moved(link.next, home, leaf);
      }
    return found;
  }

  template <int dim>
  std::map<GridCell<dim>, double>
  PieceGraph<dim>::apertures(const GridCell<dim> &leaf,
                             const unsigned int piece,
                             const int n_rounds)
  {
    const bool is_early = n_rounds < rounds_without_finer_owners;
    std::map<GridCell<dim>, double> areas;
    std::array<double, 2 *dim> openings = {};
    for (const Link &link : stored_links(leaf))
      if (link.piece == piece && link.other)
        {
          const double area = link.part.volume() * std::pow(leaf.width_of(link.frame), dim - 1);
          openings[link.face_no] += link.next.level > leaf.level ? 0 : area;
          if (const auto beyond = owner(link.next, *link.other, n_rounds);
              beyond && (beyond->level <= leaf.level || !is_early))
            areas[*beyond] += area;
        }
    if (parts_edges && is_early && std::all_of(areas.begin(), areas.end(), [&](const auto &entry) {
          return entry.second <
                 least_opening_share * *std::max_element(openings.begin(), openings.end());
        }))
      return {};

    // Only a piece that has no other way goes through a slit.
    if (areas.empty() && !is_early)
      for (const auto &slit : cell(leaf).cut->slits)
        if (const auto beyond =
              slit.pieces[0] == piece ? owner(leaf, slit.pieces[1], n_rounds) : std::nullopt)
          areas[*beyond] = 0;
    return areas;
  }

  template <int dim>
  std::optional<GridCell<dim>>
  PieceGraph<dim>::owner(const GridCell<dim> &leaf, const unsigned int piece, const int n_rounds)
  {
    Cell &own = cell(leaf);
    if (!own.cut)
      return leaf;
    const GridCell<dim> home = wrapped(leaf);
    auto &[n_done, chosen] = own.owners[piece];
    for (; !chosen && n_done < n_rounds; ++n_done)
      {
        // Rounded, so that round-off does not break ties.
        std::pair<double, double> best(-1, 0);
        for (const auto &[candidate, area] : apertures(home, piece, n_done))
          if (const auto merit = std::make_pair(
                std::round(1e7 * area),
                -std::round(
                  1e7 * (own.cut->pieces[piece].centroid() - home.center_of(candidate)).norm()));
              merit > best)
            std::tie(best, chosen) = std::tie(merit, candidate);
      }
    return chosen && n_done <= n_rounds ? std::make_optional(moved(*chosen, home, leaf)) :
                                          std::nullopt;
  }

  template <int dim>
  void
  PieceGraph<dim>::subdivide(const std::vector<CellNumber> &numbers)
  {
    const auto forget = [&](const GridCell<dim> &place) {
      cells.erase(*levels.number(place));
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        faces.erase(face_key(place, face_no));
    };
    for (const CellNumber number : numbers)
      {
        subdivided.insert(number);
        const GridCell<dim> leaf = levels.cell(number);
        forget(leaf);
        for (const Index<dim> &corner : index_cube<dim>(0, 1))
          if (leaf.level + 1 < levels.n_levels())
            forget(leaf.child(corner));
      }
    for (auto &[number, own] : cells)
      {
        own.links.reset();
        own.owners.assign(own.owners.size(), {});
      }
  }

  template <int dim>
  bool
  PieceGraph<dim>::is_sliced(const GridCell<dim> &leaf)
  {
    const Cell &own = cell(leaf);
    return dim > 1 && own.cut && !own.cut->partition && subdivided.count(*levels.number(leaf)) == 0;
  }

  template <int dim>
  unsigned int
  PieceGraph<dim>::level_set_at(const GridCell<dim> &place, const Tensor<1, dim> &local) const
  {
    std::vector<unsigned int> level_sets;
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      if (domain.is_level_set(b))
        level_sets.push_back(b);
    // Among facets, a value is costly.
    if (level_sets.size() == 1)
      return level_sets[0];
    return domain
      .largest_value(levels.point(wrapped(place)) +
                     schur_product(local, levels.grid(place.level).cell_size))
      .second;
  }

  template <int dim>
  typename PieceGraph<dim>::FaceKey
  PieceGraph<dim>::face_key(const GridCell<dim> &place, const unsigned int face_no) const
  {
    const auto lower = face_no % 2 ? std::nullopt : levels.number(place.neighbor(face_no));
    return lower ? FaceKey(*lower, face_no + 1) : FaceKey(*levels.number(place), face_no);
  }

  template <int dim>
  const std::vector<FacePart<dim>> &
  PieceGraph<dim>::parts_of(const GridCell<dim> &place, const unsigned int face_no)
  {
    const FaceKey key = face_key(place, face_no);
    std::shared_ptr<const Face> &face = faces[key];
    if (face)
      return face->parts;
    std::array<const CutCell<dim> *, 2> cuts = {};
    std::array<Point<dim>, 2> centers;
    for (unsigned int side = 0; side < 2; ++side)
      {
        const GridCell<dim> one = side == face_no % 2 ? place.neighbor(face_no) : place;
        if (levels.number(one))
          cuts[side] = cell(one).cut.get();
        centers[side] = levels.point(wrapped(one));
      }
    if (earlier != nullptr)
      if (const auto known = earlier->faces.find(key);
          known != earlier->faces.end() && known->second->cuts == cuts)
        return (face = known->second)->parts;
    face = std::make_shared<Face>(
      Face{cuts, shared_face<dim>(domain, cuts, centers, face_no / 2,
                                  cut_rule(levels.grid(place.level), degree))});
    return face->parts;
  }

  template <int dim>
  std::optional<unsigned int>
  PieceGraph<dim>::piece_of(const GridCell<dim> &leaf,
                            const GridCell<dim> &frame,
                            const std::optional<unsigned int> piece)
  {
    if (!piece || leaf == frame || !cell(leaf).cut)
      return piece;
    const CutCell<dim> &whole = *cell(leaf).cut;
    if (whole.pieces.empty())
      return {};
    const auto &cut = cell(frame).cut;
    const Tensor<1, dim> inside = cut ? cut->inner_point(*piece) : Tensor<1, dim>();
    return whole.locate(leaf.center_of(frame) + 0.5 * inside);
  }

  template <int dim>
  void
  PieceGraph<dim>::add_links(const GridCell<dim> &leaf,
                             const unsigned int face_no,
                             std::vector<Link> &links)
  {
    std::vector<GridCell<dim>> others = levels.behind(leaf, face_no);
    const bool is_on_side = others.empty();
    const auto is_active = [&](const GridCell<dim> &place) { return !cell(place).cut; };
    if (is_active(leaf) && (is_on_side ? domain.boundary_of_side(face_no).has_value() :
                                         levels.joins_active_cells(leaf, face_no, is_active)))
      return;
    if (is_on_side)
      others.push_back(leaf.neighbor(face_no));

    // Between two levels the face is integrated on the finer, against a child of the coarser leaf.
    const unsigned int behind = face_no % 2;
    for (const GridCell<dim> &next : others)
      {
        const GridCell<dim> frame = next.level > leaf.level ? next.neighbor(face_no ^ 1U) : leaf;
        for (const FacePart<dim> &part : parts_of(frame, face_no))
          if (const auto piece = piece_of(leaf, frame, part.pieces[1 - behind]))
            links.push_back({*piece, face_no, part, frame, next,
                             is_on_side ?
                               std::nullopt :
                               piece_of(next, frame.neighbor(face_no), part.pieces[behind])});
      }
  }

#define INSTANTIATE(dim) template class PieceGraph<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
