#ifndef wilw_source_output_walls_h
#define wilw_source_output_walls_h

#include <wilw/base/simd.h>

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

    /** Calls work(face, lane among all batches) for the faces of this rank. */
    template <typename Work>
    void for_each_face(const Work &work) const;

    /** For each lane of the `batches`. */
    const double *read_pressures();

    /** Faces that read one cell, with one in each SIMD lane. */
    struct Batch
    {
      unsigned int cell;
      std::vector<unsigned int> faces;
    };

    const std::map<std::string, BodyState<dim>> first_bodies;

    /** For each face, as of the last all_gauges(). */
    std::vector<Gauge> gauges;

    /** This rank's, and the gauges of their lanes. */
    std::vector<Batch> batches;
    Gauges own_gauges;

    /** For each batch, the shape functions along each direction; and room for the states and their
     * pressures. */
    std::vector<Simd> shapes, states;
    std::vector<double> readings;
    std::optional<Pressures<dim>> pressures;
    std::size_t n_meshes = 0;
  };
} // namespace wilw::internal

#endif
