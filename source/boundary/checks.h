#ifndef wilw_source_boundary_checks_h
#define wilw_source_boundary_checks_h

#include <wilw/boundary/conditions.h>
#include <wilw/equations/equation.h>
#include <wilw/mesh/active_mesh.h>

#include "boundary/conditions/all_conditions.h"
#include "boundary/ilw/scheme_constants.h"

#include <set>

namespace wilw::internal
{
  /** Why WILW cannot serve an unfitted boundary; empty if it can. */
  template <int dim>
  std::string
  obstacle_to_wilw(const Equation<dim> &equation,
                   const bool has_source,
                   const Condition kind,
                   const BoundarySettings &settings,
                   const unsigned int degree)
  {
    const bool is_stabilized = settings.scheme == BoundaryScheme::stabilized;
    if (equation.diffusion)
      return "viscosity and diffusion have";
    if (equation.products || passengers_of(equation) != nullptr)
      return "a bed, tracers and a law's product() have";
    if (kind == Condition::custom)
      return "a custom condition has";
    if (kind == Condition::reservoir)
      return "a reservoir has";
    // The widest stable fit gives degree 5 the error of degree 4.
    if (degree > max_degree)
      return "degree " + std::to_string(degree) + " has, at its full accuracy,";
    if (is_wall(kind) && equation.has_own_reflection())
      return "a wall with a law's own reflection has";
    // The higher normal derivatives would need those of the source.
    if ((has_source || equation.n_coefficients > 0) && (!is_stabilized || (dim == 1 && degree > 3)))
      return "with a source or a varying flux, this degree and scheme have";
    if (dim == 3 && settings.space == Space::total_degree)
      return "the space P has";
    if (dim > 1 && is_stabilized && (kind == Condition::inlet || kind == Condition::pressure))
      return "inlet and pressure have";
    if (dim > 1 && degree > 3 && (!is_stabilized || is_wall(kind)))
      return "degree " + std::to_string(degree) +
             (is_stabilized ? " at a wall has" : " with the paper's scheme has");
    return {};
  }

  /** The waves of this equation that an open WILW boundary lets grow slowly; empty if none. */
  template <int dim>
  std::string
  waves_that_linger(const Equation<dim> &equation)
  {
    if (dim > 1 && equation.n_coefficients > 0)
      return "waves that a varying flux carries along the boundary";
    // A system that has waves about the zero state is taken to be linear.
    if (dim > 1 && equation.n_components > 1 && equation.is_admissible(State()))
      {
        const State speeds = equation.waves(State(), face_normal<dim>(1)).speeds;
        for (unsigned int j = 0; j < equation.n_components; ++j)
          if (std::abs(speeds[j]) < 1e-9 * speeds.norm())
            return "the modes of this equation that stand still";
      }
    return {};
  }

  inline void
  check_fit(const int dim, const BoundarySettings &settings)
  {
    const FitChoice &fit = settings.fit;
    if (fit.is_set() && (dim != 2 || settings.scheme != BoundaryScheme::stabilized))
      throw InputError("another fit can be chosen only in 2D, for the stabilized scheme; remove "
                       "its degree, radius, falloff and ridge");
    if (fit.degree.value_or(1) < 1 || fit.degree > max_fit_degree ||
        !(fit.radius.value_or(2) >= 2 && fit.radius.value_or(2) <= max_stencil_radius &&
          fit.falloff.value_or(1) > 0 && fit.ridge.value_or(0) >= 0))
      throw InputError("a fit has a degree from 1 to " + std::to_string(max_fit_degree) +
                       ", a radius from 2 to " + std::to_string(max_stencil_radius) +
                       ", a positive falloff and a ridge of 0 or more; correct that");
  }

