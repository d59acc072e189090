#include "case/formula_range.hpp"

#include "platform/vec.hpp"

namespace voxemi {
namespace {

/// The range of an operation that is monotonic in each operand, whose extremes are at the corners.
ValueRange range_at_corners(Op op, const ValueRange* x, const FormulaInputs& inputs = {}) {
  const int operands = operand_count(op);
  ValueRange range{HUGE_VAL, -HUGE_VAL};
  for (int corner = 0; corner < 1 << operands; ++corner) {
    double ends[3] = {};
    for (int n = 0; n < operands; ++n) ends[n] = (corner >> n) % 2 == 0 ? x[n].low : x[n].high;
    const double value = apply(op, ends, inputs);
    if (std::isnan(value)) return {};
    range.widen_to({value, value});
  }
  return range;
}

/// Whether the range holds `phase` plus some multiple of `period`.
bool holds_phase(const ValueRange& x, double phase, double period) {
  return std::ceil((x.low - phase) / period) <= std::floor((x.high - phase) / period);
}

ValueRange range_of_wave(Op op, const ValueRange* x) {
  const double crest = op == Op::sin ? pi / 2 : 0;
  const ValueRange ends = range_at_corners(op, x);
  return {holds_phase(*x, crest + pi, 2 * pi) ? -1 : ends.low,
          holds_phase(*x, crest, 2 * pi) ? 1 : ends.high};
}

ValueRange range_of_power(const ValueRange* x) {
  if (x[0].low < 0 && !(x[1].is_point() && x[1].low == std::floor(x[1].low))) return {};
  if (x[0].holds(0) && x[1].low < 0) return {};
  ValueRange range = range_at_corners(Op::power, x);
  if (x[0].holds(0)) range.widen_to({0, 0});
  return range;
}

/// 1 where a value counts as true, and else 0.
ValueRange truth_of(const ValueRange& x) {
  return {x.holds(0) ? 0.0 : 1.0, x.is_zero() ? 0.0 : 1.0};
}

}  // namespace

ValueRange range_of(Op op, const ValueRange* x, const InputRanges& inputs) {
  const bool are_points =
      std::all_of(x, x + operand_count(op), [](const ValueRange& one) { return one.is_point(); });
  if (op == Op::uniform || op == Op::normal) {
    const ValueRange &k = inputs.values[FormulaInputs::k], &l = inputs.values[FormulaInputs::l];
    if (!are_points || !k.is_point() || !l.is_point()) return {};
    return range_at_corners(op, x, {{0, 0, 0, 0, k.low, l.low}});
  }
  if (are_points) return range_at_corners(op, x);
  switch (op) {
    case Op::sin:
    case Op::cos: return range_of_wave(op, x);
    case Op::tan: return holds_phase(*x, pi / 2, pi) ? ValueRange() : range_at_corners(op, x);
    case Op::abs:
    case Op::cosh: {
      const ValueRange size{std::max({x->low, -x->high, 0.0}), std::max(-x->low, x->high)};
      return range_at_corners(op, &size);
    }
    case Op::divide: return x[1].holds(0) ? ValueRange() : range_at_corners(op, x);
    case Op::power: return range_of_power(x);
    case Op::mod:
      if (x[1].holds(0)) return {};
      return {std::min(x[1].low, 0.0), std::max(x[1].high, 0.0)};
    case Op::atan2:
      return x[0].holds(0) && x[1].low <= 0 ? ValueRange{-pi, pi} : range_at_corners(op, x);
    case Op::both:
    case Op::either: {
      const ValueRange truths[] = {truth_of(x[0]), truth_of(x[1])};
      return range_at_corners(op, truths);
    }
    case Op::equal:
    case Op::unequal:
      if (x[0].high < x[1].low || x[1].high < x[0].low) return range_at_corners(op, x);
      return {0, 1};
    case Op::choose: {
      ValueRange range = x[0].is_zero() ? x[2] : x[1];
      if (x[0].holds(0)) range.widen_to(x[2]);
      return range;
    }
      // clang-format off
    case Op::negate: case Op::asin: case Op::acos: case Op::atan: case Op::sinh: case Op::tanh:
    case Op::exp: case Op::ln: case Op::log10: case Op::log2: case Op::sqrt: case Op::sign:
    case Op::floor: case Op::ceil: case Op::round: case Op::add: case Op::subtract:
    case Op::multiply: case Op::min: case Op::max: case Op::less: case Op::less_equal:
    case Op::greater: case Op::greater_equal: return range_at_corners(op, x);
    // clang-format on
    default: return {};
  }
}

}  // namespace voxemi
