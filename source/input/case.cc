#include <wilw/equations/built_in.h>
#include <wilw/io/case.h>
#include <wilw/io/shape_parser.h>

#include "base/text.h"
#include "equations/passengers.h"
#include "idle_entries.h"
#include "motion_entries.h"
#include "set_in_code.h"
#include "start_entries.h"
#include "unknowns.h"

#include <boost/algorithm/string.hpp>

#include <iomanip>
#include <regex>
#include <sstream>

namespace wilw
{
  namespace
  {
    using internal::at;

    bool
    names_the_time(const std::string &formulas)
    {
      // A file's name is no formula.
      std::vector<std::string> words;
      boost::split(words, internal::with_plain_quotes(formulas), boost::is_any_of("\""));
      std::string unquoted;
      for (std::size_t i = 0; i < words.size(); i += 2)
        unquoted += words[i] + ' ';
      boost::split(words, unquoted, !(boost::is_alnum() || boost::is_any_of("_")));
      return std::count(words.begin(), words.end(), "t") > 0;
    }

    template <int dim>
    class Reader : private internal::EntryReader
    {
    public:
      explicit Reader(const CaseFile &file)
        : EntryReader(file)
        , directory(std::filesystem::path(file.file_name).parent_path())
      {
      }

      Case<dim>
      read(const std::shared_ptr<const Equation<dim>> &equation)
      {
        CaseFile in_force = file;
        internal::note_own_equation(in_force, equation != nullptr);
        if (equation && internal::riverbed_of(*equation) != nullptr)
          refuse("Equation/Bed", "with a case file, give the bed here and not in the program");
        result.problem.equation = equation ? with_its_viscosity(equation) : read_equation();
        result.problem.equation = at(file, "Equation/Tracers", [&] {
          return with_tracers(result.problem.equation,
                              split_list(file.get("Equation/Tracers"), ','));
        });
        if (const std::string path = "Equation/Source"; has(path))
          result.problem.source = at(file, path, [&] {
            return make_source<dim>(file.get(path), result.problem.equation, constants);
          });
        if (has("Equation/Acceleration"))
          result.problem.acceleration = point<dim>("Equation/Acceleration");
        read_mesh();
        result.settings.exact_solution = state("Exact solution/State");
        read_initial_condition(in_force);
        for (const std::string &section : file.boundaries())
          at(file, section, [&] { read_boundary(section + "/"); });
        read_refinement(result.problem.refinement);
        read_discretization(result.discretization);
        read_settings(result.settings);
        read_reference(result.settings.reference);
        if (result.discretization.steady)
          refuse_time_in_formulas();
        record_parameters(in_force, equation != nullptr);
        result.as_read = std::make_shared<const Case<dim>>(result);
        return result;
      }

    private:
      std::shared_ptr<Function<dim>>
      state(const std::string &path) const
      {
        if (!has(path))
          return nullptr;
        std::vector<std::string> names = result.problem.equation->variables.primitive;
        const bool has_bed = internal::riverbed_of(*result.problem.equation) != nullptr;
        if (has_bed)
          names.pop_back();
        if (const std::size_t count = split_list(file.get(path), ';').size(); count != names.size())
          refuse(path, "it has " + std::to_string(count) + " components, but this equation needs " +
                         std::to_string(names.size()) + ": " + boost::join(names, "; "));
        std::string text = file.get(path);
        if (has_bed)
          text = std::regex_replace(boost::join(split_list(text, ';'), ";") + "; bed",
                                    std::regex(R"(\bbed\b)"), "(" + bed_formula() + ")");
        return at(file, path, [&] { return make_expression<dim>(text, constants); });
      }

      std::string
      bed_formula() const
      {
        return has("Equation/Bed") ? file.get("Equation/Bed") : "0";
      }

      std::shared_ptr<Function<dim>>
      state_or_exact(const std::string &path) const
      {
        if (!has(path) && !has("Exact solution/State"))
          refuse(path,
                 "it is not set, and there is no Exact solution to take instead; give one of them");
        return state(has(path) ? path : "Exact solution/State");
      }

