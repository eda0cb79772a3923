"""Faults that belong to the detector, and so must go before a frame is warped: dead pixels and the fixed pattern."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION, thinned
from irhtc._core.threads import kernel
from irhtc._core.types import Array

from ._filters import despeckled, local_extremes, local_mean
from ._survey import Survey

SATURATED = np.float32(1e15)
"""Stands for a saturated reading; any share of it that a warp mixes in is still beyond every limit."""

_NEIGHBOURHOOD = 3  # pixels each way, in which a dead pixel's stand-ins are sought

# For learning the pattern; all found by trial. Signals are in units of the scene's whole change.
_LEARNING_FRAMES = 48
_SCENE_WINDOW = 7  # pixels a side, whose mean is taken for the true scene
_EDGE_WINDOW = 9  # pixels a side, in which an edge spoils that mean
_PRIOR_FRAMES = 0.2  # with these two, a pixel that never saw a calm neighbourhood is left as it is
_PRIOR_SPREAD = 0.02
_LARGEST_GAIN_ERROR = 0.3
_BEST_KNOWN = 0.95  # a quantile of the pixels; those beyond it show how much the gains scatter
_NEVER_LEARNT = 0.2  # of that scatter: the share that stays in the neighbours' mean


@kernel
def _correct_non_uniformity(
    frame: Array, gain: Array, offset: Array, low: float, high: float, corrected: Array
) -> None:
    for i in range(len(frame)):
        reading = np.float32(frame[i])
        value = reading * gain[i] + offset[i]
        if reading <= low:
            value = np.float32(np.nan)
        if reading >= high:
            value = SATURATED
        corrected[i] = value


@dataclass(frozen=True)
class Detector:
    """How to make an uneven detector's frame even."""

    gain: Array
    """(y, x)."""
    offset: Array
    """(y, x)."""
    dead: Array
    """(dead,): indices into the flattened frame."""
    neighbours: Array
    """(dead, 4): likewise, of the nearest live pixels."""
    limits: tuple[float, float]
    gain_std: Array
    """(y, x): the relative standard uncertainty that is left in each gain."""

    def corrected(self, frame: Array, *, mark_limits: bool = False) -> Array:
        """The frame as float32. With `mark_limits`, readings beyond the limits become NaN or `SATURATED`."""
        low, high = np.array(self.limits if mark_limits else (-np.inf, np.inf), np.float32)
        flat = np.empty(frame.size, np.float32)
        _correct_non_uniformity(frame.ravel(), self.gain.ravel(), self.offset.ravel(), low, high, flat)
        middle_two = np.sort(flat[self.neighbours], axis=1)[:, 1:3]
        flat[self.dead] = middle_two.mean(axis=1)
        return flat.reshape(frame.shape)

    def less(self, offset: Array, gain: Array) -> Detector:
        """One that also takes `offset` + `gain` x the reading off each corrected pixel. Both are (y, x)."""
        return replace(self, gain=self.gain * (1 - gain), offset=self.offset * (1 - gain) - offset)


def _nearest_live_pixels(dead: Array) -> Array:
    window = slice(-_NEIGHBOURHOOD, _NEIGHBOURHOOD + 1)
    dy, dx = np.mgrid[window, window].reshape(2, -1)
    nearest_first = np.argsort(dy**2 + dx**2, kind="stable")
    y, x = np.nonzero(dead)
    around = (y[:, None] + dy[nearest_first], x[:, None] + dx[nearest_first])
    candidates = np.ravel_multi_index(around, dead.shape, mode="clip")
    live_first = np.argsort(dead.ravel()[candidates], axis=1, kind="stable")
    return np.take_along_axis(candidates, live_first[:, :4], axis=1)


def _calmness(frame: Array) -> Array:
    """Near 1 where the picture is flat, and near 0 at an edge."""
    lowest, highest = local_extremes(despeckled(frame), _EDGE_WINDOW)
    relief = highest - lowest
    usual_relief = np.median(relief[::4, ::4])
    return 1 / (1 + (relief / (2 * usual_relief + 1e-6)) ** 2) ** 3


def _white_share(pattern: Array, weights: Array) -> float:
    """Of its variance. A sensor's gains are unrelated from pixel to pixel, while what the scene leaves is smooth."""
    pairs = np.minimum(weights[1:], weights[:-1])
    shared = np.sum(pairs * pattern[1:] * pattern[:-1])
    return float(np.clip(1 - 2 * shared / (np.sum(pairs * (pattern[1:] ** 2 + pattern[:-1] ** 2)) + 1e-30), 0, 1))


def plain_detector(survey: Survey) -> Detector:
    """One that only fills in the dead pixels."""
    dead = ~(survey.highest > survey.lowest) & (survey.noise > 0)
    zeros = np.zeros(dead.shape, np.float32)
    return Detector(zeros + 1, zeros, np.flatnonzero(dead), _nearest_live_pixels(dead), survey.limits, zeros)


def learn_detector(read: Callable[[int], Array], survey: Survey) -> Detector:
    """Each pixel's offset and gain against its neighbours, from the frames in which no edge is near it.

    A moving scene averages out and the fine part of the pattern stays. What is learnt is a straight line for each
    pixel, so where the scene does not move it cannot change a fit that has its own offset and gain.
    """
    only_filled_in = plain_detector(survey)
    middle = np.float32(np.mean(survey.history))
    swing = np.float32(np.nanpercentile((survey.highest - survey.lowest)[::3, ::3], 99) + 1e-30)

    # Weighted sums for each pixel's line through its excess (y) against the scene (x).
    weights, sum_x, sum_y, sum_xx, sum_xy = np.zeros((5, *survey.lowest.shape), np.float32)
    for index in thinned(survey.frames, _LEARNING_FRAMES):
        frame = np.nan_to_num((only_filled_in.corrected(read(index)) - middle) / swing)
        scene = local_mean(frame, _SCENE_WINDOW)
        excess = frame - scene
        weight = _calmness(frame)
        weighted_scene = weight * scene
        weights += weight
        sum_x += weighted_scene
        sum_y += weight * excess
        sum_xx += weighted_scene * scene
        sum_xy += weighted_scene * excess
    weights += _PRIOR_FRAMES
    spread = sum_xx - sum_x * sum_x / weights + _PRIOR_SPREAD
    slope = (sum_xy - sum_x * sum_y / weights) / spread
    slope *= np.float32(_white_share(slope, weights))
    intercept = (sum_y - slope * sum_x) / weights

    gain = 1 / (1 + np.clip(slope, -_LARGEST_GAIN_ERROR, _LARGEST_GAIN_ERROR))
    is_well_known = spread >= np.quantile(spread[::3, ::3], _BEST_KNOWN)
    scatter = STD_PER_MEDIAN_DEVIATION * np.median(abs(slope[is_well_known]))
    gain_std = scatter * np.sqrt(np.minimum(_PRIOR_SPREAD / spread + _NEVER_LEARNT**2, 1))
    return replace(only_filled_in, gain=gain, offset=middle - (middle + intercept * swing) * gain, gain_std=gain_std)
