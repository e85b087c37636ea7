#include "local_damping.h"

#include "equations/fluid.h"
#include "equations/passengers.h"
#include "equations/shallow_water.h"
#include "inflections.h"
#include "operator/face_buffer.h"

namespace wilw::internal
{
  namespace
  {
    // These were tuned together, on overshoots, nose pressures and smooth flows. The tests
    // `default_shocks` and `default_smooth` hold them in place.

    /** A relative jump is noise below this. The last positive quantity, a gas's pressure, shows
     * sound; one that comes before it, its density, also shows contacts, which need less. */
    constexpr double noise = 3e-4, contact_noise = 2e-3;

    /** Smooth flow explains jumps of these shares of the variation, and of the strain over a cell.
     */
    constexpr double variation_share = 0.009, strain_share = 0.12;

    /** At degree 1, this further share of the variation stands in for an unknown strain. */
    constexpr double linear_variation_share = 0.12;

    /** The rate is half of its full value where the excess is this share of the variation. */
    constexpr double half_excess = 1. / 14;

    /** A weak shock that stands oblique to the grid flickers with so steep a rise. So up to this
     * much of the variation counts twice, but for degree 4 and above, which would overshoot. */
    constexpr double weak_variation = 0.2;

    /** The strength is `gain` times the variation, and `shock_strength` more where waves steepen,
     * which is all that a weak shock has. A strong one would grow thick without the bound. */
    constexpr double gain = 2.5, shock_strength = 0.5, contact_share = 0.5;
    constexpr std::array<double, max_conservative_degree> most_strengths = {
      {1.6, 1.6, 1.6, 2.1, 2.1}};

    /** A jump in water needs less of that bound, and loses head with more. */
    constexpr double water_share = 0.875;

    /** At degree 2 a gas keeps its overshoots small with this share of the gain and of that bound,
     * and its shocks are sharper. A steady iteration would converge more slowly. */
    constexpr double quadratic_gas_share = 0.8;

    /** Steepening is complete where the speed falls by this share over a cell. */
    constexpr double full_compression = 0.027;

    /** The flux closes the jumps of a wave that stands still, and leaves kinks. In a fluid they
     * count while the slowest wave has less than `sonic_band` of the speed of the fastest. */
    constexpr double kink_weight = 0.07, sonic_band = 0.3;

    /** The same for a scalar. Above a strength of about 3, a flattened cell's own jumps would keep
     * it flat; so that much is given only while it steepens. */
    constexpr double scalar_strength = 1, scalar_shock_strength = 4.5, scalar_kink_weight = 0.16;

    /** By degree, since a scalar's jumps are measured against its variation alone. */
    constexpr std::array<double, max_conservative_degree> scalar_shares = {{0.1, 0.18, 0.07, 0.05,
                                                                            0.05}},
                                                          scalar_compressions = {
                                                            {0.8, 0.15, 0.15, 0.15, 0.15}};

    /** At degree 1 a smooth extremum is all jump and no slope, but its jump is a sixth of its kink.
     */
    constexpr double extremum_share = 0.2;

    /** At an inflection of a scalar's flux, its rate may be so many times the waves' frequency. */
    constexpr double flattening_strength = 50;

    constexpr double tiny = 1e-280;

    WILW_INLINE Simd
    positive_part(const Simd &value)
    {
      return std::max(value, Simd(0.));
    }
  } // namespace

  template <int dim, int n>
  typename LocalDamping<dim, n>::Kind
  LocalDamping<dim, n>::kind_of(const Equation<dim> &equation)
  {
    if (equation.n_components == 1)
      return Kind::scalar;
    if (equation.variables.positive.empty())
      return Kind::plain_system;
    return equation.variables.has_velocity ? Kind::fluid : Kind::bounded_system;
  }

