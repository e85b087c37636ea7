#include "multigrid.h"

#include <wilw/dg/runge_kutta.h>

#include "finite_volumes.h"
#include "flow_units.h"
#include "relaxation.h"
#include "shedding.h"

namespace wilw::internal
{
  namespace
  {
    /** A smoothing step is three Euler steps, each blended with its start; so it keeps positivity
     * as they do. It has only first order, and the weights that go farthest while they damp the
     * spectrum of any degree. */
    constexpr std::array<double, 3> smoother_weights = {{1, 0.85, 0.69}};

    /** The CFL number of those Euler steps times (k + 1)(k + 2), which is the radius of that
     * spectrum. */
    constexpr double smoother_cfl = 1.75;

    /** The Euler steps at degree 0, and the smoothing steps before a correction at degree 1. All
     * else is one step. */
    constexpr int n_lowest_steps = 24, n_linear_steps = 2;

    /** A uniform start is first solved at degree 0, until its change has fallen by this factor. */
    constexpr double start_reduction = 1e-3;
    constexpr int most_start_steps = 3000;

    /** If that is not enough, a slow flow whose sound could not be slowed is still carrying the
     * start out, and a cycle would do so at many times the cost. Then the steps go on to this
     * factor, or to so many updates of a cell.
     */
    constexpr double most_slow_mach = 0.1, slow_reduction = 1e-8, most_start_updates = 6e7;

    /** The degrees between then get so many cycles each. Above this Mach number there may be
     * shocks, and the sensor looks at them now and then. */
    constexpr int start_cycles = 30, cycles_between_senses = 10;
    constexpr double least_shock_mach = 0.8;

    /** The damping goes this share of the way to what the sensor asks for, once in a cycle. */
    constexpr double rate_relaxation = 0.3;

    /** Lower degrees misplace a shock. So a cell takes only half of a correction if its rate of
     * damping is this share of its wave speed over its size. */
    constexpr double shock_rate = 0.1;

    /** If so many cycles bring no gain on a residual that is still large, all corrections are
     * halved. */
    constexpr int patience = 40;
    constexpr double least_gain = 0.05, large_residual = 1e-5, least_trust = 0.25;

    /** A shock's cells flicker while the sensor and the damping chase each other. So whenever those
     * cycles gain less than this, the rates fall more slowly. They must still follow a shock that
     * drifts. */
    constexpr double least_settling = 0.2, sinking_factor = 0.3, least_sinking = 0.09;

    /** The radial weight all but hides the axis from lower degrees, so they overshoot there. A
     * smaller share for those cells alone would leave a wake along the axis wherever the flow
     * speeds up. */
    constexpr double axisymmetric_trust = 0.7;

    /** In a supersonic flow those cells do get a smaller one. Else a bow shock can settle with a
     * second, false structure on the axis. */
    constexpr double axis_trust = 0.5;

    /** A change below this share of the solution's size is not checked for safety. */
    constexpr double harmless_change = 1e-4;
  } // namespace

