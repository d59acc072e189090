"""Expressions as a graph in which equal parts are one node."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    "&": lambda a, b: a and b,
    "|": lambda a, b: a or b,
    "!": operator.not_,
    "?": lambda condition, a, b: a if condition else b,
    "pow": math.pow,
    **{
        name: getattr(math, name)
        for name in ("exp", "expm1", "log", "sqrt", "fabs", "floor", "ceil")
        + ("sin", "cos", "tan", "asin", "acos", "atan")
    },
}
CONDITIONS = {"<", "<=", "==", "!=", "&", "|", "!"}


@dataclass(frozen=True, eq=False)
class Node:
    """An operation, or a leaf: a number, parameter, state, the voltage, stimulus or time."""

    kind: str
    operands: tuple["Node", ...]
    value: float
    # The leaves that this node depends on and that change during a run.
    inputs: frozenset["Node"]


@cache
def make(kind: str, operands: tuple[Node, ...] = (), value: float = 0) -> Node:
    node = Node(kind, operands, value, frozenset().union(*(o.inputs for o in operands)))
    if kind in ("state", "voltage", "stimulus", "time"):
        object.__setattr__(node, "inputs", frozenset([node]))
    return node


def number(value: float) -> Node:
    return make("number", (), float(value))


ZERO, ONE = number(0), number(1)
VOLTAGE, STIMULUS, TIME = make("voltage"), make("stimulus"), make("time")


def split(node: Node) -> tuple[Node, Node]:
    """A product's constant factor, and the rest."""
    if not node.inputs:
        return node, ONE
    if node.kind == "*" and not node.operands[0].inputs:
        return node.operands[0], node.operands[1]
    return ONE, node


def product(kind: str, a: Node, b: Node) -> Node:
    """a * b or a / b, with the constants gathered in front so that no step multiplies them."""
    if a is ZERO or (kind == "*" and b is ZERO):
        return ZERO
    if b is ONE or (kind == "*" and a is ONE):
        return a if b is ONE else b
    if not a.inputs and not b.inputs:
        return make(kind, (a, b))
    (k, x), (m, y) = split(a), split(b)
    factor = apply(kind, k, m)
    if kind == "/" and x is ONE:
        return make("/", (factor, y))
    rest = x if y is ONE else y if x is ONE else make(kind, (x, y))
    return rest if factor is ONE else make("*", (factor, rest))


def power(base: Node, exponent: Node) -> Node:
    n = exponent.value
    if exponent.kind == "number" and (2 * n).is_integer() and abs(n) <= 16:
        if n < 0:
            return apply("/", ONE, power(base, number(-n)))
        if n < 1:
            return apply("sqrt", base) if n else ONE
        if n % 2 == 0:
            return apply("*", power(base, number(n / 2)), power(base, number(n / 2)))
        return apply("*", base, power(base, number(n - 1)))
    return make("pow", (base, exponent))


def apply(kind: str, *operands: Node) -> Node:
    """The node for an operation, after simple algebraic simplifications."""
    if kind not in CONDITIONS and all(o.kind == "number" for o in operands):
        value = evaluate(make(kind, operands), {})
        if math.isfinite(value):
            return number(value)
    a, b = operands[0], operands[-1]
    if kind in ("*", "/"):
        return product(kind, a, b)
    if kind == "pow":
        return power(a, b)
    if kind in ("+", "-") and ZERO in operands:
        return a if b is ZERO else b if kind == "+" else negative(b)
    # exp(x) - 1 becomes expm1(x), which keeps its digits near a 0/0 point.
    if a.kind == "exp" and (kind, b) in (("-", ONE), ("+", number(-1))):
        return make("expm1", a.operands)
    if kind == "+" and b.kind == "exp" and a is number(-1):
        return make("expm1", b.operands)
    if kind == "-" and b.kind == "exp" and a is ONE:
        return negative(make("expm1", b.operands))
    return b if kind == "?" and operands[1] is b else make(kind, operands)


def negative(node: Node) -> Node:
    return apply("*", number(-1), node)


def walk(roots: list[Node], seen: set[Node] | None = None) -> Iterator[Node]:
    """Each node not yet seen, after its operands."""
    seen = set() if seen is None else seen
    for node in roots:
        if node not in seen:
            seen.add(node)
            yield from walk(list(node.operands), seen)
            yield node


def evaluate(root: Node, leaves: dict[Node, float]) -> float:
    return evaluate_all([root], leaves)[0]


def evaluate_all(roots: list[Node], leaves: dict[Node, float]) -> list[float]:
    values = dict(leaves)
    for node in walk(roots):
        if node.kind == "number":
            values[node] = node.value
        elif node.operands:
            try:
                values[node] = OPERATIONS[node.kind](*(values[o] for o in node.operands))
            except OverflowError:
                values[node] = math.inf
            except ZeroDivisionError:
                values[node] = values[node.operands[0]] * math.inf
            except ValueError:
                values[node] = math.nan
    return [values[root] for root in roots]


@cache
def substitute(node: Node, leaf: Node, by: Node) -> Node:
    if node is leaf or leaf not in node.inputs:
        return by if node is leaf else node
    return apply(node.kind, *(substitute(o, leaf, by) for o in node.operands))


@cache
def derivative(node: Node, leaf: Node) -> Node:
    """The derivative of `node` by `leaf`. Conditions, floor and ceil count as constant."""
    if node is leaf or leaf not in node.inputs:
        return ONE if node is leaf else ZERO
    a, b = node.operands[0], node.operands[-1]
    da, db = derivative(a, leaf), derivative(b, leaf)
    match node.kind:
        case "+" | "-":
            return apply(node.kind, da, db)
        case "*":
            return apply("+", apply("*", da, b), apply("*", a, db))
        case "/":
            return apply("/", apply("-", da, apply("*", node, db)), b)
        case "exp" | "expm1":
            return apply("*", node if node.kind == "exp" else apply("+", node, ONE), da)
        case "log":
            return apply("/", da, a)
        case "sqrt":
            return apply("/", da, apply("*", number(2), node))
        case "pow":
            through_base = apply("/", apply("*", b, da), a)
            return apply("*", node, apply("+", through_base, apply("*", apply("log", a), db)))
        case "fabs":
            return apply("?", apply("<", a, ZERO), negative(da), da)
        case "sin":
            return apply("*", apply("cos", a), da)
        case "cos":
            return negative(apply("*", apply("sin", a), da))
        case "tan":
            return apply("*", apply("+", ONE, apply("*", node, node)), da)
        case "asin" | "acos":
            slope = apply("/", da, apply("sqrt", apply("-", ONE, apply("*", a, a))))
            return slope if node.kind == "asin" else negative(slope)
        case "atan":
            return apply("/", da, apply("+", ONE, apply("*", a, a)))
        case "?":
            return apply("?", a, derivative(node.operands[1], leaf), db)
    return ZERO
