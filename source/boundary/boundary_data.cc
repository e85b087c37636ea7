#include "boundary_data.h"
#include "reconstruction/least_squares.h"

namespace wilw::internal
{
  namespace
  {
    /** Balances the truncation error and the round-off of a central difference.
     */
    constexpr double tangential_step = 2e-3;

    template <std::size_t n>
    State
    weighted_sum(const std::array<double, n> &weights, const std::array<State, n> &states)
    {
      State sum;
      for (unsigned int i = 0; i < n; ++i)
        sum += weights[i] * states[i];
      return sum;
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
    , first_polynomial(1, 0)
    , smooth(nodes.size(), true)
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

    for (const Node<dim> &node : nodes)
      {
        const unsigned int n_tangents = (dim - 1) * (with_tangential && node.n_data > 1);
        first_polynomial.push_back(first_polynomial.back() +
                                   (needs_state(node.condition) ? 1 + n_tangents : 0));

        // A node inside a merged cell has no foot point, and needs none.
        std::vector<Point<dim>> points(node.is_internal ? 0 : 1, node.foot.point);
        for (unsigned int side = 0; side < 2 * dim && node.n_data > 1; ++side)
          points.push_back(node.foot.point + tangential_step * mesh.grid.cell_size[side / 2] *
                                               face_normal<dim>(side));
        media.add_block(points);
      }
    polynomials.resize(first_polynomial.back());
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
      polynomial[power] = weighted_sum(to_monomials[power], differences);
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
  void
  BoundaryData<dim>::sample_window()
  {
    media.set_time(window_start);
    speeds = 0.;
    for (unsigned int n = 0; n < nodes.size(); ++n)
      {
        if (!needs_state(nodes[n].condition))
          continue;
        const auto samples_at = [&](const Tensor<1, dim> &shift) {
          Polynomial samples;
          for (unsigned int i = 0; i < n_samples; ++i)
            samples[i] =
              sample(nodes[n], window_start + window_length * (sample_points[i] + 1) / 2, shift);
          return samples;
        };
        const Polynomial samples = samples_at({});
        Polynomial *polynomial = &polynomials[first_polynomial[n]];
        polynomial[0] = interpolate(samples);
        smooth[n] = is_smooth(samples, polynomial[0]);
        for (const State &state : samples)
          if (equation.is_admissible(state))
            note_size(state, n, speeds);

        for (unsigned int d = 1; d < first_polynomial[n + 1] - first_polynomial[n]; ++d)
          {
            const Tensor<1, dim> shift =
              tangential_step * schur_product(nodes[n].frame[d], mesh.grid.cell_size);
            Polynomial slopes = samples_at(shift);
            const Polynomial behind = samples_at(-shift);
            for (unsigned int i = 0; i < n_samples; ++i)
              {
                // A jump in space makes the second difference as large as the
                // first.
                const State slope = slopes[i] - behind[i],
                            bend = slopes[i] + behind[i] - 2. * samples[i];
                if (!(bend.norm() <= 0.5 * slope.norm() + 1e-4 * samples[i].norm()))
                  smooth[n] = false;
                slopes[i] = slope / (2 * tangential_step);
              }
            polynomial[d] = interpolate(slopes);
          }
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
    if (new_time != time)
      custom_speeds = {{{}, custom_speeds[0]}};
    time = new_time;
    time_step = new_time_step;
    // The odd factor keeps round-off from deciding whether a last step fits.
    const double length = 1.0123 * std::max(time_step, crossing_time);
    if (time < window_start || time + time_step > window_start + window_length ||
        window_length > 2.1 * length)
      {
        window_start = time;
        window_length = length;
        sample_window();
      }

    for (unsigned int n = 0; n < nodes.size(); ++n)
      if (!smooth[n])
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
    const double rate = 2 / window_length, x = (time - window_start) * rate - 1;
    for (unsigned int m = 0; m < max_data; ++m)
      for (unsigned int power = 0; power < n_samples; ++power)
        {
          double sum = 0;
          for (unsigned int j = 0; j < stage.taylor.size() && m + j <= power; ++j)
            sum += stage.taylor[j] * monomial(j, time_step * rate) * monomial(power, x, m + j);
          stage_weights[m][power] = sum * monomial(m, rate) / factorial(m);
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

    const unsigned int n_polynomials = first_polynomial[node + 1] - first_polynomial[node];
    data.is_smooth = smooth[node];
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
    else if (n_polynomials == 0)
      std::fill_n(data.series.begin(), nodes[node].n_data, State());
    else if (!data.is_smooth)
      data.series[0] = stage_scale * sample(nodes[node], stage_time);
    else
      {
        const Polynomial *polynomial = &polynomials[first_polynomial[node]];
        for (unsigned int m = 0; m < nodes[node].n_data; ++m)
          data.series[m] = weighted_sum(stage_weights[m], polynomial[0]);
        for (unsigned int d = 1; d < n_polynomials; ++d)
          data.tangential[d - 1] = weighted_sum(stage_weights[0], polynomial[d]);
      }
  }

#define INSTANTIATE(dim) template class BoundaryData<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
