#pragma once

#include <vector>

#include "kinetics/columns.hpp"
#include "mesh/mesh.hpp"
#include "platform/annotations.hpp"

namespace voxemi {

/// A patch is a set of neighbouring elements of one cell that differ only in their position, and so
/// may share the states of their model. Its elements are its members.
///
/// The members are ordered so that splitting a patch's range at `middle` also halves it in space,
/// and so on for each half, down to single elements.
struct Patches {
  /// The largest size of a patch, so that one 64-bit word has a bit for each member.
  static constexpr int most_members = 64;
  VOXEMI_ANYWHERE static int middle(int begin, int end) { return begin + (end - begin) / 2; }

  /// The members, patch by patch, as indices into the list of elements given to `find_patches`.
  std::vector<int> members;
  /// Patch n has the members [start[n], start[n + 1]).
  std::vector<int> start;

  int size() const { return count(start) - 1; }
};

/// Groups elements into patches. Each table has a row for each element, and two elements share a
/// patch only if their rows are equal in every table.
Patches find_patches(const Mesh& mesh, const std::vector<int>& elements,
                     const std::vector<const Columns*>& tables);

/// Makes each element a patch of its own, so that no states are shared.
Patches single_patches(int elements);

}  // namespace voxemi
