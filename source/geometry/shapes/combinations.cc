#include "pose.h"
#include "solid.h"

#include <deal.II/base/symmetric_tensor.h>

namespace wilw
{
  namespace
  {
    using namespace internal;

    /** A user's shape, whose value need not be a distance. */
    template <int dim>
    class ForeignShape final : public Solid<dim>
    {
    public:
      explicit ForeignShape(std::shared_ptr<const Shape<dim>> shape)
        : shape(std::move(shape))
      {
      }

      double
      value(const Point<dim> &point, unsigned int) const override
      {
        return shape->value(point);
      }

      Tensor<1, dim>
      gradient(const Point<dim> &point, unsigned int) const override
      {
        return shape->gradient(point);
      }

      bool
      may_cross(const Point<dim> &, const Tensor<1, dim> &) const override
      {
        return true;
      }

      /** As with any level set, only samples can tell. */
      bool
      is_smooth_in(const Point<dim> &, const Tensor<1, dim> &) const override
      {
        return true;
      }

    private:
      const std::shared_ptr<const Shape<dim>> shape;
    };

    template <int dim>
    std::shared_ptr<const Solid<dim>>
    as_solid(const std::shared_ptr<const Shape<dim>> &shape)
    {
      if (!shape)
        throw InputError("a shape is null; make it with one of the functions of shapes.h");
      if (auto solid = std::dynamic_pointer_cast<const Solid<dim>>(shape))
        return solid;
      return std::make_shared<ForeignShape<dim>>(shape);
    }

    /** The intersection of shapes and complements. A union is the complement of one. */
    template <int dim>
    class Combination final : public Solid<dim>
    {
    public:
      /** The parts from @p first_complement on count by their complements. */
      Combination(Shapes<dim> shapes,
                  const std::size_t first_complement,
                  const bool is_group = false)
        : sign(first_complement == 0 ? -1 : 1)
        , skips_far_parts(sign < 0 && (is_group || shapes.size() > most_parts))
      {
        if (shapes.empty())
          throw InputError("a union or an intersection needs at least one shape");
        if (skips_far_parts)
          group(shapes);
        for (const auto &shape : shapes)
          {
            const Solid<dim> &solid =
              *parts.emplace_back(Part{as_solid(shape), parts.size() < first_complement ? 1. : -1.})
                 .solid;
            this->is_faceted |= solid.is_faceted;
            this->notices.insert(this->notices.end(), solid.notices.begin(), solid.notices.end());
            size = std::max(size, solid.bounds ? solid.bounds->diameter() : 0);
          }
        this->bounds = sign < 0 ? hull() : overlap();
      }

      double
      value(const Point<dim> &point, unsigned int) const override
      {
        // Where two faces coincide, the largest value would be zero on a film with nothing on
        // either side.
        return sign * (largest(point).first + round_off(point));
      }

      Tensor<1, dim>
      gradient(const Point<dim> &point, unsigned int) const override
      {
        const Part &part = *largest(point).second;
        return sign * part.sign * part.solid->gradient(point, 0);
      }

      bool
      contains(const Point<dim> &point) const override
      {
        if (is_far({point, point}))
          return false;
        if (!this->is_faceted)
          return value(point, 0) < 0;
        return (sign > 0) == std::all_of(parts.begin(), parts.end(), [&](const Part &part) {
                 return part.solid->contains(point) == (part.sign > 0);
               });
      }

      bool
      may_cross(const Point<dim> &center, const Tensor<1, dim> &half_size) const override
      {
        if (is_far({center - half_size, center + half_size}))
          return false;
        bool is_crossed = false;
        for (const Part &part : parts)
          if (part.solid->may_cross(center, half_size))
            is_crossed = true;
          else if (part.solid->contains(center) != (part.sign > 0))
            return false;
        return is_crossed;
      }

      bool
      is_smooth_in(const Point<dim> &center, const Tensor<1, dim> &half_size) const override
      {
        int n_crossing = 0;
        for (const Part &part : parts)
          if (part.solid->may_cross(center, half_size) &&
              (++n_crossing > 1 || !part.solid->is_smooth_in(center, half_size)))
            return false;
        return !this->is_faceted;
      }