  template <int dim>
  class Multigrid<dim>::Cycle
  {
  public:
    Cycle(const Problem<dim> &problem, Flow<dim> &flow)
      : shedding(flow.dg.mesh)
      , cell_residuals(flow.dg.mesh.owned_cells().size())
      , top(flow.dg)
      , solution(flow.solution.values)
      , mesh(top.mesh)
      , equation(*top.equation)
      , n_components(equation.n_components)
      , n_cells(mesh.owned_cells().size())
      , units(top.boundary, problem.source != nullptr, 0)
      , volumes(top, units)
      , rates(top.loop->batches.cells.size())
      , sensed(rates)
      , squares(rates)
      , cell_trusts(n_cells, 1.)
      , last_good(solution.begin(), solution.end())
      , frequencies(n_cells)
      , diffusion_rates(n_cells)
    {
      Problem<dim> conservative = problem;
      for (BoundaryCondition<dim> &condition : conservative.conditions)
        condition.treatment = Treatment::conservative;
      Discretization settings = top.settings;
      settings.shock_capturing = ShockCapturing::none;
      // With its own quadrature, a degree might break a tie the other way, and attach a piece to
      // another cell.
      for (settings.degree = 1; settings.degree < top.settings.degree; ++settings.degree)
        lower.push_back(std::make_unique<Flow<dim>>(conservative, settings, top.shared_mesh,
                                                    top.seconds, top.boundary.shared_cut));
      for (const auto &own : lower)
        degrees.emplace_back(*own);
      degrees.emplace_back(flow);

      // All degrees have the same batches.
      std::vector<unsigned int> places(mesh.n_local_cells());
      for (unsigned int i = 0; i < n_cells; ++i)
        places[mesh.owned_cells()[i]] = i;
      for (const CellBatch<dim> &batch : top.loop->batches.cells)
        for (unsigned int lane = 0; lane < simd_lanes; ++lane)
          lane_cells.push_back(places[batch.cells[lane]]);
    }

    double
    run(SolverStatistics &statistics)
    {
      n_top_stages = 0;
      prepare(degrees.back());
      if (n_cycles == 0)
        {
          if (statistics.steps == 0 && is_uniform())
            start_from_below();
          compute_limited_residual();
          follow_sensor(1);
        }
      descend(degrees.size());
      if (!std::isfinite(residual_norm))
        throw breakdown();
      statistics.damped_shares += follow_sensor(rate_relaxation) / mesh.n_global_cells();
      statistics.stages += n_top_stages;

      // The means of the residual's logarithm over the last two spells.
      spells[1] += std::log(residual_norm) / patience;
      if (++n_cycles % patience == 0)
        {
          const bool has_stalled =
            spells[1] > std::max(spells[0] - least_gain, std::log(large_residual));
          // Shorter corrections are tried first. At a shock the cells flicker for another reason.
          if (shedding.end_spell(has_stalled && has_ever_stalled && volumes.largest_mach < 1 &&
                                 top.settings.shock_capturing == ShockCapturing::local))
            trust = 1;
          else if (has_stalled)
            trust = std::max(trust / 2, least_trust);
          if (spells[1] > spells[0] - least_settling)
            sinking = std::max(sinking * sinking_factor, least_sinking);
          has_ever_stalled |= has_stalled;
          spells = {{spells[1], 0}};
        }
      // In the units of sound it may be round-off.
      const double mach = units.mach(volumes.largest_mach), of_sound = residual_norm * mach * mach;
      return of_sound < round_off_change ? of_sound : residual_norm;
    }

    Shedding<dim> shedding;
    std::vector<double> cell_residuals;

  private:
    /** Puts the last good state back. */
    ComputationError
    breakdown()
    {
      std::copy(last_good.begin(), last_good.end(), solution.begin());
      return ComputationError(std::string("the steady iteration broke down. ") +
                              (top.settings.shock_capturing == ShockCapturing::none ?
                                 "If the flow has shocks, set Shock capturing = local; else try" :
                                 "Try") +
                              " a smaller CFL number, or Steady = false");
    }

    /** Collective. Whether the means that prepare() has found are all one. */
    bool
    is_uniform() const
    {
      State lowest = 2. * sizes, highest = -lowest;
      for (unsigned int i = 0; i < n_cells; ++i)
        {
          lowest = entrywise_min(lowest, volumes.state(i));
          highest = entrywise_max(highest, volumes.state(i));
        }
      MPI_Allreduce(MPI_IN_PLACE, &lowest[0], n_components, MPI_DOUBLE, MPI_MIN, mesh.communicator);
      MPI_Allreduce(MPI_IN_PLACE, &highest[0], n_components, MPI_DOUBLE, MPI_MAX,
                    mesh.communicator);
      return schur_product(highest - lowest, inverse_sizes).norm() < 1e-9;
    }

