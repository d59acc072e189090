#pragma once

#include <cstdint>
#include <vector>

#include "geometry/cutting/dissection.hpp"

namespace voxemi {

/// Finds the connected pieces of a voxel that one set of walls cuts. Fragments that share a corner
/// make up a sheet around each label, and sheets that face each other bound the same piece.
class Sheets {
 public:
  /// The fragments have labels on their sides, which become nodes: 2n behind fragment n, and 2n + 1
  /// ahead of it. Returns false if the labels disagree, as where walls pass through each other.
  bool connect(Dissection& cut);

  Unions nodes;
  std::vector<int> label_of_node;

 private:
  void join_at_corners(const Dissection& cut);
  bool join_along_ray(const Dissection& cut, int target, int& anchor_node);

  struct Corner {
    std::uint64_t hash;
    int node;
  };
  struct Crossing {
    double share;
    int near_node;
  };
  std::vector<Corner> table_;
  std::vector<Crossing> crossings_;
  /// For each sheet, its label and its largest fragment.
  std::vector<std::pair<int, int>> sheets_;
  std::vector<int> sheet_of_node_;
};

}  // namespace voxemi
