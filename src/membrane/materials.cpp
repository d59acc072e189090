#include "membrane/materials.hpp"

#include <fmt/format.h>

#include <set>

#include "geometry/selection.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

InterfaceLayer overlay(InterfaceLayer below, const InterfaceLayer& above) {
  if (above.model && above.model->name != below.model.value().name) below.parameters.clear();
  if (above.model) below.model = above.model;
  below.parameters.insert(below.parameters.end(), above.parameters.begin(), above.parameters.end());
  if (above.capacitance) below.capacitance = above.capacitance;
  if (above.resistance) below.resistance = above.resistance;
  if (above.rest) below.rest = above.rest;
  if (above.initial) below.initial = above.initial;
  return below;
}

/// The values that any process has, in order.
std::set<int> all_values(const std::set<int>& values, const Communicator& comm) {
  const std::vector<int> all = comm.gather(std::vector(values.begin(), values.end()));
  return {all.begin(), all.end()};
}

/// Each distinct stack of layers over an element becomes one entry of `stacks`.
void apply_layers(const std::vector<InterfaceLayer>& layers, Surface surface, const Mesh& mesh,
                  std::vector<InterfaceLayer>& stacks, Materials& materials) {
  for (const InterfaceLayer& layer : layers) {
    const std::vector<int> picked = select(layer.selection, surface, mesh);
    std::set<int> under;
    for (const int element : picked) under.insert(materials.index[element]);
    std::map<int, int> covered;
    bool any_passive = false;
    for (const int stack : all_values(under, mesh.comm())) {
      covered[stack] = count(stacks);
      stacks.push_back(stack < 0 ? layer : overlay(stacks[stack], layer));
      any_passive = any_passive || !stacks.back().is_active();
    }
    for (const int element : picked) materials.index[element] = covered[materials.index[element]];
    if (!covered.empty() && !any_passive && (layer.resistance || layer.rest))
      materials.notes.push_back(layer.selection.origin.describe(
          "`resistance` and `rest` have no effect on an active model"));
  }
}

Material passive_material(const InterfaceLayer& stack, const TimeSpec& time) {
  const Origin& table = stack.selection.origin;
  if (!stack.parameters.empty())
    stack.parameters.front().origin.refuse(
        "a passive membrane has no parameters; remove them, or name a `model`");
  if (!stack.resistance)
    Origin{table.file, table.line, table.key + ".resistance"}.refuse(
        fmt::format("this key is missing, and the geometry needs it; add `resistance = ...` under "
                    "[{}] or its passive region",
                    table.key));
  const Material material{stack.capacitance.value_or(0), 1 / *stack.resistance,
                          stack.rest.value_or(0)};
  if (time.scheme == Scheme::godunov && time.step * material.conductance > 2 * material.capacitance)
    time.step_origin.refuse(
        fmt::format("\"godunov\" is unstable for a step over 2RC, which is {:g} for [{}], and the "
                    "step is {:g}; use the default scheme, or shorten the step",
                    2 * material.capacitance / material.conductance, table.key, time.step));
  return material;
}

}  // namespace

Materials assign_materials(const Case& c, const Mesh& mesh) {
  const Communicator& comm = mesh.comm();
  Materials materials;
  std::vector<InterfaceLayer> stacks;
  materials.index.assign(mesh.elements.size(), -1);
  apply_layers(c.membrane, Surface::membrane, mesh, stacks, materials);
  apply_layers(c.gap, Surface::gap, mesh, stacks, materials);

  // A model that no element ends up with is checked all the same.
  for (const InterfaceLayer& layer : c.membrane)
    if (layer.is_active()) find_model(layer.model.value(), comm);

  materials.table.resize(stacks.size());
  for (const int n : all_values({materials.index.begin(), materials.index.end()}, comm)) {
    const InterfaceLayer& stack = stacks[n];
    if (!stack.is_active()) {
      materials.table[n] = passive_material(stack, c.time);
      continue;
    }
    const ModelChoice& choice = stack.model.value();
    const MembraneModel model = find_model(choice, comm);
    materials.table[n] = {stack.capacitance.value(), 0, model.rest};
    materials.kinetics.emplace(
        n, Kinetics(choice.name, model, stack.parameters, stack.capacitance.value()));
  }

  materials.initial.resize(mesh.elements.size());
  for_each_on_host(count(mesh.elements), [&](int n) {
    const std::optional<Formula>& initial = stacks[materials.index[n]].initial;
    materials.initial[n] = initial ? evaluate_on(*initial, mesh, mesh.elements[n], c.time.start)
                                   : materials.of(n).rest;
  });
  return materials;
}

}  // namespace voxemi
