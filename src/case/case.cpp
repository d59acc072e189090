#include "case/case.hpp"

#include <algorithm>
#include <set>

#include "case/document.hpp"
#include "case/guesses.hpp"
#include "case/readers.hpp"
#include "case/size_limits.hpp"
#include "case/text_file.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

constexpr std::int64_t most_steps = 1000000000;

Conductivity read_conductivity(const Section& top, UnitSystem units, int dimension) {
  const Section table =
      top.table("conductivity").allow({"intracellular", "extracellular", "region"});
  const auto read = [&](const char* key) {
    return units.conductivity_factor() * table.number(key, quantity::conductivity, Limit::positive);
  };
  Conductivity conductivity{read("intracellular"), read("extracellular"),
                            units.conductivity_factor()};
  for (const Section& part : table.tables("region")) {
    part.allow({"cells", "where", "value"});
    ConductivityRegion& region = conductivity.regions.emplace_back();
    region.selection.origin = part.origin();
    if (part.has("cells")) region.selection.cells = part.labels("cells");
    if (part.has("where")) region.selection.where = part.formula("where", quantity::number, "xyzk");
    region.values = part.formulas("value", quantity::conductivity, "xyzk", Limit::positive);
    if (count(region.values) != 1 && count(region.values) != dimension)
      part.origin("value").refuse(
          fmt::format("give one value, or one for each of the {} axes", dimension));
  }
  return conductivity;
}

TimeSpec read_time(const Section& top) {
  const Section table =
      top.table("time").allow({"start", "end", "step", "steps", "scheme", "adaptive", "tolerance"});
  TimeSpec time;
  time.start = table.number("start", quantity::time, Limit::finite, 0);
  time.end = table.number("end", quantity::time, Limit::finite);
  const double span = time.end - time.start;
  if (span <= 0)
    table.origin("end").refuse(fmt::format("give a time after the start, {:g}", time.start));
  const std::string key = table.one_of("step", "steps");
  time.step_origin = table.origin(key);
  time.step = key == "step" ? table.number(key, quantity::time, Limit::positive)
                            : span / static_cast<double>(table.integer(key, most_steps));
  if (std::max({span, std::abs(time.start), std::abs(time.end)}) / time.step > 1.001 * most_steps)
    time.step_origin.refuse(
        "the step is under a billionth of the times that it spans; lengthen it");
  if (table.choice("scheme", {"second-order", "godunov"}, "second-order") == "godunov")
    time.scheme = Scheme::godunov;
  time.adaptive = table.flag("adaptive", false);
  if (time.adaptive && time.scheme == Scheme::godunov)
    table.origin("adaptive").refuse("\"godunov\" takes fixed steps; remove one of the two");
  if (time.adaptive || table.has("tolerance"))
    time.tolerance =
        table.number("tolerance", quantity::potential, Limit::positive, time.tolerance);
  return time;
}

SolverSpec read_solver(const Section& top, const Case& c) {
  // The time steps' own error is far larger with an action potential than in a passive test case,
  // and larger again with adaptive steps.
  const bool is_active = c.has_active_model();
  const Section table = top.table("solver").allow(
      {"tolerance", "max_iterations", "membrane_tolerance", "patch_tolerance"});
  const double usual = !is_active ? 1e-8 : c.time.adaptive ? 1e-5 : 1e-6;
  const double tolerance = table.number("tolerance", quantity::number, Limit::positive, usual);
  if (tolerance >= 1 || tolerance < 1e-15)
    table.origin("tolerance").refuse("this is a relative error; give one from 1e-15 to below 1");
  SolverSpec solver{tolerance, static_cast<int>(table.integer("max_iterations", 1000000, 200))};
  if (is_active || table.has("patch_tolerance"))
    solver.patch_tolerance =
        table.number("patch_tolerance", quantity::potential, Limit::not_negative, 1);
  if (solver.patch_tolerance > 10)
    table.origin("patch_tolerance")
        .refuse("give at most 10 mV, or 0 for each element to have its own states");
  if (!is_active && !table.has("membrane_tolerance")) return solver;
  solver.membrane_tolerance = table.number("membrane_tolerance", quantity::number, Limit::positive,
                                           solver.membrane_tolerance);
  if (solver.membrane_tolerance > 0.1 || solver.membrane_tolerance < 1e-6)
    table.origin("membrane_tolerance")
        .refuse("this is a relative error; give one from 1e-6 to 0.1");
  return solver;
}

OutputSpec read_output(const Section& top, const Case& c) {
  const Section table =
      top.table("output").allow({"every", "checkpoint_every", "fields", "activation_threshold"});
  OutputSpec output;
  if (table.has("every")) {
    output.every = table.number("every", quantity::time, Limit::positive);
    if ((c.time.end - c.time.start) / *output.every > 999998)
      table.origin("every").refuse("this makes a million frames or more; lengthen it");
  }
  if (table.has("checkpoint_every"))
    output.checkpoint_every = table.number("checkpoint_every", quantity::time, Limit::positive);
  output.fields = table.texts("fields", c.default_fields());
  output.activation_threshold =
      table.number("activation_threshold", quantity::potential, Limit::finite, -20);
  return output;
}

