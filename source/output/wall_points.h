#ifndef wilw_source_output_wall_points_h
#define wilw_source_output_wall_points_h

#include <wilw/dg/solver.h>

namespace wilw::internal
{
  /** A point of a wall, with the normal out of the fluid. */
  template <int dim>
  struct WallSpot
  {
    Point<dim> point;
    Tensor<1, dim> normal;
    unsigned int boundary;
  };

  /** Where a rank reads the solution for one of them. */
  template <int dim>
  struct WallSource
  {
    unsigned int spot, cell;
    Tensor<1, dim> local;

    /** Its place in the cut, unless the point is in the cell itself. */
    std::optional<unsigned int> cell_union;
  };

  /** Collective. Each of the @p spots, which are the same on all ranks, goes to one rank. Unlike a
   * probe it has a normal, which tells the two sides of a thin body apart at little cost. */
  template <int dim>
  std::vector<WallSource<dim>> find_sources(const Solver<dim> &solver,
                                            const std::vector<WallSpot<dim>> &spots);

  /** Collective. The pressure that the wall feels at each. */
  template <int dim>
  std::vector<double> wall_pressures(const Solver<dim> &solver,
                                     const std::vector<WallSpot<dim>> &spots);

  /** Collective. With viscosity: for each, the friction per area along x, y and z, and the heat
   * flux into the wall. */
  template <int dim>
  std::vector<Tensor<1, 4>> wall_friction(const Solver<dim> &solver,
                                          const std::vector<WallSpot<dim>> &spots);
} // namespace wilw::internal

#endif
