#include <fmt/format.h>

#include <limits>

#include "case/readers.hpp"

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
};

InterfaceLayer read_layer(const Section& table, const InterfaceRules& rules) {
  InterfaceLayer layer;
  layer.selection = read_selection(table, rules.variables);
  if (table.has("model")) table.choice("model", {"passive"});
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

std::vector<InterfaceLayer> read_membrane(const Section& top, bool has_exact) {
  const Section table = top.table("membrane");
  table.text("model", "passive");
  return read_layers(table, {{"model", "capacitance", "resistance", "rest", "initial"},
                             Limit::positive,
                             1,
                             "xyzk",
                             has_exact});
}

std::vector<InterfaceLayer> read_gap(const Section& top, bool has_exact) {
  return read_layers(top.table("gap"), {{"capacitance", "resistance", "rest", "initial"},
                                        Limit::not_negative,
                                        0,
                                        "xyzkl",
                                        has_exact});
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
