#include <wilw/base/exceptions.h>
#include <wilw/io/geometry_files.h>
#include <wilw/io/shape_parser.h>

#include "base/text.h"
#include "geometry/shapes/solid.h"

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/trim.hpp>

namespace wilw
{
  namespace
  {
    constexpr int deepest_nesting = 100;

    /** How each is written. */
    const std::map<std::string, std::string> usages = {
      {"sphere", "sphere(centre, radius)"},
      {"box", "box(lower, upper)"},
      {"halfspace", "halfspace(point, normal)"},
      {"polygon", "polygon(x1, y1, x2, y2, ...) or polygon(\"file\")"},
      {"curve", "curve(x1, y1, x2, y2, ...) or curve(\"file\")"},
      {"stl", "stl(\"file\")"},
      {"surface", "surface(\"file\")"},
      {"cylinder", "cylinder(start, end, radius)"},
      {"cone", "cone(tip, base, radius) or cone(start, end, radius, radius)"},
      {"extrude", "extrude(outline, z1, z2)"},
      {"revolve", "revolve(outline)"},
      {"union", "union(shape, shape, ...)"},
      {"intersection", "intersection(shape, shape, ...)"},
      {"difference", "difference(shape, shape)"},
      {"translate", "translate(shape, offset)"},
      {"rotate", "rotate(shape, degrees) or rotate(shape, degrees, axis)"},
      {"scale", "scale(shape, factor)"}};

    /** Refuses brackets and quotes that do not pair up, before anything is built. */
    void
    check_brackets(const std::string &text)
    {
      int depth = 0;
      bool is_quoted = false;
      for (std::size_t i = 0; i < text.size(); ++i)
        {
          is_quoted ^= text[i] == '"';
          depth += is_quoted ? 0 : (text[i] == '(') - (text[i] == ')');
          if (depth > deepest_nesting)
            throw InputError("the shapes are nested more than " + std::to_string(deepest_nesting) +
                             " deep; one union() takes any number of them");
          if (depth <= 0 && !is_quoted && text[i] == ')' && (depth < 0 || i + 1 < text.size()))
            throw InputError(
              internal::excerpt(text.substr(i + (depth == 0))) +
              " follows the end of the shape; remove it, or join shapes with union()");
        }
      if (depth > 0 || is_quoted)
        throw InputError(internal::excerpt(text) + " lacks a closing " +
                         (is_quoted ? "quote" : "bracket") + "; add it");
    }

    /** One name(argument, ...). */
    template <int dim>
    class Call
    {
    public:
      using Made = std::shared_ptr<const Shape<dim>>;

      Call(const std::string &text, const Constants &constants, const std::string &directory)
        : constants(constants)
        , directory(directory)
      {
        check_brackets(text);
        const std::size_t open = text.find('(');
        name = internal::folded(text.substr(0, open));
        if (usages.count(name) == 0)
          {
            std::vector<std::string> names;
            names.reserve(usages.size());
            for (const auto &usage : usages)
              names.push_back(usage.first);
            throw InputError(internal::excerpt(text.substr(0, open)) + " is not a shape. " +
                             internal::suggestion(name, names) +
                             "There are: " + boost::join(names, ", "));
          }
        if (open != std::string::npos)
          arguments = split_list(text.substr(open + 1, text.size() - open - 2), ',');
      }

      Made
      make() const
      {
        if (name == "sphere")
          {
            expect(0, dim + 1);
            return make_sphere(point<dim>(0), number(dim));
          }
        if (name == "box" || name == "halfspace")
          {
            expect(0, 2 * dim);
            return name == "box" ? make_box(point<dim>(0), point<dim>(dim)) :
                                   make_halfspace<dim>(point<dim>(0), point<dim>(dim));
          }
        if (name == "union" || name == "intersection")
          {
            Shapes<dim> parts;
            for (std::size_t i = 0; i < arguments.size(); ++i)
              parts.push_back(shape(i));
            return name == "union" ? make_union<dim>(parts) : make_intersection<dim>(parts);
          }
        if (name == "difference")
          {
            expect(2, 0);
            return make_difference<dim>(shape(0), shape(1));
          }
        if (name == "cylinder" || name == "cone" || name == "extrude" || name == "revolve")
          return swept();
        return name == "translate" || name == "rotate" || name == "scale" ? moved() : from_points();
      }

