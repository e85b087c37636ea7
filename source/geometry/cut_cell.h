#ifndef wilw_source_geometry_cut_cell_h
#define wilw_source_geometry_cut_cell_h

#include <wilw/base/polynomials.h>
#include <wilw/geometry/domain.h>

namespace wilw::internal
{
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

    /** Where it meets a boundary. */
    std::vector<SurfacePoint<dim>> surface;

    /** For pictures: lattices of (degree + 1)^dim points that cover it. */
    std::vector<std::vector<Tensor<1, dim>>> lattices;

    double volume() const;
    Tensor<1, dim> centroid() const;

    /** Adds a part of the cell at @p offset. */
    void append(const FluidPart &other, const Tensor<1, dim> &offset);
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

    /**
     * In 2D, products of two polynomials in Q^degree are exact where the boundary is flat. In 3D
     * that would take 3 degree + 2 points; the sweeps find these few stable.
     */
    GaussRule<1>
    gauss() const
    {
      return GaussRule<1>(dim < 3 ? 2 * degree + 1 : degree + 2);
    }
  };

  /**
   * The connected pieces of fluid in a cell. deal.II's NonMatching quadrature
   * does not serve here: it takes a single level set with a Hessian, so no
   * corners or junctions, and it does not tell pieces apart.
   */
  template <int dim>
  class CutCell
  {
  public:
    CutCell(const Domain<dim> &domain, const Point<dim> &center, const CutRule<dim> &rule);

    std::vector<FluidPart<dim>> pieces;

    /** The piece that holds a point, in cell coordinates, or is nearest. Not
     * set if there is none. */
    std::function<unsigned int(const Tensor<1, dim> &)> locate;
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

  /**
   * The parts of a face that suit its lower and its upper side. The points'
   * coordinate along @p direction is zero.
   */
  template <int dim>
  std::vector<FluidPart<dim>> cut_face(const Domain<dim> &domain,
                                       const std::array<FaceSide<dim>, 2> &sides,
                                       unsigned int direction,
                                       const CutRule<dim> &rule);
} // namespace wilw::internal

#endif
