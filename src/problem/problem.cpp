#include "problem/problem.hpp"

#include <utility>

#include "geometry/build_mesh.hpp"
#include "geometry/resolution.hpp"
#include "image/label_file.hpp"
#include "kinetics/model_sources.hpp"
#include "mesh/conductivity.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"
#include "problem/boundary_check.hpp"
#include "problem/fields.hpp"
#include "problem/memory_estimate.hpp"
#include "problem/stimulus_check.hpp"

namespace voxemi {

namespace {

std::string probe_unit(const Probe& probe, const Case& c, const Materials& materials) {
  if (probe.ion >= 0) return quantity::concentration.unit;
  if (probe.reads == Probe::Reads::variable)
    return variable_unit(materials, probe.quantity, probe.quantity_origin, c.probe_names());
  return c.units.name(probe.reads == Probe::Reads::current ? "uA/cm^2" : "mV");
}

/// What a model imports counts as part of it.
std::string fingerprint_of_input(const Case& c, const std::string& file) {
  if (c.geometry.image && file == c.geometry.image->choice.file) return fingerprint_of_image(file);
  std::string fingerprint = fingerprint_of_file(file);
  const ModelChoice choice{file};
  if (!choice.is_file()) return fingerprint;
  const std::vector<ModelSource> sources = read_model_sources(choice);
  for (int n = 1; n < count(sources); ++n)
    fingerprint += " " + Fingerprint().add(sources[n].bytes).text();
  return fingerprint;
}

/// Notes on where the run differs from what the case asks for.
std::vector<std::string> departures(const Case& c, const Grid& grid, const Terminals& terminals) {
  std::vector<std::string> notes;
  for (int axis = 0; axis < grid.dimension; ++axis)
    if (std::abs(grid.spacing[axis] / c.geometry.spacing[axis] - 1) > 1e-6)
      notes.push_back(
          fmt::format("the spacing along {} is {:g}, since {:g} does not divide the box",
                      axis_names[axis], grid.spacing[axis], c.geometry.spacing[axis]));
  for (int side = 0; side < 6; ++side) {
    const auto on_side = [&](const TerminalGroup& group) { return group.side == side; };
    if (c.boundary[side] && std::none_of(terminals.groups.begin(), terminals.groups.end(), on_side))
      notes.push_back(
          fmt::format("the boundary condition on {} has no effect, since no bath touches that side",
                      side_name(side)));
  }
  return notes;
}

}  // namespace

Problem::Problem(Case description, const Communicator& communicator)
    : c(std::move(description)), schedule(c) {
  const auto note = [&](const std::vector<std::string>& more) {
    notes.insert(notes.end(), more.begin(), more.end());
  };
  note(c.notes);
  require_memory(c, communicator);
  note(check_shapes(c));
  BuiltMesh built = build_mesh(c, communicator);
  mesh = std::move(built.mesh);
  neurons = built.neurons;
  measures = measure(mesh);
  require_memory(c, communicator, measures.membrane_elements + measures.gap_elements);
  check_conductivity_regions(c.conductivity, mesh);
  note(built.notes);
  note(check_cells(c, mesh, measures));
  materials = assign_materials(c, mesh);
  note(materials.notes);
  if (c.ions) ions = plan_ions(*c.ions, materials, mesh);
  note(ions.slivers.notes);
  for (const std::string& name : c.output.variables)
    variable_units.push_back(
        variable_unit(materials, name, c.values.at("output.fields").origin, c.field_names()));
  stimulated = lay_stimuli(c, mesh);
  exact = make_exact_solution(c, mesh, materials);
  if (exact) {
    check_boundary_fits(*exact, c, mesh);
    const ExactState start(*exact, mesh, c.time.start);
    for_each_on_host(count(mesh.elements),
                     [&](int n) { materials.initial[n] = start.jump(mesh.elements[n]); });
  }
  terminals = find_terminals(c, mesh, exact.get());
  if (c.ions) ions.openings = find_openings(c, mesh, terminals);
  for (const Probe& probe : c.probes) {
    probe_sites.push_back(locate_probe(probe, mesh, built.locator));
    probe_units.push_back(probe_unit(probe, c, materials));
    probe_variables.push_back(probe.reads == Probe::Reads::variable
                                  ? locate_variable(probe, probe_sites.back(), materials, mesh)
                                  : std::nullopt);
  }
  for (const std::string& file : c.input_files())
    fingerprints.push_back(
        communicator.broadcast(communicator.is_root() ? fingerprint_of_input(c, file) : ""));

  if (c.time.adaptive && terminals.vary()) {
    c.time.adaptive = false;
    notes.emplace_back(
        "time.adaptive is off, since long steps could pass over a pulse in a boundary's or an "
        "electrode's formula");
  }
  for (int ion = 0; c.ions && ion < count(c.ions->species); ++ion)
    if (const std::optional<Formula>& source = c.ions->species[ion].source;
        source && source->varies_in_time() && std::exchange(c.time.adaptive, false))
      notes.push_back(source->origin().describe(
          "time.adaptive is off, since long steps could pass over a pulse in this formula"));
  for (const Kinetics& kinetics : materials.kinetics)
    if (kinetics.model.uses_time && std::exchange(c.time.adaptive, false))
      notes.push_back(
          fmt::format("time.adaptive is off, since {} depends on time, and long steps could pass "
                      "over a pulse in it",
                      kinetics.name));
  note(departures(c, mesh.grid, terminals));
}

}  // namespace voxemi
