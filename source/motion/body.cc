#include "body.h"

#include "boundary/conditions/given_state.h"
#include "equations/weight.h"
#include "whole_body.h"

namespace wilw::internal
{
  namespace
  {
    /** A free body may reach out of the box by this share of its volume without a word. */
    constexpr double harmless_share = 0.01;
  } // namespace

  template <int dim>
  Body<dim>::Body(const Domain<dim> &domain,
                  const unsigned int boundary,
                  Motion<dim> given_motion,
                  const Problem<dim> &problem)
    : boundary(boundary)
    , name(domain.name(boundary))
    , shape(domain.level_set(boundary))
    , motion(std::move(given_motion))
    , is_axisymmetric(problem.grid.is_axisymmetric)
    , gravity(problem.acceleration)
  {
    motion.axis /= motion.axis.norm();
    if (const Solid<dim> *const solid = domain.solid(boundary); is_free())
      hold_axes(weigh(domain, problem));
    else if (!motion.pivot && solid && solid->bounds)
      first_centre = WholeBody<dim>(domain, boundary, problem, false).properties.centroid;
    else if (motion.pivot)
      first_centre = *motion.pivot;
    state =
      is_free() ?
        BodyState<dim>{first_centre, motion.initial_velocity, {}, motion.initial_angular_velocity} :
        on_path(place_at(0), {});
    at_cut = at_step_start = at_first = state;
  }

  template <int dim>
  std::vector<unsigned int>
  Body<dim>::weigh(const Domain<dim> &domain, const Problem<dim> &problem)
  {
    const WholeBody<dim> whole(domain, boundary, problem, true);
    const MassProperties<dim> &uniform = whole.properties;
    mass = motion.mass ? *motion.mass : *motion.density * uniform.volume;
    inertia = motion.inertia.value_or(mass / uniform.volume * uniform.inertia);
    first_centre = motion.centre_of_mass.value_or(uniform.centroid);
    for (const unsigned int side : whole.mirrors)
      if (first_centre[side / 2] != uniform.centroid[side / 2])
        throw InputError(
          "boundary '" + name +
          "' is halved by a plane of symmetry, so its Centre of mass must lie in that");

    // A piston is easily drawn wider than its tube.
    if (std::any_of(whole.mirrors.begin(), whole.mirrors.end(), [&](const unsigned int side) {
          return problem.conditions[*domain.boundary_of_side(side)].kind == Condition::wall;
        }))
      warning =
        "a wall runs through the very middle of the free body '" + name +
        "', so it counts as a half model, and its mass and own loads are those of the whole. If "
        "that is meant, set that side's Condition = symmetry; else end the Shape there";
    else if (motion.density && whole.share_in_box < 1 - harmless_share)
      warning = "the free body '" + name + "' has the mass of its whole Shape, " + to_text(mass) +
                ", though only " + to_text(std::round(1000 * whole.share_in_box) / 10) +
                "% of it is in the box. If that is not meant, end the Shape at the box's sides";
    else if (const Source<dim> &source = without_weight(problem.source);
             source && problem.equation->variables.has_velocity && !motion.law && !motion.own_load)
      if (const State gas =
            given_state(BoundaryCondition<dim>(Condition::state, problem.initial_state),
                        *problem.equation, first_centre, 0);
          vector_part<dim>(source(gas, first_centre, 0)).norm() > 0)
        warning = "the Source pushes the gas, but not the free body '" + name +
                  "'. If it is gravity, give it as Equation/Acceleration instead";
    return whole.mirrors;
  }

