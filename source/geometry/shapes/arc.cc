#include "arc.h"

namespace wilw::internal
{
  namespace
  {
    /** Cuts the intervals between @p knots where @p function, which is monotone on each, is zero.
     */
    template <typename Function>
    void
    add_roots(std::vector<double> &knots, const Function &function)
    {
      for (std::size_t i = knots.size() - 1; i > 0; --i)
        if (double from = knots[i - 1], to = knots[i]; function(from) * function(to) < 0)
          {
            const bool rises = function(from) < 0;
            for (int halvings = 0; halvings < 60; ++halvings)
              ((function((from + to) / 2) < 0) == rises ? from : to) = (from + to) / 2;
            knots.insert(knots.begin() + i, from);
          }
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
    double t = std::clamp(chord_share(point), 0., 1.);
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

  Arc
  Arc::part(const double from, const double to) const
  {
    return {at(from), at(to), (to - from) * tangent(from), (to - from) * tangent(to)};
  }

  double
  Arc::chord_share(const Tensor<1, 2> &point) const
  {
    return (point - start) * (end - start) / start.distance_square(end);
  }

  double
  Arc::sagitta() const
  {
    const Tensor<1, 2> chord = end - start;
    return std::max(std::abs(cross(chord, tangent(0))), std::abs(cross(chord, tangent(1)))) /
           std::max(4 * chord.norm(), 1e-300);
  }

  bool
  Arc::lens_holds(const Tensor<1, 2> &point) const
  {
    const Tensor<1, 2> chord = end - start;
    const double share = chord_share(point);
    if (!(share > 0 && share < 1))
      return false;
    double t = share;
    for (int i = 0; i < 4; ++i)
      t -= (at(t) - point) * chord / (tangent(t) * chord);
    return cross(chord, point - start) * cross(chord, point - at(t)) < 0;
  }

  std::vector<Arc>
  Arc::in_cell(const double most_sagitta) const
  {
    std::vector<double> knots = {0, 1};
    for (int d = 0; d < 2; ++d)
      {
        std::vector<double> own = {0, 1};
        add_roots(own, [&](double t) { return coefficients[1][d] + 3 * t * coefficients[2][d]; });
        const std::vector<double> bends = own;
        add_roots(own, [&](const double t) { return tangent(t)[d]; });
        for (const double side : {-0.5, 0.5})
          add_roots(own, [&](const double t) { return at(t)[d] - side; });
        std::set_difference(own.begin(), own.end(), bends.begin(), bends.end(),
                            std::back_inserter(knots));
      }
    std::sort(knots.begin(), knots.end());

    std::vector<Arc> parts;
    for (std::size_t i = 1; i < knots.size(); ++i)
      if (const Arc whole = part(knots[i - 1], knots[i]);
          std::max(std::abs(whole.at(0.5)[0]), std::abs(whole.at(0.5)[1])) < 0.5)
        {
          const double n = std::floor(std::sqrt(std::min(1., whole.sagitta()) / most_sagitta)) + 1;
          for (int j = 0; j < n; ++j)
            parts.push_back(whole.part(j / n, (j + 1) / n));
        }
    return parts;
  }
} // namespace wilw::internal
