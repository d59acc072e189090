"""CellML's units, and the conversions between them."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import myokit
from cellml_document import Document, real
from myokit.formats.cellml.v1 import CellMLError, Units


@dataclass(frozen=True)
class Unit:
    si: Any
    # The exponents of the base units that the model makes up.
    bases: dict[str, float] = field(default_factory=dict)
    # The value in this unit of the SI unit's zero, as -273.15 for celsius. NaN if it is ambiguous.
    offset: float = 0


def find_unit(document: Document, user: Any, name: str, within: tuple[Any, ...] = ()) -> Unit:
    """The units that `name` stands for at the element `user`."""
    component = next(user.iterancestors(f"{{{document.namespace}}}component"), None)
    local = {} if component is None else local_units(document, component)
    element = local.get(name, document.units.get(name))
    if element is None:
        if name == "celsius":
            return Unit(myokit.units.K, offset=-273.15)
        if name in Units.si_unit_names():
            return Unit(Units.find_units(name).myokit_unit())
        raise document.error(user, f"the units {name} are not defined; define or import them")
    if element in within:
        raise document.error(user, f"the units {name} are defined by themselves; break that cycle")
    if name in Units.si_unit_names() and (name != "celsius" or document.version != "2.0"):
        raise document.error(element, f"the units {name} are built in; remove this definition")
    return define(document, element, within)


@cache
def local_units(document: Document, component: Any) -> dict[str, Any]:
    return document.by_name("units", component)


@cache
def define(document: Document, element: Any, within: tuple[Any, ...]) -> Unit:
    if origin := document.origin(element):
        return define(origin[0], origin[0].units[origin[1]], ())
    rows = document.children(element, "unit")
    if not rows:
        return Unit(myokit.units.dimensionless, {element.get("name"): 1})
    si, offset = myokit.units.dimensionless, 0.0
    bases: dict[str, float] = {}
    for row in rows:
        unit = find_unit(document, row, document.attribute(row, "units"), (*within, element))
        scale, exponent, shift = row_numbers(document, row)
        si *= unit.si**exponent * scale
        for base, power in unit.bases.items():
            bases[base] = bases.get(base, 0) + power * exponent
        # In a product or a power, a temperature is a difference.
        if len(rows) == 1 and exponent == 1:
            # Tools disagree on whether an offset applies before a scale or after it.
            doubtful = shift != 0 and scale.multiplier_log_10() != 0
            offset = math.nan if doubtful else unit.offset / scale.multiplier() + shift
    if not abs(si.multiplier_log_10()) < 150:
        raise document.error(element, "these units are too large or too small; correct their scale")
    return Unit(si, {base: power for base, power in bases.items() if power}, offset)


def row_numbers(document: Document, row: Any) -> tuple[Any, float, float]:
    """The multiplier and prefix of a <unit> as a pure scale, its exponent, and its offset."""
    prefix = row.get("prefix", "0").strip()
    exponent, shift = real(row.get("exponent", "1")), real(row.get("offset", "0"))
    try:
        if exponent is not None and shift is not None:
            scale = Units.parse_unit_row("dimensionless", prefix, exponent, row.get("multiplier"))
            if abs(scale.multiplier_log_10()) < 150:
                return scale, exponent, shift
    except (CellMLError, ArithmeticError, ValueError):
        pass
    raise document.error(
        row, "this <unit> has a bad prefix, exponent, multiplier or offset; correct it"
    )


def conversion(old: Unit, new: Unit) -> tuple[float, float] | None:
    """The scale and the shift that turn a value in `old` into one in `new`, if any do."""
    if old is new:
        return 1, 0
    if not myokit.Unit.can_convert(old.si, new.si) or old.bases != new.bases:
        return None
    scale = float(f"{10 ** (old.si.multiplier_log_10() - new.si.multiplier_log_10()):.14g}")
    return scale, new.offset - scale * old.offset
