#include <wilw/base/polynomials.h>

#include <deal.II/base/quadrature_lib.h>

namespace wilw
{
  namespace
  {
    /** The coefficient of x^power in legendre(degree, x). */
    double
    legendre_coefficient(const int degree, const int power)
    {
      if (power > degree || (degree - power) % 2)
        return 0;
      const int j = (degree - power) / 2;
      return (j % 2 ? -1 : 1) * std::sqrt(2. * degree + 1) * std::ldexp(1., power - degree) *
             factorial(2 * (degree - j)) /
             (factorial(j) * factorial(degree - j) * factorial(power));
    }
  } // namespace

  double
  factorial(const int n)
  {
    double product = 1;
    for (int i = 2; i <= n; ++i)
      product *= i;
    return product;
  }

  double
  monomial(const int power, const double x, const int derivative)
  {
    if (derivative > power)
      return 0;
    double product = derivative < 0 ? 1. / (power + 1) : 1.;
    for (int i = 0; i < derivative; ++i)
      product *= power - i;
    for (int i = derivative; i < power; ++i)
      product *= x;
    return product;
  }

  double
  legendre(const int degree, const double x, const int derivative)
  {
    double sum = 0;
    for (int power = degree; power >= 0; power -= 2)
      sum += legendre_coefficient(degree, power) * monomial(power, x, derivative);
    return sum;
  }

  template <int dim>
  GaussRule<dim>::GaussRule(const unsigned int n_points_1d)
    : GaussRule(n_points_1d, 2 * dim)
  {
  }

  template <int dim>
  GaussRule<dim>::GaussRule(const unsigned int n_points_1d, const unsigned int face_no)
  {
    // Finding the points takes long, and every cut cell asks for them.
    thread_local std::map<unsigned int, QGauss<1>> known;
    const QGauss<1> &line = known.try_emplace(n_points_1d, n_points_1d).first->second;
    const int normal = face_no / 2;
    for (const Index<dim> &index : index_cube<dim>(0, n_points_1d - 1))
      if (normal >= dim || index[normal] == 0)
        {
          Tensor<1, dim> point;
          double weight = 1;
          for (int d = 0; d < dim; ++d)
            {
              point[d] = (d == normal ? face_no % 2 : line.point(index[d])[0]) - 0.5;
              weight *= d == normal ? 1. : line.weight(index[d]);
            }
          points.push_back(point);
          weights.push_back(weight);
        }
  }

  GaussBasis::GaussBasis(const unsigned int degree)
    : rule(degree + 1)
    , coefficients(degree + 1, std::vector<double>(degree + 1))
  {
    // The Gauss rule integrates a shape function times a mode exactly.
    for (unsigned int node = 0; node <= degree; ++node)
      for (unsigned int mode = 0; mode <= degree; ++mode)
        for (unsigned int power = 0; power <= mode; ++power)
          coefficients[node][power] += rule.weights[node] * legendre(mode, rule.points[node][0]) *
                                       legendre_coefficient(mode, power);
  }

  double
  GaussBasis::value(const unsigned int node, const double x, const int derivative) const
  {
    double sum = 0;
    if (derivative == 0)
      {
        for (auto term = coefficients[node].rbegin(); term != coefficients[node].rend(); ++term)
          sum = sum * x + *term;
        return sum;
      }
    for (unsigned int power = 0; power < coefficients.size(); ++power)
      sum += coefficients[node][power] * monomial(power, x, derivative);
    return sum;
  }

#define INSTANTIATE(dim) template struct GaussRule<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
