#include "problem/boundary_check.hpp"

#include <algorithm>
#include <map>

#include "platform/format.hpp"

namespace voxemi {

namespace {

/// Whether a condition gives what the exact solution needs on some faces of a side.
bool fits(const TerminalGroup& group, const std::vector<SideFace>& faces,
          const ExactSolution& exact, const Case& c, const Mesh& mesh) {
  if (!group.condition.value) return true;
  const Vec3 inward =
      along(group.side / 2, -outward(group.side) * mesh.grid.spacing[group.side / 2] / 2);
  double gap = 0, scale = 0;
  for (const double part : {0.0, 0.382, 1.0}) {
    const double t = c.time.start + part * (c.time.end - c.time.start);
    std::map<int, Vec3> amplitudes;
    for (const SideFace& face : faces) {
      const int region = mesh.region[face.unknown];
      if (amplitudes.count(region) == 0) amplitudes[region] = exact.amplitudes(region, t);
      const auto wanted = [&](const Vec3& at) {
        return dot(amplitudes[region], group.exact_shapes(exact, c.conductivity, at));
      };
      gap = std::max(gap, std::abs((*group.condition.value)(face.center, t) - wanted(face.center)));
      scale =
          std::max({scale, std::abs(wanted(face.center)), std::abs(wanted(face.center + inward))});
    }
  }
  return mesh.comm().max(gap) <= 1e-6 * mesh.comm().max(scale);
}

}  // namespace

void check_boundary_fits(const ExactSolution& exact, const Case& c, const Mesh& mesh) {
  const BoundaryCondition sealed{BoundaryCondition::Kind::current, Formula(0), {}};
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side) {
    if (!fits({sealed, side}, mesh.side_faces(side, false), exact, c, mesh))
      refuse_assumption(c,
                        fmt::format("a current through {}, where the box cuts a cell and seals it",
                                    side_name(side)));
    if (!fits({c.boundary[side].value_or(sealed), side}, mesh.side_faces(side), exact, c, mesh))
      refuse_assumption(
          c, fmt::format(R"(its own values on the boundary, as in {} = {{ potential = "exact" }})",
                         side_name(side)));
  }
}

}  // namespace voxemi
