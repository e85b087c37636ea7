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

    Couplings couplings(const std::vector<std::vector<double>> &functionals) const;

    /** In place, for eight right-hand sides at once. There must be room for padded_size of them. */
    void solve(Octet *values) const;

    const std::shared_ptr<const FitFactors> factors;
    const std::vector<Index<dim>> offsets;
    const unsigned int size, padded_size;

  private:
    void apply_inverse_factor(Octet *values) const;

    /** Of Cholesky's, by rows. An inverse of the whole matrix would lose twice the digits. */
    std::vector<double> inverse_factor;
  };

  /** Computes many such fits together. */
  template <int dim>
  class SeparableFits
  {
  public:
    struct Patch
    {
      std::shared_ptr<const NormalEquations<dim>> equations;

      /** The Gauss values of the cell at each of the equations' offsets. */
      std::vector<const double *> cells;

      /** Of the boundary cell, along x. */
      int column;
      PatchValues *result;
    };

    SeparableFits() = default;
    SeparableFits(std::vector<Patch> patches, unsigned int n_components);

    /** Sets the coefficients of each patch; their references must be set. */
    void update();

  private:
    /** Over a line of cells, a plane of lines, or a stack of planes. */
    struct Sum
    {
      const FitFactors *factors;

      /** The offset of each term, and where its values are. */
      std::vector<std::pair<int, const double *>> cells;
      std::vector<std::pair<int, unsigned int>> parts;

      /** The sum for a solution that is 1. */
      std::vector<Octet> of_unity;
    };

    /** The patches in one column, and the sums for each direction that they need. */
    struct Group
    {
      std::array<std::vector<Sum>, dim> sums;
      std::vector<Patch> patches;
    };

    void plan(Group &group) const;
    void add_line(const Sum &sum, Octet *result) const;
    void add_parts(const Group &group, int direction, const Sum &sum, Octet *result) const;
    void finish(const Sum &sum, Octet *moments, const Patch &patch) const;

    std::vector<Group> groups;
    unsigned int n_components = 0;

    /** For each direction, the sums of the group in hand, at this distance from each other. Each
     * starts with its reference, which was subtracted from the solution to keep the digits. */
    std::array<std::vector<Octet>, dim> values;
    std::array<std::size_t, dim> strides = {};
  };
} // namespace wilw::internal

#endif
