#include "boundary.h"

#include <wilw/base/collective.h>

#include <deal.II/base/mpi.h>

#include "boundary/conditions/viscous_boundary.h"
#include "choice.h"
#include "treatments.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    std::vector<unsigned int>
    cells_on_staircase(const ActiveMesh<dim> &mesh)
    {
      std::vector<unsigned int> cells;
      for (const auto &face : mesh.boundary_faces())
        if (!face.side_boundary)
          cells.push_back(face.cell);
      return cells;
    }
  } // namespace

  int
  wilw_reach()
  {
    return max_stencil_radius;
  }

  template <int dim>
  Boundary<dim>::Boundary(const ActiveMesh<dim> &mesh,
                          const DoFHandler<dim, dim> &dof_handler,
                          const Equation<dim> &equation,
                          const std::vector<BoundaryCondition<dim>> &given_conditions,
                          const BoundarySettings &given_settings,
                          const Source<dim> &given_source,
                          std::shared_ptr<const Cut<dim>> given_cut)
    : mesh(mesh)
    , dof_handler(dof_handler)
    , equation(equation)
    , source(given_source)
    , degree(checked_degree(mesh, dof_handler, equation.n_components))
    , settings(checked_settings(
        mesh.domain, equation, source != nullptr, given_conditions, given_settings, degree))
    , shared_cut(given_cut ? std::move(given_cut) : std::make_shared<const Cut<dim>>(mesh, degree))
    , cut(*shared_cut)
    , conditions(choose_treatments(
        mesh, cut, equation, source != nullptr, given_conditions, settings, degree))
    , sound(equation)
    , flux(sound, settings.scheme)
    , warnings(known_weaknesses(mesh, equation, conditions, settings, degree))
  {
    check_cut(mesh, cut);
    if (equation.diffusion)
      check_viscous_data();
    unions = make_unions();
    treatments = std::make_unique<Treatments<dim>>(
      *this, mesh.domain.moves() ? cells_on_staircase(mesh.uncovered()) : unions->cells);
    make_union_terms();
    for (const auto &notices : {cut.notices, unions->notices})
      warnings.insert(warnings.end(), notices.begin(), notices.end());
  }

  template <int dim>
  Boundary<dim>::~Boundary() = default;

  template <int dim>
  void
  Boundary<dim>::check_viscous_data()
  {
    const ViscousBoundary<dim> viscous(equation, conditions);
    // For each boundary, the largest Wall velocity along it and in all.
    std::vector<double> speeds(2 * conditions.size());
    const auto check = [&](const unsigned int b, const unsigned int cell,
                           const Tensor<1, dim> &local, const Tensor<1, dim> &area) {
      const Tensor<1, dim> normal = divided(area, mesh.grid.cell_size);
      const auto found =
        viscous.check({b, mesh.grid.wrapped(mesh.point(cell, local)),
                       normal / std::max(normal.norm(), std::numeric_limits<double>::min())},
                      mesh.domain.name(b));
      given_diffusivity = std::max(given_diffusivity, found.diffusivity);
      speeds[2 * b] = std::max(speeds[2 * b], found.sliding_speed);
      speeds[2 * b + 1] = std::max(speeds[2 * b + 1], found.given_speed);
    };
    collectively(mesh.communicator, [&] {
      for (const Union<dim> &cell_union : cut.unions)
        for (const SurfacePoint<dim> &point : cell_union.surface)
          check(point.boundary, cell_union.cell, point.point, point.area);
      for (const auto &face : mesh.boundary_faces())
        if (const Tensor<1, dim> normal = face_normal<dim>(face.face_no); face.side_boundary)
          check(*face.side_boundary, face.cell, 0.5 * normal, normal);
    });
    Utilities::MPI::max(speeds, mesh.communicator, speeds);
    for (unsigned int b = 0; b < conditions.size(); ++b)
      if (speeds[2 * b] < 1e-3 * speeds[2 * b + 1])
        throw InputError("boundary '" + mesh.domain.name(b) +
                         "': its Wall velocity points through it, but only lets a wall slide. To "
                         "blow or suck set Condition = inlet; to move it give a Displacement");
    given_diffusivity = Utilities::MPI::max(given_diffusivity, mesh.communicator);
  }

  template <int dim>
  std::unique_ptr<const Unions<dim>>
  Boundary<dim>::make_unions() const
  {
    std::vector<const Union<dim> *> members;
    for (const Union<dim> &cell_union : cut.unions)
      if (conditions[*cell_union.boundaries.begin()].treatment == Treatment::conservative)
        members.push_back(&cell_union);
    return std::make_unique<Unions<dim>>(mesh, equation, std::move(members), degree, settings.space,
                                         settings.n_face_points, unions.get());
  }

  template <int dim>
  void
  Boundary<dim>::make_union_terms()
  {
    const auto earlier = std::move(treatments->terms);
    CarriedValues heard;
    if (earlier)
      earlier->data.inlet_sound.save_carried("sound", heard);
    if (unions->exist)
      treatments->terms = std::make_unique<UnionTerms<dim>>(
        mesh, dof_handler, sound, source, conditions, *unions, settings, moving_walls);
    if (unions->exist && earlier)
      treatments->terms->data.inlet_sound.load_carried("sound", heard);
  }

  template <int dim>
  void
  Boundary<dim>::take_new_cut()
  {
    treatments->solutions.clear();
    unions = make_unions();
    make_union_terms();
  }

  template <int dim>
  void
  Boundary<dim>::correct(const unsigned int number, double *derivative) const
  {
    unions->correct(number, union_terms() + number * treatments->terms->n_results, derivative);
  }

  template <int dim>
  const double *
  Boundary<dim>::union_terms() const
  {
    return treatments->terms->results.data();
  }

  template <int dim>
  double
  Boundary<dim>::stage_time() const
  {
    return treatments->data.stage_time;
  }

  template <int dim>
  void
  Boundary<dim>::leave_out_source(const unsigned int number, const bool is_left_out)
  {
    treatments->terms->leaves_out_source[number] = is_left_out;
  }

  template <int dim>
  const double *
  Boundary<dim>::ledger_rates() const
  {
    return treatments->terms ? treatments->terms->ledger_rates.data() : nullptr;
  }

  template <int dim>
  Load<dim>
  Boundary<dim>::load_on(const unsigned int boundary) const
  {
    return treatments->terms ? treatments->terms->body_loads[boundary] : Load<dim>();
  }

  template <int dim>
  Tensor<1, dim>
  Boundary<dim>::begin_step(const double time, const double time_step, const double crossing_time)
  {
    if (!(time_step > 0 && std::isfinite(time + time_step + crossing_time)))
      throw InputError("the time step must be positive and finite, not " + to_text(time_step));
    has_step = true;
    Tensor<1, dim> speeds;
    collectively(mesh.communicator, [&] {
      const double window = crossing_time > 0 ? crossing_time : 4 * time_step;
      speeds = treatments->data.begin_step(time, time_step, window);
      if (treatments->terms)
        speeds = entrywise_max(speeds, treatments->terms->data.begin_step(time, time_step, window));
    });
    MPI_Allreduce(MPI_IN_PLACE, &speeds[0], dim, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    const Range &own = treatments->data.scalar_range,
                &other = treatments->terms ? treatments->terms->data.scalar_range : own;
    widen_scalar_bounds({{std::min(own[0], other[0]), std::max(own[1], other[1])}});
    if (passengers_of(equation) != nullptr)
      {
        if (treatments->terms)
          share_bounds.include(treatments->terms->data.share_range);
        widen_share_bounds(treatments->data.share_range);
      }
    return speeds;
  }

  template <int dim>
  void
  Boundary<dim>::widen_share_bounds(const StateRange &range)
  {
    share_bounds.include(range);
    std::array<State, 2> both = {{-share_bounds.lowest, share_bounds.highest}};
    MPI_Allreduce(MPI_IN_PLACE, both.data(), 2 * max_components, MPI_DOUBLE, MPI_MAX,
                  mesh.communicator);
    share_bounds = {-both[0], both[1]};
  }

  template <int dim>
  const Range *
  Boundary<dim>::scalar_bounds() const
  {
    return equation.n_components + equation.n_coefficients == 1 && !source &&
               !equation.has_own_reflection() ?
             &scalar_range :
             nullptr;
  }

  template <int dim>
  double
  Boundary<dim>::scalar_spread() const
  {
    return scalar_range[1] > scalar_range[0] ? scalar_range[1] - scalar_range[0] : 0;
  }

  template <int dim>
  void
  Boundary<dim>::widen_scalar_bounds(const Range &range)
  {
    if (equation.n_components == 1)
      scalar_range = {
        {Utilities::MPI::min(std::min(scalar_range[0], range[0]), mesh.communicator),
         Utilities::MPI::max(std::max(scalar_range[1], range[1]), mesh.communicator)}};
  }

  template <int dim>
  void
  Boundary<dim>::update(const ArrayView<const double> &solution,
                        const Stage &stage,
                        const bool with_jumps)
  {
    if (!has_step)
      throw InputError("call begin_step() before update()");
    if (treatments->terms)
      treatments->terms->update(solution, stage);
    Treatments<dim> &own = *treatments;
    own.data.begin_stage(stage);
    own.halo.update(solution);
    own.traces.update(own.data.stage_time);
    own.states.begin(own.traces, with_jumps);
    own.sides.update(own.traces, own.data, own.states);
    own.wilw.update(own.traces, own.data, own.states);
    if (with_jumps)
      own.wilw.jumps.compute(own.traces, own.states);
  }

  template <int dim>
  unsigned int
  Boundary<dim>::face_index(const unsigned int cell, const unsigned int face_no) const
  {
    const auto &list = mesh.uncovered().boundary_faces();
    const auto face = std::partition_point(list.begin(), list.end(), [&](const auto &other) {
      return std::tie(other.cell, other.face_no) < std::tie(cell, face_no);
    });
    AssertThrow(face != list.end() && face->cell == cell && face->face_no == face_no,
                ExcMessage("This is not a boundary face of a locally owned cell."));
    return face - list.begin();
  }

  template <int dim>
  bool
  Boundary<dim>::is_fitted_wall(const unsigned int face) const
  {
    const auto &side = mesh.uncovered().boundary_faces()[face].side_boundary;
    return flux.walls_have_flux && side && is_wall(conditions[*side].kind);
  }

  template <int dim>
  void
  Boundary<dim>::fit(const ArrayView<const double> &solution)
  {
    Treatments<dim> &own = *treatments;
    own.halo.update(solution);
    own.wilw.fit();
    if (own.terms && mesh.domain.moves())
      own.terms->halo.update(solution);
    for (unsigned int u = own.solutions.size(); u < cut.unions.size(); ++u)
      if (const Union<dim> &cell_union = cut.unions[u]; mesh.domain.moves())
        own.solutions.emplace_back(cell_union, own.basis, own.terms->halo.values(u), nullptr);
      else
        {
          const unsigned int face = face_index(cell_union.cell, cell_union.staircase_faces[0]);
          const std::optional<unsigned int> patch =
            own.extrapolation.paths[face * own.faces.n_per_face].patch;
          own.solutions.emplace_back(cell_union, own.basis, own.halo.values(own.faces.slots[face]),
                                     patch ? &own.wilw.fits.values[*patch] : nullptr);
        }
  }

  template <int dim>
  State
  Boundary<dim>::reconstruct(const unsigned int cell_union, const Tensor<1, dim> &local) const
  {
    return treatments->solutions[cell_union].value(
      local, equation, settings.shock_guard ? &treatments->guard : nullptr);
  }

  template <int dim>
  State
  Boundary<dim>::integral_of_pieces() const
  {
    State sum = moving_walls.ledger;
    for (unsigned int a = 0; a < treatments->solutions.size(); ++a)
      sum += mesh.volume(cut.unions[a].cell) *
             treatments->solutions[a].integral(equation,
                                               settings.shock_guard ? &treatments->guard : nullptr);
    return sum;
  }

  template <int dim>
  CellValues<dim> &
  Boundary<dim>::cell_values()
  {
    if (!all_cells)
      all_cells = std::make_unique<CellValues<dim>>(mesh, dof_handler);
    return *all_cells;
  }

  template <int dim>
  unsigned int
  Boundary<dim>::n_halo_cells() const
  {
    return treatments->halo.n_remote_cells() +
           (treatments->terms ? treatments->terms->halo.n_remote_cells() : 0);
  }

  template <int dim>
  std::vector<std::string>
  Boundary<dim>::warnings_of_run(const bool is_smooth, const bool has_stepped) const
  {
    // Shocks fill a small part of a boundary, and a smooth flow should need no guard.
    constexpr double most_guarded = 0.5, most_on_smooth_flow = 0.02;
    std::vector<std::string> found;
    const std::vector<double> counts = guard_counts();
    for (unsigned int b = 0; b < conditions.size(); ++b)
      {
        const double share = has_stepped ? counts[2 * b] / std::max(counts[2 * b + 1], 1.) : 0;
        const std::string name = "'" + mesh.domain.name(b) + "'",
                          guarded = "the shock guard replaced " + as_percent(share) +
                                    " of the exterior states of " + name;
        if (share > most_guarded)
          found.push_back(
            guarded + ", so that boundary is only of first order. Check that its State fits the "
                      "flow, use more cells, or set Treatment = conservative");
        else if (is_smooth && share > most_on_smooth_flow)
          found.push_back(guarded + " by first-order ones, though no shock was captured. Use more "
                                    "cells; with a law of your own, check that its flux is smooth");
        if (Utilities::MPI::max<int>(
              treatments->data.is_fleeting[b] != 0 ||
                (treatments->terms && treatments->terms->data.is_fleeting[b] != 0),
              mesh.communicator) > 0)
          found.push_back(
            "the State of " + name +
            " changes faster than the time steps "
            "can follow, and a part of it may be lost. Set Time/Largest step well below "
            "the length of its shortest pulse");
      }
    return found;
  }

  template <int dim>
  State
  Boundary<dim>::data_at(const unsigned int boundary,
                         const Point<dim> &place,
                         const double time) const
  {
    std::optional<State> mean = treatments->data.fine_mean_at(boundary, place, time);
    if (!mean && treatments->terms)
      mean = treatments->terms->data.fine_mean_at(boundary, place, time);
    return mean ? *mean : given_state(conditions[boundary], equation, place, time);
  }

  template <int dim>
  std::vector<State>
  Boundary<dim>::given_states(const double time) const
  {
    std::vector<State> given;
    treatments->data.add_given_states(time, given);
    if (treatments->terms)
      treatments->terms->data.add_given_states(time, given);
    return given;
  }

  template <int dim>
  std::vector<double>
  Boundary<dim>::guard_counts() const
  {
    std::vector<double> counts = treatments->wilw.guard_counts;
    MPI_Allreduce(MPI_IN_PLACE, counts.data(), counts.size(), MPI_DOUBLE, MPI_SUM,
                  mesh.communicator);
    return counts;
  }

  template <int dim>
  void
  Boundary<dim>::save_carried(CarriedValues &carried) const
  {
    treatments->data.save_carried("boundary_", carried);
    if (treatments->terms)
      treatments->terms->data.save_carried("merged_boundary_", carried);
    carried["guard_counts"] = guard_counts();
    if (sound.is_on())
      carried["sound_share"] = {sound.share};
    if (equation.n_components == 1)
      carried["scalar_bounds"] = {scalar_range[0], scalar_range[1]};
    if (const Passengers<dim> *const passengers = passengers_of(equation))
      for (unsigned int c = passengers->first_tracer; c < passengers->end_of_tracers; ++c)
        carried["bounds_of_" + equation.variables.primitive[c]] = {share_bounds.lowest[c],
                                                                   share_bounds.highest[c]};
  }

  template <int dim>
  void
  Boundary<dim>::load_carried(const CarriedValues &carried)
  {
    treatments->data.load_carried("boundary_", carried);
    // They may come from a coarser mesh, which a small body slipped through.
    if (treatments->terms && carried.count("merged_boundary_window") > 0)
      treatments->terms->data.load_carried("merged_boundary_", carried);
    if (const auto stored = carried.find("scalar_bounds"); stored != carried.end())
      scalar_range = {{stored->second.at(0), stored->second.at(1)}};
    for (unsigned int c = 0; c < equation.n_components; ++c)
      if (const auto stored = carried.find("bounds_of_" + equation.variables.primitive[c]);
          stored != carried.end())
        std::tie(share_bounds.lowest[c], share_bounds.highest[c]) =
          std::tie(stored->second.at(0), stored->second.at(1));
    const auto share = carried.find("sound_share");
    sound.share = share != carried.end() ? share->second.at(0) : 1;
    const bool keeps_counts = Utilities::MPI::this_mpi_process(mesh.communicator) == 0;
    for (unsigned int i = 0; i < treatments->wilw.guard_counts.size(); ++i)
      treatments->wilw.guard_counts[i] = keeps_counts ? carried.at("guard_counts").at(i) : 0;
  }

#define INSTANTIATE(dim) template class Boundary<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
