"""The even steps in time at which responses are computed, and how the video's bins see them."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from irhtc._core.types import Array
from irhtc.observing import FOREVER, BinTimes, Drive

# Found by trial: finer steps change h by under 0.01 %.
_STEPS_PER_INTERVAL = 3
_TIME_STEPS = (2000, 30000)  # at least and at most
_STEPS_UNDER_HEATING = 4000  # at least, since a flux moves the surface far more abruptly than the air does
_ROOM_FOR_OFFSET = 0.1  # of the video's length, at each end
ROOM_ONCE_FITTED = 0.02  # likewise, once the clock has been fitted
_ROOM_FOR_AGE = 0.5  # likewise, for how long a part may have been in steady air when the video starts
_GUARD_IN_STEPS = 2  # either side of a switching...
_GUARD_IN_TICKS = 0.25  # ...or this, if it is longer
_LEAST_WEIGHT = 1e-6
_STEPS_TO_SETTLE = 1000  # so that the first does not overshoot by far
_CYCLES_BEFORE = 2  # of a periodic heating, that are not looked at
_LONGEST_PAST = 3  # video lengths; a wall that remembers more cannot be measured in one


def shortest_interval(times: BinTimes) -> float:
    """Between frames, s."""
    return times.interval(0.02)


@dataclass(frozen=True)
class Timeline:
    """The steps, on the logger's clock."""

    edges: Array
    """s."""
    bin_times: BinTimes

    @classmethod
    def covering(cls, drive: Drive, bin_times: BinTimes) -> Timeline:
        """The video with room for the offset to move, and whatever the drive did before it."""
        if drive.is_steady_state:
            return cls(np.linspace(0, FOREVER, _STEPS_TO_SETTLE), bin_times)
        video_start, video_end = np.add(bin_times.span, drive.clock_offset)
        length = video_end - video_start
        if bin_times.period:
            start = video_start - _CYCLES_BEFORE * bin_times.period
            end = video_end + _ROOM_FOR_OFFSET * length
        elif drive.start is None:
            start = min(video_start - _ROOM_FOR_OFFSET * length, drive.quiet_until)
            start = max(start, video_start - _LONGEST_PAST * length)
            end = video_end + _ROOM_FOR_OFFSET * length
        else:  # before its first edge, a response stays as it is there
            start = drive.logged_steps[0].time
            end = video_end + _ROOM_FOR_AGE * length
        count = np.clip(_STEPS_PER_INTERVAL * (end - start) / shortest_interval(bin_times), *_TIME_STEPS)
        if drive.heating:
            count = max(count, _STEPS_UNDER_HEATING)
        return cls(np.linspace(start, end, int(count)), bin_times)

    def without_past(self, clock_offset: float) -> Timeline:
        """From just before the video, for a wall whose state is fitted there."""
        nodes = self.bin_times.nodes
        start = nodes[0] + clock_offset - ROOM_ONCE_FITTED * np.ptp(nodes)
        return Timeline(self.edges[self.edges >= start], self.bin_times)

    def clear_of_switchings(self, drive: Drive) -> Timeline:
        """With next to no weight on the bins that fall on a switching of the heating.

        The surface then moves as the root of time, so such a frame depends on milliseconds that no log tells.
        """
        times = self.bin_times
        apart = times.nodes[:, None] - np.array([step.time for step in drive.steps])
        if times.period:
            apart = (apart + times.period / 2) % times.period - times.period / 2
        is_clear = abs(apart).min(axis=1) > max(_GUARD_IN_STEPS * self.step, _GUARD_IN_TICKS * self.tick)
        weight = times.weight * np.where(np.logical_and.reduceat(is_clear, times.first_node), 1, _LEAST_WEIGHT)
        return Timeline(self.edges, replace(times, weight=weight))

    def with_at_most(self, steps: int) -> Timeline:
        """Over the same time, in longer steps if need be."""
        if len(self.edges) <= steps:
            return self
        return Timeline(np.linspace(self.edges[0], self.edges[-1], steps), self.bin_times)

    @property
    def step(self) -> float:
        """Its length in s."""
        return float(self.edges[1] - self.edges[0])

    @functools.cached_property
    def tick(self) -> float:
        """A short interval between frames, s."""
        return self.bin_times.interval(0.1)

    def binned(self, series: Array, clock_offset: float, dtype: type = float) -> Array:
        """A series (edge, column) as the video's bins see it: (bin, column)."""
        times = self.bin_times
        moments, share_of_node = times.moments()
        share = (times.node_share[:, None] * share_of_node).ravel()
        position = np.clip((moments.ravel() + clock_offset - self.edges[0]) / self.step, 0, len(self.edges) - 1.000001)
        before = position.astype(int)
        beyond = position - before
        weights = share[:, None] * np.column_stack([1 - beyond, beyond])
        starts = 2 * moments.shape[1] * np.r_[times.first_node, len(moments)]
        edges, columns = np.unique(before[:, None] + [0, 1], return_inverse=True)
        averaging = sparse.csr_array(
            (weights.ravel().astype(dtype), columns.ravel(), starts), shape=(len(times), len(edges))
        )
        return averaging @ series[edges]
