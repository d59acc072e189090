#include "case/piecewise.hpp"

namespace voxemi {
namespace {

bool is_comparison(Op op) { return op >= Op::equal && op <= Op::greater_equal; }
bool is_rounding(Op op) { return op == Op::floor || op == Op::ceil || op == Op::round; }
bool has_jump(Op op) {
  return is_comparison(op) || is_rounding(op) || op == Op::sign || op == Op::mod;
}
/// `atan2` counts as a kink, so that it is cut only where a comparison reads it.
bool has_kink(Op op) { return op == Op::abs || op == Op::min || op == Op::max || op == Op::atan2; }

double level_of(Op op, const double* x) {
  if (op == Op::less || op == Op::less_equal) return x[1] - x[0];
  if (is_comparison(op) || op == Op::min || op == Op::max) return x[0] - x[1];
  return op == Op::mod ? x[0] / x[1] : x[0];
}

double branch_of(Op op, const double* x) {
  if (is_comparison(op) || is_rounding(op)) return apply(op, x, {});
  const double level = level_of(op, x);
  return op == Op::mod ? std::floor(level) : level >= 0 ? 1 : 0;
}

/// A switch's result on one branch, which is continued smoothly beyond its ends.
double value_on_branch(Op op, const double* x, double branch) {
  const double side = 2 * branch - 1;
  switch (op) {
    case Op::sign: return x[0] == 0 ? 0 : side;
    case Op::abs: return side * x[0];
    case Op::min: return branch == 0 ? x[0] : x[1];
    case Op::max: return branch == 0 ? x[1] : x[0];
    case Op::mod: return x[0] - x[1] * branch;
    case Op::atan2: return side * std::atan2(std::abs(x[0]), x[1]);
    default: return branch;
  }
}

ValueRange branches_of(Op op, const ValueRange* x, const InputRanges& inputs) {
  if (is_comparison(op) || is_rounding(op)) return range_of(op, x, inputs);
  if (op == Op::mod) {
    const ValueRange quotient = range_of(Op::divide, x, inputs);
    return range_of(Op::floor, &quotient, inputs);
  }
  const ValueRange sides[] = {x[0], op == Op::min || op == Op::max ? x[1] : ValueRange{0, 0}};
  return range_of(Op::greater_equal, sides, inputs);
}

ValueRange range_on_branch(Op op, const ValueRange* x, double branch, const InputRanges& inputs) {
  const double side = 2 * branch - 1;
  switch (op) {
    case Op::sign: return x->is_zero() ? *x : ValueRange{side, side};
    case Op::mod: {
      const ValueRange factors[] = {x[1], {branch, branch}};
      const ValueRange terms[] = {x[0], range_of(Op::multiply, factors, inputs)};
      return range_of(Op::subtract, terms, inputs);
    }
    case Op::atan2: {
      const ValueRange upper[] = {range_of(Op::abs, x, inputs), x[1]};
      const ValueRange factors[] = {range_of(op, upper, inputs), {side, side}};
      return range_of(Op::multiply, factors, inputs);
    }
    case Op::abs: return range_of(op, x, inputs);
    case Op::min: return branch == 0 ? x[0] : x[1];
    case Op::max: return branch == 0 ? x[1] : x[0];
    default: return {branch, branch};
  }
}

double nearest_in(const ValueRange& range, double value) {
  return range.is_point() ? range.low : std::clamp(value, range.low, range.high);
}

}  // namespace

Piecewise::Piecewise(const Formula& formula) : formula_(&formula) {
  struct Reads {
    bool place = false, time = false;
  };
  std::vector<Reads> stack;
  for (const Instruction& step : formula.program()) {
    Reads reads;
    if (step.op == Op::variable) {
      const auto variable = static_cast<int>(step.value);
      reads = {variable <= FormulaInputs::z,
               variable == FormulaInputs::t || variable == FormulaInputs::age};
    }
    for (int n = 0; n < operand_count(step.op); ++n) {
      reads = {reads.place || stack.back().place, reads.time || stack.back().time};
      stack.pop_back();
    }
    stack.push_back(reads);
    is_switch_.push_back(reads.place && !reads.time && (has_jump(step.op) || has_kink(step.op)));
  }
}

bool Piecewise::may_jump(const Formula& formula) {
  return std::any_of(formula.program().begin(), formula.program().end(),
                     [](const Instruction& step) { return has_jump(step.op); }) &&
         formula.uses("xyz");
}

bool Piecewise::is_jump(int n) const {
  return is_switch_[n] && has_jump(formula_->program()[n].op);
}

bool Piecewise::is_equality(int n) const {
  const Op op = formula_->program()[n].op;
  return op == Op::equal || op == Op::unequal;
}

double Piecewise::level_after(int n, double branch) const {
  const Op op = formula_->program()[n].op;
  if (op == Op::floor || op == Op::mod) return branch + 1;
  return op == Op::round ? branch + 0.5 : branch;
}

Piecewise::Bounds Piecewise::bounds(const InputRanges& inputs, const Branches& allowed) const {
  Bounds stack[formula_stack_limit];
  int depth = 0;
  for (int n = 0; n < size(); ++n) {
    const auto [op, constant] = formula_->program()[n];
    const int operands = operand_count(op);
    depth -= operands;
    Bounds result;
    ValueRange x[3];
    for (int k = 0; k < operands; ++k) {
      const Bounds& operand = stack[depth + k];
      x[k] = operand.value;
      const bool is_passed_over =
          op == Op::choose && (k == 1 ? x[0].is_zero() : k == 2 && !x[0].holds(0));
      if (is_passed_over) continue;
      if (result.open < 0) result = operand;
      result.may_jump = result.may_jump || operand.may_jump;
    }
    if (operands == 0) {
      result.value = op == Op::constant ? ValueRange{constant, constant}
                                        : inputs.values[static_cast<int>(constant)];
    } else if (!is_switch_[n]) {
      result.value = range_of(op, x, inputs);
    } else {
      ValueRange branches = branches_of(op, x, inputs);
      if (!allowed.empty())
        branches = {nearest_in(allowed[n], branches.low), nearest_in(allowed[n], branches.high)};
      if (branches.is_point()) {
        result.value = range_on_branch(op, x, branches.low, inputs);
      } else {
        result.value = range_of(op, x, inputs);
        if (result.open < 0) result.open = n, result.branches = branches;
        result.may_jump = result.may_jump || has_jump(op);
      }
    }
    if (result.value.is_point()) result.open = -1, result.may_jump = false;
    stack[depth++] = result;
  }
  return stack[0];
}

double Piecewise::value(const FormulaInputs& inputs, const Branches& allowed,
                        std::vector<Switch>& switches) const {
  switches.resize(size());
  double stack[formula_stack_limit] = {};
  int depth = 0;
  for (int n = 0; n < size(); ++n) {
    const auto [op, constant] = formula_->program()[n];
    depth -= operand_count(op);
    double* x = stack + depth++;
    if (is_switch_[n]) {
      const double branch =
          nearest_in(allowed.empty() ? ValueRange() : allowed[n], branch_of(op, x));
      switches[n] = {level_of(op, x), branch};
      *x = value_on_branch(op, x, branch);
    } else {
      *x = op == Op::constant   ? constant
           : op == Op::variable ? inputs.values[static_cast<int>(constant)]
                                : apply(op, x, inputs);
    }
  }
  return stack[0];
}

}  // namespace voxemi
