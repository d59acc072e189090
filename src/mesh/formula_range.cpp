#include "mesh/formula_range.hpp"

namespace voxemi {
namespace {

/// Bounds on a value. Both are NaN if the value is sure to be.
struct Bounds {
  double low, high;

  bool is_nan() const { return std::isnan(low); }
  bool is_single() const { return !(low < high); }
  bool has(double value) const { return low <= value && value <= high; }
  /// Whether it has `value` plus some multiple of `period`.
  bool has_repeated(double value, double period) const {
    return value + period * std::ceil((low - value) / period) <= high;
  }
  std::optional<bool> truth() const {
    return has(0) && !is_single() ? std::nullopt : std::optional(!has(0));
  }
};

constexpr Bounds unbounded{-HUGE_VAL, HUGE_VAL}, true_or_false{0, 1};

/// The bounds of an operation that has its extremes at the bounds of its operands.
Bounds at_corners(Op op, const Bounds& a, const Bounds& b) {
  Bounds result{HUGE_VAL, -HUGE_VAL};
  for (int corner = 0; corner < (b.is_single() ? 2 : 4); ++corner) {
    const double operands[3] = {corner % 2 == 0 ? a.low : a.high, corner < 2 ? b.low : b.high};
    const double value = apply(op, operands, {});
    if (std::isnan(value)) return unbounded;
    result = {std::min(result.low, value), std::max(result.high, value)};
  }
  return result;
}

/// The bounds of a monotonic function that is NaN outside a domain.
Bounds in_domain(Op op, const Bounds& a, const Bounds& domain) {
  if (a.high < domain.low || a.low > domain.high) return {NAN, NAN};
  return at_corners(op, a, {});
}

Bounds magnitude_of(const Bounds& a) {
  return {std::max({0.0, a.low, -a.high}), std::max(-a.low, a.high)};
}

Bounds wave_bounds(Op op, const Bounds& a, double crest) {
  const Bounds ends = at_corners(op, a, {});
  return {a.has_repeated(crest + pi, 2 * pi) ? -1 : ends.low,
          a.has_repeated(crest, 2 * pi) ? 1 : ends.high};
}

Bounds power_bounds(const Bounds& a, const Bounds& b) {
  if (!b.is_single()) return a.low >= 0 ? at_corners(Op::power, a, b) : unbounded;
  if (std::fmod(b.low, 2) == 0) return at_corners(Op::power, magnitude_of(a), b);
  if (b.low != std::floor(b.low) && a.high < 0) return {NAN, NAN};
  return b.low < 0 && a.has(0) ? unbounded : at_corners(Op::power, a, b);
}

Bounds mod_bounds(const Bounds& a, const Bounds& b) {
  if (b.has(0)) return unbounded;
  if (at_corners(Op::floor, at_corners(Op::divide, a, b), {}).is_single())
    return at_corners(Op::mod, a, b);
  return {std::min(b.low, 0.0), std::max(b.high, 0.0)};
}

/// For `both` and `either`, of which one operand with the value `decisive` settles the result.
Bounds logic_bounds(const Bounds& a, const Bounds& b, bool decisive) {
  const double settled = decisive ? 1 : 0;
  if (a.truth() == decisive || b.truth() == decisive) return {settled, settled};
  return a.truth() && b.truth() ? Bounds{1 - settled, 1 - settled} : true_or_false;
}

Bounds choice_bounds(const Bounds* x) {
  if (const auto truth = x[0].truth()) return x[*truth ? 1 : 2];
  if (x[1].is_nan() || x[2].is_nan()) return unbounded;
  return {std::min(x[1].low, x[2].low), std::max(x[1].high, x[2].high)};
}

Bounds apply_to_bounds(Op op, const Bounds* x, const FormulaInputs& inputs) {
  if (op == Op::choose) return choice_bounds(x);
  const Bounds a = x[0], b = operand_count(op) == 2 ? x[1] : Bounds{};
  if (op == Op::both || op == Op::either) return logic_bounds(a, b, op == Op::either);
  if ((a.is_single() && b.is_single()) || a.is_nan() || b.is_nan()) {
    const double operands[3] = {a.low, b.low}, value = apply(op, operands, inputs);
    return {value, value};
  }
  switch (op) {
    case Op::uniform:
    case Op::normal: return unbounded;
    case Op::sin: return wave_bounds(op, a, pi / 2);
    case Op::cos: return wave_bounds(op, a, 0);
    case Op::tan: return a.has_repeated(pi / 2, pi) ? unbounded : at_corners(op, a, b);
    case Op::asin:
    case Op::acos: return in_domain(op, a, {-1, 1});
    case Op::ln:
    case Op::log10:
    case Op::log2:
    case Op::sqrt: return in_domain(op, a, {0, HUGE_VAL});
    case Op::abs:
    case Op::cosh: return at_corners(op, magnitude_of(a), b);
    case Op::divide: return b.has(0) ? unbounded : at_corners(op, a, b);
    case Op::power: return power_bounds(a, b);
    case Op::mod: return mod_bounds(a, b);
    case Op::atan2: return a.has(0) && b.low <= 0 ? Bounds{-pi, pi} : at_corners(op, a, b);
    case Op::equal:
    case Op::unequal:
      return a.low <= b.high && b.low <= a.high ? true_or_false : at_corners(op, a, b);
    default: return at_corners(op, a, b);
  }
}

}  // namespace

std::optional<bool> holds_throughout(const Formula& formula, const Vec3& corner,
                                     const Vec3& opposite, double k) {
  const FormulaInputs one{{corner[0], corner[1], corner[2], 0, k}},
      other{{opposite[0], opposite[1], opposite[2], 0, k}};
  Bounds stack[formula_stack_limit];
  stack[0] = {};
  int depth = 0;
  for (const Instruction& step : formula.program()) {
    depth -= operand_count(step.op);
    if (step.op == Op::constant) {
      stack[depth] = {step.value, step.value};
    } else if (step.op == Op::variable) {
      const int n = static_cast<int>(step.value);
      stack[depth] = {std::min(one.values[n], other.values[n]),
                      std::max(one.values[n], other.values[n])};
    } else {
      stack[depth] = apply_to_bounds(step.op, stack + depth, one);
    }
    ++depth;
  }
  return stack[0].truth();
}

}  // namespace voxemi
