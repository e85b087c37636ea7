// Runs a 2D Euler case with the built-in law, and with the same gas as a user would write it.
// Prints the seconds that each spends in its steps. Usage: wilw-own-law CASE.prm N DEGREE

#include <wilw/equations/make_equation.h>
#include <wilw/wilw.h>

#include <iostream>

namespace
{
  using namespace wilw;

  struct Gas : Law<4>
  {
    Variables
    variables() const
    {
      Variables names = make_euler<2>()->variables;
      names.positivity_bounds_speed = false;
      return names;
    }

    template <typename Number>
    std::array<Number, 2>
    positive_quantities(const std::array<Number, 4> &u) const
    {
      return {{u[0], to_primitive(u)[3]}};
    }

    template <typename Number>
    std::array<Number, 4>
    to_primitive(const std::array<Number, 4> &u) const
    {
      const Number x = u[1] / u[0], y = u[2] / u[0], p = 0.4 * (u[3] - 0.5 * (x * u[1] + y * u[2]));
      return {{u[0], x, y, p}};
    }

    State
    to_conserved(const State &w) const
    {
      return State(
        {w[0], w[0] * w[1], w[0] * w[2], w[3] / 0.4 + 0.5 * w[0] * (w[1] * w[1] + w[2] * w[2])});
    }

    template <typename Number>
    std::array<Number, 4>
    flux(const std::array<Number, 4> &u, const int d) const
    {
      const std::array<Number, 4> w = to_primitive(u);
      std::array<Number, 4> f = {
        {u[1 + d], w[1 + d] * u[1], w[1 + d] * u[2], w[1 + d] * (u[3] + w[3])}};
      f[1 + d] += w[3];
      return f;
    }

    template <typename Number>
    Number
    wave_speed(const std::array<Number, 4> &u, const Tensor<1, 2, Number> &normal) const
    {
      const std::array<Number, 4> w = to_primitive(u);
      return std::abs(w[1] * normal[0] + w[2] * normal[1]) + std::sqrt(1.4 * w[3] / w[0]);
    }
  };

  void
  compare(const CaseFile &file)
  {
    const Case<2> given = read_case<2>(file);
    Problem<2> own = given.problem;
    own.equation = make_equation<2>(Gas());
    std::array<Solver<2>, 2> solvers = {{{given.problem, given.discretization, MPI_COMM_WORLD},
                                         {own, given.discretization, MPI_COMM_WORLD}}};
    // In turn, so that both feel the machine's changes of speed alike.
    while (solvers[0].statistics().stages * solvers[0].n_dofs() < 100000000)
      for (Solver<2> &solver : solvers)
        solver.step(std::numeric_limits<double>::max());
    for (const Solver<2> &solver : solvers)
      std::cout << solver.statistics().seconds.cells + solver.statistics().seconds.boundary << '\n';
  }
} // namespace

int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    if (argc != 4)
      throw InputError("usage: wilw-own-law CASE.prm N DEGREE");
    CaseFile file(argv[1]);
    file.set_constant(std::string("n=") + argv[2]);
    file.set(std::string("Discretization/Degree=") + argv[3]);
    compare(file);
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
