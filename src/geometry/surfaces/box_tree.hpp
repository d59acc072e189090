#pragma once

#include <functional>
#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// A bounding volume hierarchy. Among many items with a box around each, it finds those near a
/// point, in a box or along a ray.
class BoxTree {
 public:
  struct Bounds {
    Vec3 lower, upper;
  };
  BoxTree(int size, const std::function<Bounds(int item)>& bounds_of);

  /// The least distance(item), and that item. A distance is at least that to the item's box, but
  /// may be negative inside it.
  template <class Distance>
  std::pair<double, int> nearest(const Vec3& point, const Distance& distance) const {
    std::pair<double, int> best{HUGE_VAL, -1};
    const auto squared_gap = [&](int node) {
      Vec3 outside;
      for (int axis = 0; axis < 3; ++axis)
        outside[axis] = std::max(
            {0.0, nodes_[node].lower[axis] - point[axis], point[axis] - nodes_[node].upper[axis]});
      return dot(outside, outside);
    };
    descend([&](int node) { return squared_gap(node) <= best.first * std::max(best.first, 0.0); },
            [&](int first, int second) { return squared_gap(first) <= squared_gap(second); },
            [&](int item) {
              best = std::min(best, {distance(item), item});
            });
    return best;
  }

  /// Visits the items whose boxes meet a box, until `visit` returns true. Returns whether it did.
  template <class Visit>
  bool any_in_box(const Vec3& lower, const Vec3& upper, const Visit& visit) const {
    bool is_found = false;
    const auto is_met = [&](int node) {
      return !is_found && largest(nodes_[node].lower - upper, 3) <= 0 &&
             largest(lower - nodes_[node].upper, 3) <= 0;
    };
    descend(
        is_met, [](int /*first*/, int /*second*/) { return true; },
        [&](int item) { is_found = visit(item); });
    return is_found;
  }

  /// Visits the items whose boxes a ray meets. Each entry of its direction is positive.
  template <class Visit>
  void along_ray(const Vec3& start, const Vec3& direction, const Visit& visit) const {
    const Vec3 inverse{1 / direction[0], 1 / direction[1], 1 / direction[2]};
    const auto is_met = [&](int node) {
      double enters = 0, leaves = HUGE_VAL;
      for (int axis = 0; axis < 3; ++axis) {
        enters = std::max(enters, (nodes_[node].lower[axis] - start[axis]) * inverse[axis]);
        leaves = std::min(leaves, (nodes_[node].upper[axis] - start[axis]) * inverse[axis]);
      }
      return enters <= leaves * (1 + 1e-12);
    };
    descend(
        is_met, [](int /*first*/, int /*second*/) { return true; }, visit);
  }

 private:
  /// A leaf has an item. Another node's first child follows it.
  struct Node : Bounds {
    int item, second_child;
  };
  void add_nodes(const std::vector<Bounds>& items, int* first, int* last);

  template <class Matters, class ComesFirst, class Visit>
  void descend(const Matters& matters, const ComesFirst& comes_first, const Visit& visit) const {
    std::array<int, 64> pending{};
    for (int size = nodes_.empty() ? 0 : 1; size > 0;) {
      const int node = pending[--size];
      if (!matters(node)) continue;
      if (nodes_[node].item >= 0) {
        visit(nodes_[node].item);
        continue;
      }
      const int first = node + 1, second = nodes_[node].second_child;
      const bool in_order = comes_first(first, second);
      pending[size++] = in_order ? second : first;
      pending[size++] = in_order ? first : second;
    }
  }

  std::vector<Node> nodes_;
};

}  // namespace voxemi