  template <int dim, int n>
  LocalDamping<dim, n>::LocalDamping(const Equation<dim> &equation,
                                     const Basis &basis,
                                     const Batches<dim> &batches,
                                     const Discretization &discretization,
                                     const Tensor<1, dim> &cell_size)
    : equation(equation)
    , basis(basis)
    , kind(kind_of(equation))
    , bed(riverbed_of(equation) != nullptr ? equation.n_components - 1 : 0)
    , least_size(as_water(carrier_of(equation)) != nullptr ? dry_depth : tiny)
    , n_watched(kind == Kind::scalar       ? 1 :
                kind == Kind::plain_system ? dim :
                                             equation.variables.positive.size())
    , is_stiff(bears_tension(equation) && equation.variables.positive.back() == "pressure")
    , factor(discretization.damping_factor)
    , ease(n == 3 && kind == Kind::fluid && n_watched > 1 && !discretization.steady ?
             quadratic_gas_share :
             1)
    , cell_size(cell_size)
    , swirl(equation, basis, cell_size)
  {
    if (discretization.shock_capturing == ShockCapturing::local)
      marks.resize(std::size_t(batches.n_blocks) * n_marks, Simd(0.));
    const GaussRule<1> line(n);
    for (int d = 0, stride = 1; d < dim; ++d, stride *= n)
      for (int i = 0; i < Basis::n_nodes; ++i)
        layer_weights[d][i] = basis.weights[i] / line.weights[i / stride % n];
  }

  template <int dim, int n>
  const Simd *
  LocalDamping<dim, n>::watch(const int count, const Simd *states, Simd *room) const
  {
    if (kind == Kind::scalar)
      return states;
    if (kind == Kind::plain_system)
      equation.wave_speeds(count * simd_lanes, as_doubles(states), as_doubles(room));
    else
      equation.positive_quantities(count * simd_lanes, as_doubles(states), as_doubles(room));
    if (is_stiff)
      stiffen(count, states, room + (n_watched - 1) * count);
    return room;
  }

  template <int dim, int n>
  void
  LocalDamping<dim, n>::stiffen(const int count, const Simd *states, Simd *pressures) const
  {
    // No ideal gas has a larger ratio of stiffness to pressure.
    constexpr double most_gamma = 3;
    std::array<Simd, dim * std::max(n_face_nodes, n_places)> own;
    equation.wave_speeds(count * simd_lanes, as_doubles(states), as_doubles(own.data()));
    for (int i = 0; i < count; ++i)
      {
        const Simd sound = own[i] - std::abs(states[count + i] / states[i]),
                   stiffness = (1 / most_gamma) * states[i] * sound * sound;
        pressures[i] = if_less(pressures[i], stiffness, stiffness, pressures[i]);
      }
  }

  template <int dim, int n>
  template <int direction>
  void
  LocalDamping<dim, n>::measure_along(const unsigned int block,
                                      const Sides &cells,
                                      const Sides &traces)
  {
    const auto for_each_kink = [&](const unsigned int component, const auto &take) {
      basis.template for_each_kink<direction>(cells[0] + component * Basis::n_nodes,
                                              cells[1] + component * Basis::n_nodes, take);
    };
    const Simd *const lower = watch(n_face_nodes, traces[0], work[0].data());

    // The watched quantity whose kinks count.
    const unsigned int bending = direction * static_cast<unsigned int>(kind == Kind::plain_system);
    Simd bend = 0.;
    const bool bends_in_component_0 = kind == Kind::scalar || kind == Kind::fluid;
    if (bed > 0)
      {
        for_each_kink(0, [&](const int i, const Simd &jump) { work[2][i] = jump; });
        for_each_kink(bed,
                      [&](const int i, const Simd &jump) { bend += std::abs(work[2][i] + jump); });
      }
    else if (bends_in_component_0)
      for_each_kink(0, [&](int, const Simd &jump) { bend += std::abs(jump); });
    else
      {
        // The chain rule, by a small step along the kinks of all components.
        constexpr double nudge = 1e-4;
        std::copy_n(traces[0], (equation.n_components + equation.n_coefficients) * n_face_nodes,
                    work[2].begin());
        for (unsigned int c = 0; c < equation.n_components; ++c)
          for_each_kink(c, [&](const int i, const Simd &jump) {
            work[2][c * n_face_nodes + i] += nudge * jump;
          });
        const Simd *const shifted = watch(n_face_nodes, work[2].data(), work[1].data());
        const int first = bending * n_face_nodes;
        for (int i = first; i < first + n_face_nodes; ++i)
          bend += (1 / nudge) * std::abs(shifted[i] - lower[i]);
      }

    const Simd *const upper = watch(n_face_nodes, traces[1], work[1].data());
    Simd *const kept = &marks[std::size_t(block) * n_marks];
    Simd squares = 0.;
    for (unsigned int q = 0; q < n_watched; ++q)
      {
        Simd jump = 0., level = least_size;
#pragma GCC unroll 16
        for (int i = 0; i < n_face_nodes; ++i)
          {
            const Simd a = lower[q * n_face_nodes + i], b = upper[q * n_face_nodes + i];
            jump += std::abs(a - b);
            level += std::abs(a) + std::abs(b);
          }
        // A bank above the water is no jump.
        for (int i = 0; i < n_face_nodes && bed > 0; ++i)
          {
            const Simd rise =
              upper[i] - lower[i] +
              (traces[1][bed * n_face_nodes + i] - traces[0][bed * n_face_nodes + i]);
            jump = (i > 0 ? jump : 0.) + std::abs(std::min(std::max(rise, -lower[i]), upper[i]));
          }
        const Simd scale = kind == Kind::scalar ? Simd(1. / n_face_nodes) : 1. / level;
        kept[q] = jump = jump * scale;
        if (q == bending)
          kept[kink] = bend = bend * scale;
        jump *= q + 1 < n_watched && kind == Kind::fluid ? 1 / contact_noise : 1 / noise;
        squares += jump * jump;
      }
    kept[roughness] = squares + (kink_weight * kink_weight / (noise * noise)) * bend * bend;
    if (kind == Kind::scalar)
      kept[step] = basis.mean(cells[1]) - basis.mean(cells[0]);
    // Any slip makes a cell rough, even as one part of a mortar.
    if (sees_swirl)
      {
        kept[step] = swirl.template measure<direction>(cells, traces);
        kept[roughness] += (4. * n_faces) * is_positive(kept[step]);
      }
  }

