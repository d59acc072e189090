"""Reads a CellML or Myokit file into a graph in mV and ms."""

import math
from dataclasses import dataclass
from pathlib import Path

from capacitance import find_capacitance
from cellml_file import read_cellml
from equations import UNITS, Equations, ModelError, Symbol, factor, has_unit, measures
from graph import STIMULUS, TIME, VOLTAGE, Node, apply, derivative, evaluate, number, walk
from myokit_file import read_myokit
from stimulus import OWN_STIMULUS, find_stimulus, notes_on_what_stays
from translate import Dynamics, is_literal
from voltage import find_voltage

__all__ = ["Model", "ModelError", "Variable", "read"]


@dataclass
class Variable:
    name: str
    unit: str
    value: float
    leaf: Node
    # One of UNITS, "none" where it has no unit, or else "other".
    quantity: str = "other"
    # The size of the unit: in mM for a concentration, and in mV for a potential.
    unit_size: float = 1


@dataclass
class Model:
    rest: float
    states: list[Variable]
    parameters: list[Variable]
    # Each state's rate, per ms. The leaf STIMULUS is the stimulus's part of dv/dt, in mV/ms.
    rates: dict[Node, Node]
    voltage_rate: Node
    # In µF/cm² if the currents are per area, and else 0.
    capacitance: Node
    # The initial value of each state's leaf and of VOLTAGE, in terms of the parameters.
    initial: dict[Node, Node]
    # The named variables that are neither states nor parameters. Each `leaf` is an expression.
    variables: list[Variable]
    voltage_name: str
    stimulus_name: str
    notes: list[str]


def describe(symbol: Symbol, value: float, leaf: Node) -> Variable:
    unknown = "other" if has_unit(symbol) else "none"
    quantity = next((q for q in UNITS if measures(symbol, q)), unknown)
    size = factor(symbol.unit, "mM") or factor(symbol.unit, "mV") or 1
    return Variable(symbol.name, symbol.unit_text, value, leaf, quantity, size)


def stimulated(
    equations: Equations, voltage: Symbol, stimulus: Symbol | None, parameters: list[Symbol] | None
) -> tuple[Dynamics, dict[Node, Node]]:
    """The dynamics and their rates, with the tissue's stimulus in place of the model's."""
    if stimulus is None:
        dynamics = Dynamics(equations, voltage, {}, parameters)
        own_units = number(dynamics.ms / dynamics.millivolts)
        dynamics.translator.added_rates[voltage] = apply("*", own_units, STIMULUS)
        rates = dynamics.rates()
        return dynamics, rates | {VOLTAGE: apply("+", rates[VOLTAGE], STIMULUS)}
    dynamics = Dynamics(equations, voltage, {stimulus: OWN_STIMULUS}, parameters)
    rates = dynamics.rates()
    if parameters is None:
        return dynamics, rates
    # Set the model's own stimulus current to whatever gives the tissue's dv/dt, so that it still
    # carries the ions that the model assigns to it.
    ours = apply("/", STIMULUS, derivative(rates[VOLTAGE], OWN_STIMULUS))
    dynamics = Dynamics(equations, voltage, {stimulus: ours}, parameters)
    return dynamics, dynamics.rates()


def find_parameters(equations: Equations, voltage: Symbol, stimulus: Symbol | None) -> list[Symbol]:
    """The constants that the rates or the initial values depend on."""
    dynamics, rates = stimulated(equations, voltage, stimulus, None)
    used = set(walk([*rates.values(), *dynamics.initial().values()]))
    return [symbol for symbol, leaf in dynamics.translator.parameters.items() if leaf in used]


def other_variables(equations: Equations, dynamics: Dynamics) -> list[Variable]:
    found = []
    for symbol in equations.symbols:
        if symbol in dynamics.leaves or symbol in dynamics.translator.parameters:
            continue
        node = dynamics.value(symbol)
        if node and (node.inputs or math.isfinite(dynamics.at_defaults(node))):
            is_number = is_literal(symbol) and node.kind == "number"
            found.append(describe(symbol, node.value if is_number else 0.0, node))
    return found


def notes_on_units(equations: Equations, dynamics: Dynamics, rest: float) -> list[str]:
    """Notes on missing units, only where there is a sign that the assumed unit is wrong."""
    notes = []
    if not has_unit(dynamics.voltage) and 0 < abs(rest) < 2:
        notes.append(
            f"{dynamics.voltage.name} has no unit and is taken to be in mV, though it starts at "
            f"{rest:g}; give it its unit"
        )
    if not has_unit(equations.time) and dynamics.millivolts != 1:
        notes.append(
            f"{equations.time.name} has no unit and is taken to be in ms; give it its unit"
        )
    return notes


def build(equations: Equations, voltage_name: str, stimulus_name: str) -> Model:
    voltage = find_voltage(equations, voltage_name)
    stimulus = find_stimulus(equations, voltage, stimulus_name)
    parameters = find_parameters(equations, voltage, stimulus)
    dynamics, rates = stimulated(equations, voltage, stimulus, parameters)
    leaves, defaults = dynamics.translator.parameters, dynamics.translator.defaults

    initial = dynamics.initial()
    start = {leaf: evaluate(node, defaults) for leaf, node in initial.items()}
    for state, leaf in (dynamics.leaves | {voltage: VOLTAGE}).items():
        if not math.isfinite(start[leaf]):
            raise ModelError(f"{state.name} starts as infinite or NaN; give it a finite value")
    capacitance = find_capacitance(equations, voltage, stimulus, parameters)
    uses_time = any(TIME in rate.inputs for rate in rates.values())
    notes = equations.notes + notes_on_units(equations, dynamics, start[VOLTAGE])
    return Model(
        rest=start[VOLTAGE],
        states=[describe(state, start[leaf], leaf) for state, leaf in dynamics.leaves.items()],
        parameters=[describe(symbol, defaults[leaf], leaf) for symbol, leaf in leaves.items()],
        rates={leaf: rates[leaf] for leaf in dynamics.leaves.values()},
        voltage_rate=rates[VOLTAGE],
        capacitance=capacitance,
        initial=initial,
        variables=other_variables(equations, dynamics),
        voltage_name=voltage.name,
        stimulus_name=stimulus.name if stimulus else "",
        notes=notes + notes_on_what_stays(dynamics, stimulus, uses_time),
    )


def read(path: Path, voltage_name: str, stimulus_name: str) -> Model:
    try:
        equations = read_myokit(path) if path.suffix.lower() == ".mmt" else read_cellml(path)
        return build(equations, voltage_name, stimulus_name)
    except RecursionError as error:
        raise ModelError("its equations are nested too deeply; simplify them") from error
