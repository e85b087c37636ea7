#include "proof.h"

namespace wilw::applications
{
  namespace
  {
    using Matrix = std::vector<std::vector<Polynomial>>;

    /** By Bareiss' elimination, whose divisions are exact. The leading minors must not vanish
     * identically. */
    Polynomial
    determinant(Matrix a)
    {
      const unsigned int n = a.size();
      for (unsigned int p = 0; p + 1 < n; ++p)
        for (unsigned int i = p + 1; i < n; ++i)
          for (unsigned int j = p + 1; j < n; ++j)
            a[i][j] = (a[p][p] * a[i][j] - a[i][p] * a[p][j]) / (p > 0 ? a[p - 1][p - 1] : 1);
      return a.back().back();
    }

    /** The bilinear form left^T adj(a) right, as minus a bordered determinant. */
    Polynomial
    adjugate_form(Matrix a, std::vector<Polynomial> left, const std::vector<Polynomial> &right)
    {
      for (unsigned int i = 0; i < a.size(); ++i)
        a[i].push_back(right[i]);
      left.emplace_back(0);
      a.push_back(left);
      return 0 - determinant(a);
    }

    /** That of the two-cell block, times the denominator of the weights. */
    Polynomial
    characteristic_polynomial(const unsigned int degree, const InflowWeights &weights)
    {
      // Upwind DG in Legendre modes P_m(2x), with an exterior state of zero.
      const int n = degree + 1;
      Matrix shifted(2 * n, std::vector<Polynomial>(2 * n));
      std::vector<Polynomial> to_exterior(2 * n), from_exterior(2 * n);
      for (int m = 0; m < n; ++m)
        {
          from_exterior[m] = (m % 2 ? -1 : 1) * (2 * m + 1);
          for (int l = 0; l < n; ++l)
            {
              const int entry = (2 * m + 1) * (m > l && (m - l) % 2 ? 1 : -1);
              shifted[m][l] = shifted[n + m][n + l] =
                (m == l ? Polynomial::variable(eigenvalue_variable) : 0) - entry;
              shifted[n + m][l] = 0 - from_exterior[m];
            }
          for (int cell = 0; cell < 2; ++cell)
            to_exterior[cell * n + m] = m == 0 ? weights.numerators[2 * cell] :
                                        m % 2  ? 2 * weights.numerators[2 * cell + 1] :
                                                 0;
        }
      // The exterior state changes the matrix by rank one.
      return weights.denominator * determinant(shifted) -
             adjugate_form(shifted, to_exterior, from_exterior);
    }

    /** The leading coefficient and the Hurwitz determinants: Routh's first column, free of
     * fractions. */
    std::vector<Polynomial>
    hurwitz_conditions(const Polynomial &polynomial, const int variable, const int degree)
    {
      Matrix rows(degree + 1, std::vector<Polynomial>(degree / 2 + 2));
      for (int i = 0; i <= degree; ++i)
        rows[i % 2][i / 2] = polynomial.coefficient(variable, degree - i);
      std::vector<Polynomial> conditions = {rows[0][0], rows[1][0]};
      for (int i = 2; i < degree; ++i)
        {
          for (int j = 0; 2 * j <= degree - i; ++j)
            rows[i][j] =
              (rows[i - 1][0] * rows[i - 2][j + 1] - rows[i - 2][0] * rows[i - 1][j + 1]) /
              (i > 3 ? rows[i - 3][0] : 1);
          conditions.push_back(rows[i][0]);
        }
      // The last determinant is the one before it times this.
      conditions.push_back(polynomial.coefficient(variable, 0));
      return conditions;
    }
  } // namespace

  InflowWeights::InflowWeights(const unsigned int degree)
  {
    // With no boundary data, the fit is a sum of the powers of s from `first` on.
    const Polynomial offset = Polynomial::variable(offset_variable);
    const unsigned int first = degree == 3 ? 2 : 1, n = degree + 2 - first;
    const std::array<Polynomial, 2> row_weights = {
      {1, degree == 1 ? 0 : Polynomial::variable(weight_variable)}};
    Matrix moments(4), normal(n, std::vector<Polynomial>(n));
    std::vector<Polynomial> at_face;
    for (unsigned int power = first; power < first + n; ++power)
      {
        at_face.push_back(offset.power(power));
        for (int cell = 0; cell < 2; ++cell)
          {
            const Polynomial lower = offset + cell, upper = lower + 1;
            moments[2 * cell].push_back((upper.power(power + 1) - lower.power(power + 1)) /
                                        (power + 1));
            moments[2 * cell + 1].push_back(upper.power(power) - lower.power(power));
          }
      }
    for (unsigned int row = 0; row < 4; ++row)
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          normal[i][j] = normal[i][j] + row_weights[row % 2] * moments[row][i] * moments[row][j];

    // Three unknowns need a derivative row, so all terms hold the weight once.
    const Polynomial common = degree == 1 ? 1 : row_weights[1];
    denominator = determinant(normal) / common;
    for (unsigned int row = 0; row < 4; ++row)
      numerators[row] =
        row_weights[row % 2] * adjugate_form(normal, at_face, moments[row]) / common;
  }

  std::optional<std::array<double, 2>>
  find_instability(const unsigned int degree,
                   const Polynomial &lowest_weight,
                   const Polynomial &highest_weight,
                   const bool fully_discrete)
  {
    const Polynomial range = highest_weight - lowest_weight,
                     root = Polynomial::variable(root_variable);
    const int n = 2 * (degree + 1);
    Polynomial polynomial =
      characteristic_polynomial(degree, InflowWeights(degree))
        .substitute(weight_variable, lowest_weight + range * Polynomial::variable(weight_variable));
    if (fully_discrete)
      {
        // The new roots s have (1 + s) / (1 - s) = g(dt lambda): Moebius' map of the unit disc.
        const Polynomial z = Polynomial::variable(eigenvalue_variable) / (2 * degree + 1),
                         amplification = 1 + z + z * z / 2 + z * z * z / 6;
        polynomial =
          resultant(polynomial, 1 + root - (1 - root) * amplification, eigenvalue_variable);
      }
    const int variable = fully_discrete ? root_variable : eigenvalue_variable;
    polynomial = polynomial * polynomial.coefficient(variable, n)
                                .coefficient(offset_variable, 0)
                                .coefficient(weight_variable, 0)
                                .sign();

    for (const Polynomial &condition : hurwitz_conditions(polynomial, variable, n))
      if (const auto point = condition.find_nonpositive())
        return {{{(*point)[0], lowest_weight.to_double() + (*point)[1] * range.to_double()}}};
    return {};
  }
} // namespace wilw::applications
