"""A model as its file states it, whatever the format: named variables and their equations."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import myokit

UNITS = {
    "potential": ["V"],
    "concentration": ["M"],
    "conductance": ["S", "S/m^2", "S/F"],
    "current": ["A", "A/m^2", "A/F"],
}


class ModelError(Exception):
    """A message for the user."""


@dataclass(eq=False)
class Symbol:
    name: str
    # A myokit.Unit, or None.
    unit: Any
    unit_text: str
    # The variable's value, or for a state its rate. A faulty definition is kept as a "fault" term.
    equation: "Term"
    # The initial value, which only a state has.
    initial: "Term | None" = None
    # "time", "pace", "diffusion_current", "voltage" or "stimulus", where the file says so.
    role: str = ""
    # The variable's full names in other components.
    aliases: list[str] = field(default_factory=list)

    @property
    def short_name(self) -> str:
        return self.name.rpartition(".")[2]


@dataclass(frozen=True, eq=False)
class Term:
    """An operation of the graph, ">", ">=", or one of these leaves.

    "number": `value` in `unit`. "value", "rate" and "initial": that of `symbol`. "fault": what has
    no meaning, and is refused with `message` if it turns out to be needed.
    """

    kind: str
    operands: tuple["Term", ...] = ()
    value: float = 0
    unit: Any = None
    symbol: Symbol | None = None
    message: str = ""


@dataclass
class Equations:
    # The states first, in the file's order.
    symbols: list[Symbol]
    time: Symbol
    notes: list[str]

    @property
    def states(self) -> list[Symbol]:
        return [symbol for symbol in self.symbols if symbol.initial]


def constant(value: float, unit: Any = None) -> Term:
    return Term("number", value=value, unit=unit)


def fault(message: str) -> Term:
    return Term("fault", message=message)


def term(kind: str, *operands: Term | float) -> Term:
    return Term(kind, tuple(o if isinstance(o, Term) else constant(o) for o in operands))


def piecewise(conditions_and_values: list[Term], otherwise: Term) -> Term:
    pairs = zip(conditions_and_values[::2], conditions_and_values[1::2], strict=True)
    for condition, value in reversed(list(pairs)):
        otherwise = term("?", condition, value, otherwise)
    return otherwise


@cache
def parts(root: Term) -> tuple[Term, ...]:
    """A term and all below it, each once, without entering the variables that it names."""
    return tuple(dict.fromkeys([root, *(p for operand in root.operands for p in parts(operand))]))


def references(symbol: Symbol) -> list[Symbol]:
    return list(dict.fromkeys(part.symbol for part in parts(symbol.equation) if part.symbol))


def ancestors(symbol: Symbol, seen: set[Symbol] | None = None) -> Iterator[Symbol]:
    """What a variable is computed from, as far back as the states."""
    seen = set() if seen is None else seen
    for other in references(symbol):
        if other not in seen:
            seen.add(other)
            yield other
            if not other.initial:
                yield from ancestors(other, seen)


def named(candidates: list[Symbol], name: str, key: str) -> Symbol:
    found = [s for s in candidates if name in (s.name, s.short_name)]
    found = found or [s for s in candidates if name in s.aliases]
    if len(found) != 1:
        raise ModelError(f'{key} = "{name}" must name exactly one of {names(found or candidates)}')
    return found[0]


def names(symbols: list[Symbol]) -> str:
    return ", ".join(symbol.name for symbol in symbols)


parse_unit = cache(myokit.parse_unit)


def factor(unit: Any, wanted: str) -> float | None:
    """The factor that converts a value in `unit` to `wanted`, or None if there is none."""
    if unit is None or not myokit.Unit.can_convert(unit, parse_unit(wanted)):
        return None
    return float(f"{unit.multiplier() / parse_unit(wanted).multiplier():.12g}")


def measures(symbol: Symbol, quantity: str) -> bool:
    return any(factor(symbol.unit, unit) for unit in UNITS[quantity])


def has_unit(symbol: Symbol) -> bool:
    return symbol.unit not in (None, myokit.units.dimensionless)


def unit_text(unit: Any) -> str:
    return "" if unit is None else str(unit).strip("[]")
