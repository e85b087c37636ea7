#include "boundary_data.h"
#include "base/time_dependence.h"
#include "boundary/conditions/given_state.h"
#include "equations/euler.h"
#include "equations/state_cure.h"

namespace wilw::internal
{
  namespace
  {
    /** Balances the truncation error and the round-off of a central difference. */
    constexpr double tangential_step = 2e-3;

    /** In short ones. */
    constexpr double long_window_length = 16;

    /** For each boundary, rank and short window. They go round the points, each at another time. */
    constexpr unsigned int n_spot_checks = 64;

    /** What a spot check may miss, as shares of the state's size. A short interpolant may also miss
     * by a share of its variation. */
    constexpr double long_tolerance = 1e-10, short_tolerance = 1e-6, variation_tolerance = 0.1;

    /** Data are smooth if their last two terms are below this share of their variation, or below
     * the noise, which is a share of their size. */
    constexpr double smooth_tail = 1e-3, data_noise = 1e-13;

    /** A long series has converged if its last term is noise, and the one before below the first of
     * these. Terms below the second are dropped. */
    constexpr double converged_tail = 1e-11, negligible_term = 2e-15;

    /** Data that change by less than this share of their size within a window are steady. */
    constexpr double least_variation = 1e-10;

    /** A second difference along the boundary below this share of the state is no jump. */
    constexpr double least_bend = 1e-4;

    /** A window is so much longer than asked, so that round-off does not decide whether a last step
     * fits. It is given up once it is so many times too long. */
    constexpr double window_margin = 1.0123, most_window_excess = 2.1;

    /** In 1D the guard reads the data's rate of change, even where the fit does not. */
    template <int dim>
    unsigned int
    n_series(const BoundaryPoint<dim> &point)
    {
      return std::max(point.n_data, dim == 1 ? 2U : 1U);
    }
  } // namespace

  template <int dim>
  BoundaryData<dim>::BoundaryData(const Equation<dim> &equation,
                                  const Source<dim> &source,
                                  const ActiveMesh<dim> &mesh,
                                  std::vector<BoundaryCondition<dim>> conditions,
                                  const std::vector<BoundaryPoint<dim>> &points,
                                  const std::vector<PointBlock> &blocks,
                                  const Tensor<1, dim> &cell_size,
                                  const bool with_tangential)
    : inlet_sound(equation, mesh, conditions, points)
    , equation(equation)
    , source(source)
    , mesh(mesh)
    , conditions(std::move(conditions))
    , points(points)
    , cell_size(cell_size)
    , media(equation)
    , custom(equation)
  {
    is_fleeting.resize(this->conditions.size());
    unsteady_points.resize(this->conditions.size());
    for (const BoundaryPoint<dim> &point : points)
      {
        Entry &entry = entries.emplace_back(Entry{no_point, 0, 0, true, false});
        if (!point.is_internal && reads_state(this->conditions[point.foot.boundary]))
          {
            entry.n_polynomials = 1;
            if (with_tangential && point.n_data > 1)
              entry.n_polynomials = dim;
            const TimeDependence known =
              time_dependence(*this->conditions[point.foot.boundary].state);
            entry.is_steady =
              known.is_steady && (equation.n_coefficients == 0 || equation.coefficients.are_steady);
            entry.is_analytic = known.is_analytic && !entry.is_steady;
            if (!entry.is_steady)
              unsteady_points[point.foot.boundary].push_back(entries.size() - 1);
          }

        // A point inside a union has no foot point, and needs none.
        std::vector<Point<dim>> places(point.is_internal ? 0 : 1, point.foot.point);
        for (unsigned int side = 0; side < 2 * dim && point.n_data > 1; ++side)
          places.push_back(point.foot.point +
                           tangential_step * cell_size[side / 2] * face_normal<dim>(side));
        media.add_block(places);
      }
    set_up_fine_rules();
    set_up_blocks(blocks);
    current.medium = equation.n_coefficients > 0 ? current_medium.data() : nullptr;
    current.source = source ? &source : nullptr;
  }

