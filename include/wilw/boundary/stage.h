#ifndef wilw_boundary_stage_h
#define wilw_boundary_stage_h

#include <vector>

namespace wilw
{
  /**
   * What a Runge-Kutta stage approximates: the sum of taylor[j] * dt^j times
   * the j-th time derivative of the solution at the start of the step. Boundary
   * data must make the same error, or the order drops.
   */
  struct Stage
  {
    std::vector<double> taylor = {1.};

    /** The stage's time, as a share of the step. */
    double fraction() const;

    /** The exact solution at @p fraction of the step. */
    static Stage exact(double fraction);

    /**
     * The stages of an explicit scheme. Row i of @p a has the weights of the earlier
     * stages in stage i, so the first row is empty; zeros may follow them.
     */
    static std::vector<Stage> from_butcher(const std::vector<std::vector<double>> &a);

    /** The same from the coefficients of dealii::TimeStepping::LowStorageRungeKutta. */
    static std::vector<Stage> from_low_storage(const std::vector<double> &a,
                                               const std::vector<double> &b);
  };
} // namespace wilw

#endif
