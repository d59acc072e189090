"""Turns content MathML into terms, with the meanings that MathML 2 gives."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any, Protocol

from cellml_document import Document, real, tag
from equations import Term, constant, piecewise, term

CONSTANTS = {"pi": math.pi, "exponentiale": math.e, "eulergamma": 0.5772156649015329}
CONSTANTS |= {"true": 1, "false": 0, "notanumber": math.nan, "infinity": math.inf}
RELATIONS = {"eq": "==", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
QUALIFIERS = {"root": "degree", "log": "logbase"}
# The factorial of any larger number overflows a double.
LARGEST_FACTORIAL = 170


class Scope(Protocol):
    """The component that an equation is in."""

    document: Document

    def value(self, name: Any) -> Term: ...
    def rate(self, name: Any, by: Any) -> Term: ...
    def unit(self, number: Any) -> Any: ...


def operation(kind: str) -> Callable[..., Term]:
    return lambda *operands: term(kind, *operands)


def negated(x: Term) -> Term:
    return term("*", -1, x)


def inverse(x: Term) -> Term:
    return term("/", 1, x)


def with_sign(x: Term, size: Term) -> Term:
    return term("?", term("<", x, 0), negated(size), size)


def quotient(a: Term, b: Term) -> Term:
    ratio = term("/", a, b)
    return term("?", term("<", ratio, 0), term("ceil", ratio), term("floor", ratio))


def root(x: Term, degree: Term) -> Term:
    """The root of any degree. An odd root of a negative number is real."""
    plain = term("pow", x, inverse(degree))
    odd = with_sign(x, term("pow", term("fabs", x), inverse(degree)))
    if degree.kind == "number":
        return odd if degree.value % 2 == 1 else plain
    half = term("/", degree, 2)
    return term("?", term("==", term("-", half, term("floor", half)), 0.5), odd, plain)


def factorial(x: Term) -> Term:
    """x! for a whole number, and NaN for any other."""
    table = [(term("==", x, n), math.factorial(n)) for n in range(LARGEST_FACTORIAL + 1)]
    if x.kind == "number":
        return constant(table[int(x.value)][1] if x.value in range(len(table)) else math.nan)
    return piecewise([t for is_n, y in table for t in (is_n, constant(y))], constant(math.nan))


def sinh(x: Term) -> Term:
    return term("*", 0.5, term("-", term("expm1", x), term("expm1", negated(x))))


def cosh(x: Term) -> Term:
    return term("*", 0.5, term("+", term("exp", x), term("exp", negated(x))))


def tanh(x: Term) -> Term:
    return term("-", 1, term("/", 2, term("+", term("exp", term("*", 2, x)), 1)))


def arcsinh(x: Term) -> Term:
    radical = term("sqrt", term("+", term("*", x, x), 1))
    return with_sign(x, term("log", term("+", term("fabs", x), radical)))


def arccosh(x: Term) -> Term:
    return term("log", term("+", x, term("sqrt", term("-", term("*", x, x), 1))))


def arctanh(x: Term) -> Term:
    return term("*", 0.5, term("log", term("/", term("+", 1, x), term("-", 1, x))))


def differ(a: Term, b: Term) -> Term:
    return term("|", term("&", a, term("!", b)), term("&", term("!", a), b))


def composed(outer: Callable[[Term], Term], inner: Callable[[Term], Term]) -> Callable[..., Term]:
    return lambda x: outer(inner(x))


UNARY: dict[str, Callable[..., Term]] = {
    **{name: operation(name) for name in ("exp", "floor", "sin", "cos", "tan")},
    **{f"arc{name}": operation(f"a{name}") for name in ("sin", "cos", "tan")},
    **{f.__name__: f for f in (sinh, cosh, tanh, arcsinh, arccosh, arctanh, factorial)},
    **{"ln": operation("log"), "abs": operation("fabs"), "ceiling": operation("ceil")},
    **{"not": operation("!"), "minus": negated, "root": operation("sqrt")},
    "log": lambda x: term("/", term("log", x), term("log", 10)),
}
for _name, _plain in {"csc": "sin", "sec": "cos", "cot": "tan"}.items():
    for _h in ("", "h"):
        UNARY[_name + _h] = composed(inverse, UNARY[_plain + _h])
        UNARY[f"arc{_name}{_h}"] = composed(UNARY[f"arc{_plain}{_h}"], inverse)

BINARY: dict[str, Callable[..., Term]] = {
    **{"power": operation("pow"), "neq": operation("!="), "equivalent": operation("==")},
    "quotient": quotient,
    "rem": lambda a, b: term("-", a, term("*", b, quotient(a, b))),
    "implies": lambda a, b: term("|", term("!", a), b),
}
QUALIFIED: dict[str, Callable[..., Term]] = {
    "root": root,
    "log": lambda x, base: term("/", term("log", x), term("log", base)),
}
# Operators of any number of operands, applied from left to right. MathML allows minus and divide
# only two, but files have more.
FOLDED: dict[str, Callable[..., Term]] = {
    **{"plus": operation("+"), "minus": operation("-"), "times": operation("*")},
    **{"divide": operation("/"), "and": operation("&"), "or": operation("|"), "xor": differ},
    "min": lambda a, b: term("?", term("<", a, b), a, b),
    "max": lambda a, b: term("?", term(">", a, b), a, b),
}


def unwrapped(element: Any) -> Any:
    """An element without the wrappers that change nothing."""
    while (tag(element) == "semantics" and len(element)) or (
        tag(element) == "apply" and len(element) == 1
    ):
        element = element[0]
    return element


def derivative_names(element: Any, document: Document) -> tuple[Any, Any] | None:
    """The <ci> elements x and t, if this is dx/dt."""
    if tag(element) != "apply" or not len(element) or tag(element[0]) != "diff":
        return None
    name, by = element.find("{*}ci"), element.find("{*}bvar/{*}ci")
    degrees = [real("".join(degree.itertext())) for degree in element.iter("{*}degree")]
    if name is None or by is None or any(degree != 1 for degree in degrees):
        raise document.error(
            element,
            "only the first derivative of a variable is supported; give what is derived a "
            "variable of its own",
        )
    return name, by


def number(element: Any, document: Document) -> float:
    kind, base = element.get("type", "real"), element.get("base", "10").strip()
    texts = [(text or "").strip() for text in [element.text, *(sep.tail for sep in element)]]
    value: float | None = None
    try:
        match kind, texts:
            case "real" | "double", [text] if base == "10":
                value = real(text)
            case "e-notation", [digits, exponent] if base == "10":
                value = real(f"{digits}e{int(exponent)}")
            case "integer", [text]:
                value = float(int(text, int(base)))
            case "rational", [above, below]:
                value = int(above, int(base)) / int(below, int(base))
    except (ValueError, ArithmeticError):
        pass
    if value is None:
        raise document.error(element, "this <cn> cannot be read; write it as a decimal number")
    return value


def pieces(element: Any, scope: Scope) -> Term:
    """A <piecewise>. Where no <piece> applies and there is no <otherwise>, its value is NaN."""
    cases: list[Term] = []
    otherwise: list[Term] = []
    for child in element:
        if tag(child) == "piece" and len(child) == 2:
            cases += [parse(child[1], scope), parse(child[0], scope)]
        elif tag(child) == "otherwise" and len(child) == 1 and not otherwise:
            otherwise.append(parse(child[0], scope))
        else:
            raise scope.document.error(
                child,
                "a <piecewise> must hold <piece>s of a value and a condition, and at most one "
                "<otherwise> of a value",
            )
    return piecewise(cases, otherwise[0] if otherwise else constant(math.nan))


def application(element: Any, scope: Scope) -> Term:
    if names := derivative_names(element, scope.document):
        return scope.rate(*names)
    name = tag(element[0])
    qualifiers = [e for e in element[1:] if tag(e) == QUALIFIERS.get(name) and len(e) == 1]
    x = [parse(operand, scope) for operand in element[1:] if operand not in qualifiers]
    if qualifiers:
        if len(qualifiers) == len(x) == 1:
            return QUALIFIED[name](x[0], parse(qualifiers[0][0], scope))
    elif name in UNARY and len(x) == 1:
        return UNARY[name](*x)
    elif name in BINARY and len(x) == 2:
        return BINARY[name](*x)
    elif name in RELATIONS and len(x) > 1:
        return reduce(operation("&"), (term(RELATIONS[name], a, b) for a, b in pairwise(x)))
    elif name in FOLDED and (name != "divide" or len(x) > 1):
        return reduce(FOLDED[name], x)
    raise scope.document.error(
        element, f"<{name}> of {len(x)} operands is not supported; write that out in plain terms"
    )


def parse(element: Any, scope: Scope) -> Term:
    element = unwrapped(element)
    match name := tag(element):
        case "ci":
            return scope.value(element)
        case "cn":
            return constant(number(element, scope.document), scope.unit(element))
        case "piecewise":
            return pieces(element, scope)
        case "apply" if len(element):
            return application(element, scope)
        case _ if name in CONSTANTS:
            return constant(CONSTANTS[name])
    raise scope.document.error(
        element, f"<{name}> is not supported here; write that out in plain terms"
    )
