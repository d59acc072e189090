#pragma once

#include "platform/passes.hpp"
#include "solver/coarsening.hpp"

namespace voxemi {

/// Restriction and prolongation between a level and the next. An aggregate's value is the sum of
/// its members' on the way down, and is added to each member on the way up. A structured kernel
/// treats each block as one aggregate, and a list then corrects the blocks that are split into
/// several.
class Transfer {
 public:
  Transfer(const Unknowns& fine, const Coarsening& coarsening);

  /// coarse = Pᵀ fine, and fine += P coarse. Both are passes over the fine level.
  Pass restrict_to(const Array<float>& fine, const Array<float>& coarse) const;
  Pass add_prolonged(const Array<float>& coarse, const Array<float>& fine) const;

 private:
  Box fine_, coarse_;
  Index3 factor_;
  /// The aggregates of split blocks, with their members in compressed rows.
  Array<int> aggregate_, start_, member_;
  /// The strays are the fine unknowns for which the structured kernel is wrong: extra unknowns, and
  /// voxels whose aggregate is not their block's first. For each, its true coarse unknown, and the
  /// coarse entry that the kernel added to it.
  Array<int> stray_, stray_parent_, stray_block_;
  /// Where each row of voxels starts among the aggregates of split blocks, and among the strays.
  Array<int> aggregate_rows_, stray_rows_;
};

}  // namespace voxemi
