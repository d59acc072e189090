"""Writes a model as a C++ struct for voxemi/membrane_model.hpp.

The code is made of numbers and of names made here. The only text from the model's file is in the
tables of names and units, and passes `literal`.
"""

import math
import re

from graph import CONDITIONS, STIMULUS, TIME, VOLTAGE, ZERO, Node, derivative, substitute, walk
from poles import find_poles
from read import Model, ModelError, Variable

VECTORISED = {"exp", "expm1", "log", "pow"}


def literal(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_ .,;:*/^()+-]*", text):
        raise ModelError(
            f"the name or unit {text!r} has characters that are not allowed; rename it"
        )
    return f'"{text}"'


def finite(value: float) -> str:
    if not math.isfinite(value):
        raise ModelError("it has a constant that is infinite or NaN; give that a value")
    return repr(float(value))


def operation(node: Node, x: list[str], in_kernel: bool) -> str:
    if node.kind == "?":
        return f"{x[0]} ? {x[1]} : {x[2]}"
    if node.kind == "!":
        return f"!{x[0]}"
    if node.kind.isalnum():
        space = "kinetics" if in_kernel and node.kind in VECTORISED else "std"
        return f"{space}::{node.kind}({', '.join(x)})"
    return f"{x[0]} {node.kind} {x[1]}"


class Function:
    """Straight-line code. With `constants`, what no step changes is computed there instead."""

    def __init__(self, names: dict[Node, str], constants: "Function | None" = None) -> None:
        self.names, self.constants = names, constants
        self.lines: list[str] = []
        self.outputs = 0

    def name(self, node: Node) -> str:
        if node not in self.names:
            self.names[node] = self.define(node)
        return self.names[node]

    def define(self, node: Node) -> str:
        is_condition = node.kind in CONDITIONS
        if node.kind == "number":
            return f"Real({finite(node.value)})" if self.constants else f"({finite(node.value)})"
        if self.constants and not node.inputs:
            slot = f"c[{self.constants.outputs}]"
            self.constants.outputs += 1
            self.constants.lines.append(f"{slot} = Real({self.constants.name(node)});")
            return f"({slot} != 0)" if is_condition else slot
        text = operation(node, [self.name(o) for o in node.operands], self.constants is not None)
        return self.local(text, "bool" if is_condition else "Real" if self.constants else "double")

    def local(self, text: str, kind: str = "Real") -> str:
        name = f"x{len(self.lines)}"
        self.lines.append(f"const {kind} {name} = {text};")
        return name

    def body(self) -> str:
        rows = [""]
        for line in self.lines:
            if len(rows[-1]) + len(line) > 130:
                rows.append("")
            rows[-1] += f" {line}"
        return "".join(f"   {row}\n" for row in rows)


def table(name: str, variables: list[Variable]) -> str:
    rows = [
        f"      {{{literal(v.name)}, {literal(v.unit)}, {finite(v.value)}}},\n" for v in variables
    ]
    return (
        f"  static constexpr int {name}_count = {len(variables)};\n"
        f"  static constexpr ModelVariable {name}s[] = {{\n{''.join(rows)}      {{}}}};\n"
    )


def is_gate(leaf: Node, rate: Node) -> bool:
    """Whether a state's rate is linear in it, with coefficients that follow the voltage alone."""
    stepped = any(
        n.kind in CONDITIONS | {"fabs", "floor", "ceil"} and leaf in n.inputs for n in walk([rate])
    )
    curved = any(n.kind.endswith(("sin", "cos", "tan")) and leaf in n.inputs for n in walk([rate]))
    linear = leaf not in derivative(rate, leaf).inputs and not stepped and not curved
    return linear and rate.inputs <= {leaf, VOLTAGE}


def emit(model: Model, struct: str, source: str, single: bool) -> str:
    gates = [s for s in model.states if is_gate(s.leaf, model.rates[s.leaf])]
    others = [s for s in model.states if s not in gates]
    prepare = Function({p.leaf: f"p[{n}]" for n, p in enumerate(model.parameters)})
    step = Function({STIMULUS: "cell.stimulus()", TIME: "cell.time()"}, prepare)

    voltage = step.local("cell.voltage()")
    for pole in find_poles(model):
        voltage = step.local(f"kinetics::avoid({voltage}, {step.name(pole)})")
    step.names[VOLTAGE] = voltage
    for n, gate in enumerate(gates, len(others)):
        rate = model.rates[gate.leaf]
        slope, offset = derivative(rate, gate.leaf), substitute(rate, gate.leaf, ZERO)
        step.names[gate.leaf] = step.local(
            f"cell.gate({n}, {step.name(slope)}, {step.name(offset)})"
        )
    for n, state in enumerate(others):
        step.names[state.leaf] = step.local(f"cell.midpoint({n})")
    for n, state in enumerate(others):
        rate = model.rates[state.leaf]
        terms = f"{step.name(rate)}, {step.name(derivative(rate, state.leaf))}"
        step.lines.append(f"cell.update({n}, {terms});")
    step.lines.append(f"cell.finish({step.name(model.voltage_rate)});")
    prepare.lines.append(f"return {prepare.name(model.capacitance)};")

    return f"""\
// Generated by voxemi from a model file; do not edit.
// clang-format off
// NOLINTBEGIN
#include "voxemi/membrane_model.hpp"

namespace voxemi::models {{

struct {struct} {{
  using Real = {"float" if single else "double"};
  static constexpr const char* source = {literal(source)};
  static constexpr double rest = {finite(model.rest)};
  static constexpr int gate_count = {len(gates)}, constant_count = {prepare.outputs};
{table("state", others + gates)}{table("parameter", model.parameters)}
  static double prepare([[maybe_unused]] const double* p, [[maybe_unused]] Real* c) {{
{prepare.body()}  }}

  template <class Cell>
  VOXEMI_KINETICS static void step([[maybe_unused]] const Real* c, const Cell& cell) {{
{step.body()}  }}
}};

}}  // namespace voxemi::models
// NOLINTEND
"""
