#include <wilw/base/collective.h>
#include <wilw/mesh/active_mesh.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

#include "background.h"
#include "exchange.h"
#include "geometry/shapes/solid.h"

#include <unordered_map>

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
                              const Domain<dim> &given_domain,
                              const MPI_Comm communicator,
                              std::optional<std::vector<CellNumber>> given_share)
    : grid(grid)
    , domain(given_domain.within(
        grid.lower, grid.lower + schur_product(to_tensor<dim>(grid.cells), grid.cell_size)))
    , communicator(communicator)
  {
    const auto is_active = [&](const Index<dim> &index) {
      return !domain.find_solid(grid.point(index), grid.cell_size);
    };
    const internal::BackgroundShare share =
      given_share ?
        internal::classify<dim>(grid, std::move(*given_share), is_active, communicator) :
        internal::share_background<dim>(grid, is_active, communicator);
    n_global = Utilities::MPI::sum<CellNumber>(share.active.size(), communicator);
    if (n_global == 0)
      throw InputError("no cell lies wholly inside the fluid. Check each boundary's fluid "
                       "side and that the box covers the fluid, or use more cells" +
                       extents(domain));
    collectively(communicator, [&] { check_sides(share.all); });

    const auto samples = index_cube<dim>(-1, 1);
    for (const CellNumber number : share.all)
      if (!std::binary_search(share.active.begin(), share.active.end(), number) &&
          !domain.is_surely_solid(grid.point(grid.index(number)), grid.cell_size) &&
          std::any_of(samples.begin(), samples.end(), [&](const Index<dim> &sample) {
            return domain.contains(grid.point(grid.index(number), 0.499 * to_tensor<dim>(sample)));
          }))
        cut.push_back(number);

    fill_directory(share.active);
    build_triangulation(share.active);
    connect_periodic_sides();

    for (const unsigned int cell : owned)
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        if (const auto neighbor = grid.number(grid.neighbor(index(cell), face_no)); !neighbor)
          faces.push_back({cell, face_no, domain.boundary_of_side(face_no)});
        else if (!find(*neighbor))
          faces.push_back({cell, face_no, {}});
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
          const Index<dim> index = grid.index(number);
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
                                       ". Repeat the body on both sides");
                  }
                else if (!domain.boundary_of_side(side) && domain.contains(point))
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
  ActiveMesh<dim>::fill_directory(const std::vector<CellNumber> &active)
  {
    directory.assign((grid.n_cells() - 1) / Utilities::MPI::n_mpi_processes(communicator) + 1, -1);
    std::map<unsigned int, std::vector<CellNumber>> entries;
    for (const CellNumber number : active)
      entries[number / directory.size()].push_back(number);
    for (const auto &[rank, cells] : Utilities::MPI::some_to_some(communicator, entries))
      for (const CellNumber number : cells)
        directory[number % directory.size()] = rank;
  }

  template <int dim>
  std::vector<int>
  ActiveMesh<dim>::owners(const std::vector<CellNumber> &cells) const
  {
    std::vector<int> keepers;
    keepers.reserve(cells.size());
    for (const CellNumber number : cells)
      keepers.push_back(number / directory.size());
    return internal::ask<int>(communicator, cells, keepers, 1,
                              [&](const CellNumber number, std::vector<int> &answers) {
                                answers.push_back(directory[number % directory.size()]);
                              });
  }

  template <int dim>
  void
  ActiveMesh<dim>::build_triangulation(const std::vector<CellNumber> &active)
  {
    const auto offsets = index_cube<dim>(-1, 1);
    std::vector<CellNumber> around;
    for (const CellNumber number : active)
      for (const Index<dim> &offset : offsets)
        if (const auto other = grid.number(shifted<dim>(grid.index(number), offset));
            other && !std::binary_search(active.begin(), active.end(), *other))
          around.push_back(*other);
    std::sort(around.begin(), around.end());
    around.erase(std::unique(around.begin(), around.end()), around.end());

    const int rank = Utilities::MPI::this_mpi_process(communicator);
    const std::vector<int> ghost_owners = owners(around);
    std::vector<std::pair<CellNumber, int>> cells;
    cells.reserve(active.size() + around.size());
    for (const CellNumber number : active)
      cells.emplace_back(number, rank);
    for (std::size_t i = 0; i < around.size(); ++i)
      if (ghost_owners[i] >= 0)
        cells.emplace_back(around[i], ghost_owners[i]);
    std::inplace_merge(cells.begin(), cells.begin() + active.size(), cells.end());

    TriangulationDescription::Description<dim, dim> description;
    description.comm = communicator;
    description.settings = TriangulationDescription::default_setting;
    description.smoothing = Triangulation<dim>::none;
    description.cell_infos.resize(1);

    CartesianGrid<dim> vertex_grid;
    vertex_grid.cells = shifted<dim>(grid.cells, uniform_index<dim>(1));
    const auto corners = index_cube<dim>(0, 1);
    const Tensor<1, dim> lowest_corner = -0.5 * to_tensor<dim>(uniform_index<dim>(1));
    std::unordered_map<CellNumber, unsigned int> vertices;
    for (const auto &[number, owner] : cells)
      {
        CellData<dim> cell;
        for (unsigned int v = 0; v < corners.size(); ++v)
          {
            const Index<dim> vertex = shifted<dim>(grid.index(number), corners[v]);
            const auto [entry, is_new] =
              vertices.emplace(*vertex_grid.number(vertex), vertices.size());
            if (is_new)
              description.coarse_cell_vertices.push_back(grid.point(vertex, lowest_corner));
            cell.vertices[v] = entry->second;
          }
        description.coarse_cells.push_back(cell);
        description.coarse_cell_index_to_coarse_cell_id.push_back(number);

        TriangulationDescription::CellData<dim> info;
        info.id = CellId(number, {}).template to_binary<dim>();
        info.subdomain_id = info.level_subdomain_id = owner;
        info.manifold_id = dealii::numbers::flat_manifold_id;
        info.manifold_line_ids.fill(dealii::numbers::flat_manifold_id);
        info.manifold_quad_ids.fill(dealii::numbers::flat_manifold_id);
        description.cell_infos[0].push_back(info);

        if (owner == rank)
          owned.push_back(numbers.size());
        numbers.push_back(number);
      }
    tria = std::make_unique<parallel::fullydistributed::Triangulation<dim>>(communicator);
    tria->create_triangulation(description);
  }

  template <int dim>
  void
  ActiveMesh<dim>::connect_periodic_sides()
  {
    using Iterator = typename Triangulation<dim>::cell_iterator;
    std::vector<GridTools::PeriodicFacePair<Iterator>> pairs;
    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int cell = 0; grid.periodic[d] && cell < numbers.size(); ++cell)
        if (index(cell)[d] == 0)
          if (const auto other = find(*grid.number(grid.neighbor(index(cell), 2 * d))))
            pairs.push_back({{Iterator(tria.get(), 0, cell), Iterator(tria.get(), 0, *other)},
                             {2 * d, 2 * d + 1},
                             WILW_MATCHING_FACES,
                             FullMatrix<double>()});
    if (!pairs.empty())
      tria->add_periodicity(pairs);
  }

  template <int dim>
  std::vector<typename ActiveMesh<dim>::Foot>
  ActiveMesh<dim>::foot_points(const BoundaryFace &face,
                               const std::vector<Tensor<1, dim>> &points) const
  {
    const Tensor<1, dim> normal = face_normal<dim>(face.face_no);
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
  Index<dim>
  ActiveMesh<dim>::index(const unsigned int cell) const
  {
    return grid.index(numbers[cell]);
  }

  template <int dim>
  std::optional<unsigned int>
  ActiveMesh<dim>::find(const CellNumber number) const
  {
    const auto entry = std::lower_bound(numbers.begin(), numbers.end(), number);
    if (entry == numbers.end() || *entry != number)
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
