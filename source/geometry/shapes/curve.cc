#include "outline.h"

namespace wilw
{
  namespace
  {
    using internal::Arc;
    using Vectors = std::vector<Tensor<1, 2>>;

    /** In degrees, anticlockwise. */
    double
    turn(const Tensor<1, 2> &from, const Tensor<1, 2> &to)
    {
      return std::atan2(internal::cross(from, to), from * to) * 180 / numbers::PI;
    }

    std::vector<bool>
    find_corners(const Vectors &chords)
    {
      const std::size_t n = chords.size();
      std::vector<double> angles(n);
      for (std::size_t i = 0; i < n; ++i)
        angles[i] = std::abs(turn(chords[(i + n - 1) % n], chords[i]));

      // A coarse nose turns by up to 110 degrees at one point, but its neighbors turn too.
      std::vector<bool> sharp(n), corners(n);
      for (std::size_t i = 0; i < n; ++i)
        {
          const auto [less, more] = std::minmax(angles[(i + n - 1) % n], angles[(i + 1) % n]);
          sharp[i] = angles[i] >= 120 || std::min(angles[i], less) >= 80 ||
                     (angles[i] > 5 && angles[i] > 8 * less) ||
                     (angles[i] > 1 && angles[i] > 10 * more);
        }
      for (std::size_t i = 0; i < n; ++i)
        corners[i] = sharp[i] || (sharp[(i + n - 1) % n] && sharp[(i + 1) % n]);
      return corners;
    }

    /** At the start of the first chord, of the polynomial through the ends of up to three. */
    Tensor<1, 2>
    end_slope(const Vectors &chords)
    {
      const std::size_t n = std::min<std::size_t>(chords.size(), 3);
      std::array<double, 4> knots = {};
      std::array<Tensor<1, 2>, 3> differences;
      for (std::size_t i = 0; i < n; ++i)
        {
          knots[i + 1] = knots[i] + chords[i].norm();
          differences[i] = chords[i] / chords[i].norm();
        }
      const Tensor<1, 2> along = differences[0];
      Tensor<1, 2> slope = along;
      double product = 1;
      for (std::size_t order = 1; order < n; ++order)
        {
          for (std::size_t i = 0; i + order < n; ++i)
            differences[i] =
              (differences[i + 1] - differences[i]) / (knots[i + order + 1] - knots[i]);
          product *= -knots[order];
          slope += product * differences[0];
        }
      return (slope - along).norm() < 0.7 ? slope : along;
    }

    /** Of the spline in the chord length with the given first and last slopes, at each point. */
    Vectors
    spline_slopes(const Vectors &chords, const Tensor<1, 2> &first, const Tensor<1, 2> &last)
    {
      Vectors slopes(chords.size() + 1);
      std::vector<double> above(chords.size());
      slopes[0] = first;
      for (std::size_t i = 1; i < chords.size(); ++i)
        {
          const double before = chords[i - 1].norm(), after = chords[i].norm(),
                       pivot = 2 * (before + after) - after * above[i - 1];
          above[i] = before / pivot;
          slopes[i] = (3 * after / before * chords[i - 1] + 3 * before / after * chords[i] -
                       after * slopes[i - 1]) /
                      pivot;
        }
      slopes.back() = last;
      for (std::size_t i = chords.size() - 1; i > 0; --i)
        slopes[i] -= above[i] * slopes[i + 1];
      return slopes;
    }

