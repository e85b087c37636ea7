#ifndef wilw_mesh_active_mesh_h
#define wilw_mesh_active_mesh_h

#include <wilw/geometry/foot_point.h>
#include <wilw/mesh/levels.h>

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
   * On a refined grid the cells are the leaves of its Levels. Levels share no vertices, so a face
   * between two is a boundary face of the triangulation as well.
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

    /** The same on the leaves of a refined grid. Without a @p share it must have one level. */
    ActiveMesh(const Levels<dim> &levels,
               const Domain<dim> &domain,
               MPI_Comm communicator,
               std::optional<std::vector<CellNumber>> share);

    ~ActiveMesh();

    const Triangulation<dim, dim> &triangulation() const;

    /** The owned and the ghost cells. */
    unsigned int n_local_cells() const;

    /** The position of such a cell in the grid of its level. */
    Index<dim> index(unsigned int cell) const;

    unsigned int level(unsigned int cell) const;

    /** Both together. */
    GridCell<dim> place(unsigned int cell) const;

    CellNumber number(unsigned int cell) const;

    /** The grid of the cell's level. */
    const CartesianGrid<dim> &grid_of(unsigned int cell) const;

    /** The point with coordinates @p local, from -1/2 to 1/2, in the cell. */
    Point<dim> point(unsigned int cell, const Tensor<1, dim> &local = {}) const;

    /** The cell's CartesianGrid::widening(). */
    double widening(unsigned int cell) const;

    /** Of the cell; in axisymmetric flow, of its ring. */
    double volume(unsigned int cell) const;

    bool is_refined() const;

    /** The owned or ghost cell with this number, if there is one. */
    std::optional<unsigned int> find(CellNumber number) const;

    /** The same among the owned_cells(). */
    std::optional<unsigned int> find_owned(CellNumber number) const;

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

      /** The order of boundary_faces(). */
      bool
      operator<(const BoundaryFace &other) const
      {
        return std::tie(cell, face_no) < std::tie(other.cell, other.face_no);
      }
    };

    /** A face of a cell that has finer ones behind it, all active. */
    struct LevelFace
    {
      unsigned int coarse;
      unsigned int face_no;

      /** With the lowest direction running fastest. */
      std::array<unsigned int, 1U << (dim - 1)> fine;
    };

    /** The true boundary's points for points of a face, in cell coordinates. */
    struct Foot : FootPoint<dim>
    {
      /** The foot point in the coordinates of the face's cell. */
      Tensor<1, dim> local;
    };
    std::vector<Foot> foot_points(const BoundaryFace &face,
                                  const std::vector<Tensor<1, dim>> &points) const;

    /** The coarsest level. */
    const CartesianGrid<dim> grid;
    const Levels<dim> levels;
    Domain<dim> domain;
    const MPI_Comm communicator;

    /** The cells of this rank. */
    const std::vector<unsigned int> &owned_cells() const;

    /** The faces of those that do not have active cells all over their other side. */
    const std::vector<BoundaryFace> &boundary_faces() const;

    /** Those in which an owned cell takes part. */
    const std::vector<LevelFace> &level_faces() const;

    /** The inactive cells in this rank's share of the box that have fluid at a
     * vertex or a midpoint. */
    const std::vector<CellNumber> &cut_cells() const;

    CellNumber n_global_cells() const;

    /// @cond INTERNAL
    /** One that shares the triangulation of a mesh without the bodies that move. The cells that
     * they cover() keep their unknowns, but are not active. */
    explicit ActiveMesh(const std::shared_ptr<const ActiveMesh> &without_bodies);

    /** Collective. The @p front holds all covered cells that may have fluid in or next to them. */
    void cover(const Domain<dim> &with_bodies,
               std::vector<char> is_covered,
               const std::vector<unsigned int> &front);

    /** That mesh, or else this one. */
    const ActiveMesh &
    uncovered() const
    {
      return base ? *base : *this;
    }

    bool
    is_covered(const unsigned int cell) const
    {
      return !covered.empty() && covered[cell] != 0;
    }

    /** For each local cell; empty if no body moves. */
    const std::vector<char> &
    covered_cells() const
    {
      return covered;
    }

    /** The boundary_faces() that the uncovered mesh lacks, in any order. */
    const std::vector<BoundaryFace> &
    faces_to_bodies() const
    {
      return covering;
    }

    /** Of this rank's share, in a mesh that has left out its bodies. */
    const std::vector<CellNumber> &
    leaves_at_sides() const
    {
      return at_sides;
    }

    /** Throws an InputError if these leaves have fluid at a side that cannot serve it. */
    void check_sides(const std::vector<CellNumber> &background) const;
    /// @endcond

  private:
    void fill_directory(const std::vector<CellNumber> &active);
    void build_triangulation(const std::vector<CellNumber> &active);
    void connect_periodic_sides();
    void find_faces();

    /** An active cell's number, rank, and id in the triangulation. */
    using Registration = std::array<CellNumber, 3>;

    /** Collective. Only the number is set for a cell that is not active; its rank is the largest
     * number. */
    std::vector<Registration> look_up(const std::vector<CellNumber> &cells) const;

    /** The rank whose `directory` has the cell. */
    unsigned int keeper(CellNumber number) const;

    std::shared_ptr<Triangulation<dim, dim>> tria;

    /** Sorted; the position is the active_cell_index(). */
    std::vector<CellNumber> numbers;
    std::vector<unsigned int> owned;
    std::vector<BoundaryFace> faces;
    std::vector<LevelFace> between_levels;
    std::vector<CellNumber> cut;
    CellNumber n_global = 0;

    /** Sorted. The ranks take turns to keep blocks of cell numbers. */
    std::vector<Registration> directory;

    std::shared_ptr<const ActiveMesh> base;
    std::vector<char> covered;
    std::vector<BoundaryFace> covering;
    std::vector<CellNumber> at_sides;
  };
} // namespace wilw

#endif
