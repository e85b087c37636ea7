#ifndef wilw_source_boundary_ilw_wilw_h
#define wilw_source_boundary_ilw_wilw_h

#include "boundary/conditions/boundary_flux.h"
#include "boundary/data/boundary_data.h"
#include "boundary/data/face_states.h"
#include "exterior_state.h"
#include "face_jumps.h"
#include "patch_fits.h"

namespace wilw::internal
{
  /** The WILW treatment: in each stage it solves the fits, and takes their points through
   * wilw_state(), with one patch in each SIMD lane. */
  template <int dim>
  class Wilw
  {
  public:
    /** Keeps references to all but the last, to which it adds its blocks for the BoundaryData. */
    Wilw(const FacePoints<dim> &faces,
         const Extrapolation<dim> &extrapolation,
         const CellHalo<dim> &halo,
         const SlowSound<dim> &sound,
         const BoundarySettings &settings,
         unsigned int degree,
         std::vector<PointBlock> &data_blocks);

    /** From the solution in the halo. If @p states keeps values, the `jumps` can then be computed.
     */
    void update(FaceTraces<dim> &traces, BoundaryData<dim> &data, FaceStates<dim> &states);

    /** Only sets the values of the `fits`. */
    void fit();

    PatchFits<dim> fits;
    FaceJumps<dim> jumps;

    /** For each boundary, the states that the guard replaced on this rank, and all states. */
    std::vector<double> guard_counts;

  private:
    /** One point from each patch of a batch of fits. */
    struct Block : FaceBlock
    {
      unsigned int n_data;
      bool has_line_values;

      /** Where its points' ReturnPath::rows start in `rows`. */
      std::size_t first_row;
    };

    void add_blocks(const typename PatchFits<dim>::Batch &batch);
    void set_geometry(unsigned int block);

    /** Sets the `output` from the `interior`. */
    void compute(const BlockData<dim> &data, const BlockFit<dim> &fit);

    /** Blends the first-order state into the `output`, as far as the guard asks. */
    void fall_back(const Block &block, const BlockData<dim> &data);

    const FacePoints<dim> &faces;
    const std::vector<ReturnPath> &paths;
    const BoundarySettings &settings;
    const LawViews<dim> views;
    const BoundaryFlux<dim> first_order;
    const bool needs_range;
    const unsigned int first_data_block;

    /** For batch after batch of the fits, and where each batch's start. */
    std::vector<Block> blocks;
    std::vector<unsigned int> starts = {0};
    HugePageVector<BlockGeometry<dim>> geometries;
    std::vector<Simd> rows;

    /** For each boundary. */
    std::vector<double> n_points;

    // Of the block in hand.
    Interior<dim> interior;
    WilwOutput output;
    Exterior fallback;
  };
} // namespace wilw::internal

#endif
