#include "mesh/conductivity.hpp"

namespace voxemi {

Vec3 conductivity_in(const Conductivity& conductivity, const Mesh& mesh, int region,
                     const Index3& voxel) {
  const ConductivityMap map = conductivity_map(conductivity, mesh, region);
  const auto at = [&](const Vec3& inner) { return map.at(mesh.grid.point(to_vec(voxel) + inner)); };
  const Vec3 middle = at({0.5, 0.5, 0.5});
  if (!map.varies()) return middle;
  // The value at the centre serves, unless one just inside a corner differs from it by over 5%.
  bool jumps = false;
  for_each_index({}, {2, 2, mesh.grid.dimension - 1}, [&](const Index3& corner) {
    jumps = jumps || norm(at(0.998 * to_vec(corner) + Vec3{0.001, 0.001, 0.001}) - middle) >
                         0.05 * norm(middle);
  });
  if (!jumps) return middle;

  // Along each axis the samples conduct in series, and those lines in parallel.
  constexpr int n = 6;
  std::array<std::array<std::array<double, n>, n>, 3> resistances{};
  for_each_index({}, {n, n, n}, [&](const Index3& sample) {
    const Vec3 values = at((1.0 / n) * (to_vec(sample) + Vec3{0.5, 0.5, 0.5}));
    for (int axis = 0; axis < 3; ++axis)
      resistances[axis][sample[(axis + 1) % 3]][sample[(axis + 2) % 3]] += 1 / values[axis];
  });
  Vec3 mean;
  for_each_index({}, {3, n, n}, [&](const Index3& line) {
    mean[line[0]] += 1 / (n * resistances[line[0]][line[1]][line[2]]);
  });
  return mean;
}

}  // namespace voxemi
