#ifndef wilw_source_base_power_basis_h
#define wilw_source_base_power_basis_h

#include "cell_basis.h"
#include "lanes.h"

namespace wilw::internal
{
  /** The most that a union carries; see union_space(). */
  constexpr Space
  largest_union_space(const int dim)
  {
    return dim == 3 ? Space::total_degree : Space::tensor_product;
  }

  /** How many products of powers up to this @p degree a @p space has in so many coordinates. */
  constexpr int
  count_terms(const int n_coordinates, const int degree, const Space space)
  {
    int count = 1;
    for (int d = 1; d <= n_coordinates; ++d)
      count = space == Space::total_degree ? count * (degree + d) / d : count * (degree + 1);
    return count;
  }

  /** How much of the Legendre mode @p lower the derivative of another @p mode has. */
  template <int dim>
  double
  mode_in_slope(Index<dim> lower, const Index<dim> &mode, const int direction)
  {
    const int from = mode[direction], to = std::exchange(lower[direction], from);
    return lower == mode && from > to && (from - to) % 2 == 1 ?
             2 * std::sqrt((2. * from + 1) * (2 * to + 1)) :
             0;
  }

  /**
   * The polynomials of a space as sums of powers, for work at scattered points: those then need
   * nothing stored but their coordinates. Powers and Legendre modes are both listed by their
   * degrees, with x running fastest. Arrays hold all points of the first coordinate or component,
   * then all of the second.
   */
  template <int dim, int n, Space space = largest_union_space(dim)>
  class PowerBasis : CellBasis<dim, n>
  {
    using Gauss = CellBasis<dim, n>;
    static constexpr bool is_total = space == Space::total_degree;

  public:
    using Gauss::n_face_nodes, Gauss::n_nodes;
    static constexpr int n_terms = count_terms(dim, n - 1, space), no_derivative = -1;

    static const PowerBasis &
    get()
    {
      static const PowerBasis basis;
      return basis;
    }

    /** Those of one component's Gauss @p values that are in the space. A uniform state comes out
     * exactly. */
    template <typename Number>
    void
    modes_of(const Number *__restrict values, Number *__restrict modes) const
    {
      std::array<Number, n_nodes> all;
#pragma GCC unroll 27
      for (int i = 0; i < n_nodes; ++i)
        all[i] = values[i] - values[0];
      Gauss::transform(this->to_modes, all.data());
#pragma GCC unroll 20
      for (int j = 0; j < n_terms; ++j)
        modes[j] = all[places[j]];
      modes[0] += values[0];
    }

    /** The other way. */
    template <typename Number>
    void
    values_of(const Number *__restrict modes, Number *__restrict values) const
    {
      std::fill_n(values, n_nodes, Number(0.));
#pragma GCC unroll 20
      for (int j = 0; j < n_terms; ++j)
        values[places[j]] = modes[j];
      Gauss::transform(this->from_modes, values);
    }

    /** From Gauss values to the @p coefficients of the powers. */
    template <typename Number>
    void
    to_coefficients(const Number *values,
                    const unsigned int n_components,
                    Number *coefficients) const
    {
      for (unsigned int c = 0; c < n_components; ++c, values += n_nodes, coefficients += n_terms)
        {
          std::array<Number, n_terms> modes;
          modes_of(values, modes.data());
          std::fill_n(coefficients, n_terms, Number(0.));
          for (const auto &[mode, power, factor] : powers_in_modes)
            coefficients[power] += factor * modes[mode];
        }
    }

    /** Adds to the @p integrals against the modes, given the @p moments against the powers. */
    void
    add_integrals(const Simd *__restrict moments, Simd *__restrict integrals) const
    {
      for (const auto &[mode, power, factor] : powers_in_modes)
        integrals[mode] += factor * moments[power];
    }