  template <int dim, int n>
  void
  LocalDamping<dim, n>::measure_face(const unsigned int block,
                                     const unsigned int direction,
                                     const Sides &cells,
                                     const Sides &traces)
  {
    with_constant<0, dim - 1>(direction, [&](auto constant) {
      this->template measure_along<constant()>(block, cells, traces);
    });
  }

  template <int dim, int n>
  void
  LocalDamping<dim, n>::measure_coarse_face(const MortarBatch<dim> &faces)
  {
    average_parts(faces, n_marks, marks.data());
  }

  template <int dim, int n>
  WILW_INLINE Simd
  LocalDamping<dim, n>::mark(const CellBatch<dim> &batch,
                             const int face,
                             const unsigned int which) const
  {
    if (face % 2 == 1 && batch.above[face / 2].are_all_own && batch.n_filled == simd_lanes)
      return marks[std::size_t(batch.above[face / 2].block) * n_marks + which];
    const double *const first = as_doubles(&marks[which]);
    return from_lanes<Simd>([&](const unsigned int lane) {
      const std::size_t place = batch.faces[face][lane];
      return first[place / simd_lanes * simd_lanes * n_marks + place % simd_lanes];
    });
  }

  template <int dim, int n>
  void
  LocalDamping<dim, n>::take_means(const Simd *values)
  {
    for (unsigned int c = 0; c < equation.n_components + equation.n_coefficients;
         ++c, values += Basis::n_nodes)
      {
        Simd *const own = &means[c * n_places];
        for_each_direction<dim>([&](auto direction) {
          std::array<Simd, n> layers = {};
          Basis::template for_each_line<direction>([&](const int first, const int stride, int) {
#pragma GCC unroll 5
            for (int i = 0; i < n; ++i)
              layers[i] += layer_weights[direction][first] * values[first + i * stride];
          });
          own[middle] = Basis::dot(basis.to_modes[0], layers.data(), 1);
          // The same coefficients everywhere, so that only the state's variation counts.
          for (const int side : {0, 1})
            own[2 * direction + side] = c < equation.n_components ?
                                          Basis::dot(basis.at_end[side][0], layers.data(), 1) :
                                          own[middle];
        });
      }
  }

