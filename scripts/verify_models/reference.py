"""A model's voltage by Myokit's own solver, CVODES. Nothing here uses voxemi's reader."""

import warnings
from pathlib import Path
from typing import Any

import myokit
import myokit.formats
import myokit.lib.guess
import numpy as np
from beats import Trace, find_beats

# The stimulus, in ms and mV/ms. The second amplitude is for a model in which the first does not
# fire every beat: so near its threshold, any error at all moves the upstroke.
START, PERIOD, DURATION, AMPLITUDES = 10.0, 1000.0, 1.0, (40.0, 80.0)


def scale(variable: Any, unit: Any) -> float:
    given = variable.unit()
    convertible = given is not None and myokit.Unit.can_convert(given, unit)
    return float(given.multiplier() / unit.multiplier()) if convertible else 1.0


def load(path: Path) -> Any:
    if path.suffix == ".mmt":
        return myokit.load_model(str(path))
    return myokit.formats.importer("cellml").model(str(path))


def replace_stimulus(model: Any, voltage: Any, rate: float) -> None:
    """Makes a pace of 1 add `rate` to the voltage's rate, through the model's stimulus if any."""
    stimulus = myokit.lib.guess.stimulus_current(model)
    if (own_pace := model.binding("pace")) is not None:
        own_pace.set_binding(None)
        own_pace.set_rhs(0)
    pace = model.add_component_allow_renaming("pacing").add_variable("level")
    pace.set_rhs(0)
    pace.set_binding("pace")
    effect = 0.0
    if stimulus is not None and not stimulus.is_state():
        stimulus.set_rhs(pace.lhs())
        # Compiled, since Python makes NaN of 1 / (1 + 1 / 0), on which some models rely.
        compiled = myokit.Simulation(model)
        on, off = (compiled.evaluate_derivatives(inputs={"pace": level}) for level in (1, 0))
        effect = on[voltage.index()] - off[voltage.index()]
    if effect != 0:
        stimulus.set_rhs(myokit.Multiply(pace.lhs(), myokit.Number(rate / effect)))
    else:
        voltage.set_rhs(
            myokit.Plus(voltage.rhs(), myokit.Multiply(pace.lhs(), myokit.Number(rate)))
        )
    model.validate(remove_unused_variables=True)


def solve(path: Path, beats: int) -> tuple[Trace, float] | None:
    """The trace, and its stimulus's amplitude, which is 0 for a model that beats by itself.

    None if the model has no membrane potential.
    """
    warnings.simplefilter("ignore")
    model = load(path)
    voltage = myokit.lib.guess.membrane_potential(model)
    if (
        voltage is None
        or not voltage.is_state()
        or (voltage.unit() is None and voltage.name().lower() not in ("v", "vm"))
    ):
        return None
    millivolts, ms = scale(voltage, myokit.units.mV), scale(model.time(), myokit.units.ms)
    replace_stimulus(model, voltage, ms / millivolts)
    simulation = myokit.Simulation(model)
    simulation.set_max_step_size(1 / ms)

    def run(amplitude: float, count: int) -> Trace:
        try:
            return run_to(1e-9, amplitude, count)
        except myokit.MyokitError:
            # CVODES can stall on a switch in the equations, which a looser tolerance steps over.
            return run_to(1e-7, amplitude, count)

    def run_to(tolerance: float, amplitude: float, count: int) -> Trace:
        simulation.set_tolerance(1e-3 * tolerance, tolerance)
        simulation.reset()
        times = PERIOD / ms, DURATION / ms, START / ms
        simulation.set_protocol(myokit.pacing.blocktrain(*times, level=amplitude))
        names = [model.time().qname(), voltage.qname()]
        log = simulation.run(count * PERIOD / ms, log=names, progress=myokit.Timeout(5 + 2 * count))
        trace = np.array([log.time(), log[voltage.qname()]]) * [[ms], [millivolts]]
        # At a pulse's edge Myokit logs the state of the solver's step beyond it.
        ages = (trace[0] - START + 1e-9) % PERIOD
        return np.array(trace[:, (ages > 2e-9) & (np.abs(ages - DURATION) > 2e-9)])

    if len(find_beats(run(0, 5))) > 1:
        return run(0, beats), 0
    for amplitude in AMPLITUDES:
        if len(find_beats(trace := run(amplitude, beats))) >= beats:
            return trace, amplitude
    return run(AMPLITUDES[0], beats), AMPLITUDES[0]
