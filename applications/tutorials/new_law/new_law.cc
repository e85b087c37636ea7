// A new conservation law: Maxwell's equations in a round metal cavity.
// See doc/tutorial_new_law.md.

#include <wilw/equations/make_equation.h>
#include <wilw/wilw.h>

#include <iostream>

using namespace wilw;

// The unknowns are E_z, H_x and H_y.
struct Maxwell : Law<3>
{
  // Number stands for double, SIMD vectors and the types that differentiate this formula.
  template <typename Number>
  std::array<Number, 3>
  flux(const std::array<Number, 3> &u, const int direction) const
  {
    const Number zero = 0.;
    if (direction == 0)
      return {{-u[2] / permittivity, zero, -u[0]}};
    return {{u[1] / permittivity, u[0], zero}};
  }

  // No wave along the normal may be faster than this.
  template <typename Number>
  Number
  wave_speed(const std::array<Number, 3> &, const Tensor<1, 2, Number> &) const
  {
    return 1 / std::sqrt(permittivity);
  }

  // Only walls need this. A conductor reverses the tangential E and the normal H.
  State
  reflect(const State &u, const Tensor<1, 2> &normal) const
  {
    const double across = u[1] * normal[0] + u[2] * normal[1];
    return State({-u[0], u[1] - 2 * across * normal[0], u[2] - 2 * across * normal[1]});
  }

  // Only for the output: the names of the primitive and of the conserved variables.
  Variables
  variables() const
  {
    return {{"E_z", "H_x", "H_y"}, {"E_z", "H_x", "H_y"}, {}, false};
  }

  double permittivity = 4;
};

// The lowest mode of the unit disc.
struct CavityMode : Function<2>
{
  explicit CavityMode(const Maxwell &law)
    : Function<2>(3)
    , speed(1 / std::sqrt(law.permittivity))
  {
  }

  double
  value(const Point<2> &x, const unsigned int component) const override
  {
    const double k = 2.404825557695773, r = x.norm() + 1e-300, phase = k * speed * get_time();
    if (component == 0)
      return std::cyl_bessel_j(0, k * r) * std::cos(phase);
    return (component == 1 ? x[1] : -x[0]) / r * std::cyl_bessel_j(1, k * r) * std::sin(phase) /
           speed;
  }

  const double speed;
};

int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const Maxwell law;
    const auto mode = std::make_shared<CavityMode>(law);

    Case<2> cavity;
    cavity.problem.equation = make_equation<2>(law);
    cavity.problem.initial_state = cavity.settings.exact_solution = mode;
    cavity.problem.add_boundary("metal", make_sphere<2>({0, 0}, 1), FluidSide::inside,
                                {Condition::wall});
    cavity.discretization.degree = 3;
    cavity.settings.end_time = 2;
    cavity.settings.directory = "output";

    std::vector<double> errors;
    for (const int n : {10, 20, 40})
      {
        cavity.problem.grid = CartesianGrid<2>({-1.1, -1.1}, {1.1, 1.1}, {{n, n}});
        errors.push_back(run(cavity, MPI_COMM_WORLD).errors.at("E_z").l2);
        if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
          std::cout << n << " cells across: error " << errors.back() << '\n';
      }
    const double order = std::log2(errors[0] / errors[2]) / 2;
    return order > cavity.discretization.degree + 0.7 ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 2;
  }
