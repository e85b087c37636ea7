#ifndef wilw_source_boundary_conditions_moving_points_h
#define wilw_source_boundary_conditions_moving_points_h

#include <wilw/boundary/conditions.h>
#include <wilw/equations/equation.h>
#include <wilw/geometry/motion.h>

#include "base/components.h"
#include "equations/acoustics.h"
#include "equations/euler.h"
#include "equations/fluid.h"

namespace wilw::internal
{
  // "A stage" in doc/method/motion.md. The unions stay as they were cut. Each point x of a body's
  // surface is carried to where the body is now, x', and the condition is imposed there on the same
  // polynomial. That gives the flux F that the union uses at x, and the flux G that passes through
  // the true boundary. What they differ by lies between the two surfaces, and goes into a ledger.

  /** How a body has moved since the grid was cut, and how it moves now. */
  template <int dim>
  struct WallMotion
  {
    Point<dim> centre_at_cut;
    Tensor<1, dim> shift, velocity;

    /** The rotation less the identity, and the cross product with the angular velocity. */
    Tensor<2, dim> turning, spin;
  };

  /** Points of a body's surface, one in each lane. */
  template <int dim>
  struct CarriedPoints
  {
    using Vector = Tensor<1, dim, Simd>;

    /** The @p normal has length 1, or 0 in a lane that is not used. */
    CarriedPoints(const WallMotion<dim> &motion, const Vector &at_cut, const Vector &normal)
      : normal(normal)
      , true_normal(normal)
      , speed(0.)
    {
      for (int d = 0; d < dim; ++d)
        {
          Simd turned = 0.;
          for (int e = 0; e < dim; ++e)
            {
              turned += motion.turning[d][e] * (at_cut[e] - motion.centre_at_cut[e]);
              true_normal[d] += motion.turning[d][e] * normal[e];
            }
          shift[d] = motion.shift[d] + turned;
          position[d] = at_cut[d] + shift[d];
          arm[d] = at_cut[d] - motion.centre_at_cut[d] + turned;
        }
      for (int d = 0; d < dim; ++d)
        {
          velocity[d] = motion.velocity[d];
          for (int e = 0; e < dim; ++e)
            velocity[d] += motion.spin[d][e] * arm[e];
          speed += velocity[d] * true_normal[d];
        }
    }

    /** At the cut: n. Then x' - x, x', x' less the centre, and n'. */
    Vector normal, shift, position, arm, true_normal;

    /** The boundary's, and its part along n'. */
    Vector velocity;
    Simd speed;
  };

  /** Per area. */
  struct MovingFluxes
  {
    LaneState at_cut = {}, through_boundary = {};

    /** What a wall feels. */
    Simd pressure = 0.;
  };

  /** The polynomial's values at x and at x'. */
  struct CarriedStates
  {
    LaneState at_cut = {}, at_boundary = {};
  };

  /** A law, with what a wall that moves must know of it. */
  template <int dim>
  struct MovingLaw
  {
    /** Whether it has such a wall. */
    bool
    has_wall() const
    {
      return is_gas || medium != nullptr;
    }

    /** Density times the speed of sound; it needs that wall. */
    double
    impedance(const State &state) const
    {
      return is_gas ? state[0] * sound_speed(equation, state) :
                      medium->density * medium->sound_speed;
    }

    const Equation<dim> &equation;
    const bool is_gas = is_any_gas(equation);
    const unsigned int energy = equation.variables.energy_component().value_or(0);
    const Acoustics<dim> *const medium = as_acoustics(equation);
  };

  /** What the solver tells the unions of its bodies. */
  template <int dim>
  struct MovingWalls
  {
    /** By the number of the boundary; for the stage in hand, and between steps for the present. */
    std::map<unsigned int, WallMotion<dim>> motions;

    /** The sum of this rank's ledgers, which the unions' totals lack. */
    State ledger;
  };
} // namespace wilw::internal

#endif
