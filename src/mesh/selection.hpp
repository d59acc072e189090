#pragma once

#include <string>
#include <vector>

#include "case/case.hpp"
#include "mesh/element_division.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// A formula's value on an element. If it jumps there, that is its value on the largest share.
double evaluate_on(const Formula& formula, const Mesh& mesh, const Element& element, double t);

/// Whether a selection's `cells` list each region. Refuses a cell that does not exist.
std::vector<bool> listed_regions(const Selection& selection, const Mesh& mesh);

/// A share of an element's area, and the point at which to evaluate formulas for it.
struct ElementShare {
  int element = 0;
  double share = 1;
  Vec3 at;
};

/// Finds what selections cover of one surface on this process. The mesh must outlive it.
class Selector {
 public:
  Selector(const Mesh& mesh, Surface surface) : mesh_(mesh), surface_(surface) {}

  /// In the order of the elements. An element on which one of `values` jumps has a share for each
  /// side. Refuses a cell that does not exist, and a selection that covers nothing anywhere.
  /// Collective.
  std::vector<ElementShare> shares(const Selection& selection,
                                   const std::vector<const Formula*>& values = {});

 private:
  static constexpr int block_size = 32;
  void bound_blocks();

  const Mesh& mesh_;
  Surface surface_;
  /// The bounds of consecutive elements, by which a selection passes over most. Found at first use.
  std::vector<InputRanges> blocks_;
};

/// The elements of which a selection covers the larger share. That is all or nothing for a region
/// that `split_elements` has seen. For any other, `notes` is told if it changes the area by over
/// 2%. Refuses as `Selector::shares` does. Collective.
std::vector<int> select(const Selection& selection, Surface surface, const Mesh& mesh,
                        std::vector<std::string>* notes = nullptr);

}  // namespace voxemi
