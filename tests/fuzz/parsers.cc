#include <wilw/base/exceptions.h>
#include <wilw/io/geometry_files.h>
#include <wilw/io/shape_parser.h>

namespace
{
  using namespace wilw;

  /** A shape that is accepted must be usable. */
  template <int dim>
  void
  probe(const Shape<dim> &shape)
  {
    for (const double x : {0., 0.37, -12.})
      if (const Point<dim> point(x * to_tensor<dim>(uniform_index<dim>(1)));
          !std::isfinite(shape.value(point) + shape.gradient(point).norm()))
        std::abort();
  }
} // namespace

/** The first byte picks the parser. Anything but a result or an InputError is a finding. */
extern "C" int
LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  const char kind = size > 0 ? data[0] : ' ';
  const std::string text = size > 0 ? std::string(data + 1, size - 1) : "";
  // Shapes may name files, but only those beside the seeds.
  const bool stays_here =
    text.find('"') == std::string::npos ||
    (text.find_first_of("/\\") == std::string::npos && text.find("..") == std::string::npos);
  try
    {
      if (kind == '2' && stays_here)
        probe(*parse_shape<2>(text, {{"r", 2}}));
      else if (kind == '3' && stays_here)
        probe(*parse_shape<3>(text, {{"r", 2}}));
      else if (kind == 'p')
        probe(*make_polygon(read_points("table", text)));
      else if (kind == 'c')
        probe(*make_curve(read_points("table", text)));
      else if (kind == 's')
        probe(*make_polyhedron(read_stl("part", text)));
    }
  catch (const InputError &)
    {
    }
  return 0;
}
