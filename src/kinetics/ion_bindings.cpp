#include "kinetics/ion_bindings.hpp"

#include <algorithm>

#include "kinetics/host_batch.hpp"
#include "kinetics/model_names.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

bool has_builtin_bindings(const ModelChoice& choice) {
  return choice.name == "hodgkin-huxley-ions" || choice.name == "glia";
}

/// For each species, the currents and variables that it is bound to. Those that the case names
/// replace the model's built-in ones.
std::vector<IonPath> all_paths(const InterfaceLayer& layer, const IonSpec& ions) {
  const ModelChoice& choice = layer.model.value();
  std::vector<IonPath> paths(ions.species.size());
  if (has_builtin_bindings(choice))
    for (const std::string name : {"Na", "K"}) {
      const int ion = ions.find(name);
      if (ion < 0)
        choice.origin.refuse(fmt::format("{} has a current of {}, which is not in [ions]; add it",
                                         choice.name, name));
      paths[ion].currents = {{{"I_" + name, choice.origin}, 1}};
      paths[ion].inputs[static_cast<int>(IonInput::inside)] = {name + "_i", choice.origin};
      paths[ion].inputs[static_cast<int>(IonInput::outside)] = {name + "_e", choice.origin};
    }
  for (const IonPath& given : layer.ions) {
    IonPath& path = paths[given.ion.index];
    if (!given.currents.empty()) path.currents = given.currents;
    for (int n = 0; n < 3; ++n)
      if (given.inputs[n]) path.inputs[n] = given.inputs[n];
  }
  return paths;
}

int require_variable(const VariableName& wanted, const kernel::Model& model,
                     const std::string& model_name) {
  const std::optional<int> found = find_variable(model, Among::all, wanted.name, wanted.origin);
  if (!found)
    wanted.origin.refuse(
        fmt::format("{} has no variable `{}`; {} `voxemi models NAME` lists them", model_name,
                    wanted.name, suggest(wanted.name, variable_names(model, Among::all), true)));
  return *found;
}

std::string in_its_unit(const kernel::Variable& variable) {
  return variable.measures == kernel::Measures::nothing ? ""
                                                        : fmt::format(", in {},", variable.unit);
}

IonBindings::Input make_input(int ion, IonInput reads, const VariableName& name,
                              const kernel::Model& model, const std::string& model_name) {
  const int found = require_variable(name, model, model_name);
  const kernel::Variable& variable = model.variables[found];
  const bool is_potential = reads == IonInput::reversal;
  if (variable.measures != kernel::Measures::nothing &&
      variable.measures !=
          (is_potential ? kernel::Measures::potential : kernel::Measures::concentration))
    name.origin.refuse(fmt::format("`{}`{} is not a {}; name one that is, or correct its unit",
                                   name.name, in_its_unit(variable),
                                   is_potential ? "potential" : "concentration"));
  if (found >= model.state_count + model.parameter_count)
    name.origin.refuse(fmt::format(
        "`{}` is computed by {}, or has no effect on it; name a state or a parameter that its "
        "currents depend on",
        name.name, model_name));
  return {ion, reads, found, 1 / variable.unit_size};
}

}  // namespace

double IonBindings::Input::initial(const IonSpec& ions, const Vec3& at, double cell) const {
  return factor * (reads == IonInput::reversal
                       ? ions.initial_reversal(ion, at, cell)
                       : ions.species[ion].initial(at, reads == IonInput::inside ? cell : 0));
}

bool IonBindings::reads(int ion, IonInput what) const {
  return std::any_of(inputs.begin(), inputs.end(),
                     [&](const Input& input) { return input.ion == ion && input.reads == what; });
}

IonBindings bind_ions(const InterfaceLayer& layer, const kernel::Model& model,
                      const std::optional<IonSpec>& ions) {
  IonBindings bindings;
  if (!ions) return bindings;
  const std::string& model_name = layer.model.value().name;
  const std::vector<IonPath> paths = all_paths(layer, *ions);
  for (int ion = 0; ion < count(paths); ++ion) {
    for (const auto& [name, share] : paths[ion].currents) {
      const int found = require_variable(name, model, model_name);
      if (!model.variables[found].is_current)
        name.origin.refuse(
            fmt::format("`{}`{} is not a current; name one that is, or correct its unit", name.name,
                        in_its_unit(model.variables[found])));
      bindings.currents.push_back({ion, found, share});
    }
    for (int n = 0; n < 3; ++n) {
      const std::optional<VariableName>& name = paths[ion].inputs[n];
      if (!name) continue;
      const IonBindings::Input input =
          make_input(ion, static_cast<IonInput>(n), *name, model, model_name);
      for (const IonBindings::Input& earlier : bindings.inputs)
        if (earlier.variable == input.variable)
          name->origin.refuse(
              fmt::format("`{}` already takes another value from the ions; name each variable once",
                          name->name));
      bindings.inputs.push_back(input);
    }
  }
  return bindings;
}

Assignments implied_parameters(const InterfaceLayer& layer, const std::optional<IonSpec>& ions) {
  if (!ions || !has_builtin_bindings(layer.model.value())) return {};
  return {{"temperature", Formula(ions->temperature, ions->origin)}};
}

bool has_state_for(const kernel::Model& model, const Species& species) {
  return std::any_of(model.states(), model.parameters(), [&](const kernel::Variable& state) {
    const std::string name = lower_case(state.name);
    return name.substr(name.rfind('.') + 1).find(lower_case(species.name)) != std::string::npos;
  });
}

std::vector<int> constants_of_inputs(const kernel::Model& model, const IonBindings& bindings) {
  // A NaN parameter spreads to every constant that depends on it, except through a condition.
  // Scaling the parameter far down and up is there to catch those.
  const auto constants_with = [&](double factor) {
    std::vector<double> parameters = default_parameters(model), constants(model.constant_count);
    for (const IonBindings::Input& input : bindings.inputs)
      if (const int n = input.variable - model.state_count; n >= 0) parameters[n] *= factor;
    model.prepare(parameters.data(), 1, constants.data());
    return constants;
  };
  const std::vector<double> usual = constants_with(1);
  const std::vector<std::vector<double>> others{constants_with(NAN), constants_with(1e-3),
                                                constants_with(1e3)};
  std::vector<int> changing;
  for (int n = 0; n < count(usual); ++n)
    if (std::any_of(others.begin(), others.end(),
                    [&](const std::vector<double>& other) { return other[n] != usual[n]; }))
      changing.push_back(n);
  return changing;
}

}  // namespace voxemi