    /** An impulsive start is violent, and degree 0 survives it at least cost. */
    void
    start_from_below()
    {
      double largest = 0;
      for (int step = 0;
           step < most_start_steps || step < most_start_updates / mesh.n_global_cells(); ++step)
        {
          const bool is_slow = step >= most_start_steps;
          if (is_slow && volumes.largest_mach > most_slow_mach * top.boundary.sound.share)
            break;
          volumes.compute_rates(!is_slow || step % 100 == 0);
          const double change = Utilities::MPI::sum(
            volumes.step(longest_step, nullptr, inverse_sizes), mesh.communicator);
          largest = std::max(largest, change);
          if (!(std::sqrt(change / largest) > (is_slow ? slow_reduction : start_reduction)))
            break;
        }
      for (unsigned int degree = 1; degree <= degrees.size(); ++degree)
        {
          Degree<dim> &own = degrees[degree - 1];
          take_from_below(degree);
          prepare(own);
          for (int i = 0; i < start_cycles && degree < degrees.size(); ++i)
            {
              if (i % cycles_between_senses == 0 && volumes.largest_mach > least_shock_mach)
                sense_from_below(degree);
              descend(degree);
              prepare(own);
            }
        }
    }

    void
    take_from_below(const unsigned int degree)
    {
      Degree<dim> &own = degrees[degree - 1];
      for (unsigned int i = 0; i < n_cells; ++i)
        own.up.apply(below(degree, i), own.values(own.cells[i]));
      own.flow.stabilizer->project_and_limit(own.flow.solution);
    }

    /** Only the top has a sensor, so it is shown the solution of this @p degree. */
    void
    sense_from_below(unsigned int degree)
    {
      while (++degree <= degrees.size())
        take_from_below(degree);
      compute_limited_residual();
      follow_sensor(1);
    }

    /** The solution at one less than this @p degree. */
    ArrayView<double>
    below(const unsigned int degree)
    {
      auto &vector = degree == 1 ? volumes.states : degrees[degree - 2].flow.solution.values;
      return {vector.begin(), vector.locally_owned_size()};
    }

    /** Its unknowns on an owned cell. */
    double *
    below(const unsigned int degree, const unsigned int cell)
    {
      return below(degree).data() +
             (degree == 1 ? cell * n_components : degrees[degree - 2].cells[cell].first_dof);
    }

