"""A drive whose size varies over the surface. Each pixel's gain then tells that size."""

from __future__ import annotations

import numpy as np

from irhtc._core.statistics import thinned
from irhtc._core.types import Array
from irhtc.observing import Region

FEWEST_PIXELS = 30
"""For a statistic of the map."""
CLEAR_OF_LENS = 2.5
"""Pixels from the edge, within which the lens mixes in the background, and so lowers the gain."""

_NEIGHBOURS = 8  # along a row, over which the scatter of the pixels' own gains is averaged out
_AMPLITUDES = (0.15, 2.0)  # the range that the model covers


def inner_gains(gain: Array, usable: Array, region: Region) -> Array:
    """The gains of groups of neighbouring pixels that are clear of the edge; a lone 1 if there are too few."""
    gain = gain[usable & region.selected & (region.edge_distance > CLEAR_OF_LENS)]
    groups = thinned(gain[: len(gain) // _NEIGHBOURS * _NEIGHBOURS].reshape(-1, _NEIGHBOURS), 2000)
    return np.median(groups, axis=1) if len(groups) >= FEWEST_PIXELS else np.ones(1)


def amplitude_from_gain(gain: Array, full_gain: float) -> Array:
    """The local size of the drive. `full_gain` stands for its full size."""
    return np.clip(np.nan_to_num(gain / full_gain, nan=1.0), *_AMPLITUDES)
