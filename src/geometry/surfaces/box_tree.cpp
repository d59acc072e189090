#include "geometry/surfaces/box_tree.hpp"

namespace voxemi {

BoxTree::BoxTree(int size, const std::function<Bounds(int item)>& bounds_of) {
  std::vector<Bounds> items(size);
  std::vector<int> order(size);
  for (int n = 0; n < size; ++n) items[n] = bounds_of(n), order[n] = n;
  nodes_.reserve(2 * items.size());
  if (!items.empty()) add_nodes(items, order.data(), order.data() + order.size());
}

void BoxTree::add_nodes(const std::vector<Bounds>& items, int* first, int* last) {
  Bounds all = items[*first];
  for (const int* item = first; item != last; ++item)
    for (const Vec3& corner : {items[*item].lower, items[*item].upper})
      widen_to(corner, all.lower, all.upper);
  const int node = count(nodes_);
  nodes_.push_back({all, last - first == 1 ? *first : -1, 0});
  if (last - first == 1) return;
  const Vec3 extent = all.upper - all.lower;
  const auto axis = std::max_element(extent.begin(), extent.end()) - extent.begin();
  int* middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [&](int a, int b) {
    return items[a].lower[axis] + items[a].upper[axis] <
           items[b].lower[axis] + items[b].upper[axis];
  });
  add_nodes(items, first, middle);
  nodes_[node].second_child = count(nodes_);
  add_nodes(items, middle, last);
}

}  // namespace voxemi
