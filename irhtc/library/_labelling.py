"""Values of the region's pixels as labelled arrays of whole pictures."""

from __future__ import annotations

import numpy as np
import xarray as xr

from irhtc._core.types import Array
from irhtc._core.variable import Variable
from irhtc.imaging import picture_coordinates, time_coordinate
from irhtc.observing import Observation
from irhtc.result import as_xarray


def as_histories(kelvin: Array, shown: Array, observation: Observation, name: str, meaning: str) -> xr.DataArray:
    """(time, y, x), from `kelvin` (bin, pixel). It is NaN but at the pixels (pixel,) that are `shown`."""
    mask = observation.region.mask
    times = observation.bins.times
    variable = Variable(np.where(shown, kelvin, np.nan), "K", meaning, ("time", "pixel"))
    frames = xr.Variable("time", times.frames, {"long_name": "frames in each time bin"})
    coordinates = time_coordinate(times.middle) | picture_coordinates(mask.shape) | {"frames": frames}
    return xr.DataArray(as_xarray(variable, mask), coordinates, name=name)
