#include "problem/fields.hpp"

#include "kinetics/model_names.hpp"
#include "platform/format.hpp"

namespace voxemi {

std::string variable_unit(const Materials& materials, const std::string& name, const Origin& origin,
                          std::vector<std::string> others) {
  std::optional<std::string> unit;
  for (const Kinetics& kinetics : materials.kinetics) {
    const kernel::Model& model = kinetics.model;
    const std::optional<int> found = find_variable(model, Among::all, name, origin);
    if (found && !unit) unit = model.variables[*found].unit;
    for (const std::string& known : variable_names(model, Among::all)) others.push_back(known);
  }
  if (!unit)
    origin.refuse(
        fmt::format("\"{}\" is neither a field nor a model's variable; {}{}", name,
                    suggest(name, others, !materials.kinetics.empty()),
                    materials.kinetics.empty() ? "" : " `voxemi models NAME` lists a model's"));
  return *unit;
}

std::optional<VariableSite> locate_variable(const Probe& probe, const ProbeSite& site,
                                            const Materials& materials, const Mesh& mesh) {
  std::optional<VariableSite> found;
  for (int group = 0; !site.empty() && group < count(materials.kinetics); ++group) {
    const Kinetics& kinetics = materials.kinetics[group];
    const std::vector<int>& members = kinetics.patches.members;
    const auto member = std::find_if(members.begin(), members.end(), [&](int place) {
      return kinetics.elements[place] == site.front().first;
    });
    const auto variable =
        find_variable(kinetics.model, Among::all, probe.quantity, probe.quantity_origin);
    if (variable && member != members.end())
      found = {group, static_cast<int>(member - members.begin()), *variable};
  }
  if (!mesh.comm().any(found.has_value()))
    probe.origin.refuse(fmt::format(
        "the membrane nearest to probe \"{}\" has no variable `{}`; move it to one that has",
        probe.name, probe.quantity));
  return found;
}

}  // namespace voxemi
