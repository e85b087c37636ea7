#ifndef wilw_source_mesh_cut_piece_graph_h
#define wilw_source_mesh_cut_piece_graph_h

#include <wilw/mesh/active_mesh.h>

#include "piece_volumes.h"

#include <map>
#include <set>

namespace wilw::internal
{
  /** In which pieces are attached. A 15 degree corner needs about ten. */
  constexpr int max_rounds = 16;

  /** How the cut cells of a grid are integrated. */
  template <int dim>
  CutRule<dim>
  cut_rule(const CartesianGrid<dim> &grid, const unsigned int degree)
  {
    CutRule<dim> rule{grid.cell_size, degree, dim < 3 ? 0 : 1e-11};
    for (int d = 0; d < dim; ++d)
      rule.margin =
        std::max(rule.margin, 37 * std::numeric_limits<double>::epsilon() *
                                (grid.cells[d] + std::abs(grid.lower[d]) / grid.cell_size[d]));
    return rule;
  }

  /** The graph of the leaves' pieces and wet faces, worked out as far as it is asked for. A leaf
   * may be given by a periodic image; the cells that are returned then lie next to that image. */
  template <int dim>
  class PieceGraph
  {
  public:
    /** A part of a face of a piece. An active cell is one piece. */
    struct Link
    {
      unsigned int piece, face_no;

      /** In the coordinates of the `frame`: the leaf itself or, if the leaf behind is finer, its
       * child there. */
      const FluidPart<dim> &part;
      GridCell<dim> frame;

      /** The leaf behind it, or the place past a side of the box; and its piece, unless the part is
       * on a boundary. */
      GridCell<dim> next;
      std::optional<unsigned int> other;
    };

    struct Cell
    {
      /** Null for an active cell. */
      std::shared_ptr<const CutCell<dim>> cut;
      bool is_subdivided = false, has_slits = false;

      /** Whether a body that moves may reach into it, or up to it. */
      bool is_near_body = false;
      std::optional<std::vector<Link>> links;

      /** For each piece, the rounds done so far, and its owner once it has one. */
      std::vector<std::pair<int, std::optional<GridCell<dim>>>> owners;
    };

    /** Its cut cells refer to this copy of the mesh's @p domain, and so can outlast the mesh. The
     * @p volumes may be null. If bodies move, the cells that are not near one refer to the @p still
     * domain without them, and so can outlast their place. */
    PieceGraph(const ActiveMesh<dim> &mesh,
               unsigned int degree,
               const Domain<dim> &domain,
               PieceVolumes<dim> *volumes,
               const Domain<dim> *still = nullptr);

    /** A leaf, or the child of one. */
    Cell &cell(const GridCell<dim> &place);

    std::vector<Link> links(const GridCell<dim> &leaf);

    /** The piece's active cell, if it is attached within @p n_rounds. */
    std::optional<GridCell<dim>>
    owner(const GridCell<dim> &leaf, unsigned int piece, int n_rounds = max_rounds);

    /** Cuts these leaves again, with small facets in place of their level sets. */
    void subdivide(const std::vector<CellNumber> &numbers);

    /** Whether subdivide() would change it. */
    bool is_sliced(const GridCell<dim> &leaf);

    /** The level set that is most nearly solid at a point of a cell. */
    unsigned int level_set_at(const GridCell<dim> &place, const Tensor<1, dim> &local) const;

    const Levels<dim> &levels;
    const Domain<dim> &domain;
    const unsigned int degree;

    /** While this is set, the cells that were cut for an earlier mesh are taken from there. */
    const PieceGraph *earlier = nullptr;

    /** Whether no union may reach round a sharp edge; see "Sharp edges" in doc/method/steady.md. It
     * must be set before any cell is asked for, and needs a graph without volumes. */
    bool parts_edges = false;

  private:
    /** The cell below it where there is one, and the face's number there. */
    using FaceKey = std::pair<CellNumber, unsigned int>;

    FaceKey face_key(const GridCell<dim> &place, unsigned int face_no) const;

    /** The image in the box of a cell past a periodic side. */
    GridCell<dim> wrapped(const GridCell<dim> &place) const;

    /** Those of a leaf in the box. */
    const std::vector<Link> &stored_links(const GridCell<dim> &leaf);

    void add_links(const GridCell<dim> &leaf, unsigned int face_no, std::vector<Link> &links);

    /** Between a cell and its neighbor on the same level. */
    const std::vector<FacePart<dim>> &parts_of(const GridCell<dim> &place, unsigned int face_no);

    /** The piece of a @p leaf that holds a @p piece of the @p frame, which is that leaf or its
     * child. */
    std::optional<unsigned int> piece_of(const GridCell<dim> &leaf,
                                         const GridCell<dim> &frame,
                                         std::optional<unsigned int> piece);

    /** The cell at this @p place in the box, or null if it is whole. */
    std::shared_ptr<const CutCell<dim>> cut_at(const GridCell<dim> &place, const Cell &own) const;

    bool is_near_body(const GridCell<dim> &place) const;

    /** Whether it is a leaf that is to get a slit behind any edge. */
    bool has_slits(const GridCell<dim> &place) const;

    /** For a piece of a leaf in the box, the wet area towards each cell that it may join after this
     * many rounds. */
    std::map<GridCell<dim>, double>
    apertures(const GridCell<dim> &leaf, unsigned int piece, int n_rounds);

    struct Face
    {
      std::array<const CutCell<dim> *, 2> cuts;
      std::vector<FacePart<dim>> parts;
    };

    const ActiveMesh<dim> &mesh;
    PieceVolumes<dim> *const volumes;
    const Domain<dim> &still;
    std::map<CellNumber, Cell> cells;
    std::map<FaceKey, std::shared_ptr<const Face>> faces;
    std::set<CellNumber> subdivided;
  };
} // namespace wilw::internal

#endif
