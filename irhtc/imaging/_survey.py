"""A first look at a video, from a sample of its frames: when it changes, its noise, and where it saturates."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irhtc._core.statistics import KEPT_SHARE, TRIMMED_RMS, noise_of_picture, rms
from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array

FEWEST_FRAMES = 8  # a curve has three parameters, and its noise must show too

# The sample's size, found by trial: enough to place a step, and a small part of the cost of the whole pass.
_EVEN_FRAMES = 48
_MOST_FRAMES = 160
_THUMBNAIL_PIXELS = 5000
_FRAMES_AT_ONCE = 8  # in memory
_JITTER = 0.3  # of the spacing, so that the sample cannot keep in step with a rotor or with periodic air
_LARGEST_MOVE = 0.06  # of the whole change, between two frames of the sample
_ONSET_WEIGHT = 3  # the first move after a calm tells when a step began, so it is looked at more closely

_OUTLIERS = 1 / 300  # of the pixels: the largest changes may be a blinking pixel's
_RESPONDING_SHARE = 0.6  # of the largest change; found by trial
_MOST_RESPONDING = 400  # pixels are plenty for a median

_FULL_SCALES = (4095, 16383, 32767)  # of 12, 14 and 15 bits
# Elsewhere, saturation shows as many pixels at one highest value, where noise would have spread them. Found by trial.
_FEWEST_PILED = 5
_PILE_OVER_NEXT_LEVEL = 3
_NOISE_OVER_LEVEL_SPACING = 0.7


@dataclass(frozen=True)
class Survey:
    """What the sample shows. All values are in the video's signal: counts, or the file's own unit."""

    frames: Array
    """(sample,): the frames' indices, rising."""
    times: Array
    """(sample,), s."""
    history: Array
    """(sample,): the median of the pixels that change most."""
    noise: float
    """Of one pixel in one frame."""
    lowest: Array
    """(y, x): each pixel's least."""
    highest: Array
    """(y, x): each pixel's greatest."""
    limits: tuple[float, float]
    """A sound reading lies strictly between these."""

    @property
    def swing(self) -> Array:
        """(y, x), float32: each pixel's range; 0 where it has no reading."""
        return np.nan_to_num((self.highest - self.lowest).astype(np.float32))

    @functools.cached_property
    def stuck(self) -> Array:
        """(y, x): true where a pixel never changes, in a video that has noise and frames enough to show it."""
        return (self.highest == self.lowest) & (self.noise > 0 and len(self.frames) >= FEWEST_FRAMES)


