#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>

#include "geometry/surfaces/box_tree.hpp"

namespace voxemi {

/// Points in groups, such as by cell. It finds the nearest within one group.
class NearestInGroup {
 public:
  using Group = std::array<std::int64_t, 4>;
  struct Found {
    /// −1 if the group is empty.
    std::int64_t item = -1;
    double distance = HUGE_VAL;
  };

  /// Add all points before the first search.
  void add(const Group& group, const Vec3& point, std::int64_t item) {
    groups_[group].points.emplace_back(point, item);
  }

  Found find(const Group& group, const Vec3& point) {
    const auto entry = groups_.find(group);
    if (entry == groups_.end()) return {};
    const auto& points = entry->second.points;
    std::optional<BoxTree>& tree = entry->second.tree;
    if (!tree)
      tree.emplace(count(points), [&](int n) {
        return BoxTree::Bounds{points[n].first, points[n].first};
      });
    const auto [distance, nearest] =
        tree->nearest(point, [&](int n) { return norm(points[n].first - point); });
    return nearest < 0 ? Found{} : Found{points[nearest].second, distance};
  }

 private:
  struct Members {
    std::vector<std::pair<Vec3, std::int64_t>> points;
    /// It is made at the first search, so a process pays only for its own cells.
    std::optional<BoxTree> tree;
  };
  std::map<Group, Members> groups_;
};

}  // namespace voxemi