  /** Throws an InputError for conditions that are incomplete or have no stable form. Returns the
   * @p settings with their number of face points. */
  template <int dim>
  BoundarySettings
  checked_settings(const Domain<dim> &domain,
                   const Equation<dim> &equation,
                   const bool has_source,
                   const std::vector<BoundaryCondition<dim>> &conditions,
                   BoundarySettings settings,
                   const unsigned int degree)
  {
    if (conditions.size() != domain.n_boundaries())
      throw InputError("there are " + std::to_string(conditions.size()) + " conditions for " +
                       std::to_string(domain.n_boundaries()) + " boundaries; give one for each");
    const bool is_stabilized = settings.scheme == BoundaryScheme::stabilized;
    if (dim > 1 && !is_stabilized && settings.scheme != BoundaryScheme::paper)
      throw InputError("the ILW and SILW boundary schemes exist in 1D only; "
                       "set Boundary scheme to stabilized or paper");
    if (dim == 3 && !is_stabilized)
      throw InputError(
        "the paper's scheme exists in 1D and 2D only; set Boundary scheme to stabilized");
    if (!(settings.fit_weight.value_or(1) > 0 && settings.reference_length > 0))
      throw InputError("the fit weight and the reference length must be positive");
    check_fit(dim, settings);

    for (unsigned int b = 0; b < conditions.size(); ++b)
      {
        const Condition kind = conditions[b].kind;
        const std::string which = "boundary '" + domain.name(b) + "'";
        if (reads_state(conditions[b]) &&
            (!conditions[b].state || conditions[b].state->n_components != equation.n_components))
          throw InputError(which + " needs a state with " + std::to_string(equation.n_components) +
                           " components");
        if (const std::string refusal =
              with_condition(kind, [&](auto own) { return own.refusal(equation); });
            !refusal.empty())
          throw InputError(which + ": " + refusal);
        if ((kind == Condition::custom) != static_cast<bool>(conditions[b].exterior))
          throw InputError(which + ": Condition::custom and an exterior function go together; use "
                                   "BoundaryCondition::custom()");
        if (const auto &[temperature, velocity] =
              std::tie(conditions[b].temperature, conditions[b].wall_velocity);
            temperature || velocity)
          {
            if (kind != Condition::wall || !equation.diffusion || !equation.diffusion->sticks())
              throw InputError(which + ": only a wall in a viscous gas has a Temperature or a Wall "
                                       "velocity. Remove them, or set Equation/Viscosity and "
                                       "Condition = wall; a scalar is held by Condition = state");
            if ((temperature && temperature->n_components != 1) ||
                (velocity && velocity->n_components != dim))
              throw InputError(which + " needs one component in its Temperature, and " +
                               std::to_string(dim) + " in its Wall velocity");
          }
        if (conditions[b].absorbing_layer != 0)
          throw InputError(
            which +
            ": only wilw's own Solver has absorbing layers; in a host, apply one as a source");
        if (domain.is_level_set(b) && conditions[b].treatment == Treatment::wilw)
          if (const std::string obstacle =
                obstacle_to_wilw(equation, has_source, kind, settings, degree);
              !obstacle.empty())
            throw InputError(which + ": " + obstacle + " no stable WILW form in " +
                             std::to_string(dim) +
                             "D. Set its Treatment to automatic or conservative");
      }

    if (settings.n_face_points == 0)
      settings.n_face_points = degree + 1;
    if (settings.n_face_points <= degree)
      throw InputError("faces need at least degree + 1 Gauss points per direction");
    return settings;
  }

  /** What is known to go wrong with this choice of resolved treatments;
   * doc/treatments.md and doc/method/wilw.md have the evidence. */
  template <int dim>
  std::vector<std::string>
  known_weaknesses(const ActiveMesh<dim> &mesh,
                   const Equation<dim> &equation,
                   const std::vector<BoundaryCondition<dim>> &conditions,
                   const BoundarySettings &settings,
                   const unsigned int degree)
  {
    std::set<Condition> unfitted;
    bool is_closed = true;
    for (unsigned int b = 0; b < conditions.size(); ++b)
      {
        if (mesh.domain.is_level_set(b) && conditions[b].treatment == Treatment::wilw)
          unfitted.insert(conditions[b].kind);
        is_closed &= is_wall(conditions[b].kind);
      }
    std::vector<std::string> warnings;
    if (settings.fit.is_set())
      warnings.emplace_back(
        std::all_of(unfitted.begin(), unfitted.end(), is_wall) ?
          "the chosen fit has no effect: no open boundary here is treated by WILW" :
          "the chosen fit is not the one that was measured to be stable; try it with "
          "wilw-stability");
    if (unfitted.empty())
      return warnings;

    const bool is_stabilized = settings.scheme == BoundaryScheme::stabilized;
    const std::string cure = "; Boundary scheme = stabilized is not";
    if (dim > 1 && is_closed)
      warnings.emplace_back("WILW walls do not conserve mass, and in a closed domain disturbances "
                            "grow over long runs; Treatment = conservative cures both");
    if (const std::string waves = waves_that_linger(equation); !waves.empty())
      warnings.push_back("under WILW, " + waves +
                         " can grow over long runs; Treatment = conservative cures that");
    if (dim > 1 && !is_stabilized)
      warnings.push_back(std::string("the paper's scheme is unstable in 2D on ") +
                         (degree >= 3 ? "nearly all" : "some") + " grids at this degree" + cure);
    if (dim == 1 && !is_stabilized && equation.n_components > 1)
      warnings.push_back("the paper's schemes are unstable for systems where "
                         "the boundary reflects waves" +
                         cure);
    if (dim == 1 && (is_stabilized || settings.scheme == BoundaryScheme::paper) &&
        (degree == 2 || degree == 3))
      {
        const double h = mesh.levels.finest().cell_size[0] / settings.reference_length,
                     limit = degree == 2 ? 2.59 : 151;
        if (const double weight = settings.fit_weight.value_or(is_stabilized ? 0 : h * h);
            weight > limit)
          warnings.push_back("the inflow fit is unstable at some offsets with the weight " +
                             to_text(weight) + "; set Fit weight below " + to_text(limit));
      }
    if (settings.scheme == BoundaryScheme::silw2 && degree == 1)
      warnings.emplace_back("SILW2 of degree 1 uses no boundary data; choose "
                            "another scheme or degree");
    return warnings;
  }
} // namespace wilw::internal

#endif
