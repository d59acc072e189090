#include "run/mapping/element_mapping.hpp"

#include <set>

#include "platform/format.hpp"
#include "run/mapping/nearest.hpp"

namespace voxemi {
namespace {

/// The checkpoint's names for a model's states. Models with the same names count as one.
using StateNames = std::set<std::string>;

StateNames state_names(const kernel::Model& model) {
  StateNames names;
  for (int n = 0; n < model.state_count; ++n)
    names.insert(fmt::format("state {}", model.states()[n].name));
  return names;
}

/// The distinct models, from the fewest states to the most.
std::vector<StateNames> distinct_models(const Materials& materials) {
  std::set<StateNames> all;
  for (const Kinetics& kinetics : materials.kinetics) all.insert(state_names(kinetics.model));
  std::vector<StateNames> models(all.begin(), all.end());
  std::stable_sort(models.begin(), models.end(),
                   [](const StateNames& p, const StateNames& q) { return p.size() < q.size(); });
  return models;
}

/// Each element's place in `models`, counted from 1, or 0 if it is passive.
std::vector<int> present_models(const std::vector<StateNames>& models, const Problem& problem) {
  std::vector<int> numbers(problem.mesh.membranes);
  for (const Kinetics& kinetics : problem.materials.kinetics) {
    const auto model = std::find(models.begin(), models.end(), state_names(kinetics.model));
    for (const int element : kinetics.elements)
      numbers[element] = 1 + static_cast<int>(model - models.begin());
  }
  return numbers;
}

/// The same for a checkpoint's elements, or −1 where no model fits. A state is stored as 0 on the
/// elements that lack it, so an element's model is the smallest that has all its other states.
std::vector<int> stored_models(const std::vector<StateNames>& models,
                               const CheckpointReader& checkpoint, std::size_t elements) {
  StateNames all{"substep", "ionic rate"};
  for (const StateNames& names : models) all.insert(names.begin(), names.end());
  std::vector<bool> is_active(elements);
  std::vector<std::vector<bool>> fits(models.size(), std::vector<bool>(elements, true));
  for (const std::string& name : all) {
    const bool is_state = name.rfind("state ", 0) == 0,
               is_there = checkpoint.has("membrane/" + name);
    const std::vector<double> values =
        is_there ? checkpoint.numbers("membrane/" + name, elements) : std::vector<double>(elements);
    for (int model = 0; model < count(models); ++model) {
      const bool has_it = models[model].count(name) > 0;
      for (std::size_t n = 0; n < elements; ++n) {
        if (values[n] != 0) is_active[n] = true;
        if (is_state && (has_it ? !is_there : values[n] != 0)) fits[model][n] = false;
      }
    }
  }
  std::vector<int> numbers(elements);
  for (std::size_t n = 0; n < elements; ++n) {
    if (!is_active[n]) continue;
    numbers[n] = -1;
    for (int model = count(models); model > 0; --model)
      if (fits[model - 1][n]) numbers[n] = model;
  }
  return numbers;
}

/// The groups that a membrane is in, from the most alike to the least. The first two share a model.
std::array<NearestInGroup::Group, 4> groups_of(std::int64_t cell, std::int64_t contact,
                                               std::int64_t part, int model) {
  constexpr std::int64_t any = INT64_MIN;
  return {{{cell, contact, part, model},
           {cell, any, any, model},
           {cell, contact, any, any},
           {cell, any, any, any}}};
}

bool belongs_to_model(const std::string& name) {
  return name == "substep" || name == "ionic rate" || name.rfind("state ", 0) == 0 ||
         name.rfind("rate ", 0) == 0;
}

/// Whether a state is an amount on the whole element, and not a density.
bool is_amount(const std::string& name) {
  const std::size_t space = name.rfind(' ');
  return space != std::string::npos && name.substr(space) == " stored" && !belongs_to_model(name);
}

}  // namespace

ElementMapping::ElementMapping(const CheckpointReader& checkpoint, const StoredFile& geometry,
                               const Problem& problem,
                               const std::vector<std::int64_t>& earlier_cells)
    : checkpoint_(checkpoint), problem_(problem), sources_(problem.mesh.elements.size()) {
  const Mesh& mesh = problem.mesh;
  const std::vector<StoredElement> membranes = read_elements(geometry, Surface::membrane),
                                   junctions = read_elements(geometry, Surface::gap);
  membranes_ = membranes.size();
  junctions_ = junctions.size();
  const std::vector<StateNames> models = distinct_models(problem.materials);
  const std::vector<int> earlier_model = stored_models(models, checkpoint, membranes_),
                         model = present_models(models, problem);
  NearestInGroup on_membranes, on_junctions;
  for (int n = 0; n < count(membranes); ++n) {
    const StoredElement& e = membranes[n];
    for (const auto& group : groups_of(e.cells[0], e.contact, e.part, earlier_model[n]))
      on_membranes.add(group, e.center, n);
  }
  for (int n = 0; n < count(junctions); ++n)
    on_junctions.add({junctions[n].cells[0], junctions[n].cells[1]}, junctions[n].center,
                     count(membranes) + n);

  const double detour = 2 * largest(mesh.grid.spacing, mesh.grid.dimension);
  for (int n = 0; n < count(sources_); ++n) {
    const Element& e = mesh.elements[n];
    const std::array cells{earlier_cells[mesh.region[e.a]], earlier_cells[mesh.region[e.b]]};
    Source& source = sources_[n];
    if (mesh.is_gap(n)) {
      source.row = on_junctions.find({cells[0], cells[1]}, e.center).item;
      for (int side = 0; side < 2 && source.row < 0; ++side)
        source.membranes[side] =
            on_membranes.find(groups_of(cells[side], 0, 0, 0).back(), e.center).item;
      continue;
    }
    // v is continuous over a cell, so a like element is worth only a short detour. A model's states
    // can come from nowhere but that model.
    const auto groups = groups_of(cells[0], e.contact ? 1 : 0, e.part, model[n]);
    const double within = on_membranes.find(groups.back(), e.center).distance + detour;
    for (int kind = 0; kind < count(groups) && source.row < 0; ++kind) {
      const auto [row, distance] = on_membranes.find(groups[kind], e.center);
      if (kind < 2) source.model_row = row;
      if (distance <= within) source.row = row;
    }
    if (source.row >= 0 && membranes[source.row].area > 0)
      source.growth = e.area / membranes[source.row].area;
  }
}

std::vector<double> ElementMapping::stored(const std::string& name) const {
  std::vector<double> values = checkpoint_.numbers("membrane/" + name, membranes_);
  const std::vector<double> rest = checkpoint_.numbers("gap/" + name, junctions_);
  values.insert(values.end(), rest.begin(), rest.end());
  return values;
}

std::vector<double> ElementMapping::operator()(const std::string& name,
                                               std::vector<double> fresh) const {
  // The drop across the series resistance belongs to the element's shape, and the current does not.
  if (name == "drop" || name == "drop at step start") {
    std::vector<double> drop = (*this)("current", std::vector<double>(fresh.size()));
    const std::vector<double>& with_ions = problem_.ions.resistances;
    for (int n = 0; n < count(drop); ++n)
      drop[n] *= with_ions.empty() ? problem_.mesh.elements[n].resistance : with_ions[n];
    return drop;
  }
  const bool of_model = belongs_to_model(name), is_v = name == "v" || name == "v at step start",
             scales = is_amount(name), is_pores = name == "pores";
  if (of_model && !checkpoint_.has("membrane/" + name)) return fresh;
  const std::vector<double> values = stored(name);
  for (int n = 0; n < count(fresh); ++n) {
    const auto& [row, model_row, membranes, growth] = sources_[n];
    if (const std::int64_t from = of_model ? model_row : row; from >= 0) {
      // The number of pores is NaN on membrane that forms none.
      if (is_pores && (std::isnan(fresh[n]) || std::isnan(values[from]))) continue;
      fresh[n] = scales ? growth * values[from] : values[from];
    } else if (is_v && membranes[0] >= 0 && membranes[1] >= 0) {
      // Both membranes faced the same bath, so w = v_k − v_l.
      fresh[n] = values[membranes[0]] - values[membranes[1]];
    }
  }
  return fresh;
}

std::string ElementMapping::exceptions() const {
  const Mesh& mesh = problem_.mesh;
  std::vector<bool> is_active(mesh.elements.size());
  for (const Kinetics& kinetics : problem_.materials.kinetics)
    for (const int element : kinetics.elements) is_active[element] = true;
  std::vector<std::int64_t> counts(3);
  for (int n = 0; n < count(sources_); ++n) {
    const auto& [row, model_row, membranes, growth] = sources_[n];
    if (!mesh.elements[n].owned) continue;
    if (row < 0) ++counts[membranes[0] >= 0 && membranes[1] >= 0 ? 0 : 1];
    if (row >= 0 && is_active[n] && model_row < 0) ++counts[2];
  }
  counts = mesh.comm().sum(counts);
  const std::array fates{"join cells that had no junction, and start from those cells' v",
                         "are on cells that had no membrane, and start from the initial values",
                         "have a model that their cell lacked, and start from its initial states"};
  std::string text;
  for (int n = 0; n < count(fates); ++n)
    if (counts[n] > 0) text += fmt::format(". {} of the elements {}", counts[n], fates[n]);
  return text;
}

}  // namespace voxemi