  template <int dim>
  void
  BoundaryData<dim>::set_up_fine_rules()
  {
    // The mean of water and land would stand higher than the water.
    if (riverbed_of(equation) != nullptr)
      return;
    std::vector<Features<dim>> features;
    for (const BoundaryCondition<dim> &condition : conditions)
      features.emplace_back(needs_state(condition.kind) ? condition.state.get() : nullptr);
    std::map<std::pair<const Union<dim> *, unsigned int>, std::shared_ptr<const MeanRule<dim>>>
      on_unions;
    for (const BoundaryPoint<dim> &point : points)
      {
        const unsigned int b = point.foot.boundary;
        if (point.part_size.norm() > 0)
          {
            if (const auto fine = fine_rule_for(
                  features[b], span_of(point.part_center, point.part_size, unbounded)))
              fine_rules[&point] = std::make_shared<MeanRule<dim>>(fine->points);
          }
        else if (point.cell_union != nullptr && features[b].in_space)
          {
            auto &rule = on_unions[{point.cell_union, b}];
            if (!rule)
              rule = std::make_shared<MeanRule<dim>>(
                rule_on_union(mesh, *point.cell_union, b, features[b]));
            if (!rule->empty())
              fine_rules[&point] = rule;
          }
      }
  }

  template <int dim>
  std::optional<State>
  BoundaryData<dim>::fine_mean_at(const unsigned int boundary,
                                  const Point<dim> &place,
                                  const double sample_time) const
  {
    for (const auto &[point, rule] : fine_rules)
      if (point->foot.boundary == boundary &&
          point->foot.point.distance(place) < 1e-9 * cell_size.norm())
        return sample(*point, sample_time);
    return {};
  }

  template <int dim>
  void
  BoundaryData<dim>::set_up_blocks(const std::vector<PointBlock> &lists)
  {
    std::size_t n_terms = 0;
    for (const PointBlock &list : lists)
      {
        Block &block = blocks.emplace_back(Block{0., 0., 0., list, n_terms, 1, 1, 0, 0, false});
        for (unsigned int lane = 0; lane < Simd::size(); ++lane)
          if (list[lane] != no_point)
            {
              Entry &entry = entries[list[lane]];
              entry.block = blocks.size() - 1;
              const Condition condition = points[list[lane]].condition;
              block.reads_trace |=
                condition == Condition::custom || inlet_sound.acts_at(list[lane]);
              if (condition == Condition::outflow && entry.n_polynomials == 0)
                {
                  block.lacks_start[lane] = 1;
                  block.n_polynomials = std::max(block.n_polynomials, 1U);
                }
              entry.lane = lane;
              block.n_polynomials =
                std::max<unsigned int>(block.n_polynomials, entry.n_polynomials);
              block.n_data = std::max(block.n_data, n_series(points[list[lane]]));
              if (!entry.is_steady)
                block.capacity = std::max(
                  block.capacity, (entry.is_analytic ? long_window : short_window).n_samples);
            }
        n_terms += block.n_polynomials * block.capacity * equation.n_components;
      }
    terms.resize(n_terms);
  }

  template <int dim>
  State
  BoundaryData<dim>::sample(const BoundaryPoint<dim> &point,
                            const double sample_time,
                            const Tensor<1, dim> &shift) const
  {
    const BoundaryCondition<dim> &condition = conditions[point.foot.boundary];
    const State at_point = given_state(condition, equation, point.foot.point + shift, sample_time);
    State mean = at_point;
    if (const auto rule = fine_rules.find(&point); rule != fine_rules.end())
      for (const auto &[place, share] : *rule->second)
        mean += share * (given_state(condition, equation, place, sample_time) - at_point);
    return mean;
  }

  template <int dim>
  void
  BoundaryData<dim>::add_given_states(const double sample_time, std::vector<State> &states) const
  {
    for (const BoundaryPoint<dim> &point : points)
      if (!point.is_internal && reads_state(conditions[point.foot.boundary]))
        states.push_back(sample(point, sample_time));
  }

