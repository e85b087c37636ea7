#ifndef wilw_source_time_data_features_h
#define wilw_source_time_data_features_h

#include "base/features.h"
#include "boundary/boundary.h"

namespace wilw::internal
{
  /** The Features of all that a problem gives after its start: the source, the coefficients and the
   * boundary data. The steps and the mesh must see them. All ranks get the same answers. */
  template <int dim>
  class DataFeatures
  {
  public:
    DataFeatures(const Source<dim> &source, const Boundary<dim> &boundary);

    /** Whether some datum is switched, or rises or falls steeply, in these @p times. */
    bool has_event(const Range &times, bool only_switches = false) const;

    /** The longest step, up to this one, that has no event and leaves many between two switches. A
     * step that starts at a switch is so short that it does not matter which side its stages see.
     */
    double step_from(double time, double longest) const;

    /** For each owned cell, whether the source, the bed, the medium or its boundary data are rough
     * at these @p times; or whether they would be in a cell of twice the size. */
    std::vector<bool> rough_cells(const Range &times, bool is_doubled) const;

  private:
    /** How much of this @p duration, which may be negative, passes before an event. */
    double time_to_event(double time, double duration, bool only_switches) const;

    const Boundary<dim> &boundary;
    const Features<dim> source, bed;

    /** For each boundary. */
    std::vector<Features<dim>> states;

    /** Those that depend on the time, and where they are read. */
    std::vector<std::pair<Features<dim>, Span>> timed;
  };
} // namespace wilw::internal

#endif
