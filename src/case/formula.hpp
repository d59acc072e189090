#pragma once

#include <string>
#include <vector>

#include "case/formula_program.hpp"
#include "case/limit.hpp"
#include "case/origin.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// A number or an expression from the case. It can be evaluated from many threads at once.
class Formula {
 public:
  explicit Formula(double constant = 0, Origin origin = {}, Limit limit = Limit::finite);
  /// Parses an expression. `variables` has a letter for each variable that it may use: x, y, z, t,
  /// k and l for themselves, a for `age`, and n for the normal, `contact` and `part` together. k
  /// also allows the functions `uniform` and `normal`.
  Formula(const std::string& text, const std::string& variables, Origin origin,
          Limit limit = Limit::finite);

  /// Evaluates the formula. Refuses a value beyond the limit, and names the place.
  double operator()(const FormulaInputs& inputs) const;
  /// Evaluates the formula at a point and time, in cell k.
  double operator()(const Vec3& at, double t, double k = 0) const {
    return (*this)({{at[0], at[1], at[2], t, k}});
  }
  Formula limited_to(Limit limit) const;

  /// Whether it reads any of these variables, given by their letters.
  bool uses(const std::string& variables) const;
  bool varies_in_space() const { return uses("xyzkln"); }
  bool varies_in_time() const { return uses("ta"); }
  /// Whether the case gives it as a number, and not as an expression.
  bool is_number() const { return is_number_; }
  const std::vector<Instruction>& program() const { return program_; }
  const Origin& origin() const { return origin_; }

 private:
  std::vector<Instruction> program_;
  Origin origin_;
  Limit limit_ = Limit::finite;
  bool is_number_ = true;
};

}  // namespace voxemi
