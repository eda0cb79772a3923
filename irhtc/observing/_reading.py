"""Reading the pixels of the region and of the patches beside it, and adding them up."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from irhtc._core.threads import kernel
from irhtc._core.types import Array, Progress
from irhtc.imaging import View

from ._patches import patch_pixels

TOO_LOW = 1
TOO_HIGH = 2
_MOST_FRAMES_IN_UINT32 = 65536  # of 16 bits each


@kernel
def _repeats(frame: Array, previous: Array, runs: Array) -> bool:
    """Whether the frame has the same readings as the one before, in all the `runs` (start, length) of pixels."""
    if len(previous) == 0:
        return False
    for run in range(len(runs)):
        for i in range(runs[run, 0], runs[run, 0] + runs[run, 1]):
            is_nan = frame[i] != frame[i]
            if frame[i] != previous[i] and not is_nan:
                return False
    return True


@kernel
def _add(frame: Array, runs: Array, low: Any, high: Any, sums: Array, marks: Array) -> None:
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
                    marks[done + i] |= TOO_LOW
                if readings[i] >= high:
                    marks[done + i] |= TOO_HIGH
        done += length


def _runs(mask: Array) -> Array:
    """(run, 2): the start and length of each run of the flattened mask."""
    changes = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False))
    starts = changes[0::2]
    return np.column_stack([starts, changes[1::2] - starts])


class PixelReader:
    """Reads the pixels of `mask`, and then those of each of the `watched` masks. Only their rows are read."""

    def __init__(self, view: View, mask: Array, watched: dict[str, Array], progress: Progress) -> None:
        self.view = view
        self.mask = mask
        self.beside = dict(watched)
        if view.reference_patch:
            self.beside["patch"] = patch_pixels(view.reference_patch, view.survey, "[camera] reference_patch")
        masks = [mask, *self.beside.values()]
        used_rows = np.flatnonzero(np.any([own.any(axis=1) for own in masks], axis=0))
        self._rows = slice(int(used_rows[0]), int(used_rows[-1]) + 1)
        self._runs = np.vstack([_runs(own[self._rows]) for own in masks])
        ends = np.cumsum([np.count_nonzero(own) for own in masks])
        self.region_pixels = int(ends[0])
        self.all_pixels = int(ends[-1])
        self.places = {name: slice(start, end) for name, (start, end) in zip(self.beside, pairwise(ends))}

        self.memory = view.memory_of_frames.given(*self.beside, *masks, view.reference_patch)
        """For a pass over these pixels."""

        first = view.signal(0)
        self.first_beside = {name: first[own].astype(float) for name, own in self.beside.items()}
        self._signal_type = first.dtype
        self._low, self._high = (self._signal_type.type(limit) for limit in view.survey.limits)
        self._progress = progress
        self._lock = threading.Lock()
        self._frames_done = 0

    def sum_type(self, frames: int) -> type:
        """One in which this many frames can be added up."""
        fits_integers = self._signal_type == np.uint16 and frames <= _MOST_FRAMES_IN_UINT32
        return np.uint32 if fits_integers else np.float64

    def in_frame(self, pixels: Array) -> Array:
        """Where these of the region's pixels lie in the arrays that `frames` gives."""
        return np.flatnonzero(self.mask[self._rows])[pixels]

    def frames(self, indices: range) -> Iterator[Array | None]:
        """Each of these consecutive frames; None for one that only repeats the frame before."""
        frames = self.view.scan(range(max(indices.start - 1, 0), indices.stop), self._rows)
        previous = next(frames).ravel() if indices.start else np.empty(0, self._signal_type)
        for rows in frames:
            frame = rows.ravel()
            yield None if _repeats(frame, previous, self._runs) else frame
            previous = frame

    def add(self, frame: Array, sums: Array, marks: Array) -> None:
        """Add one of the `frames` to `sums`, and mark the pixels that are beyond the limits. Both are (pixel,)."""
        _add(frame, self._runs, self._low, self._high, sums, marks)

    def count(self, frames: int) -> None:
        """Tell that this many more frames are done."""
        with self._lock:
            self._frames_done += frames
            self._progress("Reading the video", min(self._frames_done, len(self.view)), len(self.view))
