#include "outflow_starts.h"

#include <deal.II/lac/vector.h>

#include "base/range.h"
#include "base/time_dependence.h"

namespace wilw::internal
{
  namespace
  {
    /** In box widths. A jump on a side of the box is none in the fluid. */
    constexpr double side_inset = 1e-9;

    /** The initial state at all times, but for some sides of the box. */
    template <int dim>
    class StartState : public Function<dim>, public TimeDependence
    {
    public:
      explicit StartState(const Problem<dim> &problem)
        : Function<dim>(problem.initial_state->n_components)
        , lower(problem.grid.lower)
        , widths(schur_product(to_tensor<dim>(problem.grid.cells), problem.grid.cell_size))
        , initial_state(problem.initial_state)
      {
        is_steady = true;
      }

      void
      vector_value(const Point<dim> &point, Vector<double> &values) const override
      {
        Point<dim> inside = point;
        for (int d = 0; d < dim; ++d)
          {
            const double share = (point[d] - lower[d]) / widths[d];
            if (std::abs(share - 0.5) < 0.5 - side_inset)
              continue;
            if (is_undefined[2 * d + static_cast<int>(share > 0.5)])
              return std::fill(values.begin(), values.end(), std::nan(""));
            inside[d] = lower[d] + widths[d] * std::clamp(share, side_inset, 1 - side_inset);
          }
        initial_state->set_time(0);
        initial_state->vector_value(inside, values);
      }

      const Point<dim> lower;
      const Tensor<1, dim> widths;
      std::array<bool, std::size_t(2) *dim> is_undefined = {};

    private:
      const std::shared_ptr<Function<dim>> initial_state;
    };

    template <int dim>
    struct NoStart : Functions::ConstantFunction<dim>, TimeDependence
    {
      explicit NoStart(const unsigned int n_components)
        : Functions::ConstantFunction<dim>(std::nan(""), n_components)
      {
        is_steady = true;
      }
    };

    /** Reads the initial state on a lattice that does not depend on the mesh. */
    template <int dim>
    class StartLattice
    {
    public:
      explicit StartLattice(const Problem<dim> &problem)
        : problem(problem)
        , equation(*problem.equation)
        , start(problem)
        , spacing(start.widths / n_intervals)
      {
        StateRange all;
        std::fill_n(&all.lowest[0], equation.n_components, empty_range[0]);
        std::fill_n(&all.highest[0], equation.n_components, empty_range[1]);
        for (const Index<dim> &index : index_cube<dim>(0, n_intervals - 1))
          if (const auto state = state_at(center_of(index)))
            {
              all.include({*state, *state});
              fastest = std::max(fastest, equation.wave_speeds(*state).norm());
            }
        magnitudes = equation.magnitudes(all.largest());
        range = all.share_of(magnitudes, equation.n_components);
      }

      /** Whether the fluxes along a side change the state there, by a good part of its range. */
      bool
      has_wave_along(const unsigned int side) const
      {
        constexpr double least_share = 0.05, round_off = 1e-12;
        const int normal = side / 2;
        State sum;
        for (const Index<dim> &index : index_cube<dim>(0, n_intervals - 1))
          if (index[normal] == (side % 2 == 0 ? 0 : n_intervals - 1))
            sum += change_along(center_of(index), normal);
        for (unsigned int c = 0; c < equation.n_components; ++c)
          if (sum[c] / std::pow(n_intervals, dim - 2) >
              (least_share * range + round_off) * fastest * magnitudes[c])
            return true;
        return false;
      }

      /** The least Mach number with which a fluid leaves through a @p boundary. None unless it does
       * so on the whole, as through an exit. A fluid at rest does if it @p will_flow. */
      std::optional<double>
      exit_mach(const unsigned int boundary, const bool will_flow) const
      {
        double net = 0, total = 0, least = std::numeric_limits<double>::max();
        for (const Index<dim> &index : index_cube<dim>(0, n_intervals - 1))
          for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
            if (const auto state = boundary_beyond(index, face_no) == boundary ?
                                     state_at(center_of(index)) :
                                     std::nullopt)
              {
                const Tensor<1, dim> velocity = vector_part<dim>(*state) / (*state)[0];
                const double leaving = velocity * face_normal<dim>(face_no) / spacing[face_no / 2];
                net += leaving;
                total += std::abs(leaving);
                if (leaving > 0)
                  least = std::min(least, velocity.norm() / (equation.wave_speeds(*state)[0] -
                                                             std::abs(velocity[0])));
              }
        if (total == 0 && will_flow)
          return 0;
        return net > total / 2 ? std::make_optional(least) : std::nullopt;
      }

