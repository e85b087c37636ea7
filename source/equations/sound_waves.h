#ifndef wilw_source_equations_sound_waves_h
#define wilw_source_equations_sound_waves_h

#include <wilw/equations/law.h>

namespace wilw::internal
{
  /**
   * The waves of a scalar q and a vector m, with the Jacobian of shallow water:
   * q_t + div m = 0 and m_t + c^2 grad q = 0, seen from a frame in which all moves with
   * @p velocity. Component 0 is q times @p scale.
   */
  template <int dim>
  Waves
  sound_waves(const Tensor<1, dim> &velocity,
              const double c,
              const double scale,
              const Tensor<1, dim> &normal)
  {
    Waves waves;
    const double along = velocity * normal;
    for (const double sign : {-1., 1.})
      {
        const unsigned int j = sign < 0 ? 0 : dim;
        waves.speeds[j] = along + sign * c;
        waves.left[j] = from_vector_part<dim>(sign / (2 * c) * normal);
        waves.left[j][0] = (1 - sign * along / c) / (2 * scale);
        waves.right[j] = from_vector_part<dim>(velocity + sign * c * normal);
        waves.right[j][0] = scale;
      }
    const auto frame = orthonormal_frame(normal);
    for (int d = 1; d < dim; ++d)
      {
        waves.speeds[d] = along;
        waves.left[d] = waves.right[d] = from_vector_part<dim>(frame[d]);
        waves.left[d][0] = -(velocity * frame[d]) / scale;
      }
    return waves;
  }

  /** A scalar's name, then those of a vector's components. */
  template <int dim>
  std::vector<std::string>
  scalar_and_vector(const std::string &scalar, const std::string &vector)
  {
    std::vector<std::string> names = {scalar};
    for (int d = 0; d < dim; ++d)
      names.push_back(vector + '_' + "xyz"[d]);
    return names;
  }
} // namespace wilw::internal

#endif
