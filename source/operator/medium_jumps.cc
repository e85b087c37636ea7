#include "medium_jumps.h"

#include "base/dense.h"

namespace wilw::internal
{
  template <int dim>
  MediumJumps<dim>::MediumJumps(const Equation<dim> &equation, const unsigned int degree)
    : equation(equation)
    , basis(degree)
  {
    for (const int side : {0, 1})
      for (unsigned int i = 0; i <= degree; ++i)
        weights[side].push_back(basis.value(i, 0.5 - side));
  }

  template <int dim>
  void
  MediumJumps<dim>::survey(const CartesianGrid<dim> &grid,
                           const unsigned int block,
                           const unsigned int direction,
                           const unsigned int number,
                           const Point<dim> &point,
                           const double width)
  {
    // Of a coefficient's size. Either flux is right where it is smooth.
    constexpr double least_jump = 1e-3;
    Line line{number / simd_lanes, number % simd_lanes, {}};
    State jump, sizes;
    for (const int side : {0, 1})
      for (std::size_t i = 0; i < weights[side].size(); ++i)
        {
          Point<dim> node = point;
          node[direction] += (basis.rule.points[i][0] + side - 0.5) * width;
          const State &medium =
            line.media[side].emplace_back(equation.coefficients_at(grid.wrapped(node), 0));
          jump += (2 * side - 1) * weights[side][i] * medium;
          sizes = entrywise_max(sizes, entrywise_abs(medium));
        }
    for (unsigned int c = 0; c < max_components; ++c)
      if (std::abs(jump[c]) > least_jump * sizes[c])
        {
          lines.resize(std::max<std::size_t>(lines.size(), block + 1));
          return lines[block].push_back(std::move(line));
        }
  }

  template <int dim>
  void
  MediumJumps<dim>::set_flux(const Line &line,
                             const unsigned int direction,
                             const Sides &cells,
                             Simd *fluxes) const
  {
    const unsigned int n = basis.rule.points.size(), size = equation.n_components,
                       n_nodes = Utilities::pow(n, dim), stride = Utilities::pow(n, direction),
                       first = line.face_node / stride * stride * n + line.face_node % stride;
    std::array<State, 2> traces;
    std::array<Waves, 2> waves;
    for (const unsigned int side : {0, 1})
      for (unsigned int i = 0; i < n; ++i)
        {
          State state = line.media[side][i];
          for (unsigned int c = 0; c < size; ++c)
            state[c] = cells[side][c * n_nodes + first + i * stride][line.lane];
          std::array<double, dim * max_components> own;
          equation.fluxes(1, &state[0], own.data());
          for (unsigned int c = 0; c < size; ++c)
            traces[side][c] += weights[side][i] * own[direction * size + c];
          if (i == (side == 0 ? n - 1 : 0))
            waves[side] = equation.waves(state, face_normal<dim>(2 * direction + 1));
        }

    using Matrix =
      Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, max_components, max_components>;
    using Column = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, max_components, 1>;
    Matrix right(size, size);
    Column difference(size), downward(size);
    const double resting = 1e-9 * (waves[0].speeds.norm() + waves[1].speeds.norm());
    for (unsigned int j = 0; j < size; ++j)
      {
        const double speed = waves[0].speeds[j] + waves[1].speeds[j];
        downward[j] = std::abs(speed) <= resting ? 0.5 : static_cast<double>(speed < 0);
        right.col(j) = Eigen::Map<const Column>(&waves[speed < 0 ? 0 : 1].right[j][0], size);
        difference[j] = traces[1][j] - traces[0][j];
      }
    const Column change = right * right.partialPivLu().solve(difference).cwiseProduct(downward);
    // Without a full set of waves, the usual flux stays.
    for (unsigned int c = 0; c < size && change.allFinite(); ++c)
      fluxes[c * (n_nodes / n) + line.face_node][line.lane] = traces[0][c] + change[c];
  }

#define INSTANTIATE(dim) template class MediumJumps<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
