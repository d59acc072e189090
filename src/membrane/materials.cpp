#include "membrane/materials.hpp"

#include <fmt/format.h>

#include <map>

#include "geometry/selection.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

InterfaceLayer overlay(InterfaceLayer below, const InterfaceLayer& above) {
  if (above.capacitance) below.capacitance = above.capacitance;
  if (above.resistance) below.resistance = above.resistance;
  if (above.rest) below.rest = above.rest;
  if (above.initial) below.initial = above.initial;
  return below;
}

/// Each distinct stack of layers over an element becomes one entry of `stacks`.
void apply_layers(const std::vector<InterfaceLayer>& layers, Surface surface, const Mesh& mesh,
                  std::vector<InterfaceLayer>& stacks, std::vector<int>& index) {
  for (const InterfaceLayer& layer : layers) {
    std::map<int, int> covered;
    for (const int element : select(layer.selection, surface, mesh)) {
      int& stack = index[element];
      const auto [entry, is_new] = covered.try_emplace(stack, count(stacks));
      if (is_new) stacks.push_back(stack < 0 ? layer : overlay(stacks[stack], layer));
      stack = entry->second;
    }
  }
}

Material to_material(const InterfaceLayer& stack, const TimeSpec& time) {
  const Origin& table = stack.selection.origin;
  if (!stack.resistance)
    Origin{table.file, table.line, table.key + ".resistance"}.refuse(fmt::format(
        "this key is missing, and the geometry needs it; add `resistance = ...` under [{}]",
        table.key));
  const Material material{stack.capacitance.value_or(0), 1 / *stack.resistance,
                          stack.rest.value_or(0)};
  if (time.scheme == Scheme::godunov && time.step * material.conductance > 2 * material.capacitance)
    time.step_origin.refuse(
        fmt::format("\"godunov\" is unstable for a step over 2RC, which is {:g} for [{}], and the "
                    "step is {:g}; "
                    "use the default scheme, or shorten the step",
                    2 * material.capacitance / material.conductance, table.key, time.step));
  return material;
}

}  // namespace

Materials assign_materials(const Case& c, const Mesh& mesh) {
  Materials materials;
  std::vector<InterfaceLayer> stacks;
  materials.index.assign(mesh.elements.size(), -1);
  apply_layers(c.membrane, Surface::membrane, mesh, stacks, materials.index);
  apply_layers(c.gap, Surface::gap, mesh, stacks, materials.index);

  std::vector<bool> used(stacks.size());
  for (const int stack : materials.index) used[stack] = true;
  for (int n = 0; n < count(stacks); ++n)
    materials.table.push_back(used[n] ? to_material(stacks[n], c.time) : Material{});

  materials.initial.resize(mesh.elements.size());
  for_each_on_host(count(mesh.elements), [&](int n) {
    const std::optional<Formula>& initial = stacks[materials.index[n]].initial;
    materials.initial[n] = initial ? evaluate_on(*initial, mesh, mesh.elements[n], c.time.start)
                                   : materials.of(n).rest;
  });
  return materials;
}

}  // namespace voxemi
