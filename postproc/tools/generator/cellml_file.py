"""Reads a CellML model, with its imports.

Myokit's importer is not used: it has no imports, does not convert the time of a derivative, and
puts 0 for what a file leaves undefined.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mathml
from cellml_components import Assembly, Component, Declaration
from cellml_document import Document, real, tag
from cellml_units import conversion, find_unit
from equations import Equations, ModelError, Symbol, Term, constant, fault, term, unit_text


@dataclass
class Definition:
    """An equation for `target`, or for its derivative `by` another variable."""

    target: Declaration
    by: Declaration | None
    expression: Any

    @property
    def place(self) -> str:
        return self.target.component.document.place(self.expression.getparent())


def declared(component: Component, name: Any) -> Declaration:
    return component.variable((name.text or "").strip(), component.document, name)


def statements(holder: Any) -> Iterator[Any]:
    for element in holder:
        if tag(element) == "semantics":
            yield from statements(element)
        elif not tag(element).startswith("annotation"):
            yield element


def as_definition(component: Component, equation: Any) -> Definition:
    if tag(equation) == "apply" and len(equation) == 3 and tag(equation[0]) == "eq":
        for side, other in (equation[1:], equation[:0:-1]):
            side = mathml.unwrapped(side)
            if tag(side) == "ci":
                return Definition(declared(component, side), None, other)
            if names := mathml.derivative_names(side, component.document):
                target, by = (declared(component, name) for name in names)
                return Definition(target, by, other)
    raise component.document.error(
        equation,
        "this is not an explicit equation; put one variable, or its derivative, alone on the left",
    )


def definitions(component: Component) -> list[Definition]:
    holders = component.element.iterfind("{*}math")
    return [as_definition(component, e) for holder in holders for e in statements(holder)]


def scale_and_shift(old: Declaration, new: Declaration) -> tuple[float, float]:
    found = conversion(old.unit, new.unit)
    if found and not math.isnan(found[1]):
        return found
    problem = "have an offset with a scale" if found else "measure different things"
    raise new.component.document.error(
        new.element,
        f"{new.name} in {new.element.get('units')} takes its value from {old.name} in "
        f"{old.element.get('units')}, and these units {problem}; give both the same units",
    )


def scaled(value: Term, scale: float, shift: float = 0) -> Term:
    value = value if scale == 1 else term("*", value, scale)
    return value if shift == 0 else term("+", value, shift)


class Reader:
    """Makes one symbol of each set of connected variables, named after the one that defines it."""

    def __init__(self, components: list[Component]) -> None:
        self.definitions: dict[Declaration, list[Definition]] = defaultdict(list)
        for definition in (d for component in components for d in definitions(component)):
            self.definitions[definition.target.joined[0]].append(definition)
        variables = [v for component in components for v in component.variables.values()]
        by_first = {v: self.owner(v) for v in variables if v is v.joined[0]}
        self.owners = {v: by_first[v.joined[0]] for v in variables}
        self.symbols = {v: self.symbol(v) for v in variables if self.owners[v] is v}
        self.time = self.find_time()
        for owner, symbol in self.symbols.items():
            if self.is_state(owner):
                symbol.initial = self.guarded(self.initial, owner)
            if owner is not self.time:
                symbol.equation = self.guarded(self.equation, owner)
        self.symbols[self.time].role = "time"

    def equations(self, variable: Declaration) -> list[Definition]:
        return self.definitions[variable.joined[0]]

    def is_state(self, variable: Declaration) -> bool:
        return any(definition.by for definition in self.equations(variable))

    def owner(self, variable: Declaration) -> Declaration:
        defined = [definition.target for definition in self.equations(variable)]
        sources = [v for v in variable.joined if not v.is_input]
        return (defined + initialised(variable) + sources + variable.joined)[0]

    def symbol(self, owner: Declaration) -> Symbol:
        text = owner.element.get("units") if owner.unit.offset else unit_text(owner.unit.si)
        roles = (v.component.document.role(v.element) for v in owner.joined)
        aliases = [v.name for v in owner.joined if v is not owner]
        return Symbol(owner.name, owner.unit.si, text, constant(0), None, max(roles), aliases)

    def find_time(self) -> Declaration:
        every = (d for found in self.definitions.values() for d in found)
        times = list(dict.fromkeys(self.owners[d.by] for d in every if d.by))
        if not times:
            raise ModelError("it has no differential equation; the voltage must have one")
        if len(times) > 1:
            raise ModelError(
                f"it has derivatives by both {times[0].name} and {times[1].name}; connect these, "
                "so that there is one time"
            )
        for definition in self.equations(times[0]):
            raise ModelError(
                f"{definition.place}: {times[0].name} is the time, and cannot have an equation; "
                "remove it"
            )
        return times[0]

    def guarded(self, build: Callable[[Declaration], Term], owner: Declaration) -> Term:
        try:
            return build(owner)
        except ModelError as error:
            where = "" if owner.name in str(error) else f"in {owner.name}, "
            return fault(f"{where}{error}")

    def equation(self, owner: Declaration) -> Term:
        found = self.equations(owner)
        if not found:
            return self.initial(owner)
        if len(found) > 1:
            raise ModelError(
                f"{owner.name} has two equations, on {found[0].place} and {found[1].place}; "
                "remove one"
            )
        value = mathml.parse(found[0].expression, Scope(self, owner.component))
        if found[0].by:
            return scaled(value, scale_and_shift(self.time, found[0].by)[0])
        for other in initialised(owner):
            raise other.component.document.error(
                other.element,
                f"{other.name} has both an initial_value and an equation, on {found[0].place}; "
                "remove one",
            )
        return value

    def initial(self, owner: Declaration) -> Term:
        found = initialised(owner)
        if not found:
            if self.is_state(owner):
                problem = "is a state with no initial value; give it an initial_value"
            elif owner.is_input:
                problem = "is an input that is not connected to any value; connect it"
            else:
                problem = "has no value; give it an initial_value, an equation or a connection"
            raise owner.component.document.error(owner.element, f"{owner.name} {problem}")
        given, document = found[0], found[0].component.document
        if len(found) > 1:
            raise document.error(
                given.element,
                f"{given.name} and {found[1].name} are connected, and both have an initial_value; "
                "remove one",
            )
        text = given.element.get("initial_value").strip()
        if (value := real(text)) is not None:
            return scaled(constant(value), *scale_and_shift(given, owner))
        other = given.component.variable(text, document, given.element)
        if conversion(other.unit, given.unit) not in (None, (1, 0)):
            raise document.error(
                given.element,
                f"{given.name} starts from {other.name}, which has another scale, and CellML does "
                "not say whether to convert it; give both the same units",
            )
        return scaled(self.reference("initial", other), *scale_and_shift(given, owner))

    def reference(self, kind: str, variable: Declaration) -> Term:
        owner = self.owners[variable]
        scale, shift = scale_and_shift(owner, variable)
        return scaled(Term(kind, symbol=self.symbols[owner]), scale, 0 if kind == "rate" else shift)


def initialised(variable: Declaration) -> list[Declaration]:
    return [v for v in variable.joined if "initial_value" in v.element.attrib]


class Scope:
    """The variables of one component, in the units that it declares."""

    def __init__(self, reader: Reader, component: Component) -> None:
        self.reader, self.component, self.document = reader, component, component.document

    def value(self, name: Any) -> Term:
        return self.reader.reference("value", declared(self.component, name))

    def rate(self, name: Any, by: Any) -> Term:
        state, time = declared(self.component, name), declared(self.component, by)
        if not self.reader.is_state(state) or self.reader.owners[time] is not self.reader.time:
            raise self.document.error(
                name,
                f"the derivative of {state.name} by {time.name} has no equation; write it out",
            )
        per_time = scale_and_shift(time, self.reader.time)[0]
        return scaled(self.reader.reference("rate", state), per_time)

    def unit(self, number: Any) -> Any:
        name = number.get(f"{{{self.document.namespace}}}units")
        return None if name is None else find_unit(self.document, number, name).si


def read_cellml(path: Path) -> Equations:
    reader = Reader(Assembly(Document(path, [], {})).components)
    notes = [
        f"{time.name} is the time, so its initial_value is ignored and it starts at 0"
        for time in initialised(reader.time)
        if real(time.element.get("initial_value")) != 0
    ]
    symbols = sorted(reader.symbols.values(), key=lambda symbol: not symbol.initial)
    return Equations(symbols, reader.symbols[reader.time], notes)
