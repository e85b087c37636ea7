#include "law_check.h"

#include <wilw/base/collective.h>

#include <deal.II/base/mpi.h>

#include <boost/math/tools/minima.hpp>

#include "boundary/conditions/all_conditions.h"
#include "equations/viscous_gas.h"

namespace wilw::internal
{
  namespace
  {
    /** On each rank: the states that are tried, and those in which all directions are. */
    constexpr unsigned int n_states = 100, n_scanned_states = 4;

    /** In half a turn. */
    constexpr int n_directions = 36;

    /** Two waves have merged where a projector grows to so many times its usual size. */
    constexpr double merging_growth = 1e4;

    /** A vector is no eigenvector if it misses by this share of the fastest speed. */
    constexpr double eigenvector_tolerance = 1e-3;

    template <int dim>
    void
    check_formulas(const Equation<dim> &equation, const State &state, const Point<dim> &point)
    {
      const unsigned int n = equation.n_components;
      const std::string where = " in the initial state at " + to_text(point);
      const State input = state + equation.coefficients_at(point, 0);
      if (const std::string defect = equation.defect(input); !defect.empty())
        throw InputError(defect + where + "; correct the equation or that state");

      if (const ViscousGas<dim> *const gas = as_viscous_gas(equation);
          gas && !(gas->temperature(state) > 0))
        throw InputError("the law's temperature() is " + to_text(gas->temperature(state)) + where +
                         "; it must be positive");

      const State sizes = equation.magnitudes(entrywise_abs(state)),
                  round_trip = equation.to_conserved(equation.to_primitive(state));
      for (unsigned int c = 0; c < n; ++c)
        if (!(std::abs(round_trip[c] - state[c]) <= 1e-6 * sizes[c] + 1e-12 * sizes.norm()))
          throw InputError("the law's to_conserved() does not undo its to_primitive()" + where +
                           "; give both or neither");

      for (int d = 0; d < dim; ++d)
        {
          const Waves waves = equation.waves(input, face_normal<dim>(2 * d + 1));
          const double fastest = std::max(-waves.speeds[0], waves.speeds[n - 1]),
                       bound = equation.wave_speeds(input)[d];
          if (!std::isfinite(fastest))
            throw InputError(
              "the law is not hyperbolic" + where +
              ": its flux Jacobian has no real eigenvalues; check the signs in flux()");
          if (!std::is_sorted(&waves.speeds[0], &waves.speeds[0] + n))
            throw InputError("the law's waves() must list the waves by ascending speed");
          if (bound < (1 - 1e-6) * fastest)
            throw InputError("the law's wave_speed() along " + std::string(1, "xyz"[d]) + " is " +
                             to_text(bound) + where + ", but a wave has the speed " +
                             to_text(fastest) + "; return at least that");
        }
    }

    /** Walls and an axis take a law at its word that it has a plain pressure. */
    template <int dim>
    void
    check_pressure(const Equation<dim> &equation, const State &state, const Point<dim> &point)
    {
      const State primitive = equation.to_primitive(state),
                  at_rest = equation.to_conserved(primitive -
                                                  from_vector_part(vector_part<dim>(primitive))) +
                            equation.coefficients_at(point, 0);
      std::array<double, dim * max_components> fluxes;
      equation.fluxes(1, &at_rest[0], fluxes.data());
      for (unsigned int i = 0, n = equation.n_components; i < dim * n; ++i)
        if (std::abs(fluxes[i] - (i % n == 1 + i / n ? fluxes[1] : 0)) > 1e-8 * std::abs(fluxes[1]))
          throw InputError("at rest the law has a flux of " + equation.variables.conserved[i % n] +
                           " that is no pressure, in the initial state at " + to_text(point) +
                           ". So it needs a reflect() for its walls, and cannot have an axis");
    }

    /** The largest entry of the projectors on the waves, in @p units; enormous unless the waves are
     * eigenvectors. */
    template <int dim>
    double
    projector_size(const Equation<dim> &equation,
                   const State &state,
                   const State &units,
                   const Tensor<1, dim> &normal)
    {
      const unsigned int n = equation.n_components;
      const Waves waves = equation.waves(state, normal);
      const Tensor<1, dim> bounds = equation.wave_speeds(state);
      double largest = 0;
      for (unsigned int j = 0; j < n; ++j)
        {
          const double size = divided(waves.right[j], units).norm(),
                       miss = divided(equation.flux_derivative(state, normal, waves.right[j]) -
                                        waves.speeds[j] * waves.right[j],
                                      units)
                                .norm();
          if (!(miss <= eigenvector_tolerance * bounds.norm() * size))
            return 1e100;
          largest = std::max(largest, size * schur_product(waves.left[j], units).norm());
        }
      return largest;
    }

