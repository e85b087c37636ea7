#ifndef wilw_source_geometry_cut_partition_h
#define wilw_source_geometry_cut_partition_h

#include "geometry/shapes/patch.h"

namespace wilw::internal
{
  /** One boundary in one cell. */
  template <int dim>
  struct FlatBoundary
  {
    FlatShape<dim> shape;
    unsigned int number;
    FluidSide fluid_side;
  };

  /** Those that may pass through a @p window. None if one does that is known only by its level set,
   * unless the window lets it be approximated. */
  template <int dim>
  std::optional<std::vector<FlatBoundary<dim>>> flat_boundaries(const Domain<dim> &domain,
                                                                const Window<dim> &window);

  /** What fills a place: a piece of fluid, or the solid behind a boundary. */
  struct Filling
  {
    bool is_fluid;

    /** Of the piece in its cell, or of the boundary. */
    unsigned int number;
  };

  /**
   * A binary space partition of a cell by the planes of its patches. No patch passes through a
   * leaf, so one point tells what fills it. The wall is made of the faces between fluid and solid
   * leaves. It therefore closes the fluid whatever the patches are: they may touch, cross, repeat
   * each other or leave gaps of round-off. Where many patches form one sheet across a cell in 3D,
   * the two sides of that sheet are the only leaves.
   *
   * Given a plane through a sharp edge, the fluid on the two sides of that edge makes different
   * pieces. They meet in a *slit*, which carries on from the edge along the plane.
   */
  template <int dim>
  class Partition
  {
  public:
    using Vector = Tensor<1, dim>;

    /** A convex part of the cell, or one side of a sheet. */
    struct Leaf
    {
      Vector inner_point;
      double volume = 0;
      Filling filling = {false, 0};

      /** In 2D. */
      Polygon<dim> outline;
    };

    /** A face between two leaves. Its plane's normal points from the first to the second. */
    struct Portal : FlatPatch<dim>
    {
      /** On a face of the cell, the second is `outside`. */
      std::array<int, 2> leaves;

      /** If not, no patch lies in its plane, and the same fills both leaves. */
      bool may_be_wall = true;
      double area = 0;
    };

    static constexpr int outside = -1;

    explicit Partition(const std::vector<FlatBoundary<dim>> &boundaries,
                       const std::optional<Plane<dim>> &slit = {});

    /** One of the `portals` that has solid behind it. */
    bool
    is_wall(const Portal &portal) const
    {
      return portal.leaves[1] != outside && !leaves[portal.leaves[1]].filling.is_fluid;
    }

    Filling filling_at(const Vector &point) const;

    /** The piece that holds the point, or else one that is near. */
    unsigned int piece_near(const Vector &point) const;

    /** One of the piece's largest leaf. */
    Vector inner_point(unsigned int piece) const;

    using Visitor = std::function<void(int leaf, Polygon<dim> &&part)>;

    /** Shares out a polygon on a face of the cell among the leaves. */
    void divide(Polygon<dim> polygon, unsigned int face_no, const Visitor &visit) const;

    std::vector<Leaf> leaves;

    /** Those of each piece's surface, with its leaf first. So a slit comes twice. */
    std::vector<Portal> portals;

    /** The connected sets of fluid leaves. */
    unsigned int n_pieces = 0;

  private:
    struct Node
    {
      Plane<dim> plane;

      /** Below and above. A negative one is the bitwise complement of a leaf's number. */
      std::array<int, 2> children;
    };

    /** Returns the child for the region below all of @p bounds, which has this @p outline in 2D. It
     * is cut by the @p first plane first, if there is one. */
    int build(std::vector<FlatPatch<dim>> patches,
              std::vector<Plane<dim>> &bounds,
              const Polygon<dim> &outline,
              const std::optional<Plane<dim>> &first = {});

    void add_portals(const Node &node,
                     const std::vector<Plane<dim>> &bounds,
                     const std::vector<FlatPatch<dim>> &chords,
                     bool may_be_wall);

    /** A part that lies in a node's plane goes to the side that @p lean points to. */
    void descend(int child, Polygon<dim> polygon, const Vector &lean, const Visitor &visit) const;

    void fill(const std::vector<FlatBoundary<dim>> &boundaries);

    /** For each leaf, whether it belongs above a @p slit. */
    std::vector<bool> find_sides(const Plane<dim> &slit) const;

    /** Leaves on different @p sides are not joined. */
    void find_pieces(const std::vector<bool> &sides);

    /** The leaf of the tree below this @p child that holds the point. */
    int leaf_at(int child, const Vector &point) const;

    /** Returns false, and may leave parts behind, unless the boundary is one sheet. */
    bool take_sheet(const FlatBoundary<dim> &boundary);

    /** The tree that divides a face along these @p edges of a sheet. With none, it is @p leaf. */
    int build_on_face(std::vector<FlatPatch<dim>> edges, int leaf);

    int side_of_sheet(const Vector &point) const;

    std::vector<Node> nodes;

    /** The tree for each face. Without a sheet all are the same, which divides the whole cell. */
    std::array<int, 2 *dim> roots = {};

    /** Its normals point out of the fluid, and all away from the `floor`, which is a face. */
    std::vector<FlatPatch<dim>> sheet;
    unsigned int floor = 0;
  };

  template <>
  bool Partition<3>::take_sheet(const FlatBoundary<3> &boundary);
  template <>
  int Partition<3>::build_on_face(std::vector<FlatPatch<3>> edges, int leaf);
  template <>
  int Partition<3>::side_of_sheet(const Vector &point) const;
} // namespace wilw::internal

#endif
