#include "geometry/audit/bath_report.hpp"

#include "geometry/audit/wording.hpp"
#include "mesh/containers.hpp"
#include "mesh/halo_plan.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// Returns how many components the bath has.
int describe_pockets(const Case& c, const Components& components, const Mesh& mesh,
                     std::vector<std::string>& notes) {
  int pieces = 0, pockets = 0;
  const Component* largest = nullptr;
  for (const Component& component : components.all) {
    if (component.region != 0 || component.volume < 1e-6 * mesh.grid.voxel_volume()) continue;
    ++pieces;
    if (component.touches_box || component.touches_electrode) continue;
    ++pockets;
    if (largest == nullptr || component.volume > 1.000001 * largest->volume) largest = &component;
  }
  if (pieces == 0 && c.geometry.image)
    notes.emplace_back(
        "the image has no background, so there is no bath and no membrane; geometry.margin adds a "
        "bath around it");
  if (pieces == 1 && pockets == 1 && c.geometry.image)
    notes.emplace_back(
        "warning: the only bath is an enclosed pocket; geometry.margin adds one around the image");
  if (pieces > 1 && largest != nullptr) {
    notes.push_back(fmt::format(
        "warning: the bath is in {} pieces, {} of them enclosed pockets, as at {}; current leaves "
        "a "
        "pocket only through cells, which can keep them from firing; {}",
        pieces, pockets,
        c.describe_point(mesh.grid.center(mesh.grid.voxel_numbered(largest->first_voxel))),
        ways_to_add_bath(c.geometry)));
  } else if (pieces > 1 && c.geometry.image) {
    notes.push_back(fmt::format(
        "the bath is in {} pieces; current passes between them only through cells", pieces));
  }
  return pieces;
}

/// For each unknown of bath, the area of the membranes in its voxel, or 0 unless it is part of a
/// film that is thinner than a voxel. Behind an open membrane, the bath's apertures add up to its
/// area vector. In a film they cancel, within one piece or over two on either side of a face.
std::vector<float> film_areas(const Mesh& mesh) {
  // Whole numbers add up alike on any ranks.
  const double quantum = 1e-5 * mesh.grid.voxel_volume() / mesh.grid.finest_spacing();
  std::array<std::vector<int>, 4> sums;
  sums.fill(std::vector<int>(mesh.unknowns.size()));
  for (const Aperture& open : mesh.apertures) {
    if (mesh.region[open.a] != 0) continue;
    sums[open.axis][open.a] += static_cast<int>(open.area / quantum);
    sums[open.axis][open.b] -= static_cast<int>(open.area / quantum);
  }
  for (int n = 0; n < mesh.membranes; ++n)
    if (const Element& element = mesh.elements[n];
        element.axis < 0 && !mesh.is_lumped(element.a) && !element.contact)
      sums[3][element.b] += static_cast<int>(element.area / quantum);
  for (std::vector<int>& values : sums) HaloPlan(mesh.unknowns).exchange(values);

  std::vector<float> areas(mesh.unknowns.size());
  const auto look_at = [&](int a, int b) {
    const auto sum = [&](int n) { return 1.0 * sums[n][a] + sums[n][b]; };
    if (sums[3][a] == 0 || sums[3][b] == 0 || norm({sum(0), sum(1), sum(2)}) > 0.2 * sum(3)) return;
    for (const int unknown : {a, b})
      areas[unknown] = static_cast<float>(quantum * sums[3][unknown]);
  };
  for (int n = 0; n < mesh.membranes; ++n) look_at(mesh.elements[n].b, mesh.elements[n].b);
  for (const Aperture& open : mesh.apertures)
    if (mesh.fraction[open.a] + mesh.fraction[open.b] < 0.7) look_at(open.a, open.b);
  return areas;
}

void describe_films(const Case& c, const Mesh& mesh, std::vector<std::string>& notes) {
  const std::vector<float> films = film_areas(mesh);
  // All membrane, that on films, and their volume.
  std::vector<double> areas(3);
  std::int64_t first = std::numeric_limits<std::int64_t>::max();
  for (int n = 0; n < mesh.membranes; ++n) {
    const Element& element = mesh.elements[n];
    if (!element.owned) continue;
    areas[0] += element.area;
    if (element.axis >= 0 || films[element.b] == 0) continue;
    areas[1] += element.area;
    areas[2] += mesh.volume(element.b) * element.area / films[element.b];
    first = std::min(first, ElementKey::voxel_of(element.key));
  }
  const std::vector<double> totals = mesh.comm().sum(areas);
  first = mesh.comm().min(first);
  if (totals[1] <= 0.05 * totals[0]) return;
  const double depth = totals[2] / totals[1];
  notes.push_back(fmt::format(
      "warning: {:.0f}% of the membrane faces bath that is too thin for the grid, as near {}; it "
      "is "
      "about {:.2g}{} deep, and keeps its volume, but has one potential across; to resolve it use "
      "a grid.spacing of {}, or for a film between cells let them touch and add [cleft]",
      100 * totals[1] / totals[0],
      c.describe_point(mesh.grid.center(mesh.grid.voxel_numbered(first))), depth,
      c.units.suffix("µm"),
      scaled_spacing(c.units, mesh.grid,
                     std::clamp(depth / mesh.grid.finest_spacing(), 1e-6, 0.5))));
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
      const int component = components.of_unknown[element.b];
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

}  // namespace

void describe_bath(const Case& c, const SourceFacts& source, const Components& components,
                   const Mesh& mesh, std::vector<std::string>& notes) {
  const int pieces = describe_pockets(c, components, mesh, notes);
  if (const std::optional<LabelImage>& image = c.geometry.image;
      image && image->surface == LabelImage::Surface::fitted && pieces > 1 &&
      pieces < source.background_pieces)
    notes.push_back(
        fmt::format("in the image the bath is in {} pieces; those that meet at an edge or a corner "
                    "of a pixel are joined",
                    source.background_pieces));
  if (mesh.comm().any(!mesh.apertures.empty())) describe_films(c, mesh, notes);
  if (pieces > 1 && c.electrodes.empty() && !c.exact)
    describe_return_paths(c.geometry, c.boundary, components, mesh, notes);
}

}  // namespace voxemi
