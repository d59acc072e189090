#include "output/summary.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "output/files.hpp"

namespace voxemi {
namespace {

using Json = nlohmann::ordered_json;

Json to_object(const NamedValues& values) {
  // From a range, since inserting into an ordered object searches all of it each time.
  return Json::object_t(values.begin(), values.end());
}

std::vector<std::pair<std::string, const NamedValues*>> by_cell(const ErrorNorms& norms) {
  return {{"u_i", &norms.u_i}, {"v", &norms.v}, {"w", &norms.w}};
}

Json to_object(const GeometryTotals& totals) {
  Json object;
  const auto key = [](std::string name) {
    std::replace(name.begin(), name.end(), ' ', '_');
    return name;
  };
  for (const auto& [name, member] : geometry_counts) object[key(name)] = totals.*member;
  for (const auto& [name, member] : geometry_measures) object[key(name)] = totals.*member;
  return object;
}

}  // namespace

NamedValues ErrorNorms::each() const {
  NamedValues all{{"u_e", u_e}};
  for (const auto& [field, values] : by_cell(*this))
    for (const auto& [name, value] : *values)
      all.emplace_back(std::string(field).append("[" + name + "]"), value);
  return all;
}

NamedValues ErrorNorms::totals() const {
  NamedValues all{{"u_e", u_e}};
  for (const auto& [field, values] : by_cell(*this)) {
    if (values->empty()) continue;
    all.emplace_back(field, 0);
    for (const auto& entry : *values)
      all.back().second = std::hypot(all.back().second, entry.second);
  }
  return all;
}

std::string to_json(const Summary& s) {
  Json json{{"format_version", s.format},
            {"title", s.title},
            {"status", s.status},
            {"time", s.time},
            {"cells", s.cells},
            {"voxels", s.voxels},
            {"unknowns", s.unknowns},
            {"membrane_area", s.membrane_area},
            {"gap_area", s.gap_area},
            {"cleft_area", s.cleft_area},
            {"audit", {{"source", to_object(s.audit.source)}, {"grid", to_object(s.audit.grid)}}},
            {"steps", s.steps},
            {"ranks", s.ranks},
            {"threads", s.threads},
            {"backend", s.backend},
            {"iterations", {{"mean", s.mean_iterations}, {"max", s.max_iterations}}},
            {"seconds",
             {{"setup", s.seconds.setup},
              {"solve", s.seconds.solve},
              {"membrane", s.seconds.membrane},
              {"output", s.seconds.output},
              {"total", s.seconds.total}}},
            {"peak_memory_bytes", static_cast<std::int64_t>(s.peak_memory_bytes)},
            {"per_step",
             {{"halo_bytes", s.traffic.halo_bytes},
              {"exchanges", s.traffic.exchanges},
              {"reductions", s.traffic.reductions}}},
            {"probes", Json::object()}};
  if (const std::optional<DeviceWork>& work = s.device_work)
    json["per_step"].update({{"launches", work->launches},
                             {"waits", work->waits},
                             {"copied_bytes", work->copied_bytes}});
  if (s.elements_per_subpatch > 0) json["elements_per_piece"] = s.elements_per_subpatch;
  if (!s.species.empty()) {
    json["seconds"]["ions"] = s.seconds.ions;
    json["iterations"]["ions"] = s.mean_ion_iterations;
  }
  for (const SpeciesSummary& one : s.species)
    json["ions"][one.name] = {{"intracellular", one.intracellular},
                              {"extracellular", one.extracellular},
                              {"initial_amount", one.initial_amount},
                              {"final_amount", one.final_amount},
                              {"on_membranes", one.on_membranes}};
  json["notes"] = s.notes;
  json["setup_notes"] = s.setup_notes;
  if (!s.message.empty()) json["message"] = s.message;
  for (const ProbeSummary& p : s.probes) {
    Json beats = Json::array();
    for (const Beat& beat : p.beats)
      beats.push_back(
          {{"activation", beat.activation}, {"peak", beat.peak}, {"apd90", beat.apd90}});
    json["probes"][p.name] = {{"activation", p.activation},
                              {"peak", p.peak},
                              {"apd90", p.apd90},
                              {"final", p.final},
                              {"beats", beats}};
  }
  if (s.errors)
    json["errors"] = {{"u_e", s.errors->u_e},
                      {"u_i", to_object(s.errors->u_i)},
                      {"v", to_object(s.errors->v)},
                      {"w", to_object(s.errors->w)}};
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace voxemi
