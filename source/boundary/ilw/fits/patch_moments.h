#ifndef wilw_source_boundary_ilw_fits_patch_moments_h
#define wilw_source_boundary_ilw_fits_patch_moments_h

#include "normal_equations.h"

#include <map>

namespace wilw::internal
{
  /**
   * The right-hand sides of the normal equations of many patches. They are summed along x over
   * lines of cells, along y over the lines of a plane, and along z over planes. Patches share equal
   * sums, and the order of the work keeps these in the cache.
   */
  template <int dim>
  class PatchMoments
  {
  public:
    struct Patch
    {
      const NormalEquations<dim> *equations;

      /** Where to find the Gauss values of the cell at each of the equations' offsets. */
      std::vector<const double *const *> cells;

      /** Of the cell at offset zero. */
      Index<dim> index;

      /**
       * Receives the moments of component after component, and then a State. They are of the
       * solution less that State, which keeps the digits.
       */
      double *result;
    };

    PatchMoments() = default;
    PatchMoments(const std::vector<Patch> &patches, unsigned int n_components);

    void update();

    /** A cell, or a sum of the direction before. */
    struct Term
    {
      union
      {
        const double *const *cell;
        const Octet *part;
      };
      const Octet *weights;

      /** The part's entries for the constant mode, if the solution were 1. */
      const Octet *of_unity;
    };

    struct Sum
    {
      void (*compute)(const Sum &, const Term *, unsigned int n_components);
      const FitFactors *factors;
      void *result;
      unsigned int n_terms;

      /** How many entries of `upcoming` are to be fetched before this sum. */
      unsigned int n_fetched;
    };

  private:
    class Planner;

    // The cell loop empties the cache between two updates, so these are flat, in the order of use.
    HugePageVector<Sum> sums;
    HugePageVector<Term> terms;

    /** The cells, whenever they have not been read for a while. */
    std::vector<const double *const *> upcoming;

    /** The places for sums that are still needed. Each starts with its reference. */
    Arena<Octet> places;

    /** Few of these differ. */
    std::map<std::vector<double>, std::vector<Octet>> sums_of_unity;

    unsigned int n_components = 0, n_cell_values = 0;
  };
} // namespace wilw::internal

#endif