  template <int dim, int n>
  typename LocalDamping<dim, n>::Motion
  LocalDamping<dim, n>::fluid_motion() const
  {
    Motion motion;
    const Simd inverse_density = 1. / means[middle];
    Simd squares = 0., divergence = 0., frequency = tiny;
    for (int d = 0; d < dim; ++d)
      {
        const auto change = [&](const int c) {
          return means[c * n_places + 2 * d + 1] - means[c * n_places + 2 * d];
        };
        const Simd speed = speeds[d * n_places + middle];
        frequency += speed * (1 / (dim * cell_size[d]));
        for (int e = 0; e < dim; ++e)
          {
            const Simd velocity = means[(1 + e) * n_places + middle] * inverse_density,
                       slope = (change(1 + e) - velocity * change(0)) * inverse_density *
                               (1 / cell_size[d]);
            squares += slope * slope;
            if (d != e)
              continue;
            divergence += slope;
            // For sound on a stream, this is ||u| - c| / (|u| + c).
            const Simd slowness = std::abs(2. * std::abs(velocity) / (speed + tiny) - 1.);
            motion.kink_weights[d] = kink_weight * positive_part(1. - slowness * (1 / sonic_band));
          }
      }
    // In a plane shock all of the velocity's gradient is compression.
    const Simd compression = positive_part(-divergence), cell_time = 1. / frequency;
    motion.strain = strain_share * cell_time * positive_part(std::sqrt(squares) - compression);
    motion.steepening = std::min(compression * cell_time * (1 / full_compression), Simd(1.));
    return motion;
  }

  template <int dim, int n>
  typename LocalDamping<dim, n>::Motion
  LocalDamping<dim, n>::other_motion() const
  {
    // Speeds come without a sign, so a fan counts too. A linear law never steepens.
    Simd change = 0., size = tiny;
    for (int d = 0; d < dim; ++d)
      {
        const Simd *const own = &speeds[d * n_places];
        change += std::abs(own[2 * d] - own[middle]) + std::abs(own[2 * d + 1] - own[middle]);
        size += std::max(own[middle], std::max(own[2 * d], own[2 * d + 1])) * (1. / dim);
      }
    const bool is_scalar = kind == Kind::scalar;
    Motion motion;
    motion.strain = 0.;
    motion.steepening = std::min(
      change / ((is_scalar ? scalar_compressions[n - 2] : full_compression) * size), Simd(1.));
    motion.kink_weights.fill((is_scalar ? scalar_kink_weight : kink_weight) * motion.steepening);
    return motion;
  }

  template <int dim, int n>
  typename LocalDamping<dim, n>::Demand
  LocalDamping<dim, n>::demand_of(const unsigned int quantity,
                                  const Simd *values,
                                  const Motion &motion) const
  {
    // Sums of squares: a gate for each face would flicker as its jump changes sign.
    const bool is_scalar = kind == Kind::scalar;
    Simd of_jumps = 0., of_kinks = 0., of_variation = tiny, frequency = 0.;
    for (int face = 0; face < n_faces; ++face)
      {
        const int d = face / 2;
        Simd rise = values[face] - values[middle];
        // In a lake the level is even, and in a sheet the depth.
        if (bed > 0)
          rise = std::min(std::abs(rise), std::abs(rise + means[bed * n_places + face] -
                                                   means[bed * n_places + middle]));
        if (!is_scalar)
          rise /= std::abs(values[face]) + std::abs(values[middle]) + tiny;
        const Simd jump = jumps[face][quantity], bend = motion.kink_weights[d] * jumps[face][kink],
                   square = jump * jump + 2. * rise * rise;
        of_jumps += jump * jump + bend * bend;
        of_kinks += jumps[face][kink] * jumps[face][kink];
        of_variation += square;
        // A scalar's speed vanishes at the mean of a standing shock.
        const Simd speed = speeds[d * n_places + middle];
        frequency += square * (factor / cell_size[d]) *
                     (is_scalar ? std::max(speed, speeds[d * n_places + face]) : speed);
      }

    const Simd variation = std::sqrt(of_variation);
    Simd allowed, strength;
    if (is_scalar)
      {
        allowed = 1e-12 * std::abs(values[middle]) + scalar_shares[n - 2] * variation;
        if (n == 2)
          allowed += extremum_share * (1. - motion.steepening) * std::sqrt(of_kinks);
        strength = scalar_strength + scalar_shock_strength * motion.steepening;
      }
    else
      {
        const bool shows_contacts = kind == Kind::fluid && quantity + 1 < n_watched;
        allowed =
          (shows_contacts ? contact_noise : noise) + variation_share * variation + motion.strain;
        // Without a velocity, the strain is unknown; degree 1 has jumps too large to go without it.
        if (n == 2 && kind != Kind::fluid)
          allowed += linear_variation_share * variation + extremum_share * std::sqrt(of_kinks);
        const double most_strength =
          ease * most_strengths[n - 2] * (kind == Kind::fluid && n_watched == 1 ? water_share : 1);
        strength = shows_contacts ?
                     contact_share * std::min(ease * gain * variation, Simd(most_strength)) :
                     std::min(ease * gain * variation + shock_strength * motion.steepening,
                              Simd(most_strength));
      }
    const bool may_flicker = dim > 1 && !is_scalar && (n == 3 || n == 4);
    const Simd counted = variation + std::min(variation, Simd(may_flicker ? weak_variation : 0));
    const Simd excess = positive_part(std::sqrt(of_jumps) - allowed);
    return {excess / (excess + half_excess * counted), strength * (frequency / of_variation)};
  }

