#ifndef wilw_source_steady_sound_share_h
#define wilw_source_steady_sound_share_h

#include "flow_units.h"
#include "operator/operator.h"

namespace wilw::internal
{
  /**
   * How far sound may be slowed: to the largest speed that the flow has, or that its pressures or
   * its source could give it. So the share is 1 in any flow that may have a shock, and a change of
   * pressure is always small against the slow sound's stiffness.
   */
  template <int dim>
  class SoundShare
  {
  public:
    /** Collective. Keeps references to both. */
    SoundShare(const Operator<dim> &dg, const FlowUnits<dim> &units)
      : dg(dg)
      , units(units)
      , sound(dg.boundary.sound)
    {
      // Layers, WILW and a user's exterior states are made for the law's own waves.
      const auto &conditions = dg.boundary.conditions;
      is_possible = sound.is_possible() && dg.layers.empty() &&
                    dg.settings.flux != NumericalFlux::global_lax_friedrichs;
      for (unsigned int b = 0; b < conditions.size(); ++b)
        is_possible &=
          conditions[b].kind != Condition::custom &&
          !(conditions[b].treatment == Treatment::wilw && dg.mesh.domain.is_level_set(b));
    }

    /** Takes in the data at a point of a boundary, as far as its condition reads them. */
    void
    add_data(const WetPoint<dim> &point)
    {
      const Condition kind = point.condition->kind;
      if (is_possible && sound.equation.is_admissible(point.data))
        add(point.data, kind != Condition::pressure && kind != Condition::reservoir,
            kind != Condition::inlet, of_data);
    }

    /** Collective. For the means that @p state_of(i) gives for the owned cells. */
    template <typename StateOf>
    double
    share(const StateOf &state_of) const
    {
      if (!is_possible)
        return 1;
      Extremes most = of_data;
      const std::vector<unsigned int> &cells = dg.mesh.owned_cells();
      for (unsigned int i = 0; i < cells.size(); ++i)
        {
          const State state = state_of(i);
          add(state, true, true, most);
          if (dg.loop->varying.source)
            most[mach_square] = std::max(most[mach_square], reach_of_source(state, cells[i]));
        }
      MPI_Allreduce(MPI_IN_PLACE, most.data(), most.size(), MPI_DOUBLE, MPI_MAX,
                    dg.mesh.communicator);
      const double of_pressures = 2 * (most[pressure] + most[negative_pressure]) * most[softness];
      const double square = std::max(most[mach_square], of_pressures);
      return square >= 1 ?
               1 :
               units.mach(slow_share *
                          std::sqrt(square / (1 - (1 - slow_share * slow_share) * square)));
    }

  private:
    /** Most of a flow is slower than its fastest place. So far below Mach 1, sound gets only this
     * share of that speed; with half of it, an iteration may diverge. */
    static constexpr double slow_share = 0.75;

    enum Entry
    {
      mach_square,
      softness,
      pressure,
      negative_pressure
    };
    using Extremes = std::array<double, 4>;

    void
    add(const State &state, const bool with_speed, const bool with_pressure, Extremes &most) const
    {
      const auto fluid = sound.template fluid<double>(state);
      const Extremes own = {{with_speed ? fluid.velocity.norm_square() / fluid.sound_square : 0,
                             1 / (fluid.density * fluid.sound_square), fluid.pressure,
                             -fluid.pressure}};
      for (unsigned int e = 0; e < (with_pressure ? own.size() : 1); ++e)
        most[e] = std::max(most[e], own[e]);
    }

    /** The square of the Mach number that it would give the fluid over the length of the box. */
    double
    reach_of_source(const State &state, const unsigned int cell) const
    {
      // Off the centre, where a radial source may be singular.
      static const Tensor<1, dim> place = GaussRule<dim>(2).points[0];
      const State rate = dg.loop->varying.source(state, dg.mesh.point(cell, place), 0);
      const double speed = std::sqrt(sound.template fluid<double>(state).sound_square),
                   length =
                     schur_product(to_tensor<dim>(dg.mesh.grid.cells), dg.mesh.grid.cell_size)
                       .norm();
      double largest = 0;
      for (unsigned int c = 0; c < sound.equation.n_components; ++c)
        largest =
          std::max(largest, std::abs(rate[c]) / (c > 0 && c <= dim ? state[0] * speed : state[c]));
      return 2 * largest * length / speed;
    }

    const Operator<dim> &dg;
    const FlowUnits<dim> &units;
    const SlowSound<dim> &sound;
    bool is_possible = false;
    Extremes of_data = {{0, 0, 0, -std::numeric_limits<double>::max()}};
  };
} // namespace wilw::internal

#endif
