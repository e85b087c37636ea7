#include "set_in_code.h"

#include <wilw/io/expression.h>

#include <boost/algorithm/string/join.hpp>
#include <boost/format.hpp>

namespace wilw::internal
{
  namespace
  {
    const std::string code_entry = "Set in code", own_equation = "the equation";

    std::set<std::string>
    listed_in(const CaseFile &file)
    {
      const std::vector<std::string> items = split_list(file.get(code_entry), ',');
      return {items.begin(), items.end()};
    }

    void
    set_list(CaseFile &file, const std::set<std::string> &items)
    {
      if (items.empty())
        file.drop(code_entry);
      else
        file.set(code_entry + "=" + boost::join(items, ", "));
    }

    std::string
    lack_of(const std::string &item)
    {
      return code_entry + ": this file is from a program that gave " + item +
             " in C++, and without that it would solve another problem. Run that program, or "
             "remove the entry";
    }

    // These list what is compared. Formulas and shapes count as the same only if they are one
    // object. A std::function can tell no more than its type.

    template <int dim>
    auto
    traits_of(const CartesianGrid<dim> &grid)
    {
      return std::tie(grid.lower, grid.cell_size, grid.cells, grid.periodic, grid.is_axisymmetric,
                      grid.is_spherical);
    }

    auto
    traits_of(const Discretization &d)
    {
      return std::tie(d.degree, d.space, d.flux, d.shock_capturing, d.damping_factor,
                      d.positivity_limiter, d.boundary_scheme, d.fit_weight, d.reference_length,
                      d.integrator, d.step_formula, d.cfl, d.largest_step, d.steady, d.fit.degree,
                      d.fit.radius, d.fit.falloff, d.fit.ridge);
    }

    template <int dim>
    auto
    traits_of(const BoundaryCondition<dim> &c)
    {
      return std::tie(c.kind, c.state, c.treatment, c.exterior.target_type(), c.is_conserved,
                      c.absorbing_layer, c.temperature, c.wall_velocity);
    }

    template <int dim>
    auto
    traits_of(const std::pair<const std::string, Motion<dim>> &named)
    {
      const Motion<dim> &m = named.second;
      return std::tie(named.first, m.displacement.target_type(), m.angle.target_type(), m.pivot,
                      m.axis, m.density, m.initial_velocity, m.initial_angular_velocity,
                      m.law.target_type(), m.mass, m.centre_of_mass, m.inertia,
                      m.own_load.target_type(), m.free_axes);
    }

    template <int dim>
    auto
    traits_of(const Refinement<dim> &r)
    {
      std::vector<std::tuple<const Function<dim> *, double, std::optional<unsigned int>>> regions;
      regions.reserve(r.regions.size());
      for (const auto &region : r.regions)
        regions.emplace_back(region.shape.get(), region.cell_size, region.boundary);
      return std::make_tuple(r.smallest_cell, r.cell_sizes, regions, r.flow_cell, r.tolerance);
    }

    template <int dim>
    auto
    traits_of(const Domain<dim> &domain)
    {
      std::vector<std::pair<const Function<dim> *, FluidSide>> boundaries;
      boundaries.reserve(domain.n_boundaries());
      for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
        boundaries.emplace_back(domain.level_set(b).get(), domain.fluid_side(b));
      return boundaries;
    }

    template <int dim>
    auto
    traits_of(const std::optional<Start<dim>> &given)
    {
      const Start<dim> start = given.value_or(Start<dim>());
      return std::make_tuple(start.directory, start.origin, start.axis);
    }

    /** The members of a Case that bear on the solution, and in which these two differ. */
    template <int dim>
    std::set<std::string>
    changed_members(const Case<dim> &before, const Case<dim> &now)
    {
      const auto are_same = [](const auto &a, const auto &b) {
        return traits_of(a) == traits_of(b);
      };
      const auto all_are_same = [&](const auto &a, const auto &b) {
        return std::equal(a.begin(), a.end(), b.begin(), b.end(), are_same);
      };
      const Problem<dim> &a = before.problem, &b = now.problem;
      std::set<std::string> changed;
      for (const auto &[name, is_same] : std::initializer_list<std::pair<const char *, bool>>{
             {"problem.equation", a.equation == b.equation},
             {"problem.grid", are_same(a.grid, b.grid)},
             {"problem.domain", are_same(a.domain, b.domain)},
             {"problem.conditions", all_are_same(a.conditions, b.conditions)},
             {"problem.initial_state", a.initial_state == b.initial_state},
             {"problem.start", are_same(a.start, b.start)},
             {"problem.acceleration", a.acceleration == b.acceleration},
             {"problem.source", a.source.target_type() == b.source.target_type()},
             {"problem.term", a.term.target_type() == b.term.target_type()},
             {"problem.refinement", are_same(a.refinement, b.refinement)},
             {"problem.motions", all_are_same(a.motions, b.motions)},
             {"discretization", are_same(before.discretization, now.discretization)}})
        if (!is_same)
          changed.insert(name);
      return changed;
    }
  } // namespace

  void
  note_own_equation(CaseFile &file, const bool has_own_equation)
  {
    std::set<std::string> items = listed_in(file);
    if (has_own_equation)
      items.insert(own_equation);
    else if (items.count(own_equation) > 0)
      throw InputError(file.file_name + ": " + lack_of(own_equation));
    set_list(file, items);
  }

  template <int dim>
  Case<dim>
  with_true_parameters(const Case<dim> &simulation)
  {
    Case<dim> result = simulation;
    RunSettings<dim> &settings = result.settings;
    // A hook may keep a state of its own.
    if (settings.after_step)
      settings.after_step = std::cref(simulation.settings.after_step);
    if (!simulation.as_read)
      return result;

    const RunSettings<dim> &read = simulation.as_read->settings;
    CaseFile file("parameters.prm", read.parameters);
    std::set<std::string> items = changed_members(*simulation.as_read, simulation);
    const bool is_changed = !items.empty();
    for (const std::string &item : listed_in(file))
      if (items.insert(item).second && item != own_equation)
        throw InputError(lack_of(item));

    // When to stop is a plain number, which the file can say.
    std::map<std::string, double> numbers;
    if (settings.end_time != read.end_time)
      numbers["End time"] = settings.end_time;
    if (settings.steady_tolerance != read.steady_tolerance)
      numbers["Steady tolerance"] = settings.steady_tolerance;
    if (settings.most_cycles != read.most_cycles)
      numbers["Most cycles"] = settings.most_cycles;
    if (settings.parameters != read.parameters || (!is_changed && numbers.empty()))
      return result;

    for (const auto &[entry, number] : numbers)
      file.set((boost::format("Time/%s=%.17g") % entry % number).str());
    set_list(file, items);
    settings.parameters = file.text(true);
    return result;
  }

#define INSTANTIATE(dim) template Case<dim> with_true_parameters(const Case<(dim)> &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
