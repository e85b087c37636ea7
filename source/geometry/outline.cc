#include "outline.h"

#include <deque>

namespace wilw::internal
{
  namespace
  {
    Tensor<1, 2>
    outward(const Tensor<1, 2> &tangent)
    {
      return Point<2>(tangent[1], -tangent[0]) / tangent.norm();
    }

    /** For chords whose boxes meet. */
    bool
    chords_meet(const Arc &a, const Arc &b)
    {
      const auto straddles = [](const Arc &line, const Arc &other) {
        const Tensor<1, 2> along = line.end - line.start;
        const double first = cross(along, other.start - line.start),
                     last = cross(along, other.end - line.start);
        return !(first > 0 && last > 0) && !(first < 0 && last < 0);
      };
      return straddles(a, b) && straddles(b, a);
    }

    Bounds<2>
    chord_box(const Arc &arc)
    {
      Bounds<2> box{arc.start, arc.start};
      box.include(arc.end);
      return box;
    }
  } // namespace

  Arc::Arc(const Point<2> &start,
           const Point<2> &end,
           const Tensor<1, 2> &first,
           const Tensor<1, 2> &last)
    : start(start)
    , end(end)
  {
    // Written so that a straight edge has exactly no higher terms.
    const Tensor<1, 2> before = first - (end - start), after = last - (end - start);
    coefficients = {{first, -2. * before - after, before + after}};
  }

  Point<2>
  Arc::at(const double t) const
  {
    return t == 1 ? end :
                    start + t * (coefficients[0] + t * (coefficients[1] + t * coefficients[2]));
  }

  Tensor<1, 2>
  Arc::tangent(const double t) const
  {
    return coefficients[0] + t * (2. * coefficients[1] + 3 * t * coefficients[2]);
  }

  double
  Arc::project(const Point<2> &point) const
  {
    double t = std::clamp((point - start) * (end - start) / start.distance_square(end), 0., 1.);
    for (int i = 0; i < 12; ++i)
      {
        // Beyond the centre of curvature Newton's method would climb; the floor stops that.
        const Tensor<1, 2> arm = point - at(t), along = tangent(t);
        const double rate = along * along - arm * (2. * coefficients[1] + 6 * t * coefficients[2]);
        const double before = std::exchange(
          t, std::clamp(t + arm * along / std::max(rate, 0.1 * (along * along)), 0., 1.));
        if (!(std::abs(t - before) > 1e-9))
          break;
      }
    return t;
  }

  Outline::Outline(std::vector<Arc> given_arcs, const std::string &cure)
    : arcs(std::move(given_arcs))
    , boxes(4 * arcs.size())
  {
    enclose({1, 0, arcs.size()});
    bounds = boxes[1];
    for (std::size_t i = 0; i < arcs.size(); ++i)
      if (touches({1, 0, arcs.size()}, i, chord_box(arcs[i])))
        throw InputError("the outline touches or crosses itself between " + to_text(arcs[i].start) +
                         " and " + to_text(arcs[i].end) + "; " + cure);
  }

  void
  Outline::enclose(const Range &range)
  {
    Bounds<2> &box = boxes[range.node] = chord_box(arcs[range.first]);
    if (range.end - range.first == 1)
      {
        // A cubic stays within its Bezier points.
        const Arc &arc = arcs[range.first];
        box.include(arc.start + arc.tangent(0) / 3);
        box.include(arc.end - arc.tangent(1) / 3);
        return;
      }
    for (const Range &half : range.halves())
      {
        enclose(half);
        box.include(boxes[half.node].lower);
        box.include(boxes[half.node].upper);
      }
  }

  bool
  Outline::touches(const Range &range, const std::size_t arc, const Bounds<2> &box) const
  {
    if (range.end <= arc + 2 || !boxes[range.node].meets(box))
      return false;
    if (range.end - range.first == 1)
      return range.end - arc != arcs.size() && chord_box(arcs[range.first]).meets(box) &&
             chords_meet(arcs[arc], arcs[range.first]);
    return touches(range.halves()[0], arc, box) || touches(range.halves()[1], arc, box);
  }

