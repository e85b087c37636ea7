#ifndef wilw_io_summary_h
#define wilw_io_summary_h

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace wilw
{
  /** The results of a run; doc/results.md describes the fields of the same names in summary.json.
   */
  struct Summary
  {
    /** By the name of a variable. */
    using Values = std::map<std::string, double>;

    struct Norms
    {
      double l1, l2, linf;
    };

    struct Probe
    {
      std::vector<double> point;
      Values values;

      /** Over the start and every step; of a steady run, its last values. */
      Values minimum = {}, maximum = {};

      /** Of the pressure's excess over its first value, in a run in time: its integral while it is
       * positive, and when it first reached a tenth of its peak, if it has one. */
      std::optional<double> impulse = {}, arrival = {};
    };

    struct Boundary
    {
      std::string treatment;
      double guard_share;
      double area = 0;

      /** Out of the fluid. */
      Values flux = {};
    };

    struct Gap
    {
      double width, cells;
      std::vector<double> point;
    };

    std::string status = "finished", message;
    bool steady = false;
    double time = 0, dofs_per_second = 0, time_step_factor = 1, volume = 0;
    std::size_t steps = 0, repeated_steps = 0, active_cells = 0, dofs = 0;
    unsigned int ranks = 1, simd_lanes = 1;
    std::vector<double> cell_size;

    std::map<std::string, Norms> errors;
    Values initial_totals, final_totals, minimum, maximum;
    std::map<std::string, std::vector<double>> forces, moments;
    std::vector<Probe> probes;
    std::map<std::string, Boundary> boundaries;
    std::vector<std::string> warnings;

    std::size_t background_cells = 0, cut_cells = 0;

    /** The cells are the most that any rank has. */
    struct Partition
    {
      double imbalance = 1;
      std::size_t owned_cells = 0, ghost_cells = 0, halo_cells = 0;
    } partition;

    /** Wall time by phase, as the mean over the ranks. */
    Values seconds;

    /** The sum of the ranks' peaks, in bytes. */
    double peak_memory = 0;

    /** The time of the checkpoint that the run went on from. */
    std::optional<double> resumed_from;

    /** These two come from check() only. */
    std::optional<Gap> narrowest_gap;
    std::optional<double> expected_memory;

    /** Means over the steps. */
    double damped_share = 0, limited_share = 0;

    /** For each wall, given a reference state that moves. */
    std::map<std::string, Values> coefficients;

    /** The active cells on each level; the `cell_size` is that of the first. */
    std::vector<std::size_t> level_cells;

    /** Of a steady run: the last one, and the test that was met, if any: "residual", "forces" or
     * "mean". */
    std::optional<double> residual;
    std::string converged_by;

    /** With the status "averaged", the loads are means over so many cycles. For each wall, these
     * are the root mean squares of their swings about those. */
    std::size_t averaged_cycles = 0;
    struct Swing
    {
      std::vector<double> force, moment;
      Values coefficients;
    };
    std::map<std::string, Swing> swings;

    /** How often the mesh followed the flow. All figures of the mesh are those of the last. */
    std::size_t regrids = 0;

    /** A body that moves. Angles are in degrees, and have three components in 3D only. */
    struct Body
    {
      std::vector<double> centre, velocity, angle, angular_velocity;
    };
    std::map<std::string, Body> bodies;

    /** How often the grid was cut again for them. */
    std::size_t cuts = 0;

    /** With viscosity, for each wall: that part of its force, and the heat that goes into it. */
    std::map<std::string, std::vector<double>> friction;
    Values heat;

    /** In a viscous gas, for each wall: how many cells thick its boundary layer is, in the mean. */
    Values boundary_layer_cells;

    std::string to_json() const;
  };
} // namespace wilw

#endif
