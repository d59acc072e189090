#include <fmt/format.h>

#include <filesystem>
#include <limits>

#include "case/readers.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

Selection read_selection(const Section& table, const std::string& variables) {
  Selection selection;
  selection.origin = table.origin();
  if (table.has("cells"))
    selection.cells = table.integers("cells", std::numeric_limits<std::int64_t>::max());
  if (table.has("where")) selection.where = table.formula("where", quantity::number, variables);
  return selection;
}

/// How membranes and junctions differ in what they accept.
struct InterfaceRules {
  Section::Keys keys;
  Limit capacitance;
  double default_capacitance;
  std::string variables;
  bool has_exact;
  /// What in the case rules out active models, if anything.
  std::string passive_only;
};

/// `component.name = 1` is a table in TOML, and a full name here.
void read_parameters(const Section& table, const std::string& prefix, Parameters& parameters) {
  for (const std::string& key : table.keys()) {
    if (table.is_table(key)) {
      read_parameters(table.table(key), prefix + key + ".", parameters);
    } else {
      parameters.push_back(
          {prefix + key, table.number(key, quantity::number, Limit::finite), table.origin(key)});
    }
  }
}

ModelChoice read_model(const Section& table, const InterfaceRules& rules) {
  ModelChoice choice{table.text("model"), "", "", table.origin("model")};
  if (choice.name != "passive" && !rules.passive_only.empty())
    choice.origin.refuse(rules.passive_only +
                         " needs passive membranes; remove it, or use \"passive\"");
  if (!choice.is_file()) return choice;
  choice.name = table.path("model");
  if (table.has("voltage")) choice.voltage = table.text("voltage");
  if (table.has("stimulus")) choice.stimulus = table.text("stimulus");
  return choice;
}

InterfaceLayer read_layer(const Section& table, const InterfaceRules& rules) {
  InterfaceLayer layer;
  layer.selection = read_selection(table, rules.variables);
  if (table.has("model")) layer.model = read_model(table, rules);
  for (const char* key : {"voltage", "stimulus"})
    if (table.has(key) && !(layer.model && layer.model->is_file()))
      table.origin(key).refuse(
          "this names a variable of a model file; put it beside such a `model`, or remove it");
  if (table.has("parameters")) read_parameters(table.table("parameters"), "", layer.parameters);
  if (table.has("capacitance"))
    layer.capacitance = table.number("capacitance", quantity::capacitance, rules.capacitance);
  if (table.has("resistance"))
    layer.resistance =
        table.number("resistance", quantity::resistance, Limit::positive_or_infinite);
  if (table.has("rest")) layer.rest = table.number("rest", quantity::potential, Limit::finite);
  if (table.has("initial")) {
    if (rules.has_exact)
      table.origin("initial").refuse("the exact solution supplies the initial values; remove this");
    layer.initial = table.formula("initial", quantity::potential, rules.variables + "t");
  }
  return layer;
}

std::vector<InterfaceLayer> read_layers(const Section& table, const InterfaceRules& rules) {
  Section::Keys keys = rules.keys, region_keys = rules.keys;
  keys.emplace_back("region");
  region_keys.insert(region_keys.end(), {"cells", "where"});
  table.allow(keys);
  table.number("capacitance", quantity::capacitance, rules.capacitance, rules.default_capacitance);
  if (!table.has("model") || table.is_text("model", "passive"))
    table.number("rest", quantity::potential, Limit::finite, 0);
  std::vector<InterfaceLayer> layers{read_layer(table, rules)};
  for (const Section& region : table.tables("region"))
    layers.push_back(read_layer(region.allow(region_keys), rules));
  return layers;
}

Drive read_drive(const Section& table, const Quantity& current, bool has_exact) {
  const std::string key = table.one_of("potential", "current");
  Drive drive;
  drive.kind = key == "potential" ? Drive::Kind::potential : Drive::Kind::current;
  drive.origin = table.origin(key);
  if (table.is_text(key) && !table.is_text(key, "exact") && lower_case(table.text(key)) == "exact")
    drive.origin.refuse("letter case matters; write \"exact\"");
  if (!table.is_text(key, "exact")) {
    drive.value = table.formula(key, key == "potential" ? quantity::potential : current, "xyztk");
  } else if (!has_exact) {
    drive.origin.refuse("\"exact\" needs an [exact] table; add one, or give a formula");
  } else {
    table.text(key);
  }
  return drive;
}

}  // namespace

std::string ModelChoice::ending() const {
  return lower_case(std::filesystem::path(name).extension());
}

