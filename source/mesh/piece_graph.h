#ifndef wilw_source_mesh_piece_graph_h
#define wilw_source_mesh_piece_graph_h

#include <wilw/mesh/active_mesh.h>

#include "geometry/cut/cut_cell.h"

#include <map>
#include <set>

namespace wilw::internal
{
  /** The graph of pieces and wet faces, worked out as far as it is asked for.
   */
  template <int dim>
  class PieceGraph
  {
  public:
    /** A part of a face of a piece. An active cell is one piece. */
    struct Link
    {
      unsigned int piece, face_no;
      const FluidPart<dim> &part;

      /** The piece behind it; none if the part is on a boundary. */
      std::optional<unsigned int> other;
    };

    struct Cell
    {
      /** Empty for an active cell. */
      std::optional<CutCell<dim>> cut;
      std::optional<std::vector<Link>> links;

      /** For each piece, the sweeps done so far, and the offset to its owner
       * once it has one. */
      std::vector<std::pair<int, std::optional<Index<dim>>>> owners;
    };

    PieceGraph(const ActiveMesh<dim> &mesh, const unsigned int degree)
      : grid(mesh.grid)
      , domain(mesh.domain)
      , rule{grid.cell_size, degree, dim < 3 ? 0 : 1e-11}
    {
      for (int d = 0; d < dim; ++d)
        rule.margin =
          std::max(rule.margin, 37 * std::numeric_limits<double>::epsilon() *
                                  (grid.cells[d] + std::abs(grid.lower[d]) / grid.cell_size[d]));
    }

    /** Wraps around periodic sides. */
    Point<dim>
    center(const Index<dim> &index) const
    {
      const auto number = grid.number(index);
      return grid.point(number ? grid.index(*number) : index);
    }

    Cell &
    cell(const Index<dim> &index)
    {
      const auto [entry, is_new] = cells.try_emplace(*grid.number(index));
      if (is_new && domain.find_solid(center(index), grid.cell_size))
        entry->second.owners.resize(
          entry->second.cut.emplace(domain, center(index), rule, subdivided.count(entry->first) > 0)
            .pieces.size());
      return entry->second;
    }

    const std::vector<Link> &
    links(const Index<dim> &index)
    {
      Cell &own = cell(index);
      if (!own.links)
        {
          own.links.emplace();
          for (unsigned int face_no = 0; face_no < 2 * dim && !(own.cut && own.cut->pieces.empty());
               ++face_no)
            add_links(index, face_no, own);
        }
      return *own.links;
    }

    /** The offset to the piece's active cell, if it is attached within @p
     * n_sweeps. */
    std::optional<Index<dim>>
    owner(const Index<dim> &index, const unsigned int piece, const int n_sweeps)
    {
      Cell &own = cell(index);
      if (!own.cut)
        return Index<dim>{};
      auto &[n_done, offset] = own.owners[piece];
      for (; !offset && n_done < n_sweeps; ++n_done)
        {
          std::map<Index<dim>, double> apertures;
          for (const Link &link : links(index))
            if (link.piece == piece && link.other)
              if (const auto beyond =
                    owner(grid.neighbor(index, link.face_no), *link.other, n_done))
                apertures[grid.neighbor(*beyond, link.face_no)] += link.part.volume();

          // Rounded, so that round-off does not break ties.
          std::pair<double, double> best(-1, 0);
          for (const auto &[candidate, area] : apertures)
            if (const auto merit = std::make_pair(
                  std::round(1e7 * area),
                  -std::round(
                    1e7 * (own.cut->pieces[piece].centroid() - to_tensor<dim>(candidate)).norm()));
                merit > best)
              std::tie(best, offset) = std::tie(merit, candidate);
        }
      return n_done <= n_sweeps ? offset : std::nullopt;
    }

    /** Cuts these cells again, with small facets in place of their level sets. */
    void
    subdivide(const std::vector<CellNumber> &numbers)
    {
      for (const CellNumber number : numbers)
        {
          subdivided.insert(number);
          cells.erase(number);
          for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
            faces.erase(face_key(grid.index(number), face_no));
        }
      for (auto &[number, own] : cells)
        {
          own.links.reset();
          own.owners.assign(own.owners.size(), {});
        }
    }

    /** Whether subdivide() would change it. */
    bool
    is_swept(const Index<dim> &index)
    {
      const Cell &own = cell(index);
      return dim > 1 && own.cut && !own.cut->partition &&
             subdivided.count(*grid.number(index)) == 0;
    }

    /** The level set that is most nearly solid at a point of a cell. */
    unsigned int
    level_set_at(const Index<dim> &index, const Tensor<1, dim> &local) const
    {
      std::vector<unsigned int> level_sets;
      for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
        if (domain.is_level_set(b))
          level_sets.push_back(b);
      // Among facets, a value is costly.
      if (level_sets.size() == 1)
        return level_sets[0];
      return domain.largest_value(center(index) + schur_product(local, grid.cell_size)).second;
    }

    const CartesianGrid<dim> &grid;
    const Domain<dim> &domain;

  private:
    /** The cell below it where there is one, and the face's number there. */
    using FaceKey = std::pair<CellNumber, unsigned int>;

    FaceKey
    face_key(const Index<dim> &index, const unsigned int face_no) const
    {
      const auto lower = face_no % 2 ? std::nullopt : grid.number(grid.neighbor(index, face_no));
      return lower ? FaceKey(*lower, face_no + 1) : FaceKey(*grid.number(index), face_no);
    }

    void
    add_links(const Index<dim> &index, const unsigned int face_no, Cell &own)
    {
      const Index<dim> next = grid.neighbor(index, face_no);
      const Cell *other = grid.number(next) ? &cell(next) : nullptr;
      if (!own.cut && (other ? !other->cut : domain.boundary_of_side(face_no).has_value()))
        return;

      const unsigned int behind = face_no % 2;
      const auto [face, is_new] = faces.try_emplace(face_key(index, face_no));
      if (is_new)
        {
          std::array<const CutCell<dim> *, 2> cuts;
          std::array<Point<dim>, 2> centers;
          cuts[1 - behind] = own.cut ? &*own.cut : nullptr;
          cuts[behind] = other && other->cut ? &*other->cut : nullptr;
          centers[1 - behind] = center(index);
          centers[behind] = center(next);
          face->second = shared_face<dim>(domain, cuts, centers, face_no / 2, rule);
        }
      for (const FacePart<dim> &part : face->second)
        if (const auto piece = part.pieces[1 - behind])
          own.links->push_back({*piece, face_no, part, other ? part.pieces[behind] : std::nullopt});
    }

    CutRule<dim> rule;
    std::map<CellNumber, Cell> cells;
    std::map<FaceKey, std::vector<FacePart<dim>>> faces;
    std::set<CellNumber> subdivided;
  };
} // namespace wilw::internal

#endif
