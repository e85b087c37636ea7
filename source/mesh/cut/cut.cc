#include <wilw/base/collective.h>

#include "cut.h"

#include <deal.II/base/mpi.h>

#include "geometry/cut/sheets.h"
#include "mesh/exchange.h"
#include "piece_graph.h"

namespace wilw::internal
{
  namespace
  {
    /** Beyond the last round, a crevice is closed if it is open by less than this share of a face.
     */
    constexpr double least_opening = 0.01;

    /** A level set's cells are subdivided where the vector areas miss zero by more. */
    constexpr double
    closure_bound(const int dim)
    {
      return dim < 3 ? 1e-4 : 1e-2;
    }

    /** What the vector areas lack to add up to zero. */
    template <int dim>
    Tensor<1, dim>
    closure_gap(const Union<dim> &cell_union)
    {
      Tensor<1, dim> gap;
      for (const unsigned int face_no : cell_union.staircase_faces)
        gap += radial_weight(cell_union.widening, 0.5 * face_normal<dim>(face_no)) *
               face_normal<dim>(face_no);
      for (const auto &interface : cell_union.interfaces)
        for (const SurfacePoint<dim> &point : interface.second)
          gap -= point.area;
      for (const SurfacePoint<dim> &point : cell_union.surface)
        gap -= point.area;
      // The divergence theorem for the radial weight.
      for (unsigned int q = 0; q < cell_union.points.size() && cell_union.widening > 0; ++q)
        gap[dim - 1] += cell_union.widening * cell_union.weights[q] /
                        radial_weight(cell_union.widening, cell_union.points[q]);
      return gap;
    }

    template <int dim>
    void
    weigh_radially(Union<dim> &cell_union, const double widening)
    {
      cell_union.widening = widening;
      // Round-off must not give the axis an area, nor a point of the volume none.
      constexpr double on_axis = 1e-12;
      for (unsigned int q = 0; q < cell_union.points.size(); ++q)
        {
          cell_union.points[q][dim - 1] =
            std::max(cell_union.points[q][dim - 1], (on_axis - 1) / widening);
          cell_union.weights[q] *= radial_weight(widening, cell_union.points[q]);
        }
      const auto weigh = [&](std::vector<SurfacePoint<dim>> &points) {
        for (SurfacePoint<dim> &point : points)
          point.area *= radial_weight(widening, point.point);
      };
      weigh(cell_union.surface);
      for (auto &interface : cell_union.interfaces)
        weigh(interface.second);
      auto &surface = cell_union.surface;
      surface.erase(std::remove_if(surface.begin(), surface.end(),
                                   [&](const SurfacePoint<dim> &point) {
                                     return radial_weight(widening, point.point) < on_axis;
                                   }),
                    surface.end());
    }

    /** Makes the vector areas add up to zero, so that conservation and a
     * uniform state hold together. */
    template <int dim>
    void
    close(Union<dim> &cell_union, const Domain<dim> &domain)
    {
      const Tensor<1, dim> gap = closure_gap(cell_union);
      SurfacePoint<dim> *largest = nullptr;
      double wall_area = 0;
      for (SurfacePoint<dim> &point : cell_union.surface)
        {
          wall_area += domain.is_level_set(point.boundary) ? point.area.norm() : 0;
          if (domain.is_level_set(point.boundary) &&
              (!largest || point.area.norm() > (1 + 1e-6) * largest->area.norm()))
            largest = &point;
        }
      cell_union.closure_error = gap.norm();
      if (dim == 3 && gap.norm() < 0.1 * wall_area)
        for (SurfacePoint<dim> &point : cell_union.surface)
          point.area +=
            (domain.is_level_set(point.boundary) ? point.area.norm() / wall_area : 0.) * gap;
      else if (largest && gap.norm() < 0.1 * largest->area.norm())
        largest->area += gap;
      else if (gap.norm() > 0)
        cell_union.surface.push_back(
          {largest ? largest->point : 0.5 * face_normal<dim>(cell_union.staircase_faces[0]), gap,
           *cell_union.boundaries.begin()});
    }

    /**
     * Of two unions that meet, the one in whose coordinates collect() leaves the points of their
     * wet faces. In 3D both then have the same numbers to the last bit, on any rank, and so come to
     * the same few points.
     */
    template <int dim>
    const GridCell<dim> &
    frame_between(const GridCell<dim> &own, const GridCell<dim> &other)
    {
      return dim == 3 && other < own ? other : own;
    }

