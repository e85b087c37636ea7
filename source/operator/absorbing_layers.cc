#include "absorbing_layers.h"

#include <deal.II/base/mpi.h>

#include "base/time_dependence.h"
#include "boundary/conditions/given_state.h"
#include "equations/hoop_stress.h"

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
                                        const unsigned int degree,
                                        const bool has_source)
    : mesh(mesh)
    , equation(equation)
    , conditions(conditions)
    , basis(degree)
    , nodes(degree + 1)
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
    for (unsigned int j = 0; j <= degree; ++j)
      {
        const std::vector<double> &weights = basis.rule.weights;
        std::vector<double> &row = slopes.emplace_back();
        for (unsigned int i = 0; i <= degree; ++i)
          row.push_back(-weights[i] * basis.value(j, basis.rule.points[i][0], 1) / weights[j]);
        row.insert(row.end(),
                   {-basis.value(j, -0.5) / weights[j], basis.value(j, 0.5) / weights[j]});
      }
    // Towards the axis there is no room to stretch into. A stretched atmosphere would have the
    // wrong weight for its fall in density, and overturn.
    for (Layer &layer : layers)
      layer.may_stretch = layer.side && !equation.products &&
                          !(*layer.side == 2 * (dim - 1) && mesh.grid.is_radial()) &&
                          !(has_source && has_varying_state(layer));
    choose_stretching();

    // The first cells of a mesh that follows the flow may be wider than all that is free.
    bool has_free_cell = false;
    for (const unsigned int cell : mesh.owned_cells())
      for (std::size_t i = 0; i < nodes.points.size() && !has_free_cell; ++i)
        has_free_cell = std::all_of(layers.begin(), layers.end(), [&](const Layer &layer) {
          return depth(layer, mesh.point(cell, nodes.points[i])) <= 0;
        });
    if (Utilities::MPI::max<int>(has_free_cell, mesh.communicator) == 0)
      throw InputError("the absorbing layers cover all of the fluid. Their width is a length, not "
                       "a number of cells; make it smaller, or the box larger");
  }

  template <int dim>
  bool
  AbsorbingLayers<dim>::choose_stretching()
  {
    bool has_changed = false;
    for (Layer &layer : layers)
      if (layer.may_stretch && layer.is_stretched != holds_only_whole_cells(layer))
        {
          layer.is_stretched = !layer.is_stretched;
          has_changed = true;
        }
    if (layers.empty() || (!has_changed && largest_rate > 0))
      return false;
    largest_rate = 0;
    for (const unsigned int cell : mesh.uncovered().owned_cells())
      largest_rate = std::max(largest_rate, pull_at(mesh.point(cell), 0).rate);
    largest_rate = Utilities::MPI::max(largest_rate, mesh.communicator);
    return has_changed;
  }

  template <int dim>
  bool
  AbsorbingLayers<dim>::has_varying_state(const Layer &layer) const
  {
    const auto state_at = [&](const unsigned int cell, const double shift) {
      return given_state(conditions[layer.boundary], equation,
                         mesh.point(cell, shift * face_normal<dim>(*layer.side)), 0);
    };
    int varies = 0;
    for (const auto &face : mesh.boundary_faces())
      varies |= face.face_no == layer.side && face.side_boundary &&
                state_at(face.cell, 0) != state_at(face.cell, 0.5);
    return Utilities::MPI::max(varies, mesh.communicator) > 0;
  }

  template <int dim>
  bool
  AbsorbingLayers<dim>::holds_only_whole_cells(const Layer &layer) const
  {
    // A union reaches a cell or two beyond its staircase.
    const auto is_near = [&](const unsigned int cell) {
      return depth(layer, mesh.point(cell)) > -2 * mesh.grid_of(cell).cell_size[*layer.side / 2] /
                                                conditions[layer.boundary].absorbing_layer;
    };
    int has_staircase = 0;
    for (const auto &face : mesh.boundary_faces())
      has_staircase |= !face.side_boundary && is_near(face.cell);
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
  auto
  AbsorbingLayers<dim>::pulls_in(const GridCell<dim> &cell, const double time) const
    -> std::vector<Pull>
  {
    std::vector<Pull> pulls;
    for (const Tensor<1, dim> &node : nodes.points)
      pulls.push_back(pull_at(mesh.levels.point(cell, node), time));
    for (const Layer &layer : layers)
      if (layer.is_stretched && depth(layer, mesh.levels.point(cell)) > 0)
        add_lost_change(layer, cell, time, pulls);
    return pulls;
  }

  template <int dim>
  void
  AbsorbingLayers<dim>::add_lost_change(const Layer &layer,
                                        const GridCell<dim> &cell,
                                        const double time,
                                        std::vector<Pull> &pulls) const
  {
    const int d = dim == 1 ? 0 : *layer.side / 2;
    const unsigned int n = slopes.size(), stride = Utilities::pow(n, d);
    const Tensor<1, dim> area =
      face_normal<dim>(2 * d + 1) / mesh.levels.grid(cell.level).cell_size[d];
    // The factor and the widening of the divergence that the kernels take, and of the true one.
    const bool is_radial = d == 1 && mesh.grid.is_axisymmetric;
    const std::array<std::pair<double, double>, 2> divergences = {
      {{squeeze(cell)[d], is_radial ? widening(cell) : 0},
       {-1, is_radial ? mesh.levels.grid(cell.level).widening(cell.index) : 0}}};

    std::array<double, max_conservative_degree + 3> places;
    std::array<State, places.size()> states, fluxes;
    for (unsigned int first = 0; first < pulls.size(); ++first)
      if (first / stride % n == 0)
        {
          Tensor<1, dim> local = nodes.points[first];
          for (unsigned int i = 0; i < n + 2; ++i)
            {
              local[d] = places[i] = i < n ? basis.rule.points[i][0] : i - n - 0.5;
              const Point<dim> point = mesh.levels.point(cell, local);
              states[i] = given_state(conditions[layer.boundary], equation, point, time) +
                          equation.coefficients_at(point, time);
              equation.surface_fluxes(1, &states[i][0], &states[i][0], &area[0], &fluxes[i][0]);
            }
          for (unsigned int j = 0; j < n; ++j)
            {
              State hoop = -fluxes[0];
              if constexpr (dim == 2)
                if (is_radial)
                  hoop[radial_momentum<dim>] += area[d] * hoop_stress(equation, states[j]);
              for (const auto &[factor, own_widening] : divergences)
                {
                  // Differences keep a uniform State exactly.
                  State sum = -own_widening * hoop;
                  for (unsigned int i = 1; i < n + 2; ++i)
                    sum += slopes[j][i] * (1 + own_widening * places[i]) * (fluxes[i] - fluxes[0]);
                  pulls[first + j * stride].inflow += factor / (1 + own_widening * places[j]) * sum;
                }
            }
        }
  }

  template <int dim>
  Source<dim>
  AbsorbingLayers<dim>::added_to(const Source<dim> &other) const
  {
    // The boundary asks only next to the staircase, which no stretched layer has.
    if (layers.empty() || (!mesh.domain.moves() && std::all_of(layers.begin(), layers.end(),
                                                               std::mem_fn(&Layer::is_stretched))))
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
