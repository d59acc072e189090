
#include <algorithm>
#include <filesystem>
#include <functional>
#include <limits>

#include "case/readers.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

/// How membranes and junctions differ in what they accept.
struct InterfaceRules {
  Section::Keys keys;
  Limit capacitance;
  double default_capacitance;
  std::string variables;
  bool has_exact;
  /// What in the case rules out active models, if anything.
  std::string passive_only;
  /// Whether the ions give a passive membrane its resting potential.
  bool has_ions = false;
};

/// `component.name = 1` is a table in TOML, and a full name here.
void read_assignments(const Section& table, const std::string& prefix, Assignments& assignments) {
  for (const std::string& key : table.keys()) {
    if (table.is_table(key)) {
      read_assignments(table.table(key), prefix + key + ".", assignments);
    } else {
      assignments.push_back({prefix + key, table.formula(key, quantity::number, "xyzkn")});
    }
  }
}

Prepace read_prepace(const Section& table) {
  table.allow({"period", "beats", "amplitude", "duration"});
  Prepace prepace;
  prepace.origin = table.origin();
  prepace.period = table.number("period", quantity::time, Limit::positive);
  prepace.beats = table.integer("beats", 100000);
  prepace.duration = table.number("duration", quantity::time, Limit::positive, 1);
  if (prepace.period <= prepace.duration || prepace.period > 1e6)
    table.origin("period").refuse(
        fmt::format("give a period longer than the pulse, which lasts {:g} ms, and up to 1000 s",
                    prepace.duration));
  if (table.has("amplitude"))
    prepace.amplitude = table.number("amplitude", quantity::current_density, Limit::finite);
  return prepace;
}

PoreSpec read_pores(const Section& layer, const InterfaceRules& rules) {
  if (!rules.passive_only.empty() || rules.has_ions)
    layer.origin("pores").refuse(
        rules.has_ions ? "no ion carries the current of pores; remove this, or [ions]"
                       : rules.passive_only + " needs passive membranes; remove it, or this");
  const std::pair<const char*, Quantity> constants[] = {
      {"creation_rate", quantity::number}, {"density", quantity::number},
      {"voltage", quantity::potential},    {"q", quantity::number},
      {"radius", quantity::length},        {"conductivity", quantity::conductivity},
      {"thickness", quantity::length},     {"barrier", quantity::number},
      {"entrance", quantity::number},      {"temperature", quantity::temperature}};
  Section::Keys keys{"enabled"};
  for (const auto& constant : constants) keys.emplace_back(constant.first);
  const Section table = layer.table("pores").allow(keys);
  PoreSpec pores{table.flag("enabled", true)};
  for (const auto& [key, kind] : constants)
    if (table.has(key))
      pores.constants.push_back({key, table.formula(key, kind, rules.variables, Limit::positive)});
  return pores;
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
  if (table.has("parameters")) read_assignments(table.table("parameters"), "", layer.parameters);
  if (table.has("states")) read_assignments(table.table("states"), "", layer.states);
  if (table.has("prepace")) layer.prepace = read_prepace(table.table("prepace"));
  layer.ions = read_ion_paths(table);
  if (table.has("pores")) layer.pores = read_pores(table, rules);
  const auto read = [&](const char* key, const Quantity& kind, Limit limit) {
    return table.has(key) ? std::optional(table.formula(key, kind, rules.variables, limit))
                          : std::nullopt;
  };
  layer.capacitance = read("capacitance", quantity::capacitance, rules.capacitance);
  layer.resistance = read("resistance", quantity::resistance, Limit::positive_or_infinite);
  layer.rest = read("rest", quantity::potential, Limit::finite);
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
  if (!table.has("rest") && !rules.has_ions &&
      (!table.has("model") || table.is_text("model", "passive")))
    table.number("rest", quantity::potential, Limit::finite, 0);
  std::vector<InterfaceLayer> layers{read_layer(table, rules)};
  for (const Section& region : table.tables("region"))
    layers.push_back(read_layer(region.allow(region_keys), rules));
  // An active model may have a capacitance of its own, which a default here would override.
  if (!table.has("capacitance") &&
      std::none_of(layers.begin(), layers.end(), std::mem_fn(&InterfaceLayer::is_active)))
    layers.front().capacitance = Formula(table.number(
        "capacitance", quantity::capacitance, rules.capacitance, rules.default_capacitance));
  return layers;
}

BoundaryCondition read_condition(const Section& table, const Quantity& current, bool has_exact) {
  const std::string key = table.one_of("potential", "current");
  BoundaryCondition condition;
  condition.kind =
      key == "potential" ? BoundaryCondition::Kind::potential : BoundaryCondition::Kind::current;
  condition.origin = table.origin(key);
  condition.ion = read_ion_name(table);
  if (table.is_text(key) && !table.is_text(key, "exact") && lower_case(table.text(key)) == "exact")
    condition.origin.refuse("letter case matters; write \"exact\"");
  if (!table.is_text(key, "exact")) {
    condition.value =
        table.formula(key, key == "potential" ? quantity::potential : current, "xyztk");
  } else if (!has_exact) {
    condition.origin.refuse("\"exact\" needs an [exact] table; add one, or give a formula");
  } else {
    table.text(key);
  }
  return condition;
}

bool holds_concentrations(const Section& top, const Section& table, bool fallback) {
  if (!table.has("concentrations")) return fallback;
  if (!top.has("ions"))
    table.origin("concentrations").refuse("the case has no [ions]; add that, or remove this");
  return table.choice("concentrations", {"held", "sealed"}) == "held";
}

