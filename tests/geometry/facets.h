#ifndef wilw_tests_geometry_facets_h
#define wilw_tests_geometry_facets_h

#include <wilw/geometry/shapes.h>

namespace wilw::tests
{
  /** Twelve, with their normals outwards. */
  inline std::vector<Facet>
  box_facets(const Point<3> &lower, const Point<3> &upper)
  {
    std::vector<Facet> facets;
    for (int face = 0; face < 6; ++face)
      {
        const auto corner = [&](const int u, const int v) {
          const int d = face / 2, first = (d + 2 - face % 2) % 3, second = 3 - d - first;
          Point<3> x;
          x[d] = (face % 2 ? upper : lower)[d];
          x[first] = (u ? upper : lower)[first];
          x[second] = (v ? upper : lower)[second];
          return x;
        };
        facets.push_back({{corner(0, 0), corner(1, 0), corner(1, 1)}});
        facets.push_back({{corner(0, 0), corner(1, 1), corner(0, 1)}});
      }
    return facets;
  }

  /** With its vertices on the axes, and its facets quartered so many times. */
  inline std::vector<Facet>
  octahedron(const int n_refinements)
  {
    std::vector<Facet> facets;
    for (const double x : {-1, 1})
      for (const double y : {-1, 1})
        for (const double z : {-1, 1})
          {
            const Point<3> a(x, 0, 0), b(0, y, 0), c(0, 0, z);
            facets.push_back(x * y * z > 0 ? Facet{{a, b, c}} : Facet{{a, c, b}});
          }
    for (int i = 0; i < n_refinements; ++i)
      for (const auto &[a, b, c] : std::exchange(facets, {}))
        {
          const Point<3> ab = (a + b) / 2, bc = (b + c) / 2, ca = (c + a) / 2;
          facets.insert(facets.end(),
                        {{{a, ab, ca}}, {{b, bc, ab}}, {{c, ca, bc}}, {{ab, bc, ca}}});
        }
    return facets;
  }

  /** By the divergence theorem. */
  inline double
  enclosed_volume(const std::vector<Facet> &facets)
  {
    double volume = 0;
    for (const auto &[a, b, c] : facets)
      volume += a * cross_product_3d(b, c) / 6;
    return volume;
  }
} // namespace wilw::tests

#endif
