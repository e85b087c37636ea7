#include "adaptation.h"

#include "first_mesh.h"
#include "indicator.h"
#include "mesh/background.h"
#include "mesh/gaps.h"
#include "mesh/refinement/criteria.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    /** In finest cells: the buffer round a feature, which the fastest wave crosses between two
     * looks; and that of a steady run. */
    constexpr int moving_buffer = 4, steady_buffer = 2;

    /** The same round a body, in its own cells. It crosses half of that between two looks. */
    constexpr int body_buffer = 2;

    /** Where no cell leaves more than this share unresolved, the flow is smooth, and its error is
     * small. The threshold is then the tolerance times the largest share; so such a flow too gets
     * the finest cells, where it needs them most. At twice this share it is the tolerance. */
    constexpr double smooth_share = 0.1;

    /** A steady flow's errors do not add up in time, so its threshold is this much higher, and
     * falls only in proportion. */
    constexpr double steady_allowance = 3;

    /** A moving feature keeps its buffer down to this share of the threshold. A weak shock would
     * else run out of its cells. */
    constexpr double lasting_demand = 0.5;

    /** Scales and threshold keep this share of their largest values. Else the ripples that a blast
     * leaves behind would get the finest cells all over the box. */
    constexpr double remembered_share = 0.1;

    /** A weak wave is measured against its own range, with a tolerance that is this much higher. */
    constexpr double weak_allowance = 3;

    /** It differs from noise in that its cells leave less than this share of it unresolved. */
    constexpr double clean_share = 0.07;

    /** Below this times the tolerance, as a share of the flow's scale, it is too faint to matter.
     */
    constexpr double faint_share = 0.1;

    /** The initial state gets a tolerance that is this much lower, so that its weak waves are clean
     * from the start. */
    constexpr double start_share = 0.01;

    /** A mesh that only loses cells is kept unless it loses this share. */
    constexpr double least_saving = 0.05;

    /** A steady run looks after so many cycles, or sooner once its residual is this small. */
    constexpr double cycles_between_looks = 50, settled_residual = 1e-6;

    /** Its mesh is final after so many looks, or so many in a row that changed it by less than this
     * share.
     */
    constexpr unsigned int most_looks = 12, most_quiet_looks = 2;
    constexpr double quiet_growth = 0.02;

    /** Where only shocks are refined, no look counts as such while the residual is above this. */
    constexpr double shockless_residual = 1e-4;

    /** A regrid holds two meshes, and their cut cells. */
    constexpr double memory_factor = 3;

    /** A feature in so many of the finest cells is no speck that finer ones would close in on. */
    constexpr double wide_feature = 2000;

    /** A mesh that needs up to so many times the memory just gets fewer levels. */
    constexpr double far_beyond = 4;

    /** Beyond this share of the volume, a difference between the meshes is more than round-off. */
    constexpr double most_unmatched = 1e-10;
  } // namespace

  template <int dim>
  Adaptation<dim>::Adaptation(const Problem<dim> &problem,
                              const Discretization &chosen,
                              const std::optional<Scene<dim>> &scene,
                              const MPI_Comm communicator)
    : problem(problem)
    , chosen(chosen)
    , communicator(communicator)
    , numbering(problem.grid)
    , first_scene(scene)
    , domain(first_scene ? *first_scene->still : within_box(problem.domain, problem.grid))
    , shock_sizes(shock_cells(problem, chosen))
    , flow_level(problem.refinement.flow_cell ?
                   level_for(numbering, *problem.refinement.flow_cell, "the Flow cell") :
                 shock_sizes ? level_for(numbering, shock_sizes->supersonic, "the Smallest cell") :
                               0)
    , body_levels(find_body_levels())
    , depth(body_levels.empty() ? flow_level :
                                  *std::max_element(body_levels.begin(), body_levels.end()))
    , memory(memory_of_all_ranks(communicator))
    , volumes(problem.grid, domain, chosen.degree, chosen.steady ? 0 : depth)
    , allowed_level(flow_level)
  {
    if (!(problem.refinement.tolerance > 0 && problem.refinement.tolerance < 1))
      throw InputError(
        "the refinement's Tolerance is a share; choose one between 0 and 1, such as 0.01");
  }

  template <int dim>
  std::vector<unsigned int>
  Adaptation<dim>::find_body_levels() const
  {
    std::vector<unsigned int> levels(first_scene ? first_scene->bodies.size() : 0, flow_level);
    const auto &sizes = problem.refinement.cell_sizes;
    for (unsigned int b = 0; b < levels.size(); ++b)
      if (const auto own = sizes.find(first_scene->bodies[b].name); own != sizes.end())
        levels[b] = std::max(
          flow_level, level_for(numbering, own->second, "the Cell size of '" + own->first + "'"));
    return levels;
  }

  template <int dim>
  std::unique_ptr<PieceGraph<dim>>
  Adaptation<dim>::make_graph(const ActiveMesh<dim> &mesh)
  {
    return std::make_unique<PieceGraph<dim>>(mesh, chosen.degree, domain,
                                             chosen.steady ? nullptr : &volumes);
  }

  template <int dim>
  typename Adaptation<dim>::Mesh
  Adaptation<dim>::first_mesh()
  {
    Problem<dim> still = problem;
    if (first_scene)
      still.domain = domain;
    auto mesh = make_first_mesh<dim>(still, nullptr, chosen.degree, communicator);
    fixed_split = mesh->levels.split_cells();
    if (first_scene)
      mesh = make_first_mesh(problem, &*first_scene, chosen.degree, communicator);
    // Without a Flow cell, nothing else would keep what the bodies' edges have asked for.
    if (!problem.refinement.flow_cell && problem.refinement.smallest_cell)
      fixed_split = mesh->levels.split_cells();
    depth = std::max(depth, mesh->levels.n_levels() - 1);
    return mesh;
  }

  template <int dim>
  typename Adaptation<dim>::Mesh
  Adaptation<dim>::mesh_for_start(Stepper<dim> &present, const unsigned int rounds)
  {
    // A round adds a level or two, and the last ones take back what was too much.
    if (chosen.steady || rounds > flow_level + 2)
      return nullptr;
    Yardstick fresh;
    Demands demands = demands_of(present, fresh, true);
    const Demands ahead = demands_ahead(present);
    for (std::size_t i = 0; i < demands.size(); ++i)
      demands[i] = std::max(demands[i], ahead[i]);
    check_start(present.flow.dg.mesh, demands);
    return next_mesh(present, demands, flow_level);
  }

  template <int dim>
  void
  Adaptation<dim>::check_start(const ActiveMesh<dim> &mesh, const Demands &demands) const
  {
    const double worst = Utilities::MPI::max(
      std::accumulate(demands.begin(), demands.end(), 1.,
                      [](const double a, const double b) { return std::max(a, b); }),
      communicator);
    const unsigned int level = mesh.levels.n_levels() - 1;
    double n_worst = 0;
    for (std::size_t i = 0; i < demands.size(); ++i)
      n_worst += demands[i] > std::max(1., worst / 8) && mesh.level(mesh.owned_cells()[i]) == level;
    n_worst = Utilities::MPI::sum(n_worst, communicator);
    // The worst feature gets the finest cells, and it is at least a front.
    if (n_worst >= wide_feature && level < flow_level)
      check_leaves(problem, chosen.degree,
                   mesh.levels.n_leaves() +
                     std::ldexp(n_worst / far_beyond, (dim - 1) * (flow_level - level)),
                   communicator);
  }

  template <int dim>
  typename Adaptation<dim>::Mesh
  Adaptation<dim>::stored_mesh(const std::vector<CellNumber> &split) const
  {
    // The checkpoint may be from a run with a smaller Flow cell.
    const Levels<dim> stored(problem.grid, split);
    check_leaves(problem, chosen.degree, stored.n_leaves(), communicator);
    Forest<dim> forest(problem.grid, std::max(depth, stored.n_levels() - 1), communicator);
    return mesh_of(forest, forest.refine(split));
  }

  template <int dim>
  std::shared_ptr<const ActiveMesh<dim>>
  Adaptation<dim>::mesh_of(Forest<dim> &forest, const Levels<dim> &levels) const
  {
    return std::make_shared<ActiveMesh<dim>>(levels, first_scene ? domain : problem.domain,
                                             communicator, forest.balanced_share(levels, domain));
  }

  template <int dim>
  bool
  Adaptation<dim>::is_due() const
  {
    // Equal steps may add up to just 1, and round-off must not decide then.
    return waited > 1 - 1e-9 && !is_finished();
  }

  template <int dim>
  typename Adaptation<dim>::Demands
  Adaptation<dim>::demands_of(Stepper<dim> &present, Yardstick &largest, const bool is_exact) const
  {
    State scales = remembered_share * largest.scales;
    const std::vector<CellShares> shares = measure_cells(present.flow, scales);
    CellShares most;
    for (const auto &[unresolved, nearby] : shares)
      most = {std::max(most.unresolved, unresolved), std::max(most.nearby, nearby)};
    const double tolerance = problem.refinement.tolerance, faint = faint_share * tolerance,
                 worst = Utilities::MPI::max(most.unresolved, communicator),
                 ratio = worst / smooth_share,
                 factor = chosen.steady ? steady_allowance * std::min(1., ratio) :
                                          std::min(1., worst * (1 + ratio * ratio)),
                 threshold = std::max(tolerance * std::min(factor, is_exact ? start_share : factor),
                                      remembered_share * largest.threshold);
    largest = {entrywise_max(largest.scales, scales), std::max(largest.threshold, threshold)};

    Demands demands(shares.size());
    const bool is_empty = Utilities::MPI::max(most.nearby, communicator) < faint;
    for (std::size_t i = 0; i < shares.size() && threshold > 0 && !is_empty; ++i)
      {
        const auto [unresolved, nearby] = shares[i];
        const bool is_wave = !chosen.steady && nearby > faint && unresolved < clean_share * nearby;
        demands[i] =
          unresolved /
          (is_wave ? std::min(threshold, weak_allowance * tolerance * nearby) : threshold);
      }
    add_data(present, demands);
    return demands;
  }

  template <int dim>
  void
  Adaptation<dim>::add_data(const Stepper<dim> &present, Demands &demands) const
  {
    const double rate = divided(present.speeds, numbering.grid(flow_level).cell_size).norm(),
                 ahead = chosen.steady || rate == 0 ? 0 : 2 * dim * moving_buffer / rate;
    for (const bool is_doubled : {false, true})
      {
        // A cell that has just become fine enough must not be given back.
        const std::vector<bool> is_rough = present.features.rough_cells(
          {{present.flow.solution.time, present.flow.solution.time + ahead}}, is_doubled);
        for (std::size_t i = 0; i < demands.size(); ++i)
          if (is_rough[i])
            demands[i] = std::max(demands[i], is_doubled ? 1 : std::numeric_limits<double>::max());
      }
  }

  template <int dim>
  typename Adaptation<dim>::Demands
  Adaptation<dim>::demands_ahead(Stepper<dim> &present) const
  {
    const double time_step = present.try_first_step();
    const ArrayView<double> values = present.flow.solution.owned();
    const std::vector<double> derivative = present.time_derivative(),
                              now(values.begin(), values.end());
    for (std::size_t i = 0; i < now.size(); ++i)
      values[i] += time_step * derivative[i];
    Yardstick fresh;
    Demands demands = demands_of(present, fresh);
    std::copy(now.begin(), now.end(), values.begin());
    return demands;
  }

  template <int dim>
  std::vector<CellNumber>
  Adaptation<dim>::split_for(const Stepper<dim> &present,
                             const Demands &demands,
                             const unsigned int level) const
  {
    const ActiveMesh<dim> &mesh = present.flow.dg.mesh;
    // A halving divides a smooth flow's share by up to half of this.
    const double hysteresis = 4 << chosen.degree;
    SplitMarks<dim> marks(numbering, level, chosen.steady ? steady_buffer : moving_buffer);
    for (std::size_t i = 0; i < demands.size(); ++i)
      if (const GridCell<dim> leaf = mesh.place(mesh.owned_cells()[i]); demands[i] > 1)
        marks.add(leaf, leaf.level + (demands[i] > hysteresis ? 2 : 1), true);
      else if (leaf.level > 0)
        marks.add(leaf, leaf.level - (demands[i] > 1 / hysteresis ? 0 : 1),
                  !chosen.steady && demands[i] > lasting_demand);
    for (const Union<dim> &cell_union : present.flow.dg.boundary.cut.unions)
      if (cell_union.is_near_body)
        {
          marks.add(mesh.place(cell_union.cell), level, true);
          for (const auto &piece : cell_union.pieces)
            marks.add(numbering.cell(*numbering.number(piece.first)), level, true);
        }
    std::vector<CellNumber> split = marks.gather(communicator);
    split.insert(split.end(), fixed_split.begin(), fixed_split.end());
    for (unsigned int b = 0; b < body_levels.size(); ++b)
      if (body_levels[b] > flow_level)
        for (const CellNumber cell : split_round(present, b))
          split.push_back(cell);
    make_set(split);
    return split;
  }

  template <int dim>
  std::vector<CellNumber>
  Adaptation<dim>::split_round(const Stepper<dim> &present, const unsigned int body) const
  {
    SplitMarks<dim> marks(numbering, body_levels[body], body_buffer);
    // A body that enters coarse cells would else fill them with its finest.
    constexpr unsigned int most_new_levels = 2;
    for (const Union<dim> &cell_union : present.flow.dg.boundary.cut.unions)
      if (cell_union.boundaries.count(first_scene->bodies[body].boundary) > 0)
        for (const auto &piece : cell_union.pieces)
          marks.add(numbering.cell(*numbering.number(piece.first)),
                    piece.first.level + most_new_levels, true);
    return marks.gather(communicator);
  }

  template <int dim>
  bool
  Adaptation<dim>::fits(const Stepper<dim> &present, const double n_leaves) const
  {
    const double n_present = present.flow.dg.mesh.n_global_cells(),
                 n_cells = n_present + n_leaves - present.flow.dg.mesh.levels.n_leaves(),
                 n_unions = Utilities::MPI::sum<double>(present.flow.dg.boundary.cut.unions.size(),
                                                        communicator);
    return memory_factor *
               (memory_of_cells(problem, chosen.degree, n_cells) +
                memory_of_staircase(dim, chosen.degree, n_unions * n_cells / n_present)) <
             memory &&
           fits_indices(problem, chosen.degree, n_leaves, n_cells);
  }

  template <int dim>
  std::shared_ptr<const ActiveMesh<dim>>
  Adaptation<dim>::next_mesh(const Stepper<dim> &present,
                             const Demands &demands,
                             const unsigned int finest)
  {
    const ActiveMesh<dim> &mesh = present.flow.dg.mesh;
    const std::vector<CellNumber> &now = mesh.levels.split_cells();
    for (unsigned int level = finest;; allowed_level = std::min(allowed_level, --level))
      {
        const std::vector<CellNumber> split = split_for(present, demands, level);
        if (level > 0 && !fits(present, Levels<dim>(problem.grid, split).n_leaves()))
          continue;
        Forest<dim> forest(problem.grid, depth, communicator);
        const Levels<dim> levels = forest.refine(split);
        if (level > 0 && !fits(present, levels.n_leaves()))
          continue;
        if (levels.n_leaves() > (1 - least_saving) * mesh.levels.n_leaves() &&
            levels.n_levels() == mesh.levels.n_levels() &&
            std::includes(now.begin(), now.end(), levels.split_cells().begin(),
                          levels.split_cells().end()))
          return nullptr;
        return mesh_of(forest, levels);
      }
  }

  template <int dim>
  typename Adaptation<dim>::Mesh
  Adaptation<dim>::look(Stepper<dim> &present)
  {
    if (!shock_sizes)
      return next_mesh(present, demands_of(present, largest_yardstick), flow_level);
    const auto [is_supersonic, holds] = find_shock_region(present.flow);
    had_demands = Utilities::MPI::logical_or(
      std::find(holds.begin(), holds.end(), true) != holds.end(), communicator);
    if (!had_demands && present.flow.dg.mesh.levels.split_cells() == fixed_split)
      return nullptr;
    Demands demands = demands_of(present, largest_yardstick);
    for (std::size_t i = 0; i < demands.size(); ++i)
      demands[i] = holds[i] ? demands[i] : 0;
    return next_mesh(present, demands,
                     level_for(numbering,
                               is_supersonic ? shock_sizes->supersonic : shock_sizes->subsonic,
                               "the Smallest cell"));
  }

  template <int dim>
  void
  Adaptation<dim>::note_look(const double growth, const double unmatched)
  {
    unmatched_share += unmatched;
    waited = 0;
    ++n_looks;
    n_quiet_looks = std::abs(growth - 1) < quiet_growth ? n_quiet_looks + 1 : 0;
    // A shock may still be on its way, and the mesh keeps its size while it follows.
    if (shock_sizes && last_residual > shockless_residual)
      n_quiet_looks = 0;
    else if (!had_demands)
      n_quiet_looks = most_quiet_looks;
  }

  template <int dim>
  void
  Adaptation<dim>::note_step(const Stepper<dim> &present, const double time_step)
  {
    const Tensor<1, dim> rates = divided(present.step_speeds, numbering.grid(flow_level).cell_size);
    double n_crossed = time_step * *std::max_element(&rates[0], &rates[0] + dim);
    for (unsigned int b = 0; b < body_levels.size(); ++b)
      if (body_levels[b] > flow_level)
        n_crossed =
          std::max(n_crossed, (2. * moving_buffer / body_buffer) * present.movement->last_move(b) /
                                shortest_side(numbering.grid(body_levels[b])));
    waited += n_crossed / moving_buffer;
  }

  template <int dim>
  void
  Adaptation<dim>::note_cycle(const double residual)
  {
    last_residual = residual;
    waited += residual < settled_residual ? 1 : 1 / cycles_between_looks;
  }

  template <int dim>
  void
  Adaptation<dim>::look_again()
  {
    waited = 1;
  }

  template <int dim>
  bool
  Adaptation<dim>::is_finished() const
  {
    return chosen.steady && (n_looks >= most_looks || n_quiet_looks >= most_quiet_looks);
  }

  template <int dim>
  void
  Adaptation<dim>::save_carried(const SolverStatistics &statistics, CarriedValues &carried) const
  {
    carried["largest_scales"] = {&largest_yardstick.scales[0],
                                 &largest_yardstick.scales[0] + problem.equation->n_components};
    carried["adaptation_request"] = request();
    if (shock_sizes)
      carried["last_residual"] = {last_residual};
    carried["regrids"] = {static_cast<double>(statistics.regrids)};
    carried["adaptation"] = {waited,
                             static_cast<double>(n_looks),
                             static_cast<double>(n_quiet_looks),
                             static_cast<double>(allowed_level),
                             unmatched_share,
                             largest_yardstick.threshold};
  }

  template <int dim>
  void
  Adaptation<dim>::load_carried(const CarriedValues &carried, SolverStatistics &statistics)
  {
    statistics.regrids = carried.count("regrids") > 0 ? carried.at("regrids").at(0) : 0;
    last_residual = carried.count("last_residual") > 0 ? carried.at("last_residual").at(0) : 1;
    // A run that had another Flow cell or Tolerance, or none, adapts anew.
    const bool is_same =
      carried.count("adaptation_request") > 0 && carried.at("adaptation_request") == request();
    const std::vector<double> values =
      is_same ? carried.at("adaptation") :
                std::vector<double>{1, 0, 0, static_cast<double>(flow_level), 0, 0};
    std::tie(waited, n_looks, n_quiet_looks, allowed_level, unmatched_share,
             largest_yardstick.threshold) =
      std::tie(values.at(0), values.at(1), values.at(2), values.at(3), values.at(4), values.at(5));
    for (unsigned int c = 0; c < problem.equation->n_components; ++c)
      largest_yardstick.scales[c] = is_same ? carried.at("largest_scales").at(c) : 0;
  }

  template <int dim>
  void
  Adaptation<dim>::add_warnings(std::vector<std::string> &warnings) const
  {
    if (allowed_level < flow_level)
      warnings.push_back(
        "the mesh would have outgrown the memory, so at times the flow got no cells smaller than " +
        to_text(numbering.grid(allowed_level).cell_size) +
        ". Choose a larger Flow cell or Tolerance, or use more nodes");
    if (unmatched_share > most_unmatched && !chosen.steady)
      warnings.push_back("coarse and fine cells did not see the same fluid, so regrids may have "
                         "changed the totals by a share of " +
                         to_text(unmatched_share) +
                         ". Give small bodies and narrow gaps a Cell size that resolves them");
  }

#define INSTANTIATE(dim) template class Adaptation<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
