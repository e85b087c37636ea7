#include "rational_polynomial.h"

#include <cmath>
#include <stdexcept>

// FLINT's macros clash with the standard library's names, so it comes last.
#include <flint/fmpq_mpoly.h>
#include <flint/fmpz_mat.h>
#include <flint/fmpz_poly.h>

namespace wilw::applications
{
  namespace
  {
    const fmpq_mpoly_ctx_struct *
    ring()
    {
      static fmpq_mpoly_ctx_struct context = [] {
        fmpq_mpoly_ctx_struct result;
        fmpq_mpoly_ctx_init(&result, Polynomial::n_variables, ORD_LEX);
        return result;
      }();
      return &context;
    }

    void
    require(const int has_succeeded)
    {
      if (!has_succeeded)
        throw std::logic_error("an exact operation on polynomials failed");
    }

    /** Integer coefficients of a polynomial in two variables; the second runs along a row. */
    class Grid
    {
    public:
      Grid(const long n_rows, const long n_columns)
      {
        fmpz_mat_init(&matrix, n_rows, n_columns);
      }
      Grid(const Grid &) = delete;
      Grid &operator=(const Grid &) = delete;
      ~Grid()
      {
        fmpz_mat_clear(&matrix);
      }

      fmpz *
      entry(const long row, const long column) const
      {
        return fmpz_mat_entry(&matrix, row, column);
      }

      /** Swaps the variables, then applies @p work to each row. */
      template <typename Work>
      std::unique_ptr<Grid>
      turned(const Work &work) const
      {
        auto result = std::make_unique<Grid>(matrix.c, matrix.r);
        fmpz_mat_transpose(&result->matrix, &matrix);
        for (long row = 0; row < matrix.c; ++row)
          work(result->entry(row, 0), matrix.r);
        return result;
      }

      fmpz_mat_struct matrix;
    };

    void
    shift_by_one(fmpz *coefficients, const long n)
    {
      const fmpz one = 1;
      _fmpz_poly_taylor_shift(coefficients, &one, n);
    }

    /** Gives the Bernstein coefficients on [0, 1], each times a binomial, last first. */
    void
    to_bernstein(fmpz *coefficients, const long n)
    {
      _fmpz_poly_reverse(coefficients, coefficients, n, n);
      shift_by_one(coefficients, n);
    }

    /** Stretches the lower or the upper half of [0, 1] over all of it. */
    auto
    to_half(const int is_upper)
    {
      return [is_upper](fmpz *coefficients, const long n) {
        for (long i = 0; i < n; ++i)
          fmpz_mul_2exp(coefficients + i, coefficients + i, n - 1 - i);
        if (is_upper)
          shift_by_one(coefficients, n);
      };
    }

    std::optional<std::array<double, 2>>
    search(const Grid &grid, const std::array<double, 2> &origin, const double size)
    {
      const auto bernstein = grid.turned(to_bernstein)->turned(to_bernstein);
      const long n_rows = grid.matrix.r, n_columns = grid.matrix.c;
      // The coefficients in the corners are values.
      for (const int i : {0, 1})
        for (const int j : {0, 1})
          if (fmpz_sgn(bernstein->entry(i ? 0 : n_rows - 1, j ? 0 : n_columns - 1)) <= 0)
            return {{{origin[0] + i * size, origin[1] + j * size}}};
      bool is_proved = true;
      for (long i = 0; i < n_rows; ++i)
        for (long j = 0; j < n_columns; ++j)
          is_proved &= fmpz_sgn(bernstein->entry(i, j)) >= 0;
      if (is_proved)
        return {};
      if (size < 1e-4)
        return origin;
      for (const int i : {0, 1})
        for (const int j : {0, 1})
          if (const auto point =
                search(*grid.turned(to_half(i))->turned(to_half(j)),
                       {{origin[0] + i * size / 2, origin[1] + j * size / 2}}, size / 2))
            return point;
      return {};
    }
  } // namespace

