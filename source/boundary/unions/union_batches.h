#ifndef wilw_source_boundary_unions_union_batches_h
#define wilw_source_boundary_unions_union_batches_h

#include "base/huge_pages.h"
#include "boundary/data/boundary_data.h"
#include "mesh/cell_halo.h"
#include "mesh/cut/union_mass.h"
#include "mesh/medium_jumps.h"

namespace wilw::internal
{
  /**
   * The quadrature points of the unions, with a cell in each SIMD lane. Cells with about as
   * many points share a batch. A lane that has no more points repeats one, with weight zero.
   */
  template <int dim>
  struct UnionBatches
  {
    UnionBatches(const ActiveMesh<dim> &mesh,
                 const Equation<dim> &equation,
                 const std::vector<BoundaryCondition<dim>> &conditions,
                 const std::vector<const Union<dim> *> &unions,
                 const std::vector<UnionMass<dim>> &masses,
                 unsigned int degree,
                 unsigned int n_face_points);

    /** So many points of one kind are done together, and stay in the first-level cache. */
    static constexpr unsigned int longest_run = 16;

    /** What each kind of run has in `numbers`, after the coordinates of its points. Areas and
     * weights are per cell volume, as if the cell were on the coarsest level. */
    enum class Kind
    {
      /** The weights. */
      volume,
      /** The areas. */
      staircase,
      /** The areas, and then the offset and the factor that give the neighbor's coordinates. */
      interface,
      /** The areas; 1 over their length; and the role. */
      boundary
    };

    /** The role of a point of the boundary: 0 in an unused lane, this at a plain wall, or else that
     * of its condition. */
    static constexpr double mirror = 1;

    static constexpr double
    role_of(const Condition condition)
    {
      return mirror + 1 + static_cast<int>(condition);
    }

    struct Run
    {
      Kind kind;
      unsigned int n_points;
      std::size_t first_number;

      /** Whether the neighbors differ from the run's before; they are then the next of `loads`. */
      bool has_new_neighbors;

      /** If it has any of the `points`, each of its points has one of `blocks` from here on. */
      std::optional<unsigned int> first_block;

      /** The boundary, if all its points are on one that moves. */
      std::optional<unsigned int> body = {};

      /** How many points of its kind each lane has had in the runs before. */
      unsigned int first_point = 0;
    };

    struct Batch
    {
      /** Places among the unions; in unfilled lanes, their number. */
      Lanes cells;
      unsigned int end_run;

      /** In 3D, where its UnionMass::factor is in `numbers`. */
      std::size_t factor;
      Simd widenings;

      /** A mask for each face of the cells. */
      std::array<Simd, 2 * dim> on_staircase;

      /** A coarsest cell's width over theirs. */
      Simd scales;

      /** Of the cells themselves, in true lengths. */
      Tensor<1, dim, Simd> centers;
      Simd cell_volumes;
    };

    /** In 3D the smooth part has the fluxes at the cells' own face points, which mostly serve. */
    const bool has_staircase_runs;

    std::vector<Batch> batches;
    std::vector<Run> runs;
    HugePageVector<Simd> numbers;

    /** The cells that are read, the unions' own first. */
    HaloCells halo_cells;

    /** Slots of those in the order of use: each batch's own, then its neighbors. */
    std::vector<Lanes> loads;

    /** The points of the boundary that are no plain walls. */
    std::vector<BoundaryPoint<dim>> points;
    std::vector<PointBlock> blocks;

    /** A block for each run, and one for the Gauss points of each batch. */
    CoefficientTable<dim> run_media, cell_media;

    /** A block for each run. */
    MediumJumps<dim> medium_jumps;
  };
} // namespace wilw::internal

#endif
