"""Turns nodes of the graph into straight-line C++, made of numbers and of names made here."""

import math
from collections import Counter

from graph import CONDITIONS, ONE, Node, make, walk
from read import ModelError


def finite(value: float) -> str:
    if not math.isfinite(value):
        raise ModelError("it has a constant that is infinite or NaN; give that a value")
    return repr(float(value))


def wrap(lines: list[str]) -> str:
    rows = [""]
    for line in lines:
        if len(rows[-1]) + len(line) > 130:
            rows.append("")
        rows[-1] += f" {line}"
    return "".join(f"   {row}\n" for row in rows)


class Function:
    """Code for one element, in double precision. `names` has the C++ name of each leaf.

    With `constants`, any value that no step changes is computed there instead, once."""

    real, library = "double", "std"

    def __init__(self, names: dict[Node, str], constants: "Constants | None" = None) -> None:
        self.names, self.constants = names, constants
        self.lines: list[str] = []

    def number(self, node: Node) -> str:
        """The node's value, where a condition gives 1 or 0."""
        if node.kind in CONDITIONS:
            return f"({self.name(node)} ? {self.spread('1')} : {self.spread('0')})"
        return self.spread(self.name(node)) if node.kind == "number" else self.name(node)

    def condition(self, node: Node) -> str:
        return self.name(node) if node.kind in CONDITIONS else f"({self.number(node)} != 0)"

    def spread(self, text: str) -> str:
        """A plain number as a value of this function's type."""
        return f"double({text})"

    def literal(self, value: float) -> str:
        if math.isfinite(value):
            return f"({value!r})"
        return "(NAN)" if math.isnan(value) else "(INFINITY)" if value > 0 else "(-INFINITY)"

    def name(self, node: Node) -> str:
        if node not in self.names:
            self.names[node] = self.define(node)
        return self.names[node]

    def define(self, node: Node) -> str:
        if node.kind == "number":
            return self.literal(node.value)
        if self.constants and not node.inputs:
            slot = self.constants.slot(node)
            return f"({slot} != 0)" if node.kind in CONDITIONS else slot
        return self.local(self.operation(node), "auto" if node.kind in CONDITIONS else self.real)

    def operation(self, node: Node) -> str:
        a, b = node.operands[0], node.operands[-1]
        if node.kind == "?":
            return f"{self.condition(a)} ? {self.number(node.operands[1])} : {self.number(b)}"
        if node.kind == "!":
            return f"!{self.condition(a)}"
        if node.kind in ("&", "|"):
            return f"{self.condition(a)} {node.kind} {self.condition(b)}"
        if node.kind.isalnum():
            return f"{self.library}::{node.kind}({', '.join(map(self.number, node.operands))})"
        x, y = (self.name(o) if o.kind == "number" else self.number(o) for o in (a, b))
        return f"{x} {node.kind} {y}"

    def local(self, text: str, kind: str) -> str:
        name = f"x{len(self.lines)}"
        self.lines.append(f"const {kind} {name} = {text};")
        return name


class Constants(Function):
    """Fills the array `c` that the other functions read."""

    def __init__(self, names: dict[Node, str]) -> None:
        super().__init__(names)
        self.slots: dict[Node, str] = {}

    def slot(self, node: Node) -> str:
        if node not in self.slots:
            self.slots[node] = f"c[{len(self.slots)}]"
            self.lines.append(f"{self.slots[node]} = {self.number(node)};")
        return self.slots[node]


class Kernel(Function):
    """Code for a `Real`: one number or a pack of them, in the model's precision."""

    real, library = "Real", "kernel"

    def __init__(self, names: dict[Node, str], constants: Constants, roots: list[Node]) -> None:
        super().__init__(names, constants)
        self.divisions = Counter(n.operands[1] for n in walk(roots) if n.kind == "/")

    def spread(self, text: str) -> str:
        return f"splat<Real>({text})"

    def literal(self, value: float) -> str:
        return "Scalar" + super().literal(value)

    def operation(self, node: Node) -> str:
        a, b = node.operands[0], node.operands[-1]
        # Division is slow, so a divisor that is used again is inverted once.
        if node.kind == "/" and a is not ONE and self.divisions[b] > 1:
            return super().operation(make("*", (a, make("/", (ONE, b)))))
        return super().operation(node)
