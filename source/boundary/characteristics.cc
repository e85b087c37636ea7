#include "characteristics.h"
#include "reconstruction/least_squares.h"

namespace wilw::internal
{
  namespace
  {
    State
    unit_state(const unsigned int component)
    {
      State state;
      state[component] = 1;
      return state;
    }

    /** NaN if the system is singular, which the guard then catches. */
    State
    least_squares(const FullMatrix<double> &matrix, const State &first_targets)
    {
      const auto inverse = pseudoinverse(matrix);
      State solution;
      for (unsigned int i = 0; i < matrix.n(); ++i)
        for (unsigned int j = 0; j < std::min<unsigned int>(matrix.m(), max_components); ++j)
          solution[i] += inverse ? (*inverse)(i, j) * first_targets[j] :
                                   std::numeric_limits<double>::quiet_NaN();
      return solution;
    }

    /** Replaces the values of a polynomial at @p points by its coefficients. */
    void
    values_to_coefficients(const std::vector<double> &points, std::vector<State> &values)
    {
      const int n = points.size() - 1;
      for (int level = 0; level < n; ++level)
        for (int i = n; i > level; --i)
          values[i] = (values[i] - values[i - 1]) / (points[i] - points[i - level - 1]);
      for (int level = n - 1; level >= 0; --level)
        for (int i = level; i < n; ++i)
          values[i] -= points[level] * values[i + 1];
    }

    /**
     * The Taylor series in time of the solution of u_t + (F * direction)_s = 0
     * that has the series @p in_space (Cauchy-Kovalevskaya).
     */
    template <int dim>
    std::array<State, max_data>
    series_in_time(const Equation<dim> &equation,
                   const std::array<State, max_data> &in_space,
                   const Tensor<1, dim> &direction,
                   const unsigned int order)
    {
      // u[n][j] multiplies s^(n-j) t^j.
      std::array<std::array<State, max_data>, max_data> u;
      std::array<State, max_data> in_time;
      in_time[0] = u[0][0] = in_space[0];
      for (unsigned int n = 1; n <= order; ++n)
        {
          // The flux's terms of order n that lower orders of u produce. Sacado
          // knows one variable, so they are recovered from n + 1 rays t = slope
          // s.
          std::vector<double> slopes(n + 1);
          std::vector<State> nonlinear(n + 1);
          for (unsigned int ray = 0; ray <= n; ++ray)
            {
              slopes[ray] = 2. * ray / n - 1;
              std::vector<State> along(n + 1);
              for (unsigned int l = 0; l < n; ++l)
                for (unsigned int j = 0; j <= l; ++j)
                  along[l] += monomial(j, slopes[ray]) * u[l][j];
              nonlinear[ray] = equation.flux_coefficient(along, direction);
            }
          values_to_coefficients(slopes, nonlinear);

          u[n][0] = in_space[n];
          for (unsigned int j = 0; j < n; ++j)
            u[n][j + 1] = -(n - j + 0.) / (j + 1) *
                          (equation.flux_derivative(u[0][0], direction, u[n][j]) + nonlinear[j]);
          in_time[n] = u[n][n];
        }
      return in_time;
    }
  } // namespace

  template <int dim>
  Waves
  waves_towards(const Equation<dim> &equation,
                const State &trace,
                const State &other,
                const Tensor<1, dim> &normal)
  {
    Waves waves = equation.waves(trace, normal);
    if (equation.n_components == 1)
      waves.speeds[0] = std::min(
        waves.speeds[0], equation.flux_derivative(0.5 * (trace + other), normal, unit_state(0))[0]);

    // Round-off must not decide whether a tangential flow enters.
    const double at_rest =
      1e-10 *
      (equation.n_components == 1 ? equation.wave_speeds(trace).norm() : waves.speeds.norm());
    for (unsigned int j = 0; j < equation.n_components; ++j)
      if (std::abs(waves.speeds[j]) < at_rest)
        waves.speeds[j] = 0;
    return waves;
  }