  template <int dim>
  bool
  BoundaryData<dim>::vary_in_time() const
  {
    const unsigned int n = equation.n_components;
    const State noise = least_variation * equation.magnitudes(largest);
    for (const Block &block : blocks)
      for (unsigned int i = n; i < block.n_terms * n && block.n_polynomials > 0; ++i)
        if (any_lane(if_less(Simd(noise[i % n]), std::abs(terms[block.first_term + i]))))
          return true;
    return false;
  }

  template <int dim>
  bool
  BoundaryData<dim>::is_smooth(const Series &samples,
                               const Series &series,
                               const unsigned int n_samples) const
  {
    State size, variation;
    for (unsigned int i = 0; i < n_samples; ++i)
      {
        if (!equation.is_admissible(samples[i]))
          return false;
        for (unsigned int c = 0; c < equation.n_components; ++c)
          {
            size[c] = std::max(size[c], std::abs(samples[i][c]));
            variation[c] = std::max(variation[c], std::abs(samples[i][c] - samples[0][c]));
          }
      }

    size = equation.magnitudes(size);
    for (unsigned int c = 0; c < equation.n_components; ++c)
      if (std::abs(series[n_samples - 1][c]) + std::abs(series[n_samples - 2][c]) >
          smooth_tail * variation[c] + data_noise * size[c])
        return false;
    return true;
  }

  template <int dim>
  unsigned int
  BoundaryData<dim>::n_needed_terms(const Series &series, const State &size) const
  {
    const auto is_below = [&](const unsigned int term, const double share) {
      for (unsigned int c = 0; c < equation.n_components; ++c)
        if (!(std::abs(series[term][c]) <= share * size[c]))
          return false;
      return true;
    };
    unsigned int count = series.size();
    if (!is_below(count - 1, data_noise) || !is_below(count - 2, converged_tail))
      return 0;
    while (count > 1 && is_below(count - 1, negligible_term))
      --count;
    return count;
  }

  template <int dim>
  void
  BoundaryData<dim>::note_size(const State &state,
                               const unsigned int point,
                               Tensor<1, dim> &fastest)
  {
    fastest = entrywise_max(fastest, equation.wave_speeds(state + media.at(point, 0)));
    largest = entrywise_max(largest, entrywise_abs(state));
    widen(scalar_range, state[0]);
    if (passengers != nullptr)
      passengers->widen_shares(share_range, state);
  }

  template <int dim>
  void
  BoundaryData<dim>::note_sizes(const Block &block, const Weights &weights)
  {
    std::array<Simd, max_components> state = {};
    add_terms(block, 0, weights, 0, state.data());
    for (unsigned int lane = 0; lane < Simd::size() && equation.n_coefficients > 0; ++lane)
      for (unsigned int c = equation.n_components; c < max_components && block.is_long[lane] != 0;
           ++c)
        state[c][lane] = media.at(block.points[lane], 0)[c];

    const auto raise = [&](double &bound, const Simd &values) {
      const Simd valid = where(block.is_long, values, 0.);
      if (any_lane(std::max(valid - bound, Simd(0.))))
        bound = std::max(bound, *std::max_element(&valid[0], &valid[0] + Simd::size()));
    };
    std::array<Simd, dim> own_speeds;
    equation.wave_speeds(Simd::size(), as_doubles(state.data()), as_doubles(own_speeds.data()));
    for (int d = 0; d < dim; ++d)
      raise(speeds[d], own_speeds[d]);
    for (unsigned int c = 0; c < equation.n_components; ++c)
      raise(largest[c], std::abs(state[c]));
    if (equation.n_components == 1)
      for_each_lane(block.is_long,
                    [&](const unsigned int lane) { widen(scalar_range, state[0][lane]); });
    if (passengers != nullptr)
      for_each_lane(block.is_long, [&](const unsigned int lane) {
        passengers->widen_shares(share_range, LaneState::first_of(state).in_lane(lane));
      });
  }

