#include "geometry/additions.hpp"

namespace voxemi {
namespace {

template <class Item>
void append_all(std::vector<Additions>& all, std::vector<Item> Additions::*list,
                std::vector<Item>& whole) {
  std::size_t size = whole.size();
  for (const Additions& part : all) size += (part.*list).size();
  whole.reserve(size);
  for (Additions& part : all) {
    whole.insert(whole.end(), (part.*list).begin(), (part.*list).end());
    part.*list = std::vector<Item>();
  }
}

}  // namespace

void Additions::add(Element element, const std::vector<Corners>& polygons, const VoxelFrame& frame,
                    bool is_tidy, bool with_edges) {
  trace_outline(polygons, frame.dimension, is_tidy, outline_);
  element.first_corner = count(outline_points);
  element.corners = static_cast<std::int16_t>(outline_.size());
  for (const Vec3& corner : outline_) outline_points.push_back(frame.point(corner));
  elements.push_back(element);
  if (!with_edges) return;
  std::vector<Edge>& own = edges.emplace_back(element.key, free_edges(polygons)).second;
  for (auto& [from, to] : own) from = from + to_vec(frame.at), to = to + to_vec(frame.at);
}

void append(std::vector<Additions>& all, Mesh& mesh, EdgesByKey& edges) {
  int first_corner = count(mesh.outline_points);
  for (Additions& part : all) {
    for (Element& element : part.elements) element.first_corner += first_corner;
    first_corner += count(part.outline_points);
    for (auto& [key, own] : part.edges) edges.emplace(key, std::move(own));
    for (int side = 0; side < 6; ++side)
      mesh.cut_side_faces[side].insert(mesh.cut_side_faces[side].end(),
                                       part.side_faces[side].begin(), part.side_faces[side].end());
  }
  append_all(all, &Additions::elements, mesh.elements);
  append_all(all, &Additions::outline_points, mesh.outline_points);
  append_all(all, &Additions::apertures, mesh.apertures);
  append_all(all, &Additions::electrode_links, mesh.electrode_links);
  all.clear();
}

}  // namespace voxemi
