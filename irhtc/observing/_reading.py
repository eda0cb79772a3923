"""Reading the pixels of the region and of the patches beside it, and adding them up."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from irhtc._core.threads import kernel, thread_map
from irhtc._core.types import Array, Progress
from irhtc.imaging import View, shrunk

from ._patches import patch_pixels

TOO_LOW = 1
TOO_HIGH = 2
_HIGHEST_COUNT = 65535
_MOST_FRAMES_IN_UINT32 = 65536  # of 16 bits each

_PROBE_READINGS = 300_000  # of the region in all frames, which take a few milliseconds to look through
_PROBES = (40, 300)  # the fewest and the most
_PROBES_PER_WATCHED = 4  # of the region, for each one of a patch or of the background
_CLEAR_OF_EDGE = 3  # pixels; nearer to it, a reading changes with the slightest motion


class Screen(NamedTuple):
    """What each pixel is expected to read in each frame, and by how much it may differ. All is in the signal."""

    histories: Array
    """(frame, history); NaN in a frame that is set aside whole."""
    coefficients: Array
    """(history, pixel)."""
    frame_tolerance: Array
    """(frame, 2): in the region, and beside it."""
    pixel_tolerance: Array
    """(pixel,). The larger of the two counts."""
    importance: Array
    """(frame,): its share of what the video tells."""
    removed: int = 0
    """How many of the last histories are taken off the readings."""


@kernel
def _largest_change_of_counts(frame: Array, previous: Array, runs: Array) -> float:
    """Between two frames of uint16, in all the `runs` (start, length) of pixels."""
    largest = np.uint16(0)
    for run in range(len(runs)):
        now = frame[runs[run, 0] : runs[run, 0] + runs[run, 1]]
        before = previous[runs[run, 0] : runs[run, 0] + runs[run, 1]]
        for i in range(len(now)):
            largest = max(largest, np.uint16(max(now[i], before[i]) - min(now[i], before[i])))
    return float(largest)


@kernel
def _largest_change_of_floats(frame: Array, previous: Array, runs: Array) -> float:
    """Likewise. It is infinite where a pixel loses or regains its reading."""
    largest = 0.0
    for run in range(len(runs)):
        for i in range(runs[run, 0], runs[run, 0] + runs[run, 1]):
            change = abs(frame[i] - previous[i])
            if change > largest:
                largest = change
            elif (frame[i] != frame[i]) != (previous[i] != previous[i]):
                return np.inf
    return largest


@kernel
def _add(frame: Array, runs: Array, low: Any, high: Any, sums: Array, limit_flags: Array) -> None:
    """Add the `runs` of the frame to `sums`, and mark the pixels that are not between the limits."""
    done = 0
    for run in range(len(runs)):
        length = runs[run, 1]
        readings = frame[runs[run, 0] : runs[run, 0] + length]
        own_sums = sums[done : done + length]
        any_beyond = False
        for i in range(length):
            own_sums[i] += readings[i]
            any_beyond |= (readings[i] <= low) | (readings[i] >= high)
        if any_beyond:  # seldom, so the loop above stays free of branches
            for i in range(length):
                if readings[i] <= low:
                    limit_flags[done + i] |= TOO_LOW
                if readings[i] >= high:
                    limit_flags[done + i] |= TOO_HIGH
        done += length


def _runs(mask: Array) -> Array:
    """(run, 2): the start and length of each run of the flattened mask."""
    changes = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False))
    starts = changes[0::2]
    return np.column_stack([starts, changes[1::2] - starts])


def _probes_among(mask: Array, view: View, most: int) -> Array:
    """The indices of some of the mask's live pixels in the flattened picture."""
    candidates = np.flatnonzero(mask & ~view.survey.stuck)
    if len(candidates) <= most:
        return candidates
    return np.sort(np.random.default_rng(0).choice(candidates, most, replace=False))  # a lattice could miss a stripe


