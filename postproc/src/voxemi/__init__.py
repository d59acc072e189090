"""Runs the voxemi tissue simulator, and reads its results."""

from .engine import Error, FileError, InputError, Interrupted, NumericalError, shipped_case
from .results import Field, Frame, Results, ResultsError, open
from .running import preview, run
from .simulation import Simulation
from .sweeps import sweep
from .tables import Table
from .velocity import Velocity, between_probes, from_map

__all__ = [
    "Error",
    "Field",
    "FileError",
    "Frame",
    "InputError",
    "Interrupted",
    "NumericalError",
    "Results",
    "ResultsError",
    "Simulation",
    "Table",
    "Velocity",
    "between_probes",
    "from_map",
    "open",
    "preview",
    "run",
    "shipped_case",
    "sweep",
]
