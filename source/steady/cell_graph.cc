#include "cell_graph.h"

#include "mesh/exchange.h"

namespace wilw::internal
{
  namespace
  {
    /** A face whose second cell is known by its number. */
    template <int dim>
    struct Contact
    {
      typename CellGraph<dim>::Face face;
      CellNumber other;
    };

    /** Adds those of one @p cell, or of its union unless that is null. */
    template <int dim>
    void
    add_contacts(const ActiveMesh<dim> &mesh,
                 const unsigned int cell,
                 const unsigned int place,
                 const Union<dim> *const cell_union,
                 std::vector<Contact<dim>> &contacts)
    {
      struct Sum
      {
        Tensor<1, dim> area;
        SurfacePoint<dim> largest;
      };
      std::map<std::tuple<CellNumber, std::optional<unsigned int>, int>, Sum> sums;
      // Points are joined if they face the same way, so that the two sides of an edge do not
      // cancel.
      const auto add = [&](const SurfacePoint<dim> &point, const CellNumber other,
                           const std::optional<unsigned int> boundary) {
        if (!(point.area.norm() > 1e-12))
          return;
        int d = 0;
        for (int e = 1; e < dim; ++e)
          d = std::abs(point.area[e]) > (1 + 1e-6) * std::abs(point.area[d]) ? e : d;
        Sum &sum = sums[{other, boundary, 2 * d + (point.area[d] > 0)}];
        sum.area += point.area;
        if (point.area.norm() > (1 + 1e-6) * sum.largest.area.norm())
          sum.largest = point;
      };

      std::vector<unsigned int> staircase;
      if (cell_union != nullptr)
        {
          staircase = cell_union->staircase_faces;
          for (const auto &[other, points] : cell_union->interfaces)
            for (const SurfacePoint<dim> &point : points)
              add(point, *mesh.levels.number(other), {});
          for (const SurfacePoint<dim> &point : cell_union->surface)
            add(point, 0, point.boundary);
        }

      const GridCell<dim> own = mesh.place(cell);
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        {
          if (std::count(staircase.begin(), staircase.end(), face_no) > 0)
            continue;
          const Tensor<1, dim> normal = face_normal<dim>(face_no);
          const auto part_towards = [&](const GridCell<dim> &other) {
            const double width = std::min(own.width_of(other), 1.);
            const Tensor<1, dim> middle =
              width < 1 ? own.center_of(other) - 0.25 * normal : 0.5 * normal;
            return SurfacePoint<dim>{middle, std::pow(width, dim - 1) *
                                               radial_weight(mesh.widening(cell), middle) * normal};
          };
          const std::vector<GridCell<dim>> others = mesh.levels.behind(own, face_no);
          for (const GridCell<dim> &other : others)
            add(part_towards(other), *mesh.levels.number(other), {});
          if (others.empty() && !mesh.grid.is_axis(face_no))
            add(part_towards(own), 0, mesh.domain.boundary_of_side(face_no));
        }

      for (const auto &[key, sum] : sums)
        contacts.push_back(
          {{{{place, 0}},
            mesh.volume(cell) * divided(sum.area, mesh.grid_of(cell).cell_size),
            mesh.grid.wrapped(mesh.point(cell, sum.largest.point)),
            std::get<1>(key),
            std::max(own.level, std::get<1>(key) ? 0 : mesh.levels.cell(std::get<0>(key)).level)},
           std::get<0>(key)});
    }
  } // namespace

  template <int dim>
  CellGraph<dim>::CellGraph(const Boundary<dim> &boundary)
  {
    const ActiveMesh<dim> &mesh = boundary.mesh;
    std::vector<Contact<dim>> contacts;
    std::vector<CellNumber> owned, remote;
    auto next_union = boundary.cut.unions.begin();
    for (const unsigned int cell : mesh.owned_cells())
      {
        const bool has_union = next_union != boundary.cut.unions.end() && next_union->cell == cell;
        const Union<dim> *const cell_union = has_union ? &*next_union++ : nullptr;
        add_contacts(mesh, cell, owned.size(), cell_union, contacts);
        owned.push_back(mesh.number(cell));
        volumes.push_back(mesh.volume(cell) * (has_union ? 1 + cell_union->volume() : 1));
      }

    const auto place_in = [](const std::vector<CellNumber> &list,
                             const CellNumber number) -> std::size_t {
      return std::lower_bound(list.begin(), list.end(), number) - list.begin();
    };
    for (const Contact<dim> &contact : contacts)
      if (!contact.face.boundary && !std::binary_search(owned.begin(), owned.end(), contact.other))
        remote.push_back(contact.other);
    make_set(remote);

    const unsigned int n = boundary.equation.n_components;
    const CellNumber first = sum_on_lower_ranks(owned.size(), mesh.communicator);
    const std::vector<CellNumber> ids =
      ask<CellNumber>(mesh.communicator, remote, mesh.owners(remote), 1,
                      [&](const CellNumber number, std::vector<CellNumber> &answers) {
                        answers.push_back(first + place_in(owned, number));
                      });
    IndexSet own_entries(n * mesh.n_global_cells()), ghost_entries = own_entries;
    own_entries.add_range(n * first, n * (first + owned.size()));
    for (const CellNumber id : ids)
      ghost_entries.add_range(n * id, n * (id + 1));
    partitioner =
      std::make_shared<Utilities::MPI::Partitioner>(own_entries, ghost_entries, mesh.communicator);

    for (auto [face, other] : contacts)
      {
        if (!face.boundary)
          face.cells[1] = std::binary_search(remote.begin(), remote.end(), other) ?
                            partitioner->global_to_local(n * ids[place_in(remote, other)]) / n :
                            place_in(owned, other);
        // Two owned cells both list their face.
        if (face.boundary || face.cells[0] < face.cells[1])
          faces.push_back(face);
      }
    const auto kind = [&](const Face &face) {
      return face.boundary ? static_cast<int>(boundary.conditions[*face.boundary].kind) : -1;
    };
    std::stable_sort(faces.begin(), faces.end(),
                     [&](const Face &a, const Face &b) { return kind(a) < kind(b); });
    n_inner_faces =
      std::count_if(faces.begin(), faces.end(), [](const Face &face) { return !face.boundary; });
  }

#define INSTANTIATE(dim) template struct CellGraph<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
