#ifndef wilw_source_output_walls_h
#define wilw_source_output_walls_h

#include "gauge.h"
#include "wall_mesh.h"
#include "wall_points.h"

namespace wilw::internal
{
  /** The walls that bear loads, as a WallMesh that follows the bodies; and if it is asked to, a
   * Gauge on each of its faces. All functions that change something are collective. */
  template <int dim>
  class Walls
  {
  public:
    /** See WallMesh for the @p level. */
    Walls(const Solver<dim> &solver, unsigned int level);

    /** Each face's centre, where it is now. */
    std::vector<WallSpot<dim>> spots() const;

    /** Where a @p point of the mesh, which belongs to this @p boundary, is now. */
    std::function<Point<dim>(unsigned int boundary, const Point<dim> &point)> carrier() const;

    /** From the solver's present state, or else from the nearest of these @p stored numbers(). */
    void start_gauges(const std::vector<double> &stored = {});

    /** After a step. */
    void update_gauges();

    /** Collective. One for each face; none unless they were started. */
    const std::vector<Gauge> &all_gauges();

    /** Collective. For each face its spot and its gauge. */
    std::vector<double> numbers();

    const Solver<dim> &solver;
    const WallMesh<dim> mesh;

  private:
    void attach();

    /** For each of the `sources`. */
    const double *read_pressures();

    const std::map<std::string, BodyState<dim>> first_bodies;

    /** Only those of this rank's `sources` are up to date. */
    std::vector<Gauge> gauges;
    std::vector<WallSource<dim>> sources;

    /** For each of those, the shape functions; and room for their states. */
    std::vector<double> shapes, states;
    std::optional<Pressures<dim>> pressures;
    std::size_t n_meshes = 0;
  };
} // namespace wilw::internal

#endif
