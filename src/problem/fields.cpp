#include "problem/fields.hpp"

#include "kinetics/model_names.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// A field that a mechanism has but does not list. Refuses a name that none has; `known` are the
/// names that would do besides the models' variables.
Field unlisted_field(const Problem& problem, const std::string& name, const Origin& origin,
                     std::vector<std::string> known) {
  for (int n = 0; n < count(problem.mechanisms); ++n) {
    const auto& find = problem.mechanisms[n].find_field;
    if (std::optional<Field> field = find ? find(name, origin) : std::nullopt) {
      field->source = n;
      return *field;
    }
  }
  const std::vector<Kinetics>& models = problem.materials.kinetics;
  for (const Kinetics& kinetics : models)
    for (const std::string& one : variable_names(kinetics.model, Among::all)) known.push_back(one);
  origin.refuse(fmt::format("\"{}\" is neither a field nor a model's variable; {}{}", name,
                            suggest(name, known, !models.empty()),
                            models.empty() ? "" : " `voxemi models NAME` lists a model's"));
}

}  // namespace

std::vector<Field> declare_fields(const Problem& problem) {
  std::vector<Field> fields = electrical_fields(problem.c.units, count(problem.mechanisms));
  for (int n = 0; problem.exact && n < count(fields); ++n)
    if (const Field field = fields[n];
        field.frame_key == "u" || field.frame_key == "v" || field.frame_key == "w")
      fields.emplace_back(Field{field.name + "_error", field.unit, field.surface, false, ""})
          .source = Field::from_exact_solution;
  for (int n = 0; n < count(problem.mechanisms); ++n)
    for (const Field& field : problem.mechanisms[n].fields) fields.emplace_back(field).source = n;
  return fields;
}

std::vector<Field> select_fields(const Problem& problem, const std::vector<std::string>& names,
                                 const Origin& origin) {
  const auto selects = [&](const std::string& name, const Field& field) {
    return (name == field.name || name == field.frame_key) &&
           (field.surface != Surface::cleft || problem.mesh.has_clefts);
  };
  std::vector<Field> selected;
  for (const Field& field : problem.fields)
    if (std::any_of(names.begin(), names.end(), [&](auto& name) { return selects(name, field); }))
      selected.push_back(field);
  for (const std::string& name : names)
    if (std::none_of(selected.begin(), selected.end(), [&](auto& f) { return selects(name, f); }))
      selected.push_back(unlisted_field(problem, name, origin, problem.c.default_fields()));
  return selected;
}

Field field_of(const Probe& probe, const Problem& problem) {
  std::vector<std::string> known;
  for (const Field& field : problem.fields) {
    if (field.probe_key.empty()) continue;
    if (field.probe_key == probe.quantity) return field;
    known.push_back(field.probe_key);
  }
  if (!problem.c.has_active_model())
    probe.quantity_origin.refuse(
        fmt::format("\"{}\" is unknown; {}", probe.quantity, suggest(probe.quantity, known)));
  return unlisted_field(problem, probe.quantity, probe.quantity_origin, known);
}

}  // namespace voxemi
