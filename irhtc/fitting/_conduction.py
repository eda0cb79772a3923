"""A wall that conducts along itself as well as through: a column of a few elements in each cell of a mesh."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from irhtc._core.types import Array
from irhtc.physics import APART, COARSE, STABLE_LATERAL_FOURIER, Column, Joints, at_nodes

from ._mesh import Mesh
from ._model import WallModel
from ._responses import Points, by_elements, column_for, time_constants
from ._timeline import ROOM_ONCE_FITTED, Timeline

# Found by trial: finer steps change h by under 0.05 %.
_STEPS_PER_RESPONSE = 25  # in the time that a fast cell's surface takes to answer
_STEPS = (100, 1200)  # at least and at most, unless stability asks for more
_MOST_RECORDED = 400  # which is also enough for a heating's cycles
_SETTLED_AFTER = 8  # time constants...
_NEARLY_ALL = 0.98  # ...of this share of the cells


@dataclass(frozen=True)
class MeshedWall:
    """How the wall is divided up: along itself, and in time."""

    mesh: Mesh
    pixel_size: float
    """m."""
    edge_length: Array
    """(cell,), in pixels: of the free edge that each has."""
    response_time: float
    """s, in which the surface of a fast cell answers."""

    def _joints(self, *, edges_are_cooled: bool) -> Joints:
        neighbours, nearness = self.mesh.neighbours
        edge = self.edge_length / (self.mesh.areas * self.pixel_size)
        return Joints(neighbours, nearness / self.pixel_size**2, edge if edges_are_cooled else edge[:0])

    def _longest_stable_step(self, column: Column) -> float:
        sheet = at_nodes(column.sheet, column.sheet) / 2
        neighbours, nearness = self.mesh.neighbours
        to_neighbours = (nearness[:, None] * (sheet + sheet[:, neighbours].swapaxes(0, 1)) / 2).sum(axis=0)
        rate = to_neighbours / self.pixel_size**2 / at_nodes(column.front_capacity, column.back_capacity)
        return 4 * STABLE_LATERAL_FOURIER / max(float(rate.max()), 1e-30)

    def _settling_time(self, model: WallModel, cells: Points) -> float:
        column = column_for(model.wall, model.drive, cells, self.response_time, COARSE)
        return _SETTLED_AFTER * float(np.quantile(time_constants(model.wall, model.drive, cells, column), _NEARLY_ALL))

    def _stretch(self, model: WallModel, cells: Points) -> tuple[float, float]:
        """s: from when until when the wall must be followed. Beyond, what conduction along it adds stays the same."""
        drive = model.drive
        heating = drive.heating
        if drive.is_steady_state:
            return 0.0, self._settling_time(model, cells)
        video_start, video_end = np.add(model.timeline.bin_times.span, drive.clock_offset)
        margin = ROOM_ONCE_FITTED * (video_end - video_start)
        earliest = model.timeline.edges[0]
        end = video_end + margin
        if heating is None:
            return max(earliest, min(video_start, drive.logged_steps[0].time) - margin), end
        if heating.period:
            return earliest, end

        settling_time = self._settling_time(model, cells)
        first_change, last_change = heating.changes_between
        start = min(video_start, first_change) - settling_time if heating.was_on_before else first_change
        if "start" in model.freedoms:
            start = min(start, video_start)
        return max(earliest, start - margin), min(end, last_change + settling_time)

    def surface_rise(self, model: WallModel, cells: Points, *, joined: bool, edges_are_cooled: bool = False) -> Array:
        """(bin, cell), K, under the model's drive. Steps and elements are the same whether it is `joined` or not."""
        drive = model.drive
        bin_times = model.timeline.bin_times
        start, end = self._stretch(model, cells)
        length = end - start

        fewest_steps = _MOST_RECORDED if drive.heating and not drive.is_steady_state else _STEPS[0]
        step = np.clip(self.response_time / _STEPS_PER_RESPONSE, length / _STEPS[1], length / fewest_steps)
        column = column_for(model.wall, drive, cells, step, COARSE)
        steps = math.ceil(length / min(step, self._longest_stable_step(column) * model.wall.least_capacity_factor))
        stride = max(min(int(steps * step / length), steps // _MOST_RECORDED), 1)
        edges = np.linspace(start, start + length, math.ceil(steps / stride) * stride + 1)

        joints = self._joints(edges_are_cooled=edges_are_cooled) if joined else APART
        rise = by_elements(model.wall, drive, edges, cells, column, joints=joints, stride=stride)
        return Timeline(edges[::stride], bin_times).binned(rise, drive.clock_offset, np.float32)