    template <typename Number>
    static void
    evaluate(const Number *__restrict coefficients,
             const unsigned int n_components,
             const Simd *__restrict points,
             const unsigned int n_points,
             Simd *__restrict values)
    {
      for (unsigned int c = 0; c < n_components; ++c, coefficients += n_terms)
        for (unsigned int q = 0; q < n_points; ++q)
          {
            const std::array<Simd, 3> x = {
              {points[q], points[1 % dim * n_points + q], points[2 % dim * n_points + q]}};
            *values++ = horner<dim - 1, n - 1>(coefficients, x);
          }
    }

    /**
     * Adds to one component's @p moments the sum over the points of value(q) times each power, or
     * in 1D and 2D times its derivative along @p direction and @p scale.
     */
    template <int direction, typename Value>
    static WILW_INLINE void
    integrate(const Value &value,
              const Simd *__restrict points,
              const unsigned int n_points,
              const double scale,
              Simd *__restrict moments)
    {
      constexpr int nx = n - (direction == 0), ny = dim > 1 ? n - (direction == 1) : 1,
                    nz = dim > 2 ? n : 1, n_sums = is_total ? n_terms : nx * ny;
      static_assert(is_total ? direction == no_derivative : dim < 3);
      std::array<Simd, n_sums> sums = {};
      for (unsigned int q = 0; q < n_points; ++q)
        {
          std::array<Simd, nx> along_x = {{value(q)}};
#pragma GCC unroll 5
          for (int i = 1; i < nx; ++i)
            along_x[i] = along_x[i - 1] * points[q];
          Simd power_of_z = 1.;
          int term = 0;
#pragma GCC unroll 4
          for (int l = 0; l < nz; ++l, power_of_z *= points[2 % dim * n_points + q])
            {
              Simd of_y_and_z = power_of_z;
#pragma GCC unroll 6
              for (int j = 0; j < ny; ++j, of_y_and_z *= points[1 % dim * n_points + q])
#pragma GCC unroll 6
                for (int i = 0; i < nx; ++i)
                  if (!is_total || i + j + l < n)
                    sums[term++] += along_x[i] * of_y_and_z;
            }
        }
#pragma GCC unroll 36
      for (int i = 0; i < n_sums; ++i)
        if constexpr (direction == no_derivative)
          moments[i] += scale * sums[i];
        else
          {
            const int x = i % nx + (direction == 0), y = i / nx + (direction == 1);
            moments[y * n + x] += (direction == 0 ? x : y) * scale * sums[i];
          }
    }

    /** Of the values on a face, less a @p base. */
    Simd
    face_mean(const Simd *on_face, const Simd &base) const
    {
      Simd sum = 0.;
#pragma GCC unroll 16
      for (int i = 0; i < n_face_nodes; ++i)
        sum += this->weights[i] * (on_face[i] - base);
      return sum * (1 / this->to_modes[0][0]);
    }

    /** Subtracts from @p result the derivative of one component's Gauss values, times @p scale. */
    template <int direction>
    void
    subtract_derivative(const double scale,
                        const Simd *__restrict values,
                        Simd *__restrict result) const
    {
      Gauss::template for_each_line<direction>([&](const int first, const int stride, int) {
#pragma GCC unroll 5
        for (int q = 0; q < n; ++q)
          {
            // Differences keep a uniform flow exactly.
            Simd sum = 0.;
#pragma GCC unroll 4
            for (int i = 1; i < n; ++i)
              sum += slopes[i][q] * (values[first + i * stride] - values[first]);
            result[first + q * stride] -= scale * sum;
          }
      });
    }

    /** At the Gauss points of a cell of this @p size, by direction and component. */
    void
    set_gradients(const Tensor<1, dim> &size,
                  const unsigned int n_components,
                  const Simd *values,
                  Simd *gradients) const
    {
      std::fill_n(gradients, dim * n_components * n_nodes, Simd(0.));
      for_each_direction<dim>([&](auto d) {
        for (unsigned int c = 0; c < n_components; ++c, gradients += n_nodes)
          this->template subtract_derivative<d()>(-1 / size[d()], values + c * n_nodes, gradients);
      });
    }