  template <int dim, int n>
  Simd
  LocalDamping<dim, n>::flattening(const CellBatch<dim> &batch, const Simd &share)
  {
    Simd low = 0., high = 0., frequency = 0.;
    for (int face = 0; face < n_faces; ++face)
      {
        const Simd rise = (face % 2 == 1 ? 1. : -1.) * mark(batch, face, step);
        low = std::min(low, rise);
        high = std::max(high, rise);
      }
    neighbourhood = {{means[middle] + low, means[middle] + high}};
    hidden_speeds = {};
    if (!any_lane(share))
      return 0.;
    const FluxInRange<dim, Simd> flux(equation, neighbourhood[0], neighbourhood[1], &means[middle],
                                      n_places);
    for (int d = 0; d < dim; ++d)
      frequency += (hidden_speeds[d] = if_less(Simd(0.), share, flux.speeds[d])) / cell_size[d];
    // A sharp front can keep all bounds there and still be the wrong one. The means alone make a
    // monotone scheme, which finds the right one.
    return flux.has_inflection * (flattening_strength * factor) * share * frequency;
  }

  template <int dim, int n>
  Simd
  LocalDamping<dim, n>::rate(const CellBatch<dim> &batch,
                             const Simd *values,
                             const double sound_share)
  {
    if (kind != Kind::scalar)
      {
        Simd sum = 0.;
#pragma GCC unroll 6
        for (int face = 0; face < n_faces; ++face)
          sum += mark(batch, face, roughness);
        if (!any_lane(positive_part(sum - 1.)))
          return 0.;
      }

    for (int face = 0; face < n_faces; ++face)
      for (unsigned int which = 0; which <= kink; ++which)
        jumps[face][which] = mark(batch, face, which);
    take_means(values);
    equation.wave_speeds(n_places * simd_lanes, as_doubles(means.data()),
                         as_doubles(speeds.data()));
    const Motion motion = kind == Kind::fluid ? fluid_motion() : other_motion();
    const Simd *const watched = watch(n_places, means.data(), work[0].data());
    Simd largest = 0., of_slips = 0.;
    for (int face = 0; face < n_faces && sees_swirl; ++face)
      of_slips += Utilities::fixed_power<2>(mark(batch, face, step));
    // With slowed sound the flux damps a slip less, and a tip's vortex needs that made up.
    // In 2D there is none, and more damping would only disturb the trailing edge.
    if (any_lane(of_slips))
      largest = factor * (dim == 3 ? 2 - sound_share : 1) * swirl.rate(std::sqrt(of_slips), values);
    for (unsigned int q = 0; q < n_watched; ++q)
      {
        // A state that is out of range on a face gives NaN, and is left to the limiter.
        const auto [share, full] = demand_of(q, watched + q * n_places, motion);
        const Simd own =
          share * full + (kind == Kind::scalar ? flattening(batch, share) : Simd(0.));
        largest = compare_and_apply_mask<SIMDComparison::greater_than>(own, largest, own, largest);
      }
    return largest;
  }

  template <int dim, int n>
  std::array<Simd, n + 1>
  LocalDamping<dim, n>::implicit_rates(const Simd &rate, const Simd &duration)
  {
    // A little steeper in the degree than a viscosity: the slope keeps a shock thin.
    std::array<Simd, n + 1> rates = {};
    for (int degree = 1, weight = 1; degree < n; ++degree, weight += degree * degree)
      rates[degree] = double(weight) * rate / (1. + (double(weight) * duration) * rate);
    return rates;
  }

#define INSTANTIATE(dim)                                                                           \
  template class LocalDamping<dim, 2>;                                                             \
  template class LocalDamping<dim, 3>;                                                             \
  template class LocalDamping<dim, 4>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
  template class LocalDamping<1, 5>;
  template class LocalDamping<2, 5>;
  template class LocalDamping<1, 6>;
  template class LocalDamping<2, 6>;
} // namespace wilw::internal
