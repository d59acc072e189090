#include "problem/problem.hpp"

#include <utility>

#include "case/notes.hpp"
#include "geometry/build_mesh.hpp"
#include "geometry/resolution.hpp"
#include "image/label_file.hpp"
#include "kinetics/model_sources.hpp"
#include "mesh/build_network.hpp"
#include "mesh/conductivity.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"
#include "problem/fields.hpp"
#include "problem/memory_estimate.hpp"
#include "problem/terminals.hpp"

namespace voxemi {

namespace {

BuiltMesh build_checked_mesh(const Case& c, const Communicator& comm) {
  require_memory(c, comm);
  const std::vector<std::string> notes = check_shapes(c);
  BuiltMesh built = build_mesh(c, comm);
  built.notes.insert(built.notes.begin(), notes.begin(), notes.end());
  return built;
}

/// A model file's fingerprint covers the files that it imports.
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

std::vector<MechanismPlan> Problem::mechanisms_with(const Protocol& stimulation) const {
  // A mechanism sees the terms of those before it.
  const MechanismPlan all[] = {
      plan_stimuli(stimulation.stimuli),
      plan_electrodes(terminals, exact.get(), c.conductivity),
      plan_electrodiffusion(c.ions, ions, materials, c.boundary, c.solver),
      plan_active_membranes(materials, c.solver),
      plan_pores(c.membrane, c.time, mesh),
      plan_forcing(exact.get(), materials),
  };
  std::vector<MechanismPlan> present;
  for (const MechanismPlan& plan : all)
    if (plan.start) present.push_back(plan);
  return present;
}

MeshNetwork Problem::network(const std::vector<float>& element_conductances) const {
  return build_network(mesh, c.conductivity, c.boundary, element_conductances,
                       c.ions ? initial_conductivities(*c.ions, mesh) : std::vector<float>(),
                       ions.resistances);
}

Problem::Problem(Case&& description, const Communicator& communicator, BuiltMesh built)
    : c(std::move(description)),
      mesh(std::move((built = build_checked_mesh(c, communicator)).mesh)),
      neurons(built.neurons),
      measures(measure(mesh)),
      audit(built.audit) {
  const auto note = [&](const std::vector<std::string>& more) {
    notes.insert(notes.end(), more.begin(), more.end());
  };
  note(c.notes);
  require_memory(c, communicator, measures.membrane_elements + measures.gap_elements);
  note(check_conductivity_regions(c.conductivity, mesh));
  note(built.notes);
  note(check_cells(c, mesh, measures));
  materials = assign_materials(c, mesh);
  note(materials.notes);
  if (c.ions) ions = plan_ions(*c.ions, materials, mesh);
  note(ions.slivers.notes);
  protocol = {c.time, place_stimuli(c.stimuli, c.time, c.ions, mesh)};
  exact = make_exact_solution(c, mesh, materials);
  if (exact) {
    const ExactState start(*exact, mesh, c.time.start);
    for_each_on_host(count(mesh.elements),
                     [&](int n) { materials.initial[n] = start.jump(mesh.elements[n]); });
  }
  terminals = find_terminals(c, mesh, exact.get());
  if (c.ions) ions.terminals = find_ion_terminals(terminals, mesh);
  ions.has_ground = !terminals.floating;
  mechanisms = mechanisms_with(protocol);
  schedule = Schedule(c.time, c.output, mechanisms);
  fields = declare_fields(*this);
  frame_fields = select_fields(*this, c.output.fields, c.values.at("output.fields").origin);
  for (const Probe& probe : c.probes)
    probes.push_back(place_probe(probe, field_of(probe, *this), mesh, built.locator, notes));
  for (const std::string& file : c.input_files())
    fingerprints.push_back(
        communicator.broadcast(communicator.is_root() ? fingerprint_of_input(c, file) : ""));

  for (const MechanismPlan& plan : mechanisms)
    if (!plan.needs_fixed_steps.empty() && std::exchange(c.time.adaptive, false))
      notes.push_back(plan.needs_fixed_steps);
  note(departures(c, mesh.grid, terminals));
  notes = fold_notes(notes);
}

}  // namespace voxemi
