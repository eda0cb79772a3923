"""Plots. Each function draws on the `ax` that it is given, or on a new one, and returns it.

`comparison` and the three `design_` functions take and return a Figure. The two widgets, for Jupyter, need the
`notebook` extra. The names in `__all__` are public; the others that are imported here serve the rest of irhtc.
"""

from ._annotations import edge_labels as edge_labels
from ._annotations import grid_lines as grid_lines
from ._annotations import part_outline as part_outline
from ._calibration import calibration_figure as calibration_figure
from ._campaign import CAMPAIGN_FIGURES as CAMPAIGN_FIGURES
from ._campaign import campaign_figures as campaign_figures
from ._campaign import design_maps, design_means, design_profiles
from ._charts import budget, pixel, profile
from ._comparison import comparison
from ._correlation import correlation
from ._correlation import correlation_figure as correlation_figure
from ._files import figures_for_print as figures_for_print
from ._files import is_ours_by_suffix as is_ours_by_suffix
from ._files import save_in_each_format as save_in_each_format
from ._files import write_figure as write_figure
from ._heating import heat_flux, in_situ
from ._map_figure import map_figure as map_figure
from ._maps import frame, grid, pose, surface
from ._maps import region_box as region_box
from ._sensor import sensor
from ._sensor import sensor_figure as sensor_figure
from ._style import STATUS_COLOURS as STATUS_COLOURS
from ._style import map_limits as map_limits
from ._widgets import frame_slider, pixel_inspector

__all__ = [
    "budget",
    "comparison",
    "correlation",
    "design_maps",
    "design_means",
    "design_profiles",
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
