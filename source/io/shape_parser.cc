#include <wilw/base/exceptions.h>
#include <wilw/io/shape_parser.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/trim.hpp>

namespace wilw
{
  template <int dim>
  std::shared_ptr<const Shape<dim>>
  parse_shape(const std::string &text, const Constants &constants)
  {
    const std::string known =
      "sphere(centre, radius), box(lower, upper) or halfspace(point, normal)";
    const std::size_t open = text.find('('), close = text.find_last_not_of(" \t");
    if (open == std::string::npos || text[close] != ')')
      throw InputError("'" + text + "' is not a shape; write " + known);
    const std::string name = boost::to_lower_copy(boost::trim_copy(text.substr(0, open)));
    const std::vector<std::string> arguments =
      split_list(text.substr(open + 1, close - open - 1), ',');

    const auto expect = [&](const unsigned int count) {
      if (arguments.size() != count)
        throw InputError("in " + std::to_string(dim) + "D a " + name + " takes " +
                         std::to_string(count) + " numbers, not " +
                         std::to_string(arguments.size()) + ": " + known);
    };
    const auto point = [&](const unsigned int first) {
      Point<dim> result;
      for (int d = 0; d < dim; ++d)
        result[d] = evaluate_number(arguments[first + d], constants);
      return result;
    };
    if (name == "sphere")
      {
        expect(dim + 1);
        return make_sphere(point(0), evaluate_number(arguments[dim], constants));
      }
    if (name != "box" && name != "halfspace")
      throw InputError("there is no shape '" + name + "'; write " + known +
                       ", or give a Level set");
    expect(2 * dim);
    return name == "box" ? make_box(point(0), point(dim)) :
                           make_halfspace<dim>(point(0), point(dim));
  }

#define INSTANTIATE(dim)                                                                           \
  template std::shared_ptr<const Shape<(dim)>> parse_shape<dim>(const std::string &,               \
                                                                const Constants &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
