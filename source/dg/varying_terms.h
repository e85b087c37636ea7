#ifndef wilw_source_dg_varying_terms_h
#define wilw_source_dg_varying_terms_h

#include <wilw/equations/source.h>

#include "batches.h"
#include "equations/coefficient_table.h"

namespace wilw::internal
{
  /**
   * What depends on the position in the cell and face loops: the equation's coefficients
   * and the source. Values are in the kernels' layout: by component, node and lane.
   */
  template <int dim>
  class VaryingTerms
  {
  public:
    VaryingTerms(const Equation<dim> &equation,
                 Source<dim> source,
                 const ActiveMesh<dim> &mesh,
                 const Batches<dim> &batches,
                 unsigned int degree);

    void set_time(double time);

    void add_source(const CellBatch<dim> &batch, const double *values, double *change) const;

    /**
     * Collective. About the spectral radius of the source's Jacobian; an explicit step
     * must be shorter than its inverse. Throws an InputError if the source is not finite.
     */
    double source_rate(const double *solution) const;

    const Source<dim> source;

    /** A block for each batch. */
    CoefficientTable<dim> cell_coefficients, face_coefficients;

  private:
    const Equation<dim> &equation;
    const ActiveMesh<dim> &mesh;
    const Batches<dim> &batches;
    const GaussRule<dim> nodes;
    double time = 0;
  };
} // namespace wilw::internal

#endif
