#include "geometry/surfaces/triangle_walls.hpp"

#include <map>

#include "mesh/mesh.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

std::vector<Vec3> snapped_to_planes(std::vector<Vec3> points, const Grid& grid) {
  for (Vec3& point : points)
    for (int axis = 0; axis < grid.dimension; ++axis)
      if (const double steps = (point[axis] - grid.origin[axis]) / grid.spacing[axis];
          std::abs(steps - std::round(steps)) < plane_snap)
        point[axis] = grid.origin[axis] + std::round(steps) * grid.spacing[axis];
  return points;
}

/// Whether a wall's bounds and its plane both meet a box.
bool may_be_in(const Wall& wall, const Vec3& lower, const Vec3& upper) {
  const auto [least_corner, most_corner] = bounds_of(wall.corners());
  if (largest(least_corner - upper, 3) > 0 || largest(lower - most_corner, 3) > 0) return false;
  const Vec3 normal = area_vector(wall.corners()), tilt = times(normal, 0.5 * (upper - lower));
  return std::abs(dot(normal, 0.5 * (lower + upper) - wall.points[0])) <=
         (1 + 1e-9) * (std::abs(tilt[0]) + std::abs(tilt[1]) + std::abs(tilt[2]));
}

[[noreturn]] void refuse_at(const TaggedMesh& mesh, const Vec3& place, const char* problem,
                            const char* remedy) {
  mesh.origin.refuse(fmt::format(
      "{} near ({:g}) µm; {}", problem,
      fmt::join(place.begin(), place.begin() + mesh.triangles->dimension, ", "), remedy));
}

/// Just beyond a face of the mesh's boundary, no element may lie.
void check_boundary(const TaggedMesh& mesh, const TriangleWalls& walls,
                    const std::vector<int>& boundary, const Communicator& comm) {
  const auto beside = [&](int face, double sign) {
    const Wall wall = walls.wall(face);
    const double length = norm(wall.points[1] - wall.points[0]);
    return mean_point(wall.corners()) + 0.0731 * (wall.points[0] - wall.points[1]) +
           (sign * 1e-6 * length) * unit(area_vector(wall.corners()));
  };
  const std::vector<int> faults =
      comm.gather(collect_on_host<int>(count(boundary), [&](int n, std::vector<int>& found) {
        if (n % comm.size() == comm.rank() && found.empty() &&
            walls.label_at(beside(boundary[n], 1)) != 0)
          found.push_back(boundary[n]);
      }));
  if (faults.empty()) return;
  const int face = *std::min_element(faults.begin(), faults.end());
  if (walls.label_at(beside(face, -1)) != walls.wall(face).behind)
    refuse_overlap(mesh, beside(face, 0));
  refuse_at(mesh, beside(face, 0), "its parts touch without sharing their faces",
            "mesh them together (in gmsh, with BooleanFragments)");
}

TriangleWalls::Face face_like(const Triangles::Face& face, int behind, int ahead, int shell) {
  const auto corner = [&](int n) { return static_cast<int>(face.corners[n]); };
  return {{corner(0), corner(1), corner(2)}, behind, ahead, shell};
}

}  // namespace

TriangleWalls::TriangleWalls(std::vector<Vec3> points, std::vector<Face> faces, const Grid& grid,
                             double slack)
    : dimension_(grid.dimension),
      points_(snapped_to_planes(std::move(points), grid)),
      faces_(std::move(faces)),
      tree_(size(), [&](int face) {
        const auto [lower, upper] = bounds_of(wall(face).corners());
        return BoxTree::Bounds{lower - slack * Vec3{1, 1, 1}, upper + slack * Vec3{1, 1, 1}};
      }) {}

Wall TriangleWalls::wall(int face) const {
  const auto& [corners, behind, ahead, shell] = faces_[face];
  const Vec3 &a = points_[corners[0]], &b = points_[corners[1]];
  if (dimension_ == 3) return {{a, b, points_[corners[2]]}, 3, behind, ahead, shell};
  const Vec3 half = along(2, 0.5);
  return {{a - half, b - half, b + half, a + half}, 4, behind, ahead, shell};
}

