"""Finds a model's own stimulus, which the case's stimuli replace."""

import math
import re

from equations import (
    Equations,
    ModelError,
    Symbol,
    ancestors,
    has_unit,
    measures,
    named,
    names,
    parts,
    references,
)
from graph import TIME, ZERO, Node, derivative, evaluate, make, walk
from translate import Dynamics

OWN_STIMULUS, PACE = make("stimulus", (), 1), make("stimulus", (), 2)
REMEDY = 'set `stimulus` to the stimulus current\'s name, or to "none"'

# Names that suggest a stimulus. A variable that is constant is taken for one only by USUAL_NAME.
USUAL_NAME = re.compile(r"i_?st(im)?", re.IGNORECASE)
PLAIN_NAME = re.compile(r"[ij]_?(st$|stim|pulse|pac(e|ing))|stim(ulus)?_?(current|i)$", re.I)
APPLIED_NAME = re.compile(r"i_?(app|ext|inj)|(applied|external|injected)_?current", re.I)
PROTOCOL_NAME = re.compile(r"stim|pacing", re.IGNORECASE)
SYNAPSE_NAME = re.compile(r"syn|ampa$|nmda|gaba|[ei]ps[cp]", re.IGNORECASE)
# Times in ms at which a candidate is sampled. They have no regular spacing.
SOME_TIMES = [0.0] + [0.037 * 1.61**n for n in range(40)]


def effect_of(dynamics: Dynamics, leaf: Node) -> Node | None:
    """A leaf's constant factor in the voltage's rate, if it has one, as a current does."""
    rate = dynamics.voltage_rate()
    effect = derivative(rate, leaf)
    is_switched = any(n.kind == "?" and leaf in n.operands[0].inputs for n in walk([rate]))
    if effect.inputs or is_switched:
        return None
    return effect if 0 < abs(dynamics.at_defaults(effect)) < math.inf else None


class Search:
    def __init__(self, equations: Equations, voltage: Symbol) -> None:
        self.equations, self.voltage = equations, voltage
        self.paced = {s: PACE for s in equations.symbols if s.role == "pace"}
        self.written = Dynamics(equations, voltage, self.paced)

    def without(self, symbol: Symbol) -> Dynamics:
        return Dynamics(self.equations, self.voltage, self.paced | {symbol: OWN_STIMULUS})

    def acts(self, symbol: Symbol) -> bool:
        return effect_of(self.without(symbol), OWN_STIMULUS) is not None

    def covers(self, symbol: Symbol) -> bool:
        """Whether dv/dt depends on the time and the pace through this variable alone."""
        return not self.without(symbol).voltage_rate().inputs & {TIME, PACE}

    def clocks(self, node: Node) -> set[Node]:
        """The time, and the states in `node` that only count it."""
        rate, leaves = self.written.translator.rate, self.written.leaves.items()
        counting = [(rate(state), leaf) for state, leaf in leaves if leaf in node.inputs]
        return {TIME} | {leaf for speed, leaf in counting if not speed.inputs and speed is not ZERO}

    def rests(self, node: Node) -> list[bool]:
        """Whether the node is 0 at each of SOME_TIMES, with the pace at 0."""
        defaults, clocks = self.written.translator.defaults | {PACE: 0}, self.clocks(node)
        return [evaluate(node, defaults | dict.fromkeys(clocks, t)) == 0 for t in SOME_TIMES]

    def evidence(self, symbol: Symbol) -> int:
        """How much a variable looks like the stimulus: 3 if its name says so, 2 if the pace
        switches it on, 1 if it only resembles one, and else 0."""
        is_plain = PLAIN_NAME.match(symbol.short_name)
        is_usual = USUAL_NAME.fullmatch(symbol.short_name)
        may_be_current = measures(symbol, "current") or not has_unit(symbol)
        if not is_plain and not may_be_current:
            return 0
        node = self.written.value(symbol)
        if node is None:
            # One that cannot be computed does no harm, since it is replaced.
            return 3 if is_usual and not any(s.initial for s in ancestors(symbol)) else 0
        if not node.inputs:
            return 1 if is_usual and may_be_current else 0
        if not node.inputs <= {PACE, *self.clocks(node)}:
            return 0
        if is_plain:
            return 3
        if PACE in node.inputs:
            return 2 if all(self.rests(node)) else 0
        sources = [s.name for s in (symbol, *ancestors(symbol)) if s is not self.equations.time]
        if any(map(SYNAPSE_NAME.search, sources)):
            return 0
        is_named = APPLIED_NAME.match(symbol.short_name) or any(map(PROTOCOL_NAME.search, sources))
        repeats = any(n.kind == "floor" and n.inputs for n in walk([node]))
        is_train = repeats and derivative(node, TIME) is ZERO
        return 1 if (is_named or is_train) and any(self.rests(node)) else 0

    def marked(self) -> Symbol | None:
        marked = [s for s in self.equations.symbols if s.role == "stimulus" and not s.initial]
        if len(marked) > 1:
            marked = [s for s in marked if self.acts(s)] or marked
        if len(marked) > 1:
            raise ModelError(f"{names(marked)} are all marked as the stimulus; {REMEDY}")
        return marked[0] if marked else None

    def guess(self) -> Symbol | None:
        ranks = {
            s: (evidence, measures(s, "current"), self.covers(s), len(list(ancestors(s))))
            for s in ancestors(self.voltage)
            if not s.initial and not s.role and (evidence := self.evidence(s)) and self.acts(s)
        }
        best = max(ranks, key=lambda symbol: ranks[symbol], default=None)
        node = self.written.value(best) if best else None
        if best and node:
            notes = self.equations.notes
            keep = 'set `stimulus` to "none" to keep it'
            if node.inputs and ranks[best][0] == 1:
                notes.append(f"{best.name} looks like the stimulus, and is replaced; {keep}")
            elif not any(self.rests(node)):
                notes.append(
                    f"{best.name} is taken for the stimulus, so its steady current is gone; {keep}"
                )
        return best


