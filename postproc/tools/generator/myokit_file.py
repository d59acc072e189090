"""Reads a .mmt file, with Myokit."""

import warnings
from pathlib import Path
from typing import Any

import myokit
from equations import (
    Equations,
    ModelError,
    Symbol,
    Term,
    constant,
    fault,
    piecewise,
    term,
    unit_text,
)

SAME_MEANING = {
    **{"Plus": "+", "Minus": "-", "Multiply": "*", "Divide": "/", "Power": "pow"},
    **{"Less": "<", "LessEqual": "<=", "More": ">", "MoreEqual": ">=", "Equal": "=="},
    **{"NotEqual": "!=", "And": "&", "Or": "|", "Not": "!", "If": "?", "Abs": "fabs"},
    **{name: name.lower() for name in ["Exp", "Sqrt", "Floor", "Ceil", "Sin", "Cos", "Tan"]},
    **{name: name.lower() for name in ["ASin", "ACos", "ATan"]},
}
LABELS = {
    "membrane_potential": "voltage",
    "membrane_voltage": "voltage",
    "stimulus_current": "stimulus",
    "membrane_stimulus_current": "stimulus",
}


def load(path: Path) -> Any:
    try:
        # Myokit warns only of unused variables and old syntax, which change no result.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = myokit.load_model(str(path))
            model.validate()
    # Bad input gets many built-in exceptions out of the parser, besides Myokit's own.
    except Exception as error:
        reason = error.strerror if isinstance(error, OSError) else " ".join(str(error).split())
        raise ModelError(
            f"it is not a model that can be run ({reason}); a model must be a [[model]] section "
            "of explicit differential equations"
        ) from error
    return model


def unit_of(variable: Any) -> Any:
    """The declared unit, or else that of the one number that gives the variable its value."""
    if variable.unit() is not None:
        return variable.unit()
    value = variable.initial_value() if variable.is_state() else variable.rhs()
    while isinstance(value, myokit.PrefixMinus | myokit.PrefixPlus):
        value = value[0]
    return value.unit() if isinstance(value, myokit.Number) else None


def role_of(variable: Any) -> str:
    if variable.binding() in ("time", "pace", "diffusion_current"):
        return str(variable.binding())
    return LABELS.get(variable.label()) or LABELS.get(variable.meta.get("oxmeta"), "")


def convert(expression: Any, symbols: dict[Any, Symbol], owner: str) -> Term:
    kind = type(expression).__name__
    if kind == "Number":
        return constant(expression.eval(), expression.unit())
    if kind in ("Name", "Derivative"):
        return Term("value" if kind == "Name" else "rate", symbol=symbols[expression.var()])
    x = [convert(operand, symbols, owner) for operand in expression]
    match kind:
        case _ if kind in SAME_MEANING:
            return term(SAME_MEANING[kind], *x)
        case "PrefixPlus" | "PrefixMinus":
            return x[0] if kind == "PrefixPlus" else term("*", -1, x[0])
        case "Log" if len(x) == 1:
            return term("log", x[0])
        case "Log" | "Log10":
            return term("/", term("log", x[0]), term("log", x[1] if kind == "Log" else 10))
        # Myokit's quotient and remainder round down, whereas MathML's round towards zero.
        case "Quotient":
            return term("floor", term("/", *x))
        case "Remainder":
            return term("-", x[0], term("*", x[1], term("floor", term("/", *x))))
        case "Piecewise":
            return piecewise(x[:-1], x[-1])
    return fault(f"{owner} uses {kind}, which is not supported; write that out in plain terms")


def read_myokit(path: Path) -> Equations:
    model = load(path)
    symbols = {
        v: Symbol(v.qname(), unit_of(v), unit_text(unit_of(v)), constant(0), role=role_of(v))
        for v in [*model.states(), *model.variables(deep=True)]
    }
    for variable, symbol in symbols.items():
        symbol.equation = convert(variable.rhs(), symbols, symbol.name)
        if variable.is_state():
            symbol.initial = convert(variable.initial_value(), symbols, symbol.name)
    return Equations(list(symbols.values()), symbols[model.time()], [])
