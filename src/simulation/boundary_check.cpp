#include "simulation/boundary_check.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace voxemi {

void check_boundary_fits(const ExactSolution& exact, const Case& c, const Mesh& mesh) {
  const Communicator& comm = mesh.unknowns.partition.comm;
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side) {
    const TerminalGroup group{
        c.boundary[side].value_or(Drive{Drive::Kind::current, Formula(0), {}}), side, {}};
    if (!group.drive.value) continue;
    const Vec3 inward = along(side / 2, (0.5 - side % 2) * mesh.grid.spacing[side / 2]);
    double gap = 0, scale = 0;
    for (const double part : {0.0, 0.382, 1.0}) {
      const double t = c.time.start + part * (c.time.end - c.time.start);
      const Vec3 amplitudes = exact.amplitudes(0, t);
      const auto wanted = [&](const Vec3& at) {
        return dot(amplitudes, group.exact_shapes(exact, c.conductivity, at));
      };
      for (const SideFace& face : mesh.side_faces(side)) {
        gap = std::max(gap, std::abs((*group.drive.value)(face.center, t) - wanted(face.center)));
        scale = std::max(
            {scale, std::abs(wanted(face.center)), std::abs(wanted(face.center + inward))});
      }
    }
    if (comm.max(gap) > 1e-6 * comm.max(scale))
      c.exact.value().origin.refuse(
          fmt::format("the exact solution assumes its own values on the boundary, and {0}_{1} has "
                      "others; under "
                      "[boundary] set {0}_{1} or all to {{ potential = \"exact\" }} or {{ current "
                      "= \"exact\" }}",
                      axis_names[side / 2], side % 2 == 0 ? "min" : "max"));
  }
}

}  // namespace voxemi
