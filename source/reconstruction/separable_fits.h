#ifndef wilw_source_reconstruction_separable_fits_h
#define wilw_source_reconstruction_separable_fits_h

#include "patch_fit.h"
#include "patch_values.h"

#include <map>
#include <memory>

// A PatchFit's matrix would have 750,000 entries in 3D at degree 3. But the weights, the monomials
// and a cell's Q^k basis are all products of one factor for each direction. So the right-hand side
// of the normal equations can be summed along x, then y, then z, and patches can share those sums.
namespace wilw::internal
{
  /** One number for each power of x, or for each component; whatever the machine's own width. */
  struct alignas(64) Octet
  {
    using Raw = double __attribute__((vector_size(64)));
    Raw data;
  };

  /** The one-dimensional factors of a rule. */
  struct FitFactors
  {
    FitFactors(const PatchFitRule &rule, unsigned int cell_degree);

    /** For the cell at @p offset: the weight of each of its Gauss values in each power's moment. */
    const Octet *
    moments(const int offset) const
    {
      return &weights[(offset + reach) * n_nodes];
    }

    const PatchFitRule rule;
    const int reach, n_nodes;
    std::vector<Octet> weights;

    /** For each offset from -reach on, its factor in the normal matrix. */
    std::vector<FullMatrix<double>> products;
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
      return !inverse_factor.empty();
    }

    bool
    is_well_conditioned() const
    {
      return is_determined() && least_pivot > 1e-4;
    }

    Couplings couplings(const std::vector<std::vector<double>> &functionals) const;

    /** Brings one of @p n_parts of what solve() reads into the cache. */
    void prefetch(unsigned int part, unsigned int n_parts) const;

    /** In place, for eight right-hand sides at once. There must be room for padded_size of them. */
    void solve(Octet *values) const;

    const std::shared_ptr<const FitFactors> factors;
    const std::vector<Index<dim>> offsets;
    const unsigned int size, padded_size;

  private:
    void apply_inverse_factor(Octet *values) const;

    /** Of Cholesky's, in blocks of rows, each by columns. An inverse of the whole matrix would lose
     * twice the digits. */
    std::vector<double> inverse_factor;
    /** As a share of its diagonal entry. */
    double least_pivot = 1;
  };

  /** Computes many such fits together. */
  template <int dim>
  class SeparableFits
  {
  public:
    struct Patch
    {
      std::shared_ptr<const NormalEquations<dim>> equations;

      /** Where to find the Gauss values of the cell at each of the equations' offsets. */
      std::vector<const double *const *> cells; /** Of the boundary cell, along x. */
      int column;
      PatchValues *result;
    };

    SeparableFits() = default;
    SeparableFits(std::vector<Patch> patches, unsigned int n_components);

    /** Sets the coefficients of each patch; their references must be set. */
    void update();

  private:
    /** A cell, or a sum of the direction before. */
    struct Term
    {
      const double *const *cell;
      unsigned int part;
      int offset;

      bool
      operator<(const Term &other) const
      {
        return std::tie(offset, part, cell) < std::tie(other.offset, other.part, other.cell);
      }
    };

    /** Over a line of cells, a plane of lines, or a stack of planes. */
    struct Sum
    {
      const FitFactors *factors;
      /** The sum for a solution that is 1. */
      const Octet *of_unity;
      unsigned int first_term, end_term;
    };

    /** The patches in one column share their sums. For each direction, this is where those start.
     */
    using Group = std::array<unsigned int, dim>;

    void plan(const Patch *first, const Patch *end);

    const Octet *
    sum_of_unity(int direction, const FitFactors &factors, const std::vector<Term> &own);

    void add_line(const Sum &sum, Octet *result) const;

    void add_parts(const Group &group, int direction, const Sum &sum, Octet *result) const;

    void finish(const Sum &sum, Octet *moments, const Patch &patch, const Patch &next) const;

    // The cell loop empties the cache between two updates, so these are flat, in the order of use.
    std::array<std::vector<Term>, dim> terms;
    std::array<std::vector<Sum>, dim> sums;
    /** With one more for the end. */
    std::vector<Group> groups;
    std::vector<Patch> patches;

    /** Few of these differ. */
    std::map<std::vector<double>, std::vector<Octet>> sums_of_unity;

    unsigned int n_components = 0;

    /** For each direction, the sums of the group in hand, at this distance from each other. Each
     * starts with its reference, which was subtracted from the solution to keep the digits. */
    std::array<std::vector<Octet>, dim> values;
    std::array<std::size_t, dim> strides = {};
  };
} // namespace wilw::internal

#endif
