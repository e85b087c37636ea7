#ifndef wilw_source_operator_radial_terms_h
#define wilw_source_operator_radial_terms_h

#include "base/cell_basis.h"
#include "base/components.h"
#include "batches.h"
#include "equations/hoop_stress.h"
#include "mesh/cut/radial_weight.h"

namespace wilw::internal
{
  /**
   * What axisymmetry changes in a batch of whole cells; see "Axisymmetry" in
   * doc/method/interior.md. With the weight w = 1 + widening * y in the coordinates of a cell, the
   * mass matrix stays diagonal and exact. The terms along x are the planar ones, and those along y
   * become
   *
   *   (weak derivative of w F) / w + hoop stress / radius.
   *
   * Spherical symmetry is the same in 1D, with the square of that weight and twice the stress.
   */
  template <int dim, int n>
  class RadialTerms
  {
    using Basis = CellBasis<dim, n>;
    static constexpr int n_nodes = Basis::n_nodes, n_lines = Basis::n_face_nodes;

  public:
    RadialTerms(const Equation<dim> &equation, const Basis &basis, const double cell_height)
      : equation(equation)
      , basis(basis)
      , cell_height(cell_height)
    {
      const GaussRule<dim> nodes(n);
      for (int i = 0; i < n_nodes; ++i)
        heights[i] = nodes.points[i][dim - 1];
      for (const int parity : {0, 1})
        irregular_parts[parity] = without_powers(parity);
    }

    /** What the weight adds to the mean of one component. */
    Simd
    shift_of_mean(const Simd &widening, const Simd *values) const
    {
      Simd moment = 0.;
      for (int i = 0; i < n_nodes; ++i)
        moment +=
          (dim == 1 ? basis.weights[i] * (weight_at_height<dim>(widening, heights[i]) - 1.) :
                      Simd(basis.weights[i] * heights[i])) *
          (values[i] - values[0]);
      return dim == 1 ? moment : widening * moment;
    }

    /** In place of Basis::divergence() along y, for all components. A layer @p squeezes the cells.
     * The @p viscous_stresses may be null.
     */
    __attribute__((noinline)) void
    add_divergence(const Simd &widening,
                   const Simd &squeeze,
                   const Simd *values,
                   const Simd *fluxes,
                   const Simd *viscous_stresses,
                   const std::array<const Simd *, 2> &on_faces,
                   Simd *change) const
    {
      if constexpr (dim < 3)
        {
          std::array<Simd, 3 * max_components * n_nodes> room;
          const Simd *const stresses =
            hoop_stresses(equation, n_nodes, values, room.data(), viscous_stresses);
          std::array<Simd, n> weights, slopes, factors, weighted;
          for (int j = 0; j < n; ++j)
            {
              weights[j] = weight_at_height<dim>(widening, heights[j * n_lines]);
              slopes[j] = slope_of_weight<dim>(widening, heights[j * n_lines]) * (1 / cell_height);
              factors[j] = squeeze / weights[j];
            }
          // In 1D no other direction has set the change yet.
          if constexpr (dim == 1)
            std::fill_n(change, equation.n_components * n_nodes, Simd(0.));
          const Simd on_top = weight_at_height<dim>(widening, 0.5);
          for (unsigned int c = 0; c < equation.n_components; ++c)
            for (int line = 0; line < n_lines; ++line)
              {
                // Differences keep a uniform flow exactly.
                const Simd base = on_faces[0][c * n_lines + line],
                           across = on_top * (on_faces[1][c * n_lines + line] - base);
                for (int j = 0; j < n; ++j)
                  weighted[j] = weights[j] * (fluxes[c * n_nodes + j * n_lines + line] - base);
                for (int j = 0; j < n; ++j)
                  {
                    const Simd stress =
                      c == radial_momentum<dim> ? stresses[j * n_lines + line] : Simd(0.);
                    change[c * n_nodes + j * n_lines + line] +=
                      factors[j] *
                      (Basis::dot(basis.weak_derivative[dim - 1][j], weighted.data(), 1) +
                       basis.lift[dim - 1][j] * across + slopes[j] * (stress - base));
                  }
              }
        }
    }

    /**
     * The axis has no area, so no flux tells its cells that a smooth flow is even in the radius,
     * and its radial momentum odd. This lets the rest decay. It keeps the order, the conserved
     * totals, and any uniform flow along the axis.
     */
    __attribute__((noinline)) void
    add_regularity(const Simd &widening,
                   const double sound_share,
                   const Simd *values,
                   Simd *change) const
    {
      // A cell's height is twice the radius of its centre there, and less anywhere else.
      const Simd is_on_axis = if_less(Simd(2 - 1e-9), widening);
      if (!any_lane(is_on_axis))
        return;
      std::array<Simd, max_components> means;
      std::array<Simd, dim> speeds;
      for (unsigned int c = 0; c < equation.n_components; ++c)
        means[c] = basis.mean(values + c * n_nodes);
      equation.wave_speeds(simd_lanes, as_doubles(means.data()), as_doubles(speeds.data()));
      const Simd rate =
        if_less(Simd(0.), is_on_axis, (sound_share * n / cell_height) * speeds[dim - 1]);
      for (unsigned int c = 0; c < equation.n_components; ++c, values += n_nodes, change += n_nodes)
        Basis::template for_each_line<dim - 1>([&](const int first, const int stride, int) {
          const bool is_odd = c == radial_momentum<dim>;
          std::array<Simd, n> line;
          for (int j = 0; j < n; ++j)
            line[j] = values[first + j * stride] - (is_odd ? Simd(0.) : values[first]);
          for (int j = 0; j < n; ++j)
            change[first + j * stride] -=
              rate * Basis::dot(irregular_parts[is_odd][j], line.data(), 1);
        });
    }

  private:
    /** Takes from the values along a radius their projection on the powers of this @p parity,
     * under the weight of a cell on the axis. */
    static typename Basis::Matrix
    without_powers(const int parity)
    {
      const GaussRule<1> line(n);
      const auto radius = [&](const int i) { return line.points[i][0] + 0.5; };
      const auto weight = [&](const int i) { return dim == 1 ? radius(i) * radius(i) : radius(i); };
      typename Basis::Matrix rest = {};
      for (int i = 0; i < n; ++i)
        rest[i][i] = 1;
      for (int power = parity; power < n; power += 2)
        {
          typename Basis::Row mode = {};
          double square = 0;
          for (int j = 0; j < n; ++j)
            {
              for (int i = 0; i < n; ++i)
                mode[j] += rest[j][i] * std::pow(radius(i), power);
              square += mode[j] * mode[j] * line.weights[j] * weight(j);
            }
          for (int j = 0; j < n; ++j)
            for (int i = 0; i < n; ++i)
              rest[j][i] -= mode[j] * mode[i] * line.weights[i] * weight(i) / square;
        }
      return rest;
    }

    const Equation<dim> &equation;
    const Basis &basis;
    const double cell_height;

    /** Of the nodes, in cell coordinates. */
    std::array<double, n_nodes> heights;

    /** For an even and for an odd component. */
    std::array<typename Basis::Matrix, 2> irregular_parts;
  };
} // namespace wilw::internal

#endif
