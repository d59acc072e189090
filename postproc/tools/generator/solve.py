"""Solves equations for the voltage in closed form, where that is possible."""

from functools import cache

from graph import ONE, VOLTAGE, ZERO, Node, apply, derivative, negative, substitute

# Each exponent's coefficient, in a sum of exponentials. A constant has the exponent ZERO.
Exponentials = dict[Node, Node]
MOST_TERMS = 8


def varies(node: Node) -> bool:
    return VOLTAGE in node.inputs


@cache
def is_linear(node: Node) -> bool:
    if node is VOLTAGE or not varies(node):
        return True
    a, b = node.operands[0], node.operands[-1]
    if node.kind in ("+", "-") or (node.kind == "*" and not (varies(a) and varies(b))):
        return is_linear(a) and is_linear(b)
    return node.kind == "/" and not varies(b) and is_linear(a)


def total(terms: list[tuple[Node, Node]]) -> Exponentials | None:
    found: Exponentials = {}
    for exponent, coefficient in terms:
        found[exponent] = apply("+", found.get(exponent, ZERO), coefficient)
    found = {exponent: k for exponent, k in found.items() if k is not ZERO}
    return found if len(found) <= MOST_TERMS else None


@cache
def exponentials(node: Node) -> Exponentials | None:
    if not varies(node):
        return {ZERO: node}
    if node.kind in ("exp", "expm1"):
        return {node.operands[0]: ONE} | ({ZERO: negative(ONE)} if node.kind == "expm1" else {})
    if node.kind == "pow" and not varies(node.operands[0]):
        return {apply("*", apply("log", node.operands[0]), node.operands[1]): ONE}
    if node.kind not in ("+", "-", "*", "/"):
        return None
    a, b = map(exponentials, node.operands)
    if a is None or b is None or (node.kind == "/" and len(b) != 1):
        return None
    if node.kind in ("+", "-"):
        return total([*a.items(), *((u, apply(node.kind, ZERO, k)) for u, k in b.items())])
    sign = "+" if node.kind == "*" else "-"
    return total([(apply(sign, u, w), apply(node.kind, a[u], b[w])) for u in a for w in b])


def solve(node: Node, target: Node) -> list[Node] | None:
    """The voltages at which `node` is `target`, which may be NaN. None if no formula is known."""
    if node is VOLTAGE:
        return [target]
    a, b = node.operands[0], node.operands[-1]
    match node.kind:
        case "exp" | "expm1":
            power = target if node.kind == "exp" else apply("+", target, ONE)
            return solve(a, apply("log", power))
        case "log":
            return solve(a, apply("exp", target))
        case "+" | "*" if not varies(a) or not varies(b):
            unknown, other = (a, b) if varies(a) else (b, a)
            return solve(unknown, apply("-" if node.kind == "+" else "/", target, other))
        case "-" | "/" if not varies(b):
            return solve(a, apply("+" if node.kind == "-" else "*", target, b))
        case "-" | "/" if not varies(a):
            return solve(b, apply(node.kind, a, target))
        case "pow" if not varies(a):
            return solve(b, apply("/", apply("log", target), apply("log", a)))
    if is_linear(node):
        rise = apply("-", target, substitute(node, VOLTAGE, ZERO))
        slope = derivative(node, VOLTAGE)
        return [] if slope is ZERO else [apply("/", rise, slope)]
    terms = exponentials(apply("-", node, target))
    if terms is not None and len(terms) == 2:
        (u, k), (w, m) = terms.items()
        return solve(apply("-", u, w), apply("log", negative(apply("/", m, k))))
    if node.kind == "*" and a is b:
        root = apply("sqrt", target)
        above, below = solve(a, root), solve(a, negative(root))
        return None if above is None or below is None else above + below
    return [] if terms is not None and len(terms) < 2 else None
