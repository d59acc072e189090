#include "geometry/face_elements.hpp"

#include "mesh/conductivity.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

Element face_element(const Mesh& mesh, const Conductivity& conductivity, const Index3& at, int axis,
                     int below, int above) {
  const Grid& grid = mesh.grid;
  const Index3 voxel = mesh.unknowns.global(at);
  const double half = grid.spacing[axis] / 2;
  Element element{below, above};
  if (!is_side_a(mesh.region[below], mesh.region[above])) std::swap(element.a, element.b);
  element.area = grid.face_area(axis);
  element.resistance = half / conductivity_across(conductivity, mesh, below, along(axis)) +
                       half / conductivity_across(conductivity, mesh, above, along(axis));
  element.center = grid.center(voxel) + along(axis, half);
  element.normal[axis] = element.a == below ? 1 : -1;
  element.key = ElementKey::on_face(grid.number(voxel), axis);
  element.axis = static_cast<std::int8_t>(axis);
  element.owned = mesh.unknowns.owns(at);
  return element;
}

std::vector<Element> find_face_elements(const Mesh& mesh, const Conductivity& conductivity) {
  const Grid& grid = mesh.grid;
  const Unknowns& unknowns = mesh.unknowns;
  const Box& box = unknowns.box;

  // A face belongs to the voxel below it, so the rows start in the lower ghost layer.
  const int ghost_z = grid.dimension == 3 ? 1 : 0;
  return collect_on_host<Element>((box.ny + 1) * (box.nz + ghost_z), [&](int row, auto& found) {
    const int j = row % (box.ny + 1) - 1, k = row / (box.ny + 1) - ghost_z;
    for (int i = -1; i < box.nx; ++i) {
      const Index3 at{i, j, k};
      const int below = unknowns.index(at), here = mesh.region[below];
      for (int axis = 0; axis < grid.dimension; ++axis) {
        const int above = below + box.stride(axis), beyond = mesh.region[above];
        if (here != beyond && here >= 0 && beyond >= 0 && !mesh.is_cut(below) &&
            !mesh.is_cut(above) && (unknowns.owns(at) || unknowns.owns(shifted(at, axis, 1))))
          found.push_back(face_element(mesh, conductivity, at, axis, below, above));
      }
    }
  });
}

}  // namespace voxemi
