"""The model run forwards: what a wall would do at a known h."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc._core.types import Array
from irhtc.observing import BinTimes, Drive
from irhtc.wall import Wall

from ._axis import LogAxis
from ._model import WallModel


def response_at(h: float, wall: Wall, drive: Drive, bin_times: BinTimes) -> tuple[Array, float]:
    """Of an even wall at this convective `h` (W m-2 K-1): its surface (bin,) in K, and its time constant in s."""
    model = WallModel.build(wall, drive, bin_times, "h", np.asarray(wall.depth))
    h_linear = h + model.linear_losses
    model = replace(model, axis=LogAxis.spanning(h_linear, h_linear)).solved()
    return drive.surroundings + model.curves()[0, 0], float(model.time_constants()[0, 0])
