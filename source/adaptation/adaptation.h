#ifndef wilw_source_adaptation_adaptation_h
#define wilw_source_adaptation_adaptation_h

#include "mesh/forest.h"
#include "mesh/refinement/split_marks.h"
#include "shock_cells.h"
#include "time/stepper.h"

namespace wilw::internal
{
  /** Makes the mesh follow the flow and the bodies: it says when to look, and which mesh to take.
   * See "Following the flow" in doc/method/levels.md. */
  template <int dim>
  class Adaptation
  {
  public:
    using Mesh = std::shared_ptr<const ActiveMesh<dim>>;

    /** Keeps references. The @p scene is that of time 0, if bodies move. */
    Adaptation(const Problem<dim> &problem,
               const Discretization &chosen,
               const std::optional<Scene<dim>> &scene,
               MPI_Comm communicator);

    /** Collective. As refined by all but the flow. */
    Mesh first_mesh();

    /** Collective. A better one for the initial state and its first change; null if the @p present
     * one will do, or after so many @p rounds. */
    Mesh mesh_for_start(Stepper<dim> &present, unsigned int rounds);

    /** Collective. Looks at the flow. Null if the @p present mesh will do. */
    Mesh look(Stepper<dim> &present);

    /** After a look: the ratio of the new number of cells to the old, and what transfer_solution()
     * returned. */
    void note_look(double growth, double unmatched);

    /** Collective. The one with these split cells, for a checkpoint to fill. */
    Mesh stored_mesh(const std::vector<CellNumber> &split) const;

    /** Its cut cells can outlast the @p mesh. */
    std::unique_ptr<PieceGraph<dim>> make_graph(const ActiveMesh<dim> &mesh);

    PieceVolumes<dim> &
    piece_volumes()
    {
      return volumes;
    }

    /** Whether it is time to look(). */
    bool is_due() const;

    void note_step(const Stepper<dim> &present, double time_step);

    void note_cycle(double residual);

    /** For a solution that has come from outside. */
    void look_again();

    /** Whether a steady run has its last mesh. */
    bool is_finished() const;

    void save_carried(const SolverStatistics &statistics, CarriedValues &carried) const;

    void load_carried(const CarriedValues &carried, SolverStatistics &statistics);

    void add_warnings(std::vector<std::string> &warnings) const;

  private:
    /** Refuses a Flow cell for which the initial state alone would far outgrow the memory. */
    void check_start(const ActiveMesh<dim> &mesh, const std::vector<double> &demands) const;

    /** For each owned cell, its unresolved share over the threshold. */
    using Demands = std::vector<double>;

    /** What a look measures the flow by. */
    struct Yardstick
    {
      State scales;
      double threshold = 0;
    };

    /** Collective. Raises the @p largest yardstick so far to this look's. The initial state
     * @p is_exact: it has no noise. */
    Demands demands_of(Stepper<dim> &present, Yardstick &largest, bool is_exact = false) const;

    /** Raises the @p demands where the source or the boundary data are rough before long. */
    void add_data(const Stepper<dim> &present, Demands &demands) const;

    /** Collective. The same for the solution after one Euler step. So an impulsive start is seen.
     */
    Demands demands_ahead(Stepper<dim> &present) const;

    /** Collective. The cells to split, with none finer than this @p level for the flow's sake. */
    std::vector<CellNumber>
    split_for(const Stepper<dim> &present, const Demands &demands, unsigned int level) const;

    /** Collective. Those that keep the cells of a @p body round it. */
    std::vector<CellNumber> split_round(const Stepper<dim> &present, unsigned int body) const;

    /** Collective. Whether a mesh of so many leaves has room beside the @p present one. */
    bool fits(const Stepper<dim> &present, double n_leaves) const;

    /** Collective. The flow gets at most the @p finest level. Null if the present one will do. */
    Mesh next_mesh(const Stepper<dim> &present, const Demands &demands, unsigned int finest);

    /** Collective. Without the bodies that move. */
    Mesh mesh_of(Forest<dim> &forest, const Levels<dim> &levels) const;

    std::vector<unsigned int> find_body_levels() const;

    std::vector<double>
    request() const
    {
      return {static_cast<double>(flow_level), problem.refinement.tolerance};
    }

    const Problem<dim> &problem;
    const Discretization &chosen;
    const MPI_Comm communicator;
    const Levels<dim> numbering;

    /** At time 0, if bodies move. */
    const std::optional<Scene<dim>> &first_scene;

    /** Within the box, as each mesh has it; without the bodies that move. */
    const Domain<dim> domain;

    /** Set if only the shocks on a body are refined, in a steady run without a Flow cell. */
    const std::optional<ShockCells> shock_sizes;

    /** That of the Flow cell or the finest of those shocks, or else 0. */
    const unsigned int flow_level;

    /** For each body that moves: that of its own Cell size, or of the Flow cell if that is finer.
     */
    const std::vector<unsigned int> body_levels;

    /** The finest that the flow or anything else asks for. */
    unsigned int depth;

    /** In bytes, of all ranks. */
    const double memory;

    /** What stays split whatever the flow does. */
    std::vector<CellNumber> fixed_split;
    PieceVolumes<dim> volumes;

    Yardstick largest_yardstick;

    /** The next look is due when this reaches 1. */
    double waited = 0;

    /** Of a steady run: all its looks, and those in a row that changed little. */
    unsigned int n_looks = 0, n_quiet_looks = 0;

    /** The last cycle's; and whether the last look found any flow to refine. */
    double last_residual = 1;
    bool had_demands = true;

    /** The least finest level that the memory has allowed. */
    unsigned int allowed_level;

    /** The sum of the transfers'. */
    double unmatched_share = 0;
  };
} // namespace wilw::internal

#endif
