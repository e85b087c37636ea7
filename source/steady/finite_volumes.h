#ifndef wilw_source_steady_finite_volumes_h
#define wilw_source_steady_finite_volumes_h

#include "boundary/conditions/viscous_boundary.h"
#include "cell_graph.h"
#include "equations/jacobian/linearity.h"
#include "sound_share.h"

namespace wilw::internal
{
  /**
   * Degree 0, for the bottom of the multigrid cycle: on each cell or its union,
   *
   *   volume du/dt = -sum of the local Lax-Friedrichs fluxes + volume * source.
   *
   * Cells are numbered as in the CellGraph, and vectors hold cell after cell. All functions are
   * collective.
   */
  template <int dim>
  class FiniteVolumes
  {
  public:
    /** For the same problem as an operator. Both arguments must outlive it. */
    FiniteVolumes(const Operator<dim> &dg, const FlowUnits<dim> &units);

    /** Sets the `rates` from the `states`. With a survey it first sets the share of the operator's
     * SlowSound, and also the `surroundings`, the `inverses` and the steps. */
    void compute_rates(bool with_survey);

    /** An Euler step of each cell's own length, but at most @p longest, along the `rates` and the
     * @p forcing, which may be null. Returns the sum over this rank of the squared changes, each
     * times its component's @p inverse_sizes. */
    double step(double longest, const double *forcing, const State &inverse_sizes);

    State state(unsigned int cell) const;

    /** The most that is found in a cell, its neighbors and the states beyond its boundaries. */
    struct Surroundings
    {
      Tensor<1, dim> speeds;

      /** Over the faces, the sum of wave speed times area. */
      double throughput = 0;

      /** The largest diffusivity on a face, times a coarsest cell's width over that of the finer
       * cell. */
      double diffusion = 0;
    };

    LinearAlgebra::distributed::Vector<double> states;
    std::vector<double> rates;
    std::vector<Surroundings> surroundings;

    /** For each cell, while sound is slowed. The `rates` have been multiplied by them. */
    std::vector<typename SlowSound<dim>::Inverse> inverses;

    /** Over all ranks. The second is a Mach or Froude number, and 0 unless the law is a fluid's. */
    Tensor<1, dim> largest_speeds;
    double largest_mach = 0;

    /** Where nothing moves a step must still end, so no speed counts as less than this. */
    double least_speed = 0;

  private:
    /** Faces that are done together, all between cells or all with one kind of condition. */
    struct Run
    {
      std::size_t first;
      unsigned int count;

      /** Its start in the table of the `viscous` boundary. */
      std::size_t first_datum = 0;
    };
    static constexpr unsigned int longest_run = std::min(64U, ViscousPoints::most *simd_lanes);

    void set_up_diffusion();
    void load(const Run &run);
    void set_exterior(const Run &run);
    void survey(const Run &run);
    void survey_diffusion(const Run &run);

    /** Diffusion has only its penalty at this degree. */
    void add_penalties(const Run &run);
    void add_boundary_penalties(const Run &run);
    void add_sources();
    void add_friction();
    void slow_sound();
    void apply_inverses();

    const Operator<dim> &dg;
    const Equation<dim> &equation;
    SlowSound<dim> &sound;
    SoundShare<dim> sound_share;
    const unsigned int n_components;
    const bool has_linear_flux = is_linear(equation);
    const CellGraph<dim> graph;
    std::vector<Run> runs;

    /** For each run, by direction and face. */
    std::vector<double> areas;

    /** For each face on a boundary. */
    std::vector<WetPoint<dim>> wet_points;

    /** With diffusion, for each face: its penalty times its area, and that times the diffusivity of
     * the last survey. */
    std::vector<double> penalties, conductances;

    /** Its table has one point in each lane for the faces on boundaries, run after run. */
    std::optional<ViscousBoundary<dim>> viscous;

    /** For all faces the coefficients, if there are any. */
    std::vector<State> media;

    /** In axisymmetric flow, each cell's section; and in absorbing layers, their source. */
    std::vector<double> sections;
    std::vector<typename AbsorbingLayers<dim>::Pull> pulls;

    // Of the run in hand, by component and face.
    std::array<std::array<double, max_components * longest_run>, 2> sides;
    std::array<double, max_components * longest_run> results, gains;

    /** With Manning's friction: each cell's roughness_at(), and its rate of friction. */
    std::vector<double> roughnesses, frictions;
  };

  /** How much of a @p change a @p state can take: all, unless a positive quantity would then fall
   * below half, or grow more than twice, or a wave speed would. */
  template <int dim>
  double
  safe_share(const Equation<dim> &equation, const State &state, const State &change)
  {
    const unsigned int n_positive = equation.variables.positive.size();
    if (n_positive == 0)
      return 1;
    const State before = equation.positive_quantities(state);
    constexpr int most_halvings = 12;
    for (int halvings = 0; halvings < most_halvings; ++halvings)
      {
        const double share = 1. / (1 << halvings);
        const State after = equation.positive_quantities(state + share * change);
        bool is_safe = equation.variables.positivity_bounds_speed || equation.n_coefficients > 0 ||
                       equation.wave_speeds(state + share * change).norm() <
                         2 * equation.wave_speeds(state).norm();
        for (unsigned int q = 0; q < n_positive; ++q)
          is_safe &= after[q] > 0.5 * before[q] && after[q] < 2 * before[q];
        if (is_safe)
          return share;
      }
    return 0;
  }
} // namespace wilw::internal

#endif
