#include "fluid_lines.h"

#include "geometry/shapes/solid.h"

namespace wilw::internal
{
  FluidLines::FluidLines(const Domain<3> &domain,
                         const Point<3> &center,
                         const Vector &cell_size,
                         const double margin)
    : domain(domain)
    , center(center)
    , cell_size(cell_size)
    , margin(margin)
  {
    for (unsigned int b = 0; b < domain.n_boundaries(); ++b)
      if (const Solid<3> *solid = domain.solid(b);
          domain.is_level_set(b) &&
          (!solid || solid->may_cross(center, cell_size / 2) ||
           solid->contains(center) != (domain.fluid_side(b) == FluidSide::inside)))
        boundaries.push_back(b);
  }

  Point<3>
  FluidLines::position(const Vector &local) const
  {
    return center + schur_product(local, cell_size);
  }

  std::vector<Interval>
  FluidLines::fluid(const Vector &origin, const Vector &direction, const Interval &line) const
  {
    const Segment<3> segment{position(origin), schur_product(direction, cell_size), line.lower,
                             line.upper, margin / 32};
    std::vector<Interval> intervals = negative_intervals(
      boundaries.size(),
      [&](const unsigned int i) { return boundary_crossings(domain, boundaries[i], segment); },
      line);
    for (Interval &interval : intervals)
      for (int &label : interval.labels)
        label = label < 0 ? label : boundaries[label];
    return intervals;
  }

  FluidLines::Vector
  FluidLines::rough_normal(const unsigned int boundary, Vector point) const
  {
    // On a face of the cell, a side of the body that lies in that face must not count.
    for (int d = 0; d < 3; ++d)
      point[d] = std::clamp(point[d], 1e-5 - 0.5, 0.5 - 1e-5);
    Vector gradient;
    if (domain.solid(boundary))
      gradient = schur_product(domain.gradient(boundary, position(point), cell_size), cell_size);
    else
      {
        const double here = domain.value(boundary, position(point)),
                     step = std::max(1e-7, 1e3 * margin);
        for (int d = 0; d < 3; ++d)
          gradient[d] =
            domain.value(boundary, position(point + step * face_normal<3>(2 * d + 1))) - here;
      }
    return gradient.norm() > 0 && std::isfinite(gradient.norm()) ? gradient / gradient.norm() :
                                                                   Vector();
  }

  std::vector<FluidLines::Vector>
  FluidLines::bulges(const unsigned int face_no) const
  {
    const Vector middle = (0.5 - margin) * face_normal<3>(face_no),
                 u = face_normal<3>((face_no / 2 + 1) % 3 * 2 + 1),
                 v = face_normal<3>((face_no / 2 + 2) % 3 * 2 + 1);
    std::vector<Vector> result;
    for (const unsigned int b : boundaries)
      {
        if (domain.solid(b) && domain.solid(b)->is_faceted)
          continue;
        // Newton's method, with differences over a shrinking distance.
        Vector point = middle;
        bool is_inside = true;
        for (double step = 0.25; step > 0.01 && is_inside; step /= 8)
          {
            const auto phi = [&](const double i, const double j) {
              return domain.value(b, position(point + step * (i * u + j * v)));
            };
            const double here = phi(0, 0), east = phi(1, 0), west = phi(-1, 0), north = phi(0, 1),
                         south = phi(0, -1);
            const double uu = east - 2 * here + west, vv = north - 2 * here + south,
                         uv = phi(1, 1) - east - north + here, determinant = uu * vv - uv * uv;
            point -= step / (2 * determinant) *
                     ((vv * (east - west) - uv * (north - south)) * u +
                      (uu * (north - south) - uv * (east - west)) * v);
            is_inside = determinant > 0 && std::abs(point * u) < 0.5 && std::abs(point * v) < 0.5;
          }
        if (is_inside)
          result.push_back(point);
      }
    return result;
  }

  Sheets::Sheets(std::vector<Tensor<1, 3>> given_normals)
    : normals(std::move(given_normals))
  {
    // A body that is curved within a cell would get a sheet for each normal; then larger turns
    // count as smooth.
    constexpr unsigned int most = 6, none = -1;
    for (double degrees = 15; groups.size() < normals.size() || count > most; degrees *= 1.5)
      {
        const double cosine = std::cos(degrees * numbers::PI / 180);
        groups.assign(normals.size(), none);
        count = 0;
        for (unsigned int seed = 0; seed < normals.size(); ++seed)
          if (groups[seed] == none)
            {
              groups[seed] = count++;
              for (std::vector<unsigned int> open = {seed}; !open.empty();)
                {
                  const Tensor<1, 3> normal = normals[open.back()];
                  open.pop_back();
                  for (unsigned int i = seed; i < normals.size(); ++i)
                    if (groups[i] == none && normals[i] * normal > cosine)
                      groups[open.emplace_back(i)] = groups[seed];
                }
            }
      }
  }

  unsigned int
  Sheets::of(const Tensor<1, 3> &normal) const
  {
    return groups[std::max_element(
                    normals.begin(), normals.end(),
                    [&](const auto &a, const auto &b) { return a * normal < b * normal; }) -
                  normals.begin()];
  }
} // namespace wilw::internal
