#ifndef wilw_source_motion_whole_body_h
#define wilw_source_motion_whole_body_h

#include <wilw/dg/problem.h>

#include "mass_properties.h"

namespace wilw::internal
{
  /** The uniform body that a boundary stands for: its Shape, or else its part in the box; and in a
   * half model, the part on the fluid's side of the plane with its mirror image. */
  template <int dim>
  class WholeBody
  {
  public:
    /** Only one that @p is_free is mirrored. */
    WholeBody(const Domain<dim> &domain,
              const unsigned int boundary,
              const Problem<dim> &problem,
              const bool is_free)
      : domain(domain)
      , boundary(boundary)
      , problem(problem)
      , solid(domain.solid(boundary))
      , has_ends(solid && solid->bounds)
      , all(box_of(problem.grid))
    {
      if (has_ends && domain.fluid_side(boundary) == FluidSide::inside && is_free)
        throw InputError("boundary '" + domain.name(boundary) +
                         "' has the fluid inside, so it has no mass. Make it a shell by "
                         "difference(), with Fluid side = outside");
      Bounds<dim> box = has_ends ? *solid->bounds : all;
      // With room to spare, so that no face of the body lies on a grid line.
      const Tensor<1, dim> room = has_ends ? 0.0137 * (box.upper - box.lower) : Tensor<1, dim>();
      box = {box.lower - room, box.upper + room};
      if (problem.grid.is_axisymmetric)
        box.lower[dim - 1] = std::max(box.lower[dim - 1], 0.);
      properties = properties_in(box);
      if (!(properties.volume > 0))
        throw InputError("boundary '" + domain.name(boundary) + "' has no volume " + box.text() +
                         "; give it a Shape that has ends");
      if (!is_free)
        return;

      for (unsigned int side = 0; side < 2 * dim; ++side)
        if (is_mirror(side))
          {
            mirrors.push_back(side);
            (side % 2 ? box.upper : box.lower)[side / 2] = place_of(side);
          }
      if (!mirrors.empty())
        properties = properties_in(box);
      const Bounds<dim> seen{Point<dim>(entrywise_max<dim>(all.lower, box.lower)),
                             Point<dim>(entrywise_min<dim>(all.upper, box.upper))};
      bool is_seen = seen.lower != box.lower || seen.upper != box.upper;
      for (int d = 0; d < dim; ++d)
        is_seen &= seen.lower[d] < seen.upper[d];
      if (is_seen)
        share_in_box = properties_in(seen).volume / properties.volume;
      for (const unsigned int side : mirrors)
        add_image(side);
    }

    /** For the density 1. */
    MassProperties<dim> properties;

    /** The sides of the box that halve it. */
    std::vector<unsigned int> mirrors;

    /** Of its volume, less the mirror images. It is 1 for a body that is not in the box at all. */
    double share_in_box = 1;

  private:
    double
    place_of(const unsigned int side) const
    {
      return (side % 2 ? all.upper : all.lower)[side / 2];
    }

    MassProperties<dim>
    properties_in(const Bounds<dim> &part) const
    {
      const bool is_inside = has_ends || domain.fluid_side(boundary) == FluidSide::outside;
      return mass_properties<dim>(
        domain.level_set(boundary), is_inside ? FluidSide::inside : FluidSide::outside, part,
        (dim < 3 ? 16 : 7) * (has_ends ? 1 : 4), problem.grid.is_axisymmetric);
    }

    /** A plane of symmetry that it reaches is one, and so is a wall through its very middle. */
    bool
    is_mirror(const unsigned int side) const
    {
      const auto own = domain.boundary_of_side(side);
      if (!own || problem.grid.is_axis(side))
        return false;
      const int d = side / 2;
      if (problem.conditions[*own].kind == Condition::wall)
        return has_ends &&
               std::abs(properties.centroid[d] - place_of(side)) < 1e-5 * solid->bounds->diameter();
      const Bounds<dim> &box = has_ends ? *solid->bounds : all;
      Point<dim> center = (box.lower + box.upper) / 2;
      Tensor<1, dim> half_size = (box.upper - box.lower) / 2;
      half_size[d] *= 1e-3;
      center[d] = place_of(side) + (side % 2 ? -1 : 1) * half_size[d];
      return problem.conditions[*own].kind == Condition::symmetry &&
             domain.find_solid(boundary, center, half_size);
    }

    void
    add_image(const unsigned int side)
    {
      const int d = side / 2;
      const double arm = std::exchange(properties.centroid[d], place_of(side)) - place_of(side);
      for (int axis = 0; axis < 3; ++axis)
        if (axis != d)
          {
            properties.inertia[axis][axis] += properties.volume * arm * arm;
            properties.inertia[axis][d] = properties.inertia[d][axis] = 0;
          }
      properties.inertia *= 2;
      properties.volume *= 2;
    }

    const Domain<dim> &domain;
    const unsigned int boundary;
    const Problem<dim> &problem;
    const Solid<dim> *const solid;
    const bool has_ends;
    const Bounds<dim> all;
  };
} // namespace wilw::internal

#endif
