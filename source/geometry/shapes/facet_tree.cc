#include <wilw/base/exceptions.h>

#include "facet_tree.h"

#include <CGAL/AABB_tree.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#if CGAL_VERSION_MAJOR >= 6
#  include <CGAL/AABB_traits_3.h>
#  include <CGAL/AABB_triangle_primitive_3.h>
#else
#  include <CGAL/AABB_traits.h>
#  include <CGAL/AABB_triangle_primitive.h>
#endif
#include <boost/iterator/function_output_iterator.hpp>

namespace wilw::internal
{
  namespace
  {
    using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
    using Iterator = std::vector<Kernel::Triangle_3>::const_iterator;

#if CGAL_VERSION_MAJOR >= 6
    using Tree = CGAL::AABB_tree<
      CGAL::AABB_traits_3<Kernel, CGAL::AABB_triangle_primitive_3<Kernel, Iterator>>>;
#else
    using Tree =
      CGAL::AABB_tree<CGAL::AABB_traits<Kernel, CGAL::AABB_triangle_primitive<Kernel, Iterator>>>;
#endif

    Kernel::Point_3
    to_point(const FacetMesh::Position &x)
    {
      return {x[0], x[1], x[2]};
    }
  } // namespace

  struct FacetTree::Implementation
  {
    std::vector<Kernel::Triangle_3> triangles;

    /** The facet of each triangle. */
    std::vector<unsigned int> facets;
    Tree tree;

    unsigned int
    facet_of(const Iterator triangle) const
    {
      return facets[triangle - triangles.begin()];
    }

    template <typename Query>
    std::vector<unsigned int>
    meeting(const Query &query) const
    {
      std::vector<unsigned int> result;
      tree.all_intersected_primitives(
        query, boost::make_function_output_iterator(
                 [&](const Iterator triangle) { result.push_back(facet_of(triangle)); }));
      return result;
    }
  };

  FacetTree::FacetTree(const FacetMesh &mesh)
    : implementation(std::make_unique<Implementation>())
  {
    auto &[triangles, facets, tree] = *implementation;
    for (unsigned int f = 0; f < mesh.facets.size(); ++f)
      {
        const auto corner = [&](const int i) { return to_point(mesh.vertices[mesh.facets[f][i]]); };
        if (const Kernel::Triangle_3 triangle(corner(0), corner(1), corner(2));
            !triangle.is_degenerate() && triangle.squared_area() > 0)
          {
            triangles.push_back(triangle);
            facets.push_back(f);
          }
      }
    if (triangles.size() < 4)
      throw InputError("the facets enclose no volume; export the body as a closed surface");
    tree.insert(triangles.cbegin(), triangles.cend());
    tree.build();
  }

  FacetTree::~FacetTree() = default;

  std::pair<FacetTree::Position, unsigned int>
  FacetTree::nearest(const Position &point) const
  {
    const auto [x, triangle] = implementation->tree.closest_point_and_primitive(to_point(point));
    return {{{x[0], x[1], x[2]}}, implementation->facet_of(triangle)};
  }

  bool
  FacetTree::meets_box(const Position &lower, const Position &upper) const
  {
    return implementation->tree.do_intersect(to_point(lower).bbox() + to_point(upper).bbox());
  }

  std::vector<unsigned int>
  FacetTree::along(const Position &start, const Position &end) const
  {
    if (start == end)
      return {};
    return implementation->meeting(Kernel::Segment_3(to_point(start), to_point(end)));
  }

  std::vector<unsigned int>
  FacetTree::in_box(const Position &lower, const Position &upper) const
  {
    std::vector<unsigned int> result =
      implementation->meeting(to_point(lower).bbox() + to_point(upper).bbox());
    std::sort(result.begin(), result.end());
    return result;
  }

  std::vector<unsigned int>
  FacetTree::across(const std::array<Position, 3> &corners) const
  {
    const Kernel::Triangle_3 triangle(to_point(corners[0]), to_point(corners[1]),
                                      to_point(corners[2]));
    return triangle.is_degenerate() ? std::vector<unsigned int>() :
                                      implementation->meeting(triangle);
  }
} // namespace wilw::internal
