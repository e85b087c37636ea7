#include "boundary_data.h"
#include "base/time_dependence.h"
#include "reconstruction/least_squares.h"

namespace wilw::internal
{
  namespace
  {
    /** Balances the truncation error and the round-off of a central difference.
     */
    constexpr double tangential_step = 2e-3;

    /** In short ones. */
    constexpr double long_window_length = 8;

    State
    weighted_sum(const double *weights, const State *states, const unsigned int count)
    {
      std::array<double, max_components> sum = {};
      for (unsigned int i = 0; i < count; ++i)
#pragma GCC unroll 8
        for (unsigned int c = 0; c < max_components; ++c)
          sum[c] += weights[i] * states[i][c];
      State result;
      std::copy(sum.begin(), sum.end(), &result[0]);
      return result;
    }
  } // namespace

  template <int dim>
  BoundaryData<dim>::BoundaryData(const Equation<dim> &equation,
                                  const Source<dim> &source,
                                  const ActiveMesh<dim> &mesh,
                                  std::vector<BoundaryCondition<dim>> conditions,
                                  const std::vector<Node<dim>> &nodes,
                                  const bool with_tangential)
    : equation(equation)
    , source(source)
    , mesh(mesh)
    , conditions(std::move(conditions))
    , nodes(nodes)
    , with_tangential(with_tangential)

    , media(equation)
    , custom(equation)
    , primitive(equation.n_components)
  {
    FullMatrix<double> vandermonde(n_samples, n_samples);
    for (unsigned int i = 0; i < n_samples; ++i)
      {
        sample_points[i] = -std::cos(numbers::PI * i / (n_samples - 1));
        for (unsigned int power = 0; power < n_samples; ++power)
          vandermonde(i, power) = monomial(power, sample_points[i]);
      }
    const FullMatrix<double> inverse = *pseudoinverse(vandermonde);
    for (unsigned int power = 0; power < n_samples; ++power)
      for (unsigned int i = 0; i < n_samples; ++i)
        to_monomials[power][i] = inverse(power, i);

    std::size_t n_terms = 0;
    for (const Node<dim> &node : nodes)
      {
        const unsigned int n_tangents = (dim - 1) * (with_tangential && node.n_data > 1);
        Entry &entry = entries.emplace_back(
          Entry{n_terms, 0, n_samples, static_cast<std::uint8_t>(node.n_data), true});
        if (needs_state(node.condition))
          {
            entry.n_polynomials = 1 + n_tangents;
            const TimeDependence known =
              time_dependence(*this->conditions[node.foot.boundary].state);
            if (known.is_steady &&
                (equation.n_coefficients == 0 || equation.coefficients.are_steady))
              entry.n_terms = 1;
            entry.is_analytic = known.is_analytic && entry.n_terms > 1;
          }
        n_terms += entry.n_polynomials * entry.n_terms;

        // A node inside a merged cell has no foot point, and needs none.
        std::vector<Point<dim>> points(node.is_internal ? 0 : 1, node.foot.point);
        for (unsigned int side = 0; side < 2 * dim && node.n_data > 1; ++side)
          points.push_back(node.foot.point + tangential_step * mesh.grid.cell_size[side / 2] *
                                               face_normal<dim>(side));
        media.add_block(points);
      }
    terms.resize(n_terms * equation.n_components + max_components);
  }

  template <int dim>
  State
  BoundaryData<dim>::sample(const Node<dim> &node,
                            const double sample_time,
                            const Tensor<1, dim> &shift) const
  {
    Function<dim> &function = *conditions[node.foot.boundary].state;
    function.set_time(sample_time);
    function.vector_value(node.foot.point + shift, primitive);
    State state;
    std::copy(primitive.begin(), primitive.end(), &state[0]);
    return equation.to_conserved(state);
  }