    /** Sets the steps of all degrees for one cycle, from the solution at its @p highest. */
    void
    prepare(const Degree<dim> &highest)
    {
      sizes = top.face_operator.largest_data();
      for (unsigned int i = 0; i < n_cells; ++i)
        {
          const State mean = highest.mean(highest.cells[i], highest.values(highest.cells[i]));
          std::copy_n(&mean[0], n_components, below(1, i));
          sizes = entrywise_max(sizes, entrywise_abs(mean));
        }
      MPI_Allreduce(MPI_IN_PLACE, &sizes[0], n_components, MPI_DOUBLE, MPI_MAX, mesh.communicator);
      sizes = equation.magnitudes(sizes);
      for (unsigned int c = 0; c < n_components; ++c)
        inverse_sizes[c] = 1 / (sizes[c] = sizes[c] > 0 ? sizes[c] : 1);
      volumes.compute_rates(true);

      const Tensor<1, dim> ones = to_tensor<dim>(uniform_index<dim>(1));
      double highest_diffusion = 0;
      for (unsigned int i = 0; i < n_cells && equation.diffusion; ++i)
        {
          diffusion_rates[i] =
            std::ldexp(volumes.surroundings[i].diffusion, mesh.level(mesh.owned_cells()[i])) *
            divided(ones, mesh.grid.cell_size).norm_square();
          highest_diffusion = std::max(highest_diffusion, diffusion_rates[i]);
        }
      const double crossing =
        1 / (divided(volumes.largest_speeds, mesh.levels.finest().cell_size).norm() +
             (equation.diffusion ? Utilities::MPI::max(highest_diffusion, mesh.communicator) : 0));
      // A fluid always has sound, so one without waves has no valid state left.
      if (!(crossing > 0) || (std::isinf(crossing) && (!equation.variables.positive.empty() ||
                                                       !std::isfinite(solution.l1_norm()))))
        throw breakdown();
      if (std::isinf(crossing))
        throw ComputationError(
          "no wave moves in this state, so there is nothing to iterate; start from another");
      const double source_rate =
        top.layers.largest_rate +
        (top.loop->varying.source ?
           highest.dg.loop->varying.source_rate(highest.flow.solution.values.begin()) :
           0);
      longest_step = 1 / source_rate;
      for (unsigned int i = 0; i < n_cells; ++i)
        {
          const Tensor<1, dim> &size = mesh.grid_of(mesh.owned_cells()[i]).cell_size;
          frequencies[i] = 0;
          for (int d = 0; d < dim; ++d)
            frequencies[i] +=
              std::max(volumes.surroundings[i].speeds[d], volumes.least_speed) / size[d];
        }

      inverses.resize(volumes.inverses.empty() ? 0 : rates.size());
      for (std::size_t i = 0; i < inverses.size() * simd_lanes; ++i)
        for (unsigned int c = 0; c < n_components; ++c)
          {
            inverses[i / simd_lanes].left[c][i % simd_lanes] =
              volumes.inverses[lane_cells[i]].left[c];
            inverses[i / simd_lanes].right[c][i % simd_lanes] =
              volumes.inverses[lane_cells[i]].right[c];
          }

      const double users_share =
        *top.settings.cfl / default_cfl(top.settings.integrator, top.settings.degree);
      for (Degree<dim> &degree : degrees)
        {
          degree.dg.boundary.sound.share = top.boundary.sound.share;
          degree.dg.loop->varying.set_time(0);
          degree.dg.boundary.begin_step(0, crossing, crossing);
          const unsigned int k = degree.dg.settings.degree;
          const double cfl = users_share * smoother_cfl / ((k + 1) * (k + 2));
          for (std::size_t i = 0; i < lane_cells.size(); ++i)
            {
              const auto &own_union = degree.cells[lane_cells[i]].own_union;
              const auto slowing =
                own_union ? degree.unions.slowings[*own_union] : typename UnionMass<dim>::Slowing();
              degree.steps[i / simd_lanes][i % simd_lanes] =
                1 / (frequencies[lane_cells[i]] / (cfl * slowing.step_factor) +
                     (k + 1) * (k + 1) * diffusion_rates[lane_cells[i]] /
                       (cfl * slowing.viscous_step_factor) +
                     source_rate);
            }
        }
    }

    /** Moves the rates this @p share of the way. Returns the number of this rank's cells that it
     * asks to damp. */
    double
    follow_sensor(const double share)
    {
      double n_damped = 0;
      for (std::size_t i = 0; i < lane_cells.size(); ++i)
        {
          const double frequency = frequencies[lane_cells[i]],
                       wanted = std::max(sensed[i / simd_lanes][i % simd_lanes],
                                         shedding.rates[lane_cells[i]] * frequency);
          double &rate = rates[i / simd_lanes][i % simd_lanes];
          rate += (wanted > rate ? share : share * sinking) * (wanted - rate);
          // A rate that has all but died out would still cost its work.
          if (wanted == 0 && rate < 1e-9 * frequency)
            rate = 0;
          cell_trusts[lane_cells[i]] =
            1 - 0.5 * (rate > 0 ? std::min(1., rate / (shock_rate * frequency)) : 0);
          n_damped +=
            wanted > 0 && i % simd_lanes < top.loop->batches.cells[i / simd_lanes].n_filled;
        }
      return n_damped;
    }

    /** Computes the faces for a pass over the cells. */
    Relaxation<dim>
    begin_pass(Degree<dim> &degree)
    {
      n_top_stages += &degree.dg == &top;
      degree.dg.prepare(degree.flow.solution, Stage(), 0, volumes.largest_speeds);
      return {degree, rates, inverses};
    }

