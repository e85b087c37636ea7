#include "atmosphere.h"

#include "equations/weight.h"
#include "mesh/gaps.h"
#include "operator/projection.h"

namespace wilw::internal
{
  namespace
  {
    /** The initial state on the vertical through a point, at rest and the same all round. */
    template <int dim>
    class Atmosphere : public Function<dim>
    {
    public:
      Atmosphere(const Problem<dim> &problem, const Point<dim> &foot)
        : Function<dim>(problem.equation->n_components)
        , pressure(*problem.equation->variables.pressure_component())
        , initial_state(problem.initial_state)
        , foot(foot)
        , down(problem.acceleration / problem.acceleration.norm())
      {
      }

      double
      value(const Point<dim> &point, const unsigned int component) const override
      {
        initial_state->set_time(0);
        // This keeps the height to the last bit if gravity is along an axis.
        return component > 0 && component <= dim ?
                 0 :
                 initial_state->value(foot - (foot * down) * down + (point * down) * down,
                                      component);
      }

      /** The least height over which its pressure changes by its own size; none unless that change
       * is the weight of the gas throughout the box. A jump in density fails too. */
      std::optional<double>
      scale_height(const Bounds<dim> &box, const double gravity) const
      {
        constexpr int n_layers = 37;
        constexpr double tolerance = 1e-7, round_off = 1e-14;
        const GaussRule<1> rule(4);
        const double thickness = entrywise_abs(down) * (box.upper - box.lower) * (1. / n_layers);
        double least = std::numeric_limits<double>::max();
        for (int layer = -n_layers / 2; layer <= n_layers / 2; ++layer)
          {
            const auto at = [&](const double share, const unsigned int component) {
              return value((box.lower + box.upper) / 2 + (layer + share) * thickness * down,
                           component);
            };
            double weight = 0;
            for (unsigned int q = 0; q < rule.points.size(); ++q)
              weight += rule.weights[q] * thickness * gravity * at(rule.points[q][0], 0);
            const double above = at(-0.5, pressure);
            if (!(above > 0 && std::abs(at(0.5, pressure) - above - weight) <
                                 tolerance * weight + round_off * above))
              return {};
            least = std::min(least, thickness * above / weight);
          }
        return least;
      }

    private:
      const unsigned int pressure;
      const std::shared_ptr<Function<dim>> initial_state;
      const Point<dim> foot;
      const Tensor<1, dim> down;
    };
  } // namespace

  template <int dim>
  std::shared_ptr<Function<dim>>
  find_atmosphere(const Problem<dim> &problem, const unsigned int degree)
  {
    // The error is some hundredth of this power of the cell size over the scale height.
    constexpr double harmless = 1e-11;
    // Each new cut would need a new balance, and round a body that moves nothing is at rest.
    if (problem.acceleration.norm() == 0 || !problem.motions.empty())
      return nullptr;
    // The balance needs the law without its viscosity.
    if (problem.equation->diffusion && !problem.equation->with_diffusion(nullptr))
      return nullptr;
    const Bounds<dim> box = box_of(problem.grid);
    for (const Index<dim> &corner : index_cube<dim>(0, 1))
      {
        auto atmosphere = std::make_shared<Atmosphere<dim>>(
          problem, box.lower + schur_product(to_tensor<dim>(corner), box.upper - box.lower));
        if (const auto height = atmosphere->scale_height(box, problem.acceleration.norm()))
          return std::pow(problem.grid.cell_size.norm() / *height, degree + 1) > harmless ?
                   atmosphere :
                   nullptr;
      }
    return nullptr;
  }

  template <int dim>
  Solution
  balance(const Problem<dim> &problem,
          const std::shared_ptr<Function<dim>> &atmosphere,
          Flow<dim> &flow)
  {
    // Whatever drives the flow must stay out of the balance. That includes friction and heat.
    Problem<dim> calm = problem;
    if (problem.equation->diffusion)
      calm.equation = problem.equation->with_diffusion(nullptr);
    calm.source = with_weight<dim>(*problem.equation, {}, problem.acceleration);
    calm.term = {};
    calm.initial_state = atmosphere;
    for (unsigned int b = 0; b < calm.conditions.size(); ++b)
      {
        BoundaryCondition<dim> &condition = calm.conditions[b];
        condition.treatment = flow.dg.boundary.conditions[b].treatment;
        if (condition.kind == Condition::custom)
          condition = {Condition::state, nullptr, condition.treatment};
        if (!is_wall(condition.kind))
          condition.state = atmosphere;
        condition.is_conserved = false;
        condition.temperature = condition.wall_velocity = nullptr;
      }

    SolverStatistics::Seconds seconds;
    Flow<dim> resting(calm, flow.dg.settings, flow.dg.shared_mesh, seconds,
                      flow.dg.boundary.shared_cut);
    Operator<dim> &dg = resting.dg;
    InitialProjection<dim> projection(calm, dg.settings.degree);
    projection.apply(dg.mesh,
                     [&](const unsigned int cell) { return resting.solution.of_cell(cell); });
    dg.face_operator.correct_projection(
      [&](const Point<dim> &point) { return projection.state_at(point); },
      resting.solution.owned());
    Tensor<1, dim> speeds = resting.stabilizer->project_and_limit(resting.solution).speeds;
    MPI_Allreduce(MPI_IN_PLACE, &speeds[0], dim, MPI_DOUBLE, MPI_MAX, dg.mesh.communicator);
    const double crossing = 1 / divided(speeds, dg.mesh.levels.finest().cell_size).norm();
    speeds = entrywise_max(speeds, dg.boundary.begin_step(0, crossing, crossing));
    dg.prepare(resting.solution, Stage(), 0, speeds);
    dg.residual(
      resting.solution, [](unsigned int) {}, flow.dg.balance);
    for (double &rate : flow.dg.balance)
      rate = -rate;
    resting.solution.first_dofs = flow.solution.first_dofs;
    return resting.solution;
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(find_atmosphere<(dim)>) find_atmosphere<(dim)>;                                \
  template decltype(balance<(dim)>) balance<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
