#include <wilw/dg/runge_kutta.h>
#include <wilw/dg/stability.h>
#include <wilw/io/case.h>
#include <wilw/io/command_line.h>
#include <wilw/io/expression.h>

#include "model_cases.h"
#include "proof.h"

#include <boost/format.hpp>

#include <fstream>

namespace
{
  using namespace wilw;
  using namespace wilw::applications;
  using wilw::internal::Arguments;

  const char *const usage = R"(Usage: wilw-stability CASE.prm [--set ...] [--constant ...]
         The spectrum of a case's operator about its initial state.
       wilw-stability CASE.prm --horizon T
         The growth of noise on that state, which must be steady, over T h/c.
       wilw-stability --scheme NAME [--degree K] [--offset ETA] [--weight W] [--set ...]
         The spectrum of the two-cell inflow block for advection, with h = 0.1.
       wilw-stability --sweep advection|euler|outflow|rest|aligned|gap|sonic|closed|swirl|
                              channel|inlet|reservoir|refined
                      [--degree K] [--grids N] [--seed S] [--dimension 2|3] [--horizon T]
                      [--set ...] [--print]
         The growth of noise on N random grids; --print writes their case files instead.
       wilw-stability --prove [--degree K] [--weight W | --weight LOW,HIGH]
         The paper's Theorems 2.1 and 2.2 in exact arithmetic, for all offsets. By default:
         degrees 1 to 3, with the paper's weights h^2 in [0, 1] and with our 0.01.

