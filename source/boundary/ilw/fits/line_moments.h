#ifndef wilw_source_boundary_ilw_fits_line_moments_h
#define wilw_source_boundary_ilw_fits_line_moments_h

#include <wilw/base/polynomials.h>

#include <algorithm>

namespace wilw::internal
{
  /**
   * The paper's two cells along the normal: the segments from @p start to
   * start + step and on to start + 2 step. Returns, as weights on the modes of
   * the stencil's cells, the sum of @p weights times the solution's Legendre
   * modes 0 and 1 on each segment. Mode 1 stands for the mean derivative
   * without the jumps. Outside the stencil the nearest cell is extended.
   */
  template <int dim>
  std::vector<double>
  line_moments(const std::vector<Index<dim>> &offsets,
               const unsigned int degree,
               const Tensor<1, dim> &start,
               const Tensor<1, dim> &step,
               const std::vector<double> &weights)
  {
    std::vector<double> cuts = {0, 1, 2};
    for (int d = 0; d < dim; ++d)
      for (int line = -4; line < 4 && std::abs(step[d]) > 1e-12; ++line)
        if (const double s = (line + 0.5 - start[d]) / step[d]; s > 0 && s < 2)
          cuts.push_back(s);
    std::sort(cuts.begin(), cuts.end());

    const auto modes = index_cube<dim>(0, degree);
    const GaussRule<1> gauss(dim * degree / 2 + 1);
    std::vector<double> row(offsets.size() * modes.size());
    for (unsigned int piece = 0; piece + 1 < cuts.size(); ++piece)
      {
        const double length = cuts[piece + 1] - cuts[piece], middle = cuts[piece] + length / 2;
        const unsigned int segment = middle > 1;
        const auto local = [&](const Index<dim> &offset, const double x) {
          return start + (middle + x * length) * step - to_tensor<dim>(offset);
        };
        const auto nearest = std::min_element(
          offsets.begin(), offsets.end(), [&](const Index<dim> &a, const Index<dim> &b) {
            return local(a, 0).norm_square() < local(b, 0).norm_square();
          });
        for (unsigned int i = 0; i < modes.size(); ++i)
          {
            const auto mode_at = [&](const double x) {
              return tensor_product<dim>(legendre, modes[i], local(*nearest, x));
            };
            double &entry = row[(nearest - offsets.begin()) * modes.size() + i];
            for (unsigned int q = 0; q < gauss.points.size(); ++q)
              entry +=
                weights[2 * segment] * length * gauss.weights[q] * mode_at(gauss.points[q][0]);
            entry += weights[2 * segment + 1] * (mode_at(0.5) - mode_at(-0.5)) / legendre(1, 0, 1);
          }
      }
    return row;
  }
} // namespace wilw::internal

#endif
