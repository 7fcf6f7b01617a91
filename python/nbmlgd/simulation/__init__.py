"""The error-rate simulator. It runs the same compiled code as the blocks."""

from .api import plot_results, simulate, simulate_bursts
from .failures import load_failures
from .point import Point
from .results import load_results
from .tuning import tune

__all__ = [
    "Point",
    "load_failures",
    "load_results",
    "plot_results",
    "simulate",
    "simulate_bursts",
    "tune",
]
