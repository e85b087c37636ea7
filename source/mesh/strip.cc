#include <wilw/base/collective.h>

#include "strip.h"

namespace wilw::internal
{
  namespace
  {
    /** A 15 degree corner needs about ten. */
    constexpr int max_sweeps = 16;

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
        FluidPart<dim> part;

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
            entry->second.cut.emplace(domain, center(index), rule).pieces.size());
        return entry->second;
      }

      const std::vector<Link> &
      links(const Index<dim> &index)
      {
        Cell &own = cell(index);
        if (!own.links)
          {
            own.links.emplace();
            for (unsigned int face_no = 0;
                 face_no < 2 * dim && !(own.cut && own.cut->pieces.empty()); ++face_no)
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
                      1e7 *
                      (own.cut->pieces[piece].centroid() - to_tensor<dim>(candidate)).norm()));
                  merit > best)
                std::tie(best, offset) = std::tie(merit, candidate);
          }
        return n_done <= n_sweeps ? offset : std::nullopt;
      }

      /** The level set that is most nearly solid at a point of a cell. */
      unsigned int
      level_set_at(const Index<dim> &index, const Tensor<1, dim> &local) const
      {
        return domain.largest_value(center(index) + schur_product(local, grid.cell_size)).second;
      }

      const CartesianGrid<dim> &grid;
      const Domain<dim> &domain;

    private:
      void
      add_links(const Index<dim> &index, const unsigned int face_no, Cell &own)
      {
        using Side = FaceSide<dim>;
        const Index<dim> next = grid.neighbor(index, face_no);
        const Cell *other = grid.number(next) ? &cell(next) : nullptr;
        if (!own.cut && (other ? !other->cut : domain.boundary_of_side(face_no).has_value()))
          return;

        const Tensor<1, dim> to_face = 0.5 * face_normal<dim>(face_no);
        const auto add = [&](const typename Side::Needs behind) {
          std::array<Side, 2> sides;
          sides[1 - face_no % 2] = {center(index), own.cut ? Side::fluid : Side::anything};
          sides[face_no % 2] = {center(next), behind};
          for (FluidPart<dim> &part : cut_face<dim>(domain, sides, face_no / 2, rule))
            {
              const Tensor<1, dim> middle = part.points[part.points.size() / 2];
              Link link{
                own.cut ? own.cut->locate(middle + to_face) : 0, face_no, std::move(part), {}};
              if (other && behind != Side::solid && !(other->cut && other->cut->pieces.empty()))
                link.other = other->cut ? other->cut->locate(middle - to_face) : 0;
              own.links->push_back(std::move(link));
            }
        };
        const bool is_cut_behind = other && other->cut;
        add(is_cut_behind ? Side::fluid : Side::anything);
        if (is_cut_behind)
          add(Side::solid);
      }

      CutRule<dim> rule;
      std::map<CellNumber, Cell> cells;
    };

    /** Makes the vector areas add up to zero, so that conservation and a
     * uniform state hold together. */
    template <int dim>
    void
    close(Attachment<dim> &attachment, const Domain<dim> &domain)
    {
      Tensor<1, dim> gap;
      for (const unsigned int face_no : attachment.staircase_faces)
        gap += face_normal<dim>(face_no);
      for (const auto &interface : attachment.interfaces)
        for (const SurfacePoint<dim> &point : interface.second)
          gap -= point.area;
      SurfacePoint<dim> *largest = nullptr;
      double wall_area = 0;
      for (SurfacePoint<dim> &point : attachment.surface)
        {
          gap -= point.area;
          wall_area += domain.is_level_set(point.boundary) ? point.area.norm() : 0;
          if (domain.is_level_set(point.boundary) &&
              (!largest || point.area.norm() > (1 + 1e-6) * largest->area.norm()))
            largest = &point;
        }
      attachment.closure_error = gap.norm();
      if (dim == 3 && gap.norm() < 0.1 * wall_area)
        for (SurfacePoint<dim> &point : attachment.surface)
          point.area +=
            (domain.is_level_set(point.boundary) ? point.area.norm() / wall_area : 0.) * gap;
      else if (largest && gap.norm() < 0.1 * largest->area.norm())
        largest->area += gap;
      else if (gap.norm() > 0)
        attachment.surface.push_back(
          {largest ? largest->point : 0.5 * face_normal<dim>(attachment.staircase_faces[0]), gap,
           *attachment.boundaries.begin()});
    }

    /** Walks from an active cell through the pieces that it owns. */
    template <int dim>
    void
    collect(PieceGraph<dim> &graph,
            const Index<dim> &root,
            Attachment<dim> &result,
            std::optional<Point<dim>> &unreached)
    {
      const auto note_boundaries = [&](const Index<dim> &index, const unsigned int piece) {
        if (const auto &cut = graph.cell(index).cut)
          {
            for (const SurfacePoint<dim> &point : cut->pieces[piece].surface)
              result.boundaries.insert(point.boundary);
            if (cut->pieces[piece].surface.empty())
              result.boundaries.insert(graph.level_set_at(index, cut->pieces[piece].centroid()));
          }
      };

      std::vector<std::pair<Index<dim>, unsigned int>> members(1);
      for (std::size_t m = 0; m < members.size(); ++m)
        {
          const auto [offset, piece] = members[m];
          const Index<dim> index = shifted<dim>(root, offset);
          const Tensor<1, dim> shift = to_tensor<dim>(offset);
          if (m > 0)
            result.append(graph.cell(index).cut->pieces[piece], shift);

          for (const auto &link : graph.links(index))
            {
              if (link.piece != piece)
                continue;
              const Tensor<1, dim> normal = face_normal<dim>(link.face_no);
              const Index<dim> next = graph.grid.neighbor(index, link.face_no);
              const auto add_to = [&](std::vector<SurfacePoint<dim>> &points,
                                      const unsigned int boundary) {
                for (unsigned int q = 0; q < link.part.points.size(); ++q)
                  points.push_back({shift + 0.5 * normal + link.part.points[q],
                                    link.part.weights[q] * normal, boundary});
              };
              if (!link.other)
                {
                  const auto side = graph.grid.number(next) ?
                                      std::nullopt :
                                      graph.domain.boundary_of_side(link.face_no);
                  const unsigned int level_set = graph.level_set_at(
                    next, link.part.centroid() - (0.5 - 2 * on_grid_line) * normal);
                  add_to(result.surface, side.value_or(level_set));
                  if (!side)
                    result.boundaries.insert(level_set);
                  continue;
                }

              note_boundaries(next, *link.other);
              const auto member =
                std::make_pair(graph.grid.neighbor(offset, link.face_no), *link.other);
              if (const auto owner = graph.owner(next, *link.other, max_sweeps); !owner)
                unreached = graph.grid.point(index, 0.5 * normal + link.part.centroid());
              else if (const Index<dim> to_owner = shifted<dim>(member.first, *owner);
                       to_owner != Index<dim>{})
                add_to(result.interfaces[to_owner], 0);
              else if (std::find(members.begin(), members.end(), member) == members.end())
                members.push_back(member);
            }
        }
      if (result.boundaries.empty())
        result.boundaries.insert(graph.level_set_at(root, Tensor<1, dim>()));
      close(result, graph.domain);
    }
  } // namespace

  template <int dim>
  Strip<dim>::Strip(const ActiveMesh<dim> &mesh, const unsigned int degree)
  {
    for (const auto &face : mesh.boundary_faces())
      if (!face.side_boundary)
        {
          if (attachments.empty() || attachments.back().cell != face.cell)
            attachments.emplace_back().cell = face.cell;
          attachments.back().staircase_faces.push_back(face.face_no);
        }

    collectively(mesh.communicator, [&] {
      PieceGraph<dim> graph(mesh, degree);
      for (Attachment<dim> &attachment : attachments)
        collect<dim>(graph, mesh.index(attachment.cell), attachment, unreached);

      // A pocket that holds no whole cell is not reached from any.
      for (const CellNumber number : mesh.cut_cells())
        {
          const Index<dim> index = mesh.grid.index(number);
          const auto &pieces = graph.cell(index).cut->pieces;
          for (unsigned int piece = 0; piece < pieces.size() && !unreached; ++piece)
            if (pieces[piece].volume() > 1e-6 && !graph.owner(index, piece, max_sweeps))
              unreached = mesh.grid.point(index, pieces[piece].centroid());
        }
    });
  }

#define INSTANTIATE(dim) template struct Strip<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
