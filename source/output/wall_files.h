#ifndef wilw_source_output_wall_files_h
#define wilw_source_output_wall_files_h

#include "coefficients.h"
#include "walls.h"

// The files with the walls' pressure; doc/results.md describes them. Both functions are collective.
namespace wilw::internal
{
  /** A field that gauges give. One that `is_time` never lies ahead of the present. */
  struct GaugeField
  {
    std::string name;
    std::function<double(const Gauge &)> read;
    bool is_time = false;
  };

  /** A peak of at most this @p noise has no arrival. */
  std::vector<GaugeField> gauge_fields(const Variables &variables, const double &noise);

  template <int dim>
  void write_walls(Walls<dim> &walls, const ReferenceFrame<dim> &frame, const std::string &path);

  /** Each of the @p planes is an axis, and the place on it. */
  template <int dim>
  void write_sections(const Walls<dim> &walls,
                      const ReferenceFrame<dim> &frame,
                      const std::vector<std::pair<unsigned int, double>> &planes,
                      const std::string &path);
} // namespace wilw::internal

#endif
