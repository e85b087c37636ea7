#ifndef wilw_source_motion_body_h
#define wilw_source_motion_body_h

#include <wilw/dg/problem.h>

#include "boundary/conditions/moving_points.h"
#include "geometry/shapes/pose.h"
#include "operator/stage_combination.h"
#include "path.h"

namespace wilw::internal
{
  /** Where a body would be after some @p time at its present velocity. */
  template <int dim>
  BodyState<dim>
  coasted(BodyState<dim> state, const double time)
  {
    state.centre += time * state.velocity;
    state.angle = combined_turn<dim>(state.angle, time * state.angular_velocity);
    return state;
  }

  /** One rigid body. A free one takes the gas's own Runge-Kutta stages. It is the same on all
   * ranks. */
  template <int dim>
  class Body
  {
  public:
    /** At time 0. The @p domain has its shape as it was given. Throws an InputError for one that
     * cannot move so. */
    Body(const Domain<dim> &domain,
         unsigned int boundary,
         Motion<dim> motion,
         const Problem<dim> &problem);

    bool
    is_free() const
    {
      return motion.is_free();
    }

    /** From the shape as it was given. */
    Pose<dim> pose(const BodyState<dim> &at) const;

    WallMotion<dim> since_cut() const;

    /** Puts a prescribed body where it is at this time; its velocity is that of a step to come. */
    void follow_path(double time, double time_step);

    /** Where the step will take it: by its path, or at its present velocity. */
    BodyState<dim> expected(double time_step, double share) const;

    /** The rate at which a gas slows it, given the integrals of its impedance over the wall, plain
     * and times the square of the normal's lever. */
    double slowing_rate(double plain, double levered) const;

    void begin_step(double time, double time_step);

    /** Ends a stage in which the flow exerted this @p load, and goes to the @p next. */
    void advance(const StageCombination &combination,
                 const Load<dim> &load,
                 double stage_time,
                 const Stage &next);

    /** Returns the work that was done on a free body, less its gain in kinetic energy; of its part
     * in the box. */
    double end_step();

    void take_back_step();

    /** For a checkpoint. */
    std::vector<double> numbers() const;
    void set_numbers(const std::vector<double> &stored);

    unsigned int boundary;
    std::string name;
    std::shared_ptr<const Function<dim>> shape;
    BodyState<dim> state, at_cut, at_step_start, at_first;

    /** In cells: how far it has gone on towards a wall that it all but touches. */
    double approach = 0;

    /** In cells: the farthest that it has been from where it was at first. */
    double excursion = 0;

    /** Empty unless its mass may not be what the user meant. */
    std::string warning;

  private:
    /** A free body's shift, velocity and turn in this step, its angular momentum, and the work. */
    using Unknowns = std::array<Tensor<1, 3>, 5>;
    enum
    {
      shift,
      velocity,
      turn,
      momentum,
      work
    };

    Path::Place place_at(double time) const;
    BodyState<dim> on_path(const Path::Place &place, const Path::Place &rate) const;

    /** Sets the mass, its centre and the inertia. Returns the planes of symmetry that halve it. */
    std::vector<unsigned int> weigh(const Domain<dim> &domain, const Problem<dim> &problem);

    /** Holds the axes along or about which the symmetry lets nothing move. */
    void hold_axes(const std::vector<unsigned int> &mirrors);

    /** All that acts on a free body, as far as no guide bears it. */
    Load<dim> whole_load(Load<dim> of_flow, double time) const;

    /** For a body that has turned by this @p angle. The inverse is zero about the held axes. */
    Tensor<2, 3> inertia_at(const Tensor<1, 3> &angle) const;
    Tensor<2, 3> inverse_inertia_at(const Tensor<1, 3> &angle) const;

    double kinetic_energy(const BodyState<dim> &at) const;

    Motion<dim> motion;
    bool is_axisymmetric;
    Point<dim> first_centre;
    double mass = 0;

    Tensor<2, 3> inertia;
    Tensor<1, dim> gravity;

    /** The whole body is so many mirror images of what the box holds. */
    double n_images = 1;

    Path path;
    Unknowns now, spare, start;
  };
} // namespace wilw::internal

#endif
