#include "absorbing_layers.h"

#include <deal.II/base/mpi.h>

#include "base/time_dependence.h"
#include "given_state.h"

namespace wilw::internal
{
  namespace
  {
    /** A cell stands for one that is exp(stretch xi^2) times as wide. */
    constexpr double stretch = 3;

    /** The rate is pull * xi^power * wave speed / width. Waves linger in a stretched layer, so a
     * weak pull is enough there, and it can start late. */
    constexpr double plain_pull = 5, plain_power = 2, stretched_pull = 0.5, stretched_power = 4;

    /** The steps of Newton's method towards a level set's zero. */
    constexpr int n_projections = 6;
  } // namespace

  template <int dim>
  AbsorbingLayers<dim>::AbsorbingLayers(const ActiveMesh<dim> &mesh,
                                        const Equation<dim> &equation,
                                        const std::vector<BoundaryCondition<dim>> &conditions,
                                        const bool is_fixed)
    : mesh(mesh)
    , equation(equation)
    , conditions(conditions)
  {
    for (unsigned int b = 0;
         b < std::min<std::size_t>(conditions.size(), mesh.domain.n_boundaries()); ++b)
      if (const BoundaryCondition<dim> &condition = conditions[b]; condition.absorbing_layer != 0)
        {
          if (!(condition.absorbing_layer > 0) || condition.kind != Condition::state ||
              !condition.state || condition.state->n_components != equation.n_components)
            throw InputError(
              "boundary '" + mesh.domain.name(b) +
              "': an Absorbing layer needs a positive width, and Condition = state with its State");
          are_steady &= time_dependence(*condition.state).is_steady;
          if (mesh.domain.is_level_set(b))
            layers.push_back({b, {}});
          for (unsigned int side = 0; side < 2 * dim; ++side)
            if (mesh.domain.boundary_of_side(side) == b && !mesh.grid.is_axis(side))
              layers.push_back({b, side});
        }
    if (layers.empty())
      return;
    // Towards the axis there is no room to stretch into.
    for (Layer &layer : layers)
      layer.is_stretched = is_fixed && layer.side &&
                           !(*layer.side == 2 && mesh.grid.is_axisymmetric) &&
                           holds_only_whole_cells(layer);

    int has_free_cell = 0;
    for (const unsigned int cell : mesh.owned_cells())
      {
        const Point<dim> center = mesh.point(cell);
        largest_rate = std::max(largest_rate, pull_at(center, 0).rate);
        has_free_cell |= std::all_of(layers.begin(), layers.end(),
                                     [&](const Layer &layer) { return depth(layer, center) <= 0; });
      }
    largest_rate = Utilities::MPI::max(largest_rate, mesh.communicator);
    if (Utilities::MPI::max(has_free_cell, mesh.communicator) == 0)
      throw InputError("the absorbing layers cover all of the fluid. Their width is a length, not "
                       "a number of cells; make it smaller, or the box larger");
  }

  template <int dim>
  bool
  AbsorbingLayers<dim>::holds_only_whole_cells(const Layer &layer) const
  {
    // An attachment reaches a cell or two beyond its staircase.
    const auto is_near = [&](const unsigned int cell) {
      return depth(layer, mesh.point(cell)) > -2 * mesh.grid_of(cell).cell_size[*layer.side / 2] /
                                                conditions[layer.boundary].absorbing_layer;
    };
    int has_staircase = 0;
    for (const auto &face : mesh.boundary_faces())
      has_staircase |= !face.side_boundary && is_near(face.cell);
    for (const auto &face : mesh.level_faces())
      has_staircase |= is_near(face.coarse);
    return Utilities::MPI::max(has_staircase, mesh.communicator) == 0;
  }

  template <int dim>
  double
  AbsorbingLayers<dim>::depth(const Layer &layer, const Point<dim> &point) const
  {
    const CartesianGrid<dim> &grid = mesh.grid;
    const double width = conditions[layer.boundary].absorbing_layer;
    if (layer.side)
      {
        const unsigned int d = *layer.side / 2;
        return 1 - std::abs(point[d] - grid.lower[d] -
                            (*layer.side % 2) * grid.cells[d] * grid.cell_size[d]) /
                     width;
      }
    // A level set need not be a distance.
    Point<dim> foot = point;
    for (int i = 0; i < n_projections && foot.distance(point) < 4 * width; ++i)
      {
        const Tensor<1, dim> gradient = mesh.domain.gradient(layer.boundary, foot, grid.cell_size);
        foot -= mesh.domain.value(layer.boundary, foot) / gradient.norm_square() * gradient;
      }
    return std::isfinite(foot.norm()) ? 1 - foot.distance(point) / width : -1;
  }

  template <int dim>
  typename AbsorbingLayers<dim>::Pull
  AbsorbingLayers<dim>::pull_at(const Point<dim> &point, const double time) const
  {
    Pull pull;
    for (const Layer &layer : layers)
      if (const double xi = depth(layer, point); xi > 0)
        {
          const BoundaryCondition<dim> &condition = conditions[layer.boundary];
          const State state = given_state(condition, equation, point, time);
          const Tensor<1, dim> speeds =
            equation.wave_speeds(state + equation.coefficients_at(point, time));
          const double speed =
            layer.side ? speeds[*layer.side / 2] : *std::max_element(&speeds[0], &speeds[0] + dim);
          const double rate = speed / condition.absorbing_layer *
                              (layer.is_stretched ? stretched_pull * std::pow(xi, stretched_power) :
                                                    plain_pull * std::pow(xi, plain_power));
          pull.rate += rate;
          pull.inflow += rate * state;
        }
    return pull;
  }

  template <int dim>
  Source<dim>
  AbsorbingLayers<dim>::added_to(const Source<dim> &other) const
  {
    // The boundary asks only next to the staircase, which no stretched layer has.
    if (std::all_of(layers.begin(), layers.end(), std::mem_fn(&Layer::is_stretched)))
      return other;
    return [this, other, known = std::map<std::array<double, dim>, Pull>()](
             const State &state, const Point<dim> &point, const double time) mutable {
      // A body that moves never asks twice at one point.
      if (mesh.domain.moves())
        known.clear();
      std::array<double, dim> key;
      std::copy_n(&point[0], dim, key.begin());
      const auto [entry, is_new] = known.try_emplace(key);
      if (is_new || (!are_steady && entry->second.rate > 0))
        entry->second = pull_at(point, time);
      return entry->second.inflow - entry->second.rate * state +
             (other ? other(state, point, time) : State());
    };
  }

  template <int dim>
  Tensor<1, dim>
  AbsorbingLayers<dim>::squeeze(const GridCell<dim> &cell) const
  {
    Tensor<1, dim> shares = to_tensor<dim>(uniform_index<dim>(1));
    for (const Layer &layer : layers)
      if (const double xi = layer.is_stretched ? depth(layer, mesh.levels.point(cell)) : 0; xi > 0)
        shares[*layer.side / 2] *= std::exp(-stretch * xi * xi);
    return shares;
  }

  template <int dim>
  double
  AbsorbingLayers<dim>::widening(const GridCell<dim> &cell) const
  {
    const double own = mesh.levels.grid(cell.level).widening(cell.index),
                 height = 1 / squeeze(cell)[dim - 1];
    if (own == 0 || height == 1)
      return own;
    // In cells.
    double radius = 1 / own + 0.5 * (height - 1);
    for (GridCell<dim> below = cell; below.index[dim - 1]-- > 0;)
      radius += 1 / squeeze(below)[dim - 1] - 1;
    return height / radius;
  }

#define INSTANTIATE(dim) template class AbsorbingLayers<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
