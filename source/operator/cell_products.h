#ifndef wilw_source_operator_cell_products_h
#define wilw_source_operator_cell_products_h

#include "base/power_basis.h"
#include "face_buffer.h"
#include "mesh/medium_jumps.h"

namespace wilw::internal
{
  /**
   * An equation's Products on whole cells. They are collocated at the Gauss points. The cell below
   * a face finds its flux in the loop's own buffer, and the cell above finds its flux here.
   */
  template <int dim, int n>
  class CellProducts
  {
    using Basis = PowerBasis<dim, n>;
    static constexpr int n_nodes = Basis::n_nodes, n_face_nodes = Basis::n_face_nodes;

  public:
    CellProducts(const Equation<dim> &equation,
                 const Tensor<1, dim> &cell_size,
                 const std::size_t n_blocks)
      : buffer(n_blocks, equation.n_components * n_face_nodes)
      , equation(equation)
      , cell_size(cell_size)
    {
    }

    /** On a block of inner faces. Sets the @p fluxes of the cells below, and those `above`. */
    __attribute__((noinline)) void
    split(const unsigned int block,
          const unsigned int direction,
          const Sides &traces,
          const MediumJumps<dim> &jumps,
          Simd *fluxes)
    {
      equation.products->between(equation, n_face_nodes * simd_lanes, as_doubles(traces[0]),
                                 as_doubles(traces[1]), areas(direction, 1), as_doubles(fluxes),
                                 as_doubles(above.data()));
      jumps.correct(equation, block, n_face_nodes, traces, {{fluxes, above.data()}});
      buffer.write(block, above.data());
    }

    /** On a block of boundary faces, whose cells are on the side @p inside. */
    __attribute__((noinline)) void
    add_on_boundary(const unsigned int block,
                    const unsigned int direction,
                    const unsigned int inside,
                    const Sides &traces,
                    Simd *fluxes)
    {
      const double outward = inside == 0 ? 1 : -1;
      above = {};
      equation.products->add_on_boundary(n_face_nodes * simd_lanes, as_doubles(traces[inside]),
                                         as_doubles(traces[1 - inside]), areas(direction, outward),
                                         as_doubles(above.data()));
      for (unsigned int i = 0; i < equation.n_components * n_face_nodes; ++i)
        fluxes[i] += outward * above[i];
      buffer.write(block, fluxes);
    }

    /** Sets the @p fluxes at the Gauss points, and keeps the products for subtract_from(). */
    __attribute__((noinline)) void
    in_cells(const Simd *values, Simd *fluxes)
    {
      Basis::get().set_gradients(cell_size, equation.n_components, values, gradients.data());
      equation.products->in_cells(n_nodes * simd_lanes, as_doubles(values),
                                  as_doubles(gradients.data()), as_doubles(fluxes),
                                  as_doubles(products.data()));
    }

    __attribute__((noinline)) void
    subtract_from(Simd *change) const
    {
      for (unsigned int i = 0; i < equation.n_components * n_nodes; ++i)
        change[i] -= products[i];
    }

    FaceBuffer buffer;
    std::array<Simd, FaceBuffer::padded(max_components *n_face_nodes)> above;

  private:
    const double *
    areas(const unsigned int direction, const double sign)
    {
      for (unsigned int i = 0; i < normals.size(); ++i)
        normals[i] = i / n_face_nodes == direction ? sign : 0.;
      return as_doubles(normals.data());
    }

    const Equation<dim> &equation;
    const Tensor<1, dim> cell_size;
    std::array<Simd, dim * n_face_nodes> normals;
    std::array<Simd, dim * max_components * n_nodes> gradients;
    std::array<Simd, max_components * n_nodes> products;
  };
} // namespace wilw::internal

#endif
