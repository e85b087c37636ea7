#ifndef wilw_source_input_start_entries_h
#define wilw_source_input_start_entries_h

#include <wilw/io/case.h>

#include "base/text.h"
#include "entry_reader.h"
#include "geometry/shapes/pose.h"

#include <boost/format.hpp>

#include <filesystem>

// The entries that start a run from an earlier one.
namespace wilw::internal
{
  /** The directory that an entry names, without its quotes. */
  inline std::string
  directory_in(const CaseFile &file, const std::string &path)
  {
    return boost::replace_all_copy(
      boost::trim_copy_if(with_plain_quotes(file.get(path)), boost::is_any_of("\"")), "\\", "/");
  }

  template <int dim>
  Start<dim>
  read_start(const EntryReader &in)
  {
    const std::string section = "Initial condition/";
    Start<dim> start{std::filesystem::absolute(directory_in(in.file, section + "From"))};
    if (std::error_code error;
        std::filesystem::equivalent(start.directory, output_directory_of(in.file), error))
      in.refuse(section + "From", "this run would write into the run that it starts from; choose "
                                  "another Output/Directory");
    if (in.has(section + "Origin"))
      start.origin = in.point<dim>(section + "Origin");
    if (in.has(section + "Axis"))
      start.axis = in.point<dim>(section + "Axis");
    if (!(start.axis.norm() > 0))
      in.refuse(section + "Axis", "it must not be zero");
    return start;
  }

  /** What stands in for a State that is not given: the one that the earlier run began with at the
   * upper corner of its box, as the entry's text. */
  template <int dim>
  std::string
  ambient_state(const EntryReader &in, const Start<dim> &start, const Equation<dim> &equation)
  {
    const std::string path = "Initial condition/From", name = start.directory + "/parameters.prm";
    if (std::error_code error; !std::filesystem::exists(name, error))
      in.refuse(path, no_run_in(start.directory));
    const CaseFile earlier(name);
    const EntryReader old(earlier);
    const std::vector<double> corner =
      old.numbers("Mesh/Upper corner", earlier.get("Mesh/Upper corner"), dimension_of(earlier));
    Point<3> point;
    std::copy(corner.begin(), corner.end(), &point[0]);
    const auto state = make_expression<3>(earlier.get(old.has("Initial condition/State") ?
                                                        "Initial condition/State" :
                                                        "Exact solution/State"),
                                          old.constants);

    const unsigned int n_old = equation.variables.has_velocity ? corner.size() : 0,
                       n_new = equation.variables.has_velocity ? dim : 0;
    if (state->n_components + n_new != equation.n_components + n_old)
      in.refuse(path, "that run is of another equation, " + earlier.get("Equation/Name") +
                        "; set the same Equation here, or start from another run");
    const Tensor<2, 3> axes = axes_along(resized<3>(start.axis));
    Tensor<1, 3> velocity;
    for (unsigned int d = 0; d < n_old; ++d)
      velocity += state->value(point, 1 + d) * axes[d];
    std::string text;
    for (unsigned int c = 0; c < equation.n_components; ++c)
      text += (boost::format("%s%.17g") % (c > 0 ? "; " : "") %
               (c == 0     ? state->value(point, 0) :
                c <= n_new ? velocity[c - 1] :
                             state->value(point, c + n_old - n_new)))
                .str();
    return text;
  }
} // namespace wilw::internal

#endif