  template <int dim>
  CharacteristicSystem<dim>::CharacteristicSystem(const Equation<dim> &equation,
                                                  const Node<dim> &node,
                                                  const Waves &waves,
                                                  const bool as_printed)
    : waves(waves)
    , equation(equation)
    , node(node)
    , as_printed(as_printed)
  {
    const unsigned int n = equation.n_components;
    while (n_incoming < n && waves.speeds[n_incoming] < 0)
      ++n_incoming;

    const bool subsonic_in = n_incoming + 1 == n, subsonic_out = n_incoming == 1;
    const bool paper_state =
      as_printed && node.condition == Condition::state && equation.variables.has_velocity;
    if (node.condition == Condition::pressure || paper_state)
      pressure = equation.variables.pressure_component().value_or(n);

    if (node.condition == Condition::wall)
      {
        n_incoming = 1;
        given = Given::normal_momentum;
      }
    else if (node.condition == Condition::inlet && n_incoming < n)
      {
        // Without an energy there is no entropy wave to carry a density.
        if (subsonic_in && n > dim + 1)
          given = Given::conserved;
        else if (subsonic_in || subsonic_out)
          given = Given::normal_momentum;
      }
    else if (node.condition == Condition::pressure && n_incoming < n)
      given = Given::pressure;
    else if (paper_state && (subsonic_in || subsonic_out))
      // In 1D a density given at the outflow has a growing mode.
      given = subsonic_out && dim == 1 && pressure < n ? Given::pressure : Given::conserved;
  }

  template <int dim>
  State
  CharacteristicSystem<dim>::incoming_part(const State &change) const
  {
    State part;
    for (unsigned int j = 0; j < n_incoming; ++j)
      part += (waves.left[j] * change) * waves.right[j];
    return part;
  }

  template <int dim>
  State
  CharacteristicSystem<dim>::row(const unsigned int i, const State &state) const
  {
    if (given == Given::conserved)
      return unit_state(i);
    if (given == Given::normal_momentum && i == 0)
      return from_vector_part(node.foot.normal);
    if (given == Given::characteristics || i > 0)
      return waves.left[i];
    State gradient;
    for (unsigned int c = 0; c < equation.n_components; ++c)
      gradient[c] = equation.primitive_coefficient({state, unit_state(c)})[pressure];
    return gradient;
  }

  template <int dim>
  State
  CharacteristicSystem<dim>::residuals(const State *own,
                                       const State *target,
                                       const unsigned int order) const
  {
    State residual;
    for (unsigned int i = 0; i < n_incoming; ++i)
      residual[i] = given == Given::pressure && i == 0 ?
                      equation.primitive_coefficient({target, target + order + 1})[pressure] -
                        equation.primitive_coefficient({own, own + order + 1})[pressure] :
                      row(i, own[0]) * (target[order] - own[order]);
    return residual;
  }

  template <int dim>
  State
  CharacteristicSystem<dim>::value_correction(const State &value, const State &data) const
  {
    if (given == Given::characteristics || n_incoming == 0)
      return incoming_part(data - value);

    // One Newton step is enough: the residual is as small as the error of p.
    const State residual = residuals(&value, &data, 0);
    if (n_incoming == 1)
      return residual[0] / (row(0, value) * waves.right[0]) * waves.right[0];

    FullMatrix<double> matrix(n_incoming, n_incoming);
    State scaled;
    for (unsigned int i = 0; i < n_incoming; ++i)
      {
        // The rows have different units.
        const State gradient = row(i, value);
        double size = 0;
        for (unsigned int j = 0; j < n_incoming; ++j)
          size += std::abs(gradient * waves.right[j]);
        for (unsigned int j = 0; j < n_incoming; ++j)
          matrix(i, j) = gradient * waves.right[j] / size;
        scaled[i] = residual[i] / size;
      }
    const State strengths = least_squares(matrix, scaled);
    State correction;
    for (unsigned int j = 0; j < n_incoming; ++j)
      correction += strengths[j] * waves.right[j];
    return correction;
  }

  template <int dim>
  State
  CharacteristicSystem<dim>::solve_as_printed(const State &state,
                                              const Tensor<1, dim> &direction,
                                              const unsigned int order,
                                              const State &residual,
                                              const State &slowness) const
  {
    // The conditions, then "no change" for each wave that leaves or is slow.
    const unsigned int n = equation.n_components;
    FullMatrix<double> matrix(n_incoming + n, n);
    for (unsigned int c = 0; c < n; ++c)
      {
        State change = unit_state(c);
        for (unsigned int m = 0; m < order; ++m)
          change = -equation.flux_derivative(state, direction, change);
        for (unsigned int i = 0; i < n_incoming; ++i)
          matrix(i, c) = row(i, state) * change;
        for (unsigned int j = 0; j < n; ++j)
          if (j >= n_incoming || slowness[j] < 1)
            matrix(n_incoming + j, c) = waves.left[j][c];
      }
    return least_squares(matrix, residual);
  }

