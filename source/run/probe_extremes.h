#ifndef wilw_source_run_probe_extremes_h
#define wilw_source_run_probe_extremes_h

#include <wilw/io/probe.h>
#include <wilw/io/summary.h>

#include "base/range.h"
#include "output/gauge.h"

#include <nlohmann/json.hpp>

namespace wilw::internal
{
  /** The least and the largest readings of each probe so far, and a Gauge for its pressure. */
  template <int dim>
  class ProbeExtremes
  {
  public:
    ProbeExtremes(const Probes<dim> &probes,
                  const std::vector<Point<dim>> &points,
                  const Variables &variables)
      : probes(probes)
      , names(variables.primitive)
      , pressure(variables.pressure_component())
      , gauges(points.size())
      , has_started(points.size())
    {
      for (const Point<dim> &point : points)
        entries.emplace_back(std::vector<double>(&point[0], &point[0] + dim),
                             std::vector<Range>(names.size(), empty_range));
    }

    /** Collective. Takes in the readings at this @p time. */
    void
    update(const double time)
    {
      const std::vector<State> readings = probes.read();
      std::vector<double> now(readings.size() + Gauges::width);
      for (std::size_t p = 0; p < readings.size(); ++p)
        {
          for (unsigned int c = 0; c < names.size(); ++c)
            widen(entries[p].second[c], readings[p][c]);
          now[p] = pressure ? readings[p][*pressure] : 0;
          if (pressure && !has_started[p])
            gauges.set(p, {now[p]});
          has_started[p] = pressure.has_value();
        }
      gauges.take(0, readings.size(), now.data(), time, time - last_time.value_or(time));
      last_time = time;
    }

    void
    save(nlohmann::json &notes) const
    {
      notes["probe_extremes"] = entries;
      // As whole numbers, their bytes come back as they were.
      for (std::size_t p = 0; p < entries.size(); ++p)
        {
          std::vector<std::uint64_t> words(has_started[p] ? gauge_size : 0);
          if (const Gauge gauge = gauges[p]; has_started[p])
            std::memcpy(words.data(), &gauge, sizeof(Gauge));
          notes["probe_gauges"].push_back(words);
        }
    }

    /** A probe that the @p notes lack starts now. Earlier releases stored less, or nothing. */
    void
    resume(const nlohmann::json &notes)
    {
      const auto stored = notes.value("probe_extremes", decltype(entries)());
      const auto words = notes.value("probe_gauges", std::vector<std::vector<std::uint64_t>>());
      for (std::size_t s = 0; s < stored.size(); ++s)
        for (std::size_t p = 0; p < entries.size(); ++p)
          if (entries[p].first == stored[s].first && stored[s].second.size() == names.size())
            {
              entries[p] = stored[s];
              if (s < words.size() && words[s].size() == gauge_size)
                {
                  gauges.set(p, gauge_in(words[s].data()));
                  has_started[p] = true;
                }
            }
    }

    /** The @p summary has the last readings. */
    void
    add_to(Summary &summary) const
    {
      for (std::size_t p = 0; p < summary.probes.size(); ++p)
        for (unsigned int c = 0; c < names.size(); ++c)
          {
            Summary::Probe &probe = summary.probes[p];
            Range range = entries[p].second[c];
            widen(range, probe.values.at(names[c]));
            probe.minimum[names[c]] = range[0];
            probe.maximum[names[c]] = range[1];
          }
      for (std::size_t p = 0; p < summary.probes.size(); ++p)
        if (const Gauge gauge = gauges[p]; has_started[p])
          {
            summary.probes[p].impulse = gauge.impulse;
            if (!std::isnan(gauge.arrival()))
              summary.probes[p].arrival = gauge.arrival();
          }
    }

  private:
    const Probes<dim> &probes;
    const std::vector<std::string> names;
    const std::optional<unsigned int> pressure;

    /** Each probe's point, and the range of each variable. */
    std::vector<std::pair<std::vector<double>, std::vector<Range>>> entries;

    /** They start with the first reading. */
    Gauges gauges;
    std::vector<bool> has_started;
    std::optional<double> last_time;
  };
} // namespace wilw::internal

#endif