  --eigenvalues FILE.csv  also write a spectrum, in units of c/h

Exit status: 0 stable, 1 unstable, 2 the input is refused.
)";

  double
  number(const Arguments &arguments, const std::string &option, const double fallback)
  {
    const auto text = arguments.value(option);
    return text ? evaluate_number(*text) : fallback;
  }

  unsigned int
  count(const Arguments &arguments,
        const std::string &option,
        const unsigned int fallback,
        const double largest = 1e9)
  {
    const double value = number(arguments, option, fallback);
    if (value < 1 || value > largest || value != std::floor(value))
      throw InputError(option + " takes a whole number from 1 to " + to_text(largest));
    return value;
  }

  template <int dim>
  bool
  report_spectrum(const CaseFile &file, const Arguments &arguments, std::ostream &out)
  {
    const Case<dim> simulation = read_case<dim>(file);
    // Shock capturing is not linear, and vanishes to first order on smooth flow.
    Discretization linear = simulation.discretization;
    linear.integrator = linear.integrator == TimeIntegrator::exponential_rk3 ?
                          TimeIntegrator::ssprk3 :
                          choose_integrator(linear);
    linear.shock_capturing = ShockCapturing::none;
    Solver<dim> solver(simulation.problem, linear, MPI_COMM_WORLD);
    const Spectrum spectrum = compute_spectrum(solver);
    out << boost::format("Largest real part: %.6g c/h\nSpectral radius of a step: %.6f\n") %
             spectrum.abscissa % spectrum.radius;
    if (const auto path = arguments.value("--eigenvalues"))
      {
        std::ofstream table(*path);
        table << "real,imaginary\n";
        for (const std::complex<double> &eigenvalue : spectrum.eigenvalues)
          table << boost::format("%.12g,%.12g\n") % eigenvalue.real() % eigenvalue.imag();
        if (!table.flush())
          throw InputError("cannot write '" + *path + "'; choose another file");
      }
    // Finite differences blur a neutral mode by about this much.
    return spectrum.abscissa < 1e-6 && spectrum.radius < 1 + 1e-6;
  }

  bool
  sweep(const Arguments &arguments, std::ostream &out)
  {
    const double horizon = count(arguments, "--horizon", 300);
    const unsigned int first = count(arguments, "--seed", 1),
                       n_grids = count(arguments, "--grids", 100);
    unsigned int n_growing = 0;
    double largest = -std::numeric_limits<double>::infinity();
    for (unsigned int seed = first; seed < first + n_grids; ++seed)
      {
        const CaseFile file = arguments.with_overrides(random_case(
          *arguments.value("--sweep"), count(arguments, "--degree", 2, max_conservative_degree),
          seed, count(arguments, "--dimension", 2, 3)));
        if (arguments.has("--print"))
          {
            out << "# " << file.file_name << '\n' << file.text();
            continue;
          }
        const double rate = growth_rate(file, horizon, MPI_COMM_WORLD);
        const bool grows = !(rate < growth_noise);
        out << boost::format("seed %4d: %+.5f c/h%s") % seed % rate % (grows ? "  grows" : "")
            << std::endl;
        n_growing += grows;
        largest = std::max(largest, rate);
      }
    if (!arguments.has("--print"))
      out << boost::format("%d of %d grids grow; the largest rate is %+.5f c/h.\n") % n_growing %
               n_grids % largest;
    return n_growing == 0;
  }

  /** A weight is rounded to nine decimals. */
  Polynomial
  exact_weight(const std::string &text)
  {
    const double value = evaluate_number(text);
    if (!(value >= 0 && value <= 1e9))
      throw InputError("a weight must be between 0 and 1e9");
    return {std::lround(1e9 * value), 1000000000};
  }

  bool
  prove(const Arguments &arguments, std::ostream &out)
  {
    bool holds = true;
    for (unsigned int degree = count(arguments, "--degree", 1, 3);
         degree <= count(arguments, "--degree", 3, 3); ++degree)
      for (const std::string &range :
           split_list(arguments.value("--weight").value_or("0,1; 0.01"), ';'))
        for (const bool fully_discrete : {false, true})
          {
            const std::vector<std::string> ends = split_list(range, ',');
            if (ends.empty() || ends.size() > 2)
              throw InputError("--weight takes one number, or two with a comma between");
            const Polynomial low = exact_weight(ends.front()), high = exact_weight(ends.back());
            const auto failure = find_instability(degree, low, high, fully_discrete);
            out << boost::format("Degree %d, weights in [%g, %g], %s: ") % degree %
                     low.to_double() % high.to_double() %
                     (fully_discrete ? "fully discrete" : "semi-discrete");
            if (failure)
              out << boost::format("fails at offset %g, weight %g") % (*failure)[0] % (*failure)[1]
                  << std::endl;
            else
              out << "proved" << std::endl;
            holds &= !failure;
          }
    return holds;
  }

  bool
  is_stable(const Arguments &arguments, std::ostream &out)
  {
    if (arguments.has("--prove"))
      return prove(arguments, out);
    if (arguments.has("--sweep"))
      return sweep(arguments, out);
    if (const auto scheme = arguments.value("--scheme"))
      {
        CaseFile file = inflow_case(*scheme, count(arguments, "--degree", 2, max_degree),
                                    number(arguments, "--offset", 0.5));
        return report_spectrum<1>(
          arguments.with_overrides(
            file.set("Discretization/Fit weight=" + arguments.value("--weight").value_or(""))),
          arguments, out);
      }
    const CaseFile file = arguments.read_case_file();
    if (!arguments.has("--horizon"))
      return in_dimension(dimension_of(file),
                          [&](auto dim) { return report_spectrum<dim()>(file, arguments, out); });
    const double horizon = count(arguments, "--horizon", 1),
                 rate = growth_rate(file, horizon, MPI_COMM_WORLD);
    out << boost::format("Growth rate: %+.6f c/h\n") % rate;
    return rate < growth_noise;
  }

  int
  stability_main(const std::vector<std::string> &words, std::ostream &out)
  {
    const Arguments arguments(words, {"--help", "--print", "--prove"},
                              {"--constant", "--degree", "--dimension", "--eigenvalues", "--grids",
                               "--horizon", "--offset", "--scheme", "--seed", "--set", "--sweep",
                               "--weight"});
    if (!arguments.has("--help"))
      return is_stable(arguments, out) ? 0 : 1;
    out << usage;
    return 0;
  }
} // namespace

int
main(int argc, char **argv)
{
  return wilw::internal::run_main(argc, argv, stability_main);
}