    private:
      static constexpr int n_intervals = dim < 3 ? 64 : 24;

      Point<dim>
      center_of(const Index<dim> &index) const
      {
        return start.lower + schur_product(to_tensor<dim>(index), spacing) + spacing / 2;
      }

      /** The one that lies between a point of the lattice and the next, if any. */
      std::optional<unsigned int>
      boundary_beyond(Index<dim> index, const unsigned int face_no) const
      {
        int &along = index[face_no / 2];
        along += face_no % 2 == 0 ? -1 : 1;
        if (along < 0 || along == n_intervals)
          return problem.domain.boundary_of_side(face_no);
        const auto [value, boundary] = problem.domain.largest_value(center_of(index));
        return value > 0 ? std::make_optional(boundary) : std::nullopt;
      }

      /** With the equation's coefficients; none outside the fluid. */
      std::optional<State>
      state_at(const Point<dim> &point) const
      {
        if (!problem.domain.contains(point))
          return {};
        Vector<double> values(equation.n_components);
        start.vector_value(point, values);
        State state;
        std::copy(values.begin(), values.end(), &state[0]);
        state = equation.to_conserved(state) + equation.coefficients_at(point, 0);
        return equation.is_admissible(state) ? std::make_optional(state) : std::nullopt;
      }

      /** The jump of the fluxes across the @p normal over one interval, as far as nothing balances
       * it. */
      State
      change_along(const Point<dim> &center, const int normal) const
      {
        const auto state = state_at(center);
        if (!state)
          return {};
        State rate = problem.source ? problem.source(*state, center, 0) : State(), along;
        double length = 0;
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          {
            const int d = face_no / 2;
            const Tensor<1, dim> area = face_normal<dim>(face_no) / spacing[d];
            const auto on_face = state_at(center + 0.5 * spacing[d] * face_normal<dim>(face_no));
            if (!on_face)
              return {};
            State flux;
            equation.surface_fluxes(1, &(*on_face)[0], &(*on_face)[0], &area[0], &flux[0]);
            rate -= flux;
            if (d != normal)
              {
                along -= flux;
                length = std::max(length, spacing[d]);
              }
          }
        for (unsigned int c = 0; c < equation.n_components; ++c)
          along[c] = length * std::min(std::abs(along[c]), std::abs(rate[c]));
        return along;
      }

      const Problem<dim> &problem;
      const Equation<dim> &equation;
      const StartState<dim> start;
      const Tensor<1, dim> spacing;

      /** Of all of the box; the range is the largest share of a component's magnitude. */
      State magnitudes;
      double range = 0, fastest = 0;
    };
  } // namespace

  template <int dim>
  Problem<dim>
  with_outflow_starts(Problem<dim> problem, const bool is_steady)
  {
    const auto start = std::make_shared<StartState<dim>>(problem);
    std::optional<StartLattice<dim>> lattice;
    for (unsigned int side = 0; side < 2 * dim && dim > 1; ++side)
      if (const auto b = problem.domain.boundary_of_side(side);
          b && *b < problem.conditions.size() &&
          problem.conditions[*b].kind == Condition::outflow && !problem.grid.is_axis(side))
        start->is_undefined[side] =
          (lattice ? *lattice : lattice.emplace(problem)).has_wave_along(side);
    const bool has_layers =
      dim > 1 && problem.equation->diffusion && problem.equation->diffusion->sticks() &&
      problem.equation->variables.pressure_component() &&
      std::any_of(problem.conditions.begin(), problem.conditions.end(),
                  [](const auto &condition) { return condition.kind == Condition::wall; });
    for (unsigned int b = 0; b < problem.conditions.size(); ++b)
      if (BoundaryCondition<dim> &condition = problem.conditions[b];
          condition.kind == Condition::outflow)
        {
          condition.state = start;
          condition.is_conserved = false;
          const std::optional<double> mach =
            has_layers ? (lattice ? *lattice : lattice.emplace(problem)).exit_mach(b, is_steady) :
                         std::nullopt;
          if (mach && *mach > 1)
            condition.state = std::make_shared<NoStart<dim>>(start->n_components);
          else if (mach)
            condition = {Condition::pressure, std::make_shared<StartState<dim>>(problem),
                         condition.treatment};
        }
    return problem;
  }

#define INSTANTIATE(dim) template Problem<dim> with_outflow_starts(Problem<(dim)>, bool);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
