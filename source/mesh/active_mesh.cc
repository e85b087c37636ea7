#include <wilw/base/collective.h>
#include <wilw/mesh/active_mesh.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/tria.h>

#include "background.h"
#include "forest.h"
#include "geometry/shapes/solid.h"

namespace wilw
{
  namespace
  {
    /** A point of a face, moved out of the cell past any boundary that lies on
     * the face. */
    template <int dim>
    Point<dim>
    just_beyond(const CartesianGrid<dim> &grid,
                const Index<dim> &index,
                const unsigned int face_no,
                Tensor<1, dim> local = {})
    {
      const unsigned int d = face_no / 2;
      const double round_off = 16 * std::numeric_limits<double>::epsilon() *
                               std::abs(grid.point(index)[d]) / grid.cell_size[d];
      local[d] = face_normal<dim>(face_no)[d] * (0.5 + 2 * on_grid_line + round_off);
      return grid.point(index, local);
    }

    template <int dim>
    bool
    is_at_a_side(const Levels<dim> &levels, const CellNumber number)
    {
      const GridCell<dim> cell = levels.cell(number);
      for (int d = 0; d < dim; ++d)
        if (cell.index[d] == 0 || cell.index[d] == levels.grid(cell.level).cells[d] - 1)
          return true;
      return false;
    }

    /** These show a wrong unit of length. */
    template <int dim>
    std::string
    extents(const Domain<dim> &domain)
    {
      std::string text;
      for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
        if (domain.solid(b) && domain.solid(b)->bounds)
          text += ". Boundary '" + domain.name(b) + "' reaches " + domain.solid(b)->bounds->text();
      return text;
    }
  } // namespace

  template <int dim>
  ActiveMesh<dim>::ActiveMesh(const CartesianGrid<dim> &grid,
                              const Domain<dim> &domain,
                              const MPI_Comm communicator,
                              std::optional<std::vector<CellNumber>> share)
    : ActiveMesh(Levels<dim>(grid), domain, communicator, std::move(share))
  {
  }

  template <int dim>
  ActiveMesh<dim>::ActiveMesh(const Levels<dim> &levels,
                              const Domain<dim> &given_domain,
                              const MPI_Comm communicator,
                              std::optional<std::vector<CellNumber>> given_share)
    : grid(levels.grid(0))
    , levels(levels)
    , domain(internal::within_box(given_domain, grid))
    , communicator(communicator)
  {
    if (!given_share && is_refined())
      throw InputError("the ActiveMesh of a refined grid needs each rank's share of the leaves");
    if (!given_share)
      given_share = internal::Forest<dim>(grid, 0, communicator).balanced_share(levels, domain);
    const internal::BackgroundShare share =
      internal::classify(levels, domain, std::move(*given_share), communicator);
    n_global = Utilities::MPI::sum<CellNumber>(share.active.size(), communicator);
    if (n_global == 0)
      throw InputError("no cell lies wholly inside the fluid. Check each boundary's fluid "
                       "side and that the box covers the fluid, or use more cells" +
                       extents(domain));
    // A body that is left out may cover a side, so that check must wait for it.
    if (domain.moves())
      std::copy_if(share.all.begin(), share.all.end(), std::back_inserter(at_sides),
                   [&](const CellNumber number) { return is_at_a_side(levels, number); });
    else
      collectively(communicator, [&] { check_sides(share.all); });

    for (const CellNumber number : share.all)
      if (!std::binary_search(share.active.begin(), share.active.end(), number) &&
          internal::shows_fluid(levels, domain, levels.cell(number)))
        cut.push_back(number);

    fill_directory(share.active);
    build_triangulation(share.active);
    connect_periodic_sides();
    find_faces();
  }

  template <int dim>
  ActiveMesh<dim>::~ActiveMesh() = default;