  template <int dim>
  void
  BoundaryData<dim>::add_terms(const Block &block,
                               const unsigned int polynomial,
                               const Weights &weights,
                               const unsigned int m,
                               Simd *result) const
  {
    const unsigned int n = equation.n_components;
    for_component_runs<1>(n, [&](const int first, auto count) {
      constexpr int n_together = count();
      const Simd *term = &terms[block.first_term + polynomial * block.capacity * n + first];
      std::array<Simd, n_together> sums = {};
      for (unsigned int i = 0; i < block.n_terms; ++i, term += n)
        {
          const Simd weight = where(block.is_long, weights[1][m][i], weights[0][m][i]);
#pragma GCC unroll 5
          for (int c = 0; c < n_together; ++c)
            sums[c] += weight * term[c];
        }
#pragma GCC unroll 5
      for (int c = 0; c < n_together; ++c)
        result[first + c] = sums[c];
    });
  }

  template <int dim>
  bool
  BoundaryData<dim>::sample_point(const unsigned int n, const TimeWindow &window)
  {
    const Entry &entry = entries[n];
    Block &block = blocks[entry.block];
    const unsigned int n_samples = entry.is_steady ? 1 : window.n_samples;
    const auto samples_at = [&](const Tensor<1, dim> &shift) {
      Series samples;
      for (unsigned int i = 0; i < window.n_samples; ++i)
        samples[i] = i < n_samples ? sample(points[n], window.sample_time(i), shift) : samples[0];
      return samples;
    };

    const Series samples = samples_at({}), series = window.interpolate(samples);
    const bool is_long = &window == &long_window;
    const State size = is_long ? equation.magnitudes(entrywise_abs(series[0])) : State();
    const auto store = [&](const unsigned int place, const Series &own, const double scale) {
      const unsigned int n_terms = is_long ? n_needed_terms(own, scale * size) : n_samples;
      block.n_terms = std::max(block.n_terms, n_terms);
      Simd *term = &terms[block.first_term + place * block.capacity * equation.n_components];
      for (unsigned int i = 0; i < block.capacity; ++i)
        for (unsigned int c = 0; c < equation.n_components; ++c)
          (*term++)[entry.lane] = i < n_terms ? own[i][c] : 0;
      return n_terms > 0;
    };
    if (!store(0, series, 1))
      return false;

    bool serves = is_smooth(samples, series, window.n_samples);
    for (unsigned int i = 0; i < n_samples && !is_long; ++i)
      if (equation.is_admissible(samples[i]))
        note_size(samples[i], n, entry.is_steady ? steady_speeds : speeds);

    for (unsigned int d = 1; d < entry.n_polynomials; ++d)
      {
        const Tensor<1, dim> shift = tangential_step * schur_product(points[n].frame[d], cell_size);
        Series slopes = samples_at(shift);
        const Series behind = samples_at(-shift);
        for (unsigned int i = 0; i < window.n_samples; ++i)
          {
            // A jump in space makes the second difference as large as the first.
            const State slope = slopes[i] - behind[i],
                        bend = slopes[i] + behind[i] - 2. * samples[i];
            serves &= bend.norm() <= 0.5 * slope.norm() + least_bend * samples[i].norm();
            slopes[i] = slope / (2 * tangential_step);
          }
        serves &= store(d, window.interpolate(slopes), 1 / tangential_step);
      }
    // An outflow boundary may have no start to keep, which is no reason to ask again.
    block.is_rough[entry.lane] =
      !serves && (points[n].condition != Condition::outflow || equation.is_admissible(samples[0]));
    return serves;
  }

