#include "geometry/face_elements.hpp"

#include "platform/host_loop.hpp"

namespace voxemi {

std::vector<Element> find_face_elements(const Mesh& mesh, const Conductivity& conductivity) {
  const Grid& grid = mesh.grid;
  const Unknowns& unknowns = mesh.unknowns;
  const Box& box = unknowns.box;

  const auto add = [&](const Index3& at, int axis, std::vector<Element>& found) {
    if (!unknowns.owns(at) && !unknowns.owns(shifted(at, axis, 1))) return;
    Element element;
    element.a = unknowns.index(at);
    element.b = element.a + box.stride(axis);
    const int lower = mesh.region[element.a], upper = mesh.region[element.b];
    if (lower == 0 || (upper != 0 && upper < lower)) std::swap(element.a, element.b);
    const double half = grid.spacing[axis] / 2;
    element.area = grid.face_area(axis);
    element.resistance = half / conductivity.of(lower) + half / conductivity.of(upper);
    element.center = grid.center(unknowns.global(at)) + along(axis, half);
    element.key = 3 * grid.number(unknowns.global(at)) + axis;
    element.axis = static_cast<std::int8_t>(axis);
    element.owned = unknowns.owns(at);
    found.push_back(element);
  };

  // A face belongs to the voxel below it, so the rows start in the lower ghost layer.
  const int ghost_z = grid.dimension == 3 ? 1 : 0;
  return collect_on_host<Element>((box.ny + 1) * (box.nz + ghost_z), [&](int row, auto& found) {
    const int j = row % (box.ny + 1) - 1, k = row / (box.ny + 1) - ghost_z;
    for (int i = -1; i < box.nx; ++i) {
      const int* here = &mesh.region[box.index(i, j, k)];
      for (int axis = 0; axis < grid.dimension; ++axis) {
        const int beyond = here[box.stride(axis)];
        if (*here != beyond && *here >= 0 && beyond >= 0) add({i, j, k}, axis, found);
      }
    }
  });
}

}  // namespace voxemi
