#include "kinetics/model_names.hpp"

#include <set>

#include "kinetics/builtin.hpp"
#include "kinetics/model_file.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

std::string last_part(const std::string& name) { return name.substr(name.rfind('.') + 1); }

int first_of(const kernel::Model& model, Among among) {
  return among == Among::parameters ? model.state_count : 0;
}

}  // namespace

kernel::Model find_model(const ModelChoice& choice, const Communicator& comm) {
  if (choice.is_file()) return load_model_file(choice, comm);
  std::vector<std::string> names{"passive"};
  for (const auto& [name, model] : builtin_models()) {
    if (name == choice.name) return model;
    names.push_back(name);
  }
  choice.origin.refuse(
      fmt::format("the model \"{}\" is unknown; {} A file must end in .cellml or .mmt", choice.name,
                  suggest(choice.name, names, true)));
}

std::vector<std::string> variable_names(const kernel::Model& model, Among among) {
  const kernel::Variable* variables = model.variables + first_of(model, among);
  const int size = among == Among::states       ? model.state_count
                   : among == Among::parameters ? model.parameter_count
                                                : model.variable_count;
  // Probes and frames reserve these names, so a variable that has one goes by its full name.
  std::multiset<std::string> uses{"u", "v", "w", "current", "area", "cell", "activation", "apd90"};
  if (among == Among::parameters) uses.clear();
  for (int n = 0; n < size; ++n) uses.insert(last_part(variables[n].name));
  // A state keeps its short name against any variable that is not one.
  std::vector<std::string> names;
  if (among == Among::all) names = variable_names(model, Among::states);
  for (int n = count(names); n < size; ++n) {
    const std::string name = last_part(variables[n].name);
    names.push_back(uses.count(name) == 1 ? name : variables[n].name);
  }
  return names;
}

std::optional<int> find_variable(const kernel::Model& model, Among among, const std::string& name,
                                 const Origin& origin) {
  const std::vector<std::string> names = variable_names(model, among);
  const int first = first_of(model, among);
  std::vector<int> alike;
  for (int n = 0; n < count(names); ++n) {
    const std::string full = model.variables[first + n].name;
    if (name == names[n] || name == full) return first + n;
    if (name == last_part(full)) alike.push_back(n);
  }
  if (alike.empty()) return std::nullopt;
  if (alike.size() == 1 && among == Among::states) return alike.front();
  std::vector<std::string> choices;
  choices.reserve(alike.size());
  for (const int n : alike) choices.push_back(names[n]);
  origin.refuse(fmt::format("the model has several {} named `{}`; write one of {}",
                            among == Among::parameters ? "parameters" : "variables", name,
                            fmt::join(choices, ", ")));
}

}  // namespace voxemi
