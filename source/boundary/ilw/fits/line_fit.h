#ifndef wilw_source_boundary_ilw_fits_line_fit_h
#define wilw_source_boundary_ilw_fits_line_fit_h

#include <vector>

namespace wilw::internal
{
  // The fits of the paper's sections 2.1 to 2.3, along one line. A polynomial q has given Taylor
  // coefficients at the boundary, and minimizes
  //
  //   sum over the cells j and the orders l of  w_l (mean_j q^(l) - mean_j u^(l))^2.
  //
  // ILW takes all from the boundary, SILW the rest from one cell, and WILW weighs two cells.

  /** What a LineFit matches. */
  struct LineFitRule
  {
    unsigned int degree = 0;

    /** This many Taylor coefficients at the boundary are met exactly. */
    unsigned int n_data = 0;

    /** The weight of the squared residual of each moment of a cell. */
    std::vector<double> weights;

    /** The factor on those in the second cell; 0 leaves it out. */
    double second_cell = 1;

    /** Moment m is the mean of the m-th derivative, or its part due to mode m.
     */
    enum class Moments
    {
      derivative_means,
      legendre_modes
    } moments = Moments::derivative_means;
  };

  /**
   * The polynomial p(s) on a line, from data at the boundary s = 0 and from the
   * two cells (offset, offset + 1) and (offset + 1, offset + 2).
   */
  class LineFit
  {
  public:
    LineFit(const LineFitRule &rule, unsigned int cell_degree, double offset);

    struct Weights
    {
      /** On the Taylor coefficients at the boundary. */
      std::vector<double> data;

      /** On the Legendre modes of the first cell, then of the second. */
      std::vector<double> modes;
    };

    /** The weights that give a derivative of p at @p s. */
    Weights at(double s, unsigned int derivative = 0) const;

  private:
    const unsigned int n_data;

    /** For each power of s, the weights on data and modes. */
    std::vector<std::vector<double>> coefficients;
  };
} // namespace wilw::internal

#endif
