#ifndef wilw_source_solver_start_survey_h
#define wilw_source_solver_start_survey_h

#include <wilw/base/collective.h>

#include "equations/passengers.h"
#include "equations/shallow_water.h"
#include "mesh/gaps.h"
#include "operator/projection.h"
#include "shocks/flow.h"

namespace wilw::internal
{
  /** Watches the samples of an initial state that has Passengers, for what its projection does not
   * show: the shores, and the extremes of the tracers. */
  template <int dim>
  class StartSurvey
  {
  public:
    StartSurvey(const Passengers<dim> &passengers,
                InitialProjection<dim> &projection,
                Flow<dim> &flow)
      : passengers(passengers)
      , projection(projection)
      , flow(flow)
      , mesh(flow.dg.mesh)
      , waters(passengers.riverbed.height ? mesh.n_local_cells() : 0)
    {
      projection.watch = [this](const auto &...sample) { note(sample...); };
    }

    /** Collective. Once the solution has been projected. */
    void
    finish()
    {
      collectively(mesh.communicator, [&] {
        for (const Union<dim> &cell_union : flow.dg.boundary.cut.unions)
          for (const Tensor<1, dim> &local : cell_union.points)
            {
              const Point<dim> point = mesh.grid.wrapped(mesh.point(cell_union.cell, local));
              note(cell_union.cell, point, projection.state_at(point));
            }
        for (unsigned int c = passengers.first_tracer; c < passengers.end_of_tracers; ++c)
          for (const bool is_highest : {false, true})
            if (shares.lowest[c] <= shares.highest[c])
              climb(c, is_highest);
      });
      for (const unsigned int cell : mesh.owned_cells())
        {
          if (!waters.empty() && waters[cell].has_land && waters[cell].depths > 0)
            level_shore(cell);
          // An earlier run may have given it.
          passengers.widen_shares(shares, mean_of(cell));
        }
      flow.dg.boundary.widen_share_bounds(shares);
    }

  private:
    void
    note(const unsigned int cell, const Point<dim> &point, const State &state)
    {
      const StateRange before = shares;
      passengers.widen_shares(shares, state);
      for (unsigned int c = passengers.first_tracer; c < passengers.end_of_tracers; ++c)
        {
          if (shares.lowest[c] < before.lowest[c])
            extremes[c][0] = {cell, point};
          if (shares.highest[c] > before.highest[c])
            extremes[c][1] = {cell, point};
        }
      if (waters.empty())
        return;
      if (Water &water = waters[cell]; state[0] > dry_depth)
        {
          const double level = state[0] + state[passengers.end_of_tracers];
          water.depths += state[0];
          water.level += state[0] / water.depths * (level - water.level);
        }
      else
        water.has_land = true;
    }

    /** From the best sample to the extreme near it. A limiter that stopped short of a smooth
     * extreme would cost the order. */
    void
    climb(const unsigned int c, const bool is_highest)
    {
      constexpr int n_rounds = 60;
      const auto &[cell, best] = extremes[c][is_highest];
      const Bounds<dim> box = box_of(mesh.grid);
      Tensor<1, dim> step = mesh.grid_of(cell).cell_size / 4;
      for (int round = 0; round < n_rounds; ++round)
        {
          const Point<dim> start = best;
          for (unsigned int side = 0; side < 2 * dim; ++side)
            if (const Point<dim> point = start + schur_product(step, face_normal<dim>(side));
                box.square_distance(point) == 0 && mesh.domain.contains(point))
              if (const State state = projection.unchecked_state_at(point);
                  passengers.is_admissible(state))
                {
                  const StateRange before = shares;
                  passengers.widen_shares(shares, state);
                  if (is_highest ? shares.highest[c] > before.highest[c] :
                                   shares.lowest[c] < before.lowest[c])
                    extremes[c][is_highest].second = point;
                }
          if (best == start)
            step /= 2;
        }
    }

    State
    mean_of(const unsigned int cell) const
    {
      const Unions<dim> &unions = *flow.dg.boundary.unions;
      const auto number = unions.find(cell);
      return number ? combine(unions.masses[*number].mean_weights, flow.solution.of_cell(cell),
                              passengers.n_components) :
                      flow.dg.mean_of_cell(flow.solution, cell);
    }

    /** The mean of a cell that has land would stand higher than its water. So it gets that level,
     * over its mean bed. */
    void
    level_shore(const unsigned int cell)
    {
      const unsigned int bed = passengers.end_of_tracers,
                         n_nodes = flow.dg.loop->n_dofs / passengers.n_components;
      const State mean = mean_of(cell);
      const double depth = std::max(std::min(waters[cell].level - mean[bed], mean[0]), dry_film);
      State flat = mean[0] > dry_depth ? depth / mean[0] * mean : State();
      flat[0] = depth;
      flat[bed] = mean[bed];
      for (unsigned int c = 0; c <= bed; ++c)
        std::fill_n(flow.solution.of_cell(cell) + c * n_nodes, n_nodes, flat[c]);
    }

    const Passengers<dim> &passengers;
    InitialProjection<dim> &projection;
    Flow<dim> &flow;
    const ActiveMesh<dim> &mesh;

    /** Of a cell's samples: the sum of their depths, and their level under those weights. */
    struct Water
    {
      double depths = 0, level = 0;
      bool has_land = false;
    };
    std::vector<Water> waters;

    StateRange shares = StateRange::empty();

    /** For each tracer, the cell and the point of its lowest sample, and of its highest. */
    std::array<std::array<std::pair<unsigned int, Point<dim>>, 2>, max_components> extremes;
  };
} // namespace wilw::internal

#endif
