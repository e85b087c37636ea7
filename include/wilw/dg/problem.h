#ifndef wilw_dg_problem_h
#define wilw_dg_problem_h

#include <wilw/boundary/conditions.h>
#include <wilw/equations/equation.h>
#include <wilw/equations/source.h>
#include <wilw/geometry/domain.h>
#include <wilw/geometry/motion.h>
#include <wilw/mesh/refinement.h>

#include <deal.II/base/memory_space.h>

namespace dealii
{
  template <int, typename, typename>
  class MatrixFree;

  namespace LinearAlgebra::distributed
  {
    template <typename, typename>
    class Vector;
  }
} // namespace dealii

namespace wilw
{
  /**
   * A term of your own on the right-hand side, written with FEEvaluation; see
   * doc/tutorial_own_term.md. It is given Solver::matrix_free(), and adds its integrals against the
   * test functions to `dst`, for the solution `src` at a time. All ranks call it together.
   */
  template <int dim>
  struct Term
  {
    using Loops = MatrixFree<dim, double, VectorizedArray<double>>;
    using VectorType = LinearAlgebra::distributed::Vector<double, MemorySpace::Host>;
    using Integrals =
      std::function<void(const Loops &, VectorType &dst, const VectorType &src, double time)>;
  };

  /** An earlier run whose last state starts a Problem; see doc/blast.md. */
  template <int dim>
  struct Start
  {
    /** Its output directory. */
    std::string directory;

    /** Where its origin and its x axis lie in the new problem. */
    Point<dim> origin = {};
    Tensor<1, dim> axis = face_normal<dim>(1);
  };

  /** What is to be solved. */
  template <int dim>
  struct Problem
  {
    std::shared_ptr<const Equation<dim>> equation;
    CartesianGrid<dim> grid;
    Domain<dim> domain;

    /** One for each boundary of the domain. */
    std::vector<BoundaryCondition<dim>> conditions;

    /** The primitive variables at time 0. */
    std::shared_ptr<Function<dim>> initial_state;

    /** May be empty. */
    Source<dim> source;

    /** If it asks for anything, the `grid` is the coarsest level. */
    Refinement<dim> refinement = {};

    /** Of the boundaries that move, by their names. */
    std::map<std::string, Motion<dim>> motions = {};

    /** May be empty. */
    typename Term<dim>::Integrals term = {};

    /** Gravity, for Euler. It acts on the gas and on free bodies. */
    Tensor<1, dim> acceleration = {};

    /** If it is set, the `initial_state` only fills what that run does not cover. */
    std::optional<Start<dim>> start = {};

    /** Adds an unfitted boundary: the zeros of a level set that is negative inside. */
    void
    add_boundary(const std::string &name,
                 std::shared_ptr<const Function<dim>> level_set,
                 const FluidSide fluid_side,
                 BoundaryCondition<dim> condition)
    {
      domain.add_level_set(name, std::move(level_set), fluid_side);
      conditions.push_back(std::move(condition));
    }

    /** Adds a boundary made of sides of the box: 0 is x-, 1 is x+, 2 is y-, ... */
    void
    add_sides(const std::string &name,
              const std::vector<unsigned int> &sides,
              BoundaryCondition<dim> condition)
    {
      domain.add_sides(name, sides);
      conditions.push_back(std::move(condition));
    }
  };

  /** See doc/method/shocks.md. */
  enum class ShockCapturing
  {
    none,
    /** A damping term in the equation. */
    ofdg,
    /** A filter after each stage, on all cells. It damps smooth flow too. */
    oedg,
    /** Damps only the cells at which the state jumps. */
    local
  };

  /** The Runge-Kutta scheme. */
  enum class TimeIntegrator
  {
    /** The cheapest that keeps the order; while shock capturing acts, one that is
       strong-stability preserving. */
    automatic,
    ssprk3,
    /** Ketcheson's, with ten stages. */
    ssprk4,
    /** Kennedy, Carpenter and Lewis', with nine stages. */
    rk5,
    /** Takes the stiffness of OFDG out of the step. */
    exponential_rk3
  };

  /** How the time step depends on the cell size. */
  enum class StepFormula
  {
    /** Proportional to the cell size. */
    automatic,
    /** Proportional to its power (k + 1) / 3, with the CFL number 1 / (2k + 1).
     */
    paper
  };

  /** How it is to be solved. doc/case_files.md explains the choices. */
  struct Discretization
  {
    unsigned int degree = 2;
    Space space = Space::tensor_product;
    NumericalFlux flux = NumericalFlux::local_lax_friedrichs;

    ShockCapturing shock_capturing = ShockCapturing::local;
    double damping_factor = 1;

    /** By default, on with shock capturing. */
    std::optional<bool> positivity_limiter;

    BoundaryScheme boundary_scheme = BoundaryScheme::stabilized;
    std::optional<double> fit_weight;

    /** The unit of length in the paper's weights and step formula. */
    double reference_length = 1;

    TimeIntegrator integrator = TimeIntegrator::automatic;
    StepFormula step_formula = StepFormula::automatic;
    std::optional<double> cfl;

    /** For data or sources that change faster than the waves cross a cell. */
    double largest_step = std::numeric_limits<double>::infinity();

    /** False: work on one cell at a time. */
    bool simd = true;

    /** True: Solver::iterate() goes towards a steady state, in place of step(). All data are those
     * of time 0. */
    bool steady = false;

    FitChoice fit = {};
  };
} // namespace wilw

#endif
