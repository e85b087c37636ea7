#include "solid.h"

namespace wilw
{
  namespace
  {
    /** A shape whose formula returns the signed distance and its gradient. */
    template <int dim, typename Formula>
    class DistanceShape : public internal::Solid<dim>
    {
    public:
      DistanceShape(const std::optional<internal::Bounds<dim>> &bounds, const Formula &formula)
        : formula(formula)
      {
        this->bounds = bounds;
        if (bounds)
          for (const Point<dim> &corner : {bounds->lower, bounds->upper})
            internal::check_coordinates(corner);
      }

      double
      value(const Point<dim> &point, unsigned int) const override
      {
        return formula(point).first;
      }

      Tensor<1, dim>
      gradient(const Point<dim> &point, unsigned int) const override
      {
        return formula(point).second;
      }

    private:
      const Formula formula;
    };

    template <int dim, typename Formula>
    std::shared_ptr<const Shape<dim>>
    from_formula(const std::optional<internal::Bounds<dim>> &bounds, const Formula &formula)
    {
      return std::make_shared<DistanceShape<dim, Formula>>(bounds, formula);
    }
  } // namespace

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_sphere(const Point<dim> &center, const double radius)
  {
    if (!(radius > 0))
      throw InputError("a sphere's radius must be positive, not " + to_text(radius));
    const Tensor<1, dim> reach = radius * to_tensor<dim>(uniform_index<dim>(1));
    return from_formula<dim>({{center - reach, center + reach}}, [=](const Point<dim> &point) {
      const Tensor<1, dim> arm = point - center;
      const double length = arm.norm();
      return std::make_pair(length - radius, length > 0 ? arm / length : face_normal<dim>(1));
    });
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_box(const Point<dim> &lower, const Point<dim> &upper)
  {
    for (int d = 0; d < dim; ++d)
      if (!(lower[d] < upper[d]))
        throw InputError("a box's lower corner " + to_text(lower) +
                         " must be below its upper corner " + to_text(upper) +
                         " in every direction");
    return from_formula<dim>({{lower, upper}}, [=](const Point<dim> &point) {
      Tensor<1, dim> outside;
      double nearest = -std::numeric_limits<double>::infinity();
      unsigned int nearest_face = 0;
      for (unsigned int face = 0; face < 2 * dim; ++face)
        {
          const unsigned int d = face / 2;
          const double beyond = face % 2 ? point[d] - upper[d] : lower[d] - point[d];
          outside += std::max(beyond, 0.) * face_normal<dim>(face);
          if (beyond > nearest)
            {
              nearest = beyond;
              nearest_face = face;
            }
        }
      const double length = outside.norm();
      return length > 0 ? std::make_pair(length, outside / length) :
                          std::make_pair(nearest, face_normal<dim>(nearest_face));
    });
  }

  template <int dim>
  std::shared_ptr<const Shape<dim>>
  make_halfspace(const Point<dim> &point, const Tensor<1, dim> &normal)
  {
    internal::check_coordinates(point);
    internal::check_coordinates(normal);
    if (!(normal.norm() > 0))
      throw InputError("a halfspace's normal must not be zero");
    const Tensor<1, dim> unit_normal = normal / normal.norm();
    return from_formula<dim>({}, [=](const Point<dim> &x) {
      return std::make_pair((x - point) * unit_normal, unit_normal);
    });
  }

#define INSTANTIATE(dim)                                                                           \
  template std::shared_ptr<const Shape<(dim)>> make_sphere(const Point<(dim)> &, double);          \
  template std::shared_ptr<const Shape<(dim)>> make_box(const Point<(dim)> &,                      \
                                                        const Point<(dim)> &);                     \
  template std::shared_ptr<const Shape<(dim)>> make_halfspace(const Point<(dim)> &,                \
                                                              const Tensor<1, (dim)> &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
