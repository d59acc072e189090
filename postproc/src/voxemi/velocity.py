"""Conduction velocity."""

from dataclasses import dataclass

import numpy as np

from .results import Results, ResultsError


@dataclass(frozen=True)
class Velocity:
    """The speed in m/s, the direction of travel as a unit vector, and the fit's scatter in ms."""

    speed: float
    direction: tuple[float, ...]
    scatter: float = 0


def between_probes(results: Results, first: str, second: str) -> Velocity:
    """The velocity between two probes of v: their elements' distance over their delay."""
    probes = (results.summary or {}).get("probes", {})
    for name in (first, second):
        if probes.get(name, {}).get("activation") is None:
            fired = [key for key, probe in probes.items() if probe["activation"] is not None]
            raise ResultsError(f"no probe {name} has activated; those that have are {fired}")
    at = dict(zip(probes, results.geometry["probes/at"].values, strict=True))
    way, delay = at[second] - at[first], probes[second]["activation"] - probes[first]["activation"]
    if delay == 0:
        raise ResultsError(
            f"{first} and {second} activate at once; choose two along the wave's way"
        )
    length = float(np.linalg.norm(way))
    return Velocity(1e-3 * length / abs(delay), tuple(np.sign(delay) * way / length))


def from_map(results: Results, beat: int | None = None) -> Velocity:
    """The velocity of a plane wave fitted to the activation times of the membrane's elements,
    without the earliest and the latest quarter of them.

    `voxemi converge` fits whole cells instead, which changes more smoothly from run to run.
    """
    times = results.map_of("activation", beat).values
    fired = np.isfinite(times)
    if fired.sum() < 8:
        raise ResultsError("too little membrane has activated to measure a velocity")
    early, late = np.percentile(times[fired], [25, 75])
    middle = (times >= early) & (times <= late)
    points = results.geometry["membrane/center"].values[middle]
    points, times = points - points.mean(axis=0), times[middle] - times[middle].mean()
    along, spreads, directions = np.linalg.svd(points, full_matrices=False)
    parts = along.T @ times
    # Across a thin layer or strand, a slight difference in time would pass for a steep slope.
    is_thin = (spreads < 0.15 * spreads[0]) & (np.abs(parts) < 0.3 * np.linalg.norm(times))
    kept = (spreads > 1e-6 * spreads[0]) & ~is_thin
    slowness = (parts[kept] / spreads[kept]) @ directions[kept]
    size, scatter = float(np.linalg.norm(slowness)), float(np.std(times - points @ slowness))
    if late - early < 1e-4 or scatter > 0.7 * np.std(times):
        raise ResultsError("the activation is not a plane wave; measure between two probes instead")
    return Velocity(1e-3 / size, tuple(slowness / size), scatter)


def speed_of_wave(results: Results, beat: int | None = None) -> float | None:
    """The speed from `from_map`, or None where it would mislead a reader who did not ask for it.

    Stimulated cells fire a little apart even if the wave goes no further, and a plane fits that
    too. So a wave that still has cells ahead of it must have covered four cells' lengths.
    """
    try:
        wave = from_map(results, beat)
    except ResultsError:
        return None
    fired = np.isfinite(results.map_of("activation", beat).values)
    along = results.geometry["membrane/center"].values @ np.array(wave.direction)
    numbers, cell = np.unique(results.geometry["membrane/cell"].values, return_inverse=True)
    starts, ends = np.full(len(numbers), np.inf), np.full(len(numbers), -np.inf)
    np.minimum.at(starts, cell, along)
    np.maximum.at(ends, cell, along)
    reached = np.bincount(cell, fired) > 0
    length = np.median((ends - starts)[reached])
    has_cells_ahead = (ends[~reached] > along[fired].max() + length / 2).any()
    return None if has_cells_ahead and np.ptp(along[fired]) < 4 * length else wave.speed
