#include "slices.h"

namespace wilw::internal
{
  namespace
  {
    /** In cells. Intervals this narrow are dropped; a hundred times this still
     * counts as touching. */
    constexpr double negligible = 1e-10;

    /** Bounds the work on a level set that the cell does not resolve. */
    constexpr std::size_t max_intervals = 300;

    /** In 3D, how closely a cut is located. A hundred times this is not worth a tile. */
    constexpr double resolution = 1e-7;

  } // namespace

  template <int dim>
  std::vector<Interval>
  ImplicitRegion<dim>::intervals(const Tensor<1, dim> &origin,
                                 const Tensor<1, dim> &direction) const
  {
    Interval line{-dim, dim, {-1, -1}};
    for (int d = 0; d < dim; ++d)
      if (direction[d] != 0)
        {
          const double half = std::copysign(0.5 - margin, direction[d]);
          if (const double enters = (-half - origin[d]) / direction[d]; enters > line.lower)
            std::tie(line.lower, line.labels[0]) = std::make_pair(enters, -1 - d);
          if (const double leaves = (half - origin[d]) / direction[d]; leaves < line.upper)
            std::tie(line.upper, line.labels[1]) = std::make_pair(leaves, -1 - d);
        }
    return line.lower < line.upper ? on_line(origin, direction, line) : std::vector<Interval>();
  }

  template <int dim>
  Slices<dim>::Slices(ImplicitRegion<dim> region, std::vector<Vector> axes)
    : region(std::move(region))
    , axes(std::move(axes))
  {
    if (this->axes.size() == 1)
      outer = section(0, Vector());
    else if (this->axes.size() > 1)
      for (const Interval &interval : section(0, Vector()))
        cut_at_bends(interval, outer);
  }

  template <int dim>
  Slices<dim>::Slices(std::vector<Vector> axes,
                      std::function<Section(unsigned int, const Vector &)> known_section)
    : region{}
    , axes(std::move(axes))
    , known_section(std::move(known_section))
    , outer(section(0, Vector()))
  {
  }

  template <int dim>
  typename Slices<dim>::Section
  Slices<dim>::inner_section(const unsigned int level,
                             const Vector &origin,
                             const double position) const
  {
    return section(level + 1, origin + position * axes[level]);
  }

  template <int dim>
  Labels
  Slices<dim>::labels_at(const unsigned int level,
                         const Vector &origin,
                         const double position) const
  {
    Labels labels;
    for (const Interval &interval : inner_section(level, origin, position))
      labels.insert(labels.end(), interval.labels.begin(), interval.labels.end());
    return labels;
  }

  template <int dim>
  typename Slices<dim>::Section
  Slices<dim>::section(const unsigned int level, const Vector &origin) const
  {
    if (known_section)
      return known_section(level, origin);
    if (level + 1 == axes.size())
      return region.intervals(origin, axes[level]);
    if (dim == 3)
      return section_from_edges(level, origin);

    double reach = 0;
    for (int d = 0; d < dim; ++d)
      reach += (0.5 - region.margin) * std::abs(axes[level][d]);
    std::vector<double> samples;
    for (int i = -4; i <= 4; ++i)
      samples.push_back(i * reach / 4);
    for (const Vector &seed : region.seeds)
      samples.push_back(std::clamp(seed * axes[level], -reach, reach));
    // Most changes are at an edge of the cell. Two samples round one save its bisection.
    for (const double position : edge_positions(level, origin))
      for (const double offset : {-region.margin / 20, region.margin / 20})
        if (std::abs(position) < reach - region.margin)
          samples.push_back(position + offset);
    std::sort(samples.begin(), samples.end());
    samples.erase(std::unique(samples.begin(), samples.end()), samples.end());

    Section alike = {{-reach, -reach, labels_at(level, origin, -reach)}}, result;
    for (unsigned int i = 1; i < samples.size(); ++i)
      bisect(level, origin, samples[i], labels_at(level, origin, samples[i]), alike);
    for (const Interval &interval : alike)
      if (!interval.labels.empty() && interval.upper - interval.lower > negligible)
        cut_at_kinks(level, origin, interval, result);
    return result;
  }