class _Sample:
    """The frames that have been read, as thumbnails, and each pixel's extremes over them."""

    def __init__(self, read: Callable[[int], Array], *, serial: bool) -> None:
        self._read = read
        self._serial = serial
        self.thumbnails: dict[int, Array] = {}
        self.lowest = read(0).copy()
        self.highest = self.lowest.copy()
        stride = max(int(np.sqrt(self.lowest.size / _THUMBNAIL_PIXELS)), 1)
        self._lattice = np.s_[stride // 2 :: stride, stride // 2 :: stride]

    def add(self, indices: Array) -> None:
        new = sorted(set(map(int, indices)) - self.thumbnails.keys())
        for part in chunks(len(new), _FRAMES_AT_ONCE):
            for index, frame in zip(new[part], thread_map(self._read, new[part], serial=self._serial)):
                self.thumbnails[index] = frame[self._lattice].astype(np.float32).ravel()
                np.fmin(self.lowest, frame, out=self.lowest)
                np.fmax(self.highest, frame, out=self.highest)

    @property
    def frames(self) -> Array:
        return np.array(sorted(self.thumbnails))

    def history(self) -> Array:
        values = np.array([self.thumbnails[index] for index in self.frames])  # (frame, pixel)
        values = values[:, np.isfinite(values).all(axis=0)]
        if not values.size:
            return np.zeros(len(values))
        swing = np.ptp(values, axis=0)
        largest = np.sort(swing)[-max(int(len(swing) * _OUTLIERS), 1)]
        responding = values[:, swing >= _RESPONDING_SHARE * largest]
        responding = responding[:, :: responding.shape[1] // _MOST_RESPONDING + 1]
        own_level = responding.mean(axis=0)
        return np.asarray(np.median(responding - own_level, axis=1) + np.median(own_level), float)

    def noise(self, indices: list[int]) -> float:
        """From each of these frames and the next. The quietest pair that is not frozen has the least real change."""
        levels = []
        for index in indices:
            change = self.thumbnails[index + 1] - self.thumbnails[index]
            change = change[np.isfinite(change)]
            if change.any():
                sizes = np.sort(abs(change - np.median(change)))
                smallest = sizes[: int(KEPT_SHARE * len(sizes)) + 1]
                noise_of_difference = rms(smallest) / TRIMMED_RMS
                levels.append(noise_of_difference / np.sqrt(2))
        return float(min(levels, default=0.0))


def _frames_to_add(frames: Array, history: Array) -> Array:
    """The middles of the intervals that hold too large a move, the most telling first."""
    if len(frames) == 1:
        return frames[:0]
    moves = abs(np.diff(history))
    move_before = np.r_[0, moves[:-1]]
    worth = np.maximum(moves, _ONSET_WEIGHT * (moves - 2 * move_before))
    worth[np.diff(frames) == 1] = 0
    count = min(np.count_nonzero(worth > _LARGEST_MOVE * np.ptp(history)), _MOST_FRAMES - len(frames))
    halved = np.argsort(-worth)[:count]
    return (frames[halved] + frames[halved + 1]) // 2


def _saturation_level(highest: Array, noise: float) -> float:
    """The value at which the pixels' highest readings pile up; infinite if they do not."""
    if not highest.size:
        return np.inf
    top = highest.max()
    if top in _FULL_SCALES:
        return float(top)
    piled = np.count_nonzero(highest == top)
    if piled < _FEWEST_PILED or piled == highest.size:
        return np.inf
    next_level = highest[highest < top].max()
    noise_would_spread_them = noise > _NOISE_OVER_LEVEL_SPACING * (top - next_level)
    if noise_would_spread_them and piled > _PILE_OVER_NEXT_LEVEL * np.count_nonzero(highest == next_level):
        return float(top)
    return np.inf


def _limits(sample: _Sample, noise: float, clip_limits: tuple[float, float] | None) -> tuple[float, float]:
    alive = sample.highest > sample.lowest
    if len(sample.frames) < FEWEST_FRAMES:
        alive = np.isfinite(sample.highest)
    floors = [-_saturation_level(-sample.lowest[alive].astype(np.float32), noise)]
    ceilings = [_saturation_level(sample.highest[alive], noise)]
    if sample.lowest.dtype == np.uint16:
        floors.append(0.0)
        ceilings.append(65535.0)
    if clip_limits:
        floors.append(clip_limits[0])
        ceilings.append(clip_limits[1])
    return max(floors), min(ceilings)


def take_survey(
    read: Callable[[int], Array], times: Array, clip_limits: tuple[float, float] | None, *, serial: bool
) -> Survey:
    """Read frames at even intervals, then more wherever the picture moves fast between two of them.

    `read` gives a frame's signal, and `clip_limits` are the signals beyond which the camera says that it clips.
    """
    last = len(times) - 1
    even = np.linspace(0, last, _EVEN_FRAMES)
    even[1:-1] += np.random.default_rng(0).uniform(-_JITTER, _JITTER, _EVEN_FRAMES - 2) * even[1]
    for_noise = [0, int(even[_EVEN_FRAMES // 2]), last - 1] if len(times) >= FEWEST_FRAMES else []

    sample = _Sample(read, serial=serial)
    wanted = np.r_[even.round(), for_noise, np.add(for_noise, 1)]
    while len(wanted):
        sample.add(wanted)
        history = sample.history()
        wanted = _frames_to_add(sample.frames, history)

    noise = sample.noise(for_noise) if for_noise else noise_of_picture(sample.highest)
    limits = _limits(sample, noise, clip_limits)
    return Survey(sample.frames, times[sample.frames], history, noise, sample.lowest, sample.highest, limits)