  template <int dim>
  void
  ActiveMesh<dim>::check_sides(const std::vector<CellNumber> &background) const
  {
    const auto samples = index_cube<dim>(-4, 4);
    for (const CellNumber number : background)
      for (unsigned int side = 0; side < 2 * dim; ++side)
        {
          const unsigned int d = side / 2;
          const Index<dim> index = levels.cell(number).index;
          const CartesianGrid<dim> &grid = levels.grid(levels.cell(number).level);
          if (index[d] != (side % 2 ? grid.cells[d] - 1 : 0) ||
              (!grid.periodic[d] && domain.boundary_of_side(side)))
            continue;
          for (const Index<dim> &sample : samples)
            if (sample[d] == 0)
              {
                const Tensor<1, dim> local = to_tensor<dim>(sample) / 8.1;
                const Point<dim> point = just_beyond<dim>(grid, index, side, local);
                if (grid.periodic[d])
                  {
                    Index<dim> opposite = index;
                    opposite[d] = grid.cells[d] - 1 - index[d];
                    const Point<dim> image =
                      grid.point(opposite, local - 0.5 * face_normal<dim>(side));
                    const auto [phi, boundary] = domain.largest_value(image);
                    if (domain.contains(grid.point(index, local + 0.5 * face_normal<dim>(side))) &&
                        phi > 0 &&
                        phi > 1e-6 * schur_product(domain.gradient(boundary, image, grid.cell_size),
                                                   grid.cell_size)
                                       .norm())
                      throw InputError("the periodic sides " + side_name(2 * d) + " and " +
                                       side_name(2 * d + 1) + " do not match: there is fluid at " +
                                       to_text(point) + " but boundary '" + domain.name(boundary) +
                                       "' covers " + to_text(image) +
                                       (domain.moves(boundary) ?
                                          ". A body cannot move across them; make the box longer" :
                                          ". Repeat the body on both sides"));
                  }
                else if (domain.contains(point))
                  throw InputError(
                    "the fluid touches side " + side_name(side) + " of the box near " +
                    to_text(grid.point(index, local + 0.5 * face_normal<dim>(side))) +
                    ", but no boundary names that side. Add " + side_name(side) +
                    " to a boundary's Sides, or enlarge the box");
              }
        }
  }

  template <int dim>
  void
  ActiveMesh<dim>::find_faces()
  {
    const auto local = [&](const GridCell<dim> &cell) { return find(*levels.number(cell)); };
    std::map<std::pair<unsigned int, unsigned int>, LevelFace> found;
    for (const unsigned int cell : owned)
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        if (const GridCell<dim> own = place(cell); !levels.number(own.neighbor(face_no)))
          faces.push_back({cell, face_no, domain.boundary_of_side(face_no)});
        else if (local(own.neighbor(face_no)))
          continue;
        else if (!levels.joins_active_cells(own, face_no, [&](const GridCell<dim> &other) {
                   return local(other).has_value();
                 }))
          faces.push_back({cell, face_no, {}});
        else
          {
            const GridCell<dim> other = levels.behind(own, face_no)[0];
            LevelFace face = other.level > own.level ? LevelFace{cell, face_no, {}} :
                                                       LevelFace{*local(other), face_no ^ 1U, {}};
            const std::vector<GridCell<dim>> finer =
              levels.behind(place(face.coarse), face.face_no);
            for (unsigned int part = 0; part < face.fine.size(); ++part)
              face.fine[part] = *local(finer[part]);
            found[{face.face_no, face.coarse}] = face;
          }
    for (const auto &entry : found)
      between_levels.push_back(entry.second);
  }