  template <int dim>
  std::vector<double>
  Slices<dim>::edge_positions(const unsigned int level, const Vector &origin) const
  {
    std::vector<double> positions;
    const auto add_edge = [&](const Vector &point, const Vector &direction) {
      if (const double rate = direction * axes[level]; std::abs(rate) > 1e-12)
        for (const Interval &interval : region.intervals(point, direction))
          for (const double end : {interval.lower, interval.upper})
            positions.push_back(point * axes[level] + end * rate);
      else
        positions.push_back(point * axes[level]);
    };
    const double half = 0.5 - region.margin;
    for (unsigned int face_no = 0; dim == 2 && face_no < 4; ++face_no)
      add_edge(half * face_normal<dim>(face_no), face_normal<dim>((face_no + 2) % (2 * dim)));
    if constexpr (dim == 3)
      {
        if (axes.size() - level == 3)
          for (int edge = 0; edge < 12; ++edge)
            {
              const int d = edge / 4;
              add_edge(half * (face_normal<3>((d + 1) % 3 * 2 + edge % 2) +
                               face_normal<3>((d + 2) % 3 * 2 + edge / 2 % 2)),
                       face_normal<3>(2 * d + 1));
            }
        else
          {
            const Vector normal = cross_product_3d(axes[level], axes[level + 1]);
            for (unsigned int face_no = 0; face_no < 6; ++face_no)
              {
                const Vector outwards = face_normal<3>(face_no),
                             along = cross_product_3d(normal, outwards),
                             ascent = outwards - (outwards * normal) * normal;
                if (along.norm() > 1e-9)
                  add_edge(origin + (half - origin * outwards) / (ascent * outwards) * ascent,
                           along / along.norm());
              }
          }
      }
    return positions;
  }

  template <int dim>
  typename Slices<dim>::Section
  Slices<dim>::section_from_edges(const unsigned int level, const Vector &origin) const
  {
    const double reach =
      (0.5 - region.margin) * (entrywise_abs(axes[level]) * to_tensor<dim>(uniform_index<dim>(1)));
    std::vector<double> cuts = edge_positions(level, origin);
    cuts.insert(cuts.end(), {-reach, reach});
    std::sort(cuts.begin(), cuts.end());

    Section result;
    std::vector<double> samples;
    double lower = -reach;
    for (const double upper : cuts)
      {
        const double width = upper - lower, inset = std::min(resolution, width / 2);
        if (width <= negligible || upper > reach + negligible)
          continue;
        samples = {upper - inset};
        for (int i = 1, n = std::ceil(4 * width); i < n; ++i)
          samples.push_back(lower + i * width / n);
        for (const Vector &seed : region.seeds)
          if (std::abs(seed * axes[level] - (lower + upper) / 2) < width / 2 - inset)
            samples.push_back(seed * axes[level]);
        std::sort(samples.begin(), samples.end());
        Section alike = {{lower, lower + inset, labels_at(level, origin, lower + inset)}};
        for (const double sample : samples)
          bisect(level, origin, sample, labels_at(level, origin, sample), alike);

        // A narrow interval joins the next one; the last, the one before it.
        while (alike.size() > 1 && upper - alike.back().lower < 100 * resolution)
          alike.pop_back();
        alike.back().upper = upper;
        for (Interval &interval : alike)
          if (interval.upper - lower >= 100 * resolution || interval.upper == upper)
            {
              interval.lower = std::exchange(lower, interval.upper);
              if (!result.empty() && result.back().upper == interval.lower &&
                  result.back().labels == interval.labels)
                result.back().upper = interval.upper;
              else if (!interval.labels.empty())
                result.push_back(std::move(interval));
            }
      }
    return result;
  }

  template <int dim>
  void
  Slices<dim>::bisect(const unsigned int level,
                      const Vector &origin,
                      const double position,
                      const Labels &labels,
                      Section &result) const
  {
    while (labels != result.back().labels)
      if (position - result.back().upper < (dim < 3 ? region.margin / 8 : resolution) ||
          result.size() > max_intervals)
        result.push_back({position, position, labels});
      else
        {
          const double middle = (result.back().upper + position) / 2;
          bisect(level, origin, middle, labels_at(level, origin, middle), result);
        }
    result.back().upper = position;
  }

