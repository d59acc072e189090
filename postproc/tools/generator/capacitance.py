"""Finds the capacitance per area that a model's equation for the voltage implies."""

import math

from equations import Equations, Symbol, ancestors, factor, measures
from graph import ZERO, Node, apply, make, number, walk
from stimulus import effect_of
from translate import Dynamics

# Ranges of capacitance, in µF/cm². An implied value outside USUAL is believed only if the file also
# states it, and one outside POSSIBLE never is.
USUAL, POSSIBLE = (0.1, 50), (1e-3, 1e3)


def stated(dynamics: Dynamics) -> list[tuple[str, Node]]:
    """The constants in the voltage's rate that have a unit of F/area, by name and in µF/cm²."""
    found = []
    for term, node in dynamics.translator.met.items():
        name, unit = (term.symbol.name, term.symbol.unit) if term.symbol else ("", term.unit)
        if (scale := factor(unit, "uF/cm^2")) and not node.inputs:
            found.append((name or "a number in its equation", apply("*", number(scale), node)))
    return found


def divides(dynamics: Dynamics, capacitance: Node) -> bool:
    """Whether the parameters of `capacitance` are all in divisors of the voltage's rate."""
    wanted = {n for n in walk([capacitance]) if n.kind == "parameter"}
    divisors = [n.operands[1] for n in walk([dynamics.voltage_rate()]) if n.kind == "/"]
    return wanted <= set(walk(divisors))


def is_per_area(current: Symbol) -> bool:
    return factor(current.unit, "uA/cm^2") is not None


def outermost_currents(
    equations: Equations, voltage: Symbol, stimulus: Symbol | None, parameters: list[Symbol]
) -> tuple[Dynamics, dict[Symbol, Node]]:
    """The dynamics with each current as a leaf, and the currents that are directly in dv/dt."""
    currents = [
        s for s in ancestors(voltage) if s is stimulus or (measures(s, "current") and not s.initial)
    ]
    leaves = {s: make("stimulus", (), n) for n, s in enumerate(currents, 1)}
    while True:
        dynamics = Dynamics(equations, voltage, leaves, parameters)
        inputs = dynamics.voltage_rate().inputs
        outermost = {s: leaf for s, leaf in leaves.items() if leaf in inputs}
        # A current that is not per area may be just a total of currents that are, or dv/dt itself,
        # since mV/ms is A/F. If so, look inside it.
        others = [s for s in outermost if s is not stimulus and not is_per_area(s)]
        if not others or not all(any(map(is_per_area, ancestors(s))) for s in others):
            return dynamics, outermost
        leaves = {s: leaf for s, leaf in leaves.items() if s not in others}


def find_capacitance(
    equations: Equations, voltage: Symbol, stimulus: Symbol | None, parameters: list[Symbol]
) -> Node:
    """The model's capacitance in µF/cm² if its currents are per area, and else ZERO."""
    dynamics, outermost = outermost_currents(equations, voltage, stimulus, parameters)
    own = stated(dynamics)
    implied = [
        apply("/", number(scale), apply("fabs", effect))
        for s in sorted(outermost, key=lambda s: s is not stimulus)
        if (scale := factor(s.unit, "uA/cm^2")) and (effect := effect_of(dynamics, outermost[s]))
    ]
    if not implied and all(s is stimulus for s in outermost):
        # The currents have no units of their own.
        implied = [node for _, node in own if divides(dynamics, node)][-1:]
    if not implied:
        if any(map(is_per_area, outermost)):
            equations.notes.append(
                "its capacitance is not a constant, so its currents are taken per capacitance"
            )
        return ZERO
    value = dynamics.at_defaults

    def count(node: Node, among: list[Node]) -> int:
        return sum(math.isclose(value(node), value(other), rel_tol=1e-6) for other in among)

    # A current may have a weight of its own, such as its share of the membrane. So prefer a value
    # that the file states, and then the one that most currents imply.
    nodes = [node for _, node in own]
    best = max(implied, key=lambda node: (count(node, nodes) > 0, count(node, implied)))
    low, high = POSSIBLE if count(best, nodes) else USUAL
    against = ""
    for name, node in [] if count(best, nodes) else own:
        decades = math.log10(value(node) / value(best)) if value(node) * value(best) > 0 else 0.5
        if abs(decades - round(decades)) < 1e-6:
            against = f", but {name} is {value(node):.4g}"
    if low <= value(best) <= high and not against:
        return best
    equations.notes.append(
        f"its units imply a capacitance of {value(best):.4g} uF/cm^2{against}; that is not used, "
        "and its currents are taken per capacitance; correct the units, or set `capacitance`"
    )
    return ZERO
