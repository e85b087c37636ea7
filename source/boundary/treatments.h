#ifndef wilw_source_boundary_treatments_h
#define wilw_source_boundary_treatments_h

#include "boundary.h"
#include "boundary/data/fitted_sides.h"
#include "boundary/ilw/wilw.h"
#include "boundary/unions/union_terms.h"
#include "union_solution.h"

namespace wilw::internal
{
  /** The three that write exterior states or terms, and what they read: FittedSides, Wilw and
   * UnionTerms. They do not know each other, and nothing outside this folder knows them. */
  template <int dim>
  struct Treatments
  {
    /** Collective. The staircase faces of the @p closed cells, in the mesh without the bodies that
     * move, need no exterior state. */
    Treatments(const Boundary<dim> &of, const std::vector<unsigned int> &closed)
      : faces(of.mesh.uncovered(),
              {of.equation, of.mesh.levels},
              of.conditions,
              of.settings.n_face_points,
              closed)
      , extrapolation(faces, of.settings, of.degree, closed)
      , halo(of.mesh.uncovered(), of.dof_handler, faces.cells.list)
      , sides(faces, of.sound, of.settings.scheme, data_blocks)
      , wilw(faces, extrapolation, halo, of.sound, of.settings, of.degree, data_blocks)
      , data(of.equation,
             of.source,
             of.mesh,
             of.conditions,
             faces.points,
             data_blocks,
             faces.wilw_grid().cell_size,
             of.settings.scheme == BoundaryScheme::stabilized)
      , traces(faces, halo, of.equation, of.degree)
      , states(faces, of.equation.n_components)
      , basis(of.degree)
      , guard(of.equation)
    {
    }

    FacePoints<dim> faces;
    const Extrapolation<dim> extrapolation;
    CellHalo<dim> halo;
    std::vector<PointBlock> data_blocks;
    FittedSides<dim> sides;
    Wilw<dim> wilw;
    BoundaryData<dim> data;
    FaceTraces<dim> traces;
    FaceStates<dim> states;

    /** Null if no rank has a conservative boundary. */
    std::unique_ptr<UnionTerms<dim>> terms;

    const GaussBasis basis;
    const LawView<dim, double> guard;

    /** For each union of the cut; made by the first Boundary::fit(). */
    std::vector<UnionSolution<dim>> solutions;
  };
} // namespace wilw::internal

#endif