    void
    smooth(Degree<dim> &degree, const int n_steps)
    {
      for (int step = 0; step < n_steps; ++step)
        for (unsigned int stage = 0; stage < smoother_weights.size(); ++stage)
          begin_pass(degree).relax(smoother_weights[stage], stage == 0);
    }

    /** At the top; also its norm in FlowUnits, and what the sensor asks for. */
    void
    compute_limited_residual()
    {
      Degree<dim> &degree = degrees.back();
      const double mach = units.mach(volumes.largest_mach);
      State weights;
      for (unsigned int c = 0; c < n_components; ++c)
        weights[c] = inverse_sizes[c] / units.share(c, mach) * top.boundary.sound.share / mach;
      begin_pass(degree).compute_limited_residual(sensed, weights, squares);
      for (std::size_t i = 0; i < lane_cells.size(); ++i)
        cell_residuals[lane_cells[i]] =
          std::sqrt(squares[i / simd_lanes][i % simd_lanes] / degree.n_dofs) /
          (frequencies[lane_cells[i]] + diffusion_rates[lane_cells[i]]);
      double sum = 0;
      for (unsigned int i = 0; i < n_cells; ++i)
        {
          shedding.squares[i] += cell_residuals[i] * cell_residuals[i];
          sum += cell_residuals[i] * cell_residuals[i];
        }
      residual_norm =
        std::sqrt(Utilities::MPI::sum(sum, mesh.communicator) / mesh.n_global_cells());
      if (std::isfinite(residual_norm))
        last_good.assign(solution.begin(), solution.end());
    }

    /** Their sum over a cell's @p entries, each divided by its component's size. */
    double
    relative_squares(const Degree<dim> &degree, const double *entries) const
    {
      const std::size_t n_nodes = degree.nodes.points.size();
      double sum = 0;
      for (unsigned int c = 0; c < n_components; ++c, entries += n_nodes)
        sum += std::inner_product(entries, entries + n_nodes, entries, 0.) * inverse_sizes[c] *
               inverse_sizes[c];
      return sum;
    }

    /** Gives the next lower degree its start, and returns its forcing. */
    std::vector<double>
    hand_down(const unsigned int degree)
    {
      Degree<dim> &own = degrees[degree - 1];
      Degree<dim> *const next = degree > 1 ? &degrees[degree - 2] : nullptr;
      const ArrayView<double> start = below(degree);
      std::vector<double> forcing(start.size());
      for (unsigned int i = 0; i < n_cells; ++i)
        {
          const auto &cell = own.cells[i];
          double *const own_forcing = &forcing[below(degree, i) - start.data()];
          own.project_down(cell, own.values(cell), below(degree, i));
          own.project_down(cell, &own.residual[cell.first_dof], own_forcing);
          if (next != nullptr && next->cells[i].own_union)
            next->unions.slow_down(*next->cells[i].own_union, own_forcing);
        }
      if (next != nullptr)
        {
          next->flow.stabilizer->project_and_limit(next->flow.solution);
          next->forcing.clear();
          begin_pass(*next).compute_residual();
        }
      else
        timed(top.seconds.cells, [&] { volumes.compute_rates(false); });
      own.projected.assign(start.begin(), start.end());
      std::transform(forcing.begin(), forcing.end(),
                     (next != nullptr ? next->residual : volumes.rates).begin(), forcing.begin(),
                     std::minus<>());
      return forcing;
    }