    /**
     * A direction in which the flux Jacobian lacks an eigenvector, if there is one in the planes of
     * two axes. Most often it is a single one, at which two speeds cross and their waves merge.
     */
    template <int dim>
    std::optional<Tensor<1, dim>>
    defective_direction(const Equation<dim> &equation, const State &state)
    {
      State units = equation.magnitudes(entrywise_abs(state));
      const double floor = units.norm() > 0 ? 1e-6 * units.norm() : 1;
      for (unsigned int c = 0; c < max_components; ++c)
        units[c] = std::max(units[c], floor);
      for (int plane = 0; plane < (dim < 3 ? 1 : 3); ++plane)
        {
          const auto direction = [&](const double step) {
            Tensor<1, dim> normal;
            normal[(plane + 1) % dim] = std::sin(step * numbers::PI / n_directions);
            normal[plane] = dim == 1 ? 1 : std::cos(step * numbers::PI / n_directions);
            return normal;
          };
          const auto inverse_size = [&](const double step) {
            return 1 / projector_size(equation, state, units, direction(step));
          };
          std::array<double, n_directions> samples;
          for (int i = 0; i < n_directions; ++i)
            if (samples[i] = inverse_size(i); samples[i] < 1e-99)
              return direction(i);
          // Next to an axis the projectors of a repeated speed jump, so the largest sample is no
          // measure.
          std::array<double, n_directions> sorted = samples;
          std::nth_element(sorted.begin(), sorted.begin() + n_directions / 2, sorted.end());
          for (int i = 0; i < n_directions; ++i)
            if (samples[i] < 0.99 * std::max(samples[(i + 1) % n_directions],
                                             samples[(i + n_directions - 1) % n_directions]) &&
                samples[i] <= std::min(samples[(i + 1) % n_directions],
                                       samples[(i + n_directions - 1) % n_directions]))
              if (const auto [step, least] =
                    boost::math::tools::brent_find_minima(inverse_size, i - 1., i + 1., 26);
                  least * merging_growth < sorted[n_directions / 2])
                return direction(step);
        }
      return {};
    }
  } // namespace

  template <int dim>
  std::vector<std::string>
  check_law(const BoundaryFaceOperator<dim> &boundary,
            const Tensor<1, dim> &local,
            const std::function<State(const Point<dim> &)> &state_at)
  {
    const ActiveMesh<dim> &mesh = boundary.mesh();
    const Equation<dim> &equation = boundary.equation();
    std::string defect;
    bool needs_pressure = mesh.grid.is_radial();
    for (unsigned int b = 0; b < mesh.domain.n_boundaries(); ++b)
      needs_pressure |= is_wall(boundary.condition(b).kind);
    collectively(mesh.communicator, [&] {
      const std::vector<unsigned int> &cells = mesh.owned_cells();
      const std::size_t stride = 1 + cells.size() / n_states;
      for (std::size_t i = 0; i < cells.size(); i += stride)
        {
          const Point<dim> point = mesh.point(cells[i], local);
          const State state = state_at(point);
          check_formulas(equation, state, point);
          if (needs_pressure && has_plain_pressure(equation))
            check_pressure(equation, state, point);
          if (equation.n_components == 1 || equation.has_own_waves() || !defect.empty() ||
              i / stride % (n_states / n_scanned_states) != 0)
            continue;
          if (const auto direction =
                defective_direction(equation, state + equation.coefficients_at(point, 0)))
            defect = "the law has a defective eigenbasis: along " + to_text(*direction) +
                     ", in the initial state at " + to_text(point) +
                     ", its flux Jacobian lacks an eigenvector. ";
        }
    });
    const std::string cure = "Use a strongly hyperbolic form, such as MHD with divergence cleaning";
    for (const std::string &found : Utilities::MPI::all_gather(mesh.communicator, defect))
      if (!found.empty())
        {
          for (unsigned int b = 0; b < mesh.domain.n_boundaries(); ++b)
            if (mesh.domain.is_level_set(b) && boundary.condition(b).treatment == Treatment::wilw &&
                !is_wall(boundary.condition(b).kind))
              throw InputError(found + "WILW needs them all at '" + mesh.domain.name(b) + "'. " +
                               cure);
          return {found + "Errors can grow, most of all at open boundaries. " + cure};
        }
    return {};
  }

#define INSTANTIATE(dim) template decltype(check_law<(dim)>) check_law<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
