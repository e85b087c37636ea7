#ifndef wilw_boundary_conditions_h
#define wilw_boundary_conditions_h

#include <wilw/base/polynomials.h>

#include <deal.II/base/function.h>

#include <memory>
#include <optional>

namespace wilw
{
  enum class Condition
  {
    /** The waves that enter carry the given state. */
    state,
    /** Nothing is prescribed. */
    outflow,
    /** A slip wall. */
    wall,
    /** Density and velocity are given. */
    inlet,
    /** The pressure is given. */
    pressure
  };

  constexpr bool
  needs_state(const Condition condition)
  {
    return condition != Condition::outflow && condition != Condition::wall;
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

  template <int dim>
  struct BoundaryCondition
  {
    Condition kind = Condition::outflow;

    /**
     * The primitive variables. Only values are asked for: on the boundary, a
     * hair's breadth along its tangent, and up to one cell-crossing time
     * ahead. The operator calls set_time() on it.
     */
    std::shared_ptr<Function<dim>> state = nullptr;

    /** It has no meaning on a side of the box. */
    Treatment treatment = Treatment::automatic;
  };

  /** See doc/method.md. All but the first two exist in 1D only. */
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
  };

  /**
   * What a Runge-Kutta stage approximates: the sum of taylor[j] * dt^j times
   * the j-th time derivative of the solution at the start of the step. Boundary
   * data must make the same error, or the order drops.
   */
  struct Stage
  {
    std::vector<double> taylor = {1.};

    /** The exact solution at @p fraction of the step. */
    static Stage
    exact(const double fraction)
    {
      Stage stage;
      for (int j = 1; j < 8; ++j)
        stage.taylor.push_back(stage.taylor.back() * fraction / j);
      return stage;
    }
  };
} // namespace wilw

#endif
