#ifndef wilw_source_output_friction_h
#define wilw_source_output_friction_h

#include <wilw/io/diagnostics.h>
#include <wilw/io/summary.h>

#include <boost/format.hpp>

#include "equations/viscous_gas.h"
#include "surface.h"

namespace wilw::internal
{
  /**
   * Collective. Adds the friction and the heat of each wall that has a force in the @p summary. A
   * boundary layer's thickness is the distance over which the slope at the wall would reach the
   * flow's speed, which is taken from the @p largest primitive variables.
   */
  template <int dim>
  void
  summarize_friction(const Solver<dim> &solver, const State &largest, Summary &summary)
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    const ViscousGas<dim> *const gas = as_viscous_gas(solver.equation());
    struct Sums
    {
      Tensor<1, dim> friction;
      double heat = 0, area = 0, of_steps = 0, cell_reynolds = 0;
    };
    const double speed = vector_part<dim>(largest).norm();
    std::vector<Sums> sums(mesh.domain.n_boundaries());
    for (const WallPoint<dim> &point : sample_walls(solver))
      {
        Sums &own = sums[point.boundary];
        const Tensor<1, dim> normal = point.area / point.area.norm();
        for (int d = 0; d < dim && (d == 0 || !mesh.grid.is_axisymmetric); ++d)
          own.friction[d] += point.friction[d];
        own.heat += point.heat;
        own.area += point.area.norm();
        if (gas == nullptr)
          continue;
        const double viscosity = gas->viscosity(point.temperature),
                     size =
                       1 /
                       divided(normal,
                               mesh.levels.grid(mesh.levels.leaf_at(point.point).level).cell_size)
                         .norm();
        own.of_steps +=
          (point.friction - (point.friction * normal) * normal).norm() / viscosity * size;
        own.cell_reynolds += point.area.norm() * largest[0] * speed * size / viscosity;
      }
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size() * (dim + 4), MPI_DOUBLE, MPI_SUM,
                  mesh.communicator);

    // A gas that is all but at rest has no boundary layer.
    const bool has_layers =
      gas != nullptr && speed > 1e-6 * std::sqrt(largest[dim + 1] / largest[0]);
    for (unsigned int b = 0; b < sums.size(); ++b)
      if (const std::string name = mesh.domain.name(b); summary.forces.count(name) > 0)
        {
          const auto &[friction, heat, area, of_steps, cell_reynolds] = sums[b];
          summary.friction[name] = {&friction[0], &friction[0] + dim};
          summary.heat[name] = heat;
          if (!has_layers || !(of_steps > 1e-6 * speed * area))
            continue;
          const double cells = summary.boundary_layer_cells[name] = speed * area / of_steps;
          // Where friction outweighs inertia within a cell, the slope is steep for another reason,
          // such as the corner of a lid. The unions have a smaller space in 3D.
          if (const unsigned int degree = solver.discretization().degree;
              cells * degree < (dim < 3 ? 2.5 : 4) && cell_reynolds / area > 2 * degree)
            summary.warnings.push_back(
              (boost::format(
                 "the boundary layer on '%s' has only %.2g cells, so its friction and heat are not "
                 "to be trusted. Give it a smaller Cell size, or raise the Degree") %
               name % cells)
                .str());
        }
  }
} // namespace wilw::internal

#endif
