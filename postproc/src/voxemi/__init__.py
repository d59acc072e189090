"""Reads the results of the voxemi tissue simulator: `voxemi.open(folder)`."""

from .results import Field, Frame, Results, ResultsError, open
from .velocity import Velocity, between_probes, from_map

__all__ = [
    "Field",
    "Frame",
    "Results",
    "ResultsError",
    "Velocity",
    "between_probes",
    "from_map",
    "open",
]
