"""What the integrator must know of a model's equations: its gates, its Jacobian and its scales."""

import math
from dataclasses import dataclass

from graph import (
    CONDITIONS,
    STIMULUS,
    TIME,
    VOLTAGE,
    ZERO,
    Node,
    derivative,
    evaluate_all,
    split,
    substitute,
    walk,
)
from read import Model, Variable

# Per ms. A concentration that relaxes more slowly than this needs no implicit step.
SLOW = 0.01


def is_linear(leaf: Node, rate: Node) -> bool:
    steps = CONDITIONS | {"fabs", "floor", "ceil"}
    stepped = any(n.kind in steps and leaf in n.inputs for n in walk([rate]))
    return not stepped and leaf not in derivative(rate, leaf).inputs


def follows_voltage(state: Variable, rate: Node) -> bool:
    """Whether a state is like the voltage of a second compartment, which may be tightly coupled."""
    slope = derivative(rate, VOLTAGE)
    return slope is not ZERO and (state.quantity == "potential" or not slope.inputs)


def thresholds(model: Model) -> list[tuple[Node, Node, Node]]:
    """The comparisons of a function of one state with a constant, as (state, function,
    constant)."""
    found = [
        (state, side, level)
        for node in walk([model.voltage_rate, *model.rates.values()])
        if node.kind in ("<", "<=")
        for side, level in (node.operands, node.operands[::-1])
        for state in side.inputs
        if state.kind == "state" and len(side.inputs) == 1 and not level.inputs
    ]
    return list(dict.fromkeys(found))


def currents(model: Model) -> set[str]:
    """The variables that count as currents, by their unit, name or place in dv/dt."""
    terms: set[Node] = set()
    pending = [model.voltage_rate]
    while pending:
        term = split(pending.pop())[1]
        if term not in terms and term.kind in ("+", "-"):
            pending += term.operands
        terms.add(term)

    def is_current(v: Variable) -> bool:
        is_term = bool(v.leaf.inputs - {STIMULUS}) and split(v.leaf)[1] in terms - {VOLTAGE}
        is_named = v.name.rpartition(".")[2][:1] in ("i", "I")
        return v.quantity == "current" or (v.quantity == "none" and (is_named or is_term))

    return {v.name for v in model.states + model.parameters + model.variables if is_current(v)}


@dataclass
class Structure:
    """The unknowns are the voltage, then `coupled`, then `gates`."""

    coupled: list[Variable]
    gates: list[Variable]
    # The unknowns whose whole columns of the Jacobian are kept.
    implicit: list[Node]
    # For each state, the size below which its error counts as absolute and not as relative.
    floors: dict[Node, float]
    never_negative: set[Node]


def samples(model: Model, gates: list[Variable]) -> list[dict[Node, float]]:
    """The initial state at several voltages, and the same with the gates half open."""
    start = {p.leaf: p.value for p in model.parameters} | {STIMULUS: 0.0, TIME: 0.0}
    start |= {state.leaf: state.value or 1e-6 for state in model.states}
    half_open = start | {gate.leaf: 0.5 for gate in gates}
    return [at | {VOLTAGE: v} for at in (start, half_open) for v in (-91.3, -41.7, 31.1)]


def voltage_floor(model: Model) -> float:
    """The size below which an error in v counts as absolute. A voltage that starts near 0 may be
    scaled to run from 0 to 1, whatever its unit says."""
    return 50.0 if abs(model.rest) > 5 else 0.5


def floor_of(state: Variable, is_gate: bool, is_linear_in_itself: bool) -> float:
    size = abs(state.value)
    if is_gate or state.quantity == "potential":
        return max(size, 1.0)
    # A state that is not linear in itself is mostly a concentration, whatever its unit says. A
    # linear one is mostly a probability or a flux, whose initial value may be next to nothing.
    if state.quantity == "concentration" or not is_linear_in_itself:
        return 0.01 * size if size > 1e-10 else 1e-7
    return max(0.01 * size, 0.01)


def analyse(model: Model) -> Structure:
    rates = model.rates
    linear = {s.leaf for s in model.states if is_linear(s.leaf, rates[s.leaf])}
    compartments = [s.leaf for s in model.states if follows_voltage(s, rates[s.leaf])]
    gates = [
        s
        for s in model.states
        if s.leaf in linear
        and rates[s.leaf].inputs <= {s.leaf, VOLTAGE}
        and s.leaf not in compartments
    ]
    coupled = [s for s in model.states if s not in gates]
    points = samples(model, gates)

    # An ion's bulk concentration enters every reversal potential, which makes its column of the
    # Jacobian costly. That column is left out if the concentration is slow.
    in_logarithms = [
        s.leaf
        for s in coupled
        if any(n.kind == "log" and s.leaf in n.inputs for n in walk([rates[s.leaf]]))
    ]
    slopes = [evaluate_all([derivative(rates[s], s) for s in in_logarithms], at) for at in points]
    slow = {s for n, s in enumerate(in_logarithms) if all(abs(x[n]) < SLOW for x in slopes)}

    at_zero = [substitute(rates[s.leaf], s.leaf, ZERO) for s in model.states]
    inflows = [evaluate_all(at_zero, at) for at in points[:3]]
    never_negative = {
        s.leaf
        for n, s in enumerate(model.states)
        if s.value >= 0
        and s.quantity != "potential"
        and (
            s.quantity == "concentration"
            or (s.leaf in linear and all(x[n] > 0 for x in inflows))
            or (s.value > 0 and all(x[n] >= 0 or math.isnan(x[n]) for x in inflows))
        )
    }
    return Structure(
        coupled,
        gates,
        [VOLTAGE] * bool(compartments) + [s.leaf for s in coupled if s.leaf not in slow],
        {s.leaf: floor_of(s, s in gates, s.leaf in linear) for s in model.states},
        never_negative,
    )


def jacobian(rates: dict[Node, Node], columns: list[Node]) -> dict[tuple[int, int], Node]:
    """The Jacobian's entries in `columns`, by positions in `rates`. The voltage is first there, and
    its diagonal entry is always included."""
    leaves = list(rates)
    entries = {(0, 0): derivative(rates[VOLTAGE], VOLTAGE)}
    for leaf in columns:
        for row, rate in enumerate(rates.values()):
            if (entry := derivative(rate, leaf)) is not ZERO:
                entries[row, leaves.index(leaf)] = entry
    return entries
