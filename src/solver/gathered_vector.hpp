#pragma once

#include "platform/views.hpp"
#include "solver/gathering.hpp"

namespace voxemi {

/// Moves vectors between the processes' parts of a level and its gathered whole.
class GatheredVector {
 public:
  GatheredVector(const Unknowns& part, const Gathering& gathering);

  /// This process's part, laid out as before the gathering.
  const Array<float>& part() const { return part_; }

  /// Gathers every process's `part` into `whole`. Collective.
  void collect_into(const Array<float>& whole) const;
  /// Copies this process's entries of `whole` into `part`.
  void take_from(const Array<float>& whole) const;

 private:
  Communicator comm_;
  std::vector<int> bytes_by_rank_;
  Array<int> owned_, owned_places_, all_places_;
  Array<float> part_, mine_, all_;
};

}  // namespace voxemi
