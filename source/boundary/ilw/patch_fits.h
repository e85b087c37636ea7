#ifndef wilw_source_boundary_ilw_patch_fits_h
#define wilw_source_boundary_ilw_patch_fits_h

#include "base/huge_pages.h"
#include "boundary/ilw/fits/patch_moments.h"
#include "boundary/ilw/fits/patch_values.h"
#include "extrapolation.h"
#include "mesh/cell_halo.h"

namespace wilw::internal
{
  /** The fits of all patches to the solution in the halo, with a patch in each SIMD lane. */
  template <int dim>
  class PatchFits
  {
  public:
    /** Only with @p needs_range does range() work. */
    PatchFits(const FacePoints<dim> &faces,
              const Extrapolation<dim> &extrapolation,
              const CellHalo<dim> &halo,
              unsigned int n_components,
              unsigned int degree,
              bool needs_range);

    /** Patches with one kind of fit and one condition, and with about as many points. */
    struct Batch
    {
      Lanes patches;
      unsigned int n_filled, degree, n_coefficients;

      /** Null if the patches have a matrix instead. */
      typename NormalEquations<dim>::Batch equations;

      /** Of its patches' moments. */
      std::size_t first_moment, stride;
    };

    /** Reads the halo. Call it before the next two. */
    void update();

    /**
     * The coefficients of a batch's fits, each with all its components, followed by the state that
     * must be added to them. They last until the next call.
     */
    const Simd *solve(unsigned int batch);

    /** Sets the `values` of the batch that was solved last. */
    void publish(unsigned int batch);

    /** For a scalar, the lowest and the highest cell mean of a patch. */
    std::pair<double, double> range(unsigned int patch) const;

    std::vector<Batch> batches;
    std::vector<PatchValues> values;

    /** For each patch, the points that it serves. */
    std::vector<std::vector<unsigned int>> points;

  private:
    void set_reference(unsigned int patch);

    const std::vector<Patch<dim>> &patches;
    const CellHalo<dim> &halo;
    const unsigned int n_components;
    const std::vector<double> mean_weights;

    /** Only for the patches that have a matrix. */
    std::vector<std::vector<const double *const *>> cells;

    PatchMoments<dim> plan;
    HugePageVector<double> moments;
    std::vector<Simd> right, coefficients;

    /** For each slot of the halo, if the range is needed. */
    std::vector<double> scalar_means;
  };
} // namespace wilw::internal

#endif