  struct Polynomial::Data : fmpq_mpoly_struct
  {
    Data()
    {
      fmpq_mpoly_init(this, ring());
    }
    Data(const Data &) = delete;
    Data &operator=(const Data &) = delete;
    ~Data()
    {
      fmpq_mpoly_clear(this, ring());
    }
  };

  Polynomial::Polynomial(const long numerator, const unsigned long denominator)
    : data(std::make_shared<Data>())
  {
    fmpq_mpoly_set_si(data.get(), numerator, ring());
    fmpq_mpoly_scalar_div_ui(data.get(), data.get(), denominator, ring());
  }

  Polynomial
  Polynomial::variable(const int which)
  {
    Polynomial result;
    fmpq_mpoly_gen(result.data.get(), which, ring());
    return result;
  }

  Polynomial
  operator+(const Polynomial &a, const Polynomial &b)
  {
    Polynomial result;
    fmpq_mpoly_add(result.data.get(), a.data.get(), b.data.get(), ring());
    return result;
  }

  Polynomial
  operator-(const Polynomial &a, const Polynomial &b)
  {
    Polynomial result;
    fmpq_mpoly_sub(result.data.get(), a.data.get(), b.data.get(), ring());
    return result;
  }

  Polynomial
  operator*(const Polynomial &a, const Polynomial &b)
  {
    Polynomial result;
    fmpq_mpoly_mul(result.data.get(), a.data.get(), b.data.get(), ring());
    return result;
  }

  Polynomial
  operator/(const Polynomial &a, const Polynomial &b)
  {
    Polynomial result;
    require(!fmpq_mpoly_is_zero(b.data.get(), ring()) &&
            fmpq_mpoly_divides(result.data.get(), a.data.get(), b.data.get(), ring()));
    return result;
  }

  Polynomial
  resultant(const Polynomial &a, const Polynomial &b, const int eliminated)
  {
    Polynomial result;
    require(
      fmpq_mpoly_resultant(result.data.get(), a.data.get(), b.data.get(), eliminated, ring()));
    return result;
  }

  Polynomial
  Polynomial::power(const unsigned int exponent) const
  {
    Polynomial result;
    require(fmpq_mpoly_pow_ui(result.data.get(), data.get(), exponent, ring()));
    return result;
  }

  Polynomial
  Polynomial::coefficient(const int variable, const unsigned int exponent) const
  {
    const slong variables = variable;
    const ulong exponents = exponent;
    Polynomial result;
    fmpq_mpoly_get_coeff_vars_ui(result.data.get(), data.get(), &variables, &exponents, 1, ring());
    return result;
  }

  Polynomial
  Polynomial::substitute(const int variable, const Polynomial &value) const
  {
    Polynomial result;
    for (long exponent = fmpq_mpoly_degree_si(data.get(), variable, ring()); exponent >= 0;
         --exponent)
      result = result * value + coefficient(variable, exponent);
    return result;
  }

  double
  Polynomial::to_double() const
  {
    // FLINT keeps a rational content times a primitive polynomial, which for a constant is 1.
    require(fmpq_mpoly_is_fmpq(data.get(), ring()));
    return fmpq_get_d(data->content);
  }

  int
  Polynomial::sign() const
  {
    require(fmpq_mpoly_is_fmpq(data.get(), ring()));
    return fmpq_sgn(data->content);
  }

  std::optional<std::array<double, 2>>
  Polynomial::find_nonpositive() const
  {
    const auto size = [&](const int variable) {
      return std::max(fmpq_mpoly_degree_si(data.get(), variable, ring()), 0L) + 1;
    };
    const Grid grid(size(0), size(1));
    for (long term = 0; term < fmpq_mpoly_length(data.get(), ring()); ++term)
      {
        std::array<slong, n_variables> exponents;
        fmpq_mpoly_get_term_exp_si(exponents.data(), data.get(), term, ring());
        require(exponents[2] == 0 && exponents[3] == 0);
        fmpz_mul_si(grid.entry(exponents[0], exponents[1]), data->zpoly->coeffs + term,
                    fmpq_sgn(data->content));
      }
    return search(grid, {}, 1);
  }
} // namespace wilw::applications
