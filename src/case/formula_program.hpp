#pragma once

// A formula as postfix instructions, and the interpreter that runs them on any back end.

#include <cmath>
#include <cstdint>
#include <cstring>

#include "platform/annotations.hpp"
#include "platform/scramble.hpp"

namespace voxemi {

struct FormulaInputs {
  enum Variable { x, y, z, t, k, l, nx, ny, nz, age, contact, part, size };
  double values[size];
};

// clang-format off
enum class Op {
  constant, variable,
  negate, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, exp, ln, log10, log2, sqrt, abs, sign,
  floor, ceil, round, uniform, normal,
  add, subtract, multiply, divide, power, min, max, mod, atan2, both, either, equal, unequal,
  less, less_equal, greater, greater_equal,
  choose
};
// clang-format on

struct Instruction {
  Op op;
  double value;  // a constant, or the position of a variable
};

inline constexpr int formula_stack_limit = 32;

/// Relies on `Op` being sorted by the number of operands.
VOXEMI_ANYWHERE int operand_count(Op op) {
  return op < Op::negate ? 0 : op < Op::add ? 1 : op < Op::choose ? 2 : 3;
}

/// A number in (0, 1) that depends only on the seed, the cell or pair of cells, and the stream.
VOXEMI_ANYWHERE double draw(double seed, const FormulaInputs& inputs, int stream) {
  // Adding zero makes −0 the same seed as 0.
  const double keys[] = {seed + 0.0, inputs.values[FormulaInputs::k],
                         inputs.values[FormulaInputs::l]};
  std::uint64_t state = stream;
  for (const double key : keys) {
    std::uint64_t bits = 0;
    memcpy(&bits, &key, sizeof bits);
    state = scramble(state + golden_step) ^ bits;
  }
  return seed != seed ? seed : (static_cast<double>(scramble(state) >> 12U) + 0.5) * 0x1p-52;
}

/// The result of an operation on the operands at `x`.
VOXEMI_ANYWHERE double apply(Op op, const double* x, const FormulaInputs& inputs) {
  switch (op) {
    case Op::uniform: return draw(x[0], inputs, 0);
    case Op::normal:  // by the Box–Muller transform
      return std::sqrt(-2 * std::log(draw(x[0], inputs, 1))) *
             std::cos(6.283185307179586 * draw(x[0], inputs, 2));
    case Op::negate: return -x[0];
    case Op::sin: return std::sin(x[0]);
    case Op::cos: return std::cos(x[0]);
    case Op::tan: return std::tan(x[0]);
    case Op::asin: return std::asin(x[0]);
    case Op::acos: return std::acos(x[0]);
    case Op::atan: return std::atan(x[0]);
    case Op::sinh: return std::sinh(x[0]);
    case Op::cosh: return std::cosh(x[0]);
    case Op::tanh: return std::tanh(x[0]);
    case Op::exp: return std::exp(x[0]);
    case Op::ln: return std::log(x[0]);
    case Op::log10: return std::log10(x[0]);
    case Op::log2: return std::log2(x[0]);
    case Op::sqrt: return std::sqrt(x[0]);
    case Op::abs: return std::fabs(x[0]);
    case Op::sign: return x[0] > 0 ? 1 : x[0] < 0 ? -1 : x[0];
    case Op::floor: return std::floor(x[0]);
    case Op::ceil: return std::ceil(x[0]);
    case Op::round: return std::round(x[0]);
    case Op::add: return x[0] + x[1];
    case Op::subtract: return x[0] - x[1];
    case Op::multiply: return x[0] * x[1];
    case Op::divide: return x[0] / x[1];
    case Op::power: return std::pow(x[0], x[1]);
    case Op::min: return x[0] < x[1] || x[0] != x[0] ? x[0] : x[1];
    case Op::max: return x[0] > x[1] || x[0] != x[0] ? x[0] : x[1];
    case Op::mod: return x[0] - x[1] * std::floor(x[0] / x[1]);
    case Op::atan2: return std::atan2(x[0], x[1]);
    case Op::both: return x[0] != 0 && x[1] != 0 ? 1 : 0;
    case Op::either: return x[0] != 0 || x[1] != 0 ? 1 : 0;
    case Op::equal: return x[0] == x[1] ? 1 : 0;
    case Op::unequal: return x[0] != x[1] ? 1 : 0;
    case Op::less: return x[0] < x[1] ? 1 : 0;
    case Op::less_equal: return x[0] <= x[1] ? 1 : 0;
    case Op::greater: return x[0] > x[1] ? 1 : 0;
    case Op::greater_equal: return x[0] >= x[1] ? 1 : 0;
    case Op::choose: return x[0] != 0 ? x[1] : x[2];
    default: return 0;
  }
}

VOXEMI_ANYWHERE double evaluate(const Instruction* program, int length,
                                const FormulaInputs& inputs) {
  double stack[formula_stack_limit];
  stack[0] = 0;
  int depth = 0;
  for (int n = 0; n < length; ++n) {
    const Instruction step = program[n];
    depth -= operand_count(step.op);
    stack[depth] = step.op == Op::constant   ? step.value
                   : step.op == Op::variable ? inputs.values[static_cast<int>(step.value)]
                                             : apply(step.op, stack + depth, inputs);
    ++depth;
  }
  return stack[0];
}

}  // namespace voxemi
