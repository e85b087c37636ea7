#ifndef wilw_source_run_pressure_maps_h
#define wilw_source_run_pressure_maps_h

#include <wilw/io/field_writer.h>

#include "mesh/refinement/criteria.h"
#include "output/cell_gauges.h"
#include "output/checkpoints/checkpointer.h"
#include "output/output_directory.h"
#include "output/wall_files.h"

namespace wilw::internal
{
  /** What a run tells of the pressure on the walls, and with `extremes` of its course there and in
   * the field. All functions are collective. */
  template <int dim>
  class PressureMaps
  {
  public:
    /** Keeps references. Throws an InputError for what the case cannot have. */
    PressureMaps(const Solver<dim> &solver, const Case<dim> &simulation, FieldWriter<dim> &fields)
      : solver(solver)
      , settings(simulation.settings)
    {
      if (!settings.sections.empty() && dim < 3)
        throw InputError("Sections cut walls in 3D; remove them");
      if (!settings.extremes)
        return;
      if (simulation.discretization.steady)
        throw InputError("a steady run has no peaks in time; set Output/Extremes = false");
      if (!solver.equation().variables.pressure_component())
        throw InputError("this equation has no pressure or depth; set Output/Extremes = false");
      if (const auto &finest = simulation.problem.refinement.flow_cell)
        wall_level = level_for(solver.mesh().levels, *finest, "the Flow cell");
      for (const auto &field : gauge_fields(solver.equation().variables, noise))
        fields.more_fields.push_back(
          {field.name, [this, field](const unsigned int cell, const Tensor<1, dim> &local) {
             return std::min(cells->value(cell, local, field.read),
                             field.is_time ? this->solver.time() :
                                             std::numeric_limits<double>::infinity());
           }});
    }

    /** Before the first step. A checkpoint's @p run may hold the gauges so far. */
    void
    start(const RunState &run)
    {
      if (!settings.extremes)
        return;
      cells.emplace(solver, run.cell_gauges);
      // The faces are as fine as the flow may make the cells, so a regrid costs them no detail.
      walls.emplace(solver, wall_level).start_gauges(run.wall_gauges);
    }

    /** After a step. */
    void
    update()
    {
      if (!cells)
        return;
      cells->update();
      walls->update_gauges();
    }

    void
    save(RunState &run)
    {
      if (!cells)
        return;
      run.n_gauge_numbers = gauge_size * Utilities::pow(solver.discretization().degree + 1, dim);
      run.cell_gauges = cells->numbers();
      run.wall_gauges = walls->numbers();
    }

    /** Before the fields are written. */
    void
    measure_noise()
    {
      if (cells)
        noise =
          faintest_peak * Utilities::MPI::max(cells->largest_peak(), solver.mesh().communicator);
    }

    void
    write(const ReferenceFrame<dim> &frame, const OutputDirectory &directory)
    {
      const bool has_file = settings.fields || settings.extremes;
      if (!has_file && settings.sections.empty())
        return;
      if (!walls)
        walls.emplace(solver, 0);
      if (has_file && !walls->mesh.faces.empty())
        write_walls(*walls, frame, directory.path("walls.vtu"));
      if (!settings.sections.empty())
        write_sections(*walls, frame, settings.sections, directory.path("sections.csv"));
    }

  private:
    const Solver<dim> &solver;
    const RunSettings<dim> &settings;
    unsigned int wall_level = 0;
    std::optional<CellGauges<dim>> cells;
    std::optional<Walls<dim>> walls;
    double noise = 0;
  };
} // namespace wilw::internal

#endif
