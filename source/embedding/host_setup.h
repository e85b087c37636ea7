#ifndef wilw_source_embedding_host_setup_h
#define wilw_source_embedding_host_setup_h

#include <wilw/embedding/embedding.h>

namespace wilw::internal
{
  // The parts of an Embedding's start that are more than a call. All are collective.

  /** Gives the @p mesh the boundary ids of the @p background on the sides of the box. Its staircase
   * gets the next higher id, which is returned. */
  template <int dim>
  types::boundary_id copy_boundary_ids(const Triangulation<dim> &background,
                                       const ActiveMesh<dim> &mesh);

  /** The host cannot integrate over the part of a side that bounds a cut cell. Throws an InputError
   * if that would be needed. The boundaries from number @p n_own on are the host's sides. */
  template <int dim>
  void check_host_sides(const BoundaryFaceOperator<dim> &boundary, unsigned int n_own);

  /** The solver's projection, of a @p state in conserved variables. Returns the warnings. */
  template <int dim>
  std::vector<std::string> project_for_host(const BoundaryFaceOperator<dim> &boundary,
                                            const Function<dim> &state,
                                            const ArrayView<double> &solution);
} // namespace wilw::internal

#endif