def find_stimulus(equations: Equations, voltage: Symbol, name: str) -> Symbol | None:
    if name == "none":
        return None
    search = Search(equations, voltage)
    computed = [s for s in equations.symbols if not s.initial]
    found = named(computed, name, "stimulus") if name else search.marked()
    if found is None:
        return search.guess()
    if not search.acts(found):
        raise ModelError(f"{found.name} does not act on the voltage as a current does; {REMEDY}")
    return found


def notes_on_what_stays(dynamics: Dynamics, stimulus: Symbol | None, uses_time: bool) -> list[str]:
    """Notes on what still drives the model once its stimulus is replaced."""
    known = dynamics.translator.known
    needed = [*dynamics.leaves, dynamics.voltage]
    seen = {*needed, stimulus}
    for symbol in needed:
        needed += [other for other in references(symbol) if other not in seen]
        seen.update(references(symbol))

    def users(role: str) -> str:
        return names([s for s in needed if any(other.role == role for other in references(s))])

    notes = []
    if uses_time:
        notes.append(
            f"the model depends on time through {users('time')}, which runs as written; if that "
            "is a stimulus, set `stimulus` to its current's name"
        )
    if paced := users("pace"):
        notes.append(f"the pace drives {paced} and is always 0, so that is never switched on")
    for symbol in needed:
        changes = known.get(symbol, ZERO).inputs
        is_named = PLAIN_NAME.match(symbol.short_name) and "stim" in symbol.short_name.lower()
        if (is_named or symbol.role == "stimulus") and changes and TIME not in changes:
            notes.append(
                f"{symbol.name} is not taken for the stimulus, and runs as written; to replace it, "
                "set `stimulus` to its name"
            )
        if any(p.kind == "rate" and p.symbol is dynamics.voltage for p in parts(symbol.equation)):
            notes.append(
                f"{symbol.name} uses the voltage's derivative, which here leaves out the current "
                "from the rest of the tissue"
            )
    return notes