      Crossings
      crossings(const Segment<dim> &segment) const override
      {
        if (!this->is_faceted)
          return Solid<dim>::crossings(segment);
        Bounds<dim> reach{segment.at(segment.lower), segment.at(segment.lower)};
        reach.include(segment.at(segment.upper));
        if (is_far(reach))
          return {false, {}};
        const auto of_part = [&](const unsigned int i) {
          Crossings found = parts[i].solid->crossings(segment);
          found.starts_negative ^= parts[i].sign < 0;
          return found;
        };
        const double film = 100 * round_off(segment.origin) / segment.direction.norm();
        Crossings result{sign < 0, {}};
        for (const Interval &interval :
             negative_intervals(parts.size(), of_part, {segment.lower, segment.upper, {-1, -1}}))
          if (interval.upper - interval.lower > film)
            {
              if (interval.labels[0] < 0)
                result.starts_negative = sign > 0;
              else
                result.positions.push_back(interval.lower);
              if (interval.labels[1] >= 0)
                result.positions.push_back(interval.upper);
            }
        return result;
      }

      std::optional<FlatShape<dim>>
      flatten(const Window<dim> &window) const override
      {
        FlatShape<dim> result;
        std::vector<std::pair<decltype(result.contains), bool>> tests;
        const bool is_crossed = may_cross(window.center, window.half_size());
        for (const Part &part : parts)
          if (is_crossed && part.solid->may_cross(window.center, window.half_size()))
            {
              auto own = part.solid->flatten(window);
              if (!own)
                return {};
              std::move(own->patches.begin(), own->patches.end(),
                        std::back_inserter(result.patches));
              tests.emplace_back(std::move(own->contains), part.sign > 0);
            }
        const bool in_all = is_crossed ? sign > 0 : contains(window.center);
        result.contains = [tests, in_all](const Tensor<1, dim> &local) {
          return in_all == std::all_of(tests.begin(), tests.end(), [&](const auto &test) {
                   return test.first(local) == test.second;
                 });
        };
        return result;
      }

      std::shared_ptr<const Solid<dim>>
      within(const Window<dim> &box) const override
      {
        Shapes<dim> shapes;
        bool has_changed = false;
        for (const Part &part : parts)
          {
            const auto own = part.solid->within(box);
            shapes.push_back(own ? own : part.solid);
            has_changed |= own != nullptr;
          }
        const auto n_plain =
          std::count_if(parts.begin(), parts.end(), [](const Part &part) { return part.sign > 0; });
        return has_changed ? std::make_shared<Combination>(shapes, n_plain, skips_far_parts) :
                             nullptr;
      }

    private:
      struct Part
      {
        std::shared_ptr<const Solid<dim>> solid;
        double sign;
      };

      /** A union of more becomes a tree of unions, so that a question visits few of its parts. */
      static constexpr std::size_t most_parts = 8;

      /** Halves the bounded @p shapes across their widest direction, if they are too many. */
      static void
      group(Shapes<dim> &shapes)
      {
        const auto first = std::stable_partition(
          shapes.begin(), shapes.end(), [](const auto &shape) { return !as_solid(shape)->bounds; });
        if (std::size_t(shapes.end() - first) <= most_parts)
          return;
        const auto place = [](const auto &shape) { return as_solid(shape)->bounds->lower; };
        Bounds<dim> all{place(*first), place(*first)};
        std::for_each(first, shapes.end(), [&](const auto &shape) { all.include(place(shape)); });
        const Tensor<1, dim> extent = all.upper - all.lower;
        const int widest = std::max_element(&extent[0], &extent[0] + dim) - &extent[0];
        std::stable_sort(first, shapes.end(), [&](const auto &a, const auto &b) {
          return place(a)[widest] < place(b)[widest];
        });
        const auto middle = first + (shapes.end() - first) / 2;
        const Shapes<dim> halves = {
          std::make_shared<Combination>(Shapes<dim>(first, middle), 0, true),
          std::make_shared<Combination>(Shapes<dim>(middle, shapes.end()), 0, true)};
        shapes.insert(shapes.erase(first, shapes.end()), halves.begin(), halves.end());
      }

      bool
      is_far(const Bounds<dim> &box) const
      {
        return skips_far_parts && this->bounds && !this->bounds->meets(box);
      }

      std::pair<double, const Part *>
      largest(const Point<dim> &point) const
      {
        const auto square_distance = [&](const Part &part) {
          return skips_far_parts && part.solid->bounds ?
                   part.solid->bounds->square_distance(point) :
                   0;
        };
        const Part &nearest =
          *std::min_element(parts.begin(), parts.end(), [&](const Part &a, const Part &b) {
            return square_distance(a) < square_distance(b);
          });
        std::pair<double, const Part *> result(nearest.sign * nearest.solid->value(point, 0),
                                               &nearest);
        for (const Part &part : parts)
          if (&part != &nearest &&
              !(square_distance(part) > Utilities::fixed_power<2>(std::min(result.first, 0.))))
            if (const double phi = part.sign * part.solid->value(point, 0); phi > result.first)
              result = {phi, &part};
        return result;
      }

