#include "scene.h"

#include "mesh/background.h"

namespace wilw::internal
{
  namespace
  {
    template <int dim>
    void
    check_settings_for_motion(const Problem<dim> &problem, const Discretization &settings)
    {
      if (settings.steady)
        throw InputError("a steady run has no time in which a body could move; set Time/Steady = "
                         "false, or remove the motion");
      if (settings.shock_capturing == ShockCapturing::oedg ||
          settings.shock_capturing == ShockCapturing::ofdg)
        throw InputError(
          "OEDG and OFDG need a body that stands still; set Shock capturing = local or none");
      if (problem.equation->n_coefficients > 0)
        throw InputError("bodies cannot move in a law whose flux varies in space or time; remove "
                         "the motion, or that field");
      for (unsigned int b = 0; b < problem.conditions.size(); ++b)
        if (problem.domain.is_level_set(b) && problem.conditions[b].treatment == Treatment::wilw)
          throw InputError("boundary '" + problem.domain.name(b) +
                           "': WILW needs all bodies to stand still. Set its Treatment to "
                           "automatic or conservative");
    }

    /** Why a boundary cannot have this motion; empty if it can. */
    template <int dim>
    std::string
    obstacle_to_motion(const Problem<dim> &problem, const unsigned int b, const Motion<dim> &motion)
    {
      const BoundaryCondition<dim> &condition = problem.conditions[b];
      const bool is_wall = condition.kind == Condition::wall;
      if (!problem.domain.is_level_set(b))
        return "the sides of the box cannot move; give it a Shape, such as a halfspace";
      if (!is_wall && (condition.kind != Condition::state || motion.is_free()))
        return "only a wall can be free, and only a wall or a state can move; change its Condition";
      if (is_wall && !MovingLaw<dim>{*problem.equation}.has_wall())
        return "a wall can move only in acoustics and in " + std::string(what_a_gas_is) +
               "; remove its motion";
      if (condition.absorbing_layer != 0)
        return "an Absorbing layer cannot move; remove it";
      if (motion.is_free() && (motion.displacement || motion.angle || motion.pivot))
        return "a body is either free or prescribed; remove its Body density or Mass, or its "
               "Displacement, "
               "Angle and Pivot";
      if (!motion.is_free() &&
          (motion.law || motion.own_load || motion.centre_of_mass || motion.inertia ||
           motion.free_axes != Motion<dim>().free_axes || motion.initial_velocity.norm() != 0 ||
           motion.initial_angular_velocity.norm() != 0))
        return "only a free body has an initial velocity, an inertia, a load or free axes; give it "
               "a Body "
               "density or a Mass";
      if (motion.density && motion.mass)
        return "give either its Body density or its Mass";
      if (const double size = motion.density.value_or(motion.mass.value_or(1));
          !(size > 0 && std::isfinite(size)))
        return "its Body density or Mass must be positive";
      if (const auto &inertia = motion.inertia;
          inertia &&
          (dim == 3 ? !((*inertia)[0][0] > 0 && determinant(*inertia) > 0 &&
                        (*inertia)[0][0] * (*inertia)[1][1] > (*inertia)[0][1] * (*inertia)[1][0]) :
                      !((*inertia)[2][2] > 0)))
        return "its Inertia must be positive about every axis";

      const Tensor<1, 3> &spin = motion.initial_angular_velocity;
      if ((dim == 1 || problem.grid.is_axisymmetric) && (motion.angle || spin.norm() != 0))
        return "nothing can turn in 1D or in axisymmetric flow; remove its Angle or angular "
               "velocity";
      if (problem.grid.is_axisymmetric && motion.initial_velocity[dim - 1] != 0)
        return "in axisymmetric flow it can move along x only; set its Initial velocity in y to 0";
      if (!(motion.axis.norm() > 0) ||
          (dim < 3 && resized<2>(motion.axis).norm() + resized<2>(spin).norm() != 0))
        return dim < 3 ? "in 2D it can turn about z only" : "its Axis must not be zero";
      return {};
    }
  } // namespace

  template <int dim>
  Scene<dim>::Scene(const Problem<dim> &problem, const Discretization &settings)
  {
    if (problem.conditions.size() != problem.domain.n_boundaries())
      throw InputError("give one condition for each boundary");
    check_settings_for_motion(problem, settings);
    const Domain<dim> given = within_box(problem.domain, problem.grid);
    Domain<dim> without_bodies = given;
    std::map<std::string, Motion<dim>> motions = problem.motions;
    for (unsigned int b = 0; b < given.n_boundaries(); ++b)
      if (const auto own = motions.extract(given.name(b)))
        {
          if (const std::string obstacle = obstacle_to_motion(problem, b, own.mapped());
              !obstacle.empty())
            throw InputError("boundary '" + given.name(b) + "': " + obstacle);
          bodies.emplace_back(given, b, own.mapped(), problem);
          without_bodies.set_level_set(b, nullptr);
        }
    if (!motions.empty())
      throw InputError("there is a motion for '" + motions.begin()->first +
                       "', but no boundary has that name");
    still = std::make_shared<const Domain<dim>>(std::move(without_bodies));
    place_bodies();
  }

  template <int dim>
  void
  Scene<dim>::place_bodies()
  {
    const auto domain = std::make_shared<Domain<dim>>(*still);
    for (const Body<dim> &body : bodies)
      domain->set_level_set(
        body.boundary, placed(body.shape, placement.poses[body.boundary] = body.pose(body.at_cut)));
    placement.domain = domain;
  }

  template <int dim>
  void
  Scene<dim>::save_carried(CarriedValues &carried) const
  {
    for (const Body<dim> &body : bodies)
      {
        carried["bodies"].push_back(body.boundary);
        carried["body_" + std::to_string(body.boundary)] = body.numbers();
      }
  }

  template <int dim>
  void
  Scene<dim>::load_carried(const CarriedValues &carried, const double cell_size)
  {
    const double time = carried.at("time").at(0);
    CarriedValues own;
    save_carried(own);
    if (has_bodies(carried) && carried.at("bodies") != own.at("bodies"))
      throw InputError("in the checkpoint other boundaries move. Resume with the case that wrote "
                       "it, or start a new run in another Output/Directory");
    for (Body<dim> &body : bodies)
      {
        body.follow_path(time, carried.at("last_time_step").at(0) + 1e-9 * (1 + time));
        const BodyState<dim> expected = body.at_cut = body.state;
        if (!has_bodies(carried))
          continue;
        body.set_numbers(carried.at("body_" + std::to_string(body.boundary)));
        if (!body.is_free() && (body.state.centre.distance(expected.centre) > 1e-6 * cell_size ||
                                (body.state.angle - expected.angle).norm() > 1e-9))
          throw InputError("the checkpoint has '" + body.name + "' at " +
                           to_text(body.state.centre) +
                           ", in another place or at another angle than its motion gives for t = " +
                           to_text(time) + ". Resume with a motion that goes on from there");
      }
    place_bodies();
  }

#define INSTANTIATE(dim) template class Scene<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