    /** Gives the interfaces of unions their few points, in their own coordinates. */
    class InterfaceRules
    {
    public:
      void
      finish(const GridCell<3> &root, Union<3> &cell_union, const unsigned int degree)
      {
        for (auto &[other, points] : cell_union.interfaces)
          {
            const GridCell<3> &frame = frame_between(root, other);
            const double sign = frame == root ? 1 : -1, width = root.width_of(frame);
            if (auto known = waiting.extract({other, root}))
              points = std::move(known.mapped());
            else
              {
                for (SurfacePoint<3> &point : points)
                  point.area *= sign / (width * width);
                std::sort(points.begin(), points.end(), [](const auto &a, const auto &b) {
                  return std::tie(a.point[0], a.point[1], a.point[2], a.area[0], a.area[1],
                                  a.area[2]) < std::tie(b.point[0], b.point[1], b.point[2],
                                                        b.area[0], b.area[1], b.area[2]);
                });
                reduce_planes(points, degree);
                waiting[{root, other}] = points;
              }
            for (SurfacePoint<3> &point : points)
              point = {root.center_of(frame) + width * point.point,
                       sign * width * width * point.area};
          }
      }

    private:
      /** By the union that has had it, and the one that has not. */
      std::map<std::pair<GridCell<3>, GridCell<3>>, std::vector<SurfacePoint<3>>> waiting;
    };

    /** Walks from an active cell through the pieces that it owns. Returns the sliced cells among
     * them and next to them. */
    template <int dim>
    std::vector<CellNumber>
    collect(PieceGraph<dim> &graph,
            const GridCell<dim> &root,
            Union<dim> &result,
            std::optional<Point<dim>> &unreached)
    {
      const auto note_boundaries = [&](const GridCell<dim> &leaf, const unsigned int piece) {
        if (const auto &cut = graph.cell(leaf).cut)
          {
            for (const SurfacePoint<dim> &point : cut->pieces[piece].surface)
              result.boundaries.insert(point.boundary);
            if (cut->pieces[piece].surface.empty())
              result.boundaries.insert(graph.level_set_at(leaf, cut->pieces[piece].centroid()));
          }
      };

      std::vector<CellNumber> sliced;
      std::vector<std::pair<GridCell<dim>, unsigned int>> members = {{root, 0}};
      const auto join = [&](const GridCell<dim> &leaf, const unsigned int piece) {
        if (std::find(members.begin(), members.end(), std::pair(leaf, piece)) == members.end())
          members.emplace_back(leaf, piece);
      };
      const auto add_slits = [&](const GridCell<dim> &leaf, const unsigned int piece) {
        for (const auto &slit : graph.cell(leaf).cut->slits)
          if (slit.pieces[0] != piece)
            continue;
          else if (const auto owner = graph.owner(leaf, slit.pieces[1]); owner && *owner == root)
            join(leaf, slit.pieces[1]);
          else
            {
              const GridCell<dim> &frame = owner ? frame_between(root, *owner) : root;
              for (const SurfacePoint<dim> &point : slit.points)
                (owner ? result.interfaces[*owner] : result.surface)
                  .push_back({frame.center_of(leaf) + frame.width_of(leaf) * point.point,
                              Utilities::fixed_power<dim - 1>(root.width_of(leaf)) * point.area,
                              owner ? 0 : graph.level_set_at(leaf, point.point)});
            }
      };
      for (std::size_t m = 0; m < members.size(); ++m)
        {
          const auto [leaf, piece] = members[m];
          result.is_near_body |= graph.cell(leaf).is_near_body;
          if (m > 0)
            {
              result.append(graph.cell(leaf).cut->pieces[piece], root.center_of(leaf),
                            root.width_of(leaf));
              add_slits(leaf, piece);
            }

          for (const auto &link : graph.links(leaf))
            {
              if (link.piece != piece)
                continue;
              const Tensor<1, dim> normal = face_normal<dim>(link.face_no);
              const auto add_to = [&](std::vector<SurfacePoint<dim>> &points,
                                      const GridCell<dim> &frame, const unsigned int boundary) {
                const double width = frame.width_of(link.frame),
                             measure = Utilities::fixed_power<dim - 1>(root.width_of(link.frame));
                const Tensor<1, dim> middle = frame.center_of(link.frame) + 0.5 * width * normal;
                for (unsigned int q = 0; q < link.part.points.size(); ++q)
                  points.push_back({middle + width * link.part.points[q],
                                    measure * link.part.weights[q] * normal, boundary});
              };
              const std::optional<CellNumber> next = graph.levels.number(link.next);
              if (next && graph.is_sliced(link.next))
                sliced.push_back(*next);
              result.is_near_body |= next && graph.cell(link.next).is_near_body;
              const auto owner = link.other ? graph.owner(link.next, *link.other) : std::nullopt;
              if (link.other && !owner && link.part.volume() > least_opening)
                unreached = graph.levels.point(link.frame, 0.5 * normal + link.part.centroid());
              if (!owner)
                {
                  const auto side =
                    next ? std::nullopt : graph.domain.boundary_of_side(link.face_no);
                  const unsigned int level_set =
                    graph.level_set_at(link.frame.neighbor(link.face_no),
                                       link.part.centroid() - (0.5 - 2 * on_grid_line) * normal);
                  add_to(result.surface, root, side.value_or(level_set));
                  if (!side)
                    result.boundaries.insert(level_set);
                  continue;
                }

              note_boundaries(link.next, *link.other);
              if (!(*owner == root))
                add_to(result.interfaces[*owner], frame_between(root, *owner), 0);
              else
                join(link.next, *link.other);
            }
        }
      result.pieces.assign(members.begin() + 1, members.end());
      if (result.boundaries.empty())
        result.boundaries.insert(graph.level_set_at(root, Tensor<1, dim>()));
      for (const unsigned int boundary : result.boundaries)
        result.is_near_body |= graph.domain.moves(boundary);
      return sliced;
    }

