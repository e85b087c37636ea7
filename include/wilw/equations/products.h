#ifndef wilw_equations_products_h
#define wilw_equations_products_h

#include <wilw/base/types.h>

namespace wilw
{
  template <int dim>
  class Equation;

  /**
   * The term of a law u_t + div F(u) + B(u) . grad u = 0 that is no divergence. With it the two
   * cells of a face get different fluxes. Arrays are laid out as for an Equation, and states have
   * its coefficients.
   *
   * make_equation() derives this from a Law that has a `product`.
   */
  template <int dim>
  class Products
  {
  public:
    virtual ~Products() = default;

    /** Inside a cell: the @p fluxes, and the @p products B . grad u. A part of F may be moved from
     * the first to the second; the functions for faces then leave it out too. */
    virtual void in_cells(unsigned int n,
                          const double *states,
                          const double *gradients,
                          double *fluxes,
                          double *products) const = 0;

    /** What the @p inner side loses along the vector @p areas, and what the @p outer side gains. */
    virtual void between(const Equation<dim> &equation,
                         unsigned int n,
                         const double *inner,
                         const double *outer,
                         const double *areas,
                         double *lost,
                         double *gained) const = 0;

    /** Adds to the @p fluxes that a boundary's condition has given. */
    virtual void add_on_boundary(unsigned int n,
                                 const double *inner,
                                 const double *outer,
                                 const double *areas,
                                 double *fluxes) const = 0;

    /** B at one @p state along an @p area, times a @p change. Only a law with coefficients needs
     * it. */
    virtual State
    times(const State & /*state*/, const Tensor<1, dim> & /*area*/, const State & /*change*/) const
    {
      return {};
    }
  };
} // namespace wilw

#endif
