#include "movement.h"

#include <wilw/base/collective.h>

#include "mesh/background.h"
#include "transfer/refill.h"

namespace wilw::internal
{
  namespace
  {
    /** In cells: the most that a wall may go in a step, and a free body after all. */
    constexpr double longest_move = 0.1, longest_free_move = 0.25;

    /** The grid is cut again if a wall would end a step farther than this from the cut. At ten
     * times as much, a slow body's force jumps by a quarter of its range. */
    constexpr double longest_drift = 0.01;

    /** A free body that is in contact stops the run once it has gone on so far. */
    constexpr double longest_approach = 0.01;

    /** A motion that shortens a step to this share has a jump. */
    constexpr double least_share = 1e-6;

    /** Acoustics has no condition for the velocity along a wall that recedes. It is extrapolated,
     * which serves for so many cells. */
    constexpr double longest_in_sound = 3;

    /** A union's row in a checkpoint starts with two halves of its cell's number, and its factor.
     */
    constexpr unsigned int row_head = 3;
  } // namespace

  template <int dim>
  Movement<dim>::Movement(Scene<dim> given_scene,
                          const std::shared_ptr<const ActiveMesh<dim>> &without_bodies,
                          const unsigned int degree,
                          PieceVolumes<dim> *const volumes,
                          const Movement *const earlier,
                          const CarriedValues &carried)
    : scene(std::move(given_scene))
    , cover(without_bodies)
    , mesh(*cover.mesh)
    , degree(degree)
    , volumes(volumes)
  {
    cover.place(scene.placement);
    graph = make_graph(earlier != nullptr ? earlier->graph.get() : nullptr);
    cut = std::make_shared<Cut<dim>>(mesh, *graph);
    graph->earlier = nullptr;
    if (has_bodies(carried))
      {
        ledgers =
          Ledgers(std::vector<State>(cut->unions.size()), carried.at("union_components").at(0));
        load_unions(carried.at("unions"));
      }
    measure_walls();
  }

  template <int dim>
  std::unique_ptr<PieceGraph<dim>>
  Movement<dim>::make_graph(const PieceGraph<dim> *const earlier) const
  {
    auto made = std::make_unique<PieceGraph<dim>>(mesh, degree, *scene.placement.domain, volumes,
                                                  scene.still.get());
    made->earlier = earlier;
    return made;
  }

  template <int dim>
  void
  Movement<dim>::measure_walls()
  {
    walls.clear();
    for (const Body<dim> &body : scene.bodies)
      walls.emplace_back(mesh, *cut, body);
  }

  template <int dim>
  void
  Movement<dim>::attach(Flow<dim> &given)
  {
    flow = &given;
    if (ledgers.width == 0)
      ledgers = Ledgers(std::vector<State>(cut->unions.size()), flow->dg.equation->n_components);
    publish();
  }

  template <int dim>
  void
  Movement<dim>::check_start() const
  {
    collectively(mesh.communicator, [&] {
      for (unsigned int b = 0; b < walls.size(); ++b)
        for (std::size_t p = 0; p < walls[b].patches.size() && scene.bodies[b].is_free(); ++p)
          for (const SurfacePoint<dim> &point : cut->unions[walls[b].patches[p].cell_union].surface)
            if (flow->dg.boundary.conditions[point.boundary].kind == Condition::symmetry &&
                mesh.domain.is_level_set(point.boundary))
              throw InputError("the free body '" + scene.bodies[b].name +
                               "' reaches the plane of symmetry '" +
                               mesh.domain.name(point.boundary) +
                               "', so it would lack the load on its other half. Make that plane a "
                               "side of the box, or compute the whole model");
    });
  }

  template <int dim>
  void
  Movement<dim>::publish()
  {
    MovingWalls<dim> &told = flow->dg.boundary.moving_walls;
    for (const Body<dim> &body : scene.bodies)
      told.motions[body.boundary] = body.since_cut();
    told.ledger = {};
    for (unsigned int a = 0; a < cut->unions.size(); ++a)
      told.ledger += ledgers.content(a);
  }

  template <int dim>
  void
  Movement<dim>::take_solution()
  {
    if (!has_moved())
      ledgers.means_at_cut = flow->solution.union_means;
    fill_covered_cells();
  }

  template <int dim>
  void
  Movement<dim>::fill_covered_cells()
  {
    std::vector<State> some;
    if (!mesh.owned_cells().empty())
      some.push_back(flow->dg.mean_of_cell(flow->solution, mesh.owned_cells()[0]));
    const State state = of_all_ranks(some, mesh.communicator)[0];
    const unsigned int n_nodes = Utilities::pow(degree + 1, dim);
    for (const unsigned int cell : cover.uncovered->owned_cells())
      for (unsigned int c = 0; c < flow->dg.equation->n_components && mesh.is_covered(cell); ++c)
        std::fill_n(flow->solution.of_cell(cell) + c * n_nodes, n_nodes, state[c]);
  }

