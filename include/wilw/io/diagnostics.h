#ifndef wilw_io_diagnostics_h
#define wilw_io_diagnostics_h

#include <wilw/dg/solver.h>

namespace wilw
{
  // All of these are collective, and give every rank the result.

  /** For each primitive variable. */
  struct Errors
  {
    State l1, l2, linf;
  };

  /** Over the active cells, not divided by their volume. @p n_points defaults to degree + 2 per
   * direction. */
  template <int dim>
  Errors compute_errors(const Solver<dim> &solver,
                        Function<dim> &exact_solution,
                        std::optional<unsigned int> n_points = {});

  /** The least and the greatest primitive variables at the Gauss points. */
  template <int dim>
  std::pair<State, State> compute_extrema(const Solver<dim> &solver);

  /** The integrals of the conserved variables over the fluid, up to the true boundary. */
  template <int dim>
  State compute_totals(const Solver<dim> &solver);

  /** The volume of the fluid. */
  template <int dim>
  double compute_volume(const Solver<dim> &solver);

  /** A quadrature point of a wall. */
  template <int dim>
  struct WallPoint
  {
    unsigned int boundary;
    Point<dim> point;

    /** The weight times the normal that points from the fluid into the wall. */
    Tensor<1, dim> area;

    /** What the wall feels. */
    double pressure;

    /**
     * The pressure times the area, and the friction; a law with its own reflection may add other
     * stresses. On a conservative or fitted wall it is the numerical flux, and balances the fluid's
     * momentum exactly.
     */
    Tensor<1, dim> force;

    /** With viscosity: its part of the force, and the heat that goes into the wall through the
     * area. The built-in gas also has its temperature there. */
    Tensor<1, dim> friction = {};
    double heat = 0, temperature = 0;
  };

  /** This rank's points on the true surface of the walls, fitted ones included. */
  template <int dim>
  std::vector<WallPoint<dim>> sample_walls(const Solver<dim> &solver);

  /** By the number of the boundary: of the pressure less the ambient one, with moments about the @p
   * centre. */
  template <int dim>
  std::map<unsigned int, Load<dim>> compute_loads(const Solver<dim> &solver,
                                                  double ambient_pressure = 0,
                                                  const Point<dim> &centre = {});

  /** Of the conserved variables out of the fluid, by the number of the boundary. Periodic sides and
   * the axis have none. */
  template <int dim>
  std::map<unsigned int, State> compute_fluxes(const Solver<dim> &solver);

  // Three of those for the locally owned entries of a host's vector. Only coefficients need the
  // time.

  template <int dim>
  State compute_totals(const BoundaryFaceOperator<dim> &boundary,
                       const ArrayView<const double> &solution);

  template <int dim>
  std::vector<WallPoint<dim>> sample_walls(const BoundaryFaceOperator<dim> &boundary,
                                           const ArrayView<const double> &solution,
                                           double time = 0);

  template <int dim>
  std::map<unsigned int, Load<dim>> compute_loads(const BoundaryFaceOperator<dim> &boundary,
                                                  const ArrayView<const double> &solution,
                                                  double time = 0);
} // namespace wilw

#endif