  template <int dim>
  void
  BoundaryData<dim>::sample_points(const bool is_long_window_new, const bool may_be_long)
  {
    speeds = 0.;
    rough_points.clear();
    std::array<Weights, 2> at_ends = {};
    for (const int end : {0, 1})
      at_ends[end][1] =
        long_window.weights(short_window.start + end * short_window.length, 0, Stage());

    for (Block &block : blocks)
      {
        if (is_long_window_new)
          block.n_terms = 1;
        for (unsigned int lane = 0; lane < Simd::size(); ++lane)
          if (const unsigned int n = block.points[lane];
              n != no_point && entries[n].n_polynomials > 0)
            {
              if (is_long_window_new && entries[n].is_analytic)
                block.is_long[lane] = may_be_long && sample_point(n, long_window);
              if (block.is_long[lane] == 0 && !(is_sampled && entries[n].is_steady))
                sample_point(n, short_window);
              if (block.is_rough[lane] != 0)
                rough_points.push_back(n);
            }
        if (any_lane(block.is_long))
          for (const Weights &weights : at_ends)
            note_sizes(block, weights);
      }
    speeds = entrywise_max(speeds, steady_speeds);
    is_sampled = true;
  }

  template <int dim>
  bool
  BoundaryData<dim>::passes_spot_checks(const unsigned int boundary) const
  {
    const std::vector<unsigned int> &own = unsteady_points[boundary];
    const std::size_t n_checks =
      own.empty() ? 0 : std::max<std::size_t>(n_spot_checks, own.size() / 4);
    for (std::size_t i = 0; i < n_checks; ++i)
      {
        // Steps of the golden ratio spread any run of neighboring points evenly over the window.
        const unsigned int point = own[i * own.size() / n_checks];
        const Block &block = blocks[entries[point].block];
        const unsigned int lane = entries[point].lane;
        if (block.is_rough[lane] != 0)
          continue;
        const double when =
          short_window.start + short_window.length * std::fmod(0.6180339887 * (i + 1), 1.);
        const bool is_long = block.is_long[lane] != 0;
        const TimeWindow::Weights weights = (is_long ? long_window : short_window).values_at(when);
        const State truth = sample(points[point], when);
        State miss = truth, size, variation;
        for (unsigned int term = 0; term < block.n_terms; ++term)
          for (unsigned int c = 0; c < equation.n_components; ++c)
            {
              const double value = terms[block.first_term + term * equation.n_components + c][lane];
              miss[c] -= weights[term] * value;
              (term == 0 ? size : variation)[c] += std::abs(value);
            }
        const State allowed =
          is_long ? long_tolerance * equation.magnitudes(size + variation) :
                    short_tolerance * equation.magnitudes(entrywise_max(size, largest)) +
                      variation_tolerance * variation;
        for (unsigned int c = 0; c < equation.n_components; ++c)
          if (std::abs(miss[c]) > allowed[c])
            return false;
      }
    return true;
  }

  template <int dim>
  void
  BoundaryData<dim>::sample_window(const bool is_long_window_new)
  {
    media.set_time(short_window.start);
    sample_points(std::exchange(has_lost_long_window, false) || is_long_window_new, true);
    for (unsigned int b = 0; b < conditions.size() && !has_lost_long_window; ++b)
      has_lost_long_window = !passes_spot_checks(b);
    if (!has_lost_long_window)
      return;

    sample_points(true, false);
    for (unsigned int b = 0; b < conditions.size(); ++b)
      if (!passes_spot_checks(b))
        {
          // Rough data are read at the times of the stages.
          if (!Features<dim>(conditions[b].state.get()).in_time)
            is_fleeting[b] = 1;
          for (const unsigned int n : unsteady_points[b])
            if (std::exchange(blocks[entries[n].block].is_rough[entries[n].lane], 1.) == 0)
              rough_points.push_back(n);
        }
  }

  template <int dim>
  void
  BoundaryData<dim>::save_carried(const std::string &prefix, CarriedValues &carried) const
  {
    carried[prefix + "window"] = {short_window.start, short_window.length, time};
    carried[prefix + "long_window"] = {long_window.start, long_window.length};
    std::vector<double> &fleeting = carried[prefix + "fleeting"] = is_fleeting;
    MPI_Allreduce(MPI_IN_PLACE, fleeting.data(), fleeting.size(), MPI_DOUBLE, MPI_MAX,
                  mesh.communicator);
    inlet_sound.save_carried(prefix + "inlet_sound", carried);
    std::vector<double> &fastest = carried[prefix + "custom_speeds"];
    for (const Tensor<1, dim> &of_step : custom_speeds)
      fastest.insert(fastest.end(), &of_step[0], &of_step[0] + dim);
    MPI_Allreduce(MPI_IN_PLACE, fastest.data(), 2 * dim, MPI_DOUBLE, MPI_MAX, mesh.communicator);
  }

