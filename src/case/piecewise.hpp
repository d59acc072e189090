#pragma once

#include <vector>

#include "case/formula.hpp"
#include "case/formula_range.hpp"

namespace voxemi {

/// A formula as a function of x, y and z that is smooth between its switches.
///
/// A **switch** is an instruction that jumps, as a comparison or `floor` does, or has a kink, as
/// `abs` has. Its **level**, such as the difference of a comparison's sides, decides which
/// **branch** it takes. Branches are whole numbers that rise with the level. An instruction whose
/// operands change with time, or do not change with place, is no switch.
class Piecewise {
 public:
  /// By instruction, the branches that each switch may take. Empty allows all.
  using Branches = std::vector<ValueRange>;

  struct Bounds {
    ValueRange value;
    /// The first switch that matters to the value and may take several branches, or -1. Its level
    /// is smooth, since none comes before it.
    int open = -1;
    /// The branches that the open switch may take.
    ValueRange branches;
    /// Whether any such switch is a jump.
    bool may_jump = false;
  };
  /// The state of one switch at a point.
  struct Switch {
    double level = 0, branch = 0;
  };

  /// The formula must outlive this.
  explicit Piecewise(const Formula& formula);
  /// Whether a formula may jump from place to place.
  static bool may_jump(const Formula& formula);

  const Formula& formula() const { return *formula_; }
  int size() const { return count(is_switch_); }
  bool is_switch(int n) const { return is_switch_[n]; }
  bool is_jump(int n) const;
  /// Whether a switch is `==` or `!=`, which has a branch with no extent.
  bool is_equality(int n) const;
  /// The level at which a switch goes from this branch to the next.
  double level_after(int n, double branch) const;

  Bounds bounds(const InputRanges& inputs, const Branches& allowed = {}) const;
  /// The value with each switch on the nearest allowed branch. Fills `switches`, by instruction.
  double value(const FormulaInputs& inputs, const Branches& allowed,
               std::vector<Switch>& switches) const;

 private:
  const Formula* formula_;
  std::vector<bool> is_switch_;
};

}  // namespace voxemi
