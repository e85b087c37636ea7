#ifndef wilw_mesh_active_mesh_h
#define wilw_mesh_active_mesh_h

#include <wilw/geometry/foot_point.h>
#include <wilw/mesh/cartesian_grid.h>

#include <mpi.h>

#include <memory>

namespace dealii
{
  template <int, int>
  class Triangulation;

  template <int, int>
  class DoFHandler;
} // namespace dealii

namespace wilw
{
  /**
   * The cells of a Cartesian grid that lie wholly in the fluid, shared evenly
   * among the ranks, as a triangulation of their own. The staircase is that
   * triangulation's boundary, so MatrixFree sees it as plain boundary faces.
   * (Inactive cells with FE_Nothing give wrong results in deal.II 9.4 on
   * several ranks and lanes.)
   *
   * Cells are named by their active_cell_index().
   */
  template <int dim>
  class ActiveMesh
  {
  public:
    /** Collective. Throws an InputError if no cell is active or a wet side of
     * the box is unnamed. Given each rank's @p share of the grid's cells, it keeps that
     * partition instead of making a balanced one. */
    ActiveMesh(const CartesianGrid<dim> &grid,
               const Domain<dim> &domain,
               MPI_Comm communicator,
               std::optional<std::vector<CellNumber>> share = {});

    ~ActiveMesh();

    const Triangulation<dim, dim> &triangulation() const;

    /** The position in the grid of an owned or ghost cell. */
    Index<dim> index(unsigned int cell) const;

    /** The owned or ghost cell with this number, if there is one. */
    std::optional<unsigned int> find(CellNumber number) const;

    /** Collective. The rank that owns each of any background cells; -1 if it is
     * not active. */
    std::vector<int> owners(const std::vector<CellNumber> &numbers) const;

    /** A face of the staircase, or on a side of the box. */
    struct BoundaryFace
    {
      unsigned int cell;
      unsigned int face_no;

      /** The boundary, if the face is fitted: on a named side of the box. */
      std::optional<unsigned int> side_boundary;
    };

    /** The true boundary's points for points of a face, in cell coordinates. */
    struct Foot : FootPoint<dim>
    {
      /** The foot point in the coordinates of the face's cell. */
      Tensor<1, dim> local;
    };
    std::vector<Foot> foot_points(const BoundaryFace &face,
                                  const std::vector<Tensor<1, dim>> &points) const;

    const CartesianGrid<dim> grid;
    const Domain<dim> domain;
    const MPI_Comm communicator;

    /** The cells of this rank. */
    const std::vector<unsigned int> &owned_cells() const;

    /** The faces of those that have no active neighbor. */
    const std::vector<BoundaryFace> &boundary_faces() const;

    /** The inactive cells in this rank's share of the box that have fluid at a
     * vertex or a midpoint. */
    const std::vector<CellNumber> &cut_cells() const;

    CellNumber n_global_cells() const;

  private:
    void check_sides(const std::vector<CellNumber> &background) const;
    void fill_directory(const std::vector<CellNumber> &active);
    void build_triangulation(const std::vector<CellNumber> &active);
    void connect_periodic_sides();

    std::unique_ptr<Triangulation<dim, dim>> tria;

    /** Sorted; the position is the active_cell_index(). */
    std::vector<CellNumber> numbers;
    std::vector<unsigned int> owned;
    std::vector<BoundaryFace> faces;
    std::vector<CellNumber> cut;
    CellNumber n_global = 0;

    /** Each rank knows the owners of one block of cell numbers. */
    std::vector<int> directory;
  };
} // namespace wilw

#endif
