#ifndef wilw_source_boundary_ilw_fits_normal_equations_h
#define wilw_source_boundary_ilw_fits_normal_equations_h

#include "base/huge_pages.h"
#include "base/lanes.h"
#include "patch_fit.h"

#include <memory>

// A PatchFit's matrix would have 750,000 entries in 3D at degree 3. But the weights, the monomials
// and a cell's Q^k basis are all products of one factor for each direction. So the right-hand side
// of the normal equations can be summed along x, then y, then z, and patches can share those sums.

namespace wilw::internal
{
  // The fit of patch_fit.h from N c = b, with N = A^T W^2 A + ridge and b = A^T W^2 u. N depends on
  // the stencil alone, and is factorized once; b is summed in each stage by patch_moments.h.

  /** One number for each power of x, or for eight components; whatever the machine's own width. */
  struct alignas(64) Octet
  {
    double &
    operator[](const unsigned int i)
    {
      return reinterpret_cast<double *>(slices.data())[i];
    }

    double
    operator[](const unsigned int i) const
    {
      return reinterpret_cast<const double *>(slices.data())[i];
    }

    std::array<Simd, 8 / Simd::size()> slices;
  };

  /** The one-dimensional factors of a rule. */
  struct FitFactors
  {
    FitFactors(const PatchFitRule &rule, unsigned int cell_degree);

    const PatchFitRule rule;
    const int reach, n_nodes;

    /** For the cell at each offset from -reach on: the weight of each of its Gauss values in each
     * power's moment, and that of each of its Legendre modes. */
    std::vector<Octet> on_nodes, on_modes;

    /** For each of those offsets, its factor in the normal matrix. */
    std::vector<FullMatrix<double>> products;

    /** From Gauss values to Legendre modes. */
    std::array<std::array<double, max_degree + 1>, max_degree + 1> to_modes = {};

    /** For the NormalEquations that use this rule. */
    mutable Arena<double> storage;
  };

  /** Those of the fit on one arrangement of cells; its coefficients are a PatchFit's. */
  template <int dim>
  class NormalEquations
  {
  public:
    NormalEquations(std::shared_ptr<const FitFactors> factors,
                    const std::vector<Index<dim>> &offsets);

    bool
    is_determined() const
    {
      return inverse_factor != nullptr;
    }

    bool
    is_well_conditioned() const
    {
      return is_determined() && least_pivot > 1e-4;
    }

    Couplings couplings(const std::vector<std::vector<double>> &functionals) const;

    /** Of the normal matrix. */
    FullMatrix<double> inverse() const;

    /** One in each SIMD lane, all of one size. */
    using Batch = std::array<const NormalEquations *, Simd::size()>;

    /**
     * Solves for each component. @p right holds component after component, and @p result
     * coefficient after coefficient. Meanwhile @p next is brought into the cache.
     */
    static void solve(const Batch &batch,
                      const Batch &next,
                      unsigned int n_components,
                      const Simd *right,
                      Simd *result);

    const std::shared_ptr<const FitFactors> factors;
    const std::vector<Index<dim>> offsets;
    const unsigned int size;

  private:
    /** Of Cholesky's, in blocks of rows, each by columns. An inverse of the whole matrix would lose
     * twice the digits. */
    double *inverse_factor = nullptr;

    /** As a share of its diagonal entry. */
    double least_pivot = 1;
  };
} // namespace wilw::internal

#endif
