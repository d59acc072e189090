#include "geometry/mesh.hpp"

#include <algorithm>

#include "geometry/face_elements.hpp"
#include "geometry/lattice.hpp"

namespace voxemi {

std::vector<Vec3> Mesh::outline(const Element& element) const {
  const auto half = [&](int axis) { return along(axis, grid.spacing[axis] / 2); };
  const Vec3& c = element.center;
  if (grid.dimension == 2) return {c - half(1 - element.axis), c + half(1 - element.axis)};
  // Anticlockwise as seen from side b.
  const double turn = unknowns.voxel_of(element.a) < unknowns.voxel_of(element.b) ? 1 : -1;
  const Vec3 s = half((element.axis + 1) % 3), t = turn * half((element.axis + 2) % 3);
  return {c - s - t, c + s - t, c + s + t, c - s + t};
}

std::vector<SideFace> Mesh::side_faces(int side) const {
  std::vector<SideFace> faces;
  if (unknowns.partition.neighbour(side) >= 0) return faces;
  const int axis = side / 2;
  const Vec3 outward = along(axis, (side % 2 - 0.5) * grid.spacing[axis]);
  unknowns.for_each_on_side(side, false, [&](const Index3& at) {
    const int voxel = unknowns.index(at);
    if (region[voxel] == 0) faces.push_back({voxel, grid.face_area(axis), center(voxel) + outward});
  });
  return faces;
}

std::vector<Tag> Mesh::tags() const {
  const Box& box = unknowns.box;
  std::vector<Tag> tags;
  tags.reserve(static_cast<std::size_t>(box.nx) * box.rows());
  for_each_index({}, unknowns.box_size(), [&](const Index3& at) {
    tags.push_back(region[unknowns.index(at)] == 0 ? Tag::extracellular : Tag::intracellular);
  });
  const auto mark = [&](int unknown, Tag tag) {
    const Index3 at = unknowns.position(unknown);
    if (unknowns.owns(at)) tags[at[0] + box.nx * (at[1] + box.ny * at[2])] = tag;
  };
  for (int n = 0; n < count(elements); ++n) {
    mark(elements[n].a, is_gap(n) ? Tag::gap : Tag::membrane);
    if (is_gap(n)) mark(elements[n].b, Tag::gap);
  }
  return tags;
}

Mesh build_mesh(const Case& c, const Communicator& comm) {
  Mesh mesh;
  mesh.grid = make_grid(c.geometry);
  mesh.unknowns = Unknowns(mesh.grid.dimension, make_partition(mesh.grid.size, comm));
  mesh.region.assign(mesh.unknowns.size(), no_region);
  place_lattice(c.geometry, mesh);
  mesh.elements = find_face_elements(mesh, c.conductivity);
  const auto gaps = std::stable_partition(mesh.elements.begin(), mesh.elements.end(),
                                          [&](const Element& e) { return mesh.region[e.b] == 0; });
  mesh.membranes = static_cast<int>(gaps - mesh.elements.begin());
  return mesh;
}

}  // namespace voxemi
