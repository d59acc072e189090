"""Finds the voltages at which a model divides by zero."""

import math
import random
from collections.abc import Iterator
from functools import cache

from graph import (
    STIMULUS,
    TIME,
    VOLTAGE,
    ZERO,
    Node,
    apply,
    derivative,
    evaluate,
    evaluate_all,
    number,
    substitute,
    walk,
)
from read import Model
from solve import is_linear, solve

# The voltages in mV between which a divisor's zeros are sought. None is a round number.
SCAN = [v + 0.01 for v in range(-300, 301, 5)]
# A pole at this many mV from zero, or more, is avoided only if it is a 0/0 point.
FAR = 150
NEWTON_STEPS = 6
INDETERMINATE = {("/", "0", "0"), ("*", "0", "inf"), ("*", "inf", "0")} | {
    (kind, "inf", "inf") for kind in "+-/"
}


class Finder:
    """Finds poles, and judges each candidate at the default parameters and initial states."""

    def __init__(self, model: Model) -> None:
        self.values = {v.leaf: v.value for v in model.parameters + model.states}
        # A second, perturbed set of values. A leaf that starts at 0 hides what depends on it, and
        # two values may be equal by chance.
        shuffle = random.Random(0).uniform
        self.nearby = {leaf: (x or 1) * shuffle(1, 1.01) for leaf, x in self.values.items()}
        self.held = {leaf: model.initial[leaf] for leaf, r in model.rates.items() if r is ZERO}
        # The states that a pole may depend on: all but gates. Gates are computed from the voltage,
        # so the voltage must be moved off its poles before they are known.
        self.allowed = {
            leaf
            for leaf, rate in model.rates.items()
            if not rate.inputs <= {leaf, VOLTAGE} or leaf in derivative(rate, leaf).inputs
        }
        self.searched: set[Node] = set()
        self.sign = cache(self.find_sign)

    def at(self, node: Node, voltage: float) -> float:
        return evaluate(node, self.values | {VOLTAGE: voltage})

    def find_sign(self, node: Node) -> int:
        """The node's sign, 1 or -1, if that is the same at every voltage, and else 0."""
        if VOLTAGE not in node.inputs:
            if not node.inputs <= self.values.keys():
                return 0
            value = evaluate(node, self.values) or evaluate(node, self.nearby)
            return (value > 0) - (value < 0)
        signs = [self.sign(operand) for operand in node.operands]
        match node.kind:
            case "exp":
                return 1
            case "*" | "/":
                return signs[0] * signs[1]
            case "+" | "?":
                return signs[-1] if signs[-2] == signs[-1] else 0
            case "-":
                return signs[0] if signs[0] == -signs[1] else 0
            case "sqrt" | "pow":
                return max(signs[0], 0)
        return 0

    def vanishes(self, node: Node, voltage: float) -> bool:
        """Whether the node tends to 0 at a voltage. It is sampled just beside, in case of 0/0."""
        near = abs(self.at(node, voltage + 1e-7))
        return all(near < 1e-4 * abs(self.at(node, voltage + away)) for away in (-1, 1))

    def zeros(self, node: Node) -> list[Node]:
        if VOLTAGE not in node.inputs or self.sign(node):
            return []
        if node.kind == "*":
            return [zero for operand in node.operands for zero in self.zeros(operand)]
        if node.kind in ("/", "expm1", "sqrt", "fabs", "pow"):
            return self.zeros(node.operands[0])
        if node.kind == "?":
            found = self.zeros(node.operands[1]) + self.zeros(node.operands[2])
            if VOLTAGE not in node.operands[0].inputs:
                return found
            return [z for z in found if self.known(z) and self.vanishes(node, self.at(z, 0))]
        solved = solve(node, ZERO)
        if solved is not None:
            return solved
        return self.search(node) if self.known(node) else []

    def known(self, node: Node) -> bool:
        return node.inputs <= {VOLTAGE, *self.values}

    def search(self, node: Node) -> list[Node]:
        """Zeros that `solve` cannot find: those of a linear part, or else numerical ones."""
        lines = [n for n in walk([node]) if VOLTAGE in n.inputs and is_linear(n)]
        guesses = dict.fromkeys(zero for line in lines for zero in solve(line, ZERO) or [])
        found = [zero for zero in guesses if self.follows(node, zero)]
        values = [self.at(node, v) for v in SCAN]
        for low, high, a, b in zip(SCAN, SCAN[1:], values, values[1:], strict=False):
            if a * b < 0 and not any(low <= self.at(zero, 0) <= high for zero in found):
                for _ in range(50):
                    middle = (low + high) / 2
                    low, high = (middle, high) if self.at(node, middle) * a > 0 else (low, middle)
                if self.vanishes(node, low):
                    found.append(refined(node, number(low)))
                    self.searched.add(found[-1])
        return found

    def follows(self, node: Node, zero: Node) -> bool:
        """Whether `zero` is a zero of `node` at both the default and the perturbed values."""
        voltage = evaluate(zero, self.nearby)
        near, far = (evaluate(node, self.nearby | {VOLTAGE: voltage + d}) for d in (1e-7, 1))
        return self.vanishes(node, self.at(zero, 0)) and abs(near) < 1e-4 * abs(far)

    def divisors(self, roots: list[Node]) -> Iterator[Node]:
        for node in walk(roots):
            if node.kind == "/":
                yield node.operands[1]
            elif node.kind == "pow" and self.sign(node.operands[1]) < 0:
                yield node.operands[0]

    def is_indeterminate(self, roots: list[Node], voltage: float) -> bool:
        """Whether some operation there is 0/0, or its like with infinities."""
        nodes = list(walk(roots))
        values = {leaf: x or self.nearby[leaf] for leaf, x in self.values.items()}
        values |= {TIME: 0.0, STIMULUS: 0.0}
        near, far = (evaluate_all(nodes, values | {VOLTAGE: voltage + d}) for d in (1e-6, 1e-3))
        limits = {
            node: "0" if abs(a) < abs(b) / 20 else "inf" if abs(a) > abs(b) * 20 else "1"
            for node, a, b in zip(nodes, near, far, strict=True)
        }
        return any((n.kind, *(limits[o] for o in n.operands)) in INDETERMINATE for n in nodes)

    def is_needed(self, roots: list[Node], zero: Node) -> bool:
        """Whether to avoid a pole. Avoiding a true infinity gains little, so that is done only
        where it is cheap."""
        voltage = evaluate(zero, self.values)
        is_far = zero.kind == "number" and abs(voltage) >= FAR
        is_doubtful = is_far or zero.inputs or zero in self.searched
        return not is_doubtful or math.isnan(voltage) or self.is_indeterminate(roots, voltage)

    def poles(self, roots: list[Node]) -> list[Node]:
        found: dict[tuple[str, ...], Node] = {}
        for divisor in dict.fromkeys(self.divisors(roots)):
            for zero in self.zeros(divisor):
                for leaf in zero.inputs & self.held.keys():
                    zero = substitute(zero, leaf, self.held[leaf])
                if zero.inputs <= self.allowed:
                    places = [evaluate(zero, values) for values in (self.values, self.nearby)]
                    if any(map(math.isfinite, places)):
                        found.setdefault(tuple(str(round(v, 10) + 0.0) for v in places), zero)
        return [zero for zero in found.values() if self.is_needed(roots, zero)]


def refined(node: Node, zero: Node) -> Node:
    """Newton's method as an expression, so that it follows the parameters and the states."""
    if node.inputs == {VOLTAGE} and all(n.kind != "parameter" for n in walk([node])):
        return zero
    step = apply("/", node, derivative(node, VOLTAGE))
    for _ in range(NEWTON_STEPS):
        zero = apply("-", zero, substitute(step, VOLTAGE, zero))
    return zero


def find_poles(model: Model) -> list[Node]:
    """The voltages at which a rate divides by zero, as expressions. They may depend on parameters
    and on states other than gates, and are NaN where there is no such voltage."""
    return Finder(model).poles([*model.rates.values(), model.voltage_rate])
