#pragma once

#include <algorithm>
#include <cstdint>

namespace voxemi {

/// The layout of an element's key, which orders elements alike on any number of ranks.
///
/// A voxel has room for 2²⁰ elements: a quarter for each of its three upper faces, and a quarter
/// for its inside. In each quarter, the upper half is for the second membrane of a cleft. Cables
/// take the last sixteenth of the voxel, which no cut element reaches. The lowest bits are 0 until
/// an element is split, and then number the elements that take its place.
struct ElementKey {
  static constexpr int per_element = 32;
  static constexpr std::int64_t per_voxel = per_element << 20, per_quarter = per_voxel / 4;
  /// The most facets inside a voxel. Contacts that the grid has missed come after them.
  static constexpr int most_facets = 1 << 15;

  /// The first key on the upper face of a voxel. Voxels are numbered as by `Grid::number`.
  static std::int64_t on_face(std::int64_t voxel, int axis) {
    return voxel * per_voxel + axis * per_quarter;
  }
  static std::int64_t inside(std::int64_t voxel) { return on_face(voxel, 3); }
  static std::int64_t on_cable(std::int64_t voxel, int ordinal) {
    return (voxel + 1) * per_voxel - per_voxel / 16 + std::int64_t{ordinal} * per_element;
  }
  /// The key that is `ordinal` places after the first key of a quarter.
  static std::int64_t after(std::int64_t first, int ordinal) {
    return first + std::min<std::int64_t>(ordinal, per_quarter / per_element - 1) * per_element;
  }
  /// The key of the membrane that faces this one across a cleft.
  static std::int64_t across_cleft(std::int64_t key) { return key ^ (per_quarter / 2); }
  /// The key that an element had before any split.
  static std::int64_t of_whole(std::int64_t key) { return key - key % per_element; }
  static std::int64_t voxel_of(std::int64_t key) { return key / per_voxel; }
};

}  // namespace voxemi
