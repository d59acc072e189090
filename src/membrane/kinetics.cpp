#include "membrane/kinetics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "membrane/builtin.hpp"
#include "membrane/model_file.hpp"

namespace voxemi {
namespace {

std::string last_part(const std::string& name) { return name.substr(name.rfind('.') + 1); }

int find_parameter(const std::string& name, const Origin& origin, const Kinetics& kinetics) {
  const MembraneModel& model = kinetics.model;
  std::vector<std::string> matches;
  int found = 0;
  for (int n = 0; n < model.parameter_count; ++n) {
    if (name != model.parameters[n].name && name != last_part(model.parameters[n].name)) continue;
    matches.emplace_back(model.parameters[n].name);
    found = n;
  }
  if (matches.size() > 1)
    origin.refuse(fmt::format("{} has several parameters of this name; write one of {}",
                              kinetics.name, fmt::join(matches, ", ")));
  if (matches.empty())
    origin.refuse(
        fmt::format("{} has no such parameter; {} `voxemi models NAME` lists them", kinetics.name,
                    suggest(name, short_names(model.parameters, model.parameter_count), true)));
  return found;
}

}  // namespace

MembraneModel find_model(const ModelChoice& choice, const Communicator& comm) {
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

std::vector<std::string> short_names(const ModelVariable* variables, int size,
                                     const std::vector<std::string>& taken) {
  std::multiset<std::string> uses(taken.begin(), taken.end());
  for (int n = 0; n < size; ++n) uses.insert(last_part(variables[n].name));
  std::vector<std::string> names(size);
  for (int n = 0; n < size; ++n)
    names[n] = uses.count(last_part(variables[n].name)) == 1 ? last_part(variables[n].name)
                                                             : variables[n].name;
  return names;
}

std::vector<std::string> state_names(const MembraneModel& model) {
  return short_names(model.states, model.state_count,
                     {"u", "v", "w", "current", "area", "cell", "activation", "apd90"});
}

const ModelVariable* find_state(const MembraneModel& model, const std::string& name) {
  const std::vector<std::string> names = state_names(model);
  for (int n = 0; n < model.state_count; ++n)
    if (name == names[n] || name == model.states[n].name) return model.states + n;
  return nullptr;
}

Kinetics::Kinetics(std::string model_name, const MembraneModel& base, const Parameters& parameters,
                   double capacitance)
    : name(std::move(model_name)),
      model(base),
      constants(base.constant_bytes / sizeof(double) + 1) {
  std::vector<double> values(model.parameter_count);
  for (int n = 0; n < model.parameter_count; ++n) values[n] = model.parameters[n].value;
  for (const Parameter& parameter : parameters)
    values[find_parameter(parameter.name, parameter.origin, *this)] = parameter.value;
  if (const double own = model.prepare(values.data(), constants.data()); own > 0)
    gain = own / capacitance;
}

std::vector<double> Kinetics::initial_block() const {
  std::vector<double> block(Batch::lanes, model.rest);
  for (int n = 0; n < model.state_count; ++n)
    block.insert(block.end(), Batch::lanes, model.states[n].value);
  return block;
}

}  // namespace voxemi