  template <int dim>
  std::vector<typename ActiveMesh<dim>::Foot>
  ActiveMesh<dim>::foot_points(const BoundaryFace &face,
                               const std::vector<Tensor<1, dim>> &points) const
  {
    const Tensor<1, dim> normal = face_normal<dim>(face.face_no);
    const CartesianGrid<dim> &grid = grid_of(face.cell);
    Index<dim> cell = index(face.cell);
    std::optional<Point<dim>> solid;
    if (const auto neighbor = grid.number(grid.neighbor(cell, face.face_no)))
      {
        // Across a periodic side, look from the image of the cell.
        cell = grid.neighbor(grid.index(*neighbor), face.face_no ^ 1U);
        solid = domain.find_solid(grid.point(grid.index(*neighbor)), grid.cell_size);
      }

    std::vector<Foot> feet;
    for (const Tensor<1, dim> &local : points)
      if (face.side_boundary)
        feet.push_back({{grid.point(cell, local), normal, *face.side_boundary}, local});
      else
        {
          const FootPoint<dim> foot =
            find_foot_point(domain, grid.point(cell, local), normal, grid.cell_size,
                            solid ? *solid : just_beyond<dim>(grid, cell, face.face_no, local));
          feet.push_back({foot, grid.local(cell, foot.point)});
        }
    return feet;
  }

  template <int dim>
  const Triangulation<dim> &
  ActiveMesh<dim>::triangulation() const
  {
    return *tria;
  }

  template <int dim>
  unsigned int
  ActiveMesh<dim>::n_local_cells() const
  {
    return numbers.size();
  }

  template <int dim>
  Index<dim>
  ActiveMesh<dim>::index(const unsigned int cell) const
  {
    return place(cell).index;
  }

  template <int dim>
  unsigned int
  ActiveMesh<dim>::level(const unsigned int cell) const
  {
    return is_refined() ? place(cell).level : 0;
  }

  template <int dim>
  GridCell<dim>
  ActiveMesh<dim>::place(const unsigned int cell) const
  {
    return levels.cell(numbers[cell]);
  }

  template <int dim>
  CellNumber
  ActiveMesh<dim>::number(const unsigned int cell) const
  {
    return numbers[cell];
  }

  template <int dim>
  const CartesianGrid<dim> &
  ActiveMesh<dim>::grid_of(const unsigned int cell) const
  {
    return levels.grid(level(cell));
  }

  template <int dim>
  Point<dim>
  ActiveMesh<dim>::point(const unsigned int cell, const Tensor<1, dim> &local) const
  {
    return levels.point(place(cell), local);
  }

  template <int dim>
  double
  ActiveMesh<dim>::widening(const unsigned int cell) const
  {
    return grid_of(cell).widening(index(cell));
  }

  template <int dim>
  double
  ActiveMesh<dim>::volume(const unsigned int cell) const
  {
    return grid_of(cell).circumference(index(cell)) * grid_of(cell).cell_volume();
  }

  template <int dim>
  bool
  ActiveMesh<dim>::is_refined() const
  {
    return !levels.split_cells().empty();
  }

  template <int dim>
  const std::vector<typename ActiveMesh<dim>::LevelFace> &
  ActiveMesh<dim>::level_faces() const
  {
    return between_levels;
  }

  template <int dim>
  std::optional<unsigned int>
  ActiveMesh<dim>::find_owned(const CellNumber number) const
  {
    const auto cell = find(number);
    return cell && std::binary_search(owned_cells().begin(), owned_cells().end(), *cell) ?
             cell :
             std::nullopt;
  }

  template <int dim>
  std::optional<unsigned int>
  ActiveMesh<dim>::find(const CellNumber number) const
  {
    const auto entry = std::lower_bound(numbers.begin(), numbers.end(), number);
    if (entry == numbers.end() || *entry != number || is_covered(entry - numbers.begin()))
      return {};
    return entry - numbers.begin();
  }

  template <int dim>
  const std::vector<unsigned int> &
  ActiveMesh<dim>::owned_cells() const
  {
    return owned;
  }

  template <int dim>
  const std::vector<typename ActiveMesh<dim>::BoundaryFace> &
  ActiveMesh<dim>::boundary_faces() const
  {
    return faces;
  }

  template <int dim>
  const std::vector<CellNumber> &
  ActiveMesh<dim>::cut_cells() const
  {
    return cut;
  }

  template <int dim>
  CellNumber
  ActiveMesh<dim>::n_global_cells() const
  {
    return n_global;
  }

#define INSTANTIATE(dim) template class ActiveMesh<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
