#ifndef wilw_source_dg_batches_h
#define wilw_source_dg_batches_h

#include <wilw/boundary/face_operator.h>

#include <functional>

namespace wilw::internal
{
  /** One number for each SIMD lane. Unfilled lanes repeat the first. */
  using Lanes = std::array<unsigned int, 8>;

  template <int dim>
  struct CellBatch
  {
    unsigned int n_filled;
    Lanes cells;

    /** Where the cell's unknowns start in a vector. */
    Lanes dofs;

    /** For each face of the cell, its face batch times the lanes, plus its
     * lane. */
    std::array<Lanes, 2 * dim> faces;
  };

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
  };

  /**
   * MatrixFree's cell and face batches and its loops over them. The kernels see
   * plain index tables: FEEvaluation would cost half a minute of compile time
   * for each equation and degree, and cannot know that the mesh is Cartesian.
   */
  template <int dim>
  class Batches
  {
  public:
    using Worker = std::function<void(unsigned int first_batch, unsigned int end_batch)>;

    /** Collective. With @p simd the batches have Simd::size() lanes, else one.
     */
    static std::unique_ptr<Batches> create(bool simd,
                                           const DoFHandler<dim, dim> &dof_handler,
                                           const ActiveMesh<dim> &mesh,
                                           const std::vector<unsigned int> &first_dofs,
                                           const BoundaryFaceOperator<dim> &boundary);

    virtual ~Batches() = default;

    virtual void cell_loop(const Worker &worker) const = 0;

    /** Covers every face of an owned cell. Ghost values must be up to date. */
    virtual void face_loop(const Worker &inner, const Worker &boundary) const = 0;

    std::vector<CellBatch<dim>> cells;
    std::vector<FaceBatch> faces;
    unsigned int n_lanes = 0;
  };
} // namespace wilw::internal

#endif