  template <int dim>
  std::vector<std::array<double, 5>>
  Slices<dim>::tracks(const unsigned int level,
                      const Vector &origin,
                      const double lower,
                      const double upper) const
  {
    std::vector<std::array<double, 5>> result;
    for (int step = 0; step < 5; ++step)
      {
        const Section inner = inner_section(level, origin, lower + (upper - lower) * step / 4);
        if (step > 0 && result.size() != 2 * inner.size())
          return {};
        result.resize(2 * inner.size());
        for (unsigned int i = 0; i < inner.size(); ++i)
          std::tie(result[2 * i][step], result[2 * i + 1][step]) =
            std::tie(inner[i].lower, inner[i].upper);
      }
    return result;
  }

  template <int dim>
  std::optional<double>
  Slices<dim>::find_kink(const unsigned int level,
                         const Vector &origin,
                         const double lower,
                         const double upper) const
  {
    // On a smooth track neighboring second differences are alike, while a kink
    // leaves at least one of the three at zero.
    bool is_smooth = true;
    for (const auto &y : tracks(level, origin, lower, upper))
      {
        const double a = y[0] - 2 * y[1] + y[2], b = y[1] - 2 * y[2] + y[3],
                     c = y[2] - 2 * y[3] + y[4];
        const double noise =
          (negligible + 4 * region.margin) * (1 + std::abs(y[4] - y[0]) / (upper - lower) / 100);
        is_smooth &= std::max(std::abs(a - b), std::abs(b - c)) <
                     0.4 * std::max({std::abs(a), std::abs(b), std::abs(c)}) + noise;
      }
    const double width = upper - lower;
    if (is_smooth || width < region.margin)
      return {};

    // The halves overlap, or a kink between them would be lost.
    for (const double start : {lower, lower + 0.42 * width})
      if (const auto kink = find_kink(level, origin, start, start + 0.58 * width))
        return kink;
    return width < 1e-5 ? std::make_optional(lower + width / 2) : std::nullopt;
  }

  template <int dim>
  void
  Slices<dim>::cut_at_kinks(const unsigned int level,
                            const Vector &origin,
                            const Interval &interval,
                            Section &result) const
  {
    constexpr double clearance = 1e-7;
    const bool is_wide =
      interval.upper - interval.lower > 4 * clearance && result.size() < max_intervals;
    if (const auto kink = is_wide ? find_kink(level, origin, interval.lower + clearance,
                                              interval.upper - clearance) :
                                    std::nullopt)
      {
        cut_at_kinks(level, origin, {interval.lower, *kink, interval.labels}, result);
        cut_at_kinks(level, origin, {*kink, interval.upper, interval.labels}, result);
      }
    else
      result.push_back(interval);
  }

  template <int dim>
  void
  Slices<dim>::cut_at_bends(const Interval &interval, Section &result) const
  {
    // This also grades the tiles towards a point where a line is tangent.
    const double width = interval.upper - interval.lower, inset = 1e-3 * width;
    bool is_bent = false;
    if (width > (dim < 3 ? 1e-7 : 0.02) && result.size() < max_intervals)
      for (const auto &y : tracks(0, Vector(), interval.lower + inset, interval.upper - inset))
        {
          const double first = 4 * (y[1] - y[0]) / width, last = 4 * (y[4] - y[3]) / width;
          is_bent |= std::abs(first - last) >
                     0.3 * std::hypot(1., std::min(std::abs(first), std::abs(last)));
        }
    if (!is_bent)
      return result.push_back(interval);
    cut_at_bends({interval.lower, interval.lower + width / 2, interval.labels}, result);
    cut_at_bends({interval.lower + width / 2, interval.upper, interval.labels}, result);
  }

  template <int dim>
  void
  Slices<dim>::walk(const unsigned int level,
                    const Vector &origin,
                    const double weight,
                    Path path,
                    const GaussRule<1> &rule,
                    const Visitor &visit) const
  {
    const Section intervals = level == 0 ? outer : section(level, origin);
    for (unsigned int i = 0; i < intervals.size(); ++i)
      {
        path.at(level) = i;
        const double width = intervals[i].upper - intervals[i].lower;
        if (level + 1 == axes.size())
          visit(path, origin, weight, intervals[i]);
        else
          for (unsigned int q = 0; q < rule.points.size(); ++q)
            walk(level + 1,
                 origin + (intervals[i].lower + (rule.points[q][0] + 0.5) * width) * axes[level],
                 weight * rule.weights[q] * width, path, rule, visit);
      }
  }

