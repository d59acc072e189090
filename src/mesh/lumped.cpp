#include "mesh/lumped.hpp"

#include <algorithm>
#include <tuple>

namespace voxemi {

std::vector<int> insert_lumped(const std::vector<Lumped>& lumped, Mesh& mesh) {
  Unknowns& unknowns = mesh.unknowns;
  const int first = unknowns.box.voxel_entries, earlier = count(unknowns.extra_voxel);
  mesh.lumped_volume.resize(earlier);
  for (const Lumped& one : lumped) {
    unknowns.extra_voxel.push_back(unknowns.index_of_global(one.voxel));
    mesh.region.push_back(one.region);
    // A positive volume is what marks an unknown as lumped.
    mesh.lumped_volume.push_back(std::max(one.volume, 1e-30F));
    if (!mesh.fraction.empty()) mesh.fraction.push_back(0);
  }
  std::vector<std::tuple<bool, int, int>> order;
  order.reserve(unknowns.extra_voxel.size());
  for (const int voxel : unknowns.extra_voxel)
    order.emplace_back(!unknowns.owns(voxel), voxel, count(order));
  std::sort(order.begin(), order.end());

  std::vector<int> moved(order.size());
  unknowns.box.owned_extras = 0;
  for (int n = 0; n < count(order); ++n) {
    moved[std::get<2>(order[n])] = first + n;
    unknowns.box.owned_extras += std::get<0>(order[n]) ? 0 : 1;
  }
  // Each array to be reordered ends with an entry for each extra unknown.
  const auto reorder = [&](auto& values) {
    if (values.empty()) return;
    const auto extras = values.end() - count(moved);
    const std::vector before(extras, values.end());
    for (int n = 0; n < count(moved); ++n) extras[moved[n] - first] = before[n];
  };
  reorder(unknowns.extra_voxel);
  reorder(mesh.region);
  reorder(mesh.fraction);
  reorder(mesh.lumped_volume);
  const auto renumber = [&](int& unknown) {
    unknown = unknown >= first ? moved[unknown - first] : unknown;
  };
  for (Element& element : mesh.elements) renumber(element.a), renumber(element.b);
  for (Aperture& aperture : mesh.apertures) renumber(aperture.a), renumber(aperture.b);
  for (LumpedLink& link : mesh.lumped_links) renumber(link.a), renumber(link.b);
  for (Cleft& cleft : mesh.clefts)
    renumber(cleft.contact.a), renumber(cleft.contact.b), renumber(cleft.unknown);
  for (ElectrodeLink& link : mesh.electrode_links) renumber(link.unknown);
  for (std::vector<SideFace>& faces : mesh.cut_side_faces)
    for (SideFace& face : faces) renumber(face.unknown);
  return {moved.begin() + earlier, moved.end()};
}

void insert_membranes(const std::vector<Element>& membranes, Mesh& mesh) {
  mesh.elements.reserve(mesh.elements.size() + membranes.size());
  mesh.elements.insert(mesh.elements.begin() + mesh.membranes, membranes.begin(), membranes.end());
  mesh.membranes += count(membranes);
  std::sort(mesh.elements.begin(), mesh.elements.begin() + mesh.membranes, by_key);
  mesh.elements.shrink_to_fit();
}

}  // namespace voxemi