      double
      round_off(const Point<dim> &point) const
      {
        return 2e-15 * (size + point.norm());
      }

      std::optional<Bounds<dim>>
      hull() const
      {
        std::optional<Bounds<dim>> result = parts[0].solid->bounds;
        for (const Part &part : parts)
          {
            if (!part.solid->bounds)
              return {};
            result->include(part.solid->bounds->lower);
            result->include(part.solid->bounds->upper);
          }
        return result;
      }

      std::optional<Bounds<dim>>
      overlap() const
      {
        std::optional<Bounds<dim>> result;
        for (const Part &part : parts)
          if (const auto &own = part.solid->bounds; own && part.sign > 0)
            {
              if (result && !result->meets(*own))
                throw InputError("the parts of an intersection do not overlap: one reaches " +
                                 own->text() + ", and those before it " + result->text());
              result = !result ?
                         *own :
                         Bounds<dim>{Point<dim>(entrywise_max<dim>(result->lower, own->lower)),
                                     Point<dim>(entrywise_min<dim>(result->upper, own->upper))};
            }
        return result;
      }

      std::vector<Part> parts;
      const double sign;
      const bool skips_far_parts;
      double size = 0;
    };

    /** The image of a shape under x -> factor * rotation * x + offset. */
    template <int dim>
    class Moved final : public Solid<dim>
    {
    public:
      Moved(const std::shared_ptr<const Shape<dim>> &shape,
            const double factor,
            const Tensor<2, dim> &rotation,
            const Tensor<1, dim> &offset)
        : solid(as_solid(shape))
        , factor(factor)
        , rotation(rotation)
        , inverse(transpose(rotation) / factor)
        , offset(offset)
      {
        this->is_faceted = solid->is_faceted;
        this->has_exact_crossings = solid->has_exact_crossings;
        this->notices = solid->notices;
        check_coordinates(offset);
        if (!solid->bounds)
          return;
        const auto &[lower, upper] = *solid->bounds;
        const Point<dim> center(factor * (rotation * (lower + upper)) / 2 + offset);
        const Tensor<1, dim> reach = enclosing(factor * rotation, (upper - lower) / 2);
        check_coordinates(center);
        check_coordinates(reach);
        this->bounds = {center - reach, center + reach};
      }

      double
      value(const Point<dim> &point, unsigned int) const override
      {
        return factor * solid->value(original(point), 0);
      }

      Tensor<1, dim>
      gradient(const Point<dim> &point, unsigned int) const override
      {
        return rotation * solid->gradient(original(point), 0);
      }

      bool
      contains(const Point<dim> &point) const override
      {
        return solid->contains(original(point));
      }

      bool
      may_cross(const Point<dim> &center, const Tensor<1, dim> &half_size) const override
      {
        return solid->may_cross(original(center), enclosing(inverse, half_size));
      }

      bool
      is_smooth_in(const Point<dim> &center, const Tensor<1, dim> &half_size) const override
      {
        return solid->is_smooth_in(original(center), enclosing(inverse, half_size));
      }

      Crossings
      crossings(const Segment<dim> &segment) const override
      {
        return solid->crossings({original(segment.origin), inverse * segment.direction,
                                 segment.lower, segment.upper, segment.tolerance});
      }

      std::optional<FlatShape<dim>>
      flatten(const Window<dim> &window) const override
      {
        return solid->flatten(original(window));
      }

      std::shared_ptr<const Solid<dim>>
      within(const Window<dim> &box) const override
      {
        const auto own = solid->within(original(box));
        return own ? std::make_shared<Moved>(own, factor, rotation, offset) : nullptr;
      }

    private:
      Window<dim>
      original(Window<dim> window) const
      {
        window.center = original(window.center);
        window.to_shape = inverse * window.to_shape;
        window.to_cell = factor * (window.to_cell * rotation);
        return window;
      }

      /** The half size of the box around the image of a box. */
      static Tensor<1, dim>
      enclosing(const Tensor<2, dim> &map, const Tensor<1, dim> &half_size)
      {
        Tensor<1, dim> result;
        for (int d = 0; d < dim; ++d)
          result[d] = entrywise_abs(map[d]) * half_size;
        return result;
      }

      Point<dim>
      original(const Point<dim> &point) const
      {
        return Point<dim>(inverse * (point - offset));
      }