      /** What is @p in_force no longer depends on the working directory, nor on the earlier case.
       */
      void
      read_initial_condition(CaseFile &in_force)
      {
        const std::string path = "Initial condition/State";
        Problem<dim> &problem = result.problem;
        if (has("Initial condition/From"))
          {
            if (internal::riverbed_of(*problem.equation) != nullptr)
              refuse("Initial condition/From", "water with a Bed or Manning cannot start from "
                                               "another run; give its State, or use --resume");
            problem.start = internal::read_start<dim>(*this);
            in_force.set("Initial condition/From=" + problem.start->directory);
            if (!has(path) && !has("Exact solution/State"))
              {
                in_force.set(path + "=" +
                             internal::ambient_state(*this, *problem.start, *problem.equation));
                problem.initial_state = make_expression<dim>(in_force.get(path));
                return;
              }
          }
        problem.initial_state = state_or_exact(path);
      }

      std::shared_ptr<const Equation<dim>>
      read_advection() const
      {
        const std::string path = "Equation/Velocity";
        const std::vector<std::string> parts = split_list(file.get(path), ',');
        const double diffusivity = not_negative("Equation/Diffusivity");
        if (parts.size() == dim)
          {
            const std::string formulas = boost::join(parts, ";");
            const auto field =
              at(file, path, [&] { return make_expression<dim>(formulas, constants); });
            if (uses_variable(formulas, "xyzt", constants))
              return at(file, path, [&] {
                return make_advection_field<dim>({field, !uses_variable(formulas, "t", constants)},
                                                 diffusivity);
              });
          }
        return make_advection<dim>(point<dim>(path), diffusivity);
      }

      std::shared_ptr<const Equation<dim>>
      with_its_viscosity(const std::shared_ptr<const Equation<dim>> &gas) const
      {
        const std::string path = "Equation/Viscosity";
        Transport transport;
        if (boost::icontains(file.get(path), "temperature") && constants.count("temperature") == 0)
          {
            const auto temperature = std::make_shared<double>(1);
            const auto formula = at(file, path, [&] {
              return internal::make_expression_in<dim>(file.get(path), constants,
                                                       {{"temperature", temperature.get()}});
            });
            Constants with_temperature = constants;
            with_temperature["temperature"] = 1;
            if (formula->n_components > 1 ||
                uses_variable(file.get(path), "xyzt", with_temperature))
              refuse(path, "it must be one formula, in the temperature and the Constants alone");
            transport.viscosity_at = [=](const double given) {
              *temperature = given;
              return formula->value({});
            };
          }
        else if (constants.count("T") == 0 &&
                 std::regex_search(file.get(path), std::regex(R"(\bT\b)")))
          refuse(path, "T is not known here; write 'temperature'");
        else if (has(path))
          transport.viscosity = not_negative(path);
        if (!transport.viscosity_at && transport.viscosity == 0)
          return gas;
        transport.prandtl_number = positive("Equation/Prandtl number");
        transport.gas_constant = positive("Equation/Gas constant");
        return at(file, path, [&] { return with_viscosity(gas, transport); });
      }

      /** Null if it is empty. */
      std::shared_ptr<Function<dim>>
      formulas(const std::string &path, const std::size_t count) const
      {
        if (!has(path))
          return nullptr;
        const std::vector<std::string> parts = split_list(file.get(path), ',');
        if (parts.size() != count || boost::contains(file.get(path), ";"))
          refuse(path, "it needs " + (count == 1 ?
                                        "one formula, with a point for decimals" :
                                        std::to_string(count) + " formulas, separated by commas"));
        return at(file, path,
                  [&] { return make_expression<dim>(boost::join(parts, ";"), constants); });
      }

      std::shared_ptr<const Equation<dim>>
      read_water() const
      {
        Riverbed<dim> riverbed{formulas("Equation/Bed", 1), formulas("Equation/Manning", 1)};
        for (const std::string path : {"Equation/Bed", "Equation/Manning"})
          if (names_the_time(file.get(path)))
            refuse(path, "it cannot depend on t; give it as a formula in the position alone");
        if (riverbed.manning && !riverbed.height)
          riverbed.height = make_expression<dim>(bed_formula());
        return make_shallow_water<dim>(positive("Equation/Gravity"), riverbed);
      }

      std::shared_ptr<const Equation<dim>>
      read_equation() const
      {
        switch (choice<int>("Equation/Name"))
          {
            case 0:
              return read_advection();
            case 1:
              return make_burgers<dim>(not_negative("Equation/Diffusivity"));
            case 2:
              return with_its_viscosity(
                at(file, "Equation/Gamma",
                   [gamma = number("Equation/Gamma")] { return make_euler<dim>(gamma); }));
            case 3:
              return make_acoustics<dim>(positive("Equation/Density"),
                                         positive("Equation/Sound speed"));
            default:
              return read_water();
          }
      }