  template <int dim>
  void
  Body<dim>::hold_axes(const std::vector<unsigned int> &mirrors)
  {
    std::array<bool, 6> &is_free_axis = motion.free_axes;
    const auto mirror_along = [&](const unsigned int direction) {
      for (unsigned int axis = 0; axis < 3; ++axis)
        is_free_axis[axis == direction ? axis : 3 + axis] = false;
      if (direction < dim && motion.initial_velocity[direction] != 0)
        throw InputError("boundary '" + name + "' cannot leave its plane of symmetry; set its " +
                         "Initial velocity along " + "xyz"[direction] + " to 0");
    };
    for (unsigned int direction = dim - (is_axisymmetric ? 1 : 0); direction < 3; ++direction)
      mirror_along(direction);
    for (const unsigned int side : mirrors)
      {
        mirror_along(side / 2);
        n_images *= 2;
      }
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (!is_free_axis[3 + axis] && motion.initial_angular_velocity[axis] != 0)
        throw InputError(
          "boundary '" + name + "' is held about " + "xyz"[axis] +
          ", by its Free axes or by symmetry; set its Initial angular velocity about that to 0");
  }

  template <int dim>
  Path::Place
  Body<dim>::place_at(const double time) const
  {
    Path::Place place =
      resized<4>(motion.displacement ? motion.displacement(time) : Tensor<1, dim>());
    place[3] = motion.angle ? motion.angle(time) : 0;
    if (!std::isfinite(place.norm()))
      throw InputError("the Displacement or the Angle of '" + name +
                       "' is not a finite number at t = " + to_text(time) + ". Correct it");
    if (is_axisymmetric && place[1] != 0)
      throw InputError("in axisymmetric flow '" + name +
                       "' can move along x only; set its Displacement in y to 0");
    return place;
  }

  template <int dim>
  BodyState<dim>
  Body<dim>::on_path(const Path::Place &place, const Path::Place &rate) const
  {
    return {first_centre + resized<dim>(place), resized<dim>(rate), place[3] * motion.axis,
            rate[3] * motion.axis};
  }

  template <int dim>
  Pose<dim>
  Body<dim>::pose(const BodyState<dim> &at) const
  {
    const Tensor<2, dim> rotation = rotation_by<dim>(at.angle);
    return {rotation, at.centre - Point<dim>(rotation * first_centre)};
  }

  template <int dim>
  WallMotion<dim>
  Body<dim>::since_cut() const
  {
    const Tensor<2, dim> before = rotation_by<dim>(at_cut.angle);
    return {at_cut.centre, state.centre - at_cut.centre, state.velocity,
            (rotation_by<dim>(state.angle) - before) * transpose(before),
            cross_matrix<dim>(state.angular_velocity)};
  }

  template <int dim>
  void
  Body<dim>::follow_path(const double time, const double time_step)
  {
    if (is_free())
      return;
    path = Path([&](const double at) { return place_at(at); }, time, time_step);
    state = on_path(path.at(Stage()), path.at(Stage(), 1));
  }

  template <int dim>
  BodyState<dim>
  Body<dim>::expected(const double time_step, const double share) const
  {
    return is_free() ? coasted(state, share * time_step) :
                       on_path(path.at(Stage::exact(share)), {});
  }

  template <int dim>
  double
  Body<dim>::slowing_rate(const double plain, const double levered) const
  {
    return n_images * (plain / mass + levered * inverse_inertia_at(state.angle).norm());
  }

  template <int dim>
  Tensor<2, 3>
  Body<dim>::inertia_at(const Tensor<1, 3> &angle) const
  {
    if (dim < 3)
      return inertia;
    const Tensor<2, 3> rotation = rotation_by<3>(angle);
    return rotation * inertia * transpose(rotation);
  }

  template <int dim>
  Tensor<2, 3>
  Body<dim>::inverse_inertia_at(const Tensor<1, 3> &angle) const
  {
    Tensor<2, 3> free, held;
    for (int axis = 0; axis < 3; ++axis)
      (motion.free_axes[3 + axis] ? free : held)[axis][axis] = 1;
    return free * invert(free * inertia_at(angle) * free + held) * free;
  }

