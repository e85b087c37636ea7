#ifndef wilw_source_geometry_outline_h
#define wilw_source_geometry_outline_h

#include "solid.h"

namespace wilw::internal
{
  inline double
  cross(const Tensor<1, 2> &a, const Tensor<1, 2> &b)
  {
    return a[0] * b[1] - a[1] * b[0];
  }

  /** A cubic from t = 0 to 1 that turns by a few degrees at most. */
  struct Arc
  {
    /** With these derivatives at its ends. */
    Arc(const Point<2> &start,
        const Point<2> &end,
        const Tensor<1, 2> &first,
        const Tensor<1, 2> &last);

    Point<2> at(double t) const;
    Tensor<1, 2> tangent(double t) const;

    /** The t of the point nearest to @p point. */
    double project(const Point<2> &point) const;

    Point<2> start, end;

    /** Of t, t^2 and t^3. */
    std::array<Tensor<1, 2>, 3> coefficients;
  };

  /** The signed distance to a closed, anticlockwise chain of arcs. */
  class Outline final : public Solid<2>
  {
  public:
    /** Throws an InputError that ends in @p cure if the arcs' chords touch or cross. */
    Outline(std::vector<Arc> arcs, const std::string &cure);

    double value(const Point<2> &point, unsigned int) const override;
    Tensor<1, 2> gradient(const Point<2> &point, unsigned int) const override;

  private:
    /** A node of the search tree: its place in `boxes`, and the arcs below it. */
    struct Range
    {
      std::size_t node, first, end;

      std::array<Range, 2>
      halves() const
      {
        return {{{2 * node, first, (first + end) / 2}, {2 * node + 1, (first + end) / 2, end}}};
      }
    };

    struct Nearest
    {
      double square_distance;
      std::size_t arc;
      double t;
    };

    void enclose(const Range &range);
    void search(const Range &range, const Point<2> &point, Nearest &nearest) const;
    bool touches(const Range &range, std::size_t arc, const Bounds<2> &box) const;
    std::pair<double, Tensor<1, 2>> evaluate(const Point<2> &point) const;

    const std::vector<Arc> arcs;

    /** Arcs that follow each other lie close together, so halving the chain makes a good tree. */
    std::vector<Bounds<2>> boxes;
  };

  /** Anticlockwise, without repeated points or spikes of no width. Throws unless three are left. */
  std::vector<Point<2>> cleaned_loop(const std::vector<Point<2>> &points);
} // namespace wilw::internal

#endif
