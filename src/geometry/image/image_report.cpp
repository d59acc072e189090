#include "geometry/image/image_report.hpp"

#include "mesh/containers.hpp"
#include "platform/format.hpp"

namespace voxemi {

std::string name_cells(const std::vector<std::int64_t>& numbers) {
  if (numbers.size() == 1) return fmt::format("cell {} is", numbers[0]);
  const int shown = std::min(count(numbers), 10);
  return fmt::format("{} cells ({}{}) are", numbers.size(),
                     fmt::join(numbers.begin(), numbers.begin() + shown, ", "),
                     shown < count(numbers) ? ", ..." : "");
}

void describe_components(const Components& components, const Mesh& mesh,
                         std::vector<std::string>& notes) {
  std::vector<int> parts(mesh.cell_numbers.size()), specks(parts.size());
  int pockets = 0;
  for (const Component& component : components.all) {
    ++parts[component.region];
    if (component.voxels == 1) ++specks[component.region];
    if (component.region == 0 && !component.touches_box) ++pockets;
  }
  std::vector<std::int64_t> broken, speckled;
  for (int cell = 1; cell <= mesh.cells(); ++cell) {
    if (parts[cell] > 1) broken.push_back(mesh.cell_numbers[cell]);
    if (specks[cell] > 0) speckled.push_back(mesh.cell_numbers[cell]);
  }
  if (!broken.empty())
    notes.push_back(fmt::format(
        "{} in several pieces, which share a number but no cytoplasm{}", name_cells(broken),
        mesh.cells() == 1 ? "; for a binary mask, set geometry.split = true" : ""));
  if (!speckled.empty())
    notes.push_back(
        fmt::format("{} a speck of one voxel, in whole or in part", name_cells(speckled)));
  // Clefts join the components of bath, and are bath themselves.
  if (mesh.has_clefts) return;
  if (parts[0] > 1)
    notes.push_back(
        fmt::format("the bath is in {} pieces, {} of them enclosed pockets; current passes between "
                    "them only through cells",
                    parts[0], pockets));
  if (parts[0] == 1 && pockets == 1)
    notes.emplace_back(
        "the only bath is an enclosed pocket; geometry.margin adds one around the image");
  if (parts[0] == 0)
    notes.emplace_back(
        "the image has no background, so there is no bath and no membrane; geometry.margin adds a "
        "bath around it");
}

std::string ways_to_add_bath(const GeometrySpec& geometry) {
  const bool is_flat_image = geometry.image && geometry.image->size[2] == 1;
  std::string cleft = "a [cleft] puts bath between cells that touch";
  if (geometry.thickness() > 0) return "geometry.margin puts bath above the layer, and " + cleft;
  if (!is_flat_image) return cleft;
  return "geometry.thickness makes the image a monolayer under a bath, and " + cleft;
}

void describe_return_paths(const GeometrySpec& geometry, const Boundary& boundary,
                           const Components& components, const Mesh& mesh,
                           std::vector<std::string>& notes) {
  if (mesh.cells() < 2) return;

  // Sides that hold a potential join all components that touch the box, which then share the number
  // -1. A cleft is a component that both its cells face.
  const bool is_held = std::any_of(boundary.begin(), boundary.end(), [](const auto& side) {
    return side && side->kind == BoundaryCondition::Kind::potential;
  });
  std::set<std::pair<int, int>> faced, coupled;
  std::vector<std::int64_t> has_path(mesh.cell_numbers.size());
  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& element = mesh.elements[n];
    const int cell = mesh.region[element.a];
    if (!element.owned) continue;
    if (element.contact) {
      has_path[cell] = 1;
    } else if (mesh.is_gap(n)) {
      coupled.emplace(cell, mesh.region[element.b]);
    } else {
      const int component = components.of_voxel[element.b];
      faced.emplace(cell, is_held && components.all[component].touches_box ? -1 : component);
    }
  }
  has_path = mesh.comm().max(has_path);
  faced = union_over_ranks(faced, mesh.comm());
  coupled = union_over_ranks(coupled, mesh.comm());
  std::vector<std::vector<int>> baths(has_path.size());
  std::vector<int> cells_at(components.all.size());
  for (const auto& [cell, component] : faced) {
    baths[cell].push_back(component);
    if (component >= 0) ++cells_at[component];
  }

  std::vector<std::int64_t> shut_in;
  for (int cell = 1; cell <= mesh.cells(); ++cell)
    if (has_path[cell] == 0 && !baths[cell].empty() &&
        std::all_of(baths[cell].begin(), baths[cell].end(),
                    [&](int component) { return component >= 0 && cells_at[component] == 1; }))
      shut_in.push_back(mesh.cell_numbers[cell]);
  const auto open_circuits = std::count_if(coupled.begin(), coupled.end(), [&](const auto& pair) {
    const std::vector<int>&one = baths[pair.first], &other = baths[pair.second];
    return !one.empty() && !other.empty() &&
           std::find_first_of(one.begin(), one.end(), other.begin(), other.end()) == one.end();
  });
  if (!shut_in.empty())
    notes.push_back(
        fmt::format("{} beside bath that reaches nothing else, so no path is left for a current to "
                    "excite it; {}",
                    name_cells(shut_in), ways_to_add_bath(geometry)));
  if (open_circuits > 0 && !mesh.has_clefts)
    notes.push_back(fmt::format(
        "{} of the {} touching pairs face no bath in common, so their current has no direct path "
        "back, which can block a wave; {}",
        open_circuits, coupled.size(), ways_to_add_bath(geometry)));
}

}  // namespace voxemi