  template <int dim>
  typename BoundaryData<dim>::Polynomial
  BoundaryData<dim>::interpolate(const Polynomial &samples) const
  {
    // Differences keep constant data exactly constant.
    Polynomial differences, polynomial;
    for (unsigned int i = 0; i < n_samples; ++i)
      differences[i] = samples[i] - samples[0];
    for (unsigned int power = 0; power < n_samples; ++power)
      polynomial[power] = weighted_sum(to_monomials[power].data(), differences.data(), n_samples);
    polynomial[0] += samples[0];
    return polynomial;
  }

  template <int dim>
  bool
  BoundaryData<dim>::is_smooth(const Polynomial &samples, const Polynomial &polynomial) const
  {
    State size, variation;
    for (const State &state : samples)
      {
        if (!equation.is_admissible(state))
          return false;
        for (unsigned int c = 0; c < equation.n_components; ++c)
          {
            size[c] = std::max(size[c], std::abs(state[c]));
            variation[c] = std::max(variation[c], std::abs(state[c] - samples[0][c]));
          }
      }
    // The last two Chebyshev coefficients must be small.
    size = equation.magnitudes(size);
    for (unsigned int c = 0; c < equation.n_components; ++c)
      if (std::ldexp(std::abs(polynomial[n_samples - 1][c]) +
                       2 * std::abs(polynomial[n_samples - 2][c]),
                     2 - static_cast<int>(n_samples)) > 1e-3 * variation[c] + 1e-13 * size[c])
        return false;
    return true;
  }

  template <int dim>
  void
  BoundaryData<dim>::note_size(const State &state, const unsigned int node, Tensor<1, dim> &fastest)
  {
    fastest = entrywise_max(fastest, equation.wave_speeds(state + media.at(node, 0)));
    largest = entrywise_max(largest, entrywise_max(state, -state));
  }

  template <int dim>
  bool
  BoundaryData<dim>::has_converged(const Polynomial &polynomial) const
  {
    const State size = equation.magnitudes(entrywise_max(polynomial[0], -polynomial[0]));
    for (unsigned int c = 0; c < equation.n_components; ++c)
      if (!(std::abs(polynomial[n_samples - 1][c]) + 1e-3 * std::abs(polynomial[n_samples - 2][c]) <
            3e-12 * size[c]))
        return false;
    return true;
  }

