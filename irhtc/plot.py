"""Plots. Each function draws on the `ax` that it is given, or on a new one, and returns it.

`comparison` takes and returns a Figure, and the two widgets, for Jupyter, need the `notebook` extra.
"""

from .output._axes import budget, frame, grid, pixel, profile, surface
from .output._figures import comparison, correlation
from .output._widgets import frame_slider, pixel_inspector
from .sensors._plot import sensor

__all__ = [
    "budget",
    "comparison",
    "correlation",
    "frame",
    "frame_slider",
    "grid",
    "pixel",
    "pixel_inspector",
    "profile",
    "sensor",
    "surface",
]
