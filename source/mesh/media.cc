#include "media.h"

#include "base/dense.h"

namespace wilw::internal
{
  namespace
  {
    /** Of a coefficient's size. A smaller jump does no harm inside a cell. */
    constexpr double least_jump = 1e-3;

    /** The largest difference of a coefficient, over its entry in @p sizes. */
    double
    contrast(const State &a, const State &b, const State &sizes)
    {
      double largest = 0;
      for (unsigned int c = 0; c < max_components; ++c)
        if (sizes[c] > 0)
          largest = std::max(largest, std::abs(a[c] - b[c]) / sizes[c]);
      return largest;
    }

    State
    sizes_of(const State &a, const State &b)
    {
      return entrywise_max(entrywise_abs(a), entrywise_abs(b));
    }
  } // namespace

  template <int dim>
  Media<dim>::Media(const Equation<dim> &equation, const Levels<dim> &levels)
    : may_jump(equation.n_components > 1 && equation.n_coefficients > 0 &&
               equation.coefficients.are_steady)
    , equation(equation)
    , levels(levels)
  {
  }

  template <int dim>
  State
  Media<dim>::true_medium(const GridCell<dim> &cell, const Tensor<1, dim> &local) const
  {
    return equation.coefficients_at(levels.grid(0).wrapped(levels.point(cell, local)), 0);
  }

  template <int dim>
  std::optional<Tensor<1, dim>>
  Media<dim>::short_of_jump(const GridCell<dim> &cell,
                            Tensor<1, dim> near,
                            Tensor<1, dim> far) const
  {
    // A halving leaves half of a smooth change, and all of a jump.
    constexpr int n_halvings = 20;
    constexpr double least_kept = 0.6;
    State at_near = true_medium(cell, near), at_far = true_medium(cell, far);
    const State sizes = sizes_of(at_near, at_far);
    double left = contrast(at_near, at_far, sizes);
    for (int i = 0; i < n_halvings; ++i)
      {
        if (!(left > least_jump))
          return {};
        const Tensor<1, dim> middle = (near + far) / 2;
        const State at_middle = true_medium(cell, middle);
        const double before = contrast(at_near, at_middle, sizes),
                     after = contrast(at_middle, at_far, sizes);
        (before > after ? far : near) = middle;
        (before > after ? at_far : at_near) = at_middle;
        left = std::max(before, after) > least_kept * left ? std::max(before, after) : 0;
      }
    // Two formulas need not agree on the jump itself, so one more interval is given up.
    return near - (far - near);
  }

  template <int dim>
  Tensor<1, dim>
  Media<dim>::own_side(const GridCell<dim> &cell, Tensor<1, dim> local) const
  {
    // Users put jumps right through the centres of cells, so the middle is a little off that.
    constexpr std::array<double, 3> offsets = {{0.00037, 0.00061, 0.00083}};
    constexpr int most_jumps = 4;
    Tensor<1, dim> middle;
    std::copy_n(offsets.begin(), dim, &middle[0]);
    for (int i = 0; i < most_jumps && may_jump; ++i)
      if (const auto nearer = short_of_jump(cell, middle, local))
        local = *nearer;
      else
        return local;
    return may_jump ? middle : local;
  }

  template <int dim>
  Point<dim>
  Media<dim>::point(const GridCell<dim> &cell, const Tensor<1, dim> &local) const
  {
    return levels.point(cell, own_side(cell, local));
  }

  template <int dim>
  bool
  Media<dim>::is_beyond(const GridCell<dim> &cell, const Tensor<1, dim> &local) const
  {
    return own_side(cell, local) != local;
  }

  template <int dim>
  State
  Media<dim>::at(const GridCell<dim> &cell, const Tensor<1, dim> &local, const double time) const
  {
    return equation.coefficients_at(levels.grid(0).wrapped(point(cell, local)), time);
  }

  template <int dim>
  bool
  Media<dim>::has_jump(const GridCell<dim> &cell) const
  {
    if (may_jump)
      for (const Index<dim> &corner : index_cube<dim>(-1, 1))
        if (is_beyond(cell, 0.5 * to_tensor<dim>(corner)))
          return true;
    return false;
  }

  template <int dim>
  std::optional<std::array<State, 2>>
  Media<dim>::between(const GridCell<dim> &cell,
                      const GridCell<dim> &other,
                      const Tensor<1, dim> &local) const
  {
    if (!may_jump)
      return {};
    const Tensor<1, dim> in_other = other.width_of(cell) * local + other.center_of(cell),
                         own = own_side(cell, local), others = own_side(other, in_other);
    const std::array<State, 2> media = {{true_medium(cell, own), true_medium(other, others)}};
    // Across a periodic side, the two may differ though neither has met a jump.
    if (own == local && others == in_other &&
        contrast(media[0], media[1], sizes_of(media[0], media[1])) <= least_jump)
      return {};
    return media;
  }

  template <int dim>
  std::optional<std::array<State, 2>>
  fluxes_between_media(const Equation<dim> &equation,
                       const std::array<State, 2> &states,
                       const Tensor<1, dim> &area)
  {
    const unsigned int size = equation.n_components;
    const Tensor<1, dim> normal = area / area.norm();
    const auto product = [&](const unsigned int side, const State &change) {
      return equation.products ? equation.products->times(states[side], normal, change) : State();
    };
    std::array<State, 2> fluxes;
    std::array<Waves, 2> waves;
    for (const unsigned int side : {0, 1})
      {
        std::array<double, dim * max_components> own;
        equation.fluxes(1, &states[side][0], own.data());
        for (unsigned int i = 0; i < dim * size; ++i)
          fluxes[side][i % size] += own[i] * normal[i / size];
        waves[side] = equation.waves(states[side], normal);
      }
    const State jump = states[1] - states[0],
                miss = fluxes[1] - fluxes[0] + 0.5 * (product(0, jump) + product(1, jump));

    // The unknowns are the waves' strengths times their speeds. A wave at rest is shared evenly.
    using Column = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, max_components, 1>;
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, max_components, max_components>
      effects(size, size);
    std::array<State, max_components> shapes;
    State backward;
    const double resting = 1e-9 * (waves[0].speeds.norm() + waves[1].speeds.norm());
    for (unsigned int j = 0; j < size; ++j)
      {
        const double sum = waves[0].speeds[j] + waves[1].speeds[j];
        const unsigned int side = sum < -resting ? 0 : 1;
        backward[j] = std::abs(sum) <= resting ? 0.5 : 1 - side;
        State effect = shapes[j] = waves[side].right[j];
        if (const double speed = waves[side].speeds[j]; std::abs(speed) > resting)
          effect += (0.5 / speed) * (product(1 - side, shapes[j]) - product(side, shapes[j]));
        effects.col(j) = Eigen::Map<const Column>(&effect[0], size);
      }
    const Column strengths =
      effects.partialPivLu().solve(Column(Eigen::Map<const Column>(&miss[0], size)));
    if (!strengths.allFinite())
      return {};
    for (unsigned int j = 0; j < size; ++j)
      {
        fluxes[0] += backward[j] * strengths[j] * shapes[j];
        fluxes[1] -= (1 - backward[j]) * strengths[j] * shapes[j];
      }
    return {{{area.norm() * fluxes[0], area.norm() * fluxes[1]}}};
  }

#define INSTANTIATE(dim)                                                                           \
  template class Media<dim>;                                                                       \
  template decltype(fluxes_between_media<(dim)>) fluxes_between_media<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
