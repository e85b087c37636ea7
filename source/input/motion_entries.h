#ifndef wilw_source_input_motion_entries_h
#define wilw_source_input_motion_entries_h

#include <wilw/geometry/motion.h>

#include "base/text.h"
#include "entry_reader.h"
#include "unknowns.h"

namespace wilw::internal
{
  /** The entries of one Boundary that make it move. */
  template <int dim>
  class MotionEntries
  {
  public:
    MotionEntries(const EntryReader &in, std::string prefix)
      : in(in)
      , prefix(std::move(prefix))
    {
    }

    /** None if it stands still. */
    std::optional<Motion<dim>>
    read()
    {
      read_path();
      read_mass();
      read_start();
      read_own_load();
      read_free_axes();
      if (found && has("Pivot"))
        found->pivot = in.point<dim>(prefix + "Pivot");
      if (found && has("Axis"))
        found->axis = in.point<3>(prefix + "Axis");
      return found;
    }

  private:
    static constexpr double degree = dealii::numbers::PI / 180;

    /** So many components has a turn; they are the last ones. */
    static constexpr unsigned int n_turns = dim == 3 ? 3 : 1;

    bool
    has(const std::string &entry) const
    {
      return in.has(prefix + entry);
    }

    Motion<dim> &
    motion()
    {
      return found ? *found : found.emplace();
    }

    /** So many formulas in t, as a function of it. */
    std::shared_ptr<Function<dim>>
    in_time(const std::string &path, const unsigned int count) const
    {
      const std::string formulas = in.formulas(path, count);
      auto function =
        at(in.file, path, [&] { return make_expression<dim>(formulas, in.constants); });
      if (function->n_components != count || uses_variable(formulas, "xyz", in.constants))
        in.refuse(path,
                  "a rigid motion has one value for each direction, which depends on t alone");
      return function;
    }

    void
    read_path()
    {
      if (has("Displacement"))
        motion().displacement = [formulas =
                                   in_time(prefix + "Displacement", dim)](const double time) {
          formulas->set_time(time);
          Tensor<1, dim> shift;
          for (int d = 0; d < dim; ++d)
            shift[d] = formulas->value({}, d);
          return shift;
        };
      if (has("Angle"))
        motion().angle = [formula = in_time(prefix + "Angle", 1)](const double time) {
          formula->set_time(time);
          return degree * formula->value({});
        };
    }

    void
    read_mass()
    {
      if (has("Body density"))
        motion().density = in.positive(prefix + "Body density");
      if (has("Mass"))
        motion().mass = in.positive(prefix + "Mass");
      if (has("Centre of mass"))
        motion().centre_of_mass = in.point<dim>(prefix + "Centre of mass");
      if (!has("Inertia"))
        return;
      const std::string path = prefix + "Inertia", text = in.file.get(path);
      const std::vector<double> values =
        in.numbers(path, text, dim == 3 && split_list(text, ',').size() > 3 ? 6 : n_turns);
      constexpr std::array<std::pair<int, int>, 6> places = {
        {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};
      Tensor<2, 3> &inertia = motion().inertia.emplace();
      for (std::size_t k = 0; k < std::max<std::size_t>(values.size(), 3); ++k)
        {
          const auto [i, j] = places[k];
          inertia[i][j] = inertia[j][i] = values[std::min(k, values.size() - 1)];
        }
    }

    void
    read_start()
    {
      if (has("Initial velocity"))
        motion().initial_velocity = in.point<dim>(prefix + "Initial velocity");
      if (const std::string path = prefix + "Initial angular velocity"; in.has(path))
        motion().initial_angular_velocity =
          degree * (dim == 3 ? in.point<3>(path) : Point<3>(0, 0, in.number(path)));
    }

    static std::string
    turn_name(const std::string &stem, const unsigned int axis)
    {
      return dim == 3 ? stem + "_" + "xyz"[axis] : stem;
    }

    void
    read_own_load()
    {
      if (!has("Force") && !has("Torque"))
        return;
      // The formulas read this copy, whose angles are in degrees.
      const auto seen = std::make_shared<BodyState<dim>>();
      std::map<std::string, double *> unknowns;
      for (int d = 0; d < dim; ++d)
        unknowns[std::string("velocity_") + "xyz"[d]] = &seen->velocity[d];
      for (unsigned int axis = 3 - n_turns; axis < 3; ++axis)
        {
          unknowns[turn_name("angle", axis)] = &seen->angle[axis];
          unknowns[turn_name("angular_velocity", axis)] = &seen->angular_velocity[axis];
        }
      const auto compile = [&](const std::string &entry, const unsigned int count) {
        return !has(entry) ? nullptr : at(in.file, prefix + entry, [&] {
          auto function =
            make_expression_in<dim>(in.formulas(prefix + entry, count), in.constants, unknowns);
          if (function->n_components != count)
            throw InputError("separate its formulas by commas");
          return function;
        });
      };
      motion().own_load = [seen, force = compile("Force", dim),
                           torque = compile("Torque", n_turns)](const BodyState<dim> &state,
                                                                const double time) {
        *seen = {state.centre, state.velocity, state.angle / degree,
                 state.angular_velocity / degree};
        Load<dim> load;
        for (const auto &[formulas, first] :
             {std::pair(force.get(), &load.force[0]), {torque.get(), &load.moment[3 - n_turns]}})
          for (unsigned int c = 0; formulas != nullptr && c < formulas->n_components; ++c)
            {
              formulas->set_time(time);
              first[c] = formulas->value(state.centre, c);
            }
        return load;
      };
    }

    void
    read_free_axes()
    {
      if (!has("Free axes"))
        return;
      std::vector<std::string> names(6), known;
      for (int d = 0; d < dim; ++d)
        known.push_back(names[d] = "xyz"[d]);
      for (unsigned int axis = 3 - n_turns; axis < 3 && dim > 1; ++axis)
        known.push_back(names[3 + axis] = turn_name("angle", axis));
      motion().free_axes = {};
      for (const std::string &word : split_list(in.file.get(prefix + "Free axes"), ','))
        if (const auto name = std::find(names.begin(), names.end(), boost::to_lower_copy(word));
            name != names.end() && !word.empty())
          motion().free_axes[name - names.begin()] = true;
        else
          in.refuse(prefix + "Free axes", "'" + word + "' is no axis; choose some of " +
                                            boost::join(known, ", ") + ", separated by commas");
    }

    const EntryReader &in;
    const std::string prefix;
    std::optional<Motion<dim>> found;
  };
} // namespace wilw::internal

#endif
