"""From frames to a registered picture, the outline of the surface in it, and its grid."""

from ._bumps import STILL_WITHIN, registered_after_bumps
from ._change import change_over_step, periodic_swing, with_gaps_filled
from ._drawn import surface_under
from ._excluded import outline_beneath
from ._filters import blurred, despeckled, distance_to_edge, smoothed_within
from ._grid import EDGES, Grid, cell_index, free_edge_length, with_leading_edge
from ._lay_grid import lay_grid
from ._lazy_array import picture_coordinates, time_coordinate
from ._masks import grown, polygon_mask, shrunk
from ._outline import Outline, detect_outline, detect_uneven_outline, narrow_covers, outline_over_step, within_area
from ._registered_view import registered_view
from ._shake import wander_of_outline
from ._survey import FEWEST_FRAMES, Survey
from ._video import Video, as_video, open_video, view_of
from ._view import Rotor, View

__all__ = [
    "EDGES",
    "FEWEST_FRAMES",
    "STILL_WITHIN",
    "Grid",
    "Outline",
    "Rotor",
    "Survey",
    "Video",
    "View",
    "as_video",
    "blurred",
    "cell_index",
    "change_over_step",
    "despeckled",
    "detect_outline",
    "detect_uneven_outline",
    "distance_to_edge",
    "free_edge_length",
    "grown",
    "lay_grid",
    "narrow_covers",
    "open_video",
    "outline_beneath",
    "outline_over_step",
    "periodic_swing",
    "picture_coordinates",
    "polygon_mask",
    "registered_after_bumps",
    "registered_view",
    "shrunk",
    "smoothed_within",
    "surface_under",
    "time_coordinate",
    "view_of",
    "wander_of_outline",
    "with_gaps_filled",
    "with_leading_edge",
    "within_area",
]
