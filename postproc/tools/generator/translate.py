"""Turns a file's equations into the graph."""

import math

from equations import Equations, ModelError, Symbol, Term, factor, has_unit, parts
from graph import CONDITIONS, ONE, TIME, VOLTAGE, ZERO, Node, apply, evaluate, make, number

# NaN and infinity, written as operations since the generated code holds only finite numbers.
UNDEFINED, INFINITY = make("/", (ZERO, ZERO)), make("*", (number(1e300), number(1e300)))


def scale_to(symbol: Symbol, wanted: str) -> float:
    """The factor to the wanted unit. A variable with no unit is taken to be in that unit."""
    scale = factor(symbol.unit, wanted) if has_unit(symbol) else 1
    if scale is None:
        raise ModelError(
            f"{symbol.name} is in [{symbol.unit_text}], which is not like [{wanted}]; "
            "correct its unit"
        )
    return scale


def is_literal(symbol: Symbol) -> bool:
    return not any(part.symbol or part.kind == "fault" for part in parts(symbol.equation))


def as_condition(node: Node) -> Node:
    return node if node.kind in CONDITIONS else apply("!=", node, ZERO)


def as_number(node: Node) -> Node:
    return apply("?", node, ONE, ZERO) if node.kind in CONDITIONS else node


def combine(kind: str, operands: list[Node]) -> Node:
    """An operation's node. Files mix conditions and numbers, which the graph keeps apart."""
    if kind in ("&", "|", "!"):
        return apply(kind, *map(as_condition, operands))
    x = [as_number(operand) for operand in operands]
    if kind in (">", ">="):
        return apply(kind.replace(">", "<"), x[1], x[0])
    if kind != "?":
        return apply(kind, *x)
    condition = as_condition(operands[0])
    if all(operand.kind == "number" for operand in condition.operands):
        return x[1] if evaluate(condition, {}) else x[2]
    return apply("?", condition, x[1], x[2])


class Translator:
    """Turns terms into nodes. `given` are the variables whose nodes are fixed in advance. Each
    constant that is met becomes a parameter, unless `parameters` lists them all."""

    def __init__(self, given: dict[Symbol, Node], parameters: list[Symbol] | None = None) -> None:
        self.known = dict(given)
        self.parameters: dict[Symbol, Node] = {}
        self.defaults: dict[Node, float] = {}
        # What to add where an equation refers to a state's derivative.
        self.added_rates: dict[Symbol, Node] = {}
        # The terms that were translated.
        self.met: dict[Term, Node] = {}
        self.pending: list[tuple[Symbol, str]] = []
        self.start: Translator | None = None
        for symbol in parameters or []:
            self.known[symbol] = self.parameter(symbol)
        self.takes_parameters = parameters is None

    def parameter(self, symbol: Symbol) -> Node:
        value = evaluate(self.expand(symbol, "value", symbol.equation), {})
        if not math.isfinite(value):
            raise ModelError(f"{symbol.name} is infinite or NaN; give it a finite value")
        leaf = self.parameters.setdefault(symbol, make("parameter", (), len(self.parameters)))
        self.defaults[leaf] = value
        return leaf

    def expand(self, symbol: Symbol, aspect: str, equation: Term) -> Node:
        if (symbol, aspect) in self.pending:
            cycle = [s.name for s, _ in self.pending[self.pending.index((symbol, aspect)) :]]
            raise ModelError(
                f"{symbol.name} is defined by itself ({' -> '.join([*cycle, symbol.name])}); "
                "solve for it, since implicit equations are not supported"
            )
        self.pending.append((symbol, aspect))
        try:
            return as_number(self.expression(equation))
        finally:
            self.pending.pop()

    def value(self, symbol: Symbol) -> Node:
        if symbol not in self.known:
            if symbol.initial:
                self.known[symbol] = self.expand(symbol, "value", symbol.initial)
            elif symbol.role in ("time", "pace", "diffusion_current"):
                self.known[symbol] = ZERO
            elif self.takes_parameters and is_literal(symbol):
                self.known[symbol] = self.parameter(symbol)
            else:
                self.known[symbol] = self.expand(symbol, "value", symbol.equation)
        return self.known[symbol]

    def rate(self, state: Symbol) -> Node:
        return self.expand(state, "rate", state.equation)

    def initial(self, symbol: Symbol) -> Node:
        """Any variable's value at the start, when each state has its initial value."""
        if self.start is None:
            self.start = Translator({})
            self.start.start, self.start.takes_parameters = self.start, self.takes_parameters
            self.start.parameters, self.start.defaults = self.parameters, self.defaults
            self.start.known.update(self.parameters)
        return self.start.value(symbol)

    def expression(self, term: Term) -> Node:
        if term not in self.met:
            self.met[term] = self.translate(term)
        return self.met[term]

    def translate(self, term: Term) -> Node:
        if term.kind == "fault":
            raise ModelError(term.message)
        if term.kind == "number":
            if math.isfinite(term.value):
                return number(term.value)
            return UNDEFINED if math.isnan(term.value) else INFINITY
        if term.symbol is None:
            return combine(term.kind, [self.expression(operand) for operand in term.operands])
        if term.kind == "rate":
            return apply("+", self.rate(term.symbol), self.added_rates.get(term.symbol, ZERO))
        return self.value(term.symbol) if term.kind == "value" else self.initial(term.symbol)


class Dynamics:
    """The rates of a model's states, in mV and ms, with the variables of `replaced` replaced."""

    def __init__(
        self,
        equations: Equations,
        voltage: Symbol,
        replaced: dict[Symbol, Node],
        parameters: list[Symbol] | None = None,
    ) -> None:
        self.voltage = voltage
        self.millivolts, self.ms = scale_to(voltage, "mV"), scale_to(equations.time, "ms")
        others = [state for state in equations.states if state is not voltage]
        self.leaves = {state: make("state", (), n) for n, state in enumerate(others)}
        given = {
            voltage: apply("/", VOLTAGE, number(self.millivolts)),
            equations.time: apply("/", TIME, number(self.ms)),
        }
        self.translator = Translator(self.leaves | given | replaced, parameters)

    def voltage_rate(self) -> Node:
        return apply("*", number(self.millivolts / self.ms), self.translator.rate(self.voltage))

    def rates(self) -> dict[Node, Node]:
        """Each state's rate by its leaf, with the voltage's last."""
        rates = {
            leaf: apply("/", self.translator.rate(state), number(self.ms))
            for state, leaf in self.leaves.items()
        }
        return rates | {VOLTAGE: self.voltage_rate()}

    def initial(self) -> dict[Node, Node]:
        start = self.translator.initial
        rest = apply("*", number(self.millivolts), start(self.voltage))
        return {leaf: start(state) for state, leaf in self.leaves.items()} | {VOLTAGE: rest}

    def value(self, symbol: Symbol) -> Node | None:
        """A variable's expression, or None if it cannot be computed."""
        try:
            return self.translator.value(symbol)
        except ModelError:
            return None

    def at_defaults(self, node: Node) -> float:
        return evaluate(node, self.translator.defaults)
