#ifndef wilw_source_operator_batches_h
#define wilw_source_operator_batches_h

#include "base/lanes.h"
#include "boundary/boundary.h"

#include <functional>

namespace wilw::internal
{
  /** A number for each lane. */
  using PerLane = std::array<double, std::tuple_size_v<Lanes>>;

  WILW_INLINE Simd
  as_vector(const PerLane &entries)
  {
    Simd vector;
    vector.load(entries.data());
    return vector;
  }

  /** Lane 0 also fills the lanes that may stay unused. */
  template <typename Entries>
  void
  set_from(const unsigned int lane, Entries &entries, const typename Entries::value_type value)
  {
    if (lane == 0)
      entries.fill(value);
    entries[lane] = value;
  }

  template <int dim>
  struct CellBatch
  {
    unsigned int n_filled = 0;
    Lanes cells;

    /** Where the cell's unknowns start in a vector. */
    Lanes dofs;

    /** For each face of the cell, its place in a FaceBuffer: a block times the lanes, plus a lane.
     */
    std::array<Lanes, 2 * dim> faces;

    /** The upper faces along one direction, which the batch computes itself. */
    struct Above
    {
      /** Of the cells beyond; the cell's own where a FaceBatch has the face. */
      Lanes dofs;
      unsigned int block;
      /** True if no FaceBatch has any of them. */
      bool are_all_own;
    };
    std::array<Above, dim> above;

    /** A bit for each lane whose cell a body covers. Such a lane copies the state of another. */
    unsigned int covered = 0;

    bool
    is_covered(const unsigned int lane) const
    {
      return (covered >> lane & 1U) != 0;
    }
  };

  /** Faces that the cell loop cannot do: on the boundary, towards another rank, or on a periodic
   * side. */
  struct FaceBatch
  {
    unsigned int direction;

    /** Of the cells below and above; on a boundary face, both are the one
     * cell's. */
    std::array<Lanes, 2> dofs;

    /** On a boundary: the side that has no cell, and the boundary operator's
     * face numbers. */
    std::optional<unsigned int> exterior_side;
    Lanes boundary_faces;

    /** The owned cells that have them, and as which of their faces. */
    Lanes cells = {};
    unsigned int face_no = 0;
  };

  /** Faces of coarse cells towards finer ones. Each part has a block, and then the whole face. */
  template <int dim>
  struct MortarBatch
  {
    static constexpr unsigned int n_parts = 1U << (dim - 1);

    /** In the coarse cells. */
    unsigned int face_no;
    unsigned int first_block;
    Lanes coarse_dofs;
    std::array<Lanes, n_parts> fine_dofs, fine_cells;

    /** Of the coarse cells. */
    PerLane widenings;
  };

  /**
   * MatrixFree's cell batches and its loop over them. The kernels see plain index tables:
   * FEEvaluation would cost half a minute of compile time for each equation and degree, and cannot
   * know that the mesh is Cartesian.
   *
   * The loop changes the cells in place, and so passes over memory once. A batch computes its upper
   * faces while the cells beyond are still unchanged, and leaves the results for them. The blocks
   * of a FaceBuffer are used again once they have been read, so they stay in the cache.
   */
  template <int dim>
  class Batches
  {
  public:
    using Worker = std::function<void(unsigned int first_batch, unsigned int end_batch)>;

    /** Collective. Without @p simd each batch has one cell. With @p keeps_faces no block is used
     * twice. */
    Batches(bool simd,
            bool keeps_faces,
            const std::vector<unsigned int> &first_dofs,
            const Boundary<dim> &boundary);

    /** Calls a worker for ranges of batches. */
    std::function<void(const Worker &)> cell_loop;

    std::vector<CellBatch<dim>> cells;
    /** These have the first blocks. */
    std::vector<FaceBatch> faces;
    std::vector<MortarBatch<dim>> mortars;
    unsigned int n_blocks = 0;

    /** For each cell batch, a coarsest cell's width over its cells'; empty on one level. The
     * kernels work as on the coarsest level and scale the result, so a batch may mix levels. */
    std::vector<PerLane> scales;

    /** For each owned cell, its batch times the lanes, plus its lane. */
    std::vector<unsigned int> places;

    /** Towards the cells that bodies cover. Their blocks follow the `n_blocks`, and their exterior
     * state is the trace. */
    std::vector<FaceBatch> faces_to_bodies;

    /** The cell batches that read those, as they would else be. */
    std::map<unsigned int, CellBatch<dim>> uncovered;
  };

  /** Brings the @p batches of the uncovered mesh up to date with the bodies of this @p mesh. */
  template <int dim>
  void cover_batches(const ActiveMesh<dim> &mesh,
                     const std::vector<unsigned int> &first_dofs,
                     Batches<dim> &batches);

  /** Completes @p batches that have their cells. The other arguments are their constructor's. */
  template <int dim>
  void plan_faces(bool keeps_faces,
                  const ActiveMesh<dim> &mesh,
                  const std::vector<unsigned int> &first_dofs,
                  const Boundary<dim> &boundary,
                  Batches<dim> &batches);
} // namespace wilw::internal

#endif
