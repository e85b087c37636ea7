#include <wilw/io/summary.h>

#include <nlohmann/json.hpp>

namespace wilw
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    Json
    json_of(const Summary::Probe &probe)
    {
      Json entry = {{"point", probe.point}, {"minimum", probe.minimum}, {"maximum", probe.maximum}};
      if (probe.impulse)
        entry.update({{"impulse", *probe.impulse},
                      {"arrival", probe.arrival ? Json(*probe.arrival) : Json()}});
      // A variable may be named like one of the probe's own keys, which must all be set by now.
      for (const auto &[name, value] : probe.values)
        {
          std::string key = name;
          while (entry.contains(key) || (key != name && probe.values.count(key) > 0))
            key += '_';
          entry[key] = value;
        }
      return entry;
    }
  } // namespace

  std::string
  Summary::to_json() const
  {
    Json json = {{"status", status},
                 {"time", time},
                 {"steady", steady},
                 {"steps", steps},
                 {"repeated_steps", repeated_steps},
                 {"damped_share", damped_share},
                 {"limited_share", limited_share},
                 {"time_step_factor", time_step_factor},
                 {"active_cells", active_cells},
                 {"levels", Json::array()},
                 {"regrids", regrids},
                 {"cuts", cuts},
                 {"cut_cells", cut_cells},
                 {"background_cells", background_cells},
                 {"cell_size", cell_size},
                 {"volume", volume},
                 {"dofs", dofs},
                 {"ranks", ranks},
                 {"simd_lanes", simd_lanes},
                 {"dofs_per_second", dofs_per_second},
                 {"seconds", seconds},
                 {"peak_memory", peak_memory},
                 {"partition",
                  {{"imbalance", partition.imbalance},
                   {"owned_cells", partition.owned_cells},
                   {"ghost_cells", partition.ghost_cells},
                   {"halo_cells", partition.halo_cells}}},
                 {"errors", Json::object()},
                 {"totals", {{"initial", initial_totals}, {"final", final_totals}}},
                 {"minimum", minimum},
                 {"maximum", maximum},
                 {"forces", forces},
                 {"moments", moments},
                 {"coefficients", coefficients},
                 {"bodies", Json::object()},
                 {"probes", Json::array()},
                 {"boundaries", Json::object()},
                 {"warnings", warnings}};
    if (!message.empty())
      json["message"] = message;
    if (residual)
      json["residual"] = *residual;
    if (!converged_by.empty())
      json["converged_by"] = converged_by;
    if (averaged_cycles > 0)
      json["averaged_cycles"] = averaged_cycles;
    for (const auto &[name, swing] : swings)
      json["swings"][name] = {
        {"force", swing.force}, {"moment", swing.moment}, {"coefficients", swing.coefficients}};
    if (!friction.empty())
      json.update(
        {{"friction", friction}, {"heat", heat}, {"boundary_layer_cells", boundary_layer_cells}});
    if (resumed_from)
      json["resumed_from"] = *resumed_from;
    if (narrowest_gap)
      json["narrowest_gap"] = {{"width", narrowest_gap->width},
                               {"cells", narrowest_gap->cells},
                               {"point", narrowest_gap->point}};
    if (expected_memory)
      json["expected_memory"] = *expected_memory;
    std::vector<double> level_size = cell_size;
    for (const std::size_t count : level_cells)
      {
        json["levels"].push_back({{"cell_size", level_size}, {"active_cells", count}});
        for (double &side : level_size)
          side /= 2;
      }
    for (const auto &[name, norms] : errors)
      json["errors"][name] = {{"l1", norms.l1}, {"l2", norms.l2}, {"linf", norms.linf}};
    const auto turn = [](const std::vector<double> &list) {
      return list.size() == 1 ? Json(list[0]) : Json(list);
    };
    for (const auto &[name, body] : bodies)
      json["bodies"][name] = {{"centre", body.centre},
                              {"velocity", body.velocity},
                              {"angle", turn(body.angle)},
                              {"angular_velocity", turn(body.angular_velocity)}};
    for (const Probe &probe : probes)
      json["probes"].push_back(json_of(probe));
    for (const auto &[name, boundary] : boundaries)
      json["boundaries"][name] = {{"treatment", boundary.treatment},
                                  {"area", boundary.area},
                                  {"guard_share", boundary.guard_share},
                                  {"flux", boundary.flux}};
    // A name that is not UTF-8 must not cost the results.
    return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
  }
} // namespace wilw
