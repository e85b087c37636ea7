#include <wilw/dg/runge_kutta.h>
#include <wilw/dg/stability.h>

#include <deal.II/base/mpi.h>
#include <deal.II/lac/lapack_full_matrix.h>

#include <boost/math/statistics/linear_regression.hpp>

#include <random>

namespace wilw
{
  // Linear stability, as in the paper's section 2.4 but by measurement: the eigenvalues of the
  // Jacobian of du/dt = L(u), or on larger grids the rate at which a small disturbance grows.

  namespace
  {
    /** A copy of the solution, with the size of each entry's kind and the time that a wave needs
     * for a cell. */
    template <int dim>
    struct BaseState
    {
      explicit BaseState(const Solver<dim> &solver)
        : values(solver.solution().begin(), solver.solution().end())
      {
        const unsigned int n_components = solver.equation().n_components,
                           n_nodes = std::pow(solver.discretization().degree + 1, dim);
        State largest;
        double frequency = 0;
        for (const unsigned int cell : solver.mesh().owned_cells())
          {
            State state;
            for (unsigned int c = 0; c < n_components; ++c)
              state[c] = solver.cell_values(cell)[c * n_nodes];
            largest = entrywise_max(largest, entrywise_abs(state));
            state += solver.equation().coefficients_at(solver.mesh().point(cell), solver.time());
            const Tensor<1, dim> speeds = divided(solver.equation().wave_speeds(state),
                                                  solver.mesh().levels.finest().cell_size);

            const Waves waves = solver.equation().waves(state, face_normal<dim>(1));
            frequency = std::max(frequency, n_components == 1 ?
                                              speeds.norm() :
                                              (waves.speeds[n_components - 1] - waves.speeds[0]) /
                                                (2 * solver.mesh().levels.finest().cell_size[0]));
          }
        MPI_Allreduce(MPI_IN_PLACE, &largest[0], max_components, MPI_DOUBLE, MPI_MAX,
                      solver.mesh().communicator);
        cell_time = 1 / Utilities::MPI::max(frequency, solver.mesh().communicator);
        if (!std::isfinite(cell_time))
          throw InputError(
            "no wave moves in this state, so there is nothing to analyse; give it a velocity");
        largest = solver.equation().magnitudes(largest);
        for (std::size_t i = 0; i < values.size(); ++i)
          sizes.push_back(
            largest[i / n_nodes % n_components] > 0 ? largest[i / n_nodes % n_components] : 1);
      }

      std::vector<double> values, sizes;
      double cell_time;
    };
  } // namespace

  template <int dim>
  Spectrum
  compute_spectrum(Solver<dim> &solver)
  {
    const std::size_t n = solver.n_dofs();
    if (n > 5000 || Utilities::MPI::n_mpi_processes(solver.mesh().communicator) > 1)
      throw InputError("the spectrum needs one rank and at most 5000 unknowns, and this case has " +
                       std::to_string(n) + "; use fewer cells, or measure the growth instead");
    const BaseState<dim> base(solver);
    const double time_step = solver.stable_time_step();
    std::vector<double> state = base.values;
    LAPACKFullMatrix<double> jacobian(n);
    for (std::size_t j = 0; j < n; ++j)
      {
        constexpr double step = 1e-6;
        for (const double sign : {-1., 1.})
          {
            state[j] = base.values[j] + sign * step * base.sizes[j];
            solver.set_solution(make_array_view(std::as_const(state)), solver.time());
            const std::vector<double> derivative = solver.time_derivative();
            for (std::size_t i = 0; i < n; ++i)
              jacobian(i, j) += sign * derivative[i] * base.cell_time / (2 * step * base.sizes[i]);
          }
        state[j] = base.values[j];
      }
    solver.set_solution(make_array_view(base.values), solver.time());

    jacobian.compute_eigenvalues();
    const std::vector<double> taylor =
      RungeKutta(solver.discretization().integrator).stages.back().taylor;
    Spectrum spectrum{{}, -std::numeric_limits<double>::infinity(), 0};
    for (std::size_t i = 0; i < n; ++i)
      {
        const std::complex<double> eigenvalue =
          spectrum.eigenvalues.emplace_back(jacobian.eigenvalue(i));
        std::complex<double> amplification = 0;
        for (auto coefficient = taylor.rbegin(); coefficient != taylor.rend(); ++coefficient)
          amplification = amplification * eigenvalue * (time_step / base.cell_time) + *coefficient;
        spectrum.abscissa = std::max(spectrum.abscissa, eigenvalue.real());
        spectrum.radius = std::max(spectrum.radius, std::abs(amplification));
      }
    return spectrum;
  }

  template <int dim>
  double
  measure_growth(Solver<dim> &solver, const double horizon)
  {
    constexpr double amplitude = 1e-8;
    const int n_legs = std::max(20., horizon / 4);
    const BaseState<dim> base(solver);
    std::vector<double> noise(base.values.size()), state(noise.size()), times, logarithms;
    std::mt19937 random(1);
    for (double &entry : noise)
      entry = std::ldexp(random(), -32) - 0.5;

    const auto survives_a_leg = [&](const std::vector<double> &start) {
      solver.set_solution(make_array_view(start), solver.time());
      try
        {
          solver.advance_to(solver.time() + base.cell_time * horizon / n_legs);
          return true;
        }
      catch (const ComputationError &)
        {
          return false;
        }
    };
    // A state is steady only up to the error of the cut cells' quadrature, which in 3D exceeds the
    // noise.
    if (!survives_a_leg(base.values))
      return std::numeric_limits<double>::infinity();
    const internal::CarriedValues quiet = solver.carried_values();
    const std::vector<double> drifted(solver.solution().begin(), solver.solution().end());

    // The noise is scaled back after each leg, to stay linear and above round-off.
    double logarithm = 0;
    for (int leg = 0; leg <= n_legs; ++leg)
      {
        const double norm = std::sqrt(
          Utilities::MPI::sum(std::inner_product(noise.begin(), noise.end(), noise.begin(), 1e-300),
                              solver.mesh().communicator) /
          solver.n_dofs());
        logarithm += std::log(norm / amplitude);
        if (2 * leg >= n_legs)
          {
            times.push_back(horizon * leg / n_legs);
            logarithms.push_back(logarithm);
          }
        if (leg == n_legs)
          break;
        for (std::size_t i = 0; i < noise.size(); ++i)
          state[i] = base.values[i] + amplitude / norm * noise[i] * base.sizes[i];
        // What the inlets have heard is a part of the noise.
        internal::CarriedValues carried = solver.carried_values();
        for (auto &[name, numbers] : carried)
          for (std::size_t i = 0; i < numbers.size() && name.find("inlet_sound") != name.npos; ++i)
            numbers[i] = quiet.at(name)[i] + amplitude / norm * (numbers[i] - quiet.at(name)[i]);
        solver.restore(make_array_view(state), solver.union_means(), carried);
        if (!survives_a_leg(state))
          return std::numeric_limits<double>::infinity();
        for (std::size_t i = 0; i < noise.size(); ++i)
          noise[i] = (solver.solution()[i] - drifted[i]) / base.sizes[i];
      }
    return boost::math::statistics::simple_ordinary_least_squares(times, logarithms).second;
  }

#define INSTANTIATE(dim)                                                                           \
  template Spectrum compute_spectrum(Solver<(dim)> &);                                             \
  template double measure_growth(Solver<(dim)> &, double);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
