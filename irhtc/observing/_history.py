"""A temperature against time."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate

from irhtc._core.types import Array
from irhtc.physics import first_order_lags

from ._steps import Step

GAP_OVER_INTERVAL = 10  # readings this much further apart than usual have a gap between them

_LAGGED_READINGS = 8000  # which are closer than the time steps of any model of the wall
_FEWEST_SMOOTHED = 30  # readings; fewer do not tell their own noise
_INSTANT = 1e-7  # s, that a sharp step takes
_WHOLE_STEP = 0.9  # of the smallest step, between two readings


@functools.lru_cache(maxsize=4)
def _smoothed(time_bytes: bytes, kelvin_bytes: bytes, noise: float) -> Array:
    """The readings without their `noise` (K), whose slope would swamp a fit. They come as bytes, for the cache.

    It is the least-squares spline with as few knots as the noise allows, so a sharp bend stays sharp.
    """
    time, kelvin = np.frombuffer(time_bytes), np.frombuffer(kelvin_bytes)
    if not noise or len(time) < _FEWEST_SMOOTHED:
        return kelvin
    (knots, _, _), *_ = interpolate.splrep(time, kelvin, k=2, s=len(time) * noise**2, full_output=True)
    spline, *_ = interpolate.splrep(time, kelvin, k=2, t=knots[3:-3], task=-1, full_output=True)
    return np.asarray(interpolate.splev(time, spline))


@dataclass(frozen=True)
class History:
    """A temperature against time: straight lines between readings, level before the first and after the last."""

    time: Array
    """(reading,), s, rising."""
    kelvin: Array
    """(reading,)."""
    sensor_lag: float = 0.0
    """The thermometer's time constant, s."""
    noise: float = 0.0
    """Of one reading, K."""

    @classmethod
    def of_steps(cls, steps: Sequence[Step]) -> History:
        """The history of perfectly sharp steps."""
        time = np.ravel([(step.time - _INSTANT, step.time) for step in steps])
        return cls(time, np.ravel([(step.before, step.after) for step in steps]))

    def sharpened(self, steps: Sequence[Step]) -> History:
        """With a step that falls between two close readings as sharp and halfway, not as a ramp between them."""
        if self.sensor_lag or not steps:
            return self
        intervals = np.diff(self.time)
        is_whole_step = abs(np.diff(self.kelvin)) > _WHOLE_STEP * min(abs(step.size) for step in steps)
        jumps = np.flatnonzero(is_whole_step & (intervals <= GAP_OVER_INTERVAL * np.median(intervals)))
        jumps = np.setdiff1d(jumps, np.r_[jumps + 1, jumps - 1])  # two in succession are a ramp

        halfway = self.time[jumps] + intervals[jumps] / 2
        new_times = np.column_stack([halfway, halfway + 1e-5 * intervals[jumps]]).ravel()
        new_kelvin = np.column_stack([self.kelvin[jumps], self.kelvin[jumps + 1]]).ravel()
        places = np.repeat(jumps + 1, 2)
        return replace(
            self, time=np.insert(self.time, places, new_times), kelvin=np.insert(self.kelvin, places, new_kelvin)
        )

    def lagged(self, time_constant: float, until: float) -> History:
        """What follows this history with a first-order lag (s), from its first reading `until` that time (s)."""
        end = max(until, self.time[-1])
        at_rest = self.time[0] - 2 * (end - self.time[0]) / _LAGGED_READINGS  # the first reading may begin a sharp step
        edges = np.linspace(at_rest, end, _LAGGED_READINGS)
        rise = first_order_lags(self.means(edges) - self.kelvin[0], edges[1] - edges[0], np.array([1 / time_constant]))
        return History(edges, self.kelvin[0] + rise[:, 0], noise=self.noise)

    def at(self, time: Array) -> Array:
        """The reading at these times, K."""
        return np.interp(time, self.time, self.kelvin)

    def means(self, edges: Array) -> Array:
        """The true temperature's mean between each two edges: the reading, plus the sensor's lag times its slope."""
        rise = self.kelvin - self.kelvin[0]
        area_to_reading = np.r_[0, np.cumsum(np.diff(self.time) * (rise[1:] + rise[:-1]) / 2)]
        last_reading = np.maximum(np.searchsorted(self.time, edges, "right") - 1, 0)
        rise_at_edge = self.at(edges) - self.kelvin[0]
        area_since = (edges - self.time[last_reading]) * (rise[last_reading] + rise_at_edge) / 2
        integral = area_to_reading[last_reading] + area_since
        if self.sensor_lag:
            smooth = _smoothed(self.time.astype(float).tobytes(), rise.astype(float).tobytes(), self.noise)
            integral += self.sensor_lag * np.interp(edges, self.time, smooth)
        return self.kelvin[0] + np.diff(integral) / np.diff(edges)

    def means_from_rest(self, edges: Array) -> Array:
        """As `means`, for a wall that starts in equilibrium with the first. That one has no noise from the slope."""
        means = self.means(edges)
        if self.sensor_lag:
            means[0] = self.at(edges[:1])[0]
        return means
