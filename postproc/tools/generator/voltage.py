"""Finds which of a model's states is the membrane's voltage."""

import re

from equations import Equations, ModelError, Symbol, ancestors, has_unit, measures, named, names

USUAL_NAME = re.compile(r"V|[vV]_?m(em(brane)?)?|[vV]oltage|membrane_(potential|voltage)")


def state_behind(marked: Symbol) -> Symbol:
    """The state that a variable marked as the voltage stands for: itself, or one it copies."""
    if marked.initial:
        return marked
    states = [symbol for symbol in ancestors(marked) if symbol.initial]
    if len(states) == 1 and measures(states[0], "potential"):
        return states[0]
    raise ModelError(
        f"{marked.name} is marked as the voltage, but has no differential equation; give it one, "
        "or set `voltage` to the state to use"
    )


def with_usual_name(symbols: list[Symbol]) -> list[Symbol]:
    possible = [s for s in symbols if measures(s, "potential") or not has_unit(s)]
    found = [s for s in possible if USUAL_NAME.fullmatch(s.short_name)]
    return found or [s for s in possible if s.short_name == "v"]


def find_voltage(equations: Equations, name: str) -> Symbol:
    states = equations.states
    if not states:
        raise ModelError("it has no differential equation; the voltage must have one")
    if name:
        return named(states, name, "voltage")
    marked = [s for s in equations.symbols if s.role == "voltage"]
    marked = [s for s in marked if s.initial] or list(dict.fromkeys(map(state_behind, marked)))
    in_volts = [s for s in states if measures(s, "potential")]
    # A state with no unit but a voltage's usual name competes with those that are in volts.
    plainly = [s for s in with_usual_name(states) if s.short_name != "v" and not has_unit(s)]
    found = marked or (in_volts + plainly if in_volts else with_usual_name(states))
    if len(found) != 1:
        raise ModelError(
            "it is unclear which state is the voltage; set `voltage` to one of "
            + names(found or states)
        )
    computed = [s for s in equations.symbols if not s.initial and measures(s, "potential")]
    rivals = [s for s in with_usual_name(computed) if found[0] not in ancestors(s)]
    if rivals and not marked and not with_usual_name(found):
        equations.notes.append(
            f"{found[0].name} is taken for the voltage, since {rivals[0].name} has no "
            "differential equation; set `voltage` to confirm it"
        )
    return found[0]
