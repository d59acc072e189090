"""Writes a model as a C++ struct for the headers in kinetics/kernel.

The only text from the model's file is in names, units and notes, and `literal` escapes it."""

import hashlib
import re

from elimination import Elimination
from function import Constants, Function, Kernel, finite, wrap
from graph import STIMULUS, TIME, VOLTAGE, ZERO, Node, apply, derivative, make, substitute, walk
from poles import find_poles
from read import Model, ModelError, Variable
from structure import Structure, analyse, currents, jacobian, thresholds, voltage_floor

# The model's capacitance over the membrane's.
GAIN = make("gain")
MEASURES = {"none": "nothing", "concentration": "concentration", "potential": "potential"}


def literal(text: str) -> str:
    """A C++ string literal, with an octal escape for any character that could be special."""
    plain = re.compile(rb"[A-Za-z0-9_ .,;:*/^()+=`-]")
    parts = (chr(b) if plain.match(bytes([b])) else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(parts)}"'


def row(variable: Variable, is_signed: bool, is_current: bool) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.]+", variable.name):
        raise ModelError(
            f"the name {variable.name!r} has characters that are not allowed; rename it"
        )
    fields = (
        literal(variable.name),
        literal(variable.unit),
        finite(variable.value),
        str(is_signed).lower(),
        str(is_current).lower(),
        "kernel::Measures::" + MEASURES.get(variable.quantity, "other"),
        finite(variable.unit_size),
    )
    return f"{{{', '.join(fields)}}},"


def variable_table(model: Model, structure: Structure) -> str:
    signs = [
        (s, s.leaf not in structure.never_negative) for s in structure.coupled + structure.gates
    ]
    for p in model.parameters:
        is_amount = p.value == 0 and p.quantity in ("concentration", "conductance")
        signs.append((p, p.quantity == "potential" or not (p.value > 0 or is_amount)))
    signs += [(v, True) for v in model.variables]
    names = currents(model)
    return wrap([row(v, is_signed, v.name in names) for v, is_signed in signs])


def in_tissue(node: Node) -> Node:
    """Rescales the stimulus, which is in mV/ms on the membrane's capacitance, to the model's."""
    return substitute(node, STIMULUS, apply("/", STIMULUS, GAIN))


def off_poles(function: Function, voltage: str, poles: list[Node]) -> str:
    function.names[VOLTAGE] = voltage
    for pole in poles:
        voltage = function.local(
            f"kernel::avoid({voltage}, {function.number(pole)})", function.real
        )
    return voltage


def evaluation(
    model: Model, structure: Structure, constants: Constants, poles: list[Node]
) -> tuple[Kernel, Elimination]:
    """The rates and the Jacobian for a `Substep` named s, and how to solve with the Jacobian."""
    rates = {VOLTAGE: apply("*", GAIN, in_tissue(model.voltage_rate))}
    rates |= {s.leaf: in_tissue(model.rates[s.leaf]) for s in structure.coupled}
    entries = jacobian(rates, structure.implicit)
    elimination = Elimination(len(rates), entries)
    gates = {
        g.leaf: (
            derivative(model.rates[g.leaf], g.leaf),
            substitute(model.rates[g.leaf], g.leaf, ZERO),
        )
        for g in structure.gates
    }

    names = {leaf: f"s.y[{n}]" for n, leaf in enumerate([*rates, *gates])}
    code = Kernel(
        names | {STIMULUS: "s.stimulus", TIME: "s.middle_time"},
        constants,
        [*rates.values(), *entries.values(), *(term for terms in gates.values() for term in terms)],
    )
    code.names[VOLTAGE] = off_poles(code, "s.y[0]", poles)
    for n, (leaf, (slope, offset)) in enumerate(gates.items(), len(rates)):
        call = f"s.gate({n}, {code.number(slope)}, {code.number(offset)})"
        code.lines.append(f"[[maybe_unused]] const Real g{n} = {call};")
        code.names[leaf] = f"g{n}"
    for n, rate in enumerate(rates.values()):
        code.lines.append(f"s.rate[{n}] = {code.number(rate)};")
    leaves = list(rates)
    for place, entry in entries.items():
        value = code.number(entry)
        # A rate may be finite where its slope is not, as a root is at zero.
        if leaves[place[1]] in entry.inputs:
            value = f"kernel::finite_or_zero({value})"
        code.lines.append(f"s.matrix[{elimination.index[place]}] = {value};")
    code.lines.append("if (s.currents != nullptr) {")
    everything = structure.coupled + structure.gates + model.parameters + model.variables
    carried = currents(model)
    for n, current in enumerate(v for v in everything if v.name in carried):
        code.lines.append(f"s.currents[{n}] = {code.number(in_tissue(current.leaf))};")
    code.lines.append("}")
    return code, elimination


def watch(model: Model, states: list[Variable], constants: Constants) -> Kernel:
    """Code that gives the substep each threshold, and the compared value at its start and end."""
    code = Kernel({}, constants, [])
    numbers = {s.leaf: n for n, s in enumerate(states, 1)}
    for state, side, level in thresholds(model):
        n = numbers[state]
        ends = [make("state", (), -2 * n), make("state", (), -2 * n - 1)]
        code.names |= {ends[0]: f"start[{n}]", ends[1]: f"(start[{n}] + s.length * s.rate[{n}])"}
        values = [code.number(x) for x in (*(substitute(side, state, e) for e in ends), level)]
        code.lines.append(f"s.watch({n}, {', '.join(values)});")
    return code


