#ifndef wilw_source_shocks_damping_h
#define wilw_source_shocks_damping_h

#include <wilw/dg/problem.h>

#include "base/cell_basis.h"
#include "equations/euler.h"
#include "operator/face_buffer.h"

namespace wilw::internal
{
  /** 1 - exp(-x) for x >= 0, to round-off. The C library has no form for vectors. */
  WILW_INLINE Simd
  share_lost(const Simd &x)
  {
    // A Taylor series for x / 2^8, then eight doublings.
    const Simd y = std::min(x, Simd(40.)) * (1. / 256);
    Simd share = 0.;
#pragma GCC unroll 9
    for (int power = 9; power > 0; --power)
      share = y * (1. / power) * (1. - share);
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i)
      share *= 2. - share;
    return share;
  }

  /**
   * The rates at which OFDG and OEDG damp a cell's modes: see "OEDG and OFDG" in
   * doc/method/shocks.md. A mode of degree m decays at the sum over l <= m of
   *
   *   (2l + 1) / ((2k - 1) l!) * (a measure of the jumps of the l-th derivatives, in cells) * speed
   * / h.
   *
   * The jumps are those at the vertices of the cell's faces. OEDG sums their absolute values, over
   * the component's range; OFDG takes the root of the squares, in characteristic variables.
   */
  template <int dim, int n>
  class Damping
  {
    using Basis = CellBasis<dim, n>;
    static constexpr int n_vertices = 1 << (dim - 1);
    static constexpr int n_derivatives = dim == 1 ? n :
                                         dim == 2 ? n * (n + 1) / 2 :
                                                    n * (n + 1) * (n + 2) / 6;
    static constexpr int n_jumps = n_derivatives * n_vertices;

  public:
    /** For the levels 0 to n. */
    using Rates = std::array<Simd, n + 1>;

    Damping(const Equation<dim> &equation,
            const Basis &basis,
            const Batches<dim> &batches,
            const Discretization &discretization,
            const Tensor<1, dim> &cell_size)
      : equation(equation)
      , basis(basis)
      , n_components(equation.n_components)
      , is_filter(discretization.shock_capturing == ShockCapturing::oedg)
      , is_gas(as_euler(equation) != nullptr)
      , cell_size(cell_size)
      , measures(batches.n_blocks, is_filter ? n : n_components * n_derivatives)
    {
      const auto reference = face_derivatives<dim>(n - 1, 0);
      for (int d = 0; d < dim; ++d)
        {
          const auto derivatives = face_derivatives<dim>(n - 1, d);
          for (int a = 0; a < n_derivatives; ++a)
            {
              places[d][a] =
                std::find(reference.begin(), reference.end(), derivatives[a]) - reference.begin();
              orders[a] = mode_level<dim>(reference[a], Space::total_degree);
            }
        }
      for (int l = 0; l < n; ++l)
        coefficients[l] =
          discretization.damping_factor * (2 * l + 1) / ((2 * n - 3) * factorial(l));
    }

    /** OEDG divides a jump by how far the component strays from its mean. */
    State inverse_deviations;

    /** OFDG's jumps must be speeds, so that its rates do not depend on the units. */
    void
    set_units(const State &absolute_values, const double wave_speed)
    {
      sizes = equation.magnitudes(absolute_values);
      speed = wave_speed;
    }

    template <int direction>
    __attribute__((flatten)) void
    measure_inner_face(const unsigned int block, const Simd *lower, const Simd *upper)
    {
      measure(block, direction, lower, upper, [&](const unsigned int c, const auto &take) {
#pragma GCC unroll 5
        for (int m = 0; m < n; ++m)
          {
            std::array<Simd, Basis::n_face_nodes> normal;
            Basis::template for_each_line<direction>(
              [&](const int first, const int stride, const int line) {
                normal[line] =
                  Basis::dot(basis.at_end[0][m], upper + c * Basis::n_nodes + first, stride) -
                  Basis::dot(basis.at_end[1][m], lower + c * Basis::n_nodes + first, stride);
              });
            to_vertices(normal.data(), n - m,
                        [&](const int order, const Simd &jump) { take(m + order, jump); });
          }
      });
    }

    /** @p boundary_jumps is null if the boundary is to count as smooth. */
    void
    measure_boundary_face(const unsigned int block,
                          const FaceBatch &faces,
                          const Simd *cell,
                          const double *boundary_jumps)
    {
      if (boundary_jumps != nullptr)
        load_lanes(n_components * n_jumps, boundary_jumps, faces.boundary_faces,
                   n_components * n_jumps, jumps.data());
      else
        std::fill_n(jumps.begin(), n_components * n_jumps, Simd(0.));
      measure(block, faces.direction, cell, cell, [&](const unsigned int c, const auto &take) {
        for (int i = 0; i < n_jumps; ++i)
          take(orders[i / n_vertices], jumps[c * n_jumps + i]);
      });
    }

    /** Once its parts have been measured. */
    void
    measure_coarse_face(const MortarBatch<dim> &faces)
    {
      measures.average(faces);
    }

    /** For cells with this Batches::scales. Only OEDG reads @p speeds, the wave speeds of the
     * cells' means. */
    Rates
    rates(const CellBatch<dim> &cells, const Simd &scale, const Simd *speeds)
    {
      Rates rates = {};
      if (is_filter)
        for (int face = 0; face < 2 * dim; ++face)
          {
            measures.read(cells.faces[face], face_measures.data());
            const Simd factor = speeds[face / 2] * (0.5 / cell_size[face / 2]);
            for (int l = 0; l < n; ++l)
              rates[l] += factor * face_measures[l];
          }
      else
        {
          std::fill_n(jumps.begin(), n_components * n_derivatives, Simd(0.));
          for (int face = 0; face < 2 * dim; ++face)
            {
              measures.read(cells.faces[face], face_measures.data());
              for (unsigned int i = 0; i < n_components * n_derivatives; ++i)
                jumps[i] += face_measures[i];
            }
          const double factor = 2 / (std::sqrt(dim == 1 ? 1 : 1 << dim) *
                                     *std::min_element(&cell_size[0], &cell_size[0] + dim));
          for (unsigned int c = 0; c < n_components; ++c)
            {
              Rates sums = {};
              for (int a = 0; a < n_derivatives; ++a)
                sums[orders[a]] += factor * std::sqrt(jumps[c * n_derivatives + a]);
              for (int l = 0; l < n; ++l)
                rates[l] = std::max(rates[l], sums[l]);
            }
        }

      // A mode feels all jumps up to its own order; the mean feels none.
      Simd sum = 0.;
      for (int l = 0; l < n; ++l)
        rates[l] = sum += coefficients[l] * (scale * rates[l]);
      rates[0] = 0.;
      return rates;
    }

  private:
    /** Stores what rates() needs of a face. for_each_jump(c, take) calls take(order, jump) for the
     * jumps of component c. */
    template <typename ForEachJump>
    WILW_INLINE void
    measure(const unsigned int block,
            const unsigned int direction,
            const Simd *lower,
            const Simd *upper,
            const ForEachJump &for_each_jump)
    {
      if (!is_filter)
        {
          Simd *out = jumps.data();
          for (unsigned int c = 0; c < n_components; ++c)
            for_each_jump(c, [&](int, const Simd &jump) { *out++ = jump; });
          return sum_squares(block, direction, lower, upper);
        }
      std::array<Simd, FaceBuffer::padded(n)> largest = {};
      for (unsigned int c = 0; c < n_components; ++c)
        {
          std::array<Simd, n> sums = {};
          for_each_jump(c,
                        [&](const int order, const Simd &jump) { sums[order] += std::abs(jump); });
#pragma GCC unroll 5
          for (int l = 0; l < n; ++l)
            largest[l] = std::max(largest[l], (inverse_deviations[c] / n_vertices) * sums[l]);
        }
      measures.write(block, largest.data());
    }

    /** Calls take(order, value) for the tangential derivatives of order below @p limit at the
     * vertices. */
    template <typename Take>
    WILW_INLINE void
    to_vertices(const Simd *on_face, const int limit, const Take &take) const
    {
      if constexpr (dim == 1)
        take(0, on_face[0]);
      else
#pragma GCC unroll 5
        for (int first = 0; first < limit; ++first)
          if constexpr (dim == 2)
            {
              take(first, Basis::dot(basis.at_end[0][first], on_face, 1));
              take(first, Basis::dot(basis.at_end[1][first], on_face, 1));
            }
          else
            {
              std::array<Simd, 2 * n> on_edges;
#pragma GCC unroll 8
              for (int i = 0; i < 2 * n; ++i)
                on_edges[i] = Basis::dot(basis.at_end[i / n][first], on_face + i % n * n, 1);
              for (int second = 0; first + second < limit; ++second)
#pragma GCC unroll 4
                for (int vertex = 0; vertex < 4; ++vertex)
                  take(first + second,
                       Basis::dot(basis.at_end[vertex / 2][second], &on_edges[vertex % 2 * n], 1));
            }
    }

    /** The factor that turns a damping variable, given as a @p row, into a speed. */
    double
    to_speed(const State &row) const
    {
      // Those of a gas are a density times a speed already.
      if (is_gas)
        return 1 / sizes[0];
      const double size = entrywise_abs(row) * sizes;
      return size > 1e-280 ? speed / size : 0;
    }

    void
    to_damping_variables(const unsigned int direction, const Simd *lower, const Simd *upper)
    {
      std::array<std::array<Simd, max_components>, max_components> rows;
      std::array<Simd, max_components> below, above, mixed;
      for (unsigned int c = 0; c < n_components; ++c)
        {
          below[c] = basis.mean(lower + c * Basis::n_nodes);
          above[c] = basis.mean(upper + c * Basis::n_nodes);
        }
      for (unsigned int lane = 0; lane < simd_lanes; ++lane)
        {
          State a, b;
          for (unsigned int c = 0; c < n_components; ++c)
            std::tie(a[c], b[c]) = std::make_pair(below[c][lane], above[c][lane]);
          const auto lane_rows = equation.damping_variables(a, b, direction);
          for (unsigned int j = 0; j < n_components; ++j)
            {
              const double factor = to_speed(lane_rows[j]);
              for (unsigned int c = 0; c < n_components; ++c)
                rows[j][c][lane] = factor * lane_rows[j][c];
            }
        }
      for (int i = 0; i < n_jumps; ++i)
        {
          for (unsigned int j = 0; j < n_components; ++j)
            {
              mixed[j] = 0.;
              for (unsigned int c = 0; c < n_components; ++c)
                mixed[j] += rows[j][c] * jumps[c * n_jumps + i];
            }
          for (unsigned int j = 0; j < n_components; ++j)
            jumps[j * n_jumps + i] = mixed[j];
        }
    }

    /** OFDG's measure of the `jumps`. */
    __attribute__((noinline)) void
    sum_squares(const unsigned int block,
                const unsigned int direction,
                const Simd *lower,
                const Simd *upper)
    {
      to_damping_variables(direction, lower, upper);
      const Simd *jump = jumps.data();
      for (unsigned int c = 0; c < n_components; ++c)
        for (int a = 0; a < n_derivatives; ++a)
          {
            Simd sum = 0.;
#pragma GCC unroll 4
            for (int vertex = 0; vertex < n_vertices; ++vertex, ++jump)
              sum += *jump * *jump;
            face_measures[c * n_derivatives + places[direction][a]] = sum;
          }
      measures.write(block, face_measures.data());
    }

    const Equation<dim> &equation;
    const Basis &basis;
    const unsigned int n_components;
    const bool is_filter, is_gas;
    const Tensor<1, dim> cell_size;

    /** See set_units(). */
    State sizes;
    double speed = 0;

    std::array<double, n> coefficients;
    std::array<int, n_derivatives> orders;

    /** Where each direction's derivatives stand in the list of direction 0. */
    std::array<std::array<int, n_derivatives>, dim> places;

    FaceBuffer measures;
    std::array<Simd, max_components * n_jumps> jumps;
    std::array<Simd, FaceBuffer::padded(max_components *n_derivatives)> face_measures;
  };
} // namespace wilw::internal

#endif
