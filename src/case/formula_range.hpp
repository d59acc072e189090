#pragma once

// Interval arithmetic for the operations of a formula. It only tells where to look more closely, so
// it needs none of the directed rounding that a library for it would bring.

#include <algorithm>
#include <array>

#include "case/formula_program.hpp"

namespace voxemi {

/// Bounds on a value. The default, which has none, also stands for a value that may be NaN.
struct ValueRange {
  double low = -HUGE_VAL, high = HUGE_VAL;

  bool is_point() const { return low == high; }
  bool is_zero() const { return low == 0 && high == 0; }
  bool holds(double value) const { return low <= value && value <= high; }
  void widen_to(const ValueRange& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
};

/// Bounds on each of a formula's inputs.
struct InputRanges {
  std::array<ValueRange, FormulaInputs::size> values;

  explicit InputRanges(const FormulaInputs& inputs) {
    for (int n = 0; n < FormulaInputs::size; ++n) values[n] = {inputs.values[n], inputs.values[n]};
  }
  void widen_to(const InputRanges& other) {
    for (int n = 0; n < FormulaInputs::size; ++n) values[n].widen_to(other.values[n]);
  }
};

/// Bounds on the result of an operation on the operands at `x`.
ValueRange range_of(Op op, const ValueRange* x, const InputRanges& inputs);

}  // namespace voxemi