      void
      read_mesh()
      {
        const Point<dim> lower = point<dim>("Mesh/Lower corner"),
                         upper = point<dim>("Mesh/Upper corner"), counts = point<dim>("Mesh/Cells");
        Index<dim> cells;
        for (int d = 0; d < dim; ++d)
          cells[d] = whole("Mesh/Cells", counts[d], 1000000000);
        result.problem.grid =
          at(file, "Mesh", [&] { return CartesianGrid<dim>(lower, upper, cells); });
        result.problem.grid.is_axisymmetric = choice<bool>("Axisymmetric");
        result.problem.grid.is_spherical = choice<bool>("Spherical");
      }

      std::vector<unsigned int>
      sides(const std::string &path) const
      {
        std::vector<unsigned int> result;
        for (const std::string &name : split_list(internal::with_plain_signs(file.get(path)), ','))
          {
            unsigned int side = 0;
            while (side < 2 * dim && !boost::iequals(side_name(side), name))
              ++side;
            if (side == 2 * dim)
              refuse(path, "'" + name + "' is not a side; in " + std::to_string(dim) +
                             "D they are x- to " + side_name(2 * dim - 1) +
                             ", separated by commas");
            result.push_back(side);
          }
        if (result.empty())
          refuse(path, "it names no side");
        return result;
      }

      std::shared_ptr<const Shape<dim>>
      shape(const std::string &path) const
      {
        return at(file, path,
                  [&] { return parse_shape<dim>(file.get(path), constants, directory); });
      }

      void
      read_periodic(const std::string &prefix, const std::string &name)
      {
        if (!has(prefix + "Sides"))
          refuse(prefix + "Condition", "only Sides of the box can be periodic");
        const std::vector<unsigned int> pairs = sides(prefix + "Sides");
        for (const unsigned int side : pairs)
          {
            if (std::count(pairs.begin(), pairs.end(), side ^ 1U) == 0)
              refuse(prefix + "Sides",
                     "periodic sides come in opposite pairs; add " + side_name(side ^ 1U));
            result.problem.grid.periodic[side / 2] = true;
          }
        // No face ever gets this condition; naming the sides keeps others from claiming them.
        result.problem.add_sides(name, pairs, {});
      }

      void
      read_boundary(const std::string &prefix)
      {
        const std::string name =
          has(prefix + "Name") ? file.get(prefix + "Name") : prefix.substr(0, prefix.size() - 1);
        if (has(prefix + "Sides") + has(prefix + "Shape") + has(prefix + "Level set") != 1)
          throw InputError("give exactly one of Sides, Shape and Level set");
        const auto fluid_side = choice<FluidSide>(prefix + "Fluid side");
        // The file has this choice where the enum has `custom`.
        const bool is_periodic = choice<Condition>(prefix + "Condition") == Condition::custom;
        BoundaryCondition<dim> condition{is_periodic ? Condition::outflow :
                                                       choice<Condition>(prefix + "Condition"),
                                         nullptr, choice<Treatment>(prefix + "Treatment")};
        if (needs_state(condition.kind))
          condition.state = state_or_exact(prefix + "State");
        else if (has(prefix + "State"))
          refuse(prefix + "State", "the condition '" + file.get(prefix + "Condition") +
                                     "' takes no state; remove it, or set Condition = state");

        condition.temperature = formulas(prefix + "Temperature", 1);
        condition.wall_velocity = formulas(prefix + "Wall velocity", dim);
        if (has(prefix + "Absorbing layer"))
          condition.absorbing_layer = not_negative(prefix + "Absorbing layer");
        if (condition.absorbing_layer > 0 && condition.kind != Condition::state)
          refuse(prefix + "Absorbing layer",
                 "it draws the flow to a State; remove it, or set Condition = state");

        if (has(prefix + "Cell size"))
          result.problem.refinement.cell_sizes[name] = positive(prefix + "Cell size");

        if (const auto motion = internal::MotionEntries<dim>(*this, prefix).read())
          result.problem.motions[name] = *motion;
        for (const std::string &path : {prefix + "Shape", prefix + "Level set"})
          if (names_the_time(file.get(path)))
            refuse(path,
                   "it cannot depend on t. Give it as it is at t = 0, and move it by Displacement, "
                   "Angle and Pivot");

        if (is_periodic)
          read_periodic(prefix, name);
        else if (has(prefix + "Sides"))
          result.problem.add_sides(name, sides(prefix + "Sides"), condition);
        else if (has(prefix + "Shape"))
          result.problem.add_boundary(name, shape(prefix + "Shape"), fluid_side, condition);
        else
          result.problem.add_boundary(
            name,
            at(file, prefix + "Level set",
               [&] { return make_level_set<dim>(file.get(prefix + "Level set"), constants); }),
            FluidSide::inside, condition);
      }

