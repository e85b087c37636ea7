#ifndef wilw_source_motion_movement_h
#define wilw_source_motion_movement_h

#include "mesh/cut/piece_graph.h"
#include "operator/stage_combination.h"
#include "shocks/flow.h"
#include "transfer/ledgers.h"
#include "wetted_wall.h"

namespace wilw::internal
{
  /**
   * Moves bodies through one mesh; see doc/method/motion.md. The unions are frozen
   * during a step, while the bodies and the ledgers go through its stages. Between steps the grid
   * is cut again next to the bodies. All functions are collective, but for those that only read.
   */
  template <int dim>
  class Movement
  {
  public:
    /** Cuts the mesh for the @p scene. The pointers may be null: the @p volumes of the cells that
     * no body reaches, and a movement on another mesh, to take cut cells from. It goes on from what
     * was @p carried with this scene, if anything. */
    Movement(Scene<dim> scene,
             const std::shared_ptr<const ActiveMesh<dim>> &without_bodies,
             unsigned int degree,
             PieceVolumes<dim> *volumes,
             const Movement *earlier,
             const CarriedValues &carried);

    /** The flow on this mesh and cut. It is given once, before all that follows. */
    void attach(Flow<dim> &given);

    /** Throws an InputError if a free body starts on a plane of symmetry that is no side of the
     * box. */
    void check_start() const;

    /** Once the flow has a solution from anywhere but a step or a checkpoint. */
    void take_solution();

    /** Cells that bodies cover need some state that is admissible. */
    void fill_covered_cells();

    /** Whether a body has moved since the cut; and whether it would be too far from it after such a
     * step. */
    bool has_moved() const;
    bool needs_cut(double time_step) const;

    /** Throws a ContactError, and changes nothing, if the grid cannot serve the bodies' places. */
    void cut_again(double time);

    /** The longest step, up to the given one, that the bodies allow. Throws a ContactError if a
     * free body has closed a gap. */
    double limit_step(double time, double time_step);

    void begin_step(double time, double time_step);

    /** After the boundary's update for a stage. */
    void advance(const StageCombination &combination, double stage_time, const Stage &next);

    /** Whether a free body has gone much farther in this step than was expected. */
    bool has_overshot() const;

    /** The farthest that a point of a @p body has gone in this step. */
    double last_move(unsigned int body) const;

    void end_step(double time_step);
    void take_back_step();

    void add_warnings(std::vector<std::string> &warnings) const;

    void save_carried(CarriedValues &carried) const;

    Scene<dim> scene;
    Cover<dim> cover;
    std::unique_ptr<PieceGraph<dim>> graph;
    std::shared_ptr<Cut<dim>> cut;

  private:
    std::unique_ptr<PieceGraph<dim>> make_graph(const PieceGraph<dim> *earlier) const;
    void load_unions(const std::vector<double> &rows);
    void measure_walls();

    /** Tells the boundary where the bodies are. */
    void publish();

    const ActiveMesh<dim> &mesh;
    const unsigned int degree;
    PieceVolumes<dim> *const volumes;
    Flow<dim> *flow = nullptr;

    /** For each body. */
    std::vector<WettedWall<dim>> walls;
    std::vector<std::optional<double>> closing_speeds;

    Ledgers ledgers;

    /** The other Runge-Kutta registers of the ledgers. */
    std::vector<double> spare, start;
  };
} // namespace wilw::internal

#endif