  template <int dim>
  void
  BoundaryData<dim>::load_carried(const std::string &prefix, const CarriedValues &carried)
  {
    const std::vector<double> &window = carried.at(prefix + "window");
    std::tie(short_window.start, short_window.length, time) =
      std::tie(window.at(0), window.at(1), window.at(2));
    for (int i = 0; i < 2 * dim; ++i)
      custom_speeds[i / dim][i % dim] = carried.at(prefix + "custom_speeds").at(i);
    long_window.start = carried.at(prefix + "long_window").at(0);
    long_window.length = carried.at(prefix + "long_window").at(1);
    // Early checkpoints of format 1 lack this.
    if (const auto stored = carried.find(prefix + "fleeting");
        stored != carried.end() && stored->second.size() == is_fleeting.size())
      is_fleeting = stored->second;
    inlet_sound.load_carried(prefix + "inlet_sound", carried);
    sample_window(true);
  }

  template <int dim>
  void
  BoundaryData<dim>::check_states(const double sample_time) const
  {
    const unsigned int n = equation.n_components;
    for (const BoundaryPoint<dim> &point : points)
      if (point.condition == Condition::reservoir)
        {
          if (const Tensor<1, dim> direction = vector_part<dim>(sample(point, sample_time));
              direction * point.foot.normal > 1e-3 * direction.norm())
            throw InputError(
              "the velocity of reservoir '" + mesh.domain.name(point.foot.boundary) +
              "' points out of the fluid at " + to_text(point.foot.point) +
              ". Give the direction in which the gas enters, or zero for the normal");
        }
      else if ((point.condition == Condition::inlet || point.condition == Condition::pressure) &&
               n > 3 && as_euler(carrier_of(equation)) == nullptr)
        {
          const State found = equation
                                .waves(sample(point, sample_time) +
                                         equation.coefficients_at(point.foot.point, sample_time),
                                       point.foot.normal)
                                .speeds;
          if (found[n - 2] - found[1] > 1e-4 * (found[n - 1] - found[0]))
            throw InputError("boundary '" + mesh.domain.name(point.foot.boundary) +
                             "': inlet and pressure need the waves of a gas, with sound both ways "
                             "and one speed for all others. This law has more at " +
                             to_text(point.foot.point) + "; use state, or a custom condition");
        }
  }

  template <int dim>
  Tensor<1, dim>
  BoundaryData<dim>::begin_step(const double new_time,
                                const double new_time_step,
                                const double crossing_time)
  {
    if (!custom_defect.empty())
      throw InputError(std::exchange(custom_defect, ""));
    if (!is_sampled)
      check_states(new_time);
    else
      inlet_sound.pass_time(new_time - time);
    if (new_time != time)
      custom_speeds = {{{}, custom_speeds[0]}};
    time = new_time;
    time_step = new_time_step;
    const double length = window_margin * std::max(time_step, crossing_time);
    if (!short_window.covers(time, time_step) || short_window.length > most_window_excess * length)
      {
        std::tie(short_window.start, short_window.length) = std::tie(time, length);
        const bool has_expired =
          !long_window.covers(time, length) ||
          long_window.length > most_window_excess * long_window_length * length;
        if (has_expired)
          std::tie(long_window.start, long_window.length) =
            std::make_pair(time, long_window_length * length);
        sample_window(has_expired);
      }
    for (const unsigned int n : rough_points)
      if (const State state = sample(points[n], time); !equation.is_admissible(state))
        throw InputError("the state of boundary '" + mesh.domain.name(points[n].foot.boundary) +
                         "' is not admissible at " + to_text(points[n].foot.point) +
                         ", t = " + to_text(time) + ": " + defect_and_cure(equation, state) +
                         (conditions[points[n].foot.boundary].is_conserved == true ?
                            ", which is read in the conserved variables" :
                            ""));
    return entrywise_max(speeds, entrywise_max(custom_speeds[0], custom_speeds[1]));
  }

