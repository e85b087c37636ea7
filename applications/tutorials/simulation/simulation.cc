// A whole simulation: gas that circles between two walls. See doc/tutorial_simulation.md.

#include <wilw/wilw.h>

#include <iostream>

int
main(int argc, char **argv)
try
  {
    using namespace wilw;
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const bool prints = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;

    // Density, velocity and pressure of gas at one temperature that turns rigidly.
    // Any dealii::Function would do as well.
    const auto rotation = make_expression<2>("exp((x^2 + y^2)/2); -y; x; exp((x^2 + y^2)/2)");

    // The grid only has to cover the fluid.
    Case<2> ring;
    ring.problem.equation = make_euler<2>(1.4);
    ring.problem.grid = CartesianGrid<2>({-1.1, -1.1}, {1.1, 1.1}, {{40, 40}});
    ring.problem.initial_state = rotation;

    // The fluid is on the stated side of every boundary.
    ring.problem.add_boundary("casing", make_sphere<2>({0, 0}, 1), FluidSide::inside,
                              {Condition::wall});
    ring.problem.add_boundary("shaft", make_sphere<2>({0, 0}, 0.4), FluidSide::outside,
                              {Condition::wall});

    ring.discretization.degree = 3;

    ring.settings.end_time = 1;
    ring.settings.exact_solution = rotation;
    ring.settings.directory = "output";

    // All ranks run the hook together. Here it watches the mass up to the true walls.
    const double mass = 2 * numbers::PI * (std::exp(0.5) - std::exp(0.08));
    double mass_error = 0;
    ring.settings.after_step = [&](Solver<2> &solver) {
      mass_error = std::max(mass_error, std::abs(compute_totals(solver)[0] / mass - 1));
    };

    const Summary summary = run(ring, MPI_COMM_WORLD, &std::cout);

    const double error = summary.errors.at("pressure").l2;
    if (prints)
      std::cout << "pressure error " << error << ", mass error " << mass_error << '\n';
    return error < 1e-6 && mass_error < 1e-9 ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 2;
  }
