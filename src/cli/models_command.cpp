#include "cli/messages.hpp"
#include "kinetics/builtin.hpp"
#include "kinetics/model_names.hpp"
#include "platform/format.hpp"
#include "study/table.hpp"

namespace voxemi {
namespace {

std::string list_variables(const char* heading, const kernel::Variable* variables,
                           const std::vector<std::string>& names) {
  Table rows{{heading, "value", "unit", "full name"}};
  for (int n = 0; n < count(names); ++n)
    rows.push_back(
        {names[n], fmt::format("{:g}", variables[n].value), variables[n].unit, variables[n].name});
  return "\n" + format_table(rows);
}

/// The variables other than states and parameters, which probes and frames may name too.
std::string list_computed(const kernel::Model& model) {
  const std::vector<std::string> names = variable_names(model, Among::all);
  Table rows{{"variable", "unit", "full name"}};
  for (int n = model.state_count + model.parameter_count; n < count(names); ++n)
    rows.push_back({names[n], model.variables[n].unit, model.variables[n].name});
  return "\n" + format_table(rows);
}

}  // namespace

void models_command(const Arguments& arguments) {
  const std::string passive = "A linear leak, set by `resistance` (kΩ·cm²) and `rest` (mV)";
  if (arguments.model.empty()) {
    Table rows{{"model", "states", "source"}, {"passive", "0", passive}};
    for (const auto& [name, model] : builtin_models())
      rows.push_back({name, std::to_string(model.state_count), model.source});
    print(format_table(rows) + "A model may also be a .cellml or .mmt file.\n");
  } else if (arguments.model == "passive") {
    print(passive + "\n");
  } else {
    const kernel::Model model =
        find_model({arguments.model, "", "", {"models"}}, Communicator::world());
    print(
        fmt::format("{}\nv starts at {:g} mV\n",
                    *model.source != '\0' ? model.source : arguments.model, model.rest) +
        list_variables("state", model.states(), variable_names(model, Among::states)) +
        list_variables("parameter", model.parameters(), variable_names(model, Among::parameters)) +
        list_computed(model));
  }
}

}  // namespace voxemi
