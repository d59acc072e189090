#include "mesh/mesh.hpp"

#include <algorithm>

namespace voxemi {

int Mesh::region_numbered(std::int64_t cell) const {
  const auto [first, last] = std::equal_range(cell_numbers.begin(), cell_numbers.end(), cell);
  return first == last ? -1 : static_cast<int>(first - cell_numbers.begin());
}

int Mesh::unknown_in(int voxel, int wanted_region) const {
  int found = region[voxel] == wanted_region ? voxel : -1;
  for (auto [extra, end] = unknowns.extras_of(voxel); extra < end; ++extra)
    if (region[extra] == wanted_region && !is_lumped(extra) &&
        (found < 0 || fraction[extra] > fraction[found]))
      found = extra;
  return found;
}

std::vector<Vec3> Mesh::outline(const Element& element) const {
  const auto first = outline_points.begin() + element.first_corner;
  if (element.corners > 0) return {first, first + element.corners};
  const auto half = [&](int axis) { return along(axis, grid.spacing[axis] / 2); };
  const Vec3& c = element.center;
  if (grid.dimension == 2) return {c - half(1 - element.axis), c + half(1 - element.axis)};
  // Anticlockwise as seen from side b.
  const double turn = center(element.a)[element.axis] < c[element.axis] ? 1 : -1;
  const Vec3 s = half((element.axis + 1) % 3), t = turn * half((element.axis + 2) % 3);
  return {c - s - t, c + s - t, c + s + t, c - s + t};
}

std::vector<SideFace> Mesh::side_faces(int side, bool of_bath) const {
  std::vector<SideFace> faces;
  if (unknowns.partition.neighbour(side) >= 0) return faces;
  const int axis = side / 2;
  const Vec3 to_face = along(axis, outward(side) * distance_to_side(grid, side));
  unknowns.for_each_on_side(side, false, [&](const Index3& at) {
    const int voxel = unknowns.index(at);
    if (region[voxel] >= 0 && !is_cut(voxel) && (region[voxel] == 0) == of_bath)
      faces.push_back({voxel, grid.face_area(axis, unknowns.global(at)), center(voxel) + to_face});
  });
  for (const SideFace& face : cut_side_faces[side])
    if ((region[face.unknown] == 0) == of_bath) faces.push_back(face);
  return faces;
}

std::vector<Tag> Mesh::tags() const {
  const Box& box = unknowns.box;
  std::vector<Tag> tags;
  tags.reserve(static_cast<std::size_t>(box.nx) * box.rows());
  for_each_index({}, unknowns.box_size(), [&](const Index3& at) {
    const int own = region[unknowns.index(at)];
    tags.push_back(own == insulated ? Tag::insulator
                   : own < 0        ? Tag::electrode
                   : own == 0       ? Tag::extracellular
                                    : Tag::intracellular);
  });
  const auto mark = [&](int unknown, Tag tag) {
    const Index3 at = unknowns.position(unknown);
    if (unknowns.owns(at)) tags[at[0] + box.nx * (at[1] + box.ny * at[2])] = tag;
  };
  for (int n = 0; n < count(elements); ++n) {
    mark(elements[n].a, is_gap(n) ? Tag::gap : Tag::membrane);
    if (is_gap(n)) mark(elements[n].b, Tag::gap);
  }
  for (const ElectrodeLink& link : electrode_links)
    if (link.axis < 0) mark(link.unknown, Tag::electrode);
  return tags;
}

}  // namespace voxemi
