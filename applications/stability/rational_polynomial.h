#ifndef wilw_applications_stability_rational_polynomial_h
#define wilw_applications_stability_rational_polynomial_h

#include <array>
#include <memory>
#include <optional>
#include <string>

namespace wilw::applications
{
  /** A polynomial in four variables with rational coefficients. FLINT does the algebra. */
  class Polynomial
  {
  public:
    static constexpr int n_variables = 4;

    Polynomial(long numerator = 0, unsigned long denominator = 1);

    static Polynomial variable(int which);

    friend Polynomial operator+(const Polynomial &a, const Polynomial &b);
    friend Polynomial operator-(const Polynomial &a, const Polynomial &b);
    friend Polynomial operator*(const Polynomial &a, const Polynomial &b);

    /** Throws unless @p b divides @p a. */
    friend Polynomial operator/(const Polynomial &a, const Polynomial &b);

    friend Polynomial resultant(const Polynomial &a, const Polynomial &b, int eliminated);

    Polynomial power(unsigned int exponent) const;
    Polynomial coefficient(int variable, unsigned int exponent) const;
    Polynomial substitute(int variable, const Polynomial &value) const;

    /** Of a constant. */
    double to_double() const;
    int sign() const;

    /**
     * Whether a polynomial in the first two variables is positive on the closed
     * unit square, from its Bernstein coefficients on ever smaller squares. If
     * not, returns a point where it is not, or near which that stayed undecided.
     */
    std::optional<std::array<double, 2>> find_nonpositive() const;

  private:
    struct Data;

    /** Never changed once it is shared. */
    std::shared_ptr<Data> data;
  };
} // namespace wilw::applications

#endif
