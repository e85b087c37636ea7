#ifndef wilw_source_geometry_cut_cut_cell_h
#define wilw_source_geometry_cut_cut_cell_h

#include <wilw/base/polynomials.h>
#include <wilw/geometry/domain.h>

namespace wilw::internal
{
  // "Cut cells" in doc/method/unions.md: the connected pieces of fluid in a cell, with rules for
  // the integrals over their volume, their wall and their wet faces. The vector areas of a piece
  // add up to zero.

  template <int dim>
  class Partition;

  template <int dim>
  class Heights;

  /** A quadrature point of a surface, in cell coordinates. */
  template <int dim>
  struct SurfacePoint
  {
    Tensor<1, dim> point;

    /** The weight times the normal out of the fluid. */
    Tensor<1, dim> area;
    unsigned int boundary = 0;
  };

  /** The fluid in one or more cells, in cell coordinates; a whole cell has
   * volume 1. */
  template <int dim>
  struct FluidPart
  {
    std::vector<Tensor<1, dim>> points;
    std::vector<double> weights;

    /**
     * Among facets in 3D, those points are in the fluid but only roughly right. These make the rule
     * exact for Q^(2 degree). Their weights add up to zero, and they may lie in the solid.
     */
    std::vector<std::pair<Tensor<1, dim>, double>> corrections;

    /** Where it meets a boundary. */
    std::vector<SurfacePoint<dim>> surface;

    /** For pictures: lattices of n^dim points that cover it. */
    std::vector<std::vector<Tensor<1, dim>>> lattices;

    /** By how much a compressed rule misses its moments. */
    double moment_error = 0;

    double volume() const;
    Tensor<1, dim> centroid() const;

    /** Adds a part of the cell that has its centre at @p offset, and this @p width. */
    void append(const FluidPart &other, const Tensor<1, dim> &offset, double width = 1);
  };

  /** How the cut cells of one grid are integrated. */
  template <int dim>
  struct CutRule
  {
    Tensor<1, dim> cell_size;

    unsigned int degree;

    /** A boundary this near a face, in cells, belongs to the face. It must
     * exceed the round-off in a position. */
    double margin;

    /** Whether fluid that reaches round a sharp edge is divided there; see Partition. */
    bool has_slits = false;

    /**
     * In 2D, products of two polynomials in Q^degree are exact where the boundary is flat. In 3D
     * that would take 3 degree + 2 points; the stability sweeps find these few stable.
     */
    unsigned int
    n_points() const
    {
      return dim < 3 ? 2 * degree + 1 : degree + 2;
    }
  };

  /**
   * The connected pieces of fluid in a cell. Polygons, splines, facets and boxes are cut by a
   * Partition, and all else by Slices, which in 3D mostly follow from Heights. deal.II's
   * NonMatching quadrature does not serve here: it takes a single level set with a Hessian, so no
   * corners or junctions, and it does not tell pieces apart.
   */
  template <int dim>
  class CutCell
  {
  public:
    /** With @p is_subdivided, a level set is replaced by small facets. */
    CutCell(const Domain<dim> &domain,
            const Point<dim> &center,
            const CutRule<dim> &rule,
            bool is_subdivided = false);

    std::vector<FluidPart<dim>> pieces;

    /** Where two of them meet behind an edge. The areas look from the first to the second. */
    struct Slit
    {
      std::array<unsigned int, 2> pieces;
      std::vector<SurfacePoint<dim>> points;
    };
    std::vector<Slit> slits;

    /** The piece that holds a point, in cell coordinates, or is nearest. Not
     * set if there is none. */
    std::function<unsigned int(const Tensor<1, dim> &)> locate;

    /** The same, and quick if there is only one. */
    unsigned int
    piece_at(const Tensor<1, dim> &local) const
    {
      return pieces.size() > 1 ? locate(local) : 0;
    }

    /** One that lies in the piece. */
    Tensor<1, dim> inner_point(unsigned int piece) const;

    /** Null if it was sliced. */
    std::shared_ptr<const Partition<dim>> partition;

    /** Null unless it was sliced by the heights of one boundary, which is this. */
    std::shared_ptr<const Heights<dim>> heights;
    unsigned int smooth_boundary = 0;

  private:
    /** Both add the pieces. The first returns false if it cannot. */
    bool
    slice_by_heights(const Domain<dim> &domain, const Point<dim> &center, const CutRule<dim> &rule);
    void slice(const Domain<dim> &domain, const Point<dim> &center, const CutRule<dim> &rule);
  };

  /** One side of a face: the centre of the cell there, and what it must have at
   * the face. */
  template <int dim>
  struct FaceSide
  {
    Point<dim> center;
    enum Needs
    {
      anything,
      fluid,
      solid
    } needs;
  };

  /** Its points' coordinate across the face is zero. */
  template <int dim>
  struct FacePart : FluidPart<dim>
  {
    /** Below and above the face; none for the solid. */
    std::array<std::optional<unsigned int>, 2> pieces;
  };

  /** The wet parts of the face between a lower and an upper cell. A null cell is one piece. */
  template <int dim>
  std::vector<FacePart<dim>> shared_face(const Domain<dim> &domain,
                                         const std::array<const CutCell<dim> *, 2> &cells,
                                         const std::array<Point<dim>, 2> &centers,
                                         unsigned int direction,
                                         const CutRule<dim> &rule);
} // namespace wilw::internal

#endif