bool TriangleWalls::may_cross(const Vec3& lower, const Vec3& upper) const {
  return tree_.any_in_box(lower, upper, [&](int n) { return may_be_in(wall(n), lower, upper); });
}

std::vector<int> TriangleWalls::faces_in(const Vec3& lower, const Vec3& upper) const {
  std::vector<int> found;
  tree_.any_in_box(lower, upper, [&](int n) {
    if (may_be_in(wall(n), lower, upper)) found.push_back(n);
    return false;
  });
  return found;
}

void TriangleWalls::collect(const Vec3& lower, const Vec3& upper, std::vector<Wall>& found) const {
  for (const int face : faces_in(lower, upper)) found.push_back(wall(face));
}

// A ray's label changes at each wall that it passes, and ends as 0. No edge of a real surface lies
// along this direction.
int TriangleWalls::label_at(const Vec3& point) const {
  const Vec3 direction{0.7390851332, 0.5671432904, dimension_ == 3 ? 0.3678794412 : 1e-100};
  int label = 0;
  tree_.along_ray(point, direction, [&](int face) {
    const Wall met = wall(face);
    const Vec3 normal = area_vector(met.corners());
    if (crossing(point, direction, met.corners(), normal).value_or(0) > 0)
      label += (dot(direction, normal) > 0 ? 1 : -1) * (met.behind - met.ahead);
  });
  return label;
}

void TriangleWalls::push(int face, const Wall& before, const Vec3& direction, double distance) {
  for (int n = 0; n < 3; ++n) {
    Vec3& point = points_[faces_[face].corners[n]];
    point = point + std::max(0.0, distance - dot(point - before.points[n], direction)) * direction;
  }
}

std::shared_ptr<TriangleWalls> surface_walls(const std::shared_ptr<const Triangles>& surface,
                                             const Grid& grid, double slack) {
  std::vector<TriangleWalls::Face> faces;
  faces.reserve(surface->faces.size());
  for (const Triangles::Face& face : surface->faces)
    faces.push_back(face_like(face, 1, 0, static_cast<int>(face.piece_behind)));
  return std::make_shared<TriangleWalls>(surface->points, std::move(faces), grid, slack);
}

// Unfilled space has the label 0, the bath has 1, and each piece of a cell has one of its own.
std::shared_ptr<TriangleWalls> mesh_walls(const TaggedMesh& mesh, const Grid& grid,
                                          const Communicator& comm) {
  std::vector<int> regions{mesh.is_immersed ? 0 : insulated, 0};
  std::map<std::int64_t, int> label_of_piece;
  const auto label_of = [&](std::int64_t tag, std::int64_t piece) {
    const auto cell = std::lower_bound(mesh.cells.begin(), mesh.cells.end(), tag);
    if (cell == mesh.cells.end() || *cell != tag) return tag == Triangles::unfilled ? 0 : 1;
    const auto [entry, is_new] = label_of_piece.try_emplace(piece, count(regions));
    if (is_new) regions.push_back(1 + static_cast<int>(cell - mesh.cells.begin()));
    return entry->second;
  };
  std::vector<TriangleWalls::Face> faces;
  std::vector<int> boundary;
  for (const Triangles::Face& face : mesh.triangles->faces) {
    const int behind = label_of(face.behind, face.piece_behind),
              ahead = label_of(face.ahead, face.piece_ahead);
    if (ahead == 0) boundary.push_back(count(faces));
    if (behind != ahead) faces.push_back(face_like(face, behind, ahead, 0));
  }
  auto walls = std::make_shared<TriangleWalls>(mesh.triangles->points, std::move(faces), grid, 0);
  walls->regions = std::move(regions);
  check_boundary(mesh, *walls, boundary, comm);
  return walls;
}

void refuse_overlap(const TaggedMesh& mesh, const Vec3& place) {
  refuse_at(mesh, place, "its elements overlap",
            "mend the geometry there, so that each place is in one body");
}

}  // namespace voxemi
