#pragma once

#include "stepping/stepper.hpp"

namespace voxemi {

/// Brings the fields of one moment to the host, one at a time.
class FieldValues {
 public:
  FieldValues(const Problem& problem, const Stepper& stepper)
      : problem_(problem), stepper_(stepper) {}

  /// The field's whole array, which stays valid until the next call. Collective.
  const double* of(const Field& field);

 private:
  const Problem& problem_;
  const Stepper& stepper_;
  /// Made when an error is first asked for, since it may take a quadrature.
  std::optional<ExactState> exact_;
  ArrayRow row_;
  /// Empty where the host reads the array in place: a copy of u would be the run's peak of memory.
  std::vector<double> copy_;
};

}  // namespace voxemi
