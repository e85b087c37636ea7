#ifndef wilw_mesh_cartesian_grid_h
#define wilw_mesh_cartesian_grid_h

#include <wilw/base/exceptions.h>
#include <wilw/base/types.h>

#include <optional>

namespace wilw
{
  /** The number of a background cell, x running fastest. */
  using CellNumber = std::uint64_t;

  /** The background box and its cells. It stores nothing per cell. */
  template <int dim>
  struct CartesianGrid
  {
    CartesianGrid() = default;

    /** Throws an InputError for an empty or inverted box. */
    CartesianGrid(const Point<dim> &lower, const Point<dim> &upper, const Index<dim> &cells)
      : lower(lower)
      , cells(cells)
    {
      for (int d = 0; d < dim; ++d)
        {
          if (cells[d] < 1)
            throw InputError("the mesh needs at least one cell in each direction");
          if (!(lower[d] < upper[d]))
            throw InputError("the mesh's lower corner " + to_text(lower) +
                             " must be below its upper corner " + to_text(upper) +
                             " in every direction");
          cell_size[d] = (upper[d] - lower[d]) / cells[d];
          if (!(cell_size[d] > 1e-11 * (std::abs(lower[d]) + std::abs(upper[d]))))
            throw InputError("the cells are too small for double precision this far from the "
                             "origin; move the box towards it, or use fewer cells");
        }
    }

    CellNumber
    n_cells() const
    {
      CellNumber product = 1;
      for (const int n : cells)
        product *= n;
      return product;
    }

    double
    cell_volume() const
    {
      double product = 1;
      for (int d = 0; d < dim; ++d)
        product *= cell_size[d];
      return product;
    }

    /** Wraps around periodic sides; empty past the other sides. */
    std::optional<CellNumber>
    number(const Index<dim> &index) const
    {
      CellNumber result = 0;
      for (int d = dim - 1; d >= 0; --d)
        {
          const int i = periodic[d] ? (index[d] % cells[d] + cells[d]) % cells[d] : index[d];
          if (i < 0 || i >= cells[d])
            return {};
          result = result * cells[d] + i;
        }
      return result;
    }

    Index<dim>
    index(CellNumber number) const
    {
      Index<dim> result;
      for (int d = 0; d < dim; number /= cells[d++])
        result[d] = number % cells[d];
      return result;
    }

    /** The point with coordinates @p local, from -1/2 to 1/2, in a cell. */
    Point<dim>
    point(const Index<dim> &index, const Tensor<1, dim> &local = {}) const
    {
      Point<dim> result;
      for (int d = 0; d < dim; ++d)
        result[d] = lower[d] + (index[d] + 0.5 + local[d]) * cell_size[d];
      return result;
    }

    /** The cell that holds a point, or else the nearest one. */
    Index<dim>
    containing(const Point<dim> &x) const
    {
      Index<dim> result;
      for (int d = 0; d < dim; ++d)
        result[d] =
          std::min(cells[d] - 1., std::max(0., std::floor((x[d] - lower[d]) / cell_size[d])));
      return result;
    }

    /** The image in the box of a point past a periodic side. */
    Point<dim>
    wrapped(Point<dim> x) const
    {
      for (int d = 0; d < dim; ++d)
        if (const double length = cells[d] * cell_size[d]; periodic[d])
          x[d] -= length * std::floor((x[d] - lower[d]) / length);
      return x;
    }

    /** The inverse of point(). */
    Tensor<1, dim>
    local(const Index<dim> &index, const Point<dim> &x) const
    {
      return divided<dim>(x - point(index), cell_size);
    }

    /** Whether the last coordinate is a radius. */
    bool
    is_radial() const
    {
      return is_axisymmetric || is_spherical;
    }

    /** What a cell's volume and areas are multiplied by: the circle through its centre if the grid
     * `is_axisymmetric`, the mean sphere if it `is_spherical`, and else 1. */
    double
    circumference(const Index<dim> &index) const
    {
      if (!is_radial())
        return 1;
      const double radius = point(index)[dim - 1];
      return is_spherical ? 4 * numbers::PI * (radius * radius + cell_size.norm_square() / 12) :
                            2 * numbers::PI * radius;
    }

    /** The share by which the radius grows over the cell. */
    double
    widening(const Index<dim> &index) const
    {
      return is_radial() ? cell_size[dim - 1] / point(index)[dim - 1] : 0;
    }

    /** Whether a side of the box is the axis or the centre of symmetry. */
    bool
    is_axis(const unsigned int side) const
    {
      return is_radial() && side == 2 * (dim - 1) && lower[dim - 1] == 0;
    }

    static Index<dim>
    neighbor(Index<dim> index, const unsigned int face_no)
    {
      index[face_no / 2] += face_no % 2 ? 1 : -1;
      return index;
    }

    Point<dim> lower;
    Index<dim> cells = {};
    Tensor<1, dim> cell_size;
    std::array<bool, dim> periodic = {};

    /** For a Solver in 2D: y is the radius, and the axis y = 0 needs no boundary. */
    bool is_axisymmetric = false;

    /** For a Solver in 1D: x is the radius of a sphere, and x = 0 needs no boundary. */
    bool is_spherical = false;
  };
} // namespace wilw

#endif