  template <int dim>
  State
  BoundaryData<dim>::weighted_terms(const double *weights,
                                    const Entry &entry,
                                    const unsigned int polynomial) const
  {
    // Whole vectors are read, and what belongs to the next term is dropped at the end.
    const std::int64_t n = equation.n_components;
    const double *term = &terms[(entry.first + polynomial * entry.n_terms) * n];
    Octet::Raw sum = {}, values;
    for (unsigned int i = 0; i < entry.n_terms; ++i, term += n)
      {
        std::memcpy(&values, term, sizeof(values));
        sum += weights[i] * values;
      }
    sum = Octet::Raw{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<double>(n) ? sum : Octet::Raw{};
    State result;
    std::memcpy(&result[0], &sum, sizeof(sum));
    return result;
  }

  template <int dim>
  bool
  BoundaryData<dim>::sample_node(const unsigned int n, const Window &window)
  {
    Entry &entry = entries[n];
    const auto store = [&](const unsigned int place, const Polynomial &polynomial) {
      for (unsigned int i = 0; i < entry.n_terms; ++i)
        std::copy_n(&polynomial[i][0], equation.n_components,
                    &terms[(entry.first + place * entry.n_terms + i) * equation.n_components]);
    };
    const auto samples_at = [&](const Tensor<1, dim> &shift) {
      Polynomial samples;
      for (unsigned int i = 0; i < n_samples; ++i)
        samples[i] =
          i >= entry.n_terms ?
            samples[0] :
            sample(nodes[n], window.start + window.length * (sample_points[i] + 1) / 2, shift);
      return samples;
    };
    const Polynomial samples = samples_at({}), polynomial = interpolate(samples);
    const bool is_long = &window == &long_window;
    if (is_long && !has_converged(polynomial))
      return false;
    store(0, polynomial);
    entry.is_smooth = is_smooth(samples, polynomial);
    for (unsigned int i = 0; i < entry.n_terms && !is_long; ++i)
      if (equation.is_admissible(samples[i]))
        note_size(samples[i], n, entry.n_terms == 1 ? steady_speeds : speeds);

    for (unsigned int d = 1; d < entry.n_polynomials; ++d)
      {
        const Tensor<1, dim> shift =
          tangential_step * schur_product(nodes[n].frame[d], mesh.grid.cell_size);
        Polynomial slopes = samples_at(shift);
        const Polynomial behind = samples_at(-shift);
        for (unsigned int i = 0; i < n_samples; ++i)
          {
            // A jump in space makes the second difference as large as the first.
            const State slope = slopes[i] - behind[i],
                        bend = slopes[i] + behind[i] - 2. * samples[i];
            if (!(bend.norm() <= 0.5 * slope.norm() + 1e-4 * samples[i].norm()))
              entry.is_smooth = false;
            slopes[i] = slope / (2 * tangential_step);
          }
        store(d, interpolate(slopes));
      }
    return entry.is_smooth;
  }

  template <int dim>
  void
  BoundaryData<dim>::sample_window(const bool is_long_window_new)
  {
    media.set_time(short_window.start);
    speeds = 0.;
    std::array<std::array<double, n_samples>, 2> at_ends;
    for (const int end : {0, 1})
      for (unsigned int power = 0; power < n_samples; ++power)
        at_ends[end][power] =
          monomial(power, 2 * (short_window.start + end * short_window.length - long_window.start) /
                              long_window.length -
                            1);
    for (unsigned int n = 0; n < nodes.size(); ++n)
      {
        Entry &entry = entries[n];
        if (entry.is_analytic && is_long_window_new)
          entry.is_long = sample_node(n, long_window);
        if (entry.is_long)
          for (const auto &weights : at_ends)
            note_size(weighted_terms(weights.data(), entry, 0), n, speeds);
        else if (entry.n_polynomials > 0 && (entry.n_terms > 1 || !is_sampled))
          sample_node(n, short_window);
      }
    speeds = entrywise_max(speeds, steady_speeds);
    is_sampled = true;
  }

  template <int dim>
  void
  BoundaryData<dim>::remember(const std::string &prefix, Memory &memory) const
  {
    memory[prefix + "window"] = {short_window.start, short_window.length, time};
    memory[prefix + "long_window"] = {long_window.start, long_window.length};
    std::vector<double> &fastest = memory[prefix + "custom_speeds"];
    for (const Tensor<1, dim> &of_step : custom_speeds)
      fastest.insert(fastest.end(), &of_step[0], &of_step[0] + dim);
    MPI_Allreduce(MPI_IN_PLACE, fastest.data(), 2 * dim, MPI_DOUBLE, MPI_MAX, mesh.communicator);
  }

  template <int dim>
  void
  BoundaryData<dim>::recall(const std::string &prefix, const Memory &memory)
  {
    const std::vector<double> &window = memory.at(prefix + "window");
    std::tie(short_window.start, short_window.length, time) =
      std::tie(window.at(0), window.at(1), window.at(2));
    for (int i = 0; i < 2 * dim; ++i)
      custom_speeds[i / dim][i % dim] = memory.at(prefix + "custom_speeds").at(i);
    const auto longer = memory.find(prefix + "long_window");
    long_window.start = longer == memory.end() ? short_window.start : longer->second.at(0);
    long_window.length =
      longer == memory.end() ? long_window_length * short_window.length : longer->second.at(1);
    sample_window(true);
  }

  template <int dim>
  Tensor<1, dim>
  BoundaryData<dim>::begin_step(const double new_time,
                                const double new_time_step,
                                const double crossing_time)
  {
    if (!custom_defect.empty())
      throw InputError(std::exchange(custom_defect, ""));
    if (new_time != time)
      custom_speeds = {{{}, custom_speeds[0]}};
    time = new_time;
    time_step = new_time_step;
    // The odd factor keeps round-off from deciding whether a last step fits.
    const double length = 1.0123 * std::max(time_step, crossing_time);
    if (!short_window.covers(time, time_step) || short_window.length > 2.1 * length)
      {
        std::tie(short_window.start, short_window.length) = std::tie(time, length);
        const bool has_expired = !long_window.covers(time, length) ||
                                 long_window.length > 2.1 * long_window_length * length;
        if (has_expired)
          std::tie(long_window.start, long_window.length) =
            std::make_pair(time, long_window_length * length);
        sample_window(has_expired);
      }
    for (unsigned int n = 0; n < nodes.size(); ++n)
      if (!entries[n].is_smooth)
        if (const State state = sample(nodes[n], time); !equation.is_admissible(state))
          throw InputError("the state of boundary '" + mesh.domain.name(nodes[n].foot.boundary) +
                           "' is not admissible at " + to_text(nodes[n].foot.point) + ", t = " +
                           to_text(time) + ": " + equation.defect(state) + ". Correct its State");
    return entrywise_max(speeds, entrywise_max(custom_speeds[0], custom_speeds[1]));
  }

  template <int dim>
  void
  BoundaryData<dim>::begin_stage(const Stage &stage)
  {
    for (Window *window : {&short_window, &long_window})
      {
        const double rate = 2 / window->length, x = (time - window->start) * rate - 1;
        for (unsigned int m = 0; m < max_data; ++m)
          for (unsigned int power = 0; power < n_samples; ++power)
            {
              double sum = 0;
              for (unsigned int j = 0; j < stage.taylor.size() && m + j <= power; ++j)
                sum += stage.taylor[j] * monomial(j, time_step * rate) * monomial(power, x, m + j);
              window->stage_weights[m][power] = sum * monomial(m, rate) / factorial(m);
            }
      }
    stage_scale = stage.taylor[0];
    stage_time = time + time_step * stage.fraction();
    media.set_time(stage_time);
    custom.begin_stage(time, time_step, stage);
  }

  template <int dim>
  void
  BoundaryData<dim>::evaluate(const unsigned int node, const State &trace, PointData<dim> &data)
  {
    data.source = source ? &source : nullptr;
    data.time = stage_time;
    if (equation.n_coefficients > 0)
      {
        data.medium = media.at(node, 0);
        for (int d = 0; d < dim && nodes[node].n_data > 1; ++d)
          data.medium_gradient[d] = (media.at(node, 2 + 2 * d) - media.at(node, 1 + 2 * d)) /
                                    (2 * tangential_step * mesh.grid.cell_size[d]);
      }

    data.is_smooth = entries[node].is_smooth;
    if (nodes[node].condition == Condition::custom)
      {
        const FootPoint<dim> &foot = nodes[node].foot;
        data.series[0] = custom.evaluate(conditions[foot.boundary], foot, trace);
        if (equation.is_admissible(data.series[0]))
          note_size(data.series[0], node, custom_speeds[0]);
        else if (custom_defect.empty() && equation.is_admissible(trace))
          custom_defect = "the exterior state of boundary '" + mesh.domain.name(foot.boundary) +
                          "' is not admissible at " + to_text(foot.point) +
                          ", t = " + to_text(stage_time) + ": " + equation.defect(data.series[0]) +
                          ". Correct its function";
      }
    else if (entries[node].n_polynomials == 0)
      std::fill_n(data.series.begin(), nodes[node].n_data, State());
    else if (!evaluate_if_smooth(node, data))
      data.series[0] = stage_scale * sample(nodes[node], stage_time);
  }

  template <int dim>
  bool
  BoundaryData<dim>::evaluate_if_smooth(const unsigned int node, PointData<dim> &data) const
  {
    const Entry &entry = entries[node];
    if (!entry.is_smooth || entry.n_polynomials == 0)
      return false;
    const auto &weights = (entry.is_long ? long_window : short_window).stage_weights;
    for (unsigned int m = 0; m < entry.n_data; ++m)
      data.series[m] = weighted_terms(weights[m].data(), entry, 0);
    for (unsigned int d = 1; d < dim && d < entry.n_polynomials; ++d)
      data.tangential[d - 1] = weighted_terms(weights[0].data(), entry, d);
    return true;
  }

#define INSTANTIATE(dim) template class BoundaryData<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
