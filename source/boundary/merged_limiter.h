#ifndef wilw_source_boundary_merged_limiter_h
#define wilw_source_boundary_merged_limiter_h

#include <wilw/equations/equation.h>

#include "merged_mass.h"

namespace wilw::internal
{
  /** Shrinks a merged cell towards its mean until its attachment has only admissible states. */
  template <int dim>
  class MergedLimiter
  {
  public:
    MergedLimiter(const Equation<dim> &equation, unsigned int degree);

    /** Cells are numbered as they are added. Their wave speeds count only on the @p outline. */
    void add_cell(const Point<dim> &center,
                  const std::vector<SurfacePoint<dim>> &outline,
                  const std::vector<Tensor<1, dim>> &volume);

    void apply(unsigned int cell, const MergedMass<dim> &mass, double time, double *values);

  private:
    /** Each coordinate of all points, with a point in each SIMD lane. */
    using Points = std::vector<Simd>;

    struct Cell
    {
      Point<dim> center;
      Points outline, volume;
    };

    Points pack(const std::vector<Tensor<1, dim>> &points);

    /** Into `states`. */
    void evaluate(const double *values, const Points &points);
    void shrink(double share, const State &mean, double *values) const;
    void limit_speeds(const Points &points, const State &mean, const State &medium, double *values);

    const Equation<dim> &equation;
    const unsigned int degree, n_nodes;
    std::vector<Cell> cells;
    std::vector<double> coefficients;
    std::vector<Simd> states, quantities;
  };
} // namespace wilw::internal

#endif