  template <int dim>
  bool
  Movement<dim>::has_moved() const
  {
    return std::any_of(scene.bodies.begin(), scene.bodies.end(), [](const Body<dim> &body) {
      return body.state.centre != body.at_cut.centre || body.state.angle != body.at_cut.angle;
    });
  }

  template <int dim>
  bool
  Movement<dim>::needs_cut(const double time_step) const
  {
    for (unsigned int b = 0; b < walls.size(); ++b)
      if (const Body<dim> &body = scene.bodies[b];
          std::max(walls[b].travel(body.at_cut, body.state),
                   walls[b].travel(body.at_cut, coasted(body.state, time_step))) > longest_drift)
        return has_moved();
    return false;
  }

  template <int dim>
  void
  Movement<dim>::cut_again(const double time)
  {
    const Scene<dim> before = scene;
    const std::vector<char> was_covered = mesh.covered_cells();
    std::unique_ptr<PieceGraph<dim>> new_graph;
    std::optional<Cut<dim>> other;
    std::optional<Handover<dim>> handover;
    try
      {
        for (Body<dim> &body : scene.bodies)
          body.at_cut = body.state;
        scene.place_bodies();
        cover.place(scene.placement);
        new_graph = make_graph(graph.get());
        other.emplace(mesh, *new_graph, cut.get());
        new_graph->earlier = nullptr;
        check_cut(mesh, *other);
        handover.emplace(*flow, CutAndGraph<dim>{*cut, *graph}, was_covered, ledgers,
                         CutAndGraph<dim>{*other, *new_graph},
                         [&](const unsigned int boundary, const Point<dim> &point) {
                           for (unsigned int b = 0; b < scene.bodies.size(); ++b)
                             if (scene.bodies[b].boundary == boundary)
                               return shift_of(before.bodies[b].at_cut, scene.bodies[b].at_cut,
                                               point);
                           return Tensor<1, dim>();
                         });
      }
    catch (const InputError &error)
      {
        scene = before;
        cover.place(scene.placement);
        throw ContactError("at t = " + to_text(time) + ", where the bodies have moved to, " +
                           error.what());
      }

    // The old unions still point to their unions, and lend what has not changed.
    std::swap(*cut, *other);
    graph.swap(new_graph);
    flow->dg.take_new_cut();
    measure_walls();

    std::vector<double> displaced(cut->unions.size());
    for (unsigned int b = 0; b < walls.size(); ++b)
      walls[b].add_displaced(before.bodies[b].at_cut, scene.bodies[b].at_cut, displaced);
    std::vector<State> &means = flow->solution.union_means;
    const std::vector<State> old_means = std::exchange(means, {});
    for (const Union<dim> &cell_union : cut->unions)
      means.push_back(cell_union.earlier ? old_means[*cell_union.earlier] : State());
    refill(*flow, *handover, displaced);

    std::vector<unsigned int> changed;
    for (const auto &receiver : handover->receivers)
      changed.push_back(receiver.cell);
    flow->stabilizer->take_new_cut(flow->solution, changed);
    ledgers = Ledgers(means, flow->dg.equation->n_components);
    publish();
  }

  template <int dim>
  double
  Movement<dim>::limit_step(const double time, double time_step)
  {
    std::vector<double> impedances;
    closing_speeds.assign(walls.size(), {});
    for (unsigned int b = 0; b < walls.size(); ++b)
      if (const Body<dim> &body = scene.bodies[b]; body.is_free())
        {
          const auto approach = walls[b].approach(body, scene);
          if (approach.speed > 0 && body.approach > longest_approach)
            throw ContactError(
              "at t = " + to_text(time) + " the free body '" + body.name + "' has reached '" +
              mesh.domain.name(approach.other) + "' at " + to_text(approach.place) +
              ". Contact is not modelled; choose an earlier End time, or give it more room");
          closing_speeds[b] = approach.speed;
          if (impedances.empty())
            for (const State &mean : flow->solution.union_means)
              impedances.push_back(flow->dg.boundary.flux.law.impedance(mean));
          time_step = std::min(
            {time_step, approach.longest_step, 1 / walls[b].slowing_rate(body, impedances)});
        }

    const double wanted = time_step;
    for (unsigned int b = 0; b < walls.size(); ++b)
      for (int n_shortenings = 0;; ++n_shortenings)
        {
          Body<dim> body = scene.bodies[b];
          body.follow_path(time, time_step);
          const double travel = std::max(walls[b].travel(body.state, body.expected(time_step, 0.5)),
                                         walls[b].travel(body.state, body.expected(time_step, 1)));
          if (travel <= longest_move)
            break;
          if (time_step < least_share * wanted)
            throw ComputationError("at t = " + to_text(time) + " the motion of '" + body.name +
                                   "' jumps. Make its Displacement and Angle continuous");
          time_step *= std::min(0.99 * longest_move / travel, n_shortenings < 2 ? 1. : 0.5);
        }
    return time_step;
  }

  template <int dim>
  void
  Movement<dim>::begin_step(const double time, const double time_step)
  {
    for (Body<dim> &body : scene.bodies)
      body.begin_step(time, time_step);
    spare.resize(ledgers.entries.size());
    start = ledgers.entries;
    publish();
  }