/// `columns` has the names that probes.csv has so far, and gains this probe's.
Probe read_probe(const Section& table, const Case& c, std::set<std::string>& columns) {
  table.allow({"name", "at", "quantity"});
  const GeometrySpec& geometry = c.geometry;
  Probe probe;
  probe.origin = table.origin("at");
  probe.name = table.text("name");
  if (probe.name.empty() || !columns.insert(probe.name).second)
    table.origin("name").refuse(
        fmt::format("\"{}\" is empty or names another column; choose a new name", probe.name));

  probe.quantity = table.text("quantity");
  probe.quantity_origin = table.origin("quantity");

  if (geometry.thickness() > 0) table.fill_in_z("at", geometry.thickness());
  probe.at = table.vector("at", quantity::length, Limit::finite, geometry.dimension);
  for (int axis = 0; axis < geometry.dimension; ++axis) {
    const double lower = geometry.lower[axis] - geometry.far_on(2 * axis),
                 upper = geometry.upper[axis] + geometry.far_on(2 * axis + 1);
    const double slack = 1e-12 * (upper - lower);
    if (probe.at[axis] < lower - slack || probe.at[axis] > upper + slack)
      probe.origin.refuse(
          fmt::format("probe \"{}\" at {} is outside the box; keep {} from {:g} to {:g}",
                      probe.name, c.describe_point(probe.at), axis_names[axis], lower, upper));
  }
  return probe;
}

}  // namespace

std::vector<std::string> Case::default_fields() const {
  std::vector<std::string> names{"u", "v", "w", "current"};
  if (!cleft.empty()) names.emplace_back("cleft");
  if (std::any_of(membrane.begin(), membrane.end(), [](const InterfaceLayer& layer) {
        return layer.pores && layer.pores->is_enabled;
      }))
    names.emplace_back("pores");
  if (exact) names.insert(names.end(), {"u_error", "v_error", "w_error"});
  for (int ion = 0; ions && ion < count(ions->species); ++ion)
    names.push_back(ions->species[ion].name);
  return names;
}

bool Case::has_active_model() const {
  return std::any_of(membrane.begin(), membrane.end(),
                     [](const InterfaceLayer& layer) { return layer.is_active(); });
}

std::vector<std::string> Case::input_files() const {
  std::vector<std::string> files;
  if (geometry.image) files.push_back(geometry.image->choice.file);
  for (const InterfaceLayer& layer : membrane)
    if (layer.model && layer.model->is_file()) files.push_back(layer.model->name);
  if (geometry.mesh)
    for (const std::string& part : files_of_mesh(geometry.mesh->file)) files.push_back(part);
  for (const Shape* shape : all_shapes())
    if (!shape->file.empty()) files.push_back(shape->file);
  return files;
}

std::vector<const Shape*> Case::all_shapes() const {
  std::vector<const Shape*> all;
  const auto add = [&](const Shape& shape) {
    for (const Shape* leaf : shape.leaves()) all.push_back(leaf);
  };
  std::for_each(geometry.shapes.begin(), geometry.shapes.end(), add);
  std::for_each(geometry.insulators.begin(), geometry.insulators.end(), add);
  for (const Electrode& electrode : electrodes) add(electrode.shape);
  return all;
}

std::string MessageContext::describe_point(const Vec3& at) const {
  return fmt::format("({:g}){}", fmt::join(at.begin(), at.begin() + dimension, ", "),
                     units.suffix(quantity::length.unit));
}

Case parse_case(const std::string& text, const std::string& file,
                const std::vector<std::string>& settings) {
  toml::table document = parse_document(text, file, settings);
  Case c;
  const Section top(document, file, c.units, c.values);
  top.allow({"title", "units", "grid", "geometry", "conductivity", "membrane", "gap", "cleft",
             "boundary", "electrode", "insulator", "stimulus", "probe", "time", "solver", "output",
             "exact", "ions"});
  c.file = file;
  c.given_text = text;
  c.given_settings = settings;
  c.title = top.text("title", "");
  c.units.physical = top.choice("units", {"physical", "none"}, "physical") == "physical";
  c.geometry = read_geometry(top);
  read_guesses(top.table("geometry"), c);
  c.ions = read_ions(top, c.geometry);
  if (!c.ions) c.conductivity = read_conductivity(top, c.units, c.geometry.dimension);
  c.exact = read_exact(top, c.geometry.dimension);
  c.membrane = read_membrane(top, c.exact.has_value());
  c.gap = read_gap(top, c.exact.has_value());
  c.cleft = read_cleft(top, c.exact.has_value());
  c.boundary = read_boundary(top, c.geometry, c.exact.has_value());
  c.electrodes = read_electrodes(top, c.geometry, c.exact.has_value());
  std::set<std::string> columns{"time"};
  for (const Section& probe : top.tables("probe"))
    c.probes.push_back(read_probe(probe, c, columns));
  c.time = read_time(top);
  c.stimuli = read_stimuli(top, c.time);
  connect_ions(c);
  c.solver = read_solver(top, c);
  c.output = read_output(top, c);
  c.resolved = format_document(document);
  return c;
}

Case with_other_stimuli(const Case& c, const std::vector<std::string>& settings) {
  for (const std::string& setting : settings) {
    const std::string key = replace_all(setting.substr(0, setting.find('=')), " ", "");
    if (key != "time.end" && key != "stimulus" && key.rfind("stimulus[", 0) != 0)
      Origin{c.file, 0, key, true}.refuse(
          "only the stimuli and time.end can change once a simulation has begun; start a new one");
  }
  Case changed = c;
  toml::table document = parse_document(c.resolved, c.file, settings);
  const Section top(document, c.file, changed.units, changed.values);
  changed.time.end = read_time(top).end;
  changed.stimuli = read_stimuli(top, changed.time);
  connect_ions(changed);
  changed.resolved = format_document(document);
  return changed;
}

Case load_case(const std::string& file, const std::vector<std::string>& settings) {
  check_case_file_size(file);
  std::vector<std::string> notes;
  Case c = parse_case(decode_text(read_bytes(file), file, &notes), file, settings);
  c.notes.insert(c.notes.begin(), notes.begin(), notes.end());
  require_same_on_all_ranks(c, Communicator::world());
  return c;
}

}  // namespace voxemi
