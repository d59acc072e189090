#pragma once

#include <array>

#include "platform/views.hpp"

namespace voxemi {

/// Four vectors over the unknowns that the solves and the mechanisms use in turn, since a set for
/// each would add to a run's memory. Their contents last only until the user returns to
/// the stepper. Entries that belong to no unknown must stay zero.
class WorkVectors {
 public:
  explicit WorkVectors(std::size_t size) : size_(size) {}

  const Array<float>& operator[](int n) {
    if (vectors_[n].size() == 0) vectors_[n] = zeros<float>("solver/work", size_);
    return vectors_[n];
  }
  /// Frees them until they are next needed.
  void release() { vectors_ = {}; }

 private:
  std::size_t size_;
  std::array<Array<float>, 4> vectors_;
};

}  // namespace voxemi
