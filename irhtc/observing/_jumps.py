"""Moments at which the whole picture jumps and stays there: an uncooled camera's shutter, or a bump.

The residuals of the probe pixels are compared just before and just after. Frozen frames or a gap in the times show
where to look. The background shows a jump too, and it has no fast change of its own that could pass for one.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION, thinned
from irhtc._core.types import Array

_FRAMES_COMPARED = 7  # on each side
_FEWEST_FRAMES = 3
_GAP = 1.5  # times the usual interval between two frames
_RARE = 0.03  # of the frames; a video with more frozen ones merely repeats each frame
_SIGNIFICANT = 5.0  # standard deviations
_CONFIRMING = 1.5  # likewise, for what bears out something that is significant already
_NOTICEABLE = 0.5  # of one frame's noise; a smaller jump does nothing to h
_NOISE_OF_MEDIAN = 1.25  # over that of the mean, for a normal distribution
_NOISE_OF_MEDIAN_DEVIATION = 1.17  # relative, of n normal values, times the root of n
_MOST_CANDIDATES = 200
_FRAMES_FOR_NOISE = 200


@dataclass(frozen=True)
class Jump:
    """One such moment."""

    frame: int
    """The index of the first frame after it."""
    kind: Literal["shutter", "bump"]
    size: float
    """Of a typical pixel of the region, in the signal."""
    left: float
    """What the reference patch does not take off of that; zero if it is within the noise."""
    is_uneven: bool
    """Whether it differs from pixel to pixel by more than their noise."""


def _robust_std(values: Array) -> float:
    return STD_PER_MEDIAN_DEVIATION * float(np.median(abs(values - np.median(values))))


def _step_at(position: int, values: Array) -> Array:
    """The median of `values` (frame, ...) after this position, less that before it."""
    nearby = np.nan_to_num(values[max(position - _FRAMES_COMPARED, 0) : position + _FRAMES_COMPARED])
    before, after = np.split(nearby, [min(position, _FRAMES_COMPARED)])
    return np.median(after, axis=0) - np.median(before, axis=0)


@dataclass(frozen=True)
class Probes:
    """The probe pixels in some frames. Both arrays are (frame, probe), in the signal."""

    readings: Array
    residual: Array
    columns_of: dict[str, Array]
    """The indices of those in the 'region', and of any in the 'background' and in the reference 'patch'."""

    @functools.cached_property
    def noise(self) -> float:
        """Of one reading."""
        starts = thinned(np.arange(len(self.residual) - 1), _FRAMES_FOR_NOISE)
        changes = (self.residual[starts + 1] - self.residual[starts])[:, self.columns_of["region"]]
        return _robust_std(np.nan_to_num(changes)) / np.sqrt(2)

    @property
    def noise_of_step(self) -> float:
        """Of one pixel's `step_at`."""
        return _NOISE_OF_MEDIAN * self.noise * np.sqrt(2 / _FRAMES_COMPARED)

    @property
    def still_part(self) -> str | None:
        """The name of a part of the picture that the drive changes only slowly, if there is one."""
        return next((name for name in ("background", "patch") if name in self.columns_of), None)

    @functools.cached_property
    def level(self) -> Array:
        """(frame,): the median of that part, or else of the region's residuals."""
        values = self.readings if self.still_part else self.residual
        ranked = np.sort(values[:, self.columns_of[self.still_part or "region"]], axis=1)
        return np.nan_to_num(ranked[:, ranked.shape[1] // 2])

    def step_at(self, position: int, name: str) -> Array:
        """(probe,): by how much the residuals of one part jump before the frame at this position."""
        return _step_at(position, self.residual)[self.columns_of[name]]

    def is_uneven(self, position: int, name: str, significant: float) -> bool:
        """Whether one part's `step_at` differs from pixel to pixel, by this many standard deviations beyond noise."""
        steps = self.step_at(position, name)
        by_chance = significant * _NOISE_OF_MEDIAN_DEVIATION / np.sqrt(len(steps))
        return _robust_std(steps) > (1 + by_chance) * self.noise_of_step


def _sudden_changes(history: Array, noise: float) -> Array:
    """The positions at which a history changes between two frames by far more than it usually does, and stays so."""
    history = ndimage.median_filter(history, _FRAMES_COMPARED, mode="nearest")
    changes = abs(np.diff(history, prepend=history[0]))
    usual = np.quantile(changes, 0.9)
    is_largest = changes == ndimage.maximum_filter1d(changes, 2 * _FRAMES_COMPARED + 1)
    return np.flatnonzero(is_largest & (changes > max(_SIGNIFICANT * usual, noise)))


def find_jumps(
    probes: Probes, frames: Array, times: Array, is_frozen: Array, bumps: Sequence[int], *, anywhere: bool
) -> list[Jump]:
    """From the `probes` in these `frames`, which are indices into the video's `times` (s).

    `is_frozen` is true at those of the video's frames that repeat the one before. `bumps` are known already.
    Unless it may be `anywhere`, a jump must lie at a gap in the frames.
    """
    intervals = np.diff(times[frames], prepend=times[frames[0]])
    gaps = np.flatnonzero(intervals > _GAP * np.median(intervals))
    thaws = np.flatnonzero(is_frozen[:-1] & ~is_frozen[1:]) + 1
    thaws = np.searchsorted(frames, thaws if len(thaws) < _RARE * len(frames) else thaws[:0])
    of_bumps = np.searchsorted(frames, bumps)

    seen = probes.level
    sudden = _sudden_changes(seen, probes.noise) if anywhere and probes.still_part else gaps[:0]
    longest_gaps = gaps[np.argsort(-intervals[gaps], kind="stable")][:_MOST_CANDIDATES]
    usual_step = _robust_std(seen[_FRAMES_COMPARED:] - seen[:-_FRAMES_COMPARED])
    least = max(_SIGNIFICANT * usual_step, probes.noise)

    jumps: dict[int, Jump] = {}
    for position in map(int, np.r_[of_bumps, thaws, longest_gaps, sudden]):
        has_room = _FEWEST_FRAMES <= position <= len(frames) - _FEWEST_FRAMES
        if not has_room or any(abs(position - other) < _FRAMES_COMPARED for other in jumps):
            continue
        if position not in of_bumps and position not in thaws:
            size_seen = abs(_step_at(position, seen))
            is_sudden = abs(seen[position] - seen[position - 1]) > size_seen / 2
            if not (is_sudden and size_seen > least):
                continue
        steps = probes.step_at(position, "region")
        size = left = max(float(np.median(steps)), float(_step_at(position, seen)), key=abs)
        if "patch" in probes.columns_of:
            left = float(np.median(steps) - np.median(probes.step_at(position, "patch")))
        left_noise = probes.noise_of_step / np.sqrt(len(probes.columns_of.get("patch", steps)))
        matters = abs(left) > max(_NOTICEABLE * probes.noise, _SIGNIFICANT * left_noise)
        kind: Literal["shutter", "bump"] = "bump" if position in of_bumps else "shutter"
        is_uneven = probes.is_uneven(position, "region", _SIGNIFICANT)
        if (
            kind == "shutter" and "background" in probes.columns_of
        ):  # a step of the drive can do that to the region alone
            is_uneven &= probes.is_uneven(position, "background", _CONFIRMING)
        jumps[position] = Jump(int(frames[position]), kind, size, left if matters else 0.0, is_uneven)
    return sorted(jumps.values(), key=lambda jump: jump.frame)
