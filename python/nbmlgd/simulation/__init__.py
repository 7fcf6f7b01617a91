"""The error-rate simulator. It runs the same compiled code as the blocks."""

from .failures import load_failures
from .point import Point
from .results import load_results
from .runner import simulate
from .tuning import tune

__all__ = ["Point", "load_failures", "load_results", "simulate", "tune"]