    template <int dim>
    bool
    is_as_before(const Union<dim> &now, const Union<dim> &before)
    {
      const auto area = [](const std::vector<SurfacePoint<dim>> &points, const double widening) {
        double sum = 0;
        for (const SurfacePoint<dim> &point : points)
          sum += point.area.norm() * radial_weight(widening, point.point);
        return sum;
      };
      return !now.is_near_body && !before.is_near_body && now.pieces == before.pieces &&
             now.staircase_faces == before.staircase_faces &&
             now.points.size() == before.points.size() &&
             std::equal(now.interfaces.begin(), now.interfaces.end(), before.interfaces.begin(),
                        before.interfaces.end(), [&](const auto &a, const auto &b) {
                          return a.first == b.first && std::abs(area(a.second, before.widening) -
                                                                area(b.second, 0)) < 1e-12;
                        });
    }

    /** Collective. Tells of the fluid that is attached to no cell. */
    template <int dim>
    std::vector<std::string>
    find_pockets(PieceGraph<dim> &graph, const ActiveMesh<dim> &mesh)
    {
      // The largest piece's volume and place, and then the sum of the volumes.
      std::vector<double> own(dim + 2);
      collectively(mesh.communicator, [&] {
        for (const CellNumber number : mesh.cut_cells())
          {
            const GridCell<dim> leaf = mesh.levels.cell(number);
            const auto &pieces = graph.cell(leaf).cut->pieces;
            for (unsigned int piece = 0; piece < pieces.size(); ++piece)
              if (pieces[piece].volume() > 1e-6 && !graph.owner(leaf, piece))
                {
                  const double volume =
                    pieces[piece].volume() * mesh.levels.grid(leaf.level).cell_volume();
                  own.back() += volume;
                  if (volume <= own[0])
                    continue;
                  own[0] = volume;
                  const Point<dim> place = mesh.levels.point(leaf, pieces[piece].centroid());
                  std::copy_n(&place[0], dim, &own[1]);
                }
          }
      });
      const double volume = Utilities::MPI::sum(own.back(), mesh.communicator);
      if (volume == 0)
        return {};
      const auto all = Utilities::MPI::all_gather(mesh.communicator, own);
      Point<dim> place;
      std::copy_n(&(*std::max_element(all.begin(), all.end()))[1], dim, &place[0]);
      return {"fluid in sealed pockets or crevices that hold no whole cell was left out: a volume "
              "of about " +
              to_text(volume) + ", the largest part at " + to_text(place) +
              ". Use more cells if it matters"};
    }
  } // namespace