    /** For each chord, the slopes at its start and at its end. */
    std::vector<std::array<Tensor<1, 2>, 2>>
    fit_slopes(const Vectors &chords, const std::vector<bool> &corners)
    {
      const std::size_t n = chords.size();
      const auto run = [&](const std::size_t first, const std::size_t count, const bool backwards) {
        Vectors part(count);
        for (std::size_t i = 0; i < count; ++i)
          part[i] = chords[(backwards ? first + count - 1 - i : first + i) % n];
        return part;
      };
      std::vector<std::array<Tensor<1, 2>, 2>> result(n);
      std::vector<std::size_t> starts;
      for (std::size_t i = 0; i < n; ++i)
        if (corners[i])
          starts.push_back(i);
      if (starts.empty())
        {
          // The ends' influence halves with each point, so this much overlap makes it periodic.
          constexpr std::size_t overlap = 60;
          const Vectors slopes =
            spline_slopes(run(overlap * (n - 1), n + 2 * overlap, false), {}, {});
          for (std::size_t i = 0; i < n; ++i)
            result[i] = {{slopes[overlap + i], slopes[overlap + i + 1]}};
          return result;
        }

      const auto length = [&](const std::size_t j) {
        return (starts[(j + 1) % starts.size()] + n - starts[j] - 1) % n + 1;
      };
      std::vector<std::array<Tensor<1, 2>, 2>> at_corners;
      for (std::size_t j = 0; j < starts.size(); ++j)
        {
          const std::size_t previous = (j + starts.size() - 1) % starts.size();
          const Tensor<1, 2> &arriving = chords[(starts[j] + n - 1) % n],
                             &leaving = chords[starts[j]];
          auto &slopes = at_corners.emplace_back();
          slopes = {{end_slope(run(starts[previous], length(previous), true)),
                     end_slope(run(starts[j], length(j), false))}};
          // The two sides of a cusp must not swap.
          if (std::abs(turn(slopes[0], slopes[1]) - turn(arriving, leaving)) > 180)
            slopes = {{arriving / arriving.norm(), leaving / leaving.norm()}};
        }
      for (std::size_t j = 0; j < starts.size(); ++j)
        {
          const Vectors slopes = spline_slopes(run(starts[j], length(j), false), at_corners[j][1],
                                               at_corners[(j + 1) % starts.size()][0]);
          for (std::size_t i = 0; i < length(j); ++i)
            result[(starts[j] + i) % n] = {{slopes[i], slopes[i + 1]}};
        }
      return result;
    }

    /** False if it has a kink. */
    bool
    add_in_pieces(const Arc &arc, std::vector<Arc> &arcs, const int depth = 0)
    {
      const Tensor<1, 2> chord = arc.end - arc.start;
      if (std::abs(turn(arc.tangent(0), chord)) + std::abs(turn(chord, arc.tangent(1))) < 6)
        {
          arcs.push_back(arc);
          return true;
        }
      return depth <= 12 && add_in_pieces(arc.part(0, 0.5), arcs, depth + 1) &&
             add_in_pieces(arc.part(0.5, 1), arcs, depth + 1);
    }

    /** The spline; or else none, and in @p faulty the chords along which it kinks or meets itself.
     */
    std::shared_ptr<internal::Outline>
    fit_spline(const std::vector<Point<2>> &loop,
               const Vectors &chords,
               const std::vector<bool> &corners,
               std::vector<std::size_t> &faulty)
    {
      const auto slopes = fit_slopes(chords, corners);
      std::vector<Arc> arcs;
      std::vector<std::size_t> chord_of;
      for (std::size_t i = 0; i < loop.size(); ++i)
        {
          if (!add_in_pieces({loop[i], loop[(i + 1) % loop.size()], chords[i].norm() * slopes[i][0],
                              chords[i].norm() * slopes[i][1]},
                             arcs))
            faulty.push_back(i);
          chord_of.resize(arcs.size(), i);
        }
      if (!faulty.empty())
        return nullptr;
      auto outline = std::make_shared<internal::Outline>(std::move(arcs));
      const auto contact = outline->find_contact();
      if (!contact)
        return outline;
      faulty = {chord_of[(*contact)[0]], chord_of[(*contact)[1]]};
      return nullptr;
    }
  } // namespace

  std::shared_ptr<const Shape<2>>
  make_curve(const std::vector<Point<2>> &points)
  {
    std::vector<std::string> notices;
    const std::vector<Point<2>> loop = internal::simple_loop(points, notices);
    Vectors chords(loop.size());
    for (std::size_t i = 0; i < loop.size(); ++i)
      chords[i] = loop[(i + 1) % loop.size()] - loop[i];

    // Between two corners the spline is straight, and the straight edges do not meet.
    constexpr int most_fits = 100;
    std::vector<bool> corners = find_corners(chords);
    for (int n_fits = 0;; ++n_fits)
      {
        std::vector<std::size_t> faulty;
        if (const auto outline = fit_spline(loop, chords, corners, faulty))
          {
            outline->notices = notices;
            return outline;
          }
        const std::string fault = "the spline overshoots near " + to_text(loop[faulty[0]]);
        if (n_fits == most_fits)
          throw InputError(fault + " and in many other places; add points, or use polygon()");
        if (n_fits == 0)
          notices.push_back(fault + ", so the points there are joined by straight edges");
        for (const std::size_t i : faulty)
          corners[i] = corners[(i + 1) % loop.size()] = true;
      }
  }
} // namespace wilw
