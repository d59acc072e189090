#pragma once

#include <vector>

#include "kinetics/columns.hpp"
#include "mesh/mesh.hpp"
#include "platform/annotations.hpp"

namespace voxemi {

/// Neighbouring elements of one cell that are alike in all but their place, and so may share the
/// states of their model.
///
/// A patch is a range of members. Its halves are its halves in space, and so are theirs, down to
/// single elements.
struct Patches {
  /// A patch's members fit the bits of a word.
  static constexpr int most_members = 64;
  VOXEMI_ANYWHERE static int middle(int begin, int end) { return begin + (end - begin) / 2; }

  /// Each member's place in the list of elements that the patches were found in.
  std::vector<int> members;
  /// Of each patch, and then the end.
  std::vector<int> start;

  int size() const { return count(start) - 1; }
};

/// The tables have a row for each element, and members of a patch have the same rows in all.
Patches find_patches(const Mesh& mesh, const std::vector<int>& elements,
                     const std::vector<const Columns*>& tables);

/// A patch for each element.
Patches single_patches(int elements);

}  // namespace voxemi
