#include "geometry/cutting/sheets.hpp"

#include <cstring>

#include "platform/scramble.hpp"

namespace voxemi {

// Fragments that share a corner have computed it alike, to the last bit.
void Sheets::join_at_corners(const Dissection& cut) {
  std::size_t slots = 32;
  while (slots < 3 * cut.points.size()) slots *= 2;
  table_.assign(slots, {0, -1});
  for (const Fragment& fragment : cut.fragments)
    for (const Vec3& point : cut.corners(fragment)) {
      std::array<std::uint64_t, 3> bits{};
      std::memcpy(bits.data(), point.data(), sizeof bits);
      const std::uint64_t place = scramble(scramble(scramble(bits[0]) + bits[1]) + bits[2]);
      for (const int node : {fragment.behind, fragment.ahead}) {
        const std::uint64_t hash = place + golden_step * label_of_node[node];
        std::size_t slot = hash >> 32U & (slots - 1);
        while (table_[slot].node >= 0 && table_[slot].hash != hash) slot = (slot + 1) & (slots - 1);
        if (table_[slot].node < 0) {
          table_[slot] = {hash, node};
        } else {
          nodes.join(table_[slot].node, node);
        }
      }
    }
}

/// Follows the segment from the anchor to a fragment. Between two crossings it is in one piece.
bool Sheets::join_along_ray(const Dissection& cut, int target, int& anchor_node) {
  const auto near_node = [](const Fragment& fragment) {
    return dot(fragment.middle - voxel_anchor, fragment.area) > 0 ? fragment.behind
                                                                  : fragment.ahead;
  };
  const Fragment& last = cut.fragments[target];
  crossings_.assign(1, {1, near_node(last)});
  cut.for_each_crossing(voxel_anchor, cut.some_point(last), [&](double share, const Fragment& met) {
    if (&met != &last) crossings_.push_back({share, near_node(met)});
  });
  std::sort(crossings_.begin(), crossings_.end(),
            [](const Crossing& p, const Crossing& q) { return p.share < q.share; });
  if (anchor_node < 0) anchor_node = crossings_.front().near_node;
  int node = anchor_node;
  for (const Crossing& next : crossings_) {
    if (label_of_node[node] != label_of_node[next.near_node]) return false;
    nodes.join(node, next.near_node);
    node = next.near_node ^ 1;
  }
  return true;
}

// The sheets part the voxel as the edges of a tree part its nodes. A segment from one point to each
// sheet therefore meets every pair of sheets that must be joined.
bool Sheets::connect(Dissection& cut) {
  label_of_node.clear();
  for (Fragment& fragment : cut.fragments)
    for (int* side : {&fragment.behind, &fragment.ahead}) {
      label_of_node.push_back(*side);
      *side = count(label_of_node) - 1;
    }
  nodes.reset(count(label_of_node));
  join_at_corners(cut);

  const auto size = [&](int n) { return dot(cut.fragments[n].area, cut.fragments[n].area); };
  sheets_.clear();
  sheet_of_node_.resize(label_of_node.size());
  for (int node = 0; node < count(label_of_node); ++node) {
    if (const int root = nodes.find(node); root == node) {
      sheet_of_node_[node] = count(sheets_);
      sheets_.emplace_back(label_of_node[node], node / 2);
    } else if (int& best = sheets_[sheet_of_node_[root]].second; size(node / 2) > size(best)) {
      best = node / 2;
    }
  }
  std::sort(sheets_.begin(), sheets_.end());
  int anchor_node = -1;
  bool agrees = true;
  for (int n = 0; n < count(sheets_); ++n) {
    const auto [label, target] = sheets_[n];
    const bool is_alone = (n == 0 || sheets_[n - 1].first != label) &&
                          (n + 1 == count(sheets_) || sheets_[n + 1].first != label);
    if (!is_alone && size(target) > 0) agrees = join_along_ray(cut, target, anchor_node) && agrees;
  }
  return agrees;
}

}  // namespace voxemi
