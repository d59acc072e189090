#include "geometry/shapes/painter.hpp"

#include <algorithm>

#include "geometry/cutting/voxel_scene.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

struct Task {
  VoxelRange range;
  std::vector<const Solid*> near;
  int background = 0;
  /// Where to split the range next.
  int axis = 0, cut = 0;

  double voxels() const { return 1.0 * size(0) * size(1) * size(2); }
  int size(int along_axis) const { return range.upper[along_axis] - range.lower[along_axis]; }
};

/// Splitting at a plane that is parallel to the grid settles all voxels along it at once.
void prefer_cut_at(const Primitive& primitive, const Grid& grid, Task& task) {
  for (int axis = 0; primitive.is_flat() && axis < grid.dimension; ++axis) {
    if (std::abs(primitive.vector[axis]) != 1 || task.size(axis) < 2) continue;
    const double node =
        std::round((primitive.point[axis] - grid.origin[axis]) / grid.spacing[axis]);
    task.axis = axis;
    task.cut = static_cast<int>(
        std::clamp(node, task.range.lower[axis] + 1.0, task.range.upper[axis] - 1.0));
  }
}

/// The part of a task that is in `range`, with only those solids whose surface may cross it.
Task narrow(const Task& whole, const VoxelRange& range, const Grid& grid) {
  Task task{range, {}, whole.background};
  const Vec3 lower = grid.point(to_vec(range.lower)),
             half = 0.5 * (grid.point(to_vec(range.upper)) - lower);
  for (int axis = 1; axis < 3; ++axis)
    if (task.size(axis) > task.size(task.axis)) task.axis = axis;
  task.cut = range.lower[task.axis] + task.size(task.axis) / 2;

  const double snap = snap_distance * grid.finest_spacing();
  const double diagonal = norm(half) + 2 * snap;
  const Vec3 inset = times(grid.spacing, (wall_rounding / 2) * Vec3{1, 1, grid.dimension - 2.0});
  for (const Solid* solid : whole.near) {
    const Primitive* crossing = nullptr;
    int region = solid->region;
    bool is_empty = false;
    for (const Primitive& primitive : solid->primitives) {
      if (const Walls* walls = primitive.walls.get(); walls == nullptr) {
        const Vec3 tilt = times(primitive.vector, half);
        const double spread = primitive.is_flat()
                                  ? std::abs(tilt[0]) + std::abs(tilt[1]) + std::abs(tilt[2]) - snap
                                  : diagonal + primitive.most_bias(primitive.unbiased_for);
        const double value = primitive.value(lower + half);
        is_empty = value >= spread;
        if (value > -spread) crossing = &primitive;
      } else if (walls->may_cross(lower + inset, lower + 2 * half - inset)) {
        crossing = &primitive;
      } else {
        const int labelled = walls->region_of(walls->label_at(lower + half));
        is_empty = labelled == 0;
        region = solid->region_for(labelled);
      }
      if (is_empty) break;
    }
    if (!is_empty && crossing != nullptr) {
      task.near.push_back(solid);
      if (whole.near.size() <= 16) prefer_cut_at(*crossing, grid, task);
    } else if (is_empty == solid->outside) {
      task.background = region;
      break;
    }
  }
  return task;
}

/// Splits a task until a part has no surface near it or has at most `voxels`, and passes each part
/// to `take`.
template <class Take>
void descend(const Task& task, const Grid& grid, double voxels, const Take& take) {
  if (task.near.empty() || task.voxels() <= voxels) return take(task);
  VoxelRange below = task.range, above = task.range;
  below.upper[task.axis] = above.lower[task.axis] = task.cut;
  descend(narrow(task, below, grid), grid, voxels, take);
  descend(narrow(task, above, grid), grid, voxels, take);
}

}  // namespace

VoxelRange visible_range(const Grid& grid, const Unknowns& unknowns) {
  VoxelRange range{unknowns.global({}), unknowns.global(unknowns.box_size())};
  for (int axis = 0; axis < 3; ++axis) {
    range.lower[axis] = std::max(range.lower[axis] - 1, 0);
    range.upper[axis] = std::min(range.upper[axis] + 1, grid.size[axis]);
  }
  return range;
}

VoxelRange within_box(VoxelRange range, const Grid& grid) {
  for (int axis = 0; axis < 3; ++axis) {
    range.lower[axis] = std::max(range.lower[axis], grid.box_lower[axis]);
    range.upper[axis] =
        std::max(range.lower[axis], std::min(range.upper[axis], grid.box_upper[axis]));
  }
  return range;
}

std::vector<VoxelRange> beyond_box(VoxelRange range, const Grid& grid) {
  std::vector<VoxelRange> parts;
  for (int axis = 0; axis < 3; ++axis) {
    int &lower = range.lower[axis], &upper = range.upper[axis];
    parts.insert(parts.end(), 2, range);
    lower = parts.end()[-2].upper[axis] = std::clamp(grid.box_lower[axis], lower, upper);
    upper = parts.back().lower[axis] = std::clamp(grid.box_upper[axis], lower, upper);
  }
  return parts;
}

void paint_solids(const Grid& grid, const VoxelRange& range,
                  const std::vector<const Solid*>& solids, const Paint& paint) {
  const Task all{range, solids};
  if (all.voxels() == 0) return;
  // Split coarsely on one thread, and then share the parts among all threads.
  std::vector<Task> tasks;
  descend(narrow(all, range, grid), grid, 20000, [&](const Task& task) { tasks.push_back(task); });
  for_each_on_host(count(tasks), [&](int n) {
    descend(tasks[n], grid, 1,
            [&](const Task& task) { paint(task.range, task.near, task.background); });
  });
}

}  // namespace voxemi
