#ifndef wilw_boundary_conditions_h
#define wilw_boundary_conditions_h

#include <wilw/base/polynomials.h>

#include <deal.II/base/function.h>

#include <functional>
#include <memory>
#include <optional>

namespace wilw
{
  /** What a boundary prescribes. */
  enum class Condition
  {
    /** The waves that enter carry the given state. */
    state,
    /** The waves that enter keep what they had at the start. */
    outflow,
    /** A wall. A viscous gas sticks to it, and any other fluid slips. */
    wall,
    /** The velocity is given, and for a gas the density; for shallow water, the discharge. A
     * supersonic inlet gives the whole state. */
    inlet,
    /** The pressure, or the depth, is given. */
    pressure,
    /** BoundaryCondition::exterior gives the state outside. */
    custom,
    /** An ideal gas flows in from rest: the state's density and pressure are the total ones. Its
     * velocity gives only the direction, and zero means along the normal. */
    reservoir,
    /** A plane of symmetry: a slip wall that has no loads. */
    symmetry
  };

  /** Whether the condition needs a BoundaryCondition::state from the user. */
  constexpr bool
  needs_state(const Condition condition)
  {
    return condition == Condition::state || condition == Condition::inlet ||
           condition == Condition::pressure || condition == Condition::reservoir;
  }

  /** How an unfitted boundary is imposed; doc/treatments.md compares the two.
   */
  enum class Treatment
  {
    /** WILW, except where it is known to fail. */
    automatic,
    /** Exterior states on the staircase. */
    wilw,
    /** A boundary cell's polynomial extends over the cut cells next to it. */
    conservative
  };

  /** The condition on one boundary. */
  template <int dim>
  struct BoundaryCondition
  {
    /** From the primitive variables inside to those outside; the normal points outwards. */
    using Exterior = std::function<State(const State &interior,
                                         const Point<dim> &point,
                                         const Tensor<1, dim> &unit_normal,
                                         double time)>;

    BoundaryCondition(const Condition kind = Condition::outflow,
                      std::shared_ptr<Function<dim>> state = nullptr,
                      const Treatment treatment = Treatment::automatic)
      : kind(kind)
      , state(std::move(state))
      , treatment(treatment)
    {
    }

    /**
     * A condition of the user's own. The local Lax-Friedrichs flux between the two states
     * is applied on the true boundary. @p exterior must not throw or communicate; it
     * is called for several times within each step.
     */
    static BoundaryCondition
    custom(Exterior exterior)
    {
      BoundaryCondition condition(Condition::custom);
      condition.exterior = std::move(exterior);
      return condition;
    }

    /** The same condition, with its `state` or `exterior` in the conserved variables. */
    BoundaryCondition
    in_conserved_variables() const
    {
      BoundaryCondition condition = *this;
      condition.is_conserved = true;
      return condition;
    }

    /** The same with the primitive ones. */
    BoundaryCondition
    in_primitive_variables() const
    {
      BoundaryCondition condition = *this;
      condition.is_conserved = false;
      return condition;
    }

    Condition kind;

    /**
     * See `is_conserved` for its variables. Only values are asked for: on the boundary, a
     * hair's breadth along its tangent, and up to one cell-crossing time
     * ahead. The operator calls set_time() on it.
     */
    std::shared_ptr<Function<dim>> state;

    /** It has no meaning on a side of the box. */
    Treatment treatment;

    /** For Condition::custom. */
    Exterior exterior;

    /** Whether those two are in the conserved variables. Unless this says, they are for an
     * Embedding, and primitive everywhere else. */
    std::optional<bool> is_conserved;

    /** For Condition::state in a Solver: the width of a layer inside the boundary, in which waves
     * die out and the flow is drawn to the state. */
    double absorbing_layer = 0;

    /** For a wall to which the fluid sticks; null means adiabatic, and at rest. Only the part of
     * the velocity along the wall counts, and it is added to any motion. */
    std::shared_ptr<Function<dim>> temperature = nullptr, wall_velocity = nullptr;
  };

  /** See doc/method/wilw.md. All but the first two exist in 1D only. */
  enum class BoundaryScheme
  {
    stabilized,
    paper,
    ilw,
    silw1,
    silw2,
    ilw_plus,
    silw1_plus,
    silw2_plus
  };

  /** Another fit for open WILW boundaries in 2D; see doc/tutorial_fit.md. What is not set keeps its
   * measured value, and so do the radius, falloff and ridge at corners. */
  struct FitChoice
  {
    /** The total degree of the polynomial. */
    std::optional<unsigned int> degree;

    /** Cells count up to this many cells away; at the distance d with the weight exp(-d^2 /
     * falloff). */
    std::optional<double> radius, falloff;

    /** The weight that pulls the coefficients of the top degree to 0. */
    std::optional<double> ridge;

    bool
    is_set() const
    {
      return degree || radius || falloff || ridge;
    }
  };

  /** The choices of a BoundaryFaceOperator. */
  struct BoundarySettings
  {
    BoundaryScheme scheme = BoundaryScheme::stabilized;

    /** The modes of a cell that the fits read. */
    Space space = Space::tensor_product;

    /** Whether to fall back to first order where a shock is at the boundary. */
    bool shock_guard = true;

    /** Replaces the weight of the derivative means in the two-cell inflow fit.
     */
    std::optional<double> fit_weight;

    /** The paper's weights are powers of the cell size over this length. */
    double reference_length = 1;

    /** Gauss points per direction on a face; 0 means degree + 1. */
    unsigned int n_face_points = 0;

    /// @cond INTERNAL
    /** Whether the guard also acts where a scalar's fit misses the inflow data. Without it, a step
     * that enters in 1D at degree 2 leaves a smooth ripple of 12%. The Solver sets it. */
    bool guards_inflow = false;

    /** While this points to true, the exterior states are those without the guard. */
    std::shared_ptr<const bool> guard_rests = nullptr;
    /// @endcond

    FitChoice fit = {};
  };
} // namespace wilw

#endif
