#include "kinetics/materials.hpp"

#include <set>

#include "kinetics/model_names.hpp"
#include "mesh/selection.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

InterfaceLayer overlay(InterfaceLayer below, const InterfaceLayer& above) {
  if (above.model && above.model->name != below.model.value().name) {
    below.parameters.clear();
    below.states.clear();
    for (IonPath& path : below.ions) path = {path.ion, {}, {}, path.conductance};
  }
  below.ions.insert(below.ions.end(), above.ions.begin(), above.ions.end());
  if (above.model) below.model = above.model;
  below.parameters.insert(below.parameters.end(), above.parameters.begin(), above.parameters.end());
  below.states.insert(below.states.end(), above.states.begin(), above.states.end());
  if (above.prepace) below.prepace = above.prepace;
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

/// Each distinct stack of layers over an element becomes one entry of `stacks`, and
/// `materials.index` points there for now.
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

/// With ions, a membrane's leak is that of its ions.
void check_passive(const InterfaceLayer& stack, bool leaks_by_ion) {
  for (const IonPath& path : stack.ions)
    if (!path.currents.empty() || path.inputs[0] || path.inputs[1] || path.inputs[2])
      path.ion.origin.refuse(
          "a passive membrane has no variables to name here; give a leak's `conductance` alone, or "
          "name a `model`");
  for (const auto& [assignments, kind] :
       {std::pair{&stack.parameters, "parameters"}, {&stack.states, "states"}})
    if (!assignments->empty())
      assignments->front().value.origin().refuse(
          fmt::format("a passive membrane has no {}; remove them, or name a `model`", kind));
  const Origin& table = stack.selection.origin;
  if (!stack.resistance && !leaks_by_ion)
    Origin{table.file, table.line, table.key + ".resistance"}.refuse(
        fmt::format("this key is missing, and the geometry needs it; add `resistance = ...` under "
                    "[{}] or its passive region",
                    table.key));
}

/// The last formula that the stack gives for each species' leak.
std::map<int, const Formula*> leaks_of(const InterfaceLayer& stack) {
  std::map<int, const Formula*> leaks;
  for (const IonPath& path : stack.ions)
    if (path.conductance) leaks[path.ion.index] = &*path.conductance;
  return leaks;
}

/// Fills in their conductances. Returns the voltage at which they balance on each element, or 0.
std::vector<double> lay_leaks(const InterfaceLayer& stack, const std::vector<int>& elements,
                              const Mesh& mesh, const Case& c, Materials& materials) {
  const std::map<int, const Formula*> leaks = leaks_of(stack);
  if (leaks.empty() || !c.ions) return {};
  materials.leaks.resize(c.ions->species.size() * mesh.elements.size());
  std::vector<double> balance;
  for (const int n : elements) {
    const Element& element = mesh.elements[n];
    double total = 0, drive = 0;
    for (const auto& [ion, formula] : leaks) {
      const double conductance = evaluate_on(*formula, mesh, element, c.time.start);
      materials.leaks[ion * mesh.elements.size() + n] = static_cast<float>(conductance);
      if (conductance == 0) continue;
      total += conductance;
      drive +=
          conductance * c.ions->initial_reversal(ion, element.center, mesh.cell_number(element.a));
    }
    balance.push_back(total > 0 ? drive / total : 0);
  }
  return balance;
}

/// The capacitance, conductance and rest of each of these elements. `balance` is that of
/// `lay_leaks`.
Columns passive_values(const InterfaceLayer& stack, const std::vector<int>& elements,
                       const std::vector<double>& balance, const Mesh& mesh, const Case& c) {
  const TimeSpec& time = c.time;
  const bool leaks_by_ion = c.ions && stack.model;
  check_passive(stack, leaks_by_ion);
  const Formula capacitance = stack.capacitance.value_or(Formula(1)),
                resistance =
                    stack.resistance.value_or(Formula(HUGE_VAL, {}, Limit::positive_or_infinite)),
                rest = stack.rest.value_or(Formula(0));
  const bool varies = capacitance.varies_in_space() || resistance.varies_in_space() ||
                      rest.varies_in_space() || !balance.empty();
  return {count(elements), 3, varies, [&](int n, double* out) {
            const auto value_of = [&](const Formula& formula) {
              return evaluate_on(formula, mesh, mesh.elements[elements[n]], time.start);
            };
            out[0] = value_of(capacitance);
            out[1] = 1 / value_of(resistance);
            out[2] = stack.rest || balance.empty() ? value_of(rest) : balance[n];
            if (leaks_by_ion && out[1] > 0)
              resistance.origin().refuse(
                  "no ion carries this leak; give it by ion instead, as in [membrane.ions.K] "
                  "conductance = 0.1");
            if (time.scheme == Scheme::godunov && time.step * out[1] > 2 * out[0])
              time.step_origin.refuse(fmt::format(
                  "\"godunov\" is unstable for a step over 2RC, which is {:g} for [{}], and the "
                  "step is {:g}; use the default scheme, or shorten the step",
                  2 * out[0] / out[1], stack.selection.origin.key, time.step));
          }};
}

/// Gives the elements one entry of the table, or one each if their values differ.
template <class Make>
void add_materials(const std::vector<int>& elements, const Columns& values, const Make& make,
                   Materials& materials) {
  for (int n = 0; n < count(elements); ++n) {
    if (n == 0 || !values.varying.empty()) materials.table.push_back(make(values[n]));
    materials.index[elements[n]] = count(materials.table) - 1;
  }
}

/// Refuses a `prepace` that no active model inherits.
void check_prepacing(const Case& c, const std::vector<InterfaceLayer>& stacks) {
  for (const InterfaceLayer& layer : c.membrane) {
    const auto takes_it = [&](const InterfaceLayer& stack) {
      return stack.is_active() && stack.prepace && layer.prepace &&
             stack.prepace->origin.key == layer.prepace->origin.key;
    };
    if (layer.prepace && std::none_of(stacks.begin(), stacks.end(), takes_it))
      layer.prepace->origin.refuse(
          "a passive membrane cannot be paced; remove this, or name a `model`");
  }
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

  check_prepacing(c, stacks);

  const std::vector<int> stack_of = materials.index;
  std::vector<std::vector<int>> covered(stacks.size());
  for (int n = 0; n < count(stack_of); ++n) covered[stack_of[n]].push_back(n);
  for (const int n : all_values({stack_of.begin(), stack_of.end()}, comm)) {
    const std::vector<double> balance = lay_leaks(stacks[n], covered[n], mesh, c, materials);
    if (stacks[n].is_active()) {
      const Kinetics& kinetics =
          materials.kinetics.emplace_back(stacks[n], std::move(covered[n]), mesh, c);
      add_materials(
          kinetics.elements, kinetics.capacitance_and_rest,
          [](const std::vector<double>& row) {
            return Material{row[0], 0, row[1]};
          },
          materials);
      for (const std::string& note : kinetics.notes)
        if (std::find(materials.notes.begin(), materials.notes.end(), note) ==
            materials.notes.end())
          materials.notes.push_back(note);
    } else {
      add_materials(
          covered[n], passive_values(stacks[n], covered[n], balance, mesh, c),
          [](const std::vector<double>& row) {
            return Material{row[0], row[1], row[2]};
          },
          materials);
    }
  }

  materials.initial.resize(mesh.elements.size());
  for_each_on_host(count(mesh.elements), [&](int n) {
    const std::optional<Formula>& initial = stacks[stack_of[n]].initial;
    materials.initial[n] = initial ? evaluate_on(*initial, mesh, mesh.elements[n], c.time.start)
                                   : materials.of(n).rest;
  });
  return materials;
}

}  // namespace voxemi