  template <int dim>
  Cut<dim>::Cut(const ActiveMesh<dim> &mesh, const unsigned int degree)
    : Cut(mesh, *std::make_unique<PieceGraph<dim>>(mesh, degree, mesh.domain, nullptr))
  {
  }

  template <int dim>
  Cut<dim>::Cut(const ActiveMesh<dim> &mesh, PieceGraph<dim> &graph, const Cut *const earlier)
  {
    for (const auto &face : mesh.boundary_faces())
      if (!face.side_boundary)
        {
          if (unions.empty() || unions.back().cell != face.cell)
            unions.emplace_back().cell = face.cell;
          unions.back().staircase_faces.push_back(face.face_no);
        }

    const std::vector<Union<dim>> blank = unions;
    while (true)
      {
        std::vector<CellNumber> failed;
        unions = blank;
        unreached.reset();
        collectively(mesh.communicator, [&] {
          for (Union<dim> &cell_union : unions)
            if (const auto sliced =
                  collect<dim>(graph, mesh.place(cell_union.cell), cell_union, unreached);
                !(closure_gap(cell_union).norm() < closure_bound(dim)))
              failed.insert(failed.end(), sliced.begin(), sliced.end());
        });
        if (Utilities::MPI::max<unsigned int>(failed.size(), mesh.communicator) == 0)
          break;
        // All ranks must cut a cell alike.
        graph.subdivide(on_any_rank(failed, mesh.communicator));
      }
    std::vector<unsigned int> rough;
    [[maybe_unused]] InterfaceRules interface_rules;
    for (Union<dim> &cell_union : unions)
      {
        if (const auto before = earlier != nullptr ? earlier->find(cell_union.cell) : std::nullopt;
            before && is_as_before(cell_union, earlier->unions[*before]))
          {
            cell_union = earlier->unions[*before];
            cell_union.earlier = before;
            continue;
          }
        if constexpr (dim == 3)
          {
            interface_rules.finish(mesh.place(cell_union.cell), cell_union, graph.degree);
            // Only facets leave very many points. A sliced rule is not compressed, and so keeps its
            // symmetry.
            reduce_walls(cell_union.surface, graph.degree, !cell_union.corrections.empty());
          }
        if (mesh.grid.is_axisymmetric)
          weigh_radially(cell_union, mesh.widening(cell_union.cell));
        close(cell_union, mesh.domain);
        if (!(std::max(cell_union.closure_error, cell_union.moment_error) < closure_bound(dim)))
          rough.push_back(cell_union.cell);
      }
    if (earlier != nullptr)
      return;
    notices = find_pockets(graph, mesh);
    for (const std::string &notice :
         notice_of_rough_cells(mesh, rough, "the quadrature of the cut cells is rough"))
      notices.push_back(notice);
  }

  template <int dim>
  std::optional<unsigned int>
  Cut<dim>::find(const unsigned int cell) const
  {
    const auto found = std::partition_point(
      unions.begin(), unions.end(), [&](const Union<dim> &other) { return other.cell < cell; });
    if (found == unions.end() || found->cell != cell)
      return {};
    return found - unions.begin();
  }

  template <int dim>
  std::vector<std::string>
  notice_of_rough_cells(const ActiveMesh<dim> &mesh,
                        const std::vector<unsigned int> &cells,
                        const std::string &cause)
  {
    const auto count = Utilities::MPI::sum<unsigned int>(cells.size(), mesh.communicator);
    if (count == 0)
      return {};
    // Some MPI libraries compare unsigned numbers with a sign, so the top bit must stay clear.
    CellNumber first = std::numeric_limits<std::int64_t>::max();
    for (const unsigned int cell : cells)
      first = std::min(first, mesh.number(cell));
    first = Utilities::MPI::min(first, mesh.communicator);
    return {cause + " next to " + std::to_string(count) + " of the cells, such as that at " +
            to_text(mesh.levels.point(mesh.levels.cell(first))) +
            ". The flow is less accurate there; use more cells, or move the grid a little"};
  }

#define INSTANTIATE(dim)                                                                           \
  template struct Cut<dim>;                                                                        \
  template decltype(notice_of_rough_cells<(dim)>) notice_of_rough_cells<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