def observation(
    model: Model, states: list[Variable], constants: Constants, poles: list[Node]
) -> Function:
    """Code that returns the variable with the index `wanted`, and computes no later one.

    The index after the last variable gives dv/dt."""
    names = {s.leaf: f"y[{n}]" for n, s in enumerate(states, 1)}
    code = Function(names | {STIMULUS: "y.stimulus", TIME: "y.time"}, constants)
    code.names[VOLTAGE] = off_poles(code, "y[0]", poles)
    nodes = [variable.leaf for variable in states + model.parameters + model.variables]
    for n, node in enumerate([*nodes, apply("*", GAIN, model.voltage_rate)]):
        code.lines.append(f"if (wanted == {n}) {{ return {code.number(in_tissue(node))}; }}")
    return code


def emit(model: Model, struct: str, source: str, single: bool) -> str:
    structure, poles = analyse(model), find_poles(model)
    states = structure.coupled + structure.gates
    parameters = {p.leaf: f"p[{n}]" for n, p in enumerate(model.parameters)}

    start = Function(dict(parameters))
    for n, leaf in enumerate([VOLTAGE] + [s.leaf for s in states]):
        start.lines.append(f"y[{n}] = {start.number(model.initial[leaf])};")
    start.lines.append(f"return {start.number(model.capacitance)};")

    constants = Constants(parameters | {GAIN: "gain"})
    evaluate, elimination = evaluation(model, structure, constants, poles)
    crossings = watch(model, states, constants)
    step_constants = len(constants.slots)
    observe = observation(model, states, constants, poles)
    settings = [constants.slot(leaf).strip("c[]") for leaf in [*parameters, GAIN]]
    floors = [voltage_floor(model)] + [structure.floors[s.leaf] for s in states]
    uses_time = TIME in walk([model.voltage_rate, *model.rates.values()])

    body = f"""\
  using Scalar = {"float" if single else "double"};
  static constexpr const char* source = {literal(source)};
  static constexpr const char* voltage = {literal(model.voltage_name)};
  static constexpr const char* stimulus = {literal(model.stimulus_name)};
  static constexpr const char* notes = {literal(chr(10).join(model.notes))};
  static constexpr double rest = {finite(model.rest)}, voltage_floor = {floors[0]};
  static constexpr bool uses_time = {str(uses_time).lower()};
  static constexpr int state_count = {len(states)}, gate_count = {len(structure.gates)};
  static constexpr int parameter_count = {len(model.parameters)};
  static constexpr int variable_count = {len(states + model.parameters + model.variables)};
  static constexpr int constant_count = {len(constants.slots)};
  static constexpr int step_constant_count = {step_constants};
  static constexpr int current_count = {len(currents(model))};
  static constexpr int entry_count = {len(elimination.index)};
  static constexpr kernel::Variable variables[] = {{
{variable_table(model, structure)}    {{}}}};

  VOXEMI_KINETICS static Scalar floor(int n) {{
    constexpr Scalar floors[] = {{
{wrap([f"{x:.3e}," for x in floors])}    }};
    return floors[n];
  }}

  VOXEMI_KINETICS static int constant_of(int n) {{
    constexpr int places[] = {{
{wrap([f"{place}," for place in settings])}    }};
    return places[n];
  }}

  static double start([[maybe_unused]] const double* p, double* y) {{
{wrap(start.lines)}  }}

  VOXEMI_KINETICS static void prepare([[maybe_unused]] const double* p, double gain, double* c) {{
{wrap(constants.lines)}  }}

  template <class Constants, class Model, class Real>
  VOXEMI_KINETICS static void evaluate([[maybe_unused]] const Constants& c,
                                       kernel::Substep<Model, Real>& s) {{
{wrap(evaluate.lines)}  }}

  template <class Constants, class Model, class Real>
  VOXEMI_KINETICS static void watch_thresholds([[maybe_unused]] const Constants& c,
                                               [[maybe_unused]] kernel::Substep<Model, Real>& s,
                                               [[maybe_unused]] const Real* start) {{
{wrap(crossings.lines)}  }}

  template <class Real>
  VOXEMI_KINETICS static void solve(Real w, Real* a, Real* x) {{
{wrap(elimination.lines)}  }}

  template <class Constants, class State>
  VOXEMI_KINETICS static double observe([[maybe_unused]] const Constants& c, const State& y,
                                        int wanted) {{
{wrap(observe.lines)}    return NAN;
  }}
"""
    return f"""\
// Generated by voxemi from a model file; do not edit.
// clang-format off
// NOLINTBEGIN
#include "kinetics/kernel/batch.hpp"
#include "kinetics/kernel/substep.hpp"

namespace voxemi::models {{

using kernel::splat;

struct {struct} {{
  static constexpr const char* identity = "{hashlib.sha256(body.encode()).hexdigest()[:16]}";
{body}}};

}}  // namespace voxemi::models
// NOLINTEND
"""