      void
      read_refinement(Refinement<dim> &refinement) const
      {
        if (has("Refinement/Smallest cell"))
          refinement.smallest_cell = positive("Refinement/Smallest cell");
        if (has("Refinement/Flow cell"))
          refinement.flow_cell = positive("Refinement/Flow cell");
        refinement.tolerance = positive("Refinement/Tolerance");
        for (const std::string &section : file.regions())
          {
            if (!has(section + "/Shape") || !has(section + "/Cell size"))
              refuse(section, "give both its Shape and its Cell size");
            refinement.regions.push_back(
              {shape(section + "/Shape"), positive(section + "/Cell size")});
          }
      }

      void
      refuse_time_in_formulas() const
      {
        std::vector<std::string> paths = {"Equation/Velocity", "Equation/Source",
                                          "Exact solution/State"};
        for (const std::string &section : file.boundaries())
          for (const char *const entry : {"/State", "/Temperature", "/Wall velocity"})
            paths.push_back(section + entry);
        for (const std::string &path : paths)
          if (names_the_time(file.get(path)))
            refuse(path, "it depends on t, which a steady run does not have; remove that, or set "
                         "Time/Steady = false");
      }

      void
      read_discretization(Discretization &settings) const
      {
        const std::string in = "Discretization/";
        settings.degree =
          whole(in + "Degree", number(in + "Degree"), highest_conservative_degree(dim));
        settings.space = choice<Space>(in + "Space");
        settings.flux = choice<NumericalFlux>(in + "Flux");
        settings.shock_capturing = choice<ShockCapturing>(in + "Shock capturing");
        settings.damping_factor = positive(in + "Damping factor");
        if (const int limiter = choice<int>(in + "Positivity limiter"); limiter < 2)
          settings.positivity_limiter = limiter == 1;
        settings.boundary_scheme = choice<BoundaryScheme>(in + "Boundary scheme");
        if (has(in + "Fit weight"))
          settings.fit_weight = positive(in + "Fit weight");
        if (has(in + "Fit degree"))
          settings.fit.degree = whole(in + "Fit degree", number(in + "Fit degree"), 1000);
        for (const auto &[name, value] : {std::pair("Fit radius", &settings.fit.radius),
                                          {"Fit falloff", &settings.fit.falloff},
                                          {"Fit ridge", &settings.fit.ridge}})
          if (has(in + name))
            *value = not_negative(in + name);
        settings.reference_length = positive(in + "Reference length");
        settings.simd = choice<bool>(in + "SIMD");
        settings.steady = choice<bool>("Time/Steady");
        settings.integrator = choice<TimeIntegrator>("Time/Integrator");
        settings.step_formula = choice<StepFormula>("Time/Step formula");
        if (has("Time/CFL"))
          settings.cfl = positive("Time/CFL");
        if (has("Time/Largest step"))
          settings.largest_step = positive("Time/Largest step");
      }

      void
      read_settings(RunSettings<dim> &settings) const
      {
        if (result.discretization.steady)
          settings.most_cycles = whole("Time/Most cycles", number("Time/Most cycles"), 1000000000);
        else
          settings.end_time = not_negative("Time/End time");
        settings.steady_tolerance = not_negative("Time/Steady tolerance");
        settings.directory = output_directory_of(file);
        if (settings.directory.empty())
          refuse("Output/Directory", "it is empty; write . for the working directory");
        settings.interval = not_negative("Output/Interval");
        if (settings.interval > 0 && settings.end_time > 1e5 * settings.interval)
          refuse("Output/Interval", "this would write more than 100000 files; make it longer");
        if (has("Output/History interval"))
          settings.history_interval = not_negative("Output/History interval");
        settings.checkpoints = choice<bool>("Output/Checkpoints");
        settings.checkpoint_interval = not_negative("Output/Checkpoint interval");
        settings.fields = choice<bool>("Output/Fields");
        settings.cell_means = choice<bool>("Output/Cell means");
        if (has("Output/Error points"))
          settings.error_points = whole("Output/Error points", number("Output/Error points"), 20);
        for (const std::string &probe : split_list(file.get("Output/Probes"), ';'))
          settings.probes.push_back(point<dim>("Output/Probes", probe));
        settings.extremes = choice<bool>("Output/Extremes");
        for (const std::string &plane : split_list(file.get("Output/Sections"), ';'))
          {
            const std::size_t equals = plane.find('=');
            const std::string axis =
              boost::to_lower_copy(boost::trim_copy(plane.substr(0, equals)));
            if (equals == std::string::npos || axis.size() != 1 || axis[0] < 'x' || axis[0] > 'z')
              refuse("Output/Sections",
                     "'" + plane + "' is no plane; write them as in y = 0.5; x = 1");
            settings.sections.emplace_back(
              axis[0] - 'x', numbers("Output/Sections", plane.substr(equals + 1), 1)[0]);
          }
      }

