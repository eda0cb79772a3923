"""Plots. Each function draws on the `ax` that it is given, or on a new one, and returns it.

`comparison` takes and returns a Figure, and the two widgets, for Jupyter, need the `notebook` extra. The names in
`__all__` are public; the others that are imported here serve the rest of irhtc.
"""

from ._campaign import comparison, correlation
from ._campaign import correlation_figure as correlation_figure
from ._charts import budget, pixel, profile
from ._heating import heat_flux, in_situ
from ._heating import in_situ_figure as in_situ_figure
from ._maps import frame, grid, pose, surface
from ._maps import grid_lines as grid_lines
from ._maps import guessed_edges as guessed_edges
from ._maps import map_figure as map_figure
from ._maps import part_outline as part_outline
from ._sensor import sensor
from ._sensor import sensor_figure as sensor_figure
from ._style import STATUS_COLOURS as STATUS_COLOURS
from ._style import colour_limits as colour_limits
from ._text import save_figure as save_figure
from ._widgets import frame_slider, pixel_inspector

__all__ = [
    "budget",
    "comparison",
    "correlation",
    "frame",
    "frame_slider",
    "grid",
    "heat_flux",
    "in_situ",
    "pixel",
    "pixel_inspector",
    "pose",
    "profile",
    "sensor",
    "surface",
]
