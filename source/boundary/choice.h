#ifndef wilw_source_boundary_choice_h
#define wilw_source_boundary_choice_h

#include <wilw/base/collective.h>

#include "checks.h"
#include "mesh/strip.h"

namespace wilw::internal
{
  /** Collective. Returns the conditions with Treatment::automatic resolved on
   * the level sets. */
  template <int dim>
  std::vector<BoundaryCondition<dim>>
  choose_treatments(const ActiveMesh<dim> &mesh,
                    const Strip<dim> &strip,
                    const Equation<dim> &equation,
                    const bool has_source,
                    std::vector<BoundaryCondition<dim>> conditions,
                    const BoundarySettings &settings,
                    const unsigned int degree)
  {
    const unsigned int n = conditions.size();
    for (unsigned int b = 0; b < n && mesh.grid.is_axisymmetric; ++b)
      if (mesh.domain.is_level_set(b) &&
          std::exchange(conditions[b].treatment, Treatment::conservative) == Treatment::wilw)
        throw InputError(
          "boundary '" + mesh.domain.name(b) +
          "': axisymmetric flow has no WILW form. Set its Treatment to automatic or conservative");
    for (unsigned int b = 0; b < n; ++b)
      if (BoundaryCondition<dim> &condition = conditions[b];
          mesh.domain.is_level_set(b) && condition.treatment == Treatment::automatic)
        if (condition.kind == Condition::wall || !waves_that_linger(equation).empty() ||
            !obstacle_to_wilw(equation, has_source, condition.kind, settings, degree).empty())
          condition.treatment = Treatment::conservative;

    // Where the two treatments meet, waves grow; so the conservative one
    // spreads.
    std::vector<int> meets(n * n);
    for (const Attachment<dim> &attachment : strip.attachments)
      for (const unsigned int a : attachment.boundaries)
        for (const unsigned int b : attachment.boundaries)
          meets[a * n + b] = 1;
    MPI_Allreduce(MPI_IN_PLACE, meets.data(), meets.size(), MPI_INT, MPI_MAX, mesh.communicator);
    for (bool has_spread = true; std::exchange(has_spread, false);)
      for (unsigned int a = 0; a < n; ++a)
        for (unsigned int b = 0; b < n; ++b)
          if (meets[a * n + b] && conditions[a].treatment == Treatment::conservative &&
              conditions[b].treatment != Treatment::conservative)
            {
              if (conditions[b].treatment == Treatment::wilw)
                throw InputError("boundary '" + mesh.domain.name(b) +
                                 "' is treated by WILW but meets '" + mesh.domain.name(a) +
                                 "', which is conservative; such a junction is "
                                 "unstable. Give both the same Treatment");
              conditions[b].treatment = Treatment::conservative;
              has_spread = true;
            }

    for (unsigned int b = 0; b < n; ++b)
      if (mesh.domain.is_level_set(b) && conditions[b].treatment == Treatment::automatic)
        conditions[b].treatment = Treatment::wilw;
    return conditions;
  }

  template <int dim>
  bool
  is_merged(const Attachment<dim> &attachment,
            const std::vector<BoundaryCondition<dim>> &conditions)
  {
    return conditions[*attachment.boundaries.begin()].treatment == Treatment::conservative;
  }

  template <int dim>
  std::vector<unsigned int>
  find_merged_cells(const Strip<dim> &strip, const std::vector<BoundaryCondition<dim>> &conditions)
  {
    std::vector<unsigned int> cells;
    for (const Attachment<dim> &attachment : strip.attachments)
      if (is_merged(attachment, conditions))
        cells.push_back(attachment.cell);
    return cells;
  }

  /** Collective. Refuses fluid that would be lost. */
  template <int dim>
  void
  check_strip(const ActiveMesh<dim> &mesh, const Strip<dim> &strip)
  {
    collectively(mesh.communicator, [&] {
      if (strip.unreached)
        throw InputError("the fluid at " + to_text(*strip.unreached) +
                         " is in a gap that is long and holds no whole cell. Use cells at "
                         "most half as wide as it is, or close it");
    });
  }
} // namespace wilw::internal

#endif
