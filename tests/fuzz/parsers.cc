#include <wilw/base/exceptions.h>
#include <wilw/geometry/domain.h>
#include <wilw/io/geometry_files.h>
#include <wilw/io/shape_parser.h>

namespace
{
  using namespace wilw;

  /** A shape that is accepted must be usable. */
  template <int dim>
  void
  probe(const std::shared_ptr<const Shape<dim>> &shape)
  {
    const Tensor<1, dim> diagonal = to_tensor<dim>(uniform_index<dim>(1));
    for (const double x : {0., 0.37, -12.})
      if (const Point<dim> point(x * diagonal);
          !std::isfinite(shape->value(point) + shape->gradient(point).norm()))
        std::abort();
    Domain<dim> domain;
    domain.add_level_set("body", shape, FluidSide::outside);
    domain.within(Point<dim>(0.1 * diagonal), Point<dim>(2. * diagonal))
      .find_solid(Point<dim>(), 5. * diagonal);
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
        probe(parse_shape<2>(text, {{"r", 2}}));
      else if (kind == '3' && stays_here)
        probe(parse_shape<3>(text, {{"r", 2}}));
      else if (kind == 'p' || kind == 'c')
        for (const std::vector<Point<2>> &outline : read_table("table", text).outlines)
          probe(kind == 'p' ? make_polygon(outline) : make_curve(outline));
      else if (kind == 's' || kind == 'o')
        probe(make_polyhedron(read_facets(kind == 's' ? "part" : "part.obj", text)));
    }
  catch (const InputError &)
    {
    }
  return 0;
}