  void
  Outline::search(const Range &range, const Point<2> &point, Nearest &nearest) const
  {
    if (range.end - range.first == 1)
      {
        const double t = arcs[range.first].project(point);
        if (const double square = arcs[range.first].at(t).distance_square(point);
            square < nearest.square_distance)
          nearest = {square, range.first, t};
        return;
      }
    const std::array<Range, 2> halves = range.halves();
    const std::array<double, 2> squares = {
      {boxes[halves[0].node].square_distance(point), boxes[halves[1].node].square_distance(point)}};
    for (const bool side : {squares[1] < squares[0], !(squares[1] < squares[0])})
      if (squares[side] < nearest.square_distance)
        search(halves[side], point, nearest);
  }

  std::pair<double, Tensor<1, 2>>
  Outline::evaluate(const Point<2> &point) const
  {
    Nearest nearest{std::numeric_limits<double>::infinity(), 0, 0};
    search({1, 0, arcs.size()}, point, nearest);
    const Arc &arc = arcs[nearest.arc];
    const Tensor<1, 2> arm = point - arc.at(nearest.t), normal = outward(arc.tangent(nearest.t));
    if (nearest.t > 0 && nearest.t < 1)
      return {arm * normal, normal};

    const std::size_t joint = nearest.arc + (nearest.t == 1);
    const Arc &before = arcs[(joint + arcs.size() - 1) % arcs.size()],
              &after = arcs[joint % arcs.size()];
    const Tensor<1, 2> sum = outward(before.tangent(1)) + outward(after.tangent(0));
    // At a cusp the two normals cancel; what is nearest to a convex one is outside.
    const double side =
      sum.norm() > 1e-6 ? arm * sum : cross(before.end - before.start, after.end - after.start);
    const double distance = std::copysign(arm.norm(), side);
    const bool is_smooth = sum.norm_square() > 4 - 1e-12;
    return {distance,
            is_smooth || arm.norm() <= 1e-13 * bounds->diameter() ? normal : arm / distance};
  }

  double
  Outline::value(const Point<2> &point, unsigned int) const
  {
    return evaluate(point).first;
  }

  Tensor<1, 2>
  Outline::gradient(const Point<2> &point, unsigned int) const
  {
    return evaluate(point).second;
  }

  std::vector<Point<2>>
  cleaned_loop(const std::vector<Point<2>> &points)
  {
    Bounds<2> box = points.empty() ? Bounds<2>() : Bounds<2>{points[0], points[0]};
    for (const Point<2> &point : points)
      {
        check_coordinates(point);
        box.include(point);
      }
    const auto coincide = [&](const Point<2> &a, const Point<2> &b) {
      return a.distance(b) <= 1e-9 * box.diameter();
    };

    // Tables with few digits often give a thin trailing edge a tail of no width.
    std::deque<Point<2>> loop;
    for (const Point<2> &point : points)
      if (loop.size() > 1 && coincide(point, loop[loop.size() - 2]))
        loop.pop_back();
      else if (loop.empty() || !coincide(point, loop.back()))
        loop.push_back(point);
    while (loop.size() > 2)
      if (coincide(loop.back(), loop[0]) || coincide(loop[loop.size() - 2], loop[0]))
        loop.pop_back();
      else if (coincide(loop.back(), loop[1]))
        loop.pop_front();
      else
        break;

    double area = 0;
    for (std::size_t i = 2; i < loop.size(); ++i)
      area += cross(loop[i - 1] - loop[0], loop[i] - loop[0]) / 2;
    if (!(std::abs(area) > 1e-12 * box.diameter() * box.diameter() && box.diameter() > 1e-60))
      throw InputError("the outline encloses no area; give at least three points, in their order "
                       "round it and not on one line");
    if (area < 0)
      std::reverse(loop.begin(), loop.end());
    return {loop.begin(), loop.end()};
  }
} // namespace wilw::internal

namespace wilw
{
  std::shared_ptr<const Shape<2>>
  make_polygon(const std::vector<Point<2>> &points)
  {
    const std::vector<Point<2>> loop = internal::cleaned_loop(points);
    std::vector<internal::Arc> edges;
    for (std::size_t i = 0; i < loop.size(); ++i)
      {
        const Point<2> &next = loop[(i + 1) % loop.size()];
        edges.emplace_back(loop[i], next, next - loop[i], next - loop[i]);
      }
    return std::make_shared<internal::Outline>(
      std::move(edges),
      "list the points in their order round it, and join several bodies with union()");
  }
} // namespace wilw