class PixelReader:
    """Reads the pixels of `mask`, and then those of each of the `watched` masks. Only their rows are read.

    It keeps a record of each frame that it has read. Pixels at which `excluded` is true have no part in that.
    """

    def __init__(
        self, view: View, mask: Array, watched: dict[str, Array], progress: Progress, excluded: Array | None = None
    ) -> None:
        self.view = view
        self.mask = mask
        self.beside = dict(watched)
        if view.reference_patch:
            self.beside["patch"] = patch_pixels(view.reference_patch, view.survey, "[camera] reference_patch")
        for index in view.bumps:  # some pixels may have left the picture
            in_view = np.isfinite(view.signal(index))
            self.beside = {name: own & in_view if (own & in_view).any() else own for name, own in self.beside.items()}
        masks = [mask, *self.beside.values()]
        used_rows = np.flatnonzero(np.any([own.any(axis=1) for own in masks], axis=0))
        self._rows = slice(int(used_rows[0]), int(used_rows[-1]) + 1)
        self._runs = np.vstack([_runs(own[self._rows]) for own in masks])
        self._pixels = np.concatenate([np.flatnonzero(own[self._rows]) for own in masks])
        ends = np.cumsum([np.count_nonzero(own) for own in masks])
        self.region_pixels = int(ends[0])
        self.all_pixels = int(ends[-1])
        self.columns_of = {name: slice(start, end) for name, (start, end) in zip(self.beside, pairwise(ends))}

        self.memory = view.memory_of_frames.given(*self.beside, *masks, view.reference_patch, excluded)
        """For a pass over these pixels."""

        first = view.signal(view.survey.frames[0])
        self.first_beside = {name: first[own].astype(float) for name, own in self.beside.items()}
        self._signal_type = first.dtype
        self._low, self._high = (self._signal_type.type(limit) for limit in view.survey.limits)
        self._progress = progress
        self._lock = threading.Lock()
        self._frames_done = 0
        self._screen: Screen | None = None
        self._choose_probes(mask & ~view.survey.junk if excluded is None else mask & ~view.survey.junk & ~excluded)

        self.largest_change = np.full(len(view), np.nan)
        """(frame,): of any pixel since the frame before, in the signal."""
        self.disturbed = np.zeros(len(view))
        """(frame,): the share of the pixels whose readings the screen has replaced."""
        self.lost = np.zeros(self.all_pixels)
        """(pixel,): the sum of the importance of the frames in which it has done so."""

    def _choose_probes(self, judged: Array) -> None:
        inner = shrunk(judged, _CLEAR_OF_EDGE) if self.view.registration else judged
        masks = {"region": inner if inner.any() else self.mask, **self.beside}
        self._judged_runs = np.vstack([_runs(own[self._rows]) for own in masks.values()])
        self._is_judged = np.any([own[self._rows].ravel()[self._pixels] for own in masks.values()], axis=0)
        count = int(np.clip(_PROBE_READINGS // len(self.view), *_PROBES))
        probes = {
            name: _probes_among(own, self.view, count if name == "region" else count // _PROBES_PER_WATCHED)
            for name, own in masks.items()
        }
        owners = np.repeat(list(probes), [len(own) for own in probes.values()])
        self.probe_columns_of = {name: owners == name for name in probes}
        self._probes = np.concatenate(list(probes.values())) - self._rows.start * self.view.size[1]
        self._probed = np.zeros((len(self.view), len(self._probes)), self._signal_type)

    def through(self, screen: Screen) -> PixelReader:
        """A reader of the same pixels that puts the expected reading in the place of each outlier."""
        reader = copy.copy(self)
        reader._screen = screen  # noqa: SLF001
        reader._frames_done = 0  # noqa: SLF001
        reader.disturbed = np.zeros_like(self.disturbed)
        reader.lost = np.zeros_like(self.lost)
        return reader

    @property
    def is_frozen(self) -> Array:
        """(frame,): true at those that only repeat the frame before."""
        return self.largest_change == 0

    def _within_limits(self, readings: Array) -> Array:
        return np.where((readings > self._low) & (readings < self._high), readings, np.float32(np.nan))

    def probed(self, indices: Array) -> Array:
        """(frame, probe), float32: what the probe pixels read in these frames; NaN beyond the limits."""
        return self._within_limits(self._probed[indices])

    def readings(self, indices: Array) -> Array:
        """(frame, pixel), float32: likewise of all the pixels, which are read again for this."""

        def read(index: int) -> Array:
            return self._within_limits(self.view.signal(index)[self._rows].ravel()[self._pixels])

        return np.array(thread_map(read, indices, serial=self.view.must_be_read_in_order))

    def sum_type(self, frames: int) -> type:
        """One in which this many frames can be added up."""
        fits_integers = self._signal_type == np.uint16 and frames <= _MOST_FRAMES_IN_UINT32
        return np.uint32 if fits_integers else np.float64

    def in_frame(self, pixels: Array) -> Array:
        """Where these of the region's pixels lie in the arrays that `frames` gives."""
        return self._pixels[pixels]

    def _screened(self, frame: Array, index: int, screen: Screen) -> Array | None:
        if np.isnan(screen.histories[index, 0]):
            self.disturbed[index] = 1.0
            return None
        expected = screen.histories[index] @ screen.coefficients
        of_frame = np.repeat(screen.frame_tolerance[index], [self.region_pixels, self.all_pixels - self.region_pixels])
        tolerance = np.maximum(screen.pixel_tolerance, of_frame)
        readings = frame[self._pixels].astype(np.float32)
        outliers = np.flatnonzero(~(abs(readings - expected) <= tolerance))
        room = tolerance[outliers]  # a surface that itself comes near the camera's limits must show that it does
        outliers = outliers[(expected[outliers] - room > self._low) & (expected[outliers] + room < self._high)]
        if not (len(outliers) or screen.removed):
            return frame
        self.disturbed[index] = np.count_nonzero(self._is_judged[outliers]) / np.count_nonzero(self._is_judged)
        with self._lock:
            self.lost[outliers] += screen.importance[index]
        readings[outliers] = expected[outliers]
        if screen.removed:
            jumps = screen.histories[index, -screen.removed :] @ screen.coefficients[-screen.removed :]
            readings -= np.where((readings > self._low) & (readings < self._high), np.nan_to_num(jumps), 0)
        frame = frame.copy()
        frame[self._pixels] = np.rint(readings).clip(0, _HIGHEST_COUNT) if self._signal_type == np.uint16 else readings
        return frame

    def frames(self, indices: range) -> Iterator[Array | None]:
        """Each of these consecutive frames; None for one that only repeats the frame before, or is set aside."""
        largest_change = _largest_change_of_counts if self._signal_type == np.uint16 else _largest_change_of_floats
        frames = self.view.scan(range(max(indices.start - 1, 0), indices.stop), self._rows)
        previous = next(frames).ravel() if indices.start else None
        for index, rows in zip(indices, frames):
            frame = rows.ravel()
            if self._screen is None:
                frame.take(self._probes, out=self._probed[index], mode="clip")
                if previous is not None:
                    self.largest_change[index] = largest_change(frame, previous, self._judged_runs)
            previous = frame
            if self.largest_change[index] == 0:
                yield None
            else:
                yield frame if self._screen is None else self._screened(frame, index, self._screen)

    def add(self, frame: Array, sums: Array, limit_flags: Array) -> None:
        """Add one of the `frames` to `sums`, and mark the pixels that are beyond the limits. Both are (pixel,)."""
        _add(frame, self._runs, self._low, self._high, sums, limit_flags)

    def count(self, frames: int) -> None:
        """Tell that this many more frames are done."""
        with self._lock:
            self._frames_done += frames
            self._progress("Reading the video", min(self._frames_done, len(self.view)), len(self.view))
