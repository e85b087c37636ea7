#ifndef wilw_source_geometry_shapes_facet_tree_h
#define wilw_source_geometry_shapes_facet_tree_h

#include <array>
#include <memory>
#include <vector>

namespace wilw::internal
{
  /** Triangles that share their vertices. */
  struct FacetMesh
  {
    using Position = std::array<double, 3>;
    std::vector<Position> vertices;
    std::vector<std::array<unsigned int, 3>> facets;
  };

  /**
   * CGAL's AABB tree, with exact predicates. It ignores facets without area. This header has none
   * of CGAL's types and its source none of deal.II's, since each takes long to compile.
   */
  class FacetTree
  {
  public:
    using Position = FacetMesh::Position;

    explicit FacetTree(const FacetMesh &mesh);
    ~FacetTree();

    /** The nearest point, and its facet. */
    std::pair<Position, unsigned int> nearest(const Position &point) const;

    bool meets_box(const Position &lower, const Position &upper) const;

    /** The facets that the segment touches. */
    std::vector<unsigned int> along(const Position &start, const Position &end) const;

    /** Those that meet the box, in ascending order. */
    std::vector<unsigned int> in_box(const Position &lower, const Position &upper) const;

    /** Those that meet the triangle. */
    std::vector<unsigned int> across(const std::array<Position, 3> &corners) const;

  private:
    struct Implementation;
    const std::unique_ptr<Implementation> implementation;
  };
} // namespace wilw::internal

#endif
