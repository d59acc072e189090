#pragma once

#include "stepping/stepper.hpp"

namespace voxemi {

/// A field's present values on the host. They stay valid until the next step.
class FieldValues {
 public:
  /// Collective.
  FieldValues(const Problem& problem, const Stepper& stepper, const Field& field);
  const double* data() const { return copy_.empty() ? row_.data() : copy_.data(); }

 private:
  ArrayRow row_;
  /// Empty where the host reads the array in place: a copy of u would be the run's peak of memory.
  std::vector<double> copy_;
};

}  // namespace voxemi