  template <int dim>
  Load<dim>
  Body<dim>::whole_load(Load<dim> of_flow, const double time) const
  {
    of_flow = {n_images * of_flow.force, n_images * of_flow.moment};
    Load<dim> load = motion.law ? motion.law(state, of_flow, time) : of_flow;
    const Load<dim> own = motion.own_load ? motion.own_load(state, time) : Load<dim>();
    if (!std::isfinite(own.force.norm() + own.moment.norm()))
      throw InputError("the Force or the Torque of '" + name +
                       "' is not a finite number at t = " + to_text(time) + ". Correct it");
    load = {load.force + own.force + mass * gravity, load.moment + own.moment};
    for (int d = 0; d < dim; ++d)
      load.force[d] = motion.free_axes[d] ? load.force[d] : 0;
    return load;
  }

  template <int dim>
  double
  Body<dim>::kinetic_energy(const BodyState<dim> &at) const
  {
    return (mass * at.velocity.norm_square() +
            at.angular_velocity * inertia_at(at.angle) * at.angular_velocity) /
           2;
  }

  template <int dim>
  void
  Body<dim>::begin_step(const double time, const double time_step)
  {
    follow_path(time, time_step);
    at_step_start = state;
    now = {};
    now[velocity] = resized<3>(state.velocity);
    now[momentum] = inertia_at(state.angle) * state.angular_velocity;
  }

  template <int dim>
  void
  Body<dim>::advance(const StageCombination &combination,
                     const Load<dim> &of_flow,
                     const double stage_time,
                     const Stage &next)
  {
    if (!is_free())
      {
        state = on_path(path.at(next), path.at(next, 1));
        return;
      }
    const Load<dim> load = whole_load(of_flow, stage_time);

    // The turn within a step is small, so these terms keep the order of the scheme.
    const Tensor<1, 3> &spin = state.angular_velocity, lag = cross_product_3d(now[turn], spin);
    Unknowns rates;
    rates[shift] = now[velocity];
    rates[velocity] = resized<3>(load.force / mass);
    rates[turn] = spin - lag / 2 + cross_product_3d(now[turn], lag) / 12;
    rates[momentum] = load.moment;
    rates[work][0] = load.force * state.velocity + load.moment * spin;
    combination.apply(now.size(), rates.data(), now.data(), spare.data(), start.data());

    state.centre = at_step_start.centre + resized<dim>(now[shift]);
    state.velocity = resized<dim>(now[velocity]);
    state.angle = combined_turn<dim>(at_step_start.angle, now[turn]);
    state.angular_velocity = inverse_inertia_at(state.angle) * now[momentum];
  }

  template <int dim>
  double
  Body<dim>::end_step()
  {
    if (is_free())
      return (now[work][0] - (kinetic_energy(state) - kinetic_energy(at_step_start))) / n_images;
    state = on_path(path.end, path.at(Stage::exact(1), 1));
    return 0;
  }

  template <int dim>
  void
  Body<dim>::take_back_step()
  {
    state = at_step_start;
  }

  template <int dim>
  std::vector<double>
  Body<dim>::numbers() const
  {
    std::vector<double> list = {approach};
    for (const BodyState<dim> *at : {&state, &at_cut})
      for (const Tensor<1, 3> &vector :
           {resized<3, dim>(at->centre), resized<3>(at->velocity), at->angle, at->angular_velocity})
        list.insert(list.end(), &vector[0], &vector[0] + 3);
    return list;
  }

  template <int dim>
  void
  Body<dim>::set_numbers(const std::vector<double> &stored)
  {
    approach = stored.at(0);
    std::size_t next = 1;
    const auto read = [&] {
      next += 3;
      return Point<3>(stored.at(next - 3), stored.at(next - 2), stored.at(next - 1));
    };
    for (BodyState<dim> *at : {&state, &at_cut})
      *at = {Point<dim>(resized<dim, 3>(read())), resized<dim, 3>(read()), read(), read()};
  }

#define INSTANTIATE(dim) template class Body<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