      void
      read_reference(LoadReference<dim> &reference) const
      {
        const std::string in = "Output/";
        if (const auto given = state(in + "Reference state"))
          {
            if (uses_variable(file.get(in + "Reference state"), "xyzt", constants))
              refuse(in + "Reference state", "it must not depend on the position or the time");
            reference.state.emplace();
            for (unsigned int c = 0; c < given->n_components; ++c)
              (*reference.state)[c] = given->value({}, c);
          }
        reference.area = positive(in + "Reference area");
        reference.length = positive(in + "Reference length");
        if (has(in + "Moment centre"))
          reference.moment_centre = point<dim>(in + "Moment centre");
        if (has(in + "Lift direction"))
          reference.lift_direction = point<dim>(in + "Lift direction");
      }

      /** So that parameters.prm finds the files from the output directory. */
      std::string
      with_absolute_paths(const std::string &shape) const
      {
        const std::string text = internal::with_plain_quotes(shape);
        std::ostringstream rewritten;
        for (std::size_t i = 0; i < text.size(); ++i)
          if (text[i] == '"')
            {
              const auto [name, end] = internal::read_quoted(text, i);
              const std::string path =
                std::filesystem::absolute(internal::find_file(directory, name));
              rewritten << std::quoted(path, '"', '"');
              i = std::min(end, text.size());
            }
          else
            rewritten << text[i];
        return rewritten.str();
      }

      void
      record_parameters(CaseFile &in_force, const bool has_own_equation)
      {
        result.settings.warnings = file.warnings;
        for (const auto &[path, reason] : internal::idle_entries(file, result, has_own_equation))
          {
            if (file.is_set(path) && has(path))
              result.settings.warnings.push_back(path + " has no effect: " + reason);
            in_force.drop(path);
          }
        for (const auto &sections : {file.boundaries(), file.regions()})
          for (const std::string &section : sections)
            in_force.set(section + "/Shape=" + with_absolute_paths(file.get(section + "/Shape")));
        result.settings.parameters = in_force.text();
      }

      const std::string directory;
      Case<dim> result;
    };

    template <int dim>
    std::shared_ptr<const Equation<dim>>
    made_by_program(const CaseFile &file)
    {
      const auto *const make = std::any_cast<EquationMaker<dim>>(&file.equation_maker);
      if (make == nullptr)
        throw InputError(file.file_name + ": Dimension: this program's law does not exist in " +
                         std::to_string(dim) + "D; set the Dimension that it was written for");
      try
        {
          return (*make)(internal::EntryReader(file).constants);
        }
      catch (const std::out_of_range &)
        {
          throw InputError(file.file_name + ": Constants: this program's law reads one that is "
                                            "not defined; add each that its main() names");
        }
    }
  } // namespace

  int
  dimension_of(const CaseFile &file)
  {
    return 1 + at(file, "Dimension", [&] { return file.choice("Dimension"); });
  }

  std::string
  output_directory_of(const CaseFile &file)
  {
    return internal::directory_in(file, "Output/Directory");
  }

  template <int dim>
  Case<dim>
  read_case(const CaseFile &file, std::shared_ptr<const Equation<dim>> equation)
  {
    if (dimension_of(file) != dim)
      throw InputError(file.file_name + ": Dimension: this program needs " + std::to_string(dim));
    if (!equation && file.equation_maker.has_value())
      equation = made_by_program<dim>(file);
    return Reader<dim>(file).read(std::move(equation));
  }

#define INSTANTIATE(dim) template decltype(read_case<(dim)>) read_case<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
