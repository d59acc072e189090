#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace voxemi {

/// Union-find: disjoint sets of numbers, each named by its least member.
class Unions {
 public:
  explicit Unions(int size = 0) { reset(size); }

  /// Puts each of [0, size) in a set of its own.
  void reset(int size) {
    parent_.resize(size);
    std::iota(parent_.begin(), parent_.end(), 0);
  }
  int find(int n) {
    while (parent_[n] != n) n = parent_[n] = parent_[parent_[n]];
    return n;
  }
  /// Returns the name of the joined set.
  int join(int a, int b) {
    a = find(a);
    b = find(b);
    return parent_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<int> parent_;
};

}  // namespace voxemi