    /** Adds what the next lower degree has gained. */
    void
    correct(const unsigned int degree)
    {
      Degree<dim> &own = degrees[degree - 1];
      const unsigned int n_lower = degree == 1 ? n_components : degrees[degree - 2].n_dofs;
      typename DegreeTransfer<dim>::Cell gain, change;
      for (unsigned int i = 0; i < n_cells; ++i)
        {
          const double *const now = below(degree, i);
          std::transform(now, now + n_lower, &own.projected[now - below(degree).data()],
                         gain.begin(), std::minus<>());
          own.up.apply(gain.data(), change.data());
          const auto &cell = own.cells[i];
          double *const values = own.values(cell), share = trust * cell_trusts[i];
          if (mesh.grid.is_radial())
            share *= volumes.largest_mach < 1 ? axisymmetric_trust :
                     cell.widening > 1.5      ? axis_trust :
                                                1;
          if (!(relative_squares(own, change.data()) < harmless_change * harmless_change))
            share *= safe_share(equation, own.mean(cell, values), own.mean(cell, change.data()));
          for (unsigned int j = 0; j < own.n_dofs && share > 0; ++j)
            values[j] += share * change[j];
        }
      own.flow.stabilizer->project_and_limit(own.flow.solution);
    }

    /** One cycle from this @p degree downwards. */
    void
    descend(const unsigned int degree)
    {
      Degree<dim> &own = degrees[degree - 1];
      smooth(own, degree == 1 ? n_linear_steps : 1);
      if (degree == degrees.size())
        compute_limited_residual();
      else
        begin_pass(own).compute_residual();
      if (std::vector<double> forcing = hand_down(degree); degree > 1)
        {
          degrees[degree - 2].forcing = std::move(forcing);
          descend(degree - 1);
        }
      else
        timed(top.seconds.cells, [&] {
          for (int step = 0; step < n_lowest_steps; ++step)
            {
              if (step > 0)
                volumes.compute_rates(false);
              volumes.step(longest_step, forcing.data(), inverse_sizes);
            }
        });
      correct(degree);
      smooth(own, 1);
    }

    Operator<dim> &top;
    LinearAlgebra::distributed::Vector<double> &solution;
    const ActiveMesh<dim> &mesh;
    const Equation<dim> &equation;
    const unsigned int n_components, n_cells;

    const FlowUnits<dim> units;
    FiniteVolumes<dim> volumes;
    std::vector<std::unique_ptr<Flow<dim>>> lower;
    std::vector<Degree<dim>> degrees;

    /** For each batch and lane, the cell's place among the owned ones. */
    std::vector<unsigned int> lane_cells;

    /** Of the local damping, for all degrees: those in force, and those that the sensor last asked
     * for. */
    std::vector<PerLane> rates, sensed;

    /** For each batch: see Relaxation. */
    std::vector<PerLane> squares;
    std::vector<LaneInverse<dim>> inverses;

    /** The rates fall by only this share of the way that they would rise. */
    double sinking = 1;

    /** The share of a correction that is taken is the product of these two. */
    double trust = 1;
    std::vector<double> cell_trusts;

    /** The last solution that had a finite residual. */
    std::vector<double> last_good;

    /** Since this object was made. */
    std::size_t n_cycles = 0;
    std::array<double, 2> spells = {{std::numeric_limits<double>::max(), 0}};
    bool has_ever_stalled = false;

    // Of the cycle in hand.
    State sizes, inverse_sizes;
    std::vector<double> frequencies, diffusion_rates;
    double longest_step = 0, residual_norm = 0;
    std::size_t n_top_stages = 0;
  };

  template <int dim>
  Multigrid<dim>::Multigrid(const Problem<dim> &problem, Flow<dim> &top)
    : implementation(std::make_unique<Cycle>(problem, top))
  {
  }

  template <int dim>
  Multigrid<dim>::~Multigrid() = default;

  template <int dim>
  double
  Multigrid<dim>::cycle(SolverStatistics &statistics)
  {
    return implementation->run(statistics);
  }

  template <int dim>
  void
  Multigrid<dim>::add_warnings(std::vector<std::string> &warnings) const
  {
    implementation->shedding.add_warning(warnings);
  }

  template <int dim>
  const std::vector<double> &
  Multigrid<dim>::cell_residuals() const
  {
    return implementation->cell_residuals;
  }

#define INSTANTIATE(dim) template class Multigrid<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