std::vector<InterfaceLayer> read_membrane(const Section& top, bool has_exact) {
  const Section table = top.table("membrane");
  table.text("model", "passive");
  return read_layers(table, {{"model", "voltage", "stimulus", "parameters", "capacitance",
                              "resistance", "rest", "initial"},
                             Limit::positive,
                             1,
                             "xyzk",
                             has_exact,
                             has_exact                      ? "[exact]"
                             : top.is_text("units", "none") ? "units = \"none\""
                                                            : ""});
}

std::vector<InterfaceLayer> read_gap(const Section& top, bool has_exact) {
  return read_layers(top.table("gap"), {{"capacitance", "resistance", "rest", "initial"},
                                        Limit::not_negative,
                                        0,
                                        "xyzkl",
                                        has_exact});
}

std::vector<Stimulus> read_stimuli(const Section& top, const TimeSpec& time) {
  std::vector<Stimulus> stimuli;
  for (const Section& table : top.tables("stimulus")) {
    table.allow({"cells", "where", "amplitude", "start", "duration", "period", "count"});
    if (top.has("exact"))
      table.origin().refuse("an exact solution assumes no stimulus; remove one of them");
    Stimulus& stimulus = stimuli.emplace_back();
    stimulus.selection = read_selection(table, "xyzk");
    stimulus.amplitude = table.number("amplitude", quantity::current_density, Limit::finite);
    stimulus.start = table.number("start", quantity::time, Limit::finite, time.start);
    stimulus.duration = table.number("duration", quantity::time, Limit::positive);
    if (!table.has("period") && !table.has("count")) continue;
    stimulus.period = table.number("period", quantity::time, Limit::positive);
    if (stimulus.period < stimulus.duration || (time.end - time.start) / stimulus.period > 1e7)
      table.origin("period").refuse(
          "this is shorter than the duration, or makes over ten million pulses; lengthen it");
    stimulus.count =
        table.has("count") ? static_cast<double>(table.integer("count", 1000000000)) : HUGE_VAL;
  }
  return stimuli;
}

Boundary read_boundary(const Section& top, int dimension, bool has_exact) {
  const Section::Keys names{"x_min", "x_max", "y_min", "y_max", "z_min", "z_max", "all"};
  const Section table = top.table("boundary").allow(names);
  const auto read = [&](const std::string& name) -> std::optional<Drive> {
    if (!table.has(name)) return std::nullopt;
    return read_drive(table.table(name).allow({"potential", "current"}), quantity::current_density,
                      has_exact);
  };
  const std::optional<Drive> all = read("all");
  Boundary boundary;
  for (int side = 0; side < 6; ++side) {
    if (side < 2 * dimension) {
      boundary[side] = table.has(names[side]) ? read(names[side]) : all;
    } else if (table.has(names[side])) {
      table.origin(names[side]).refuse("a 2D case has no such side; remove this");
    }
  }
  return boundary;
}

std::vector<Electrode> read_electrodes(const Section& top, int dimension, bool has_exact) {
  std::vector<Electrode> electrodes;
  for (const Section& table : top.tables("electrode")) {
    const Shape shape = read_shape(table, dimension, {"potential", "current"});
    if (table.is_text("current", "exact"))
      table.origin("current").refuse("only a potential can be \"exact\"; give a formula");
    electrodes.push_back({shape, read_drive(table, quantity::current, has_exact)});
  }
  return electrodes;
}

std::optional<ExactSpec> read_exact(const Section& top, int dimension) {
  if (!top.has("exact")) return std::nullopt;
  const Section table = top.table("exact");
  const std::string name = table.allow_by("solution",
                                          {{"manufactured", {"A", "B", "period"}},
                                           {"radial", {"A", "A2", "v0"}},
                                           {"cell-in-field", {"field"}}},
                                          {"where"});
  ExactSpec exact;
  exact.origin = table.origin("solution");
  if (name == "manufactured") {
    exact.solution =
        ManufacturedSpec{table.formula("A", quantity::potential, "k"),
                         table.number("B", quantity::potential, Limit::finite),
                         table.per_axis("period", quantity::length, Limit::positive, dimension)};
  } else if (name == "radial") {
    exact.solution = RadialSpec{table.formula("A", quantity::number, "t"),
                                table.formula("A2", quantity::potential, "t"),
                                table.numbers("v0", quantity::potential, Limit::finite)};
  } else {
    exact.solution =
        CellInFieldSpec{table.vector("field", quantity::field, Limit::finite, dimension)};
  }
  if (table.has("where")) exact.where = table.formula("where", quantity::number, "xyztkl");
  return exact;
}

}  // namespace voxemi
