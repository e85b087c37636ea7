#include "outline.h"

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

  Outline::Outline(std::vector<Arc> given_arcs)
    : arcs(std::move(given_arcs))
    , boxes(4 * arcs.size())
  {
    enclose({1, 0, arcs.size()});
    bounds = boxes[1];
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

  void
  Outline::collect(const Range &range, const Bounds<2> &box, std::vector<std::size_t> &found) const
  {
    if (!boxes[range.node].meets(box))
      return;
    if (range.end - range.first == 1)
      return found.push_back(range.first);
    for (const Range &half : range.halves())
      collect(half, box, found);
  }

  std::optional<std::array<std::size_t, 2>>
  Outline::find_contact() const
  {
    std::vector<std::size_t> near;
    for (std::size_t i = 0; i < arcs.size(); ++i, near.clear())
      {
        collect({1, 0, arcs.size()}, chord_box(arcs[i]), near);
        for (const std::size_t j : near)
          if (j > i + 1 && j + 1 - i != arcs.size() &&
              chord_box(arcs[j]).meets(chord_box(arcs[i])) && chords_meet(arcs[i], arcs[j]))
            return {{{i, j}}};
      }
    return {};
  }

  std::optional<FlatShape<2>>
  Outline::flatten(const Window<2> &window) const
  {
    std::vector<std::size_t> near;
    collect({1, 0, arcs.size()},
            {window.center - window.half_size(), window.center + window.half_size()}, near);
    FlatShape<2> shape;
    std::vector<std::shared_ptr<const Arc>> lenses;
    for (const std::size_t i : near)
      {
        const Arc arc(Point<2>(window.local(arcs[i].start)), Point<2>(window.local(arcs[i].end)),
                      window.to_cell * arcs[i].tangent(0), window.to_cell * arcs[i].tangent(1));
        if (arcs[i].sagitta() <= 1e-14 * arcs[i].start.distance(arcs[i].end))
          shape.add_simplex({arc.start, arc.end});
        else
          for (const Arc &part : arc.in_cell(window.sagitta))
            shape.add_simplex({part.start, part.end},
                              part.sagitta() > 1e-12 ?
                                lenses.emplace_back(std::make_shared<const Arc>(part)) :
                                nullptr);
      }
    // The chords' polygon differs from the spline's inside by the lenses.
    shape.contains = [this, window, lenses](const Tensor<1, 2> &local) {
      bool is_inside = contains(window.position(local));
      for (const auto &arc : lenses)
        is_inside ^= arc->lens_holds(local);
      return is_inside;
    };
    return shape;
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
} // namespace wilw::internal
