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