    private:
      Made
      moved() const
      {
        const bool has_axis = name == "rotate" && arguments.size() > 2;
        expect(1, name == "translate" ? dim : has_axis ? 4 : 1);
        if (name == "translate")
          return make_translated<dim>(shape(0), point<dim>(1));
        if (name == "scale")
          return make_scaled<dim>(shape(0), number(1));
        return make_rotated<dim>(shape(0), number(1), has_axis ? point<3>(2) : Point<3>(0, 0, 1));
      }

      void
      expect_dimension(const int own_dim) const
      {
        if (dim != own_dim)
          throw InputError(name + "() is a shape in " + std::to_string(own_dim) +
                           "D; change the Dimension, or the shape");
      }

      Made
      swept() const
      {
        expect_dimension(3);
        if constexpr (dim == 3)
          {
            if (name == "extrude" || name == "revolve")
              {
                expect(1, name == "extrude" ? 2 : 0);
                const auto outline = Call<2>(arguments[0], constants, directory).make();
                return name == "extrude" ? make_extruded(outline, number(1), number(2)) :
                                           make_revolved(outline);
              }
            const bool has_two_radii = name == "cone" && arguments.size() > 7;
            expect(0, has_two_radii ? 8 : 7);
            return make_cone(point<3>(0), point<3>(3),
                             name == "cylinder" || has_two_radii ? number(6) : 0,
                             number(arguments.size() - 1));
          }
        return nullptr;
      }

      Made
      from_points() const
      {
        expect_dimension(name == "stl" || name == "surface" ? 3 : 2);
        if constexpr (dim == 3)
          {
            const std::string path = file();
            const std::vector<Facet> facets = read_facets(path);
            return internal::at_place(path + ": ", [&] { return make_polyhedron(facets, path); });
          }
        if constexpr (dim == 2)
          {
            const auto make_outline = name == "curve" ? make_curve : make_polygon;
            if (arguments.size() == 1)
              {
                const PointTable table = read_table(file());
                Shapes<2> bodies;
                for (const std::vector<Point<2>> &outline : table.outlines)
                  bodies.push_back(
                    internal::at_place(file() + ": ", [&] { return make_outline(outline); }));
                return internal::with_notices(bodies.size() > 1 ? make_union<2>(bodies) : bodies[0],
                                              table.notices, file());
              }
            std::vector<Point<2>> points;
            expect(0, std::max<std::size_t>(6, arguments.size() / 2 * 2));
            for (std::size_t i = 0; i < arguments.size(); i += 2)
              points.push_back(point<2>(i));
            return make_outline(points);
          }
        return nullptr;
      }

      void
      expect(const std::size_t n_shapes, const std::size_t n_numbers) const
      {
        const auto count = [](const std::size_t n, const std::string &noun) {
          return n == 0 ? "" : std::to_string(n) + noun + (n > 1 ? "s" : "");
        };
        if (arguments.size() != n_shapes + n_numbers)
          throw InputError("in " + std::to_string(dim) + "D, " + usages.at(name) + " takes " +
                           count(n_shapes, " shape") +
                           (n_shapes > 0 && n_numbers > 0 ? " and " : "") +
                           count(n_numbers, " number") + ", but it has " +
                           std::to_string(arguments.size()) + " arguments" +
                           (n_numbers > 0 && arguments.size() > n_shapes + n_numbers ?
                              "; write decimals with a point" :
                              ""));
      }

      double
      number(const std::size_t i) const
      {
        return evaluate_number(arguments[i], constants);
      }

      template <int size>
      Point<size>
      point(const std::size_t first) const
      {
        Point<size> result;
        for (int d = 0; d < size; ++d)
          result[d] = number(first + d);
        return result;
      }

      Made
      shape(const std::size_t i) const
      {
        return Call(arguments[i], constants, directory).make();
      }

      std::string
      file() const
      {
        const std::string text = arguments.size() == 1 ? arguments[0] : "";
        const auto [inside, end] = internal::read_quoted(text, 0);
        if (text.size() < 3 || text[0] != '"' || end != text.size() - 1)
          throw InputError("put the name of the file in double quotes: " + usages.at(name));
        return internal::find_file(directory, inside);
      }

      const Constants &constants;
      const std::string &directory;
      std::string name;
      std::vector<std::string> arguments;
    };
  } // namespace

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  parse_shape(const std::string &text, const Constants &constants, const std::string &directory)
  {
    return Call<dim>(boost::trim_copy(internal::with_plain_quotes(text)), constants, directory)
      .make();
  }

#define INSTANTIATE(dim) template decltype(parse_shape<(dim)>) parse_shape<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