  template <int dim>
  void
  BoundaryData<dim>::begin_stage(const Stage &stage)
  {
    stage_weights = {
      {short_window.weights(time, time_step, stage), long_window.weights(time, time_step, stage)}};
    stage_scale = stage.taylor[0];
    stage_time = current.time = time + time_step * stage.fraction();
    media.set_time(stage_time);
    custom.begin_stage(time, time_step, stage);
  }

  template <int dim>
  void
  BoundaryData<dim>::evaluate_lane(const Block &block,
                                   const unsigned int lane,
                                   const LaneState &traces)
  {
    const unsigned int point = block.points[lane];
    const FootPoint<dim> &foot = points[point].foot;
    current.places[lane] = foot.point;
    if (equation.n_coefficients > 0)
      {
        current_medium[0].set_lane(lane, media.at(point, 0));
        for (int d = 0; d < dim && points[point].n_data > 1; ++d)
          current_medium[1 + d].set_lane(lane,
                                         (media.at(point, 2 + 2 * d) - media.at(point, 1 + 2 * d)) /
                                           (2 * tangential_step * cell_size[d]));
      }
    if (block.is_rough[lane] != 0)
      current.series[0].set_lane(lane, stage_scale * sample(points[point], stage_time));
    if (inlet_sound.acts_at(point))
      current.series[0].set_lane(
        lane, inlet_sound.yield(point, traces.in_lane(lane), current.series[0].in_lane(lane)));
    if (points[point].condition != Condition::custom)
      return;

    const State trace = traces.in_lane(lane),
                state = custom.evaluate(conditions[foot.boundary], foot, trace);
    current.series[0].set_lane(lane, state);
    if (equation.is_admissible(state))
      note_size(state, point, custom_speeds[0]);
    else if (custom_defect.empty() && equation.is_admissible(trace))
      custom_defect = "the exterior state of boundary '" + mesh.domain.name(foot.boundary) +
                      "' is not admissible at " + to_text(foot.point) +
                      ", t = " + to_text(stage_time) + ": " + equation.defect(state) +
                      ". Correct its function";
  }

  template <int dim>
  void
  BoundaryData<dim>::keep_start(Block &block, const LaneState &trace)
  {
    for_each_lane(Simd(block.lacks_start), [&](const unsigned int lane) {
      block.lacks_start[lane] = !equation.is_admissible(trace.in_lane(lane));
      for (unsigned int c = 0; c < equation.n_components; ++c)
        terms[block.first_term + c][lane] = trace[c][lane];
    });
  }

  template <int dim>
  const BlockData<dim> &
  BoundaryData<dim>::evaluate(const unsigned int b, const LaneState &trace)
  {
    const Block &block = blocks[b], &soon = blocks[std::min<std::size_t>(b + 2, blocks.size() - 1)];
    prefetch(&blocks[std::min<std::size_t>(b + 4, blocks.size() - 1)], 1);
    for (unsigned int p = 0; p < soon.n_polynomials; ++p)
      prefetch(&terms[soon.first_term + p * soon.capacity * equation.n_components],
               soon.n_terms * equation.n_components);

    if (any_lane(block.lacks_start))
      keep_start(blocks[b], trace);
    for (unsigned int m = 0; m < block.n_data; ++m)
      if (block.n_polynomials > 0)
        add_terms(block, 0, stage_weights, m, current.series[m].data());
      else
        current.series[m] = {};
    for (unsigned int d = 1; d < dim && d < block.n_polynomials; ++d)
      add_terms(block, d, stage_weights, 0, current.tangential[d - 1].data());
    current.is_rough = block.is_rough;
    if (block.reads_trace || current.medium || current.source || any_lane(block.is_rough))
      for_each_lane(filled_lanes(block.points),
                    [&](const unsigned int lane) { evaluate_lane(block, lane, trace); });
    return current;
  }

#define INSTANTIATE(dim) template class BoundaryData<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
