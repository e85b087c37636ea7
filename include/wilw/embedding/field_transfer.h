#ifndef wilw_embedding_field_transfer_h
#define wilw_embedding_field_transfer_h

#include <wilw/mesh/active_mesh.h>

#include <deal.II/lac/vector_operation.h>

namespace wilw
{
  /**
   * Copies a DG field between a host's background mesh and the cells of make_active_mesh().
   * It needs no communication, and serves any of deal.II's vectors. After a change to
   * either numbering, make a new one.
   */
  template <int dim>
  class FieldTransfer
  {
  public:
    /** Collective. Both handlers must have the same discontinuous element. */
    FieldTransfer(const ActiveMesh<dim> &mesh,
                  const DoFHandler<dim, dim> &background_dofs,
                  const DoFHandler<dim, dim> &active_dofs);

    /** Collective. */
    template <typename VectorType>
    void
    to_active(const VectorType &background, VectorType &active) const
    {
      copy(background, 0, active);
    }

    /** Collective. Cells that are not active keep their values. */
    template <typename VectorType>
    void
    to_background(const VectorType &active, VectorType &background) const
    {
      copy(active, 1, background);
    }

  private:
    template <typename VectorType>
    void
    copy(const VectorType &source, const unsigned int from, VectorType &target) const
    {
      if (source.size() != sizes[from] || target.size() != sizes[1 - from] ||
          target.has_ghost_elements())
        throw InputError("FieldTransfer needs vectors with the sizes of their DoFHandlers, and a "
                         "target without ghost values");
      for (const auto &pair : pairs)
        target(pair[1 - from]) = source(pair[from]);
      target.compress(VectorOperation::insert);
    }

    /** On the background, then on the active cells. */
    std::array<types::global_dof_index, 2> sizes;
    std::vector<std::array<types::global_dof_index, 2>> pairs;
  };
} // namespace wilw

#endif
