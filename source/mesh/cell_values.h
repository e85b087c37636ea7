#ifndef wilw_source_mesh_cell_values_h
#define wilw_source_mesh_cell_values_h

#include "cell_halo.h"

namespace wilw::internal
{
  /** A host's vector as the values at the Gauss points, on the owned cells and on those that share
   * a face with them. */
  template <int dim>
  class CellValues
  {
  public:
    /** Collective. */
    CellValues(const ActiveMesh<dim> &mesh, const DoFHandler<dim, dim> &dof_handler)
      : cells(cells_of(mesh))
      , halo(mesh, dof_handler, numbers_of(mesh, cells))
    {
    }

    /** Collective. */
    void
    update(const ArrayView<const double> &owned_entries)
    {
      halo.update(owned_entries);
    }

    /** The position of a cell among the `cells`. */
    unsigned int
    slot(const unsigned int cell) const
    {
      return std::lower_bound(cells.begin(), cells.end(), cell) - cells.begin();
    }

    /** As of the last update(), component by component. */
    const double *
    of(const unsigned int cell) const
    {
      return halo.values(slot(cell));
    }

    /** Gives an owned cell these @p values. */
    void
    set(const unsigned int cell,
        const ArrayView<const double> &values,
        const ArrayView<double> &owned_entries) const
    {
      halo.modify(slot(cell), owned_entries,
                  [&](double *own) { std::copy(values.begin(), values.end(), own); });
    }

    /** Ascending. */
    const std::vector<unsigned int> cells;

  private:
    static std::vector<unsigned int>
    cells_of(const ActiveMesh<dim> &mesh)
    {
      std::vector<unsigned int> found = mesh.owned_cells();
      for (const unsigned int cell : mesh.owned_cells())
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          if (const auto number = mesh.grid.number(mesh.grid.neighbor(mesh.index(cell), face_no)))
            found.push_back(mesh.find(*number).value_or(cell));
      std::sort(found.begin(), found.end());
      return {found.begin(), std::unique(found.begin(), found.end())};
    }

    static std::vector<CellNumber>
    numbers_of(const ActiveMesh<dim> &mesh, const std::vector<unsigned int> &cells)
    {
      std::vector<CellNumber> numbers;
      numbers.reserve(cells.size());
      for (const unsigned int cell : cells)
        numbers.push_back(*mesh.grid.number(mesh.index(cell)));
      return numbers;
    }

    CellHalo<dim> halo;
  };
} // namespace wilw::internal

#endif
