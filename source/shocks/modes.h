#ifndef wilw_source_shocks_modes_h
#define wilw_source_shocks_modes_h

#include "operator/cell_loop.h"
#include "operator/radial_terms.h"

namespace wilw::internal
{
  /** The means of a batch of cells, and the modes that damping takes from them. It serves whole
   * cells, rings and unions alike. */
  template <int dim, int n>
  class Modes
  {
    static constexpr int n_nodes = CellBasis<dim, n>::n_nodes;

  public:
    explicit Modes(const CellLoop<dim> &loop)
      : basis(loop.boundary.mesh.grid.cell_size, loop.settings.space)
      , loop(loop)
      , radial(loop.equation, basis, loop.boundary.mesh.grid.cell_size[dim - 1])
    {
    }

    /** The conserved one, of one component. */
    WILW_INLINE Simd
    mean(const unsigned int b, const Simd *own) const
    {
      if (loop.unions.has(b))
        return loop.unions.mean(b, own);
      return loop.is_radial() ?
               basis.mean(own) + radial.shift_of_mean(as_vector(loop.varying.widenings[b]), own) :
               basis.mean(own);
    }

    /** Takes the given shares of the modes of @p source from @p target, and
     * keeps its conserved means. */
    void
    damp(const unsigned int b,
         std::array<Simd, n + 1> shares,
         const Simd *source,
         Simd *target) const
    {
      if (loop.unions.has(b))
        {
          std::array<Simd, n + 1> own;
          for (int level = 0; level <= n; ++level)
            shares[level] -= own[level] = loop.unions.of(b).is_union * shares[level];
          loop.unions.damp(b, own.data(), source, target);
        }
      for (unsigned int c = 0; c < loop.n_components; ++c)
        if (loop.is_radial())
          {
            // Legendre's modes have a mean under the radial weight.
            std::array<Simd, n_nodes> removed = {};
            basis.subtract_tensor_modes(shares, source + c * n_nodes, removed.data());
            const Simd lost =
              radial.shift_of_mean(as_vector(loop.varying.widenings[b]), removed.data());
            for (int i = 0; i < n_nodes; ++i)
              target[c * n_nodes + i] += removed[i] - lost;
          }
        else if (loop.settings.space == Space::tensor_product)
          basis.subtract_tensor_modes(shares, source + c * n_nodes, target + c * n_nodes);
        else
          basis.subtract_modes(shares, source + c * n_nodes, target + c * n_nodes);
    }

    const CellBasis<dim, n> basis;

  private:
    const CellLoop<dim> &loop;
    const RadialTerms<dim, n> radial;
  };
} // namespace wilw::internal

#endif