  template <int dim>
  std::map<typename Slices<dim>::Path, typename Slices<dim>::Tile>
  Slices<dim>::tiles(const GaussRule<1> &rule, const GaussRule<1> &along_lines) const
  {
    std::map<Path, Tile> result;
    if (axes.empty())
      {
        // The face of a line is a point.
        if (region.intervals(Vector(), Vector()).empty())
          return {};
        return {{Path(), {{Vector()}, {1.}, {}}}};
      }
    walk(
      0, Vector(), 1, Path(), rule,
      [&](const Path &path, const Vector &origin, const double weight, const Interval &interval) {
        Tile &tile = result[path];
        const std::size_t n_lines = Utilities::pow(rule.points.size(), axes.size() - 1);
        tile.points.reserve(n_lines * along_lines.points.size());
        tile.weights.reserve(tile.points.capacity());
        const double width = interval.upper - interval.lower;
        for (unsigned int q = 0; q < along_lines.points.size(); ++q)
          {
            tile.points.push_back(
              origin + (interval.lower + (along_lines.points[q][0] + 0.5) * width) * axes.back());
            tile.weights.push_back(weight * along_lines.weights[q] * width);
          }
        for (const int end : {0, 1})
          if (interval.labels[end] >= 0)
            {
              tile.ends.reserve(n_lines);
              tile.ends.push_back({origin + (end ? interval.upper : interval.lower) * axes.back(),
                                   (end ? weight : -weight) * axes.back(),
                                   static_cast<unsigned int>(interval.labels[end])});
            }
      });
    return result;
  }

  template <int dim>
  double
  Slices<dim>::locate(const unsigned int level,
                      const Vector &origin,
                      const Vector &point,
                      Path &path) const
  {
    const Section intervals = level == 0 ? outer : section(level, origin);
    const double position = point * axes[level];
    double distance = std::numeric_limits<double>::infinity(), nearest = 0;
    for (unsigned int i = 0; i < intervals.size(); ++i)
      if (const double clamped = std::clamp(position, intervals[i].lower, intervals[i].upper);
          std::abs(clamped - position) < distance)
        {
          distance = std::abs(clamped - position);
          nearest = clamped;
          path.at(level) = i;
        }
    return intervals.empty() || level + 1 == axes.size() ?
             distance :
             distance + locate(level + 1, origin + nearest * axes[level], point, path);
  }

  template <int dim>
  typename Slices<dim>::Path
  Slices<dim>::locate(const Vector &point) const
  {
    Path path = {};
    locate(0, Vector(), point, path);
    return path;
  }

  template <int dim>
  std::vector<std::pair<typename Slices<dim>::Path, typename Slices<dim>::Path>>
  Slices<dim>::contacts() const
  {
    std::vector<std::pair<Path, Path>> result;
    const auto reach_across = [&](const unsigned int from, const double here, const unsigned int to,
                                  const double there) {
      const Section lines = inner_section(0, Vector(), here);
      for (unsigned int i = 0; i < lines.size(); ++i)
        {
          Path own = {{from}}, other = {{to}};
          own.at(1) = other.at(1) = i;
          const Vector middle = here * axes[0] + (lines[i].lower + lines[i].upper) / 2 * axes[1];
          if (locate(1, there * axes[0], middle, other) < 100 * negligible)
            result.emplace_back(own, other);
        }
    };
    for (unsigned int i = 1; i < outer.size() && axes.size() == 2; ++i)
      if (outer[i].lower - outer[i - 1].upper < 100 * negligible + region.margin)
        {
          reach_across(i - 1, outer[i - 1].upper, i, outer[i].lower);
          reach_across(i, outer[i].lower, i - 1, outer[i - 1].upper);
        }
    return result;
  }

  template <int dim>
  bool
  Slices<dim>::has_step() const
  {
    if (axes.size() < 2)
      return false;
    const auto measure = [&](const double position) {
      double sum = 0;
      for (const Interval &line : inner_section(0, Vector(), position))
        sum += line.upper - line.lower;
      return sum;
    };
    constexpr double step = 1e-8;
    for (const Interval &interval : outer)
      for (const double end : {interval.lower, interval.upper})
        if (std::abs(end) < 0.5 - region.margin - step &&
            std::abs(measure(end + step) - measure(end - step)) > 100 * step)
          return true;
    return false;
  }

#define INSTANTIATE(dim)                                                                           \
  template struct ImplicitRegion<dim>;                                                             \
  template class Slices<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