    /** Of each component's Gauss @p values, those on one of the faces across a direction. */
    template <int direction>
    void
    trace(const int side,
          const unsigned int n_components,
          const Simd *__restrict values,
          Simd *__restrict on_face) const
    {
      for (unsigned int c = 0; c < n_components; ++c, values += n_nodes)
        Gauss::template for_each_line<direction>([&](const int first, const int stride, int) {
          Simd sum = values[first];
#pragma GCC unroll 4
          for (int i = 1; i < n; ++i)
            sum += this->at_end[side][0][i] * (values[first + i * stride] - values[first]);
          *on_face++ = sum;
        });
    }

    /** The Gauss values lack a function's Legendre mode of degree n. That mode's value on the upper
     * face is the sum over both faces of this times what their polynomial misses there. */
    static constexpr double
    next_mode_weight(const int side)
    {
      return side == 0 && n % 2 == 1 ? -0.5 : 0.5;
    }

    /** Goes on from subtract_derivative(), with those values of the @p modes of each line. */
    template <int direction>
    void
    subtract_next_mode(const Simd &scale,
                       const Simd *__restrict modes,
                       Simd *__restrict result) const
    {
      Gauss::template for_each_line<direction>(
        [&](const int first, const int stride, const int line) {
#pragma GCC unroll 5
          for (int q = 0; q < n; ++q)
            result[first + q * stride] -= next_slopes[q] * (scale * modes[line]);
        });
    }

    /** Of each term. */
    std::array<Index<dim>, n_terms> degrees;

  private:
    PowerBasis()
      : Gauss(to_tensor<dim>(uniform_index<dim>(1)), space)
    {
      const GaussBasis basis(n - 1);
      for (int i = 0; i < n; ++i)
        {
          for (int j = 0; j < n; ++j)
            slopes[i][j] = basis.value(i, basis.rule.points[j][0], 1);
          next_slopes[i] = legendre(n, basis.rule.points[i][0], 1) / legendre(n, 0.5);
        }

      const std::vector<Index<dim>> all = index_cube<dim>(0, n - 1);
      for (int i = 0, term = 0; i < n_nodes; ++i)
        if (this->levels[i] < n)
          {
            degrees[term] = all[i];
            places[term++] = i;
          }
      for (int mode = 0; mode < n_terms; ++mode)
        for (int power = 0; power <= mode; ++power)
          if (double factor = tensor_product<dim>(legendre, degrees[mode], {}, degrees[power]);
              factor != 0)
            {
              for (const int degree : degrees[power])
                factor /= factorial(degree);
              powers_in_modes.push_back({mode, power, factor});
            }
    }

    /** The terms up to this @p degree in the coordinates up to @p d, from a @p power of that on. */
    template <int d, int degree, int power = 0, typename Number>
    static WILW_INLINE Simd
    horner(const Number *coefficients, const std::array<Simd, 3> &x)
    {
      constexpr int rest = is_total ? degree - power : degree;
      if constexpr (d < 0)
        return *coefficients;
      else if constexpr (power == degree)
        return horner<d - 1, rest>(coefficients, x);
      else
        return horner<d, degree, power + 1>(coefficients + count_terms(d, rest, space), x) * x[d] +
               horner<d - 1, rest>(coefficients, x);
    }

    /** Of each term, among all n^dim modes. */
    std::array<int, n_terms> places;

    struct Entry
    {
      int mode, power;
      double factor;
    };
    std::vector<Entry> powers_in_modes;

    /** Of each shape function of a line, at each Gauss point. */
    typename Gauss::Matrix slopes;

    /** At the Gauss points, of the Legendre mode of degree n that is 1 at the upper end. */
    typename Gauss::Row next_slopes;
  };

  /** Calls @p work with the PowerBasis of this degree. */
  template <int dim, Space space = largest_union_space(dim), typename Work>
  WILW_INLINE void
  with_power_basis(const unsigned int degree, const Work &work)
  {
    with_constant<2, highest_conservative_degree(dim) + 1>(
      degree + 1, [&](auto n) { work(PowerBasis<dim, n(), space>::get()); });
  }
} // namespace wilw::internal

#endif