  template <int dim>
  void
  Movement<dim>::advance(const StageCombination &combination,
                         const double stage_time,
                         const Stage &next)
  {
    combination.apply(ledgers.entries.size(), flow->dg.boundary.ledger_rates(),
                      ledgers.entries.data(), spare.data(), start.data());
    for (Body<dim> &body : scene.bodies)
      {
        Load<dim> load;
        if (body.is_free())
          {
            load = flow->dg.boundary.load_on(body.boundary);
            MPI_Allreduce(MPI_IN_PLACE, &load, dim + 3, MPI_DOUBLE, MPI_SUM, mesh.communicator);
          }
        body.advance(combination, load, stage_time, next);
      }
    publish();
  }

  template <int dim>
  bool
  Movement<dim>::has_overshot() const
  {
    for (unsigned int b = 0; b < walls.size(); ++b)
      if (const Body<dim> &body = scene.bodies[b];
          !(walls[b].travel(body.at_step_start, body.state) < longest_free_move))
        return true;
    return false;
  }

  template <int dim>
  double
  Movement<dim>::last_move(const unsigned int b) const
  {
    return walls[b].distance(scene.bodies[b].at_step_start, scene.bodies[b].state);
  }

  template <int dim>
  void
  Movement<dim>::end_step(const double time_step)
  {
    const auto energy = flow->dg.equation->variables.energy_component();
    for (unsigned int b = 0; b < walls.size(); ++b)
      {
        Body<dim> &body = scene.bodies[b];
        body.approach =
          closing_speeds[b] ? std::max(body.approach + time_step * *closing_speeds[b], 0.) : 0;
        // The gas loses what the body has really gained.
        if (const double excess = body.end_step(); energy && excess != 0)
          for (const auto &patch : walls[b].patches)
            ledgers.entries[patch.cell_union * ledgers.width + *energy] +=
              excess * patch.area.norm() / walls[b].area;
        body.excursion = std::max(body.excursion, walls[b].travel(body.at_first, body.state));
      }
    publish();
  }

  template <int dim>
  void
  Movement<dim>::take_back_step()
  {
    for (Body<dim> &body : scene.bodies)
      body.take_back_step();
    ledgers.entries = start;
    publish();
  }

  template <int dim>
  void
  Movement<dim>::add_warnings(std::vector<std::string> &warnings) const
  {
    for (const Body<dim> &body : scene.bodies)
      if (!body.warning.empty())
        warnings.push_back(body.warning);
    for (const Body<dim> &body : scene.bodies)
      if (dim > 1 && as_acoustics(*flow->dg.equation) != nullptr &&
          flow->dg.boundary.conditions[body.boundary].kind == Condition::wall &&
          body.excursion > longest_in_sound)
        warnings.push_back("'" + body.name + "' has gone " + to_text(std::floor(body.excursion)) +
                           " cells through a medium that stands still, so the velocity in its "
                           "trail is not reliable. Use Euler for a body that travels");
  }

  template <int dim>
  void
  Movement<dim>::save_carried(CarriedValues &carried) const
  {
    scene.save_carried(carried);
    std::vector<double> rows;
    for (unsigned int a = 0; a < cut->unions.size(); ++a)
      if (const Union<dim> &cell_union = cut->unions[a]; cell_union.is_near_body)
        {
          const CellNumber number = mesh.number(cell_union.cell);
          rows.insert(rows.end(),
                      {static_cast<double>(number >> 32U),
                       static_cast<double>(number & 0xffffffffU), cell_union.volume_factor});
          std::copy_n(&ledgers.means_at_cut[a][0], ledgers.width - 1, std::back_inserter(rows));
          std::copy_n(&ledgers.entries[a * ledgers.width], ledgers.width, std::back_inserter(rows));
        }
    carried["unions"] = of_all_ranks(rows, mesh.communicator);
    carried["union_components"] = {static_cast<double>(ledgers.width - 1)};
  }

  template <int dim>
  void
  Movement<dim>::load_unions(const std::vector<double> &rows)
  {
    std::map<CellNumber, const double *> by_cell;
    for (std::size_t i = 0; i < rows.size(); i += row_head + 2 * ledgers.width - 1)
      by_cell[static_cast<CellNumber>(rows[i]) << 32U | static_cast<CellNumber>(rows[i + 1])] =
        &rows[i];
    for (unsigned int a = 0; a < cut->unions.size(); ++a)
      if (const auto row = by_cell.find(mesh.number(cut->unions[a].cell)); row != by_cell.end())
        {
          const double *const mean = row->second + row_head;
          scale_volume(cut->unions[a], mean[-1]);
          std::copy_n(mean, ledgers.width - 1, &ledgers.means_at_cut[a][0]);
          std::copy_n(mean + ledgers.width - 1, ledgers.width, &ledgers.entries[a * ledgers.width]);
        }
  }

#define INSTANTIATE(dim) template class Movement<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