      const std::shared_ptr<const Solid<dim>> solid;
      const double factor;
      const Tensor<2, dim> rotation, inverse;
      const Tensor<1, dim> offset;
    };

  } // namespace

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_union(const Shapes<dim> &parts)
  {
    return std::make_shared<Combination<dim>>(parts, 0);
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_intersection(const Shapes<dim> &parts)
  {
    return std::make_shared<Combination<dim>>(parts, parts.size());
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_difference(const std::shared_ptr<const Shape<dim>> &whole,
                  const std::shared_ptr<const Shape<dim>> &removed)
  {
    return std::make_shared<Combination<dim>>(Shapes<dim>{whole, removed}, 1);
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_translated(const std::shared_ptr<const Shape<dim>> &shape, const Tensor<1, dim> &offset)
  {
    return std::make_shared<Moved<dim>>(shape, 1, unit_symmetric_tensor<dim>(), offset);
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_rotated(const std::shared_ptr<const Shape<dim>> &shape,
               const double degrees,
               const Tensor<1, 3> &axis)
  {
    if (dim == 1)
      throw InputError("nothing can be rotated in 1D");
    if (!(axis.norm() > 0 && std::isfinite(axis.norm() + degrees)) ||
        (dim == 2 && (axis[0] != 0 || axis[1] != 0)))
      throw InputError(dim == 2 ? "in 2D a rotation needs a finite angle, and its axis is z" :
                                  "a rotation needs a finite angle, and an axis that is not zero");

    // Right angles are exact, so that faces stay on the grid lines.
    const double angle = std::remainder(degrees, 360);
    const auto exact = [&](const double x) {
      return std::fmod(angle, 90) == 0 ? std::round(x) : x;
    };
    const double cosine = exact(std::cos(angle * numbers::PI / 180)),
                 sine = exact(std::sin(angle * numbers::PI / 180));
    const Tensor<1, 3> unit = axis / axis.norm();
    Tensor<2, dim> rotation;
    for (int j = 0; j < dim; ++j)
      {
        const Tensor<1, 3> before = face_normal<3>(2 * j + 1),
                           after = cosine * before + sine * cross_product_3d(unit, before) +
                                   (1 - cosine) * unit[j] * unit;
        for (int i = 0; i < dim; ++i)
          rotation[i][j] = after[i];
      }
    return std::make_shared<Moved<dim>>(shape, 1, rotation, Tensor<1, dim>());
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_scaled(const std::shared_ptr<const Shape<dim>> &shape, const double factor)
  {
    if (!(factor >= 1e-30 && factor <= 1e30))
      throw InputError("a scale factor must be positive, from 1e-30 to 1e30, not " +
                       to_text(factor));
    return std::make_shared<Moved<dim>>(shape, factor, unit_symmetric_tensor<dim>(),
                                        Tensor<1, dim>());
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  internal::with_notices(const std::shared_ptr<const Shape<dim>> &shape,
                         const std::vector<std::string> &notices,
                         const std::string &source)
  {
    if (notices.empty() && as_solid(shape)->notices.empty())
      return shape;
    const auto result =
      std::make_shared<Moved<dim>>(shape, 1, unit_symmetric_tensor<dim>(), Tensor<1, dim>());
    result->notices.insert(result->notices.begin(), notices.begin(), notices.end());
    for (std::string &notice : result->notices)
      notice = "in " + source + ", " + notice;
    return result;
  }

  template <int dim>
  std::shared_ptr<const Function<dim>>
  internal::placed(const std::shared_ptr<const Function<dim>> &level_set, const Pose<dim> &pose)
  {
    if (const auto solid = std::dynamic_pointer_cast<const Solid<dim>>(level_set))
      return std::make_shared<Moved<dim>>(solid, 1, pose.rotation, pose.offset);
    return std::make_shared<ScalarFunctionFromFunctionObject<dim>>(
      [level_set, pose](const Point<dim> &point) {
        return level_set->value(pose.original(point));
      });
  }

  template decltype(internal::with_notices<2>) internal::with_notices<2>;

#define INSTANTIATE(dim)                                                                           \
  template decltype(make_union<(dim)>) make_union<(dim)>;                                          \
  template decltype(make_intersection<(dim)>) make_intersection<(dim)>;                            \
  template decltype(make_difference<(dim)>) make_difference<(dim)>;                                \
  template decltype(make_translated<(dim)>) make_translated<(dim)>;                                \
  template decltype(make_rotated<(dim)>) make_rotated<(dim)>;                                      \
  template decltype(internal::placed<(dim)>) internal::placed<(dim)>;                              \
  template decltype(make_scaled<(dim)>) make_scaled<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