/// A reservoir with no other condition passes ions, but no current.
std::optional<BoundaryCondition> read_side(const Section& top, const std::string& name,
                                           bool is_reservoir, bool has_exact) {
  const Section boundary = top.table("boundary");
  BoundaryCondition condition{BoundaryCondition::Kind::current, Formula(0),
                              boundary.origin("concentrations")};
  if (boundary.has(name)) {
    const Section table =
        boundary.table(name).allow({"potential", "current", "ion", "concentrations"});
    is_reservoir = holds_concentrations(top, table, is_reservoir && !table.has("ion"));
    if (is_reservoir && table.has("ion"))
      table.origin("ion").refuse("all ions carry a reservoir's current; remove one of the two");
    if (table.keys() != Section::Keys{"concentrations"}) {
      condition = read_condition(table, quantity::current_density, has_exact);
      condition.is_reservoir = is_reservoir;
      return condition;
    }
  }
  condition.is_reservoir = true;
  return is_reservoir ? std::optional(condition) : std::nullopt;
}

}  // namespace

Selection read_selection(const Section& table, const std::string& variables) {
  Selection selection;
  selection.origin = table.origin();
  if (table.has("cells"))
    selection.cells = table.integers("cells", std::numeric_limits<std::int64_t>::max());
  if (table.has("where")) selection.where = table.formula("where", quantity::number, variables);
  return selection;
}

std::string ModelChoice::ending() const {
  return lower_case(std::filesystem::path(name).extension());
}

std::vector<InterfaceLayer> read_membrane(const Section& top, bool has_exact) {
  const Section table = top.table("membrane");
  table.text("model", "passive");
  return read_layers(table, {{"model", "voltage", "stimulus", "parameters", "states", "prepace",
                              "capacitance", "resistance", "rest", "initial", "ions", "pores"},
                             Limit::positive,
                             1,
                             "xyzkn",
                             has_exact,
                             has_exact                      ? "[exact]"
                             : top.is_text("units", "none") ? "units = \"none\""
                                                            : "",
                             top.has("ions")});
}

std::vector<InterfaceLayer> read_gap(const Section& top, bool has_exact) {
  if (top.has("cleft") && !top.has("gap")) return {};
  const Section table = top.table("gap");
  std::vector<InterfaceLayer> layers =
      read_layers(table, {{"capacitance", "resistance", "rest", "initial"},
                          Limit::not_negative,
                          0,
                          "xyzkln",
                          has_exact});
  // With clefts, regions alone may say where the junctions are.
  if (top.has("cleft") && layers.size() > 1 && !layers.front().resistance)
    layers.front().resistance = Formula(HUGE_VAL, table.origin(), Limit::positive_or_infinite);
  return layers;
}

std::vector<CleftLayer> read_cleft(const Section& top, bool has_exact) {
  if (!top.has("cleft")) return {};
  const Section table = top.table("cleft").allow({"width", "conductivity", "region"});
  if (has_exact) table.origin().refuse("no exact solution has clefts; remove this, or [exact]");
  const auto read = [](const Section& part, bool needs_width) {
    const std::string variables = "xyzkln";
    CleftLayer layer{read_selection(part, variables)};
    if (needs_width || part.has("width"))
      layer.width = part.formula("width", quantity::length, variables, Limit::not_negative);
    if (part.has("conductivity"))
      layer.conductivity =
          part.formula("conductivity", quantity::conductivity, variables, Limit::positive);
    return layer;
  };
  const std::vector<Section> regions = table.tables("region");
  std::vector<CleftLayer> layers{
      read(table, std::none_of(regions.begin(), regions.end(),
                               [](const Section& region) { return region.has("width"); }))};
  for (const Section& region : regions)
    layers.push_back(read(region.allow({"width", "conductivity", "cells", "where"}), false));
  return layers;
}

Boundary read_boundary(const Section& top, const GeometrySpec& geometry, bool has_exact) {
  const Section::Keys names{"x_min", "x_max", "y_min", "y_max",
                            "z_min", "z_max", "all",   "concentrations"};
  const Section table = top.table("boundary").allow(names);
  const bool is_reservoir = holds_concentrations(top, table, false);
  const std::optional<BoundaryCondition> all = read_side(top, "all", is_reservoir, has_exact);
  Boundary boundary;
  for (int side = 0; side < 6; ++side) {
    const bool is_floor = names[side] == "z_min" && geometry.thickness() > 0;
    if (side < 2 * geometry.dimension) {
      boundary[side] = table.has(names[side]) || is_floor
                           ? read_side(top, names[side], is_reservoir && !is_floor, has_exact)
                           : all;
    } else if (table.has(names[side])) {
      table.origin(names[side]).refuse("a 2D case has no such side; remove this");
    }
  }
  return boundary;
}

std::vector<Electrode> read_electrodes(const Section& top, const GeometrySpec& geometry,
                                       bool has_exact) {
  std::vector<Electrode> electrodes;
  for (const Section& table : top.tables("electrode")) {
    const Shape shape = read_lifeless_shape(table, geometry, {"potential", "current", "ion"});
    if (table.is_text("current", "exact"))
      table.origin("current").refuse("only a potential can be \"exact\"; give a formula");
    electrodes.push_back({shape, read_condition(table, quantity::current, has_exact)});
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
