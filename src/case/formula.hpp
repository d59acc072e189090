#pragma once

#include <string>
#include <vector>

#include "case/formula_program.hpp"
#include "case/origin.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// A number or an expression from the case. It can be evaluated from many threads at once.
class Formula {
 public:
  explicit Formula(double constant = 0, Origin origin = {});
  /// `variables` holds the letters of "xyztkl" that have a meaning for this key.
  Formula(const std::string& text, const std::string& variables, Origin origin);

  /// The value at a point and time, in cell k (and, on a junction, l). Refuses one that is not
  /// finite.
  double operator()(const Vec3& at, double t, double k = 0, double l = 0) const;

  bool uses(char variable) const;
  const std::vector<Instruction>& program() const { return program_; }
  const Origin& origin() const { return origin_; }

 private:
  std::vector<Instruction> program_;
  Origin origin_;
};

}  // namespace voxemi