  template <int dim>
  void
  CharacteristicSystem<dim>::add_derivatives(const PointFit<dim> &fit,
                                             const PointData<dim> &data,
                                             const Tensor<1, dim> &cell_size,
                                             Corrections &corrections) const
  {
    const unsigned int n = equation.n_components;
    std::array<State, max_data> in_space = fit.series;
    in_space[0] += corrections.series[0];
    const State state = in_space[0] + data.medium;

    // Speeds are in cells per time.
    std::array<Tensor<1, dim>, dim> directions;
    for (int d = 0; d < dim; ++d)
      directions[d] = divided(node.frame[d], cell_size);
    State speeds = directions[0].norm() * waves.speeds;
    double sound = (speeds[n - 1] - speeds[0]) / 2, slow = node.slow_speed * sound;
    if (n == 1)
      {
        // A scalar wave is also slow if its speed changes much while it crosses
        // a cell.
        speeds[0] = equation.flux_derivative(state, directions[0], unit_state(0))[0];
        const Tensor<1, dim> now = divided(equation.wave_speeds(state), cell_size);
        sound = now.norm();
        if (!(speeds[0] < 0))
          return;
        slow = node.slow_speed * sound;
        if (!as_printed)
          slow = std::max(
            slow, (divided(equation.wave_speeds(state + data.series[1] / sound), cell_size) - now)
                    .norm());
      }

    // Time is in units of the time that sound needs for a cell.
    State slowness;
    for (unsigned int j = 0; j < n; ++j)
      {
        slowness[j] = speeds[j] * speeds[j] / (slow * slow);
        corrections.trust[j] = as_printed ? 1 : std::min(1., slowness[j]);
      }
    std::array<State, max_data> target, in_time;
    for (unsigned int m = 0; m < node.n_data; ++m)
      target[m] = data.series[m] / monomial(m, sound);

    for (unsigned int m = 1; m < node.n_data; ++m)
      {
        if (m == 1)
          {
            in_time[0] = in_space[0];
            in_time[1] = -equation.flux_derivative(state, directions[0] / sound, in_space[1]);
            for (int d = 1; d < dim; ++d)
              {
                State slope = fit.tangential[d - 1];
                if (!as_printed)
                  slope += incoming_part(data.tangential[d - 1] - slope);
                in_time[1] -= equation.flux_derivative(state, directions[d] / sound, slope);
              }
            if (data.source)
              in_time[1] += (*data.source)(in_space[0], node.foot.point, data.time) / sound;
            for (int d = 0; d < dim && equation.n_coefficients > 0; ++d)
              in_time[1] -= equation.flux_derivative(state, face_normal<dim>(2 * d + 1) / sound,
                                                     data.medium_gradient[d]);
          }
        else
          in_time = series_in_time(equation, in_space, directions[0] / sound, m);

        const State residual = residuals(in_time.data(), target.data(), m);
        if (as_printed)
          corrections.series[m] =
            solve_as_printed(state, directions[0] / sound, m, residual, slowness);
        else
          for (unsigned int j = 0; j < n_incoming; ++j)
            corrections.series[m] +=
              corrections.trust[j] * residual[j] / monomial(m, -speeds[j] / sound) * waves.right[j];
        in_space[m] += corrections.series[m];
      }
  }

  template <int dim>
  State
  CharacteristicSystem<dim>::prescribed_state(const State &trace, const State &data) const
  {
    if (node.condition == Condition::state || n_incoming == equation.n_components)
      return data;
    const bool is_inlet = node.condition == Condition::inlet;
    State primitive = equation.to_primitive(is_inlet ? data : trace);
    const State other = equation.to_primitive(is_inlet ? trace : data);
    for (unsigned int c = 0; c < equation.n_components; ++c)
      if (is_inlet ? c > dim || (c == 0 && equation.n_components == dim + 1) : c == pressure)
        primitive[c] = other[c];
    return equation.to_conserved(primitive);
  }

#define INSTANTIATE(dim)                                                                           \
  template class CharacteristicSystem<dim>;                                                        \
  template Waves waves_towards(const Equation<(dim)> &, const State &, const State &,              \
                               const Tensor<1, (dim)> &);
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
