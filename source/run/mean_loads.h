#ifndef wilw_source_run_mean_loads_h
#define wilw_source_run_mean_loads_h

#include <wilw/io/diagnostics.h>

#include <deque>

namespace wilw::internal
{
  /** The loads on the walls over the second half of an iteration that has no steady state. */
  template <int dim>
  class MeanLoads
  {
  public:
    using Loads = std::map<unsigned int, Load<dim>>;

    struct Look
    {
      double residual;
      Loads loads;
    };

    void
    add(const Look &look)
    {
      looks.push_back(look);
      if (++n_added % 2 == 0)
        looks.pop_front();
    }

    /**
     * Whether each third of the looks has the same mean forces, and much the same residual. The
     * forces must differ far less than they swing, so that no drift passes for a swing. They count
     * against the largest mean force, or the @p most_force if that is less. A residual that still
     * falls is waited for, until the run @p must_end.
     */
    bool
    have_settled(const double most_force, const bool must_end) const
    {
      constexpr std::size_t fewest_looks = 30;
      constexpr double tolerance = 0.01, of_swing = 0.5, least_residual_share = 0.7;
      if (looks.size() < fewest_looks || looks.back().loads.empty())
        return false;
      const std::size_t third = looks.size() / 3;
      const Look all = mean(0, looks.size());
      const std::array<Look, 3> parts = {
        {mean(0, third), mean(third, 2 * third), mean(2 * third, looks.size())}};
      double largest = 0, drift = 0, swing = 0;
      for (const auto &[wall, load] : all.loads)
        {
          largest = std::max(largest, load.force.norm());
          double squares = 0;
          for (const Look &look : looks)
            squares += (look.loads.at(wall).force - load.force).norm_square();
          swing = std::max(swing, std::sqrt(squares / looks.size()));
          for (unsigned int p = 0; p < 3; ++p)
            drift = std::max(
              drift,
              (parts[p].loads.at(wall).force - parts[(p + 1) % 3].loads.at(wall).force).norm());
        }
      return (must_end || parts[2].residual > least_residual_share * parts[0].residual) &&
             drift < std::min(tolerance * std::min(largest, most_force), of_swing * swing);
    }

    /** Of the looks from @p first up to @p end. */
    Look
    mean(const std::size_t first, const std::size_t end) const
    {
      Look sum{0, {}};
      const double weight = 1. / (end - first);
      for (std::size_t i = first; i < end; ++i)
        {
          sum.residual += weight * looks[i].residual;
          for (const auto &[wall, load] : looks[i].loads)
            {
              sum.loads[wall].force += weight * load.force;
              sum.loads[wall].moment += weight * load.moment;
            }
        }
      return sum;
    }

    std::deque<Look> looks;

  private:
    std::size_t n_added = 0;
  };
} // namespace wilw::internal

#endif
